"""The loop over candidate solvers, and how ``"auto"`` shares the time among them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeVar

from fuzzyopt.solvers.canonical.structure import NOT_CONVEX, Kind, Structure
from fuzzyopt.solvers.outcome import Controls, Outcome, Status
from fuzzyopt.solvers.verify.status import STRONGEST_FIRST, best_of

__all__ = ["PATIENCE", "STRONGEST_FIRST", "budget", "try_solvers"]

Candidate = TypeVar("Candidate")

PATIENCE = 10.0  # seconds that one call spends on proofs that may never come, with no time limit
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
    return best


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
