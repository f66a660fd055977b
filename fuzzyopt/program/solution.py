"""The result of a solve, and the error that carries it when there is no point."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, MutableMapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pyomo.common.collections import ComponentMap
from pyomo.core.expr import identify_mutable_parameters, identify_variables, replace_expressions

from fuzzyopt.errors import InputError
from fuzzyopt.program.settings import Settings
from fuzzyopt.program.summary import PLAN, brief, relation
from fuzzyopt.solvers.outcome import WITH_POINT, Attempt, Duality, Status
from fuzzyopt.solvers.verify.feasibility import evaluate
from fuzzyopt.text import Shown, Table, figure

if TYPE_CHECKING:
    import pandas

    from fuzzyopt.program.builtin.model import BuiltInModel


@dataclass(frozen=True)
class MembershipResult:
    """A goal or soft constraint at a point: fully met between ``lower`` and ``upper``."""

    value: float
    lower: float | None
    upper: float | None
    tolerance: float
    weight: float
    membership: float
    breakpoints: tuple[tuple[float, float], ...] = ()
    shape: str = "linear"
    steepness: float | None = None

    @property
    def wanted(self) -> str:
        return relation(self, lambda end, _: figure(end))


@dataclass(frozen=True)
class ObjectiveRange:
    """An objective at one decision: on the most likely data, and its ends over the alpha cut."""

    low: float
    most_likely: float
    high: float
    alpha: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Solution(Shown):
    """What a solve found. Later solves and changes to the model do not alter it.

    Attributes
    ----------
    status
        See ``Status``.
    solver, message
        The solver that gave the answer, and its own message.
    notes
        Warnings about the input, and remarks from verification that qualify the status.
    operator, satisfaction
        The operator and its value; ``None`` for a model with an ordinary objective.
    bound
        The proven bound on the satisfaction, or on the ordinary objective.
    decision, objectives
        By name: the free variables and the goals, or a built-in model's own terms.
    ranges
        From ``solve`` on your own model with up to four goals: the ``most_likely`` value of each
        one that has fuzzy data, and its ``low`` and ``high`` ends over the cut at ``alpha``.
    summary, tables, details
        From a built-in model: the decision in a sentence, the working, and further data by name.
    settings, case
        The settings that were used, and the built-in model if one was solved.
    values
        Every variable by its Pyomo name.
    grades
        Each goal and soft constraint, with the target and tolerance that were used.
    payoff
        The payoff table, if one was needed: for each goal put first, all goals' values.
    violation
        The largest violation of a constraint, in that constraint's units.
    duality
        For a geometric program: its degree of difficulty, dual weights and gap.
    attempts
        The solvers that were tried, in order.
    timings
        Seconds spent to ``build``, ``translate``, ``solve`` and ``verify``, and in ``total``.
    versions
        For a solution read from a file: the versions of the packages that made it.
    """

    status: Status
    solver: str
    message: str
    notes: tuple[str, ...] = ()
    operator: str | None = None
    satisfaction: float | None = None
    bound: float | None = None
    decision: Mapping[str, Any] = field(default_factory=dict)
    objectives: Mapping[str, float] = field(default_factory=dict)
    ranges: Mapping[str, ObjectiveRange] = field(default_factory=dict)
    summary: str = ""
    tables: Mapping[str, Table] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    case: BuiltInModel | None = None
    values: Mapping[str, float | None] = field(default_factory=dict)
    grades: Mapping[str, MembershipResult] = field(default_factory=dict)
    payoff: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    violation: float | None = None
    duality: Duality | None = None
    attempts: tuple[Attempt, ...] = ()
    timings: Mapping[str, float] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    _labels: tuple[str, str] = ("decision", "objective")
    _foreign: Callable[[Any], Any] | None = None
    _snapshot: MutableMapping[Any, Any] = field(default_factory=ComponentMap)

    @property
    def memberships(self) -> dict[str, float]:
        """The membership of each goal and soft constraint, by name."""
        return {name: grade.membership for name, grade in self.grades.items()}

    def value(self, item: Any) -> Any:
        """The value of a variable, goal, constraint body or expression; a dict if it is indexed.

        A goal has the value that gave its membership. Elsewhere fuzzy parameters are at their
        most likely values.
        """
        if self.status not in WITH_POINT:
            raise InputError(f"this solution has no values: its status is {self.status}")
        if self._foreign:
            return self._foreign(item)
        if not hasattr(item, "is_expression_type"):
            raise InputError(
                f"expected a Pyomo variable or expression, not {item!r}; for names, use .values"
            )
        if item.is_component_type() and item.is_indexed():
            return {index: self.value(member) for index, member in item.items()}
        if item in self._snapshot:
            return self._snapshot[item]
        expression = getattr(item, "body", item)
        known = {}
        for leaf in (*identify_variables(expression), *identify_mutable_parameters(expression)):
            if self._snapshot.get(leaf) is None:
                raise InputError(f"{leaf.name!r} had no value in the model that was solved")
            known[id(leaf)] = self._snapshot[leaf]
        return evaluate(replace_expressions(expression, known, remove_named_expressions=True))

    def __repr__(self) -> str:
        level = "" if self.satisfaction is None else f", satisfaction {figure(self.satisfaction)}"
        return f"<Solution {self.status} by {self.solver}{level}>"

    def to_frame(self) -> pandas.DataFrame:
        """One row for each decision, objective and membership: its kind, name and value."""
        rows = [(kind, name, value) for (kind, name), value in quantities(self).items()]
        return Table(["kind", "name", "value"], rows).to_frame()

    def _brief(self) -> Iterator[str | Table]:
        return brief(self, self._labels)

    def _parts(self) -> Iterator[str | Table]:
        lines = [f"status        {self.status} ({self.solver}: {self.message})"]
        if self.satisfaction is not None:
            lines.append(f"satisfaction  {figure(self.satisfaction)} ({self.operator})")
        if self.status == Status.FEASIBLE and self.bound is not None:
            lines.append(f"bound         {figure(self.bound)}")
        if self.duality:
            lines.append(
                f"geometric     degree of difficulty {self.duality.degree_of_difficulty}, "
                f"primal-dual gap {self.duality.gap:.0e}"
            )
        yield "\n".join(lines + [f"note          {note}" for note in self.notes])
        if self.summary:
            yield figure(self.summary)
        if self.decision and PLAN not in self.tables:
            yield Table([self._labels[0], "value"], list(flat(self.decision).items()))
        if self.grades:
            grades = self.grades.items()
            rows = [(name, g.value, g.wanted, g.tolerance, g.membership) for name, g in grades]
            yield Table(
                ["goal or soft constraint", "value", "wanted", "tolerance", "membership"], rows
            )
        shown = {grade.value for grade in self.grades.values()}
        if len(self.objectives) > len(self.grades) or not (
            (self.case and self.grades) or shown.issuperset(self.objectives.values())
        ):
            yield Table([self._labels[1], "value"], list(self.objectives.items()))
        for title, table in self.tables.items():
            yield from (figure(title), table)


def flat(decision: Mapping[str, Any]) -> dict[str, Any]:
    """A decision with ``{"S1": {"repair": 2}}`` as ``{"S1 repair": 2}``."""
    found: dict[str, Any] = {}
    for name, value in decision.items():
        nested = isinstance(value, Mapping)
        found |= {f"{name} {k}": v for k, v in value.items()} if nested else {name: value}
    return found


def none_in_words(solution: Solution) -> str | None:
    """What a decision of ``None`` means in a built-in model, such as running to failure."""
    return getattr(solution.case, "_no_decision", None)


def quantities(solution: Solution, *, printed: bool = False) -> dict[tuple[str, str], Any]:
    """Every figure of a solution, by its kind and its name. ``printed`` has words for ``None``."""
    none = none_in_words(solution) if printed else None
    kinds = {
        "decision": {name: none if v is None else v for name, v in flat(solution.decision).items()},
        "objective": solution.objectives,
        "membership": solution.memberships,
    }
    return {(kind, name): value for kind, found in kinds.items() for name, value in found.items()}


class SolveError(RuntimeError):
    """No usable point was found. ``solution`` has the status and the solver's message."""

    def __init__(self, solution: Solution) -> None:
        super().__init__(solution)
        self.solution = solution

    def __str__(self) -> str:
        solution = self.solution
        verdict = f"no solution: {solution.status} ({solution.solver}: {solution.message})"
        return "; ".join([verdict, *solution.notes])
