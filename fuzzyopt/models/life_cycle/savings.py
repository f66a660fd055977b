"""Net savings, savings-to-investment ratio and payback against a base alternative.

The definitions are those of Fuller and Petersen, "Life-Cycle Costing Manual for the Federal Energy
Management Program" (NIST Handbook 135).
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzyopt.models.life_cycle.activities import Phase
from fuzzyopt.models.life_cycle.costing import Costing
from fuzzyopt.models.life_cycle.flows import HIGH, LOW, ZERO, Difference, support
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.numbers.curves import Array
from fuzzyopt.solvers.tolerances import NEGLIGIBLE

INVESTMENT: tuple[Phase, ...] = ("acquisition", "replacement", "disposal")
RUNNING: tuple[Phase, ...] = ("operation", "corrective")


def measures(fuzzy: tuple[Costing, Costing], likely: tuple[Costing, Costing]) -> dict[str, Any]:
    """The measures on the most likely data, and their ranges. Each pair is (alternative, base)."""
    life, interest = likely[0].flows.life.most_likely, likely[0].interest
    ratio, _ = _ratio(*likely) or (None, None)
    usual, ends = _cumulative(*likely, interest), _cumulative(*fuzzy, fuzzy[0].interest)
    rate = (1 + interest.most_likely) * ratio ** (1 / life) - 1 if ratio and ratio > 0 else None
    return {
        "net_savings": usual[-1, LOW].item(),
        "net_savings_range": ends[-1].tolist(),
        "savings_to_investment_ratio": ratio,
        "savings_to_investment_ratio_range": _ratio(*fuzzy),
        "adjusted_internal_rate_of_return": rate,
        "discounted_payback": _payback(usual[:, LOW]),
        "discounted_payback_range": [_payback(ends[:, HIGH]), _payback(ends[:, LOW])],
        "simple_payback": _payback(_cumulative(*likely, ZERO)[:, LOW]),
        "cumulative_net_savings": usual[:, LOW].tolist(),
    }


def _ratio(alternative: Costing, base: Costing) -> list[float] | None:
    """The range of the ratio, or ``None`` unless the extra investment is certainly positive."""
    saved = base.difference(alternative, annual=False, phases=RUNNING)
    invested = alternative.difference(base, annual=False, phases=INVESTMENT)
    least, most = support(invested, base.interest)
    if least <= NEGLIGIBLE * max(most, base.outlay.support[1]):
        return None

    def ratio(levels: Array, rates: Array, side: int) -> Array:
        savings = saved(levels, rates, side)
        ratios = [savings / invested(levels, rates, end) for end in (LOW, HIGH)]
        return np.max(ratios, axis=0) if side == HIGH else np.min(ratios, axis=0)

    return support(ratio, base.interest)


def _cumulative(alternative: Costing, base: Costing, interest: FuzzyNumber) -> Array:
    """``[year, side]``: the present worth of the net savings so far, from year 0 to the last."""
    whole = base.difference(alternative, annual=False)

    def until(year: int) -> Difference:
        return replace(whole, ours=whole.ours.until(year), theirs=whole.theirs.until(year))

    years = range(math.ceil(base.flows.life.most_likely))
    return np.array([support(each, interest) for each in (*map(until, years), whole)])


def _payback(cumulative: Array) -> int | None:
    """The first year at whose end the savings have covered the extra cost."""
    paid = np.flatnonzero(cumulative >= -NEGLIGIBLE * abs(cumulative).max())
    return int(paid[0]) if len(paid) else None
