"""Solve the levels of a sweep, in any order and in any process, with warm starts."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from fuzzyopt.program.builtin.model import BuiltInModel
from fuzzyopt.program.solving.run import Run
from fuzzyopt.solvers.problem import Problem, Row
from fuzzyopt.solvers.routes.linear.history import History
from fuzzyopt.solvers.routes.linear.job import history_of, read_linear
from fuzzyopt.solvers.routes.linear.reader import LinearReader
from fuzzyopt.solvers.verify.linear import LinearProgram
from fuzzyopt.studies.common.measure import Measure, measure
from fuzzyopt.studies.common.subjects import Subject, settings_of
from fuzzyopt.studies.parallel.tasks import Failure, attempt
from fuzzyopt.studies.sweep.inputs import Argument, Input
from fuzzyopt.studies.sweep.repeated import Repeated
from fuzzyopt.studies.sweep.warm_start import Anchor

# A warm start costs each process one more solve. That always pays for an LP, whose other levels are
# then nearly free, and for other models from this many values.
FEWEST_TO_WARM = 8
Result = tuple[Any, Measure]


@dataclass(frozen=True)
class Level:
    """A value of the input, with the settings to solve it under, and a level to start from."""

    value: Any
    settings: dict[str, Any]
    start: Level | None = None


@dataclass(frozen=True)
class _LinearAnchor:
    """The solved median level of a linear model, whose bases and incumbents start the others."""

    result: Result
    history: History


def with_start(levels: list[Level], varied: Input) -> list[Level]:
    """Make every level start from the median level."""
    numeric = all(isinstance(level.value, int | float) for level in levels)
    # A function would have to build its model once more, only to show whether that is an LP.
    if not numeric or len(levels) < (FEWEST_TO_WARM if isinstance(varied, Argument) else 2):
        return levels
    median = sorted(levels, key=lambda level: level.value)[len(levels) // 2]
    return [Level(level.value, level.settings, median) for level in levels]


@dataclass
class LevelSolver:
    """Solves a level; the model that was read and the warm starts are kept for the next."""

    subject: Subject
    varied: Input
    detaches: bool = True  # whether a solution must be freed from the model that was solved
    count: int = 0  # of the values
    _kept: Repeated | None = None
    _reader: LinearReader = field(default_factory=LinearReader)
    _anchors: dict[Any, Anchor | _LinearAnchor | Failure | None] = field(default_factory=dict)

    def __call__(self, level: Level) -> Result:
        side = level.settings.get("attitude")
        if level.start and side not in self._anchors:
            self._anchors[side] = attempt(self._anchor, level.start)
        anchor = self._anchors.get(side)
        if isinstance(anchor, _LinearAnchor) and level.start and level.value == level.start.value:
            return anchor.result
        with self.run(level) as run:
            if isinstance(anchor, _LinearAnchor):
                history_of(run.controls).inherit(anchor.history)
            elif isinstance(anchor, Anchor):
                anchor.warm_start(run)
            return self._solved(run)

    def _solved(self, run: Run) -> Result:
        solution = run.fuzzy()
        found = measure(run.program, solution, traded=True)
        return self.subject.detach(solution) if self.detaches else solution, found

    def _anchor(self, level: Level) -> Anchor | _LinearAnchor | None:
        with self.run(level) as run:
            linear, many = _as_large_linear(run), self.count >= FEWEST_TO_WARM
            if linear and (many or not linear.integer.any()):
                return _LinearAnchor(self._solved(run), history_of(run.controls))
            return Anchor(run) if many and run.controls.solver == "auto" else None

    @contextmanager
    def run(self, level: Level) -> Iterator[Run]:
        """The model at a level, read and ready to solve."""
        with self.varied.at(self.subject.model, level.value) as model:
            repeats = self._reader.same_bounds = can_repeat(model, self.varied)
            if not repeats:
                run = Run(model, **level.settings)
            elif self._kept:
                run = self._kept
                run.restart(settings_of(model, level.settings))
            else:
                over_alpha = self.varied.name == "alpha"
                run = self._kept = Repeated(model, over_alpha=over_alpha, **level.settings)
            history_of(run.controls).reader = self._reader
            yield run


def can_repeat(model: Any, varied: Input) -> bool:
    """Whether one reading of the model serves every level."""
    built_anew = isinstance(model, BuiltInModel) and model._built_by_settings  # noqa: SLF001
    return type(varied) is Input and not built_anew


def _as_large_linear(run: Run) -> LinearProgram | None:
    """The arrays, if the linear route takes the model. It need not read them again."""
    program = run.program
    aims = [*program.all_goals, *filter(None, [program.objective])]
    bodies = [
        Row(aim.name, body) for aim in aims for body in aim.bodies.values() or [aim.expression]
    ]
    read = read_linear(Problem(0.0, bodies + program.rows), run.controls)
    return read[0] if read else None
