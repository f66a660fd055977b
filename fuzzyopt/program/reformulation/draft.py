"""``Draft``, an editable list of a model's constraints and objectives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import replace_expressions
from pyomo.gdp import Disjunct, Disjunction
from pyomo.network import Arc

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.program.builtin.model import block_notes
from fuzzyopt.program.components.chance import ChanceConstraint
from fuzzyopt.program.components.expressions import leaves
from fuzzyopt.program.components.goals import Goal, SoftConstraint
from fuzzyopt.program.components.marker import Marker, is_transformed
from fuzzyopt.program.components.memberships import HasMembership
from fuzzyopt.program.reformulation import labelled
from fuzzyopt.program.reformulation.flat_model import BLOCKS, FlatModel, Origin
from fuzzyopt.solvers.problem import active, check_model

Kind = Literal["constraint", "definition", "chance", "soft", "objective", "goal"]
ALGEBRAIC = (Goal, SoftConstraint, pyo.SOSConstraint)
REFORMULATED = (Disjunct, Disjunction, pyo.LogicalConstraint, Arc)


@dataclass(slots=True, eq=False)
class Entry:
    """A constraint, an objective or a goal.

    A ``"definition"`` is a constraint that studies never relax. ``origin`` is the member that
    the entry comes from, and ``condition`` the binary variable that switches it on, if any.
    """

    kind: Kind
    expr: Any
    origin: Any = None
    label: str | None = None
    numbers: Any = None
    condition: Any = None
    sense: int = pyo.minimize
    ranked: Any = None
    half_of_equality: bool = False

    @property
    def name(self) -> str:
        return str(self.origin.name) if self.label is None else self.label

    @property
    def is_relation(self) -> bool:
        return self.kind not in ("objective", "goal")


class Draft:
    """The active parts of a model. Edit ``entries``, and then call ``to_model``.

    Attributes
    ----------
    logic
        The logical constraints, which are not yet algebraic.
    replaced
        What ``substitute`` has replaced so far, by ``id``.
    values_when_off
        For each condition, by ``id``: values that its helper variables can take where it is 0.
    """

    def __init__(self, model: Any) -> None:
        self.flat = FlatModel(model.name)
        self.origin = self.flat.origin = Origin(model)
        self.flat.added = labelled.Variables(dense=False)
        self.variables = list(model.component_data_objects(pyo.Var, descend_into=BLOCKS))
        self.origin.helpers.update(filter(_in_piecewise, self.variables))
        self.entries: list[Entry] = []
        self.logic: list[Entry] = []
        self.flat.ordered_sets = []
        self.notes: list[str] = block_notes(model)
        self.replaced: dict[int, Any] = {}
        self.values_when_off: dict[int, dict[int, tuple[float, float]]] = {}
        self._visited = ComponentSet()
        self.collect(model)

    def collect(self, block: Any, condition: Any = None) -> None:
        """Add the components of a model, or those of a disjunct with its indicator variable."""
        check_model(block, also=(*ALGEBRAIC, *REFORMULATED))
        self._constraints(active(block, pyo.Constraint), condition)
        self._fuzzy(block.component_objects((Goal, SoftConstraint), active=True), condition)
        for member in active(block, pyo.Objective):
            _refuse_in_disjunct(member, condition)
            self.entries.append(Entry("objective", member.expr, member, sense=member.sense))
        for member in (*active(block, pyo.SOSConstraint), *active(block, Arc)):
            if not isinstance(member, Marker):
                _refuse_in_disjunct(member, None if _in_piecewise(member) else condition)
                self.flat.ordered_sets += [member] * (member.ctype is pyo.SOSConstraint)
        for member in active(block, pyo.LogicalConstraint):
            self.logic.append(Entry("constraint", member.expr, member, condition=condition))
        for member in active(block, Disjunction):
            self._disjunction(member, condition)
        for inner in block.block_data_objects(active=True):
            for disjunct in inner.component_data_objects(Disjunct, descend_into=False):
                self._disjunct(disjunct)

    def _constraints(self, members: Any, condition: Any) -> None:
        for member in members:
            component, entry = member.parent_component(), Entry("constraint", member.expr, member)
            if condition is not None and not _defines_weights(member):
                entry.condition = condition
            if isinstance(component, ChanceConstraint):
                entry.kind, entry.numbers = "chance", component.requirement(member)
            elif getattr(component, "definition", False):
                entry.kind = "definition"
            self.entries.append(entry)

    def _fuzzy(self, components: Any, condition: Any) -> None:
        for component in components:
            for member, numbers in component.members():
                entry = Entry("soft", member.expr, member, numbers=numbers, condition=condition)
                if component.ctype is Goal:
                    _refuse_in_disjunct(member, condition)
                    entry.kind, entry.sense = "goal", member.sense
                    entry.ranked = getattr(member, "ranked", None)
                self.entries.append(entry)

    def _disjunction(self, disjunction: Any, condition: Any) -> None:
        indicators = [disjunct.binary_indicator_var for disjunct in disjunction.disjuncts]
        chosen, wanted = sum(indicators), 1 if condition is None else condition
        relation = chosen == wanted if disjunction.xor else chosen >= wanted
        self.entries.append(Entry("constraint", relation, label=disjunction.name))
        for disjunct, indicator in zip(disjunction.disjuncts, indicators, strict=True):
            self._disjunct(disjunct)
            if not disjunct.active and not is_transformed(disjunct):
                self.define(disjunct.name, indicator <= 0)
            elif condition is not None and not disjunction.xor:
                self.define(disjunct.name, indicator <= condition)

    def _disjunct(self, disjunct: Any) -> None:
        if disjunct in self._visited:
            return
        self._visited.add(disjunct)
        indicator = self.origin.stand_ins[disjunct.indicator_var] = disjunct.binary_indicator_var
        if disjunct.active:
            self.collect(disjunct, indicator)
        elif is_transformed(disjunct):  # Pyomo has dealt with all but its fuzzy constraints
            left = [c for c in disjunct.component_objects() if _is_active_and_fuzzy(c)]
            self._fuzzy([c for c in left if isinstance(c, HasMembership)], indicator)
            chance = (m for c in left if isinstance(c, ChanceConstraint) for m in c.values())
            self._constraints([member for member in chance if member.active], indicator)
            for inner in disjunct.component_data_objects(Disjunct):
                self._disjunct(inner)

    def define(self, name: str, relation: Any, condition: Any = None) -> None:
        """Add a constraint that only defines helper variables."""
        label = f"{name} (definition)"
        self.entries.append(Entry("definition", relation, label=label, condition=condition))

    def variable(self, name: str, domain: Any = pyo.Reals, *, helper: bool = True) -> Any:
        """Add a variable. A helper is numbered, and is left out of the decision."""
        label = f"{name} (helper {len(self.flat.added)})" if helper else name
        variable = self.flat.added.append(label, None)
        variable.domain = domain
        if helper:
            self.origin.helpers.add(variable)
        return variable

    def fuzzy_parameter(self, name: str, numbers: dict[Any, FuzzyNumber]) -> list[Any]:
        """Add a fuzzy parameter, scalar if its index is ``None``, and return its members."""
        parameter: Any
        if None in numbers:
            parameter = labelled.Parameter(numbers[None])
        else:
            indices = pyo.Set(initialize=list(numbers), dimen=None)
            parameter = labelled.Parameters(indices, initialize=numbers)
        parameter.label = name
        self.flat.add_component(f"parameter_{id(parameter)}", parameter)
        return [parameter[index] for index in numbers]

    def adopt(self, model: Any, variables: list[Any]) -> None:
        """Use variables of a temporary model as helpers."""
        self.origin.kept.append(model)
        self.origin.helpers.update(variables)
        self.variables += variables

    def substitute(self, replacements: Mapping[int, Any]) -> set[int]:
        """Replace variables or parameters, given by ``id``; return those that were found."""
        found: set[int] = set()

        def changed(expression: Any) -> Any:
            present = {key for leaf in leaves(expression) if (key := id(leaf)) in replacements}
            found.update(present)
            return replace_expressions(expression, replacements) if present else expression

        for entry in self.entries if replacements else ():
            entry.expr, entry.ranked = changed(entry.expr), changed(entry.ranked)
        self.replaced |= replacements
        return found

    def to_model(self) -> FlatModel:
        """The model with these entries, none of which may still have a condition."""
        flat, unchanged = self.flat, []
        flat.goals, flat.soft = labelled.Goals(), labelled.SoftConstraints(tolerance=1)
        flat.objectives, flat.chance = labelled.Objectives(), labelled.ChanceConstraints(level=1)
        flat.changed, flat.definitions = labelled.Constraints(), labelled.Constraints()
        flat.definitions.definition = True
        homes = {"goal": flat.goals, "soft": flat.soft, "objective": flat.objectives}
        homes |= {"chance": flat.chance, "constraint": flat.changed, "definition": flat.definitions}
        for entry in self.entries:
            origin, home = entry.origin, homes[entry.kind]
            if entry.kind == "constraint" and origin is not None and entry.expr is origin.expr:
                unchanged.append(origin)
                continue
            member = home.append(entry.name, entry.expr)
            home.numbers[member.index()] = entry.numbers
            if entry.is_relation:
                member.half_of_equality = entry.half_of_equality
                continue
            member.sense, member.ranked = entry.sense, entry.ranked
            if origin is not None and origin.ctype in (pyo.Objective, Goal):
                self.origin.stand_ins[origin] = member
        variables = [variable for variable in self.variables if id(variable) not in self.replaced]
        for name, members in (("variables", variables), ("unchanged", unchanged)):
            if members:
                flat.add_component(name, pyo.Reference(members))
        flat.fuzzyopt_notes = tuple(self.notes)
        flat._fuzzyopt_jobs = getattr(self.origin.model, "_fuzzyopt_jobs", None)  # noqa: SLF001
        return flat


def _in_piecewise(member: Any) -> bool:
    return isinstance(member.parent_block().parent_component(), pyo.Piecewise)


def _defines_weights(member: Any) -> bool:
    """Whether a constraint of a ``Piecewise`` has only its own variables, so it can always hold."""
    block = member.parent_block()
    return _in_piecewise(member) and all(v.parent_block() is block for v in leaves(member.expr))


def _is_active_and_fuzzy(component: Any) -> bool:
    return isinstance(component, HasMembership | ChanceConstraint) and bool(component.active)  # type: ignore[union-attr]


def _refuse_in_disjunct(member: Any, condition: Any) -> None:
    if condition is not None:
        raise UnsupportedModelError(
            f"{member.name!r} is inside a Disjunct, where no {member.ctype.__name__} can be; "
            "declare it outside"
        )
