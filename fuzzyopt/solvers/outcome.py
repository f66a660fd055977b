"""The settings of a solve, the statuses, and the results before and after verification."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import Enum, StrEnum, auto
from typing import Any

from fuzzyopt.solvers.tolerances import DEFAULT_GAP as DEFAULT_GAP
from fuzzyopt.text import figure, table


def _no_values() -> Any:
    from pyomo.common.collections import ComponentMap  # a solver's process is spared this import

    return ComponentMap()


class Status(StrEnum):
    """How a solve ended. The first three come with a point that was checked on the model."""

    OPTIMAL = "optimal"  # proven global, within the gap
    LOCALLY_OPTIMAL = "locally-optimal"
    FEASIBLE = "feasible"  # stopped early, or short of a proof
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    LIMIT = "limit"  # stopped with no point
    ERROR = "error"


CONVERGED = (Status.OPTIMAL, Status.LOCALLY_OPTIMAL)
WITH_POINT = (*CONVERGED, Status.FEASIBLE)
NEWTON = "newton"  # reported as the solver when fuzzyopt's own Newton steps needed no other
PATIENCE = 10.0  # seconds that one call spends on proofs that may never come, with no time limit


class Proof(Enum):
    """What makes a claim hold for the whole problem, as the user stated it."""

    LOCAL = auto()  # nothing does: the solver looked only near its own path
    GLOBAL_SEARCH = auto()  # a search that leaves nothing out; an optimum also needs its bound
    CONVEXITY = auto()  # a continuous convex problem, where a converged point is its own bound
    CERTIFICATE = auto()  # fuzzyopt checked a dual bound, a contradiction, or a ray from a point


class _Cache(dict[str, Any]):
    """A dictionary that stays in this process: a copy for a child process is empty."""

    def __reduce__(self) -> tuple[type[_Cache], tuple[()]]:
        return _Cache, ()


@dataclass
class Controls:
    """The settings and the clock that all solver runs of one call share."""

    solver: Any = "auto"  # a name, or a Pyomo solver object
    time_limit: float | None = None
    gap: float = DEFAULT_GAP
    options: Mapping[str, Any] = field(default_factory=dict)
    verbose: bool = False
    started: float = field(default_factory=time.perf_counter)
    timings: dict[str, float] = field(default_factory=dict)
    searched: dict[str, float] = field(default_factory=dict)  # seconds, by solver, under "auto"
    kept: dict[str, Any] = field(default_factory=_Cache)  # what a route keeps for its next solve

    def within(self, seconds: float) -> Controls:
        """The same settings and records, with a new clock."""
        return replace(self, time_limit=seconds, started=time.perf_counter())

    def at_most(self, seconds: float) -> Controls:
        """The same, with no more than ``seconds`` of the time that is left."""
        left = self.remaining()
        return self.within(seconds if left is None else min(seconds, left))

    def for_side_run(self) -> Controls:
        """The same clock, quiet and without the options, which were meant for the main run."""
        return replace(self, options={}, verbose=False)

    def remaining(self) -> float | None:
        """Seconds left, or ``None`` with no limit."""
        if self.time_limit is None:
            return None
        return max(0.0, self.started + self.time_limit - time.perf_counter())

    def expired(self) -> bool:
        return self.remaining() == 0

    @contextmanager
    def timing(self, step: str) -> Iterator[None]:
        """Add the time of a ``with`` block to ``step``, less that of timed blocks inside it."""
        begun, inner = time.perf_counter(), sum(self.timings.values())
        try:
            yield
        finally:
            spent = time.perf_counter() - begun - (sum(self.timings.values()) - inner)
            self.timings[step] = self.timings.get(step, 0.0) + spent


@dataclass(frozen=True)
class Duality:
    """The dual of a geometric program at its optimum.

    Attributes
    ----------
    degree_of_difficulty
        Terms, less variables, less one, in the program that was solved; a bound is a term.
    weights
        For the objective and each constraint, the dual weight of each term. The objective's sum
        to 1, and a constraint's to its sensitivity.
    sensitivities
        For each constraint, the per cent by which the objective improves when its bound is
        loosened by one per cent.
    primal, dual
        The objective, without any constant, and the bound on it that the weights give.
    gap
        The relative difference of the two.
    """

    degree_of_difficulty: int
    weights: Mapping[str, tuple[float, ...]]
    sensitivities: Mapping[str, float]
    primal: float
    dual: float
    gap: float

    def __str__(self) -> str:
        rows = [
            (name, "  ".join(f"{w + 0.0:.6f}" for w in weights), f"{sum(weights) + 0.0:.6f}")
            for name, weights in self.weights.items()
        ]
        head = f"primal {figure(self.primal)}, dual {figure(self.dual)}"
        return f"{head}\n\n{table(['posynomial', 'dual weights', 'sum'], rows, labels=2)}"


@dataclass
class Answer:
    """A solver's claim about a canonical form, not yet checked.

    ``OPTIMAL`` only says that the solver converged; ``LIMIT`` may have a point. ``duals`` are the
    rates at which the objective changes with each relation's bound, and ``unique`` the variables
    known to have the same value at every optimum.
    """

    status: Status
    message: str
    point: Any = None  # a sequence or array, like the duals
    duals: Any = None
    bound: float | None = None
    unique: Sequence[int] = ()
    duality: Duality | None = None
    note: str = ""
    proven: bool = False  # infeasible or unbounded by evidence other than the solver's word
    local: bool = False  # a solver that usually proves its claims cannot prove this one
    solver: str = ""  # the method that ran, if it was not the adapter's solver

    @property
    def stopped(self) -> bool:
        return self.status == Status.LIMIT


@dataclass(frozen=True)
class Attempt:
    """One solver's try at a problem."""

    solver: str
    status: Status
    message: str


@dataclass
class Outcome:
    """A checked answer, in the variables and the sense of the problem.

    ``size`` is the magnitude of the objective's terms, against which rounding is judged.
    ``duals`` is keyed by the position of the row; any integers are held at their values. ``proven``
    tells a proof of infeasibility from a local search that found nothing.
    """

    status: Status
    solver: str
    message: str
    values: Any = field(default_factory=_no_values)
    objective: float | None = None
    bound: float | None = None
    size: float = 1.0
    violation: float | None = None
    duals: dict[int, float] = field(default_factory=dict)
    unique: Sequence[Any] = ()
    duality: Duality | None = None
    notes: list[str] = field(default_factory=list)
    attempts: list[Attempt] = field(default_factory=list)
    proven: bool = False

    @property
    def has_point(self) -> bool:
        return self.status in WITH_POINT
