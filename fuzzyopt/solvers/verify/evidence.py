"""What a route hands over for a status: a solver's claim, the checked point, and the proof."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from fuzzyopt.solvers.outcome import Duality, Proof, Status


@dataclass(frozen=True)
class Check:
    """A point evaluated on the user's own model, not on what was sent to the solver.

    Attributes
    ----------
    objective
        The objective, recomputed at the point.
    violation
        The largest violation of a constraint, in the units of that constraint.
    fault
        Why the point is not feasible, or ``None`` if it is.
    """

    objective: float
    violation: float = 0.0
    fault: str | None = None


@dataclass(frozen=True)
class Evidence:
    """Everything that is known after one attempt, in the units and the sense of the problem.

    Attributes
    ----------
    claim
        What the solver says. ``OPTIMAL`` only means that it converged, and ``LIMIT`` that it was
        stopped, with or without a point.
    solver, message
        The solver's name and its own words. They are reported, and never interpreted.
    proof
        What makes the claim and the bound hold for the whole problem.
    check, values
        The check of the point, if there is one, and the values of its variables.
    bound
        A value that no feasible point improves on.
    size
        The magnitude of the objective's terms. The gap is a share of this or of the objective,
        whichever is larger.
    rounding
        An absolute error in the bound that the method cannot avoid, allowed beyond the gap.
    duals, unique, duality
        Passed on to the outcome if the point is granted as a local or global optimum.
    """

    claim: Status
    solver: str
    message: str
    proof: Proof = Proof.LOCAL
    check: Check | None = None
    values: Any = None
    bound: float | None = None
    size: float = 1.0
    rounding: float = 0.0
    notes: Sequence[str] = ()
    duals: dict[int, float] = field(default_factory=dict)
    unique: Any = None
    duality: Duality | None = None
