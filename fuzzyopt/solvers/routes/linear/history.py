"""Remember the linear problems of one call, to start each new one from the nearest of them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from fuzzyopt.solvers.assignment import VariableTuple
from fuzzyopt.solvers.routes.linear.highs import AT_LOWER, AT_UPPER, BASIC, Arrays, LinearAnswer
from fuzzyopt.solvers.routes.linear.reader import LinearReader
from fuzzyopt.solvers.routes.linear.scaling import FAR, Scaled
from fuzzyopt.solvers.tolerances import ROUNDING, SIGNIFICANT

REMEMBERED = 12  # problems; enough for the payoff table of two goals and both phases


@dataclass(frozen=True, eq=False)
class Labels:
    """What the columns and the rows of a problem stand for."""

    variables: VariableTuple
    rows: list[str]

    def rows_in(self, other: Labels) -> np.ndarray:
        """The position that each row has in ``other``, or -1. Rows may share a name."""
        position = {key: i for i, key in enumerate(_numbered(other.rows))}
        return np.array([position.get(key, -1) for key in _numbered(self.rows)], int)


def _numbered(names: list[str]) -> Iterator[tuple[str, int]]:
    seen: dict[str, int] = {}
    for name in names:
        seen[name] = seen.get(name, 0) + 1
        yield name, seen[name]


@dataclass(frozen=True, eq=False)
class Solved:
    """A problem with its verified optimum, in the units of ``scaled``."""

    labels: Labels
    scaled: Scaled
    answer: LinearAnswer


@dataclass
class History:
    """The expressions that were read and the problems that were solved, the latest last."""

    reader: LinearReader = field(default_factory=LinearReader)
    solved: list[Solved] = field(default_factory=list)
    inherited: list[Solved] = field(default_factory=list)  # these are never forgotten

    def inherit(self, other: History) -> None:
        """Go on from the problems that ``other`` has solved, and leave it as it is."""
        self.solved = self.inherited = other.solved

    def add(self, solved: Solved) -> None:
        self.solved = [*self.solved[1 - REMEMBERED :], solved]

    def units(self, labels: Labels) -> np.ndarray:
        """The unit that each column had in the latest problem, or NaN."""
        if not self.solved:
            return np.full(len(labels.variables), np.nan)
        last = self.solved[-1]
        columns = labels.variables.positions_in(last.labels.variables)
        return np.take(np.r_[last.scaled.columns, np.nan], columns)

    def nearest(self, arrays: Arrays) -> tuple[Solved | None, float]:
        """Of the problems with the same nonzero pattern, the one whose numbers differ least."""
        known = dict.fromkeys(reversed([*self.inherited, *self.solved]))
        pairs = [(s, _distance(arrays, s.scaled.arrays)) for s in known]
        solved, distance = min(pairs, key=lambda pair: pair[1], default=(None, np.inf))
        return solved if distance < np.inf else None, distance

    def halfway(self, arrays: Arrays) -> Arrays | None:
        """The LP halfway between the last two, if only their row bounds differ.

        It is offered only to a problem with one more column. That is Werners' max-min problem after
        its payoff table, whose satisfaction is usually near 0.5. The goal is a dense row there,
        which makes each iteration slow, so it pays to come close to the optimum without that row.
        """
        if len(self.solved) < 2:
            return None
        other, last = (solved.scaled.arrays for solved in self.solved[-2:])
        alike = last._replace(row_lower=other.row_lower, row_upper=other.row_upper)
        if len(arrays.cost) != len(last.cost) + 1 or last.integer.any() or _distance(alike, other):
            return None
        return last._replace(
            row_lower=(last.row_lower + other.row_lower) / 2,
            row_upper=(last.row_upper + other.row_upper) / 2,
        )

    def start(
        self, labels: Labels, scaled: Scaled, instead_of_last: Solved | None = None
    ) -> tuple[np.ndarray | None, np.ndarray | None]:
        """A basis and a scaled point to start from, with NaN for the columns that are new."""
        if not self.solved:
            return None, None
        source, _ = self.nearest(scaled.arrays)
        if source:
            columns, rows = np.arange(len(labels.variables)), np.arange(len(labels.rows))
        else:
            source = instead_of_last or self.solved[-1]
            columns = labels.variables.positions_in(source.labels.variables)
            rows = labels.rows_in(source.labels)
        point = np.r_[source.answer.point * source.scaled.columns, np.nan][columns] / scaled.columns
        if source.answer.basis is None:
            return None, point
        of_columns, of_rows = np.split(source.answer.basis, [len(source.labels.variables)])
        basis = np.r_[np.r_[of_columns, AT_LOWER][columns], np.r_[of_rows, BASIC][rows]]
        if (missing := len(rows) - np.count_nonzero(basis == BASIC)) > 0:
            # A basic column has gone, as the satisfaction does in the second phase. The dual ratio
            # test would replace it with the slack of the inequality that has the smallest dual.
            duals = abs(np.r_[source.answer.duals, 0.0][rows])
            inequality = scaled.arrays.row_lower < scaled.arrays.row_upper
            (binding,) = np.nonzero(inequality & (duals > ROUNDING))
            basis[len(columns) + binding[np.argsort(duals[binding])[:missing]]] = BASIC
        return _crashed(basis, scaled.arrays, point, rows < 0), point


def _crashed(basis: np.ndarray, arrays: Arrays, point: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Move each new column that has a cost until one of the ``new`` rows or its bound stops it.

    When an objective becomes a constraint with a satisfaction variable, as in the max-min problem,
    this exchange keeps the earlier basis dual feasible, which saves most of the iterations.
    """
    width, direction = len(point), -np.sign(arrays.cost) * np.isnan(point)
    start = np.where(np.isnan(point), np.clip(0.0, arrays.lower, arrays.upper), point)
    rows = np.repeat(np.arange(len(new)), np.diff(arrays.starts))
    values = np.bincount(rows, arrays.values * start[arrays.indices], len(new))
    entries = new[rows] & (direction[arrays.indices] != 0)
    rows, columns = rows[entries], arrays.indices[entries]
    rates = arrays.values[entries] * direction[columns]
    ends = np.where(rates > 0, arrays.row_upper[rows], arrays.row_lower[rows])
    steps = (ends - values[rows]) / rates
    room = np.where(direction > 0, arrays.upper - start, start - arrays.lower)
    basis[:width][direction > 0] = AT_UPPER
    for k in np.argsort(steps, kind="stable").tolist():
        row, column = width + rows[k], columns[k]
        if steps[k] < room[column] + SIGNIFICANT and basis[column] != BASIC == basis[row]:
            basis[column], basis[row] = BASIC, AT_UPPER if rates[k] > 0 else AT_LOWER
    return basis


def _distance(one: Arrays, other: Arrays) -> float:
    """The sum of the differences of all numbers; infinite if the nonzero patterns differ."""
    patterns = [(a.starts, a.indices, a.integer, a.cost != 0) for a in (one, other)]
    if not all(map(np.array_equal, *patterns)):
        return np.inf
    a, b = (np.hstack([*arrays[:6], arrays.values]) for arrays in (one, other))
    differ = a != b
    return float(np.minimum(abs(a[differ] - b[differ]), FAR).sum())
