"""Time one solver on one model, and compute the gap of each trial to the best one."""

from __future__ import annotations

import contextlib
import statistics
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.program.solving.run import Run
from fuzzyopt.solvers import adapters
from fuzzyopt.solvers.auto import STRONGEST_FIRST
from fuzzyopt.solvers.outcome import WITH_POINT, Status
from fuzzyopt.solvers.tolerances import NEGLIGIBLE
from fuzzyopt.studies.common import frames
from fuzzyopt.studies.common.measure import SATISFACTION, Measure, Scale, measure, same_scale, scale
from fuzzyopt.studies.common.subjects import is_builder
from fuzzyopt.studies.parallel.tasks import Failure

UNSUPPORTED = "unsupported"
STEPS = ("build", "translate", "solve", "total")


@dataclass(frozen=True, kw_only=True)
class Trial:
    """One solver on one model.

    Attributes
    ----------
    status
        A ``Status``, the weakest of the repeats; or ``"unsupported"`` if the solver refuses.
    measure, objective
        What is compared, and its value: the model's objective or only goal, or the satisfaction.
    gap
        How far that is from the best found: in satisfaction, or as a share of the objective.
    violation
        The largest violation of a constraint.
    build, translate, solve, total
        Median seconds. The total includes the checks.
    """

    model: str
    solver: str
    status: str
    measure: str = ""
    objective: float | None = None
    gap: float | None = None
    violation: float | None = None
    build: float | None = None
    translate: float | None = None
    solve: float | None = None
    total: float | None = None
    version: str = ""
    message: str = ""


@dataclass(frozen=True)
class Entry:
    """A trial to be run."""

    name: str
    solver: str
    model: Any
    settings: dict[str, Any]
    repeats: int


@dataclass(frozen=True, eq=False)
class _Timed:
    """A trial that still lacks its gap. ``scale`` has each goal's target and tolerance."""

    trial: Trial
    sense: int = 1
    scale: Scale = ()


class Timer:
    """Runs trials in a child process, after a warm-up of each solver."""

    def __init__(self) -> None:
        self.warm: set[str] = set()

    def prepare(self, entry: Entry) -> None:
        """Load the solver's libraries, which would otherwise count against its first model."""
        solver = entry.settings["solver"]
        if solver not in ("auto", *adapters.NAMES) or solver in self.warm:
            return
        self.warm.add(solver)
        for domain, power in ((pyo.PositiveIntegers, 1), (pyo.PositiveReals, -1)):
            model = pyo.ConcreteModel()
            model.x = pyo.Var([0, 1], domain=domain, bounds=(1, 9))
            model.enough = pyo.Constraint(expr=model.x[0] ** power + 2 / 3 * model.x[1] <= 4.5)
            model.cost = pyo.Objective(expr=model.x[0] + model.x[1] ** power)
            with contextlib.suppress(UnsupportedModelError):
                Run(model, solver=solver, time_limit=30).fuzzy()

    def __call__(self, entry: Entry) -> _Timed:
        runs = []
        for _ in range(entry.repeats):
            begun = time.perf_counter()
            model = entry.model() if is_builder(entry.model) else entry.model
            making = time.perf_counter() - begun
            try:
                run = Run(model, **entry.settings)
                solution = run.fuzzy()
            except UnsupportedModelError as error:
                return _Timed(_trial(entry, UNSUPPORTED, str(error)))
            spent = dict(solution.timings)
            spent |= {step: spent[step] + making for step in ("build", "total")}
            runs.append((solution, measure(run.program, solution), spent))
            if solution.status == Status.ERROR:
                break
        solution, found, _ = max(runs, key=lambda run: _weakness(run[0].status, run[1]))
        times: Any = {step: statistics.median(spent[step] for *_, spent in runs) for step in STEPS}
        trial = replace(
            _trial(entry, solution.status, frames.reason(solution)),
            measure=found.name,
            objective=found.value,
            violation=solution.violation,
            **times,
        )
        return _Timed(trial, found.sense, scale(solution) if found.name == SATISFACTION else ())


def _weakness(status: Status, found: Measure) -> tuple[int, float]:
    return STRONGEST_FIRST.index(status), found.sense * (found.value or 0.0)


def _trial(entry: Entry, status: str, message: str) -> Trial:
    try:
        version = adapters.version(entry.settings["solver"])
    except Exception:  # a solver of the user's need not have a version
        version = ""
    return Trial(
        model=entry.name, solver=entry.solver, status=str(status), version=version, message=message
    )


def with_gaps(entries: Sequence[Entry], results: Sequence[_Timed | Failure]) -> list[Trial]:
    """The trials of one model, each with its gap to the best of them.

    Satisfactions are comparable only under the same targets. A solver that missed a goal's best
    value in the payoff table has an easier target, so the reference is the trial with the
    strongest status.
    """
    timed = [
        _Timed(_trial(entry, r.status, r.message)) if isinstance(r, Failure) else r
        for entry, r in zip(entries, results, strict=True)
    ]
    reached = [t for t in timed if t.trial.status in WITH_POINT and t.trial.objective is not None]
    if not reached:
        return [t.trial for t in timed]
    reference = min(reached, key=lambda t: WITH_POINT.index(Status(t.trial.status)))
    alike = [t for t in reached if same_scale(t.scale, reference.scale)]
    best = min(reference.sense * (t.trial.objective or 0.0) for t in alike)
    absolute = reference.trial.measure == SATISFACTION or abs(best) < NEGLIGIBLE
    size, trials = 1.0 if absolute else abs(best), []
    for t in timed:
        trial = t.trial
        if t in alike:
            value = reference.sense * (trial.objective or 0.0)
            trial = replace(trial, gap=(value - best) / size)
        elif t in reached:
            note = f"no gap, as its payoff table differs from that of {reference.trial.solver}"
            trial = replace(trial, message=f"{trial.message}; {note}")
        trials.append(trial)
    return trials
