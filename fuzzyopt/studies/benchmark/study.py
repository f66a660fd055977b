"""``benchmark``: solve the same models with several solvers, and compare answers and times."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import astuple, dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

from fuzzyopt.checks import number
from fuzzyopt.errors import InputError
from fuzzyopt.program.builtin.model import BuiltInModel
from fuzzyopt.program.settings import Settings
from fuzzyopt.solvers import adapters
from fuzzyopt.solvers.outcome import CONVERGED
from fuzzyopt.studies.benchmark.trials import STEPS, UNSUPPORTED, Entry, Timer, Trial, with_gaps
from fuzzyopt.studies.common import frames
from fuzzyopt.studies.common.subjects import distinct, named, portable, settings_of, solver_name
from fuzzyopt.studies.parallel.executor import raise_if_all_wrong, run_tasks
from fuzzyopt.text import Shown, Table, figure

if TYPE_CHECKING:
    import pandas

TIME_LIMIT = 60.0
OVERRUN = 4.0  # seconds past its time limits after which a trial is stopped


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Benchmark(Shown):
    """A trial for each model and solver. ``settings`` and ``cases`` are by the model's name."""

    trials: tuple[Trial, ...]
    repeats: int = 1
    settings: Mapping[str, Settings] = field(default_factory=dict)
    cases: Mapping[str, BuiltInModel] = field(default_factory=dict)

    def to_frame(self) -> pandas.DataFrame:
        """One row a trial, with the columns of ``Trial``."""
        frame = Table([f.name for f in fields(Trial)], list(map(astuple, self.trials))).to_frame()
        return frame.astype(dict.fromkeys(("objective", "gap", "violation", *STEPS), float))

    def _brief(self) -> Iterator[str | Table]:
        return self._parts(brief=True)

    def _parts(self, brief: bool = False) -> Iterator[str | Table]:
        for model in dict.fromkeys(trial.model for trial in self.trials):
            trials = [trial for trial in self.trials if trial.model == model]
            taken = [trial for trial in trials if trial.status != UNSUPPORTED]
            aim = next((trial.measure for trial in trials if trial.gap is not None), "objective")
            times = f"median seconds of {self.repeats} runs" if self.repeats > 1 else "seconds"
            yield f"{figure(model)} (times in {times})"
            headers = ["solver", "version", "status", aim, "gap", "violation", *STEPS]
            rows = [headers, *map(_cells, trials)]
            if brief:  # without the version and the violation, the times fit on the line
                rows = [[row[0], *row[2:5], *row[6:]] for row in rows]
            yield Table(rows[0], rows[1:], labels=2 if brief else 3)
            failed = [t for t in taken or trials if t.status not in CONVERGED or t.gap is None]
            yield from frames.grouped([(t.solver, t.message) for t in failed], len(trials))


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

    Trials run in a child process, so a solver that hangs, raises or crashes fails only its row.

    Parameters
    ----------
    models
        A Pyomo model, a built-in model or a function that builds one; a list of them; or a
        dictionary by name.
    solvers
        Solver names, which may include ``"auto"``, or Pyomo solver objects. The default is
        every solver that comes with the package.
    repeats
        How often each model is solved by each solver. The median times are reported.
    time_limit
        Seconds for each solve: by default the model's own limit, or else 60.
    workers
        A number of processes, a ``concurrent.futures.Executor`` or a Dask client. Trials that
        share a processor slow each other.
    progress
        Show a progress bar on standard error.
    **settings
        The other settings of ``solve``.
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
            entries.append(Entry(name, label, model, portable(given), repeats))
    seconds = [repeats * 1.1 * entry.settings["time_limit"] + OVERRUN for entry in entries]
    results = run_tasks(Timer(), entries, 1 if workers is None else workers, progress, seconds)
    raise_if_all_wrong(results)
    trials: list[Trial] = []
    for start in range(0, len(entries), len(chosen)):
        own_part = slice(start, start + len(chosen))
        trials += with_gaps(entries[own_part], results[own_part])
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
