"""The worst acceptable costs of containers, where a payoff table cannot give them.

A payoff table gives some containers their best cycles, and the others what time is left. If none is
left, a cycle has length 0 and an infinite cost. The worst costs then come from a reference plan, in
which all the best cycles are shortened in the same proportion until they fit the available time.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

from fuzzyopt.models.containers.container import DATA, Container, best_cycle, cost_range
from fuzzyopt.program.builtin.ranges import range_of
from fuzzyopt.program.builtin.records import is_linked
from fuzzyopt.program.defuzzify.defuzzifier import JIMENEZ
from fuzzyopt.program.settings import Settings
from fuzzyopt.solvers.tolerances import SIGNIFICANT

LEAST_TOLERANCE = 0.01  # as a share of a stated target that the reference plan already meets


def default_goals(
    containers: Sequence[Container], available_time: Any, settings: Settings
) -> dict[str, float]:
    """Return the worst cost of each container that has no tolerance, if the time runs out.

    The reference plan fits at every value in the cuts, so the fuzzy program has a solution.
    """
    missing = [c for c in containers if c.cost_tolerance is None]
    data = (getattr(c, name) for c in containers for name in DATA)
    if not missing or is_linked(available_time) or any(map(is_linked, data)):
        return {}
    alpha = 0.0 if settings.ranking or settings.attitude == JIMENEZ else settings.alpha
    available = range_of(available_time, alpha).low
    factors = {c.name: range_of(c.time_factor, alpha).high for c in containers}
    needs = {
        c.name: min(factors[c.name] * _longest_best_cycle(c, alpha), available)
        for c in containers
        if factors[c.name]
    }
    total = math.fsum(needs.values())
    if total - min(needs.values(), default=0.0) < available * (1 - SIGNIFICANT):
        return {}
    worst = {}
    for c in missing:
        if c.name in needs:
            cycle = needs[c.name] * available / total / factors[c.name]
        else:
            cycle = _longest_best_cycle(c, alpha)
        least = (c.cost_target or 0.0) * (1 + LEAST_TOLERANCE)
        worst[c.name] = max(cost_range(c, cycle, alpha).high, least)
    return worst


def _longest_best_cycle(container: Container, alpha: float) -> float:
    cuts = (range_of(getattr(container, name), alpha) for name in DATA[:-1])
    corners = itertools.product(*({cut.low, cut.high} for cut in cuts))
    return max(best_cycle(*corner) for corner in corners)
