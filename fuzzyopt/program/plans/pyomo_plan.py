"""The plan for a Pyomo model: what ``soften``, ``vary``, ``goal`` and ``chance`` record."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import Any, Self

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from fuzzyopt.checks import suggestion
from fuzzyopt.errors import InputError
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.program.components.chance import read_requirement
from fuzzyopt.program.components.goals import Goal, SoftConstraint
from fuzzyopt.program.components.memberships import FIELDS
from fuzzyopt.program.plans.amounts import read_spread, read_tolerance, spread_around, tolerance_of
from fuzzyopt.program.plans.plan import Plan
from fuzzyopt.program.plans.selection import CONSTRAINTS, OBJECTIVES, for_each, keys_of, select
from fuzzyopt.program.plans.sides import constant_sides, linear_coefficients
from fuzzyopt.program.plans.variations import Variations, check_used, constant_numbers, present
from fuzzyopt.program.reformulation import steps
from fuzzyopt.program.reformulation.draft import Draft, Entry
from fuzzyopt.program.reformulation.flat_model import BLOCKS, FlatModel
from fuzzyopt.program.settings import Settings

Arguments = dict[str, Any]
AT_PEAKS = (
    "alpha is 1 by default, so the varied data are at their most likely values; give a lower "
    "alpha, such as 0.8, to plan for their spread"
)
REQUIREMENT = ("measure", "level")


class PyomoPlan(Plan):
    """Records each call by member, and applies them to a new draft of the model at each solve.

    Every method checks all of its input before it records any, so an error changes nothing.
    """

    def __init__(self, model: Any) -> None:
        steps.check_pyomo(model)
        self.model = model
        self._soft = ComponentMap()  # the tolerance and the other arguments
        self._chance = ComponentMap()  # the measure and the level
        self._goals: dict[str, tuple[Any, Arguments]] = {}
        self._varied = Variations()

    def soften(self, constraints: Any, tolerance: Any = None, **arguments: Any) -> Self:
        pairs = for_each(self._constraints(constraints), tolerance, "tolerance")
        others = _arguments_for([member for member, _ in pairs], arguments)
        stated = [
            (member, (given if _is_parameter(given) else read_tolerance(given), other))
            for (member, given), other in zip(pairs, others, strict=True)
        ]
        _soft_numbers(stated)
        self._soft.update(stated)
        for member, _ in stated:
            self._chance.pop(member, None)
        return self

    def chance(self, constraints: Any, *, measure: Any = "necessity", level: Any = None) -> Self:
        if level is None:
            raise InputError("chance needs level=, such as level=0.9")
        members = [member for member, _ in for_each(self._constraints(constraints), level, "level")]
        given = _arguments_for(members, {"measure": measure, "level": level})
        stated = [(m, tuple(g.values())) for m, g in zip(members, given, strict=True)]
        for member, requirement in stated:
            read_requirement(member.name, *requirement)
        self._chance.update(stated)
        for member in members:
            self._soft.pop(member, None)
        return self

    def goal(self, objective: Any, **arguments: Any) -> Self:
        name = arguments.pop("name", None)
        unnamed = getattr(objective, "is_expression_type", bool)()
        if unnamed and not objective.is_named_expression_type():
            known = [key for key, (stated, _) in self._goals.items() if stated is objective]
            name = name or next(iter(known), f"goal {len(self._goals) + 1}")
            members, given = [objective], [arguments]
        else:
            kinds = (*OBJECTIVES, pyo.Expression, pyo.Var)
            members = select(self.model, objective, kinds, "objective or expression")
            given = _arguments_for(members, arguments)
        if name is not None and len(members) > 1:
            raise InputError("name= is for a single goal; leave it out to keep the members' names")
        stated = {name or m.name: (m, g) for m, g in zip(members, given, strict=True)}
        for label, (member, each) in stated.items():
            _goal_entry(label, member, each)
        replaced = set(map(id, members))
        self._goals = {k: v for k, v in self._goals.items() if id(v[0]) not in replaced} | stated
        return self

    def vary(self, what: Any, by: Any, *, coefficients: Any = None) -> Self:
        if coefficients is not None:
            return self._vary_coefficients(what, by, coefficients)
        objectives = self.model.component_data_objects(OBJECTIVES)
        if any(what is aim or (isinstance(what, str) and what == aim.name) for aim in objectives):
            raise InputError(
                "an objective has no constant side; name the variables whose coefficients vary, "
                'as in coefficients="*"'
            )
        members = select(self.model, what, (pyo.Param, *CONSTRAINTS), "parameter or constraint")
        members = _active(members)
        pairs = [(member, read_spread(given)) for member, given in for_each(members, by, "by")]
        parameters = [(m, spread) for m, spread in pairs if m.ctype is pyo.Param]
        constants = [(m, spread) for m, spread in pairs if m.ctype is not pyo.Param]
        numbers = [spread_around(spread, present(member)) for member, spread in parameters]
        for member, spread in constants:
            name = member.name
            numbers += constant_numbers(name, constant_sides(name, member.expr)[0], spread)
        if not any(isinstance(spread, FuzzyNumber) for _, spread in pairs):
            _refuse_no_width(numbers, pairs[0][0].name)
        if parameters:
            # A named expression may become a goal in a later call; each solve checks again.
            named = self.model.component_data_objects(pyo.Expression, descend_into=BLOCKS)
            also = [*(member for member, _ in self._goals.values()), *named]
            check_used(steps.begin(self.model), [member for member, _ in parameters], also)
        self._varied.parameters.update(parameters)
        self._varied.constants.update(constants)
        return self

    def _vary_coefficients(self, what: Any, by: Any, variables: Any) -> Self:
        members = select(self.model, what, (*CONSTRAINTS, *OBJECTIVES), "constraint or objective")
        variables = select(self.model, variables, (pyo.Var,), "variable")
        spreads = ComponentMap(
            (v, read_spread(given)) for v, given in for_each(variables, by, "by")
        )
        found = ComponentMap()
        for member in members:
            if _is_active(member) or member.ctype in OBJECTIVES:
                pairs = linear_coefficients(member.expr, spreads)[0]
                found.update([(member, [(v, spreads[v]) for v, _ in pairs])] if pairs else [])
        if not found:
            raise InputError(
                f"{variables[0].name!r}{' and the others have' if variables[1:] else ' has'} no "
                f"linear coefficient in {members[0].name!r}{' or the others' * bool(members[1:])}; "
                "name variables that appear there in a linear term"
            )
        for member, pairs in found.items():
            self._varied.coefficients.setdefault(member, ComponentMap()).update(pairs)
        return self

    def _constraints(self, given: Any) -> list[Any]:
        return _active(select(self.model, given, CONSTRAINTS, "constraint"))

    def _counts(self) -> Mapping[str, int]:
        return {
            "goal": len(self._goals),
            "soft constraint": len(self._soft),
            "chance constraint": len(self._chance),
            "fuzzy parameter": len(self._varied.parameters),
            "fuzzy constant side": len(self._varied.constants),
            "fuzzy coefficient": sum(map(len, self._varied.coefficients.values())),
        }

    def states(self, name: Any) -> bool:
        """Whether a name such as ``"capacity.tolerance"`` is for ``with_argument``."""
        owner, _, field = name.rpartition(".") if isinstance(name, str) else ("", "", "")
        kinds = (Goal, SoftConstraint, pyo.Param, pyo.Var)  # a block may have its own "tank.level"
        own = {component.name for component in self.model.component_objects(kinds)}
        if not owner or name in own or owner.partition("[")[0] in own:
            return False
        return field in (*FIELDS, *REQUIREMENT)

    def with_argument(self, name: str, field: str, value: Any) -> Self:
        """A copy in which one argument of some goals or constraints has another value."""
        plan = copy.copy(self)
        plan._soft, plan._chance = ComponentMap(self._soft), ComponentMap(self._chance)  # noqa: SLF001
        if field in REQUIREMENT:
            if not (members := [m for m in self._constraints(name) if m in self._chance]):
                raise InputError(f"{name!r} is not a chance constraint; state it with chance()")
            for member in members:
                stated = dict(zip(REQUIREMENT, self._chance[member], strict=True))
                plan.chance(member, **stated | {field: value})
            return plan
        goals = {k: v for k, v in self._goals.items() if name in (k, k.partition("[")[0])}
        for label, (member, arguments) in goals.items():
            plan.goal(member, **arguments | {field: value, "name": label})
        for member in () if goals else self._constraints(name):
            if member in self._soft:
                tolerance, arguments = self._soft[member]
                if field == "tolerance":
                    plan._soft[member] = read_tolerance(value), arguments  # noqa: SLF001
                else:
                    plan._soft[member] = tolerance, arguments | {field: value}  # noqa: SLF001
                goals[member.name] = member
        if not goals:
            known = [*self._goals, *dict.fromkeys(m.parent_component().name for m in self._soft)]
            raise InputError(
                f"{name!r} is not a goal or soft constraint; {suggestion(name, known)}"
            )
        _soft_numbers(list(plan._soft.items()))  # noqa: SLF001
        return plan

    def to_flat_model(self, settings: Settings) -> FlatModel:
        """The fuzzy model that this plan describes, with the model's present data."""
        draft = steps.begin(self.model)
        soft = [(e.origin, self._soft[e.origin]) for e in draft.entries if e.origin in self._soft]
        numbers = _soft_numbers(soft)
        for entry in draft.entries:
            if entry.origin in numbers:
                entry.kind, entry.numbers = "soft", numbers[entry.origin]
            elif entry.origin in self._chance:
                entry.kind = "chance"
                entry.numbers = read_requirement(entry.name, *self._chance[entry.origin])
        self._set_goals(draft, keep_objective=settings.min_satisfaction is not None)
        self._note_unused(draft)
        is_default = not settings.cut_stated and settings.ranking is None
        if is_default and not self._chance and self._varied.has_only_triangles():
            draft.notes.append(AT_PEAKS)
        self._varied.apply(draft)
        return steps.complete(draft)

    def _note_unused(self, draft: Draft) -> None:
        present = {id(entry.origin) for entry in draft.entries}
        stated = (*self._soft, *self._chance, *self._varied.constants, *self._varied.coefficients)
        if unused := [member for member in stated if id(member) not in present]:
            draft.notes.append(
                f"what the plan says of {unused[0].name!r}{' and others' * (len(unused) > 1)} has "
                "no effect, since that part of the model is not active"
            )

    def _set_goals(self, draft: Draft, keep_objective: bool) -> None:
        goals = [_goal_entry(name, *stated) for name, stated in self._goals.items()]
        named = {id(goal.origin) for goal in goals}
        entries = [entry for entry in draft.entries if id(entry.origin) not in named]
        objectives = [] if keep_objective else [e for e in entries if e.kind == "objective"]
        if goals:
            draft.notes += [
                f"the objective {entry.name!r} is left out, since the plan has other goals"
                for entry in objectives
            ]
        elif any(entry.kind == "soft" for entry in entries):
            goals = [_goal_entry(entry.name, entry.origin, {}) for entry in objectives]
        draft.entries = goals + [e for e in entries if not (goals and e in objectives)]


def _is_parameter(given: Any) -> bool:
    return hasattr(given, "is_expression_type")


def _is_active(member: Any) -> bool:
    """Pyomo leaves a constraint marked as active when its block is deactivated."""
    while member is not None and getattr(member, "active", True):
        member = member.parent_block()
    return member is None


def _active(members: list[Any]) -> list[Any]:
    if found := [member for member in members if member.ctype is pyo.Param or _is_active(member)]:
        return found
    raise InputError(
        f"the constraint {members[0].name!r}, or its block, is deactivated; activate it first"
    )


def _refuse_no_width(numbers: list[FuzzyNumber], name: str) -> None:
    if all(low == high for low, high in (number.support for number in numbers)):
        raise InputError(
            f"the value to vary in {name!r} is 0, so a percentage of it changes nothing; give a "
            "number, or a fuzzy number"
        )


def _arguments_for(members: list[Any], arguments: Arguments) -> list[Arguments]:
    """The arguments for each member. Unless one is given by index, they share one dictionary."""
    indexed = {
        field: given
        for field, given in arguments.items()
        if isinstance(given, Mapping) or (_is_parameter(given) and given.is_indexed())
    }
    found = []
    for member in members if indexed else ():
        found.append(dict(arguments))
        for field, given in indexed.items():
            keys = keys_of(member, given)
            if not keys:
                raise InputError(f"{field} of {member.name!r} is missing; give one for every index")
            found[-1][field] = given[keys[0]]
    return found or [arguments] * len(members)


def _numbers(name: str, kind: Any, arguments: Arguments) -> Arguments:
    """Check arguments by giving them to a real component, which is then thrown away."""
    variable = pyo.Var()
    variable.construct()
    component = kind(variable if kind is Goal else variable <= 0, name=name, **arguments)
    component.construct()
    return dict(component.members()[0][1])


def _soft_numbers(stated: list[tuple[Any, tuple[Any, Arguments]]]) -> ComponentMap:
    """The numbers of each soft constraint, with the model's present data."""
    found, shared = ComponentMap(), {}
    for member, (tolerance, arguments) in stated:
        name = member.name
        if _is_parameter(tolerance):
            given = _arguments_for([member], arguments | {"tolerance": tolerance})[0]
            found[member] = _numbers(name, SoftConstraint, given)
            continue
        if id(arguments) not in shared:
            shared[id(arguments)] = _numbers(name, SoftConstraint, arguments | {"tolerance": 1})
        constants = constant_sides(name, member.expr)[0] if tolerance.relative else [0.0]
        size = tolerance_of(tolerance, max(constants, key=abs), name)
        found[member] = shared[id(arguments)] | {"tolerance": size}
    return found


def _goal_entry(name: str, member: Any, arguments: Arguments) -> Entry:
    origin = member if hasattr(member, "ctype") else None
    is_objective = origin is not None and origin.ctype in OBJECTIVES
    if member.is_logical_type():
        raise InputError("a goal is an expression, not a relation; use soften for a constraint")
    numbers = _numbers(name, Goal, arguments)
    sense = arguments.get("sense", member.sense if is_objective else pyo.minimize)
    if is_objective and sense != member.sense:
        raise InputError(f"the objective {name!r} keeps its own sense; leave sense= out")
    expression = member.expr if is_objective else member
    return Entry("goal", expression, origin, name, numbers, sense=sense)
