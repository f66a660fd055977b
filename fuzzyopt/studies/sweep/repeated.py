"""Build and read a model once, and then solve it under many settings."""

from __future__ import annotations

from typing import Any

from fuzzyopt.program.crisp_program import Program
from fuzzyopt.program.defuzzify.defuzzifier import Defuzzifier
from fuzzyopt.program.settings import Settings
from fuzzyopt.program.solving.run import Run, without_collection
from fuzzyopt.studies.sweep.template import Template


class Repeated(Run):
    """A run that can be given other settings. The model must not change in between.

    ``slots`` lists the parameters that hold the ends of the cuts in the present program.
    """

    def __init__(self, model: Any, *, over_alpha: bool, **given: Any) -> None:
        self.slots: list[Any] = []
        self._over_alpha = over_alpha
        self._templates: dict[str | None, Template | None] = {}
        self._last: tuple[Defuzzifier, Program] | None = None
        super().__init__(model, **given)

    @without_collection
    def restart(self, settings: Settings) -> None:
        """Forget all that was solved, and start the clock again."""
        self.reset(settings, self.read(settings.defuzzifier()))

    def read(self, defuzzifier: Defuzzifier) -> Program:
        if self._last and self._same(self._last[0], defuzzifier):
            return self._last[1]
        self._last = None  # the slots are about to change, even if that fails
        attitude = defuzzifier.attitude
        if self._over_alpha and self.data and attitude not in self._templates:
            self._templates[attitude] = Template.of(self.model, defuzzifier)
        template = self._templates.get(attitude)
        program = template.at(defuzzifier) if template else None
        self.slots = template.slots if template and program else []
        self._last = defuzzifier, program or super().read(defuzzifier)
        return self._last[1]

    def _same(self, one: Defuzzifier, other: Defuzzifier) -> bool:
        """Whether two rules give the same program. A budget adds a note that names alpha."""
        return one == other or (not self.data and one.budget is None and other.budget is None)
