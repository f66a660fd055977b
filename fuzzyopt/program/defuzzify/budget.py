"""The uncertainty budget of Bertsimas and Sim ("The price of robustness").

At most ``G`` parameters of a constraint leave their most likely values. If parameter ``i`` alone
can add ``d_i(x)`` to the left side, the worst case adds the ``G`` largest of these. By linear
programming duality, that sum is the least value of::

    G * threshold + sum(excess_i)   with   threshold + excess_i >= d_i(x),   both >= 0
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from fuzzyopt.errors import InputError, UnsupportedModelError
from fuzzyopt.program.components.auxiliary import Auxiliary
from fuzzyopt.program.components.expressions import fuzzy_parameters, leaves
from fuzzyopt.program.defuzzify.defuzzifier import PESSIMISTIC, Defuzzifier, substituted
from fuzzyopt.program.defuzzify.monotonicity import Monotonicity, value_range
from fuzzyopt.solvers.problem import Row
from fuzzyopt.solvers.verify.feasibility import evaluate


class Budget:
    """Protects goals and constraints, and collects the helper rows that this needs.

    A solver may leave the helper variables larger than they need be where a constraint has slack.
    Each function in ``exact`` sets some of them to their least values at the loaded point.
    """

    def __init__(self, defuzzifier: Defuzzifier, size: float) -> None:
        if defuzzifier.attitude != PESSIMISTIC or defuzzifier.ranking is not None:
            raise InputError(
                "uncertainty_budget says how much can go wrong at once, so it needs the "
                "pessimistic attitude and no ranking"
            )
        self.defuzzifier, self.size = defuzzifier, size
        self.rows: list[Row] = []
        self.exact: list[Callable[[], None]] = []
        self.has_effect = False

    def protected(self, name: str, body: Any, bound: Any, sign: int) -> tuple[Any, Any] | None:
        """Both sides of ``sign * body <= sign * bound``; ``None`` if the budget covers them all."""
        members = {id(p): p for side in (body, bound) for p in fuzzy_parameters(side)}
        ranges = {key: self.defuzzifier.range_of(member) for key, member in members.items()}
        uncertain = {key: members[key] for key, (low, high) in ranges.items() if low < high}
        self.has_effect |= bool(uncertain)
        if len(uncertain) <= self.size:
            return None
        nominal = {key: low for key, (low, _) in ranges.items()}
        for key, member in uncertain.items():
            nominal[key] = member.parent_component().number(member.index()).most_likely
        crisp_body, crisp_bound = substituted(body, nominal), substituted(bound, nominal)
        if not self.size:
            return crisp_body, crisp_bound

        slopes = Monotonicity(sign * (body - bound), ranges).factors()
        deviations = []
        for key, member in uncertain.items():
            if key not in slopes or any(id(p) in uncertain for p in fuzzy_parameters(slopes[key])):
                raise UnsupportedModelError(
                    f"uncertainty_budget needs expressions that are linear in their fuzzy "
                    f"parameters, and {name!r} is not linear in {member.name!r}"
                )
            slope, (low, high) = substituted(slopes[key], nominal), ranges[key]
            least, most = value_range(slope, {})
            changes = [high - nominal[key]] * (most > 0) + [low - nominal[key]] * (least < 0)
            deviations.append([change * slope for change in changes if change])
        protection = sign * self._largest(name, [ends for ends in deviations if ends])
        if isinstance(protection, float) and not fuzzy_parameters(body):
            return crisp_body, crisp_bound - protection
        return crisp_body + protection, crisp_bound

    def _largest(self, name: str, deviations: list[list[Any]]) -> Any:
        """The sum of the largest deviations. Each is the greatest of its expressions and 0."""
        terms = (leaf for ends in deviations for end in ends for leaf in leaves(end))
        if not any(leaf.is_variable_type() for leaf in terms):
            threshold, excesses = _least(self.size, deviations)
            return self.size * threshold + math.fsum(excesses)
        label = f"uncertainty budget of {name}"
        count = len(self.rows)
        helpers = [Auxiliary(f"{label} ({count + n})", 0, None) for n in range(len(deviations) + 1)]
        for excess, ends in zip(helpers[1:], deviations, strict=True):
            self.rows += [Row(label, end - helpers[0] - excess, None, 0.0) for end in ends]
        self.exact.append(partial(_set_least, self.size, deviations, helpers))
        return self.size * helpers[0] + sum(helpers[1:])


def _least(size: float, deviations: list[list[Any]]) -> tuple[float, list[float]]:
    """The optimal threshold and excesses at the variables' present values."""
    values = [max(0.0, *map(evaluate, ends)) for ends in deviations]
    threshold = sorted(values, reverse=True)[int(size)] if size < len(values) else 0.0
    return threshold, [max(value - threshold, 0.0) for value in values]


def _set_least(size: float, deviations: list[list[Any]], helpers: list[Any]) -> None:
    threshold, excesses = _least(size, deviations)
    for helper, value in zip(helpers, [threshold, *excesses], strict=True):
        helper.set_value(value, skip_validation=True)
