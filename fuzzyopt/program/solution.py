"""The result of a solve, and the error that carries it when there is no point."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.core.expr import identify_mutable_parameters, identify_variables, replace_expressions

from fuzzyopt.errors import InputError
from fuzzyopt.solvers.outcome import WITH_POINT, Attempt, Duality, Status
from fuzzyopt.solvers.verify import evaluate
from fuzzyopt.text import figure, table


@dataclass(frozen=True)
class Grade:
    """A goal or soft constraint at a point: fully met between ``lower`` and ``upper``."""

    value: float
    lower: float | None
    upper: float | None
    tolerance: float
    weight: float
    membership: float

    @property
    def wanted(self) -> str:
        if self.lower is None or self.upper is None:
            return f"<= {figure(self.upper)}" if self.lower is None else f">= {figure(self.lower)}"
        same = self.lower == self.upper
        return (
            f"== {figure(self.upper)}" if same else f"{figure(self.lower)} .. {figure(self.upper)}"
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Solution:
    """What a solve found. Later solves and changes to the model do not alter it.

    Attributes
    ----------
    status
        See ``Status``.
    solver, message
        The solver that gave the answer, and its own words.
    notes
        What the checks have to add to the status.
    operator, satisfaction
        The operator and its value; ``None`` for a model with an ordinary objective.
    bound
        The proven limit on the satisfaction, or on the ordinary objective.
    decision, objectives
        By name: the free variables and the goals, or a built-in model's own terms.
    values
        Every variable by its Pyomo name.
    grades
        Each goal and soft constraint, with the target and tolerance that were used.
    payoff
        The payoff table, if one was needed: for each goal put first, all goals' values.
    violation
        The most by which the point breaks a constraint, in that constraint's units.
    duality
        For a geometric program: its degree of difficulty, dual weights and gap.
    attempts
        The solvers that were tried, in order.
    timings
        Seconds spent to ``build``, ``translate``, ``solve`` and ``verify``, and in ``total``.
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
    values: Mapping[str, float | None] = field(default_factory=dict)
    grades: Mapping[str, Grade] = field(default_factory=dict)
    payoff: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    violation: float | None = None
    duality: Duality | None = None
    attempts: tuple[Attempt, ...] = ()
    timings: Mapping[str, float] = field(default_factory=dict)
    _labels: tuple[str, str] = ("decision", "objective")
    _snapshot: ComponentMap = field(default_factory=ComponentMap)

    @property
    def memberships(self) -> dict[str, float]:
        """The membership of each goal and soft constraint, by name."""
        return {name: grade.membership for name, grade in self.grades.items()}

    def value(self, item: Any) -> Any:
        """The value of a variable, goal, constraint body or expression; a dict if it is indexed."""
        if self.status not in WITH_POINT:
            raise InputError(f"this solution has no values: its status is {self.status}")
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

    def __str__(self) -> str:
        return "\n\n".join(self._paragraphs())

    def _paragraphs(self) -> Iterator[str]:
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
        if self.decision:
            yield table([self._labels[0], "value"], self.decision.items())
        if self.grades:
            grades = self.grades.items()
            rows = [(name, g.value, g.wanted, g.tolerance, g.membership) for name, g in grades]
            yield table(["goal or limit", "value", "wanted", "tolerance", "membership"], rows)
        elif self.objectives:
            yield table([self._labels[1], "value"], self.objectives.items())


class SolveError(RuntimeError):
    """No usable point was found. ``solution`` has the status and the solver's words."""

    def __init__(self, solution: Solution) -> None:
        super().__init__(solution)
        self.solution = solution

    def __str__(self) -> str:
        solution = self.solution
        verdict = f"no solution: {solution.status} ({solution.solver}: {solution.message})"
        return "; ".join([verdict, *solution.notes])
