"""Try to refute what a search claims, by finding a point that it says does not exist."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from fuzzyopt.solvers.adapters import BUNDLED
from fuzzyopt.solvers.adapters.base import Adapter
from fuzzyopt.solvers.canonical.form import CanonicalForm
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Answer, Controls, Status
from fuzzyopt.solvers.presolve.big_m import BigM
from fuzzyopt.solvers.presolve.scaling import scale
from fuzzyopt.solvers.routes.general.polish import continuous_optimum, polished
from fuzzyopt.solvers.routes.general.scaled_problem import FAR, ScaledProblem, is_bundled
from fuzzyopt.solvers.tolerances import CLEAR, ROUNDING, SIGNIFICANT
from fuzzyopt.solvers.verify.evaluation import UNDEFINED, Evaluation

SMALL = 300  # terms in a problem that a second solver can search in a moment
BRIEF = 2.0  # seconds at most for one such search; its node limit usually ends it far sooner
ALLOWANCE, SHARE = 0.05, 0.1  # a call spends these seconds, plus this share of its time, on them
NODE_LIMITS = {
    "scip": {"limits/totalnodes": 100},
    "highs": {"mip_max_nodes": 100},
    "bonmin": {"node_limit": 20},
}
STARTS = 3
STEPS = 5  # neighbouring integer points that are evaluated in full
SPENT = "second opinions"


def is_affordable(
    canonical: CanonicalForm, adapter: Adapter, controls: Controls, small: int = SMALL
) -> bool:
    """Whether a second search is due: always for a user's own solver, else while it is cheap."""
    allowed = ALLOWANCE + SHARE * sum(controls.timings.values())
    cheap = canonical.size <= small and controls.searched.get(SPENT, 0.0) < allowed
    return (cheap or not is_bundled(adapter)) and not controls.expired()


def has_exponentials(canonical: CanonicalForm) -> bool:
    """Whether modest data can put all feasible points beyond the tolerance of a certificate."""
    return any(compound.function in ("exp", "log", "log10") for compound in canonical.compounds)


def feasible_point(
    problem: ScaledProblem, adapter: Adapter, controls: Controls, seconds: float
) -> list[float] | None:
    """A feasible point of a problem that a solver called infeasible, sought in another way."""
    canonical = problem.canonical
    if canonical.is_linear:
        referee = "scip" if adapter.name == "highs" else "highs"
    else:
        far_out = has_exponentials(canonical) and adapter.name != "scip"
        referee = "scip" if canonical.has_integers or far_out else "ipopt"
    bare = ScaledProblem(replace(canonical, objective={}), problem.kind)
    answer = bare.solve(BUNDLED[referee], controls.at_most(seconds))
    point, converged = answer.point, answer.status == Status.OPTIMAL
    if point is None and referee == adapter.name and is_affordable(canonical, adapter, controls):
        point = better_point(bare, None, adapter, controls)
    strict = point and problem.holds_strictly(point)
    return point if strict and (converged or problem.is_near(point or ())) else None


def better_point(
    problem: ScaledProblem, point: list[float] | None, adapter: Adapter, controls: Controls
) -> list[float] | None:
    """A clearly better point than a claimed optimum, or than none, if a brief search finds one."""
    return _best_rival(problem, point, _rivals(problem, adapter, controls), adapter, controls)


def better_point_as_stated(
    problem: ScaledProblem, point: list[float], adapter: Adapter, controls: Controls
) -> list[float] | None:
    """The same, by searching again in the user's own variables, where other points may show."""
    stated = scale(problem.canonical, np.ones(len(point)), {})
    rival = problem.run(BUNDLED["scip"], _brief(controls, "scip"), stated)
    return _best_rival(problem, point, iter([rival]), adapter, controls)


def with_small_big_m(problem: ScaledProblem, point: list[float]) -> ScaledProblem | None:
    """The problem within bounds of a point's own size, if a huge big-M constant then shrinks."""
    canonical, binaries = problem.canonical, problem.canonical.binaries
    reach = FAR * max([1.0, *map(abs, point)])
    constants = (c for row in canonical.relations for m, c in row.terms.items() if m in binaries)
    if not binaries or max(map(abs, constants), default=0.0) < FAR * reach:
        return None
    near = [
        replace(v, lower=max(v.lower, -reach), upper=min(v.upper, reach))
        for v in canonical.variables
    ]
    shrunk = BigM().apply(replace(canonical, variables=near))
    return None if shrunk.relations == canonical.relations else ScaledProblem(shrunk, problem.kind)


def _best_rival(
    problem: ScaledProblem,
    point: list[float] | None,
    rivals: Iterator[Answer],
    adapter: Adapter,
    controls: Controls,
) -> list[float] | None:
    wanted = math.inf
    if point is not None:
        wanted = problem.value(point) - SIGNIFICANT * problem.objective_size(point)
    for rival in rivals:
        if rival.point is None or problem.value(rival.point) >= wanted:
            continue
        found = rival.point
        if rival.status != Status.INFEASIBLE and not problem.holds_strictly(found):
            found = polished(problem, replace(rival, status=Status.LIMIT), adapter, controls).point
        elif problem.canonical.has_integers and point is not None:
            # The claimed point was polished, so its rival is too, or rounding alone could win.
            found = (continuous_optimum(problem, found, controls) or rival).point
        better = point is None or problem.is_better(found, point, controls.gap)
        if better and problem.holds_strictly(found):
            return list(found)
    return None


def _rivals(problem: ScaledProblem, adapter: Adapter, controls: Controls) -> Iterator[Answer]:
    """The answers of brief searches by a solver other than ``adapter``."""
    starts: Iterable[list[float] | None] = [None]
    if problem.kind == Kind.NLP:
        name, starts = "ipopt", problem.other_starts(STARTS)
    else:
        usual = ["highs", "scip"] if problem.canonical.is_linear else ["scip", "bonmin"]
        name = usual[adapter.name == usual[0]]
    for start in starts:
        begun = time.perf_counter()
        answer = problem.run(BUNDLED[name], _brief(controls, name), start=start)
        controls.searched[SPENT] = controls.searched.get(SPENT, 0.0) + time.perf_counter() - begun
        yield answer


def _brief(controls: Controls, solver: str) -> Controls:
    left = controls.remaining()
    brief = controls.within(BRIEF if left is None else min(BRIEF, left / 4))
    return replace(brief, options=NODE_LIMITS.get(solver, {}))


def better_neighbour(
    canonical: CanonicalForm, point: Sequence[float], gap: float
) -> list[float] | None:
    """A feasible and clearly better point that differs by 1 in one integer variable.

    The derivatives pick the few steps that are worth evaluating, so the work is linear in the size.
    """
    try:
        at = Evaluation(canonical, point)
        value, slopes = at.value(canonical.objective), at.gradient(canonical.objective)
        margin = max(2 * gap, CLEAR) * max(abs(value), at.largest(canonical.objective))
        steps = {
            j: step
            for j, slope in slopes.items()
            if (v := canonical.variables[j]).integer and abs(slope) > margin
            if v.lower <= point[j] + (step := -math.copysign(1.0, slope)) <= v.upper
        }
        for row in canonical.relations if steps else ():
            level = at.value(row.terms)
            for j, slope in at.gradient(row.terms).items():
                if j in steps and slope and not row.lower <= level + slope * steps[j] <= row.upper:
                    del steps[j]
        for j in sorted(steps, key=lambda j: -abs(slopes[j]))[:STEPS]:
            moved = [x + steps[j] * (k == j) for k, x in enumerate(point)]
            there = Evaluation(canonical, moved)
            gain = value - there.value(canonical.objective)
            if gain > max(margin, ROUNDING * abs(slopes[j])) and all(
                abs(there.excess(row)) <= abs(at.excess(row)) for row in canonical.relations
            ):
                return moved
    except UNDEFINED:
        pass
    return None


def refuted(answer: Answer, point: list[float], adapter: Adapter) -> Answer:
    """The answer that remains when a point disproves a solver's claim: feasible, with no bound."""
    note = f"{adapter.name} called another point optimal, but this one is better"
    if answer.status == Status.INFEASIBLE:
        note = f"{adapter.name} called the problem infeasible, but this point is feasible"
    return Answer(Status.FEASIBLE, answer.message, point, note=note)
