"""``sensitivity``: which limits bind, and what a little more of each is worth."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, field, fields
from typing import TYPE_CHECKING, Any

from fuzzyopt.checks import number
from fuzzyopt.program.algorithm.payoff import Payoff
from fuzzyopt.program.bridge import Purpose, for_purpose
from fuzzyopt.program.run import Run
from fuzzyopt.program.settings import Settings
from fuzzyopt.program.solution import Solution, SolveError
from fuzzyopt.solvers.outcome import WITH_POINT, Status
from fuzzyopt.studies.common.constraints import BOUND
from fuzzyopt.studies.sensitivity.shadow_prices import BASES, ShadowPrices, Worth
from fuzzyopt.text import Shown, Table, figure

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sensitivity(Shown):
    """What each limit is worth at the optimum; ``result["time"]`` finds one by name.

    Attributes
    ----------
    status
        That of the solution.
    measure, value
        What gains are counted in, ``"satisfaction"`` or the objective's name, and its optimum.
    limits
        Those that bind come first, by their gain for an equal share more.
    notes
        What qualifies the figures.
    settings, solution
        The settings that were used, and the solution that the figures are for.
    """

    status: Status
    measure: str
    value: float
    limits: Sequence[Worth] = ()
    notes: Sequence[str] = ()
    settings: Settings = field(default_factory=Settings)
    solution: Solution | None = None

    def __getitem__(self, name: str) -> Worth:
        return {worth.name: worth for worth in self.limits}[name]

    def to_frame(self) -> pandas.DataFrame:
        """One row a limit, with the fields of ``Worth`` as columns."""
        return Table([f.name for f in fields(Worth)], list(map(astuple, self.limits))).to_frame()

    def _parts(self) -> Iterator[str | Table]:
        binding = [worth for worth in self.limits if worth.binds]
        value = round(self.value, 10) if self.measure == "satisfaction" else self.value
        yield (
            f"{figure(self.measure)} {figure(value)} ({self.status}); "
            f"limits that bind: {len(binding)} of {len(self.limits)}"
        )
        columns: dict[str, list[Any]] = {
            "limit": [w.name + " (bound)" * (w.kind == BOUND) for w in binding],
            "wanted": [f"{w.relation} {figure(w.limit)}" for w in binding],
            "value": [w.value for w in binding],
            "gain per unit eased": [_short(w.per_limit) for w in binding],
            "per unit of tolerance": [_short(w.per_tolerance) for w in binding],
            "next step": ["none" if w.gain == 0 else w.step for w in binding],
            "gains": [_short(w.gain or None) for w in binding],
            "basis": [w.basis if w.basis in BASES else None for w in binding],
        }
        shown = {k: cells for k, cells in columns.items() if any(c is not None for c in cells)}
        if shown:
            yield Table(list(shown), list(zip(*shown.values(), strict=True)))
        if self.notes:
            yield "\n".join(f"note  {figure(note)}" for note in self.notes)


def _short(rate: float | None) -> float | None:
    """A rate has fewer sure digits than an optimum."""
    return None if rate is None else float(f"{rate:.4g}")


def sensitivity(model: Any, *, max_solves: int | None = None, **settings: Any) -> Sensitivity:
    """Solve a model, and find which limits bind and what a little more of each is worth.

    A rate is the one-sided derivative ``lim (V(b + h) - V(b)) / h`` for ``h`` falling to 0, of the
    satisfaction, or of the objective where the model has one or a lone goal without a tolerance.
    Targets and tolerances from the payoff table stay as they are, and so do integer variables. A
    smooth optimum takes three further solves at any size. The model is left as it was.

    Parameters
    ----------
    model
        A Pyomo model or a built-in model.
    max_solves
        How many limits may be loosened one at a time, at a kink or with integer variables. By
        default fewer for a larger model; and with no ``time_limit`` either, no search for an
        integer step begins after ten seconds of them.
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
    solution, payoff = run.fuzzy(), run.payoff()
    if solution.status not in WITH_POINT or not isinstance(payoff, Payoff):
        raise SolveError(solution)
    appraisal = ShadowPrices(run, solution, payoff, max_solves)
    limits = appraisal.worths()
    return Sensitivity(
        status=solution.status,
        measure=appraisal.measure,
        value=appraisal.value,
        limits=limits,
        notes=tuple(appraisal.notes(limits)),
        settings=solution.settings,
        solution=solution,
    )
