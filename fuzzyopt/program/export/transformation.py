"""The Pyomo transformation ``fuzzyopt.crisp``: a fuzzy model as a plain one."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from fuzzyopt.errors import InputError


@pyo.TransformationFactory.register("fuzzyopt.crisp", doc="State a fuzzy model in plain Pyomo.")
class Crisp(pyo.Transformation):
    """Replace goals, soft constraints and fuzzy data by ordinary constraints and one objective.

    The keywords are the settings of ``solve``. The new parts are on a block ``crisp``. They are
    the first phase: the optimum has the greatest satisfaction, but ties are not broken.
    """

    def _apply_to(self, model: Any, **settings: Any) -> None:
        from fuzzyopt.program.export.plain_model import make_plain  # keeps the package import light

        if not hasattr(model, "component_objects"):
            raise InputError(
                f"only a Pyomo model can be changed in place, not a {type(model).__name__}; for a "
                "plan on a Pyomo model or a file, call create_using(plan)"
            )
        make_plain(model, settings)

    def _create_using(self, model: Any, **settings: Any) -> Any:
        from fuzzyopt.program.export.plain_model import plain_copy

        return plain_copy(model, settings)
