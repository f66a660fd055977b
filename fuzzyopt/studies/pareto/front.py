"""``ParetoFront``, the result of ``pareto``."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fuzzyopt.program.solution import Solution, flat
from fuzzyopt.solvers.outcome import Status
from fuzzyopt.solvers.tolerances import SIGNIFICANT
from fuzzyopt.text import Shown, Table, counted, figure

if TYPE_CHECKING:
    import pandas

MOST_DECISIONS = 4  # a printed table shows the decision only if it has this few columns


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ParetoFront(Shown):
    """Nondominated solutions, from the best value of the first goal to its worst.

    Attributes
    ----------
    goals, maximised
        The names of the goals, and of those among them that are maximised.
    solutions
        One solution for each point. Its satisfaction is that of the operator at this point.
    compromise
        What ``solve`` returns, or ``None`` if it finds no point.
    status
        The weakest status among the solves. It is ``feasible`` if the search was cut short.
    complete
        Whether it is proven that the model has no other nondominated point.
    """

    goals: tuple[str, ...]
    maximised: tuple[str, ...]
    solutions: tuple[Solution, ...]
    compromise: Solution | None
    status: Status
    complete: bool
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.solutions)

    def __iter__(self) -> Iterator[Solution]:
        return iter(self.solutions)

    def __getitem__(self, position: int) -> Solution:
        return self.solutions[position]

    def goal_values(self, solution: Solution) -> list[float]:
        """The value of each goal in one of the solutions, or in the compromise."""
        return [solution.grades[name].value for name in self.goals]

    def to_frame(self) -> pandas.DataFrame:
        """One row a point: a column named after each goal, then the status and the decision."""
        import pandas

        rows = []
        for solution, marked in zip(self.solutions, self._marks(), strict=True):
            row: dict[str, object] = dict(zip(self.goals, self.goal_values(solution), strict=True))
            rest = {"status": str(solution.status), "satisfaction": solution.satisfaction}
            rest |= {"compromise": marked}
            rest |= {f"decision {name}": value for name, value in flat(solution.decision).items()}
            rows.append(row | {f"{k} (point)" if k in row else k: v for k, v in rest.items()})
        return pandas.DataFrame(rows)

    def _marks(self) -> list[bool]:
        """For each point, whether it has the goal values of the compromise."""
        if self.compromise is None:
            return [False] * len(self)
        points, chosen = list(map(self.goal_values, self)), self.goal_values(self.compromise)
        margins = [SIGNIFICANT * (max(each) - min(each)) for each in zip(*points, strict=True)]
        return [
            all(abs(a - b) <= margin for a, b, margin in zip(point, chosen, margins, strict=True))
            for point in points
        ]

    def _parts(self) -> Iterator[str | Table]:
        extent = "the whole front" if self.complete else "there may be others"
        noun = "nondominated point" if self.status == Status.OPTIMAL else "point"
        lines = [f"front       {counted(len(self), noun)}; {extent}", f"status      {self.status}"]
        if chosen := self.compromise:
            pairs = zip(self.goals, self.goal_values(chosen), strict=True)
            values = ", ".join(f"{figure(name)} {figure(value)}" for name, value in pairs)
            level = f"satisfaction {figure(chosen.satisfaction)} ({chosen.operator})"
            lines.append(f"compromise  {values}; {level}")
        yield "\n".join(lines + [f"note        {note}" for note in self.notes])
        decisions = [flat(solution.decision) for solution in self]
        names = list(dict.fromkeys(name for decision in decisions for name in decision))
        names = names if len(names) <= MOST_DECISIONS else []
        goals = [f"{'max' if name in self.maximised else 'min'} {name}" for name in self.goals]
        rows = [
            [
                f"{n} (compromise)" if marked else str(n),
                *self.goal_values(solution),
                solution.satisfaction,
                *map(decisions[n].get, names),
            ]
            for n, (solution, marked) in enumerate(zip(self, self._marks(), strict=True))
        ]
        yield Table(["point", *goals, "satisfaction", *names], rows)
