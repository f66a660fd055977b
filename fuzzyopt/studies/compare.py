"""``compare``: solve a fuzzy model and its crisp counterpart, and show the differences."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from fuzzyopt.checks import choice
from fuzzyopt.errors import InputError
from fuzzyopt.program.builtin.model import labels_of
from fuzzyopt.program.operators import OPERATORS
from fuzzyopt.program.solution import Solution, quantities
from fuzzyopt.program.solving.scenarios import Scenario, at_decision, scenarios
from fuzzyopt.solvers.outcome import WITH_POINT
from fuzzyopt.studies.changes import changed_parts, on_equal_data, percent_change
from fuzzyopt.studies.parallel.executor import progress_bar
from fuzzyopt.text import Shown, Table

if TYPE_CHECKING:
    import pandas

    from fuzzyopt.program.solving.run import Run


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Shown):
    """The crisp and the fuzzy solution under each operator.

    A solve that found no point is a solution with only its status. With one goal, every operator
    has the same crisp solution. With fuzzy parameters the two sides were solved on different data,
    so ``scenarios`` evaluates each decision on the same pessimistic, most likely and optimistic
    data. It gives the values of the ``goals``, and the violated constraints as ``breaches``.
    """

    crisp: Mapping[str, Solution]
    fuzzy: Mapping[str, Solution]
    scenarios: Sequence[Scenario] = ()
    _labels: Mapping[str, str] = field(default_factory=dict)

    def to_frame(self) -> pandas.DataFrame:
        """One row a solve: its status, its quantities, and their change against crisp."""
        import pandas

        rows = []
        for side, operator, solution in self._solves():
            row: dict[str, Any] = {"side": side, "operator": operator}
            row |= {"status": str(solution.status), "solver": solution.solver}
            row["satisfaction"] = (
                math.nan if solution.satisfaction is None else solution.satisfaction
            )
            before = quantities(self.crisp[operator]) if side == "fuzzy" and operator else {}
            for (kind, name), value in quantities(solution).items():
                row[f"{kind} {name}"] = value
                row[f"{kind} {name} change %"] = percent_change(before.get((kind, name)), value)
            rows.append(row)
        return pandas.DataFrame(rows)

    def _groups(self) -> list[tuple[Solution, list[str]]]:
        """Each crisp solution, with the operators that share it."""
        groups: dict[int, tuple[Solution, list[str]]] = {}
        for operator, solution in self.crisp.items():
            groups.setdefault(id(solution), (solution, []))[1].append(operator)
        return list(groups.values())

    def _solves(self) -> Iterator[tuple[str, str | None, Solution]]:
        for crisp, operators in self._groups():
            yield "crisp", crisp.operator, crisp
            yield from (("fuzzy", operator, self.fuzzy[operator]) for operator in operators)

    def _statuses(self) -> Table:
        rows = [
            (side, operator, s.status, s.solver, s.satisfaction)
            for side, operator, s in self._solves()
        ]
        return Table(["side", "operator", "status", "solver", "satisfaction"], rows, labels=4)

    def _brief(self) -> Iterator[str | Table]:
        yield self._statuses()
        if len(self.fuzzy) > 1:
            yield f"The rest is for the operator {next(iter(self.fuzzy))}."
        yield from first_changes(self)

    def _parts(self) -> Iterator[str | Table]:
        yield self._statuses()
        for crisp, operators in self._groups():
            before = quantities(crisp, printed=True)
            after = [quantities(self.fuzzy[operator], printed=True) for operator in operators]
            lines = []
            for key in dict.fromkeys(key for side in (before, *after) for key in side):
                line = [f"{self._labels.get(key[0], key[0])} {key[1]}", before.get(key)]
                for side in after:
                    change = percent_change(before.get(key), side.get(key))
                    shown = None if math.isnan(change) else f"{round(change, 2) + 0.0:+.2f}"
                    line += [side.get(key), shown]
                lines.append(line)
            headers = [text for operator in operators for text in (operator, "change %")]
            if lines:
                yield Table(["", "crisp", *headers], lines)
        if self.scenarios:
            yield from self._scenario_tables()

    def _scenario_tables(self) -> Iterator[str | Table]:
        plans: dict[str, list[Scenario]] = {}
        for scenario in self.scenarios:
            plans.setdefault(f"{scenario.side} {scenario.operator or ''}".strip(), []).append(
                scenario
            )
        first = next(iter(plans.values()))
        yield f"Each decision on the same data (alpha {first[0].alpha:g})"
        values = [
            (goal, plan, *(scenario.goals[goal] for scenario in found))
            for goal in first[0].goals
            for plan, found in plans.items()
        ]
        if values:
            yield Table(["goal", "decision", *(scenario.data for scenario in first)], values, 2)
        breaches = []
        for plan, found in plans.items():
            always = set.intersection(*(set(scenario.breaches) for scenario in found))
            breaches += [
                (plan, "any" if b in always else s.data, b.name, b.value, b.limit, b.tolerance)
                for s in found
                for b in s.breaches
                if s is found[0] or b not in always
            ]
        headers = ["decision", "data", "constraint violated", "needs", "of", "tolerance"]
        yield Table(headers, breaches, 3) if breaches else "No decision violates a constraint."


def first_changes(comparison: Comparison) -> Iterator[str | Table]:
    """What changed under the first operator, and both decisions on equal data."""
    operator, fuzzy = next(iter(comparison.fuzzy.items()))
    yield from changed_parts(comparison.crisp[operator], fuzzy, labels_of(fuzzy.case))
    if found := [s for s in comparison.scenarios if s.operator in (None, operator)]:
        yield from on_equal_data(found)


def compare(
    model: Any, *, operators: Sequence[str] | None = None, progress: bool = False, **settings: Any
) -> Comparison:
    """Solve the crisp counterpart and the fuzzy model under each of ``operators``.

    The counterpart has every fuzzy parameter at its most likely value and every soft constraint
    hard. One goal is then simply optimised, and several are combined by the same operator. The
    model's values are left as they were.

    Parameters
    ----------
    operators
        By default the model's own, then max-min and the two means.
    progress
        Show a progress bar on standard error, with one step for each operator.
    **settings
        Those of ``solve``; ``time_limit`` is for all the solves together.
    """
    from fuzzyopt.program.solving.run import Run

    return comparison_of(Run(model, **settings), operators, progress=progress)


def comparison_of(
    run: Run,
    operators: Sequence[str] | None,
    solved: Solution | None = None,
    *,
    progress: bool = False,
) -> Comparison:
    """``compare`` on a model that is already read, and perhaps ``solved`` with its own operator."""
    program, chosen = run.program, run.settings.operator
    if not program.all_goals and not run.data:
        raise InputError(
            "there is nothing to compare: the model has no Goal, SoftConstraint or FuzzyParam"
        )
    if operators is None:
        # With one goal or soft constraint, every operator makes the same decision.
        usual = [name for name, operator in OPERATORS.items() if not operator.uses_gamma]
        operators = [chosen, *usual] if len(program.all_goals) > 1 else [chosen]
    listed = [operators] if isinstance(operators, str) else operators
    names = list(dict.fromkeys(choice("operator", name, OPERATORS) for name in listed))
    if not names:
        raise InputError(f"operators is empty; name some of: {', '.join(OPERATORS)}")
    fuzzy: dict[str, Solution] = {}
    crisp: dict[str, Solution] = {}
    several = len(program.goals) > (0 if program.objective else 1)
    with progress_bar(len(names), progress) as advance:
        for operator in names:  # under a time limit, the first operator matters most
            fuzzy[operator] = solved if solved and operator == chosen else run.fuzzy(operator)
            shared = None if several else crisp.get(names[0])
            crisp[operator] = shared or run.crisp(operator if several else None)
            advance()
    comparison, evaluated = Comparison(crisp, fuzzy, (), labels_of(run.case)), []
    for side, name, solution in comparison._solves():  # noqa: SLF001
        if run.data and solution.status in WITH_POINT:
            with at_decision(solution, run.model):
                evaluated += scenarios(run.model, side, name, run.settings)
    return replace(comparison, scenarios=tuple(evaluated))
