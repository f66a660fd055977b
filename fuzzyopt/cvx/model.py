"""``Model``, a fuzzy program that is declared on CVXPY expressions."""

from __future__ import annotations

import copy
from abc import abstractmethod
from dataclasses import replace
from typing import Any, Self

import cvxpy as cp
from cvxpy.lin_ops.lin_utils import get_id

from fuzzyopt.checks import number
from fuzzyopt.cvx.bridge import CvxpyBridge
from fuzzyopt.cvx.components import Goal, SoftConstraint
from fuzzyopt.cvx.inputs import find_input
from fuzzyopt.cvx.translation.analysis import Analysis
from fuzzyopt.cvx.translation.builder import Builder
from fuzzyopt.cvx.translation.parts import NUMBERS, WRAPPED, analyse, parts_of
from fuzzyopt.errors import InputError
from fuzzyopt.program.export.cvxpy_problem import to_cvxpy
from fuzzyopt.program.solving.bridge import ForeignModel, Purpose


class CvxpyModel(ForeignModel):
    """What a declared model and a plan share."""

    @abstractmethod
    def _analysis(self) -> Analysis:
        """The structure of the model as it is now."""

    @abstractmethod
    def _numbers(self) -> list[str]:
        """The numbers that a sweep can vary, by names such as ``cost.target``."""

    @abstractmethod
    def _with_number(self, owner: str, field: str, value: Any) -> Self:
        """A copy in which one of those numbers has another value."""

    def _input(self, over: Any) -> tuple[str, Any]:
        found = find_input(over, self._analysis().parameters, self._numbers())
        return found.name, found

    def __getstate__(self) -> tuple[dict[str, Any], int]:
        return vars(self), get_id()

    def __setstate__(self, state: tuple[dict[str, Any], int]) -> None:
        # CVXPY tells objects apart by a counter. In another process, new ones must not repeat ours.
        while get_id() < state[1]:
            pass
        vars(self).update(state[0])


class Model(CvxpyModel):
    """A convex or geometric fuzzy program. Every function that takes a model takes it.

    Parameters
    ----------
    **components
        By name: a ``Goal``, a ``SoftConstraint``, a ``ChanceConstraint``, a CVXPY constraint or a
        list of them, or one CVXPY objective. Beside goals or soft constraints, an objective needs
        ``min_satisfaction``.
    """

    def __init__(self, /, **components: Any) -> None:
        self.components = components
        # Mistakes are reported here, not at the solve. Parameters may still get their values.
        analysis = analyse(parts := list(parts_of(components)))
        if all(parameter.value is not None for parameter in analysis.parameters):
            Builder(parts, analysis, Purpose.EXPORT)

    def constraints(
        self,
        *,
        min_satisfaction: float,
        operator: str | None = None,
        gamma: float | None = None,
        **settings: Any,
    ) -> list[Any]:
        """CVXPY constraints that keep at least this satisfaction, for a problem of one's own.

        They include the hard ones. A payoff table, if one is needed, is solved here. The settings
        are those of ``solve``, such as ``alpha``.
        """
        level = number("min_satisfaction", min_satisfaction, least=0, most=1)
        objectives = cp.Minimize | cp.Maximize
        parts = {k: part for k, part in self.components.items() if not isinstance(part, objectives)}
        if not any(isinstance(part.item, Goal | SoftConstraint) for part in parts_of(parts)):
            raise InputError("the model has no Goal or SoftConstraint to be satisfied")
        model = Model(**parts, **{"own objective": cp.Minimize(1.0)})
        problem = to_cvxpy(
            model, operator=operator, gamma=gamma, min_satisfaction=level, **settings
        )
        return list(problem.constraints)

    def _analysis(self) -> Analysis:
        return analyse(list(parts_of(self.components)))

    def _bridge(self) -> CvxpyBridge:
        parts = list(parts_of(self.components))
        return CvxpyBridge(Builder(parts, analyse(parts), self._purpose))

    def _numbers(self) -> list[str]:
        items = self.components.items()
        fuzzy = ((name, item) for name, item in items if isinstance(item, Goal | WRAPPED))
        return [
            f"{name}.{field}" for name, item in fuzzy for field in NUMBERS if hasattr(item, field)
        ]

    def _with_number(self, owner: str, field: str, value: Any) -> Self:
        changed, item = copy.copy(self), replace(self.components[owner], **{field: value})
        changed.components = {**self.components, owner: item}
        return changed
