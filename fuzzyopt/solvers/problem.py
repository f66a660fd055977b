"""A crisp problem, as Pyomo expressions that still belong to the user's model."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent, ComponentData
from pyomo.core.base.component_namer import index_repr
from pyomo.core.expr.numvalue import NumericValue

from fuzzyopt.errors import InputError, UnsupportedModelError

_index_text = lru_cache(maxsize=2**14)(index_repr)  # components often share an index set
_STANDARD_NAMING = (ComponentData.getname, NumericValue.getname)  # the second calls the first


@dataclass(slots=True, eq=False)  # never changed, but a frozen class is slow to create
class Row:
    """``lower <= body <= upper``; ``scale`` is the change in the body that matters, if known."""

    name: str
    body: Any
    lower: float | None = None
    upper: float | None = None
    scale: float | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """One objective over some rows.

    ``variables`` get a value even where nothing uses them. ``start`` is a point known to be near
    the answer, and ``fixed`` holds variables at values without touching the model. A geometric
    program has no optimum where one of ``vanishing`` must be 0, so no other solver is then tried.
    """

    objective: Any
    rows: list[Row]
    maximize: bool = False
    name: str = "objective"
    variables: list[Any] = field(default_factory=list)
    start: Mapping[Any, float] = field(default_factory=ComponentMap)
    fixed: ComponentMap = field(default_factory=ComponentMap)
    vanishing: tuple[Any, ...] = ()
    described: dict[int, Any] | None = None  # the variables, once read, for the stages to share


class Names:
    """Gives ``member.name``, several times as fast for the members of an indexed component."""

    def __init__(self) -> None:
        self._parents: dict[int, tuple[Any, str]] = {}  # holding a parent keeps its id its own

    def __call__(self, member: Any) -> str:
        parent = member.parent_component()
        if parent is member or parent is None or type(member).getname not in _STANDARD_NAMING:
            return str(member.name)
        if id(parent) not in self._parents:
            self._parents[id(parent)] = parent, parent.name
        index = member.index()
        text: str = _index_text(index) if type(index) in (str, int) else index_repr(index)
        return self._parents[id(parent)][1] + text


def active(model: Any, ctype: type) -> list[Any]:
    """The active components of one type, in the model and its sub-blocks, as declared."""
    return list(model.component_data_objects(ctype, active=True, descend_into=True))


def constraint_row(constraint: Any, names: Names | None = None) -> Row:
    """Read a Pyomo constraint, with its bounds at their present values."""
    try:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    except (ValueError, ArithmeticError) as error:
        raise InputError(f"constraint {constraint.name!r} has no usable bound: {error}") from None
    name = names(constraint) if names else constraint.name
    return Row(name, 0.0 if body is None else body, lower, upper)


def check_model(model: Any, also: Iterable[type] = ()) -> None:
    """Refuse what is no concrete model, or holds a component that would be silently ignored."""
    if not isinstance(model, BlockData):
        raise InputError(
            f"expected a Pyomo model or a built-in model, not {type(model).__name__}; "
            "read a case file with load_case(path) first"
        )
    if not model.parent_component().is_constructed():
        raise InputError("the model is abstract; pass model.create_instance(data) instead")
    known = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix, *also}
    for component in model.component_objects(active=True, descend_into=True):
        if isinstance(component, ActiveComponent) and component.ctype not in known:
            raise UnsupportedModelError(
                f"{component.name!r} is a {component.ctype.__name__}, which cannot be solved as it "
                "is; turn it into ordinary constraints with a Pyomo transformation first"
            )


def paired_product(factors: list[Any]) -> Any:
    """The product, taken in pairs, since a chain of products takes quadratic time to read."""
    while len(factors) > 1:
        factors = [math.prod(factors[i : i + 2]) for i in range(0, len(factors), 2)]
    return factors[0]


def plain_problem(model: Any) -> Problem:
    """The problem of a Pyomo model with at most one active objective."""
    objectives = active(model, pyo.Objective)
    rows = [constraint_row(constraint) for constraint in active(model, pyo.Constraint)]
    if not objectives:
        return Problem(0.0, rows)
    if len(objectives) > 1:
        names = ", ".join(repr(objective.name) for objective in objectives)
        raise InputError(
            f"the model needs exactly one active Objective, or at least one Goal; it has {names}"
        )
    (objective,) = objectives
    return Problem(objective.expr, rows, objective.sense == pyo.maximize, objective.name)


@contextmanager
def loaded(values: Mapping[Any, Any]) -> Iterator[None]:
    """Put ``values`` into their variables for the length of a ``with`` block."""
    before, stale = [v.value for v in values], [v.stale for v in values]
    try:
        for variable, value in values.items():
            variable.set_value(value, skip_validation=True)
        yield
    finally:
        for variable, value in zip(values, before, strict=True):
            variable.set_value(value, skip_validation=True)
        for variable, flag in zip(values, stale, strict=True):
            variable.stale = flag
