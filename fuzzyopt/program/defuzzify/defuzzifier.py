"""Replace fuzzy parameters by numbers. Each goal and constraint takes its own end of each cut."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions

from fuzzyopt.errors import InputError, UnsupportedModelError
from fuzzyopt.numbers import FuzzyNumber, rank
from fuzzyopt.numbers.intervals import Range
from fuzzyopt.program.components.expressions import fuzzy_parameters
from fuzzyopt.program.components.parameter import FuzzyParam
from fuzzyopt.program.defuzzify.bilinear import bilinear_signs
from fuzzyopt.program.defuzzify.monotonicity import Monotonicity

PESSIMISTIC, OPTIMISTIC, JIMENEZ = ATTITUDES = ("pessimistic", "optimistic", "jimenez")


@dataclass(frozen=True)
class Defuzzifier:
    """The rule that gives each fuzzy parameter a value. Without an attitude, it is the crisp one.

    With ``ranks`` off, a parameter's own ranking is ignored. With ``at_point``, monotonicity is
    checked only at the variables' present values, which is enough to evaluate a given decision.
    ``budget`` is the setting ``uncertainty_budget``, which ``read_program`` applies.
    """

    alpha: float = 1.0
    attitude: str | None = None
    ranking: Any = None
    ranks: bool = True
    at_point: bool = False
    budget: float | None = None

    @staticmethod
    def for_chance(weight: float, level: float) -> Defuzzifier:
        """The rule for ``weight * possibility + (1 - weight) * necessity >= level``.

        Necessity is 0 unless possibility is 1. So a level up to the weight asks only for
        possibility, which holds if some value in a cut satisfies the constraint. A higher level
        asks for necessity, which holds if all values in a cut do.
        """
        if level <= weight:
            return Defuzzifier(level / weight, OPTIMISTIC, ranks=False)
        return Defuzzifier((1 - level) / (1 - weight), PESSIMISTIC, ranks=False)

    def range_of(self, member: Any) -> Range:
        """The values among which the attitude picks."""
        parameter = member.parent_component()
        if self.attitude is None:
            return member.value, member.value
        number = parameter.number(member.index())
        ranking = self.ranking or (parameter.ranking if self.ranks else None)
        if ranking is not None:
            value = rank(number, ranking)
            return value, value
        return self.ends_of(number)

    def ends_of(self, number: FuzzyNumber) -> Range:
        """The cut of a fuzzy number, or its expected interval in Jimenez's method."""
        low, high = number.expected_interval if self.attitude == JIMENEZ else number.cut(self.alpha)
        return float(low), float(high)

    def goal(self, name: str, expression: Any, target: Any, sense: int) -> tuple[Any, Any]:
        """A goal's expression and its target; ``sense`` is +1 if it is minimised."""
        return self._made_crisp(name, expression, target, sense, self._caution(0.5))

    def tolerance(self, name: str, expression: Any) -> Any:
        """A fuzzy tolerance, of which a pessimist takes the smallest value."""
        return self._made_crisp(name, 0.0, expression, 1, self._caution(0.5))[1]

    def worst(self, name: str, expression: Any, sense: int) -> Any:
        """A goal's worst value, which takes the unfavourable ends under either attitude."""
        caution = 0.5 if self.attitude == JIMENEZ else 1.0
        return self._made_crisp(name, expression, 0.0, sense, caution)[0]

    def limit(
        self, name: str, body: Any, bound: Any, sign: int, equality: bool = False
    ) -> tuple[Any, Any]:
        """The two sides of ``sign * body <= sign * bound``."""
        caution = self._caution(self.alpha / 2 if equality else self.alpha)
        return self._made_crisp(name, body, bound, sign, caution)

    def _caution(self, jimenez: float) -> float:
        """How far from the favourable end towards the unfavourable one, from 0 to 1."""
        return jimenez if self.attitude == JIMENEZ else float(self.attitude != OPTIMISTIC)

    def _made_crisp(
        self, name: str, body: Any, bound: Any, sign: int, caution: float
    ) -> tuple[Any, Any]:
        in_body, in_bound = fuzzy_parameters(body), fuzzy_parameters(bound)
        if not in_body and not in_bound:
            return body, bound
        members = {id(member): member for member in (*in_body, *in_bound)}
        ranges = {key: self.range_of(member) for key, member in members.items()}
        values = {key: low + (high - low) / 2 for key, (low, high) in ranges.items()}
        wide = any(low < high for low, high in ranges.values()) and caution != 0.5
        spreads, powers = [], {}
        if wide:
            monotonicity = None
            if (signs := bilinear_signs(body, bound if in_bound else 0.0, self.at_point)) is None:
                difference = body - bound if in_bound else body
                monotonicity = Monotonicity(difference, ranges, self.at_point)
                signs = monotonicity.signs()
            signs = {k: s for k, s in signs.items() if ranges[k][0] < ranges[k][1]}
            for key, direction in signs.items():
                if direction:
                    good, bad = ranges[key][:: sign * direction]
                    values[key] = (1 - caution) * good + caution * bad
            unknown = {key for key, direction in signs.items() if not direction}
            factors = monotonicity.factors() if monotonicity and unknown else {}
            for key in (key for key in signs if key in unknown):
                if found := monotonicity and monotonicity.power_of(key):
                    # Whatever the base, a power has its extremes at the ends of its exponent.
                    base = found[0].arg(0)
                    if unknown & set(map(id, fuzzy_parameters(base))) or unknown & factors.keys():
                        raise _not_monotone(name, members[key])
                    low, high = (base**end for end in ranges[key])
                    way = sign * found[1] * (2 * caution - 1)
                    powers[id(found[0])] = (low + high) / 2 + way / 2 * abs(high - low)
                    continue
                if key not in factors or unknown & set(map(id, fuzzy_parameters(factors[key]))):
                    raise _not_monotone(name, members[key])
                # Over the cut, parameter * g reaches middle * g +- radius * |g|.
                radius = (ranges[key][1] - ranges[key][0]) / 2
                spreads.append(sign * (2 * caution - 1) * radius * abs(factors[key]))
        body = body + sum(spreads) if spreads else body
        try:
            values |= {key: substituted(power, values) for key, power in powers.items()}
            return (
                substituted(body, values) if in_body or spreads else body,
                substituted(bound, values) if in_bound else bound,
            )
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"{name!r} cannot be evaluated with its data: {error}") from None


def substituted(expression: Any, values: dict[int, Any]) -> Any:
    """A copy of an expression in which the leaves with these ``id`` values are replaced."""
    if id(expression) in values:  # starting a walker would take most of the time
        return values[id(expression)]
    return replace_expressions(expression, values, remove_named_expressions=True)


def _not_monotone(name: str, member: Any) -> UnsupportedModelError:
    return UnsupportedModelError(
        f"{name!r} may rise or fall with the fuzzy parameter {member.name!r}, so neither end of "
        "its cut is known to be the unfavourable one; bound the variables so that the direction "
        "is fixed, or use ranking="
    )


def fuzzy_members(model: Any) -> list[Any]:
    """Every fuzzy parameter of a model, or of the whole model if this is one of its blocks."""
    parameters = (model.model() or model).component_objects(pyo.Param)
    return [member for p in parameters if isinstance(p, FuzzyParam) for member in p.values()]
