"""Every year of every machine, as the options of a choice."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any

from fuzzyopt.models.replacement.costs import Cycle, corner_working, exact
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.program.builtin.records import most_likely

Part = Callable[[Cycle, Any], Any]  # a method of Cycle that gives factors


@dataclass(frozen=True)
class Options:
    """An option is a year, or ``(machine, year)`` where the machines have names."""

    amounts: tuple[tuple[str | None, tuple[Any, ...]], ...]
    interest: Any
    delay: int
    by_extension: bool

    @cached_property
    def cycles(self) -> dict[Any, Cycle]:
        return {
            year if name is None else (name, year): Cycle(amounts, year, self.delay)
            for name, amounts in self.amounts
            for year in range(1, len(amounts) // 2 + 1)
        }

    @staticmethod
    def machine(option: Any) -> str | None:
        return option[0] if isinstance(option, tuple) else None

    @property
    def fuzzy(self) -> bool:
        data = (self.interest, *(x for _, amounts in self.amounts for x in amounts))
        return any(isinstance(value, FuzzyNumber) for value in data)

    def costs(self) -> dict[Any, Any]:
        """Each option's annual cost, in the arithmetic that was asked for."""
        if self.by_extension or not self.fuzzy:
            return self.exact(Cycle.annual)
        return {option: steps["annual_cost"] for option, steps in self.working().items()}

    def exact(self, part: Part) -> dict[Any, Any]:
        """A part of each option's cost, by the extension principle."""
        return _exact(self, part)

    def likely(self, part: Part) -> dict[Any, float]:
        """The same on the most likely data."""
        return most_likely_of(self).exact(part)

    def working(self) -> dict[Any, dict[str, Any]]:
        """Each option's steps in corner arithmetic."""
        steps = (
            row
            for _, amounts in self.amounts
            for row in corner_working(amounts, self.interest, self.delay)
        )
        return dict(zip(self.cycles, steps, strict=True))


def most_likely_of(options: Options) -> Options:
    """The options on the most likely data."""
    return Options(most_likely(options.amounts), most_likely(options.interest), options.delay, True)


@lru_cache(maxsize=16)  # the block, the search and the report ask for the same costs
def _exact(options: Options, part: Part) -> dict[Any, Any]:
    return {
        option: exact(cycle.amounts, partial(part, cycle), options.interest)
        for option, cycle in options.cycles.items()
    }
