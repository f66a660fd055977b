"""The goals, soft constraints and chance constraints that a user declares on CVXPY expressions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any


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
    shape: str = "linear"
    steepness: float | None = None


@dataclass(frozen=True, eq=False)
class SoftConstraint:
    """A tolerance on each entry of a CVXPY ``<=``, ``>=`` or ``==``; see ``Goal``."""

    constraint: Any
    _: KW_ONLY
    tolerance: Any
    weight: Any = 1.0
    priority: Any = 1
    breakpoints: Sequence[tuple[float, float]] = ()
    shape: str = "linear"
    steepness: float | None = None


@dataclass(frozen=True, eq=False)
class ChanceConstraint:
    """A CVXPY ``<=``, ``>=`` or ``==`` whose entries must each hold at a level of a fuzzy measure.

    The arguments are those of ``fuzzyopt.ChanceConstraint``, and may be arrays.
    """

    constraint: Any
    _: KW_ONLY
    level: Any
    measure: Any = "necessity"
