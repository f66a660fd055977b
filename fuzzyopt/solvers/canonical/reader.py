"""Read Pyomo expressions into canonical form, with parameters at their present values."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pyomo.core.expr as nodes
import pyomo.environ as pyo
from pyomo.core.expr import (
    DivisionExpression,
    LinearExpression,
    MonomialTermExpression,
    PowExpression,
    ProductExpression,
    SumExpression,
)

from fuzzyopt.errors import InputError, UnsupportedModelError
from fuzzyopt.solvers.canonical.builder import Builder, check_finite, constant_terms, is_constant
from fuzzyopt.solvers.canonical.form import (
    FLOATS,
    CanonicalForm,
    Relation,
    Terms,
    Variable,
    multiple,
    total,
    without_zeros,
)
from fuzzyopt.solvers.canonical.sos import linearised
from fuzzyopt.solvers.problem import Names, Problem, Row
from fuzzyopt.solvers.tolerances import INTEGRALITY


@dataclass(slots=True, eq=False)
class SetRow(Row):
    """A constraint of a special ordered set. It keeps the binaries alive, since no model does."""

    type: int = 0
    selectors: Any = None


def sos_rows(constraint: Any) -> list[Row]:
    """Return the constraints that state one ``SOSConstraint``; ``sos.py`` explains them."""
    members = [member for member, _ in sorted(constraint.get_items(), key=lambda item: item[1])]
    name, size = constraint.name, constraint.level
    if len(members) <= size:
        return []
    z = pyo.Var(range(len(members) - size + 1), domain=pyo.Binary, name=f"{name}.window")
    z.construct()
    rows: list[Row] = [SetRow(name, sum(z.values()), 1.0, 1.0, None, size, z)]
    for i, member in enumerate(members):
        body = member * (1 - sum(z[w] for w in range(i - size + 1, i + 1) if w in z))
        rows.append(SetRow(name, body, None, 0.0, None, size, z))
        if member.fixed or member.lb is None or member.lb < 0:
            rows.append(SetRow(name, body, 0.0, None, None, size, z))
    return rows


class Reader(Builder):
    """Reads many expressions over one list of variables and compounds.

    ``fixed``, ``start`` and ``described`` are those of a ``Problem``. ``components`` has the Pyomo
    variable behind each of ``variables``.
    """

    def __init__(
        self,
        fixed: Mapping[Any, float] | None = None,
        start: Mapping[Any, float] | None = None,
        described: dict[int, Any] | None = None,
    ) -> None:
        super().__init__()
        self.described = {} if described is None else described
        self.fixed, self.start = fixed or {}, start or {}  # an empty dict is the fastest to ask
        self.components: list[Any] = []
        self._index: dict[int, int] = {}
        self._named: dict[int, Terms] = {}  # variables and named expressions, once read
        self._names = Names()

    def read(self, name: str, expression: Any) -> Terms:
        """Read the expression of the component ``name``."""
        try:
            try:
                terms = self._terms(expression)
            except RecursionError:
                terms = self._new_walker().walk_expression(expression)
            check_finite(terms)
        except InputError as error:
            raise type(error)(f"{name!r}: {error}") from None
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"{name!r} cannot be evaluated with its data: {error}") from None
        return terms

    def relation(self, row: Row, source: int) -> Relation:
        """Read a constraint, moving its constant to the bounds."""
        terms = dict(self.read(row.name, row.body))
        constant = terms.pop((), 0.0)
        lower = -math.inf if row.lower is None else row.lower - constant
        upper = math.inf if row.upper is None else row.upper - constant
        if math.isnan(lower) or math.isnan(upper):
            raise InputError(f"{row.name!r} has a bound that is NaN; check its data")
        sos = row.type if isinstance(row, SetRow) else 0
        return Relation(row.name, terms, lower, upper, row.scale, source, sos)

    def canonical(self, problem: Problem) -> CanonicalForm:
        """Read a whole problem, as a minimisation."""
        for variable in problem.variables:
            self._visit(variable)
        objective = self.read(problem.name, problem.objective)
        relations = [self.relation(row, i) for i, row in enumerate(problem.rows)]
        objective = multiple(objective, -1.0 if problem.maximize else 1.0)
        whole = CanonicalForm(self.variables, self.compounds, objective, relations, problem.name)
        self.check_bases(whole)
        return linearised(whole)

    def _terms(self, node: Any) -> Terms:
        """Read a node by recursion, which is faster than Pyomo's walker but limited in depth."""
        kind = type(node)
        if kind is float or kind is int:
            return {(): float(node)} if node else {}
        if known := self._named.get(id(node)):
            return known
        if kind is LinearExpression or kind is SumExpression:
            return self._sum(node.args)
        if kind is MonomialTermExpression or kind is ProductExpression:
            left, right = node.args
            if type(left) is float and left:
                return multiple(self._terms(right), left)
            return self.product(self._terms(left), self._terms(right))
        if kind is PowExpression and type((parts := node.args)[1]) in (float, int):
            return self.power(self._terms(parts[0]), float(parts[1]))
        if kind is DivisionExpression:
            left, right = node.args
            return self._quotient(self._terms(left), self._terms(right))
        descend, terms = self._visit(node)
        return self._combine(node, list(map(self._terms, node.args))) if descend else terms or {}

    def _sum(self, parts: list[Any]) -> Terms:
        """Read a sum, which may be very long, without a dictionary for each multiple in it."""
        result: Terms = {}
        for part in parts:
            factor, kind = 1.0, type(part)
            is_product = kind is MonomialTermExpression or kind is ProductExpression
            if is_product and type((pair := part.args)[0]) in (float, int):
                factor, part = pair
            for monomial, c in (self._named.get(id(part)) or self._terms(part)).items():
                result[monomial] = result.get(monomial, 0.0) + factor * c
        return without_zeros(result)

    def _quotient(self, above: Terms, below: Terms) -> Terms:
        if not below:
            raise ZeroDivisionError("division by zero")
        return self.product(above, self.power(below, -1.0))

    def _visit(self, node: Any) -> tuple[bool, Terms | None]:
        """Whether to descend into a node; if not, what it reads as."""
        if not hasattr(node, "is_expression_type"):
            return False, constant_terms(node)
        if node.is_expression_type():
            if id(node) in self._named:
                return False, self._named[id(node)]
            if node.is_named_expression_type() and node.expr is None:
                raise InputError(f"the expression {node.name!r} is empty; give it a value")
            if isinstance(node, nodes.Expr_ifExpression) and pyo.is_fixed(node.arg(0)):
                branch = node.arg(1 if pyo.value(node.arg(0)) else 2)
                return False, self._new_walker().walk_expression(branch)
            if isinstance(node, nodes.Expr_ifExpression):
                raise _jumps("Expr_if")
            return True, None
        if self.fixed and node.is_variable_type() and node in self.fixed:
            return False, constant_terms(self.fixed[node])
        if node.is_variable_type() and not node.fixed:
            terms = self._named[id(node)] = {((self._variable(node), 1.0),): 1.0}
            return False, terms
        value = pyo.value(node, exception=False)
        if value is None:
            raise InputError(f"{node.name!r} has no value; give it one")
        return False, constant_terms(value)

    def _new_walker(self) -> Any:
        return nodes.StreamBasedExpressionVisitor(
            initializeWalker=self._visit,
            beforeChild=lambda _parent, child, _position: self._visit(child),
            exitNode=self._combine,
        )

    def _variable(self, component: Any) -> int:
        key = id(component)
        if key not in self._index:
            self._index[key] = len(self.variables)
            self.components.append(component)
            if key not in self.described:  # holding the component keeps its id its own
                description = self._names(component), *_describe_variable(component)
                self.described[key] = component, description
            start = self.start.get(component) if self.start else None
            value = component.value if start is None else start
            value = float(value) if value is not None and math.isfinite(value) else None
            fields: Any = (*self.described[key][1], value, start is not None)
            self.variables.append(Variable(*fields))
        return self._index[key]

    def _combine(self, node: Any, parts: list[Terms]) -> Terms:
        if node.is_named_expression_type():
            self._named[id(node)] = parts[0]
            return parts[0]
        if isinstance(node, SumExpression):
            return total(parts)
        if isinstance(node, ProductExpression):
            return self.product(*parts)
        if isinstance(node, nodes.NegationExpression):
            return multiple(parts[0], -1.0)
        if isinstance(node, DivisionExpression):
            return self._quotient(*parts)
        if isinstance(node, PowExpression):
            base, exponent = parts
            if is_constant(exponent):
                return self.power(base, exponent.get((), 0.0))
            return self.variable_power(base, exponent)
        if all(is_constant(part) for part in parts) and pyo.is_fixed(node):
            return constant_terms(pyo.value(node))
        name = node.getname()
        if isinstance(node, nodes.UnaryFunctionExpression) and name in (*FLOATS, "sqrt"):
            return self.power(parts[0], 0.5) if name == "sqrt" else self.apply(name, parts[0])
        raise _jumps(name)


def _jumps(function: str) -> UnsupportedModelError:
    return UnsupportedModelError(
        f"{function!r} of a variable cannot be passed to a solver; state it with constraints, "
        "and with integer variables if it jumps"
    )


def _describe_variable(component: Any) -> tuple[float, float, bool, bool]:
    """Return a variable's bounds, and whether it is an integer and positive."""
    try:
        lower, upper = component.bounds
    except ValueError as error:
        raise InputError(f"variable {component.name!r} has no usable bound: {error}") from None
    except TypeError:
        raise InputError(
            f"a bound of {component.name!r} is not a real number; state a fuzzy one as a "
            "Constraint with a FuzzyParam"
        ) from None
    lower = -math.inf if lower is None else float(lower)
    upper = math.inf if upper is None else float(upper)
    integer = component.is_integer()
    if not integer and not component.is_continuous():
        raise UnsupportedModelError(
            f"variable {component.name!r} has a domain with gaps; choose among its values with "
            "binary variables"
        )
    if integer:
        lower = float(math.ceil(lower - INTEGRALITY)) if math.isfinite(lower) else lower
        upper = float(math.floor(upper + INTEGRALITY)) if math.isfinite(upper) else upper
    return lower, upper, integer, lower > 0 or is_positive(component)


def is_positive(variable: Any) -> bool:
    """Whether a variable's domain excludes zero, which its bounds do not show."""
    return variable.domain is pyo.PositiveReals or variable.domain is pyo.PositiveIntegers
