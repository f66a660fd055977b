"""What a CVXPY user declares."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from fuzzyopt.checks import number
from fuzzyopt.errors import InputError
from fuzzyopt.program.bridge import Bridge, ForeignModel
from fuzzyopt.program.export.cvxpy_problem import to_cvxpy


@dataclass(frozen=True, eq=False)
class Goal:
    """A goal on each entry of a CVXPY expression; the arguments are those of ``fuzzyopt.Goal``.

    ``sense`` is ``cvxpy.Minimize`` (the default) or ``cvxpy.Maximize``. Each number may be an array
    that broadcasts to the expression's shape.
    """

    expression: Any
    _: KW_ONLY
    sense: Any = None
    target: Any = None
    tolerance: Any = None
    worst: Any = None
    weight: Any = 1.0
    priority: Any = 1
    breakpoints: Sequence[tuple[float, float]] = ()


@dataclass(frozen=True, eq=False)
class SoftConstraint:
    """A soft limit on each entry of a CVXPY ``<=``, ``>=`` or ``==``; see ``Goal``."""

    constraint: Any
    _: KW_ONLY
    tolerance: Any
    weight: Any = 1.0
    priority: Any = 1
    breakpoints: Sequence[tuple[float, float]] = ()


class Model(ForeignModel):
    """A convex or geometric fuzzy program, for ``solve``, ``compare`` and ``to_cvxpy``.

    Parameters
    ----------
    **components
        By name: a ``Goal``, a ``SoftConstraint``, a CVXPY constraint or a list of them, or one
        CVXPY objective, which needs ``min_satisfaction``.
    """

    def __init__(self, /, **components: Any) -> None:
        self.components = components
        self._bridge()  # raises here, not at the solve

    def constraints(
        self, *, min_satisfaction: float, operator: str | None = None, gamma: float | None = None
    ) -> list[Any]:
        """CVXPY constraints that keep at least this satisfaction, for a problem of one's own.

        They include the hard ones. A payoff table, if one is needed, is solved here.
        """
        import cvxpy as cp

        level = number("min_satisfaction", min_satisfaction, least=0, most=1)
        aims = cp.Minimize | cp.Maximize
        parts = {k: part for k, part in self.components.items() if not isinstance(part, aims)}
        if not any(isinstance(part, Goal | SoftConstraint) for part in parts.values()):
            raise InputError("the model has no Goal or SoftConstraint to be satisfied")
        model = Model(**parts, **{"": cp.Minimize(1.0)})
        settings = {"operator": operator, "gamma": gamma, "min_satisfaction": level}
        return list(to_cvxpy(model, **settings).constraints)

    def _bridge(self) -> Bridge:
        from fuzzyopt.cvx.bridge import CvxpyBridge

        return CvxpyBridge(self.components)
