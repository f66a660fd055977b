"""The loop over candidate solvers, and how ``"auto"`` shares the time among them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeVar

from fuzzyopt.solvers.canonical.structure import NOT_CONVEX, Kind, Structure
from fuzzyopt.solvers.outcome import PATIENCE, Controls, Outcome, Status
from fuzzyopt.solvers.verify.status import STRONGEST_FIRST, best_of

__all__ = ["STRONGEST_FIRST", "budget", "try_solvers"]

Candidate = TypeVar("Candidate")

LEAST = 1.0  # seconds that a later stage still gets once those are spent
LARGEST_PROOF = 5000  # terms; beyond this, that time would go on handing the model over


def try_solvers(
    candidates: Iterable[Candidate],
    attempt: Callable[[Candidate, list[Outcome]], Outcome | None],
    controls: Controls,
    *,
    maximize: bool = False,
    is_final: Callable[[Outcome], bool] | None = None,
) -> Outcome:
    """Try the candidates in order, until a status is proven or the time is up.

    Parameters
    ----------
    candidates
        The solvers, in any form that ``attempt`` understands.
    attempt
        Takes a candidate and the outcomes so far, and returns a granted outcome. It may return
        ``None`` to skip any candidate but the first.
    is_final
        Tells whether an outcome without a proof should end the loop all the same.

    Returns
    -------
    Outcome
        The best outcome, whose ``attempts`` list every try.
    """
    outcomes: list[Outcome] = []
    for candidate in candidates:
        if (last := attempt(candidate, outcomes)) is None:
            continue
        outcomes.append(last)
        best = best_of(outcomes, controls.gap, maximize=maximize)
        proven = best.status in (Status.OPTIMAL, Status.UNBOUNDED) or (
            best.status == Status.INFEASIBLE and best.proven
        )
        if proven or controls.expired() or (is_final and is_final(last)):
            break
    best.attempts = [tried for outcome in outcomes for tried in outcome.attempts]
    if best.status in (Status.LOCALLY_OPTIMAL, Status.FEASIBLE):
        # The user should know that a solver may have had a better point.
        failed = (o for o in outcomes if o.status in (Status.ERROR, Status.LIMIT) and o.violation)
        best.notes += [f"{o.solver}: {o.notes[-1]}" for o in failed]
    return best


def budget(
    solver: str, structure: Structure, controls: Controls, earlier: list[Outcome]
) -> float | None:
    """The seconds that ``"auto"`` gives a solver: ``None`` for all that are left, 0 to skip it."""
    kind, found = structure.kind, any(outcome.has_point for outcome in earlier)
    left, small = controls.remaining(), structure.canonical.size <= LARGEST_PROOF
    if solver == "apopt" and found:
        return 0.0
    if solver == "ipopt":
        if not small and earlier and earlier[-1].status == Status.LOCALLY_OPTIMAL:
            return 0.0
        # Its first run leaves time for the global search, and a second one can carry on from it.
        return left / 3 if left and small and kind == Kind.NLP and not earlier else None
    open_ended = kind in NOT_CONVEX or (kind == Kind.CONVEX_MINLP and solver != "bonmin")
    if not (open_ended or (kind == Kind.CONVEX and solver == "scip")):
        return None
    if left is not None:
        if solver == "scip" and any(o.status == Status.LOCALLY_OPTIMAL for o in earlier):
            return 0.9 * left  # the rest is for polishing its point
        return left / 2 if solver == "scip" or found else None
    if found and not small:
        return 0.0
    return max(PATIENCE - controls.searched.get(solver, 0.0), LEAST) if found else PATIENCE
