"""The reliability of subsystems in series, as Pyomo expressions that keep their digits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from fuzzyopt.solvers.problem import paired_product

# With a smaller chance of failure, a reliability has too few digits left for a membership. The sum
# of the subsystems' chances then replaces the group's, which it exceeds by under half this share.
RARE = 1e-7
# Solvers take the logarithm of a power's base, so it must not be 0. Rounding hides this addition.
POSITIVE_BASE = 1e-17


@dataclass(frozen=True)
class Parallel:
    """Units in parallel, each with the reliability ``unit``, which lies within ``support``.

    ``count`` of them work after the break, and no plan leaves fewer than ``fewest``.
    """

    unit: Any
    support: tuple[float, float]
    count: Any
    fewest: int

    def failure(self) -> Any:
        """``(1 - r) ** count``."""
        if self.support[1] == 0:
            return self.worst_failure()
        if self.support[1] < 1:
            return (1 - self.unit) ** self.count
        if self.support[0] == 1 and self.fewest:
            return 0.0
        return (1 - self.unit + POSITIVE_BASE) ** self.count

    def rare_failure(self) -> Any:
        """The chance of failure as a multiple of its worst value, so that it can be scaled."""
        further = replace(self, count=self.count - self.fewest, fewest=0)
        return 0.0 if self.support[0] == 1 else self.worst_failure() * further.failure()

    def worst_failure(self) -> Any:
        """The chance of failure after the fewest actions."""
        return (1 - self.unit) ** self.fewest if self.fewest else 1.0


def in_series(failures: Sequence[Any]) -> Any:
    """``prod(1 - failure)``."""
    return paired_product([1 - failure for failure in failures])


def rarely_fails(group: Sequence[Parallel]) -> bool:
    """Whether a group can fail, but under no plan and no data with a chance above ``RARE``."""
    return 0 < sum((1 - part.support[0]) ** part.fewest for part in group) < RARE
