"""How a model is to be solved: what a case file states, and what a call overrides."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fuzzyopt.checks import choice, number
from fuzzyopt.errors import InputError
from fuzzyopt.program.operators import MAX_MIN, OPERATORS
from fuzzyopt.solvers.outcome import DEFAULT_GAP, Controls

ATTITUDES = ("pessimistic", "optimistic")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The settings that a built-in model carries; see ``solve`` for their meaning."""

    operator: str = MAX_MIN
    solver: Any = "auto"
    alpha: float = 1.0
    attitude: str = "pessimistic"
    time_limit: float | None = None
    gap: float = DEFAULT_GAP
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        choice("operator", self.operator, OPERATORS)
        choice("attitude", self.attitude, ATTITUDES)
        number("alpha", self.alpha, least=0, most=1)
        number("gap", self.gap, least=0, most=1)
        if not isinstance(self.options, Mapping):
            raise InputError(f"options must map the solver's names to values, not {self.options!r}")
        if not isinstance(self.solver, str) and not hasattr(self.solver, "solve"):
            raise InputError(f"solver must be a name such as 'ipopt', not {self.solver!r}")
        if self.time_limit is not None:
            number("time_limit", self.time_limit, above=0)

    def overridden(self, **given: Any) -> Settings:
        """These settings, but for those given that are not ``None``."""
        return replace(self, **{name: value for name, value in given.items() if value is not None})

    def controls(self, verbose: bool = False) -> Controls:
        """Start the clock for one call."""
        seconds = None if self.time_limit is None else float(self.time_limit)
        # No solver proves more than this in floating point.
        gap = max(float(self.gap), 1e-9)
        return Controls(self.solver, seconds, gap, dict(self.options), verbose)
