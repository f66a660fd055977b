"""Build the Pyomo variables, parameters and expressions for those of a CVXPY model."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.affine.index import index as index_atom
from scipy import sparse

from fuzzyopt.cvx.parameter import FuzzyParam
from fuzzyopt.cvx.translation.analysis import Analysis
from fuzzyopt.cvx.translation.atoms import AFFINE, RULES, arguments_of, family, needs_nonnegative
from fuzzyopt.cvx.translation.entries import Entry, Scalar, array_of, entry_of, to_pyomo
from fuzzyopt.cvx.values import bounds_of, dense
from fuzzyopt.errors import InputError
from fuzzyopt.program.components import parameter as pyomo_parameter


@dataclass(frozen=True, eq=False)
class Source:
    """A CVXPY expression, and the Pyomo variable that stands in for each entry, row by row."""

    expression: Any
    stand_ins: list[Any]


class Translator:
    """Translates expressions onto one Pyomo model.

    With ``whole``, everything is translated. Without it, the largest subexpressions that have no
    fuzzy parameter stay in CVXPY, and a Pyomo variable stands in for each of their entries.

    Attributes
    ----------
    decisions, sources
        The CVXPY variables, and the expressions that stay in CVXPY.
    members
        By id, the Pyomo members of each variable and fuzzy parameter, row by row.
    """

    def __init__(self, analysis: Analysis, *, whole: bool, reserved: Iterable[str]) -> None:
        self.analysis, self.whole = analysis, whole
        self.model = pyo.ConcreteModel()
        self._reserved = set(reserved)
        self.auxiliary = self.attach("auxiliary", pyo.Block())
        self.auxiliary.definitions = pyo.ConstraintList()
        self.auxiliary.definitions.definition = True
        self.sources: list[Source] = []
        self.members: dict[int, list[Any]] = {}
        self._known: dict[tuple[int, bool], tuple[Any, np.ndarray]] = {}
        self._leaves: dict[int, np.ndarray] = {}
        self._count = 0
        for parameter in analysis.parameters:
            if parameter.id in analysis.fuzzy:
                self._add_leaf(parameter, _pyomo_parameter(parameter))
        for variable in analysis.variables:
            self._add_leaf(variable, pyo.Var(*index_sets(variable.shape)))
            self._describe(variable)
        self.decisions = [Source(v, self.members[v.id]) for v in analysis.variables]

    def attach(self, name: str, component: Any) -> Any:
        """Add a component under a name, which gets underscores until it is free."""
        while name in self._reserved or hasattr(self.model, name):
            name += "_"
        self.model.add_component(name, component)
        return component

    def entries(self, name: str, expression: Any, *, linear: bool = False) -> np.ndarray:
        """The entries of an expression in the part ``name``.

        With ``linear``, its linear layer is always translated, so that coefficients can be seen.
        """
        linear = linear or self.whole
        try:
            with np.errstate(all="ignore"):  # the solver layer refuses data that are not finite
                if linear or not isinstance(expression, AddExpression):
                    return self._convert(expression, linear)
                # Constant terms are kept apart, since a plan may vary them.
                constants = [a for a in expression.args if a.is_constant()]
                rest = [a for a in expression.args if not a.is_constant()]
                parts = [AddExpression(rest)] if len(rest) > 1 else rest
                converted = (self._convert(part, linear) for part in parts + constants)
                return np.asarray(RULES[AddExpression](expression, *converted))
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"{name!r} cannot be evaluated with its data: {error}") from None

    def leaf(self, leaf: Any) -> list[Any]:
        """The Pyomo members of a variable or a fuzzy parameter, row by row."""
        if leaf.id not in self.members:
            raise InputError(
                f"{leaf.name()!r} appears in none of the selected constraints or objectives"
            )
        return self.members[leaf.id]

    def variables(self, name: str, count: int, domain: Any) -> list[Any]:
        """New variables that are not part of the decision."""
        self._count += 1
        component = pyo.Var(range(count), domain=domain)
        self.auxiliary.add_component(f"{name} {self._count}", component)
        return list(component.values())

    def keep_nonnegative(self, entry: Scalar) -> bool:
        """If an entry is one variable, make its domain nonnegative; return whether it is."""
        variable = to_pyomo(entry)
        if not isinstance(entry, Entry) or not variable.is_variable_type():
            return False
        if variable.lb is None or variable.lb < 0:
            if variable.domain is pyo.Reals or variable.domain is pyo.Integers:
                variable.domain = _domain(0.0, math.inf, variable.is_integer())
            else:
                variable.setlb(0.0)
        return True

    def _convert(self, node: Any, linear: bool) -> np.ndarray:
        if (id(node), linear) not in self._known:  # holding the node keeps its id from being reused
            self._known[id(node), linear] = node, self._converted(node, linear)
        return self._known[id(node), linear][1]

    def _converted(self, node: Any, linear: bool) -> np.ndarray:
        if isinstance(node, cp.Variable | cp.Parameter) and node.id in self._leaves:
            return self._leaves[node.id]
        fuzzy = self.analysis.is_fuzzy(node)
        if node.is_constant() and not fuzzy:
            return dense(node)
        kind = family(node)
        selection = kind is index_atom and isinstance(node.args[0], cp.Variable)
        affine = linear and kind in AFFINE and not any(a.is_complex() for a in node.args)
        if kind is None or not (self.whole or fuzzy or affine or selection):
            return self._stand_ins(node)
        arguments = [
            a.value
            if kind is cp.MulExpression and _is_sparse(a, node)
            else self._convert(a, linear)
            for a in arguments_of(node)
        ]
        if needs_nonnegative(node) and not node.is_constant() and not node.args[0].is_nonneg():
            for entry in arguments[0].flat:
                if not self.keep_nonnegative(entry):
                    self.auxiliary.definitions.add((0.0, to_pyomo(entry), None))
        return np.asarray(RULES[kind](node, *arguments), dtype=object).reshape(node.shape)

    def _stand_ins(self, node: Any) -> np.ndarray:
        ends = (0.0 if node.is_nonneg() else -math.inf, 0.0 if node.is_nonpos() else math.inf)
        stand_ins = self.variables("expression", node.size, _domain(*ends, integer=False))
        if not any(np.isnan(dense(variable)).any() for variable in node.variables()):
            _start(stand_ins, dense(node))
        self.sources.append(Source(node, stand_ins))
        return array_of(map(entry_of, stand_ins), node.shape)

    def _add_leaf(self, leaf: Any, component: Any) -> None:
        self.members[leaf.id] = list(self.attach(leaf.name(), component).values())
        self._leaves[leaf.id] = array_of(map(entry_of, self.members[leaf.id]), leaf.shape)

    def _describe(self, variable: Any) -> None:
        """Give a variable's members their domains, bounds and present values."""
        members, attributes = self.members[variable.id], variable.attributes
        _start(members, dense(variable))
        lower, upper, integer = (array.tolist() for array in bounds_of(variable))
        positive = attributes["pos"] and self.analysis.geometric
        signed = any(map(attributes.get, ("nonneg", "pos", "nonpos", "neg", "boolean")))
        for member, low, high, whole in zip(members, lower, upper, integer, strict=True):
            if positive:
                member.domain = pyo.PositiveIntegers if whole else pyo.PositiveReals
            elif signed or not self.whole:
                member.domain = _domain(low, high, whole)
            elif whole:
                member.domain = pyo.Integers
            if self.whole and (variable.bounds or whole):  # a cone program has CVXPY's own bounds
                member.bounds = low, high
        for setter, bound in zip(("setlb", "setub"), variable.bounds or (), strict=False):
            if isinstance(bound, cp.Expression) and self.analysis.is_fuzzy(bound):
                entries = np.broadcast_to(self.entries(variable.name(), bound), variable.shape)
                for member, entry in zip(members, entries.flat, strict=True):
                    getattr(member, setter)(to_pyomo(entry))


def indices(shape: tuple[int, ...]) -> list[Any]:
    """The Pyomo index of each entry of an array, row by row; ``None`` for a scalar."""
    if len(shape) == 1:
        return list(range(shape[0]))
    return list(np.ndindex(shape)) if shape else [None]


def index_sets(shape: tuple[int, ...]) -> list[Any]:
    """The positional arguments of a Pyomo component with this shape."""
    return [indices(shape)] if shape else []


def _pyomo_parameter(parameter: Any) -> Any:
    fuzzy = isinstance(parameter, FuzzyParam)
    values = parameter.numbers() if fuzzy else dense(parameter).ravel().tolist()
    given = dict(zip(indices(parameter.shape), values, strict=True))
    sets, given = index_sets(parameter.shape), given.get(None, given)
    if fuzzy:
        return pyomo_parameter.FuzzyParam(*sets, initialize=given, ranking=parameter.ranking)
    return pyo.Param(*sets, initialize=given, mutable=True, within=pyo.Reals)


def _domain(lower: float, upper: float, integer: bool) -> Any:
    if integer and lower >= 0:
        return pyo.Binary if upper <= 1 else pyo.NonNegativeIntegers
    if integer:
        return pyo.NonPositiveIntegers if upper <= 0 else pyo.Integers
    return pyo.NonNegativeReals if lower >= 0 else pyo.NonPositiveReals if upper <= 0 else pyo.Reals


def _start(variables: list[Any], values: np.ndarray) -> None:
    for variable, value in zip(variables, values.ravel().tolist(), strict=True):
        if math.isfinite(value):
            variable.set_value(value, skip_validation=True)


def _is_sparse(argument: Any, product: Any) -> bool:
    """Whether a factor of a matrix product can stay a sparse matrix."""
    plain = isinstance(argument, cp.Constant) and all(a.ndim in (1, 2) for a in product.args)
    return plain and sparse.issparse(argument.value)
