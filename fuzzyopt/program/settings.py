"""The settings of a solve, which a case file states and a call can override."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fuzzyopt.checks import choice, number
from fuzzyopt.errors import InputError
from fuzzyopt.numbers import check_ranking
from fuzzyopt.program.defuzzify.defuzzifier import ATTITUDES, PESSIMISTIC, Defuzzifier
from fuzzyopt.program.operators import DEFAULT_OPERATOR, OPERATORS
from fuzzyopt.solvers.outcome import DEFAULT_GAP, NEWTON, Controls
from fuzzyopt.solvers.tolerances import NEGLIGIBLE

_UNSTATED: Any = object()


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The settings that a built-in model or a solution carries; ``solve`` says what they mean.

    ``cut_stated`` is set once ``alpha`` or ``attitude`` was given. A model that ranks its fuzzy
    cost by default then takes an end of the cut instead.
    """

    operator: str = DEFAULT_OPERATOR
    solver: Any = "auto"
    alpha: float = _UNSTATED
    attitude: str = _UNSTATED
    ranking: Any = None
    gamma: float = 0.5
    min_satisfaction: float | None = None
    time_limit: float | None = None
    gap: float = DEFAULT_GAP
    options: Mapping[str, Any] = field(default_factory=dict)
    uncertainty_budget: float | None = None
    cut_stated: bool = field(default=_UNSTATED, repr=False)

    def __post_init__(self) -> None:
        defaults = {"alpha": 1.0, "attitude": PESSIMISTIC}
        given = {name: v for name in defaults if (v := getattr(self, name)) is not _UNSTATED}
        stated = bool(given if self.cut_stated is _UNSTATED else self.cut_stated)
        cut = defaults | given
        for name, value in (*cut.items(), ("cut_stated", stated or cut != defaults)):
            object.__setattr__(self, name, value)
        choice("operator", self.operator, OPERATORS)
        choice("attitude", self.attitude, ATTITUDES)
        for name in ("alpha", "gamma", "gap", "min_satisfaction"):
            if name != "min_satisfaction" or self.min_satisfaction is not None:
                object.__setattr__(self, name, number(name, getattr(self, name), least=0, most=1))
        if self.time_limit is not None:
            object.__setattr__(self, "time_limit", number("time_limit", self.time_limit, above=0))
        if self.ranking is not None:
            check_ranking(self.ranking)
        if self.uncertainty_budget is not None:
            budget = number("uncertainty_budget", self.uncertainty_budget, least=0)
            object.__setattr__(self, "uncertainty_budget", budget)
        if not isinstance(self.options, Mapping):
            raise InputError(f"options must map the solver's names to values, not {self.options!r}")
        object.__setattr__(self, "options", dict(self.options))
        if not isinstance(self.solver, str) and not hasattr(self.solver, "solve"):
            raise InputError(f"solver must be a name such as 'ipopt', not {self.solver!r}")
        if self.solver == NEWTON:  # so that a solution's solver can be used to repeat the solve
            object.__setattr__(self, "solver", "auto")

    def overridden(self, **given: Any) -> Settings:
        """A copy with the given settings replaced. A value of ``None`` changes nothing."""
        for name in given:
            choice("setting", name, NAMES)
        given = {name: value for name, value in given.items() if value is not None}
        stated = self.cut_stated or "alpha" in given or "attitude" in given
        return replace(self, **given, cut_stated=stated)

    def defuzzifier(self) -> Defuzzifier:
        """The rule that gives the fuzzy parameters their values."""
        return Defuzzifier(self.alpha, self.attitude, self.ranking, budget=self.uncertainty_budget)

    def controls(self, verbose: bool = False) -> Controls:
        """Start the clock for one call."""
        gap = max(self.gap, NEGLIGIBLE)  # no solver proves more than this in floating point
        return Controls(self.solver, self.time_limit, gap, dict(self.options), verbose)


NAMES = tuple(name for name in Settings.__dataclass_fields__ if name != "cut_stated")
