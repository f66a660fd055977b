"""``sensitivity``: which limits bind, and what a little more of each is worth."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

from pyomo.common.collections import ComponentMap

from fuzzyopt.checks import number
from fuzzyopt.program.operators import MAX_MIN
from fuzzyopt.program.payoff import Payoff
from fuzzyopt.program.run import Run
from fuzzyopt.program.settings import Settings
from fuzzyopt.program.solution import Solution, SolveError
from fuzzyopt.solvers.outcome import WITH_POINT, Status
from fuzzyopt.solvers.problem import loaded
from fuzzyopt.solvers.verify import evaluate
from fuzzyopt.studies.elastic import Clock, Elastic, affordable
from fuzzyopt.studies.limits import BOUND, GOAL, HARD, Limit, Movable, Side
from fuzzyopt.studies.pricing import AT_MOST, DIFFERENCE, KINK, Pricing, Rate
from fuzzyopt.studies.resolving import Resolving, has_priorities
from fuzzyopt.text import Shown, Table, figure

if TYPE_CHECKING:
    import pandas

SATISFACTION = "satisfaction"
TIGHT = 1e-6  # of a tolerance, or of a hard limit's size
WHOLE_SOLVES = 12  # of those that a model affords, one in this many may be a search for a step
BASES = {
    KINK: "kink: the rate is for more; less would cost at a higher rate",
    DIFFERENCE: "difference: from solving again with 0.1% more",
    AT_MOST: "at most: a kink was not ruled out; more time_limit or max_solves would settle it",
}


@dataclass(frozen=True)
class Worth(Limit):
    """A limit at the optimum. Every rate is a gain, also where the objective is minimised.

    Attributes
    ----------
    value
        What the limited expression comes to.
    binds
        Whether the limit holds the answer where it is.
    per_limit, per_tolerance
        The gain for each unit by which the limit or target is eased, or the tolerance widened;
        ``None`` if there is no tolerance, or the rate was not found.
    basis
        ``"dual"``; ``"kink"`` if less costs more than more gains; ``"difference"`` if the rate
        is a forward difference; or ``"at most"``.
    step, gain
        With integer variables: the least easing that lets a better plan in, and what that gains.
        A gain of 0 says that no easing of this limit alone does; ``None``, that it is not known.
    """

    value: float
    binds: bool
    per_limit: float | None
    per_tolerance: float | None
    basis: str | None
    step: float | None = None
    gain: float | None = None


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
    """

    status: Status
    measure: str
    value: float
    limits: Sequence[Worth] = ()
    notes: Sequence[str] = ()
    settings: Settings = field(default_factory=Settings)

    def __getitem__(self, name: str) -> Worth:
        return {worth.name: worth for worth in self.limits}[name]

    def to_frame(self) -> pandas.DataFrame:
        """One row a limit, with the fields of ``Worth`` as columns."""
        return Table([f.name for f in fields(Worth)], list(map(astuple, self.limits))).to_frame()

    def _parts(self) -> Iterator[str | Table]:
        binding = [worth for worth in self.limits if worth.binds]
        yield (
            f"{figure(self.measure)} {figure(self.value)} ({self.status}); "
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
        default fewer for a larger model.
    **settings
        Those of ``solve``; ``time_limit`` is for all the solves together.

    Raises
    ------
    SolveError
        If the model has no usable point.
    """
    if max_solves is not None:
        max_solves = int(number("max_solves", max_solves, least=0))
    run = Run(model, **settings)
    solution, payoff = run.fuzzy(), run.payoff()
    if solution.status not in WITH_POINT or not isinstance(payoff, Payoff):
        raise SolveError(solution)
    return _Study(run, solution, payoff, max_solves).result()


class _Study:
    def __init__(self, run: Run, solution: Solution, payoff: Payoff, solves: int | None) -> None:
        self.run, self.solution, self.payoff = run, solution, payoff
        program = payoff.program
        if not program.objective and [c.tolerance for c in program.criteria] == [0]:
            program = replace(run.program, criteria=[], objective=run.program.goals[0])
        self.movable = movable = Movable(program)
        self.program = program = movable.program
        self.point = ComponentMap((new, solution.value(v)) for v, new in movable.variables.items())
        self.integers = any(variable.is_integer() for variable in self.point)
        self.criteria = {criterion.name: criterion for criterion in program.criteria}
        self.limits = {
            side: limit
            for side, limit in movable.limits(program).items()
            if limit.kind != BOUND or limit.limit  # a bound of zero says what a variable is
        }
        edges = Elastic(movable, program, [r for c in program.criteria for r in c.within(0.0)])
        self.sizes = {
            side: limit.tolerance or edges.sizes[side]
            for side, limit in self.limits.items()
            if limit.tolerance != 0  # such a goal conflicts with nothing
        }
        with loaded(self.point):
            self.values = {side: evaluate(edges.parts[side][0].row.body) for side in self.limits}
            aim = program.objective
            self.value = evaluate(aim.expression) if aim else solution.satisfaction or 0.0
        self.solves = affordable(edges.algebra.size) if solves is None else solves
        self.steps = max(self.solves // WHOLE_SOLVES, 4) if solves is None else solves
        self.resolving = Resolving(movable, program, self.value, run.settings, Clock(run.controls))
        self.heaviest = max((c.weight for c in program.criteria), default=1.0)
        self.unsearched = 0
        self.content = not aim and self.value >= 1 - 1e-7

    def result(self) -> Sensitivity:
        tight = [side for side in self.sizes if not self.content and self._is_tight(side)]
        rates = {} if self.content else self._rates(tight)
        found, binding = {}, set(tight)
        for side, limit in self.limits.items():
            rate = rates.get(side, Rate())
            found[side] = Worth(
                *astuple(limit),
                value=self.values[side],
                binds=side in binding or bool(rate and rate.limit),
                per_limit=rate and rate.limit,
                per_tolerance=rate.tolerance if rate and limit.tolerance is not None else None,
                basis=rate and rate.basis,
            )
            if self._is_equality(side) and not found[side].per_limit:
                found[side] = replace(found[side], relation="==")
        if self.integers and not self.content and not has_priorities(self.program):
            self._add_steps(found)

        def rank(side: Side) -> tuple[Any, ...]:
            worth, size = found[side], self.sizes.get(side, 0.0)
            rate = worth.per_limit or (worth.gain or 0.0) / (worth.step or 1.0)
            return not worth.binds, -_short(abs(rate) * size), round(self._slack(side), 6)  # type: ignore[operator]

        by_name: dict[str, Worth] = {}
        for side in sorted(found, key=rank):  # of a range's two sides, the one that matters
            by_name.setdefault(side[0], found[side])
        aim, limits = self.program.objective, tuple(by_name.values())
        return Sensitivity(
            status=self.solution.status,
            measure=aim.name if aim else SATISFACTION,
            value=self.value,
            limits=limits,
            notes=tuple(self._notes(limits)),
            settings=self.run.settings,
        )

    def _slack(self, side: Side) -> float:
        room = side[1] * (self.limits[side].limit - self.values[side])
        return room / self.sizes[side] if side in self.sizes else 0.0

    def _is_equality(self, side: Side) -> bool:
        other = self.limits.get((side[0], -side[1]))
        return other is not None and other.limit == self.limits[side].limit

    def _is_tight(self, side: Side) -> bool:
        criterion, settings = self.criteria.get(side[0]), self.run.settings
        if self._slack(side) > TIGHT or not criterion:
            return self._slack(side) <= TIGHT
        level = settings.min_satisfaction if self.program.objective else self.value
        membership = criterion.degree(self.values[side])
        if has_priorities(self.program):
            return True
        if settings.operator == MAX_MIN:
            return membership <= (level or 0.0) * criterion.weight / self.heaviest + TIGHT
        return membership <= TIGHT or (self.solution.satisfaction or 0.0) <= (level or 0) + TIGHT

    def _rates(self, tight: list[Side]) -> dict[Side, Rate | None]:
        run = self.run
        if not has_priorities(self.program):
            pricing = Pricing(
                self.movable, self.program, self.point, self.sizes, run.settings, run.controls
            )
            if base := pricing.base(self.value):
                return dict(pricing.rates(base, tight, self.solves))
        rates: dict[Side, Rate | None] = dict.fromkeys(tight)
        for side in tight[: self.solves] if self.solution.status != Status.FEASIBLE else ():
            if not run.controls.expired():
                graded = side[0] in self.criteria
                rates[side] = self.resolving.rate(side, self.sizes[side], graded=graded)
        return rates

    def _add_steps(self, found: dict[Side, Worth]) -> None:
        """Slack proves nothing here: what is left of a budget may not buy a whole unit."""
        flat = [s for s in self.sizes if found[s].per_limit == 0 and found[s].kind != GOAL]
        flat = [s for s in flat if found[s].kind != BOUND or found[s].binds]
        # A hard equality defines the plan, as "choose one" does, and is no resource.
        flat = [s for s in flat if found[s].kind != HARD or found[s].relation != "=="]
        flat.sort(key=lambda side: (found[side].kind == BOUND, self._slack(side)))
        for side in flat[: self.steps] if self.solution.status != Status.FEASIBLE else ():
            if not self.run.controls.expired():
                step, gain = self.resolving.step(side, found[side].limit)
                binds = found[side].binds or bool(gain)
                found[side] = replace(found[side], step=step, gain=gain, binds=binds)
        self.unsearched = sum(found[side].gain is None for side in flat)

    def _notes(self, limits: Sequence[Worth]) -> Iterator[str]:
        if self.content:
            yield "everything is fully met, so more of any limit adds no satisfaction"
            return
        if self.solution.status == Status.LOCALLY_OPTIMAL:
            yield "the rates are those of a local optimum"
        if self.solution.status == Status.FEASIBLE:
            yield "the point is not proven the best, so the rates may not be those of the optimum"
        if self.payoff.table and self.program.criteria:
            yield "targets and tolerances from the payoff table are held as they are"
        if has_priorities(self.program):
            yield "an earlier priority may gain at a later one's cost, so a gain can be negative"
        elif self.integers:
            yield "rates hold the integers; the next step is the least easing that changes them"
        yield from (text for basis, text in BASES.items() if any(w.basis == basis for w in limits))
        late = self.run.controls.expired()
        mend = "the time limit was reached" if late else "a larger max_solves may find them"
        if unknown := sum(worth.per_limit is None for worth in limits):
            yield f"limits without a rate: {unknown}; {mend}"
        if self.unsearched:
            yield f"limits without a known step: {self.unsearched}; {mend}"
