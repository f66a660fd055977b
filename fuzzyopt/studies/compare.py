"""``compare``: what the fuzziness changed against the crisp model."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from fuzzyopt.checks import choice
from fuzzyopt.errors import InputError
from fuzzyopt.program.operators import OPERATORS
from fuzzyopt.program.solution import Solution, quantities
from fuzzyopt.text import table

if TYPE_CHECKING:
    import pandas

Key = tuple[str, str]  # the kind of quantity, and its name


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The crisp and the fuzzy solution under each operator. A side without a point has its status.

    With one goal, every operator has the same crisp solution. Crisp points are graded by the fuzzy
    model's memberships, so the two sides are on one scale.
    """

    crisp: Mapping[str, Solution]
    fuzzy: Mapping[str, Solution]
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
                row[f"{kind} {name} change %"] = _change(before.get((kind, name)), value)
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

    def __repr__(self) -> str:
        return str(self)

    def __str__(self) -> str:
        solves = list(self._solves())
        rows = [
            (side, operator, s.status, s.solver, s.satisfaction) for side, operator, s in solves
        ]
        parts = [table(["side", "operator", "status", "solver", "satisfaction"], rows, labels=4)]
        for crisp, operators in self._groups():
            before = quantities(crisp)
            after = [quantities(self.fuzzy[operator]) for operator in operators]
            lines = []
            for key in dict.fromkeys(key for side in (before, *after) for key in side):
                line = [f"{self._labels.get(key[0], key[0])} {key[1]}", before.get(key)]
                for side in after:
                    change = _change(before.get(key), side.get(key))
                    line += [
                        side.get(key),
                        None if math.isnan(change) else f"{round(change, 2) + 0.0:+.2f}",
                    ]
                lines.append(line)
            headers = [text for operator in operators for text in (operator, "change %")]
            parts += [table(["", "crisp", *headers], lines)] if lines else []
        return "\n\n".join(parts)


def compare(
    model: Any,
    *,
    operators: Sequence[str] = OPERATORS,
    solver: str | None = None,
    alpha: float | None = None,
    attitude: str | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
) -> Comparison:
    """Solve the crisp counterpart and the fuzzy model under each of ``operators``.

    In the counterpart every soft constraint is hard; one goal is then simply optimised, and several
    are combined by the same operator. The model's values are left as they were. The other arguments
    are those of ``solve``, and ``time_limit`` is for all the solves together.
    """
    from fuzzyopt.program.run import Run

    listed = [operators] if isinstance(operators, str) else operators
    names = list(dict.fromkeys(choice("operator", name, OPERATORS) for name in listed))
    if not names:
        raise InputError(f"operators is empty; name some of: {', '.join(OPERATORS)}")
    run = Run(model, solver=solver, alpha=alpha, attitude=attitude, time_limit=time_limit, gap=gap)
    if not run.program.criteria:
        raise InputError("there is nothing to compare: the model has no Goal or SoftConstraint")
    fuzzy = {operator: run.fuzzy(operator) for operator in names}
    if len(run.program.goals) > 1:
        crisp = {operator: run.crisp(operator) for operator in names}
    else:
        crisp = dict.fromkeys(names, run.crisp(None))
    labels = {}
    if run.case:
        labels = {"decision": run.case.decision_label, "objective": run.case.objective_label}
    return Comparison(crisp, fuzzy, labels)


def _change(before: Any, after: Any) -> float:
    """``100 * (after - before) / |before|``; NaN where there is none, as from zero."""
    if not isinstance(before, float | int) or not isinstance(after, float | int):
        return math.nan
    if abs(before) <= 1e-7 * abs(after):  # zero, but for the solver's rounding
        return 0.0 if before == after else math.nan
    return 100 * (after - before) / abs(before)
