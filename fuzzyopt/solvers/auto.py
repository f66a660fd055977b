"""How ``"auto"`` spends its time, and which of several solvers' outcomes it returns."""

from __future__ import annotations

from dataclasses import replace

from fuzzyopt.solvers.canonical.structure import NOT_CONVEX, Kind, Structure
from fuzzyopt.solvers.outcome import Controls, Outcome, Status

PATIENCE = 10.0  # seconds that one call spends on proofs that may never come, with no time limit
LEAST = 1.0  # seconds that a later stage still gets once those are spent
LARGEST_PROOF = 5000  # terms; beyond this, that time would go on handing the model over
STRONGEST_FIRST = (
    *(Status.OPTIMAL, Status.LOCALLY_OPTIMAL, Status.FEASIBLE),
    *(Status.UNBOUNDED, Status.INFEASIBLE, Status.LIMIT, Status.ERROR),
)


def budget(
    solver: str, structure: Structure, controls: Controls, earlier: list[Outcome]
) -> float | None:
    """The seconds that ``"auto"`` gives a solver: ``None`` for all that are left, 0 to skip it."""
    kind, found = structure.kind, any(outcome.has_point for outcome in earlier)
    if solver == "apopt" and found:
        return 0.0
    open_ended = kind in NOT_CONVEX or (kind == Kind.CONVEX_MINLP and solver != "bonmin")
    if solver == "ipopt" or not (open_ended or (kind == Kind.CONVEX and solver == "scip")):
        return None
    if (left := controls.remaining()) is not None:
        return left / 2 if solver == "scip" or found else None
    if found and structure.canonical.size > LARGEST_PROOF:
        return 0.0
    return max(PATIENCE - controls.searched.get(solver, 0.0), LEAST) if found else PATIENCE


def best(outcomes: list[Outcome], sense: int, gap: float) -> Outcome:
    """The best point under the strongest status that it has earned, with the tightest bound."""

    def strength(outcome: Outcome) -> tuple[int, bool, float]:
        # Local evidence of infeasibility is worth less than a search that was cut short.
        doubted = outcome.status == Status.INFEASIBLE and not outcome.proven
        return STRONGEST_FIRST.index(outcome.status), doubted, sense * (outcome.objective or 0.0)

    reached = [(sense * o.objective, o) for o in outcomes if o.objective is not None]
    if outcomes[-1].status == Status.UNBOUNDED:
        return outcomes[-1]
    if not reached:
        return min(outcomes, key=strength)
    least, leader = min(reached, key=lambda pair: pair[0])
    margin = 2 * gap * max(abs(least), leader.size)
    # A better point refutes another solver's claim to the optimum, and its bound.
    chosen = min((o for value, o in reached if value <= least + margin), key=strength)
    bounds = [sense * o.bound for o in outcomes if o.bound is not None]
    bounds = [bound for bound in bounds if bound <= least + margin]
    if chosen.status == Status.OPTIMAL or not bounds:
        return chosen
    return replace(chosen, bound=sense * min(max(bounds), least))
