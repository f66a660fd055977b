"""Solve the levels of a sweep, in any order and in any process, with warm starts."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from fuzzyopt.program.builtin.model import BuiltInModel
from fuzzyopt.program.run import Run
from fuzzyopt.studies.common.measure import Measure, measure
from fuzzyopt.studies.common.subjects import Subject, settings_of
from fuzzyopt.studies.parallel.tasks import Failure, attempt
from fuzzyopt.studies.sweep.inputs import Input
from fuzzyopt.studies.sweep.repeated import Repeated
from fuzzyopt.studies.sweep.warm_start import Anchor

FEWEST_TO_WARM = 8  # values; a warm start costs each process one more solve


@dataclass(frozen=True)
class Level:
    """A value of the input, with the settings to solve it under, and a level to start from."""

    value: Any
    settings: dict[str, Any]
    start: Level | None = None


def with_start(levels: list[Level]) -> list[Level]:
    """Make every level start from the median level."""
    numeric = all(isinstance(level.value, int | float) for level in levels)
    if not numeric or len(levels) < FEWEST_TO_WARM:
        return levels
    median = sorted(levels, key=lambda level: level.value)[len(levels) // 2]
    return [Level(level.value, level.settings, median) for level in levels]


@dataclass
class LevelSolver:
    """Solves a level; the built model and the warm starts are kept for the next."""

    subject: Subject
    varied: Input
    _kept: Repeated | None = None
    _anchors: dict[Any, Anchor | Failure | None] = field(default_factory=dict)

    def __call__(self, level: Level) -> tuple[Any, Measure]:
        side = level.settings.get("attitude")
        if level.start and side not in self._anchors:
            self._anchors[side] = attempt(self._anchor, level.start)
        with self.run(level) as run:
            if isinstance(anchor := self._anchors.get(side), Anchor):
                anchor.warm_start(run)
            solution = run.fuzzy()
        return self.subject.detach(solution), measure(run.program, solution, traded=True)

    def _anchor(self, level: Level) -> Anchor | None:
        with self.run(level) as run:
            return Anchor(run) if run.controls.solver == "auto" else None

    @contextmanager
    def run(self, level: Level) -> Iterator[Run]:
        """The model at a level, read and ready to solve."""
        with self.varied.at(self.subject.model, level.value) as model:
            built_anew = isinstance(model, BuiltInModel) and model._built_by_settings  # noqa: SLF001
            if type(self.varied) is not Input or built_anew:
                yield Run(model, **level.settings)
                return
            self._kept = self._kept or Repeated(model, **level.settings)
            self._kept.restart(settings_of(model, level.settings))
            yield self._kept
