"""What each limit of a solved model is worth, by whichever method is sound for it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pyomo.common.collections import ComponentMap

from fuzzyopt.program.algorithm.payoff import Payoff
from fuzzyopt.program.operators import OPERATORS
from fuzzyopt.program.run import Run
from fuzzyopt.program.solution import Solution
from fuzzyopt.solvers.outcome import Status
from fuzzyopt.solvers.problem import loaded
from fuzzyopt.solvers.verify.feasibility import evaluate
from fuzzyopt.studies.common.constraints import BOUND, GOAL, HARD, Limit, Movable, Side
from fuzzyopt.studies.common.elastic import Clock, Elastic, affordable
from fuzzyopt.studies.sensitivity.duals import AT_MOST, DIFFERENCE, KINK, DualPrices, Rate
from fuzzyopt.studies.sensitivity.finite_differences import FiniteDifferences

TIGHT = 1e-6  # of a tolerance, or of a hard limit's size
STEP_SECONDS = 10.0  # no search for a step begins later, unless the caller set a limit
BASES = {
    KINK: "kink: the rate changes at or very near this limit; shown is that for more of it",
    DIFFERENCE: "difference: from solving again with 0.1% more",
    AT_MOST: "at most: a kink was not ruled out; more time_limit or max_solves would settle it",
}


@dataclass(frozen=True)
class Worth(Limit):
    """A limit at the optimum. Every rate is a gain, also where the objective is minimised.

    Attributes
    ----------
    name, kind, relation, limit, tolerance
        As for ``Limit``. Of an equality, ``relation`` is the side that is worth easing, if one is.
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


class ShadowPrices:
    """One solution's limits, on a copy of its program."""

    def __init__(self, run: Run, solution: Solution, payoff: Payoff, solves: int | None) -> None:
        self.run, self.solution, self.payoff = run, solution, payoff
        program = payoff.program
        if not program.objective and [c.tolerance for c in program.all_goals] == [0]:
            program = replace(run.program, all_goals=[], objective=run.program.goals[0])
        self.movable = movable = Movable(run.model, program)
        self.program = program = movable.program
        self.point = ComponentMap((new, solution.value(v)) for v, new in movable.variables.items())
        self.integers = any(variable.is_integer() for variable in self.point)
        self.all_goals = {goal.name: goal for goal in program.all_goals}
        self.limits = {
            side: limit
            for side, limit in movable.limits(program).items()
            if limit.kind != BOUND or limit.limit  # a bound of zero says what a variable is
        }
        edges = Elastic(movable, program, [r for c in program.all_goals for r in c.within(0.0)])
        self.sizes = {
            side: limit.tolerance or edges.sizes[side]
            for side, limit in self.limits.items()
            if limit.tolerance != 0  # such a goal conflicts with nothing
        }
        with loaded(self.point):
            self.values = {side: evaluate(edges.parts[side][0].row.body) for side in self.limits}
            aim = program.objective
            self.value = evaluate(aim.expression) if aim else solution.satisfaction or 0.0
        self.measure = aim.name if aim else "satisfaction"
        self.widths = {side: len(edges.terms(side)) for side in self.sizes}
        self.solves = affordable(edges.canonical.size) if solves is None else solves
        steps = min(max(2000 // max(edges.canonical.size, 1), 4), 16)  # each is two integer solves
        self.steps = steps if solves is None else solves
        self.unasked = solves is None and run.controls.time_limit is None
        self.resolving = FiniteDifferences(
            movable, program, self.value, solution.settings, Clock(run.controls)
        )
        self.heaviest = max((c.weight for c in program.all_goals), default=1.0)
        self.unsearched = 0
        self.content = not aim and self.value >= 1 - 1e-7

    def worths(self) -> tuple[Worth, ...]:
        """One entry a name: of a range's two sides, the one that matters."""
        tight = [side for side in self.sizes if not self.content and self._is_tight(side)]
        rates, binding = {} if self.content else self._rates(tight), set(tight)
        found = {s: self._worth(s, rates.get(s, Rate()), s in binding) for s in self.limits}
        if self.integers and not self.content and not self.program.has_priorities:
            self._add_steps(found)

        def rank(side: Side) -> tuple[bool, float, float]:
            worth, size = found[side], self.sizes.get(side, 0.0)
            rate = worth.per_limit or (worth.gain or 0.0) / (worth.step or 1.0)
            # Rounded, so that equals stay in the order declared.
            return not worth.binds, -float(f"{abs(rate) * size:.4g}"), round(self._slack(side), 6)

        by_name: dict[str, Worth] = {}
        for side in sorted(found, key=rank):
            by_name.setdefault(side[0], found[side])
        return tuple(by_name.values())

    def _worth(self, side: Side, rate: Rate | None, tight: bool) -> Worth:
        limit, other = self.limits[side], self.limits.get((side[0], -side[1]))
        gains = bool(rate and rate.limit)
        if other and other.limit == limit.limit and not gains:
            limit = replace(limit, relation="==")
        return Worth(
            **vars(limit),
            value=self.values[side],
            binds=tight or gains,
            per_limit=rate.limit if rate else None,
            per_tolerance=rate.tolerance if rate and limit.tolerance is not None else None,
            basis=rate.basis if rate else None,
        )

    def _slack(self, side: Side) -> float:
        room = side[1] * (self.limits[side].limit - self.values[side])
        return room / self.sizes[side] if side in self.sizes else 0.0

    def _is_tight(self, side: Side) -> bool:
        goal, settings = self.all_goals.get(side[0]), self.solution.settings
        if self._slack(side) > TIGHT or not goal:
            return self._slack(side) <= TIGHT
        level = settings.min_satisfaction if self.program.objective else self.value
        membership = goal.degree(self.values[side])
        if self.program.has_priorities:
            return True
        if not OPERATORS[settings.operator].is_compensatory:
            return membership <= (level or 0.0) * goal.weight / self.heaviest + TIGHT
        return membership <= TIGHT or (self.solution.satisfaction or 0.0) <= (level or 0) + TIGHT

    def _rates(self, tight: list[Side]) -> dict[Side, Rate | None]:
        run = self.run
        if not self.program.has_priorities:
            pricing = DualPrices(
                self.movable,
                self.program,
                self.point,
                self.sizes,
                self.solution.settings,
                run.controls,
            )
            if base := pricing.base(self.value):
                return dict(pricing.rates(base, tight, self.solves))
        rates: dict[Side, Rate | None] = dict.fromkeys(tight)
        for side in tight[: self.solves] if self.solution.status != Status.FEASIBLE else ():
            if not run.controls.expired():
                graded = side[0] in self.all_goals
                rates[side] = self.resolving.rate(side, self.sizes[side], graded=graded)
        return rates

    def _add_steps(self, found: dict[Side, Worth]) -> None:
        """Slack proves nothing here: what is left of a budget may not buy a whole unit."""
        flat = [s for s in self.sizes if found[s].per_limit == 0 and found[s].kind != GOAL]
        flat = [s for s in flat if found[s].kind != BOUND or found[s].binds]
        # A hard equality defines the plan, as "choose one" does, and is no resource.
        flat = [s for s in flat if found[s].kind != HARD or found[s].relation != "=="]
        # First what the most decisions compete for, if it is nearly used up.
        flat.sort(key=lambda s: (self._slack(s) > 0.5, -self.widths[s], self._slack(s)))
        clock = self.run.controls.within(STEP_SECONDS) if self.unasked else self.run.controls
        for side in flat[: self.steps] if self.solution.status != Status.FEASIBLE else ():
            if not clock.expired():
                step, gain = self.resolving.step(side, found[side].limit)
                binds = found[side].binds or bool(gain)
                found[side] = replace(found[side], step=step, gain=gain, binds=binds)
        self.unsearched = sum(found[side].gain is None for side in flat)

    def notes(self, limits: Sequence[Worth]) -> Iterator[str]:
        """What qualifies these figures."""
        if self.content:
            yield "the satisfaction is already 1, so more of any limit adds none"
            return
        if self.solution.status == Status.LOCALLY_OPTIMAL:
            yield "the rates are those of a local optimum"
        if self.solution.status == Status.FEASIBLE:
            yield "the point is not proven the best, so the rates may not be those of the optimum"
        if self.payoff.table and self.program.all_goals:
            yield "targets and tolerances from the payoff table are held as they are"
        if self.program.has_priorities:
            yield "an earlier priority may gain at a later one's cost, so a gain can be negative"
        elif self.integers:
            yield "the rates hold the integer variables at their values"
        if any(worth.gain is not None for worth in limits):
            yield "the next step is the least easing of one limit that lets a better plan in"
        yield from (text for basis, text in BASES.items() if any(w.basis == basis for w in limits))
        late = self.run.controls.expired()
        mend = "the time limit was reached" if late else "a larger max_solves may find them"
        if unknown := sum(worth.per_limit is None for worth in limits):
            yield f"limits without a rate: {unknown}; {mend}"
        if self.unsearched:
            yield f"limits without a known step: {self.unsearched}; {mend}"
