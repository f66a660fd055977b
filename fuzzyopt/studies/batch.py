"""``solve_all``: solve a batch of models, in this process or in several."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fuzzyopt.checks import suggestion
from fuzzyopt.program.solution import Solution
from fuzzyopt.program.solving.run import Run
from fuzzyopt.studies.common import frames
from fuzzyopt.studies.common.subjects import Subject, is_builder, named, portable, settings_of
from fuzzyopt.studies.parallel.executor import raise_if_all_wrong, run_tasks
from fuzzyopt.text import Shown, Table

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Batch(Shown):
    """A solution for each model, in order. Iterate over them, or pick one by name or position."""

    names: tuple[str, ...]
    solutions: tuple[Solution, ...]

    def __len__(self) -> int:
        return len(self.solutions)

    def __iter__(self) -> Iterator[Solution]:
        return iter(self.solutions)

    def __getitem__(self, key: str | int) -> Solution:
        if not isinstance(key, str):
            return self.solutions[key]
        if key not in self.names:
            raise KeyError(f"no model is named {key!r}; {suggestion(key, self.names)}")
        return self.solutions[self.names.index(key)]

    def to_frame(self) -> pandas.DataFrame:
        """One row a model: its status, satisfaction, decision, objectives and memberships."""
        return frames.frame("model", self.names, self.solutions)

    def _parts(self) -> Iterator[str | Table]:
        yield frames.summary("model", self.names, self.solutions)
        yield from frames.remarks(self.names, self.solutions)


def solve_all(
    models: Any, *, workers: Any = None, progress: bool = False, **settings: Any
) -> Batch:
    """Solve several models. A solve that fails gives a solution with a status and no point.

    The models' values are left as they were; read them from the solutions.

    Parameters
    ----------
    models
        A list, or a dictionary by name, of models or plans that ``solve`` takes, or of
        functions that build one.
    workers
        A number of processes, a ``concurrent.futures.Executor`` or a Dask client. By default the
        solves run here, one after another.
    progress
        Show a progress bar on standard error.
    **settings
        Those of ``solve``, for every model; ``time_limit`` is for each.
    """
    subjects = {name: Subject.of(model) for name, model in named(models).items()}
    stated = [settings_of(subject.model, settings) for subject in subjects.values()]
    given = settings if workers is None else portable(settings)
    results = run_tasks(
        _solve, [(subject, given) for subject in subjects.values()], workers, progress
    )
    raise_if_all_wrong(results)
    solutions = map(Subject.attach, subjects.values(), results, stated)
    return Batch(names=tuple(subjects), solutions=tuple(solutions))


def _solve(item: tuple[Subject, dict[str, Any]]) -> Any:
    subject, settings = item
    model = subject.model() if is_builder(subject.model) else subject.model
    return subject.detach(Run(model, **settings).fuzzy())
