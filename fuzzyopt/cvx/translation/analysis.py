"""Decide whether a CVXPY model is convex or geometric, and whether all of it is translated.

A translated model is an ordinary Pyomo model, with all of fuzzyopt's solvers and checks. That is
best for linear and geometric programs, and necessary where CVXPY would give a wrong answer or none.
Other convex models are solved faster as cone programs, so their nonlinear parts stay in CVXPY.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from fuzzyopt.cvx.translation.atoms import AFFINE, POSYNOMIAL, arguments_of, family
from fuzzyopt.cvx.values import dense
from fuzzyopt.errors import UnsupportedModelError

STRUCTURED = ("symmetric", "diag", "PSD", "NSD", "sparsity")  # attributes that tie entries together
RELATIONS = (
    *(cp.constraints.Inequality, cp.constraints.Equality),
    *(cp.constraints.NonNeg, cp.constraints.NonPos, cp.constraints.Zero),
)


class Analysis:
    """The structure of a model.

    Parameters
    ----------
    parts
        By name, a CVXPY constraint or objective for each part of the model.
    is_fuzzy
        Tells whether a parameter is fuzzy.
    data
        Other constant expressions that the model uses, such as targets.

    Attributes
    ----------
    fuzzy
        The ids of the fuzzy parameters.
    geometric
        Whether the model is a geometric program. One that is also convex counts as convex.
    required
        Why the model must be translated as a whole, or ``None`` if it need not be.
    preferred
        Whether it can be translated as a whole, and is best solved that way.
    """

    def __init__(
        self, parts: Mapping[str, Any], is_fuzzy: Callable[[Any], bool], data: Iterable[Any]
    ) -> None:
        self.variables = _distinct(v for part in parts.values() for v in part.variables())
        for variable in self.variables:
            if variable.is_complex():
                raise UnsupportedModelError(
                    f"the variable {variable.name()!r} is complex; use one real variable for its "
                    "real part and one for its imaginary part"
                )
        bounds = [b for v in self.variables for b in v.bounds or () if isinstance(b, cp.Expression)]
        everything = (*parts.values(), *bounds, *data)
        self.parameters = _distinct(p for item in everything for p in item.parameters())
        self.fuzzy = {parameter.id for parameter in self.parameters if is_fuzzy(parameter)}
        self.required: str | None = None
        self._obstacle: str | None = None
        self._families: set[type | None] = set()
        self._seen: set[int] = set()
        for name, part in parts.items():
            if not isinstance(part, (*RELATIONS, cp.FiniteSet, cp.Minimize, cp.Maximize)):
                self._obstacle = f"the {type(part).__name__} constraint {name!r}"
            if not isinstance(part, (*RELATIONS, cp.Minimize, cp.Maximize)) and self.is_fuzzy(part):
                self.required = f"{name!r} has a fuzzy parameter"
            for argument in part.args:
                self._visit(name, argument)
        for bound in filter(self.is_fuzzy, bounds):
            self.required = f"the bound {bound} is fuzzy"
        self.geometric = self._is_geometric(parts)
        self.has_integers = any(
            v.attributes["integer"] or v.attributes["boolean"] for v in self.variables
        )
        if self.geometric and self.has_integers:  # CVXPY would ignore that they are integers
            self.required = "it is a geometric program with integer variables"
        if self.required and self._obstacle:
            raise UnsupportedModelError(
                f"the model must be translated to Pyomo, because {self.required}; but "
                f"{self._obstacle} cannot be translated. Restate one of the two"
            )
        plain = AFFINE | POSYNOMIAL if self.geometric else AFFINE
        self.preferred = not self._obstacle and self._families <= plain.keys()

    def is_fuzzy(self, part: Any) -> bool:
        """Whether an expression or a constraint contains a fuzzy parameter."""
        return bool(self.fuzzy) and any(p.id in self.fuzzy for p in part.parameters())

    def _visit(self, name: str, node: Any) -> None:
        if id(node) in self._seen:
            return
        self._seen.add(id(node))
        if node.is_complex():
            self._obstacle = f"the complex expression in {name!r}"
        if isinstance(node, cp.Variable):
            for attribute in filter(node.attributes.get, STRUCTURED):
                self._obstacle = f"the variable {node.name()!r}, with {attribute}=,"
            return
        fuzzy, constant = self.is_fuzzy(node), node.is_constant()
        if isinstance(node, cp.Parameter) or (constant and not fuzzy):
            return
        kind, label = family(node), f"{type(node).__name__.removesuffix('Approx')} in {name!r}"
        if kind is None:
            self._obstacle = label
        if fuzzy and kind not in AFFINE and not (constant and kind):
            self.required = f"{label} has a fuzzy parameter"
        if not constant:
            self._families.add(kind)
        for argument in arguments_of(node):
            self._visit(name, argument)

    def _is_geometric(self, parts: Mapping[str, Any]) -> bool:
        not_convex = next((name for name, part in parts.items() if not part.is_dcp()), None)
        if not_convex is None:
            return False
        for name, part in parts.items():
            if part.is_dgp():
                continue
            if not _without_zeros(part).is_dgp():
                raise UnsupportedModelError(
                    f"{not_convex!r} is not convex by CVXPY's rules, and {name!r} is not "
                    "geometric (which needs variables with pos=True); restate it, or use Pyomo"
                )
            self.required = f"{name!r} has a zero in a geometric program"
        return True


def _distinct(leaves: Iterable[Any]) -> list[Any]:
    return list({leaf.id: leaf for leaf in leaves}.values())


def _without_zeros(part: Any) -> Any:
    """A copy with ones in place of data that may be zero, which CVXPY's geometric rules refuse."""
    ones = {}
    for leaf in (*part.constants(), *part.parameters()):
        value = leaf.value.data if sparse.issparse(leaf.value) else dense(leaf)
        if not leaf.is_pos() and (leaf.is_nonneg() or np.all(value >= 0)):
            ones[id(leaf)] = cp.Parameter(leaf.shape, pos=True)
    return part.tree_copy(ones)
