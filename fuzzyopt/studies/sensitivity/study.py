"""``sensitivity``: which constraints bind, and what is gained by relaxing each a little."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from fuzzyopt.checks import number, suggestion
from fuzzyopt.program.settings import Settings
from fuzzyopt.program.solution import Solution
from fuzzyopt.program.solving.bridge import Purpose, for_purpose
from fuzzyopt.program.solving.run import Run
from fuzzyopt.solvers.outcome import Status
from fuzzyopt.solvers.tolerances import NEGLIGIBLE
from fuzzyopt.studies.common.constraints import BOUND
from fuzzyopt.studies.sensitivity.binding import Activity, ShadowPrice
from fuzzyopt.studies.sensitivity.shadow_prices import BASES, ShadowPrices
from fuzzyopt.text import Excerpt, Shown, Table, figure, rounded

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sensitivity(Shown):
    """The shadow price of each constraint at the optimum; ``result["time"]`` finds one by name.

    Attributes
    ----------
    status
        That of the solution.
    measure, value
        What gains are counted in, ``"satisfaction"`` or the objective's name, and its optimum.
    limits
        The constraints. Those that bind come first, by their gain when relaxed by an equal share.
    notes
        What qualifies the figures.
    settings, solution
        The settings that were used, and the solution that the figures are for.
    """

    status: Status
    measure: str
    value: float
    limits: Sequence[ShadowPrice] = ()
    notes: Sequence[str] = ()
    settings: Settings = field(default_factory=Settings)
    solution: Solution | None = None

    def __getitem__(self, name: str) -> ShadowPrice:
        for row in self.limits:
            if row.name == name:
                return row
        names = [row.name for row in self.limits]
        raise KeyError(f"no constraint is named {name!r}; {suggestion(str(name), names)}")

    def to_frame(self) -> pandas.DataFrame:
        """One row for each constraint, with the fields of ``ShadowPrice`` as columns."""
        names = [f.name for f in fields(ShadowPrice)]
        return Table(names, [[getattr(row, n) for n in names] for row in self.limits]).to_frame()

    def _parts(self) -> Iterator[str | Table]:
        binding = [row for row in self.limits if row.binds]
        value = round(self.value, 10) if self.measure == "satisfaction" else self.value
        yield (
            f"{figure(self.measure)} {rounded(value)} ({self.status}); "
            f"constraints that bind: {len(binding):,} of {len(self.limits):,}"
        )
        if binding:
            yield constraint_table(binding)
        if self.notes:
            yield "\n".join(f"note  {figure(note)}" for note in self.notes)


def constraint_table(rows: Sequence[ShadowPrice]) -> Table:
    """Constraints as they were written, with each further column that has a figure."""
    written = [row.written for row in rows]
    columns: dict[str, list[Any]] = {
        "constraint": [row.name + " (bound)" * (row.kind == BOUND) for row in rows],
        "left": [_without_noise(left, right) for left, _, right in written],
        "": [relation for _, relation, _ in written],
        "right": [_without_noise(right, left) for left, _, right in written],
        "shadow price": [_short(row.per_limit) for row in rows],
        "per tolerance": [_short(row.per_tolerance) for row in rows],
        "next step": ["none" if row.gain == 0 else row.step for row in rows],
        "gains": [_short(row.gain or None) for row in rows],
        "basis": [row.basis if row.basis in BASES else None for row in rows],
    }
    shown = {k: cells for k, cells in columns.items() if any(c is not None for c in cells)}
    return Excerpt(list(shown), list(zip(*shown.values(), strict=True)))


def _without_noise(side: float, other: float) -> float:
    """A side that differs from a zero on the other side only by rounding is shown as zero."""
    return 0.0 if not other and abs(side) <= NEGLIGIBLE else side


def _short(rate: float | None) -> float | None:
    """A rate has fewer sure digits than an optimum."""
    return None if rate is None else float(f"{rate:.4g}")


def sensitivity(model: Any, *, max_solves: int | None = None, **settings: Any) -> Sensitivity:
    """Solve a model, and find which constraints bind and what their shadow prices are.

    A shadow price is the one-sided derivative ``lim (V(b + h) - V(b)) / h`` for ``h`` falling to 0.
    ``V`` is the satisfaction, or the objective where the model has one or a lone goal without a
    tolerance. Targets and tolerances from the payoff table stay as they are, and so do integer
    variables. A smooth optimum takes three further solves at any size. The model is not changed.

    Parameters
    ----------
    model
        Anything that ``solve`` takes.
    max_solves
        How many constraints may be relaxed one at a time, at a kink or with integer variables.
        The default is smaller for a larger model.
    **settings
        Those of ``solve``; ``time_limit`` is for all the solves together.

    Raises
    ------
    SolveError
        If the model has no usable point.
    """
    if max_solves is not None:
        max_solves = int(number("max_solves", max_solves, least=0))
    run = Run(for_purpose(model, Purpose.STUDY), **settings)
    return sensitivity_of(run, run.fuzzy(), max_solves=max_solves)


def sensitivity_of(
    run: Run, solution: Solution, *, max_solves: int | None = None, brief: bool = False
) -> Sensitivity:
    """The sensitivity at a solution of ``run.fuzzy()``, in the time that the run has left.

    With ``brief``, the search for integer steps gets only about the time of a few solves.
    """
    activity = Activity(run, solution)
    prices = ShadowPrices(activity, run.controls, max_solves, brief=brief)
    rows = prices.rows()
    return Sensitivity(
        status=solution.status,
        measure=activity.measure,
        value=activity.value,
        limits=rows,
        notes=tuple(prices.notes(rows)),
        settings=solution.settings,
        solution=solution,
    )
