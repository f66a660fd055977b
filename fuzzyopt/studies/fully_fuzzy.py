"""``fully_fuzzy_lp``: a linear program whose data and variables are all triangular numbers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.environ as pyo

from fuzzyopt.checks import choice, number
from fuzzyopt.errors import InputError
from fuzzyopt.numbers import FuzzyNumber, Triangular
from fuzzyopt.numbers.fuzzy import Linear
from fuzzyopt.program.solution import SolveError
from fuzzyopt.solvers.outcome import Status
from fuzzyopt.text import Shown, Table, rounded

if TYPE_CHECKING:
    import pandas

CORNERS = LOW, MODE, HIGH = "low", "mode", "high"
WEIGHTS = (0.25, 0.5, 0.25)  # of the corners, in the rank
SENSES = {"min": 1, "minimize": 1, "minimise": 1, "max": -1, "maximize": -1, "maximise": -1}
SETTINGS = ("solver", "time_limit", "gap", "options")
Corners = tuple[float, float, float]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FullyFuzzySolution(Shown):
    """The variables ``x`` and the ``objective`` as triangular numbers, and the objective's rank."""

    status: Status
    x: Sequence[Triangular]
    objective: Triangular
    rank: float

    def _table(self) -> Table:
        rows = [(f"x[{j}]", *variable.corners) for j, variable in enumerate(self.x)]
        return Table(["name", *CORNERS], [("objective", *self.objective.corners), *rows])

    def to_frame(self) -> pandas.DataFrame:
        """One row for the objective and for each variable, with its three corners."""
        return self._table().to_frame()

    def _parts(self) -> Iterator[str | Table]:
        low, mode, high = (rounded(c, *self.objective.corners) for c in self.objective.corners)
        yield (
            f"Objective: most likely {mode}, from {low} to {high}; "
            f"rank {rounded(self.rank)} ({self.status})"
        )
        yield self._table()


def fully_fuzzy_lp(
    c: Any,
    *,
    A_eq: Any = None,
    b_eq: Any = None,
    A_ub: Any = None,
    b_ub: Any = None,
    sense: Any = "min",
    **settings: Any,
) -> FullyFuzzySolution:
    r"""Solve a linear program in which the variables are nonnegative triangular numbers.

    This is the method of Kumar, Kaur and Singh, "A new method for solving fully fuzzy linear
    programming problems". With :math:`R(l, m, u) = (l + 2m + u) / 4`, it optimises

    .. math:: R(\sum_j c_j \otimes x_j) \quad \text{subject to} \quad
        A_{eq} \otimes x = b_{eq}, \quad A_{ub} \otimes x \le b_{ub}.

    A product is the triangle with the support and the mode of the exact product. Each constraint
    holds corner by corner.

    Parameters
    ----------
    c, A_eq, b_eq, A_ub, b_ub
        Named as in SciPy's ``linprog``. Each entry is a ``Triangular``, its three corners, or a
        plain number.
    sense
        ``"min"`` or ``"max"``, or Pyomo's ``minimize`` or ``maximize``.
    **settings
        ``solver``, ``time_limit``, ``gap`` and ``options``, as for ``solve``.

    Raises
    ------
    SolveError
        If the program is infeasible or unbounded.
    """
    from fuzzyopt.program.solving.run import Run  # loads SciPy

    for name in settings:
        choice("setting of fully_fuzzy_lp", name, SETTINGS)
    if sense is not pyo.minimize and sense is not pyo.maximize:
        sense = SENSES[choice("sense", sense, SENSES)]
    if not (costs := _vector("c", c)):
        raise InputError("c is empty; give one entry for each variable")
    columns = range(len(costs))
    m = pyo.ConcreteModel()
    m.x = pyo.Var(columns, CORNERS, domain=pyo.NonNegativeReals)
    m.ordered = pyo.ConstraintList()
    for j in columns:
        m.ordered.add(m.x[j, LOW] <= m.x[j, MODE])
        m.ordered.add(m.x[j, MODE] <= m.x[j, HIGH])
    for kind, matrix, limits in ("eq", A_eq, b_eq), ("ub", A_ub, b_ub):
        rows = {
            (i, corner): (end if kind == "eq" else None, body, end)
            for i, (row, limit) in enumerate(_constraints(kind, matrix, limits, len(costs)))
            for corner, body, end in zip(CORNERS, _product(row, m.x), limit, strict=True)
        }
        m.add_component(f"A_{kind}", pyo.Constraint(list(rows), rule=rows))
    objective = _product(costs, m.x)
    m.rank = pyo.Objective(expr=_rank(objective), sense=sense)
    solution = Run(m, **settings).fuzzy(load=True)
    if solution.violation is None:
        raise SolveError(solution)
    corners = [pyo.value(corner) for corner in objective]
    return FullyFuzzySolution(
        status=solution.status,
        x=tuple(_triangle([m.x[j, corner].value for corner in CORNERS]) for j in columns),
        objective=_triangle(corners),
        rank=_rank(corners),
    )


def _product(row: list[Corners], x: Any) -> list[Any]:
    """The corners of a sum of products. A negative corner takes the other end of its variable."""
    used = [(j, corners) for j, corners in enumerate(row) if any(corners)] or [(0, row[0])]
    return [
        pyo.quicksum(a * x[j, LOW if a >= 0 else HIGH] for j, (a, _, _) in used),
        pyo.quicksum(a * x[j, MODE] for j, (_, a, _) in used),
        pyo.quicksum(a * x[j, HIGH if a >= 0 else LOW] for j, (_, _, a) in used),
    ]


def _rank(corners: list[Any]) -> Any:
    return sum(weight * corner for weight, corner in zip(WEIGHTS, corners, strict=True))


def _triangle(corners: list[float]) -> Triangular:
    """Corners that should be equal may be out of order by a rounding error."""
    return Triangular(*sorted(corner + 0.0 for corner in corners))


def _constraints(
    kind: str, matrix: Any, limits: Any, width: int
) -> list[tuple[list[Corners], Corners]]:
    left, right = f"A_{kind}", f"b_{kind}"
    if matrix is None and limits is None:
        return []
    if matrix is None or limits is None:
        raise InputError(f"{left} and {right} must be given together")
    rows = [_vector(f"{left}[{i}]", row) for i, row in enumerate(_entries(left, matrix))]
    ends = _vector(right, limits)
    if len(rows) != len(ends):
        raise InputError(
            f"{right} needs an entry for each row of {left}: {len(rows)}, not {len(ends)}"
        )
    for i, row in enumerate(rows):
        if len(row) != width:
            raise InputError(f"{left}[{i}] needs as many entries as c: {width}, not {len(row)}")
    return list(zip(rows, ends, strict=True))


def _entries(field: str, given: Any) -> list[Any]:
    if hasattr(given, "toarray"):  # a sparse matrix
        given = given.toarray()
    if hasattr(given, "__array__") and not isinstance(given, FuzzyNumber):
        given = np.asarray(given).tolist()
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Sequence):
        raise InputError(f"{field} must be a list or an array, not {given!r:.40}")
    return list(given)


def _vector(field: str, given: Any) -> list[Corners]:
    return [_corners(f"{field}[{j}]", entry) for j, entry in enumerate(_entries(field, given))]


def _corners(field: str, entry: Any) -> Corners:
    if isinstance(entry, Linear) and entry.core[0] == entry.core[1]:
        return entry.support[0], entry.core[0], entry.support[1]
    if isinstance(entry, FuzzyNumber):
        raise InputError(f"{field} must be a triangular number, not {entry!r}")
    if not isinstance(entry, list | tuple | np.ndarray):
        entry = [entry] * 3
    corners = [number(field, corner) for corner in entry]
    if len(corners) != 3 or corners != sorted(corners):
        raise InputError(f"{field} must be three corners in rising order, not {corners!r:.60}")
    return corners[0], corners[1], corners[2]
