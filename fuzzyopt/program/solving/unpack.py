"""The one place where a model of any kind becomes the Pyomo model that is solved."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from fuzzyopt.program.builtin.model import BuiltInModel, data_notes
from fuzzyopt.program.defuzzify.reader import NO_OBJECTIVE
from fuzzyopt.program.plans.pyomo_plan import PyomoPlan
from fuzzyopt.program.reformulation import steps
from fuzzyopt.program.reformulation.flat_model import FlatModel
from fuzzyopt.program.settings import Settings
from fuzzyopt.program.solution import Solution
from fuzzyopt.solvers.outcome import WITH_POINT


def unpack(model: Any, settings: Settings) -> tuple[Any, BuiltInModel | None]:
    """Return a Pyomo model with only algebraic components, and the built-in model if it is one.

    An ordinary Pyomo model is returned as it is. A plan, or a model that needs a reformulation,
    gives a new ``FlatModel`` that holds the data as they are now.
    """
    if isinstance(model, BuiltInModel):
        alone = model._alone()  # noqa: SLF001
        if not isinstance(alone, FlatModel) and not hasattr(alone, "fuzzyopt_notes"):
            alone.fuzzyopt_notes = data_notes(model)
        return alone, model
    if isinstance(model, PyomoPlan):
        return model.to_flat_model(settings), None
    steps.check_pyomo(model)
    return steps.complete(steps.begin(model)) if steps.needs_reformulation(model) else model, None


def users_model(model: Any) -> Any:
    """The user's own Pyomo model behind a plan. Anything else is returned as it is."""
    return model.model if isinstance(model, PyomoPlan) else model


def finish(model: Any, solution: Solution, load: bool) -> Solution:
    """Express a solution of the unpacked ``model`` in the user's terms."""
    if solution.objectives == {NO_OBJECTIVE: 0.0}:
        solution = replace(solution, objectives={}, bound=None)
    if isinstance(model, FlatModel) and solution.status in WITH_POINT:
        return model.finish(solution, load)
    return solution
