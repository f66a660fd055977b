"""``benchmark``: the same models on several solvers."""

from __future__ import annotations

import contextlib
import math
import statistics
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import astuple, dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo

from fuzzyopt.checks import number
from fuzzyopt.errors import InputError, UnsupportedModelError
from fuzzyopt.program.builtin import BuiltInModel
from fuzzyopt.program.run import Run
from fuzzyopt.program.settings import Settings
from fuzzyopt.solvers import adapters
from fuzzyopt.solvers.choice import STRONGEST_FIRST
from fuzzyopt.solvers.outcome import WITH_POINT, Status
from fuzzyopt.studies import rows
from fuzzyopt.studies.measure import SATISFACTION, Measure, measure
from fuzzyopt.studies.processes import Failure
from fuzzyopt.studies.spread import raise_if_all_wrong, spread
from fuzzyopt.studies.subjects import (
    distinct,
    is_builder,
    named,
    portable,
    settings_of,
    solver_name,
)
from fuzzyopt.text import Shown, Table, figure

if TYPE_CHECKING:
    import pandas

UNSUPPORTED = "unsupported"
STEPS = ("build", "translate", "solve", "total")
TIME_LIMIT = 60.0
OVERRUN = 4.0  # seconds past its limits after which a trial is taken to hang
SAME_SCALE = 1e-4  # of a tolerance: targets this close grade alike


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
        The most by which the point breaks a constraint.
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


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Benchmark(Shown):
    """A trial for each model and solver, with each model's settings and, if built in, its case."""

    trials: tuple[Trial, ...]
    repeats: int = 1
    settings: Mapping[str, Settings] = field(default_factory=dict)
    cases: Mapping[str, BuiltInModel] = field(default_factory=dict)

    def to_frame(self) -> pandas.DataFrame:
        """One row a trial, with the columns of ``Trial``."""
        frame = Table([f.name for f in fields(Trial)], list(map(astuple, self.trials))).to_frame()
        return frame.astype(dict.fromkeys(("objective", "gap", "violation", *STEPS), float))

    def _parts(self) -> Iterator[str | Table]:
        for model in dict.fromkeys(trial.model for trial in self.trials):
            trials = [trial for trial in self.trials if trial.model == model]
            taken = [trial for trial in trials if trial.status != UNSUPPORTED]
            aim = next((trial.measure for trial in trials if trial.gap is not None), "objective")
            times = f"median seconds of {self.repeats} runs" if self.repeats > 1 else "seconds"
            yield f"{figure(model)} (times in {times})"
            headers = ["solver", "version", "status", aim, "gap", "violation", *STEPS]
            yield Table(headers, list(map(_cells, trials)), labels=3)
            settled = (Status.OPTIMAL, Status.LOCALLY_OPTIMAL)
            said = [t for t in taken or trials if t.status not in settled or t.gap is None]
            yield from rows.grouped([(t.solver, t.message) for t in said], len(trials))


def _cells(trial: Trial) -> list[Any]:
    small = (None if x is None else f"{x:.1e}" if x else "0" for x in (trial.gap, trial.violation))
    times = (getattr(trial, step) for step in STEPS)
    seconds = (None if x is None else f"{x:.3f}" for x in times)
    return [trial.solver, trial.version, trial.status, trial.objective, *small, *seconds]


def benchmark(
    models: Any,
    solvers: Any = None,
    *,
    repeats: int = 1,
    time_limit: float | None = None,
    workers: Any = 1,
    progress: bool = False,
    **settings: Any,
) -> Benchmark:
    """Solve each model on each solver, and compare the answers and the times.

    Trials run in a child process, so a solver that hangs, raises or crashes costs one row.

    Parameters
    ----------
    models
        A Pyomo model, a built-in model or a function that builds one; a list of them; or a
        dictionary by name.
    solvers
        Names, ``"auto"`` among them if wanted, or Pyomo solver objects. By default all that
        come with the package.
    repeats
        Solves of each pair; the median times are kept.
    time_limit
        Seconds for each solve: by default the model's own limit, or else 60.
    workers
        A number of processes, a ``concurrent.futures.Executor`` or a Dask client. Trials that
        share a processor slow each other.
    progress
        Show a progress bar on standard error.
    **settings
        The others of ``solve``.
    """
    if "solver" in settings:
        raise InputError("a benchmark takes solvers=[...], not solver=")
    if number("repeats", repeats, least=1) != int(repeats):
        raise InputError(f"repeats must be a whole number, not {repeats:g}")
    subjects, chosen, repeats = named(models), _solvers(solvers), int(repeats)
    stated, entries = {}, []
    for name, model in subjects.items():
        own = settings_of(model, {**settings, "time_limit": time_limit, "solver": "auto"})
        stated[name] = replace(own, time_limit=own.time_limit or TIME_LIMIT)
        for label, solver in chosen.items():
            given = {**settings, "solver": solver, "time_limit": stated[name].time_limit}
            if isinstance(model, BuiltInModel) and model.settings.solver != solver:
                given.setdefault("options", {})  # a case's options are for its own solver
            entries.append(_Entry(name, label, model, portable(given), repeats))
    seconds = [repeats * 1.1 * entry.settings["time_limit"] + OVERRUN for entry in entries]
    results = spread(_Timer(), entries, 1 if workers is None else workers, progress, seconds)
    raise_if_all_wrong(results)
    trials: list[Trial] = []
    for start in range(0, len(entries), len(chosen)):
        pairs = zip(entries[start:], results[start : start + len(chosen)], strict=False)
        trials += _with_gaps([_failed(e, r) if isinstance(r, Failure) else r for e, r in pairs])
    cases = {name: model for name, model in subjects.items() if isinstance(model, BuiltInModel)}
    return Benchmark(trials=tuple(trials), repeats=repeats, settings=stated, cases=cases)


def _solvers(solvers: Any) -> dict[str, Any]:
    if solvers is None:
        solvers = adapters.NAMES
    single = isinstance(solvers, str) or not isinstance(solvers, Iterable)
    listed = [solvers] if single else list(solvers)
    if not listed:
        raise InputError(f"solvers is empty; name some of: {', '.join(adapters.NAMES)}")
    for solver in listed:
        adapters.check_name(Settings(solver=solver).solver)
    return dict(zip(distinct(list(map(solver_name, listed))), listed, strict=True))


@dataclass(frozen=True)
class _Entry:
    name: str
    solver: str
    model: Any
    settings: dict[str, Any]
    repeats: int


@dataclass(frozen=True)
class _Timed:
    """A trial that still lacks its gap. ``scale`` has each goal's target and tolerance."""

    trial: Trial
    sense: int = 1
    scale: tuple[tuple[float, float], ...] = ()


class _Timer:
    """Runs trials in a child."""

    def __init__(self) -> None:
        self.warm: set[str] = set()

    def prepare(self, entry: _Entry) -> None:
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

    def __call__(self, entry: _Entry) -> _Timed:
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
        trial = replace(
            _trial(entry, solution.status, rows.reason(solution)),
            measure=found.name,
            objective=found.value,
            violation=solution.violation,
            **{step: statistics.median(spent[step] for *_, spent in runs) for step in STEPS},
        )
        grades = solution.grades.values() if found.name == SATISFACTION else ()
        scale = tuple(((g.lower if g.upper is None else g.upper) or 0, g.tolerance) for g in grades)
        return _Timed(trial, found.sense, scale)


def _weakness(status: Status, found: Measure) -> tuple[int, float]:
    return STRONGEST_FIRST.index(status), found.sense * (found.value or 0.0)


def _trial(entry: _Entry, status: str, message: str) -> Trial:
    try:
        version = adapters.version(entry.settings["solver"])
    except Exception:  # a solver of the user's need not tell
        version = ""
    return Trial(
        model=entry.name, solver=entry.solver, status=str(status), version=version, message=message
    )


def _failed(entry: _Entry, failure: Failure) -> _Timed:
    return _Timed(_trial(entry, failure.status, failure.message))


def _with_gaps(timed: list[_Timed]) -> list[Trial]:
    """Measure the trials of one model against the best of them.

    Satisfactions compare only under the same targets. A solver that missed a goal's best value in
    the payoff table set itself an easier target, so the surest solver's targets are the standard.
    """
    reached = [t for t in timed if t.trial.status in WITH_POINT and t.trial.objective is not None]
    if not reached:
        return [t.trial for t in timed]
    standard = min(reached, key=lambda t: WITH_POINT.index(Status(t.trial.status)))
    alike = [t for t in reached if _grades_alike(t, standard)]
    best = min(standard.sense * (t.trial.objective or 0.0) for t in alike)
    trials = []
    for t in timed:
        trial = t.trial
        if t in alike:
            value = standard.sense * (trial.objective or 0.0)
            size = (
                1.0
                if trial.measure == SATISFACTION or math.isclose(best, 0, abs_tol=1e-9)
                else abs(best)
            )
            trial = replace(trial, gap=(value - best) / size)
        elif t in reached:
            note = f"no gap, as its payoff table differs from that of {standard.trial.solver}"
            trial = replace(trial, message=f"{trial.message}; {note}")
        trials.append(trial)
    return trials


def _grades_alike(one: _Timed, other: _Timed) -> bool:
    return all(
        max(abs(a - b), abs(s - t)) <= SAME_SCALE * t + 1e-7 * abs(b)
        for (a, s), (b, t) in zip(one.scale, other.scale, strict=True)
    )
