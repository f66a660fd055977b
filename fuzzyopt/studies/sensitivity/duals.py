"""Shadow prices from duals, with further solves where the duals are not unique.

At a kink (a degenerate optimum), the gain from relaxing a constraint is the least of its duals.
To detect a kink, every binding constraint is moved a little one way and then the other. Only if the
duals then jump is each constraint relaxed by itself.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from pyomo.common.collections import ComponentMap

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.program.algorithm.compromise import NEAR, Compromise
from fuzzyopt.program.algorithm.lexicographic import Lexicographic
from fuzzyopt.program.algorithm.priorities import own_formulation
from fuzzyopt.program.crisp_program import Program
from fuzzyopt.program.operators.formulations import Formulation
from fuzzyopt.program.settings import Settings
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import CONVERGED, Controls
from fuzzyopt.solvers.problem import loaded
from fuzzyopt.solvers.tolerances import (
    CLEAR,
    DEFAULT_GAP,
    FEASIBILITY_OF_BOUND,
    SIGNIFICANT,
    SOLVER_ACCEPTABLE,
    STEP,
)
from fuzzyopt.solvers.verify.feasibility import evaluate
from fuzzyopt.studies.common.constraints import Movable, Side, relaxed, sides
from fuzzyopt.studies.common.elastic import owners

ALIKE = 1e-2  # rates that differ by less than this share differ only through curvature
DUAL, KINK, DIFFERENCE, AT_MOST = "dual", "kink", "difference", "at most"


@dataclass(frozen=True)
class Rate:
    """The gain for each unit of a bound, and of its tolerance; and how that is known."""

    limit: float = 0.0
    tolerance: float = 0.0
    basis: str = DUAL


@dataclass(frozen=True)
class Priced:
    """An optimum, the magnitude of its terms, and the rates that are not zero."""

    value: float
    size: float
    rates: Mapping[Side, Rate]


class DualPrices:
    """Solves near a known optimum, with its integers held."""

    def __init__(
        self,
        movable: Movable,
        program: Program,
        point: ComponentMap,
        sizes: Mapping[Side, float],
        settings: Settings,
        controls: Controls,
    ) -> None:
        self.movable, self.program, self.point, self.sizes = movable, program, point, sizes
        self.settings = settings
        # Not every solver has duals, and a user's options may have made them rough.
        gap = min(controls.gap, DEFAULT_GAP)
        self.controls = replace(controls, solver="auto", options={}, gap=gap)
        self.held = ComponentMap((v, value) for v, value in point.items() if v.is_integer())
        self.geometric = False

    def base(self, value: float) -> Priced | None:
        """The duals at the optimum; ``None`` if no solve returns to its ``value``."""
        # A satisfaction of zero has no logarithm.
        for geometric in (False,) if self.program.objective or value < NEAR else (True, False):
            self.geometric = geometric
            priced = self.solve(self.program)
            slack = CLEAR + 2 * self.settings.gap
            if priced and abs(priced.value - value) <= slack * priced.size:
                return priced
        return None

    def rates(self, base: Priced, binding: Collection[Side], solves: int) -> dict[Side, Rate]:
        """The gain from relaxing each constraint, within a number of further solves."""
        if not base.rates:
            return {}
        # A hundredth of a per cent is no small step in a reliability of 0.99995.
        steep = {s: min(self.sizes[s], base.size / rate.limit) for s, rate in base.rates.items()}
        self.sizes = {**self.sizes, **steep}
        probes = [self.solve(self._probe([*binding, *base.rates], way)) for way in (1, -1)]
        seen = [base, *filter(None, probes)]
        views = {
            side: [priced.rates.get(side, Rate()) for priced in seen]
            for side in dict.fromkeys(side for priced in seen for side in priced.rates)
        }
        jumps = {side for side in views if self._jumps(side, views[side], base.size)}
        if all(probes) and not jumps:
            return dict(base.rates)
        found = {}
        for side in sorted(
            views, key=lambda s: (s not in jumps, -views[s][0].limit * self.sizes[s])
        ):
            least = min(rate.limit for rate in views[side])
            rate = Rate() if not least else self._alone(side) if solves > 0 else None
            solves -= bool(least)
            if rate is None:
                found[side] = Rate(least, max(r.tolerance for r in views[side]), AT_MOST)
            elif self._jumps(side, [rate, *views[side]], base.size):
                found[side] = replace(rate, basis=KINK)
            else:
                found[side] = views[side][0]
        return found

    def _jumps(self, side: Side, rates: list[Rate], size: float) -> bool:
        allowed = ALIKE * max(r.limit for r in rates) + SIGNIFICANT * size / self.sizes[side]
        columns = zip(*((rate.limit, rate.tolerance) for rate in rates), strict=True)
        return any(max(column) - min(column) > allowed for column in columns)

    def _probe(self, moving: list[Side], way: int) -> Program:
        """Move bounds and tolerances by random amounts, which breaks every tie."""
        draw = random.Random(0)

        def amount(side: Side) -> float:
            return way * draw.choice((-1, 1)) * draw.uniform(0.2, 1) * STEP * self.sizes[side]

        amounts = {side: amount(side) for side in moving}
        graded = {c.name for c in self.program.all_goals if c.tolerance}
        widths = {side[0]: amount(side) for side in moving if side[0] in graded}
        for name, sign in moving:
            # Two hard sides that meet move together, or there would be nothing between them.
            if name not in graded and (name, -sign) in amounts:
                amounts[name, -sign] = -amounts[name, sign]
        return relaxed(self.program, amounts, widths)

    def _alone(self, side: Side) -> Rate | None:
        """The rates just beyond a kink, where the dual of this constraint is unique."""
        name, step = side[0], STEP * self.sizes[side]
        beyond = self.solve(relaxed(self.program, {side: step}))
        if not beyond:
            return None
        rate = beyond.rates.get(side, Rate())
        if rate.limit and any(c.name == name and c.tolerance for c in self.program.all_goals):
            # Among equally good points, the wider tolerance picks the one that uses it most.
            wider = self.solve(relaxed(self.program, {}, {name: step}))
            if not wider:
                return None
            return replace(rate, tolerance=wider.rates.get(side, Rate()).tolerance)
        return rate

    def _formulation(self, program: Program) -> Formulation:
        if program.objective:
            return own_formulation(program, self.settings, self.controls)
        search = Compromise(program, self.settings, self.controls)
        return search.geometric_formulation() if self.geometric else search.direct_formulation()

    def solve(self, program: Program) -> Priced | None:
        """The optimum of a slightly changed program, and the rates that its duals give."""
        if self.controls.expired():
            return None
        program = self.movable.ready(program, priced=True)
        lexicographic = Lexicographic(program, self.controls)
        lexicographic.point, lexicographic.settled = self.point, self.held
        try:
            formulation = self._formulation(program)
        except UnsupportedModelError:
            return None
        job = lexicographic.job(formulation)
        if self.geometric and job.kind not in (Kind.GP, Kind.LP):
            return None
        if job.kind == Kind.NLP:  # it is this optimum that is priced, so no search for another
            job.controls = replace(self.controls, solver="ipopt")
        outcome = job.solve()
        if outcome.status not in CONVERGED or outcome.objective is None:
            return None
        convert, raw = formulation.to_satisfaction, outcome.objective
        slope = 1.0
        if convert is not float:
            slope = abs(convert(raw + STEP) - convert(raw - STEP)) / (2 * STEP)
        size = max(outcome.size, abs(raw)) if program.objective else 1.0
        slope *= 1 if formulation.maximize else -1

        gains: dict[Side, float] = defaultdict(float)
        whose = owners(program, formulation.rows, program.rows)
        with loaded(outcome.values):
            for i, dual in outcome.duals.items():
                sign, row = 1 if dual * slope > 0 else -1, job.problem.rows[i]
                if dual and (side := whose[i].get(sign)) and side in self.sizes:
                    slack = sign * (dict(sides(row))[sign] - evaluate(row.body))
                    # An interior-point method leaves both slack and dual just above zero.
                    share = abs(dual * slope) * self.sizes[side] / size
                    if share > max(slack / self.sizes[side], SOLVER_ACCEPTABLE):
                        gains[side] += abs(dual * slope)
            rates = {side: Rate(float(gain)) for side, gain in gains.items()}
            for c in program.all_goals:
                for sign, limit in c.sides:
                    if c.tolerance and (rate := rates.get((c.name, sign))):
                        # Membership depends on excess / tolerance, and on nothing else.
                        used = (sign * evaluate(c.body(sign)) - limit) / c.tolerance
                        used = used if used > FEASIBILITY_OF_BOUND else 0.0
                        rates[c.name, sign] = replace(rate, tolerance=rate.limit * used)
        return Priced(convert(raw), size, rates)
