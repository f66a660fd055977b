"""Make Pyomo's own solvers refuse a model that has goals or soft constraints.

Pyomo's direct solver interfaces skip component types that they do not know, so they would solve
the model without its fuzzy parts. They all read ``SOSConstraint`` components, however. So a block
with a fuzzy component gets a marker of that type, which raises an error when it is read.
"""

from __future__ import annotations

import sys
from typing import Any, ClassVar, NoReturn

import pyomo.environ as pyo
from pyomo.core.base.sos import ScalarSOSConstraint
from pyomo.gdp import Disjunct

from fuzzyopt.errors import InputError

NAME = "solve_with_fuzzyopt"


class FuzzyComponent:
    """The base of the components that only ``fuzzyopt.solve`` understands."""

    def construct(self: Any, data: Any = None) -> None:
        super().construct(data)  # type: ignore[misc]
        block = self.parent_block()
        # A transformation deactivates its disjuncts, which would hide a marker inside one.
        if (disjunct := _outermost_disjunct(block)) is not None:
            _let_transformations_skip(self.ctype)
            block = disjunct.parent_block()
        if block is not None and block.component(NAME) is None:
            block.add_component(NAME, Marker())


class Marker(ScalarSOSConstraint):
    """An empty ``SOSConstraint`` that is active while its block has an active fuzzy component."""

    def __init__(self) -> None:
        super().__init__(rule=_no_variables, sos=1)

    @property
    def active(self) -> bool:
        return bool(super().active) and _first_fuzzy(self.parent_block()) is not None

    def _refuse(self) -> NoReturn:
        found = _first_fuzzy(self.parent_block())
        raise InputError(
            f"{'the model' if found is None else repr(found.name)} is fuzzy, and Pyomo's solvers "
            "would leave the fuzzy parts out; use fo.solve(model, solver=...) from fuzzyopt, or "
            "apply the transformation 'fuzzyopt.crisp' first"
        )

    get_variables = get_items = num_variables = _refuse
    variables = property(_refuse)

    def pprint(
        self, ostream: Any = None, verbose: bool = False, prefix: str = "", **unused: Any
    ) -> None:
        text = "stops solvers that would ignore the fuzzy components of this block"
        (ostream or sys.stdout).write(f"{prefix}{self.local_name} : {text}\n")


def _no_variables(block: Any) -> list[Any]:
    return []


def _outermost_disjunct(block: Any) -> Any:
    found = None
    while block is not None:
        found = block if block.ctype is Disjunct else found
        block = block.parent_block()
    return found


def is_transformed(block: Any) -> bool:
    """Whether a block is a disjunct that a transformation such as ``gdp.bigm`` deactivated."""
    return block.ctype is Disjunct and block.transformation_block is not None


def _first_fuzzy(block: Any) -> Any:
    """The first active fuzzy component in a block or its sub-blocks, if there is one."""
    for component in () if block is None else block.component_objects(descend_into=False):
        if isinstance(component, pyo.Block):
            for inner in (b for b in component.values() if b.active or is_transformed(b)):
                if (found := _first_fuzzy(inner)) is not None:
                    return found
        elif isinstance(component, FuzzyComponent):
            fuzzy: Any = component
            if fuzzy.active and any(member.active for member in fuzzy.values()):
                return fuzzy
    return None


def _let_transformations_skip(ctype: type) -> None:
    """Let ``gdp.bigm`` and ``gdp.hull`` leave fuzzy constraints in a disjunct for ``solve``.

    They look up a handler for each component type, and raise an error if there is none. Models
    without fuzzy components are transformed exactly as before.
    """
    for name in ("gdp.bigm", "gdp.hull"):
        original = pyo.TransformationFactory.get_class(name)
        if not issubclass(original, _Skipping):
            skipping = type(original.__name__, (_Skipping, original), {})
            pyo.TransformationFactory.register(name, pyo.TransformationFactory.doc(name))(skipping)
    _Skipping.skipped.add(ctype)


class _Skipping:
    skipped: ClassVar[set[type]] = set()
    handlers: dict[type, Any]

    def __init__(self) -> None:
        super().__init__()
        transform = self.handlers[pyo.Constraint]

        def unless_fuzzy(component: Any, *args: Any) -> None:
            if not isinstance(component, FuzzyComponent):
                transform(component, *args)

        self.handlers |= dict.fromkeys((*self.skipped, pyo.Constraint), unless_fuzzy)
