"""Find the shadow price of each constraint of a solved model, by a method that is valid for it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pyomo.common.collections import ComponentMap

from fuzzyopt.solvers.outcome import Controls, Status
from fuzzyopt.studies.common.constraints import BOUND, GOAL, HARD, Movable, Side
from fuzzyopt.studies.common.elastic import Clock, Elastic, affordable
from fuzzyopt.studies.sensitivity.binding import Activity, ShadowPrice
from fuzzyopt.studies.sensitivity.duals import AT_MOST, DIFFERENCE, KINK, DualPrices, Rate
from fuzzyopt.studies.sensitivity.finite_differences import FiniteDifferences

STEP_SECONDS = 10.0  # for all the searches for steps, unless the caller set a limit
BRIEF_SECONDS, BRIEF_SOLVES = 0.5, 3  # in a report: this long, or the time of this many solves
BASES = {
    KINK: "kink: the rate changes at or very near this bound; the rate for relaxing it is shown",
    DIFFERENCE: "difference: from solving again with the constraint relaxed by 0.1%",
    AT_MOST: "at most: a kink was not ruled out; more time_limit or max_solves would settle it",
}


class ShadowPrices:
    """Adds the shadow prices to the constraints of one solution, on a copy of its program."""

    def __init__(
        self, activity: Activity, controls: Controls, solves: int | None, *, brief: bool
    ) -> None:
        self.activity, self.controls, self.solution = activity, controls, activity.solution
        self.movable = movable = Movable(activity.program)
        self.program = program = movable.program
        self.point = ComponentMap((new, activity.point[v]) for v, new in movable.variables.items())
        self.integers = any(variable.is_integer() for variable in self.point)
        edges = Elastic(movable, program, [r for c in program.all_goals for r in c.within(0.0)])
        self.sizes = {s: activity.rows[s].tolerance or edges.sizes[s] for s in activity.sizes}
        self.widths = {side: len(edges.terms(side)) for side in self.sizes}
        self.solves = affordable(edges.canonical.size) if solves is None else solves
        steps = min(max(2000 // max(edges.canonical.size, 1), 4), 16)  # each is two integer solves
        self.steps = steps if solves is None else solves
        self.seconds = STEP_SECONDS if solves is None and controls.time_limit is None else None
        if brief:
            self.seconds = max(BRIEF_SECONDS, BRIEF_SOLVES * self.solution.timings["total"])
        self.differences = FiniteDifferences(
            movable, program, activity.value, self.solution.settings, Clock(controls)
        )
        self.unsearched = 0

    def rows(self) -> tuple[ShadowPrice, ...]:
        """One row for each name; of the two sides of a range, the one that matters."""
        activity = self.activity
        tight = [side for side, row in activity.rows.items() if row.binds]
        rates = {} if activity.fully_satisfied else self._rates(tight)
        found = {side: _priced(row, rates.get(side, Rate())) for side, row in activity.rows.items()}
        if self.integers and not activity.fully_satisfied and not self.program.has_priorities:
            self._add_steps(found)

        def importance(side: Side) -> float:
            row = found[side]
            rate = row.per_limit or (row.gain or 0.0) / (row.step or 1.0)
            return abs(rate) * self.sizes.get(side, 0.0)

        return activity.listed(found, importance)

    def _rates(self, tight: list[Side]) -> dict[Side, Rate | None]:
        if not self.program.has_priorities:
            settings = self.solution.settings
            pricing = DualPrices(
                self.movable, self.program, self.point, self.sizes, settings, self.controls
            )
            if base := pricing.base(self.activity.value):
                return dict(pricing.rates(base, tight, self.solves))
        rates: dict[Side, Rate | None] = dict.fromkeys(tight)
        for side in tight[: self.solves] if self.solution.status != Status.FEASIBLE else ():
            if not self.controls.expired():
                graded = side[0] in self.activity.goals
                rates[side] = self.differences.rate(side, self.sizes[side], graded=graded)
        return rates

    def _add_steps(self, found: dict[Side, ShadowPrice]) -> None:
        """Constraints with slack are tried too, since the slack may not buy a whole unit."""
        slack = self.activity.slack
        flat = [s for s in self.sizes if found[s].per_limit == 0 and found[s].kind != GOAL]
        flat = [s for s in flat if found[s].kind != BOUND or found[s].binds]
        # A hard equality defines the plan, as "choose one" does, and is no resource.
        flat = [s for s in flat if found[s].kind != HARD or not self.activity.is_equality(s)]
        # First what the most variables compete for, if it is nearly used up.
        flat.sort(key=lambda s: (slack(s) > 0.5, -self.widths[s], slack(s)))
        clock = self.controls if self.seconds is None else self.controls.at_most(self.seconds)
        for side in flat[: self.steps] if self.solution.status != Status.FEASIBLE else ():
            if not clock.expired():
                step, gain = self.differences.step(side, found[side].limit, clock.remaining())
                binds = found[side].binds or bool(step)
                found[side] = replace(found[side], step=step, gain=gain, binds=binds)
        self.unsearched = sum(found[side].gain is found[side].step is None for side in flat)

    def notes(self, rows: Sequence[ShadowPrice]) -> Iterator[str]:
        """What qualifies these figures."""
        if self.activity.fully_satisfied:
            yield "the satisfaction is already 1, so relaxing a constraint adds none"
            return
        if self.solution.status == Status.LOCALLY_OPTIMAL:
            yield "the rates are those of a local optimum"
        if self.solution.status == Status.FEASIBLE:
            yield "the point is not proven the best, so the rates may not be those of the optimum"
        if self.activity.payoff.table and self.program.all_goals:
            yield "targets and tolerances from the payoff table are held as they are"
        if self.program.has_priorities:
            yield "an earlier priority may gain at a later one's cost, so a gain can be negative"
        elif self.integers:
            yield "the rates hold the integer variables at their values"
        if any(row.gain is not None or row.step for row in rows):
            yield "a step is the least relaxation of one constraint that allows a better plan"
        if any(row.step and row.gain is None for row in rows):
            yield "where a step has no gain, the gain starts from zero there and grows beyond it"
        yield from (text for basis, text in BASES.items() if any(r.basis == basis for r in rows))
        late = self.controls.expired()
        fix = "the time limit was reached" if late else "a larger max_solves may find them"
        if unknown := sum(row.per_limit is None for row in rows):
            yield f"constraints without a rate: {unknown:,}; {fix}"
        if self.unsearched:
            yield f"constraints without a known step: {self.unsearched:,}; {fix}"


def _priced(row: ShadowPrice, rate: Rate | None) -> ShadowPrice:
    if rate is None:
        return row
    per_tolerance = None if row.tolerance is None else rate.tolerance
    binds = row.binds or bool(rate.limit)
    return replace(
        row, binds=binds, per_limit=rate.limit, per_tolerance=per_tolerance, basis=rate.basis
    )
