"""Models with one fuzzy cost: how the cost is ranked, and how one of several options is chosen."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from fuzzyopt.numbers import FuzzyNumber, Ranking, as_fuzzy, possibility, rank
from fuzzyopt.program.builtin.model import BuiltInModel
from fuzzyopt.program.builtin.records import MONEY_A_YEAR, Crisp, CrispPositive
from fuzzyopt.program.components.goals import Goal
from fuzzyopt.program.components.parameter import FuzzyParam
from fuzzyopt.program.defuzzify.defuzzifier import JIMENEZ, PESSIMISTIC
from fuzzyopt.program.settings import Settings
from fuzzyopt.solvers.outcome import Outcome, Proof, Status
from fuzzyopt.solvers.tolerances import DEFAULT_GAP
from fuzzyopt.solvers.verify.evidence import Check, Evidence
from fuzzyopt.solvers.verify.status import grant

SHOWN_LEVELS = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)


@dataclass(frozen=True)
class Evaluator:
    """Turns a fuzzy cost into the one value that is minimised.

    That is its rank value, by Yager's index unless the settings name another ranking. If they
    give an ``alpha`` or an ``attitude`` instead, it is that end of the cost's cut.
    """

    settings: Settings

    @property
    def ranking(self) -> Ranking | None:
        """The ranking in force, or ``None`` if alpha and the attitude pick an end of a cut."""
        by_cut = self.settings.cut_stated and self.settings.attitude != JIMENEZ
        return self.settings.ranking or (None if by_cut else "yager")

    def __call__(self, cost: FuzzyNumber | float) -> float:
        if not isinstance(cost, FuzzyNumber):
            return float(cost)
        if self.ranking is not None:
            return rank(cost, self.ranking)
        return cost.cut(self.settings.alpha)[self.settings.attitude == PESSIMISTIC]

    @property
    def label(self) -> str:
        """The rule in a few words, such as ``"Yager index"``."""
        if self.ranking is None:
            return f"{self.settings.attitude} at alpha {self.settings.alpha:g}"
        if self.ranking == "yager":
            return "Yager index"
        return f"{self.ranking} ranking" if isinstance(self.ranking, str) else "own ranking"

    @property
    def notes(self) -> list[str]:
        """Warnings about settings that were given but have no effect."""
        if self.settings.ranking is not None and self.settings.cut_stated:
            return ["the ranking decides, so alpha and attitude have no effect on this cost"]
        if self.settings.attitude == JIMENEZ:
            return ["for a cost, Jimenez's expected value is the Yager index at every alpha"]
        return []


@dataclass(frozen=True, kw_only=True)
class CostModel(BuiltInModel):
    """A model whose only goal is a cost.

    Attributes
    ----------
    cost_target, cost_tolerance
        The goal for the cost. Each comes from the payoff table if left out.
    weight
        Importance of that goal among those of a host model.
    """

    cost_target: Annotated[Crisp, MONEY_A_YEAR] | None = None
    cost_tolerance: Annotated[CrispPositive, MONEY_A_YEAR] | None = None
    weight: CrispPositive = 1.0

    def _goal(self, cost: Any) -> Goal:
        return Goal(
            expr=cost, target=self.cost_target, tolerance=self.cost_tolerance, weight=self.weight
        )


def definition(relation: Any) -> Any:
    """A constraint that defines the model, so that no study offers to relax it."""
    constraint = pyo.Constraint(expr=relation)
    constraint.definition = True
    return constraint


def add_choice(
    block: Any, costs: Mapping[Any, Any], likely: Mapping[Any, float], evaluator: Evaluator
) -> Any:
    """Put ``options``, the binaries ``chosen[option]`` and ``one_choice`` on a block.

    Returns the cost of the chosen option, for the goal. ``likely`` has each option's cost on the
    most likely data, which need not be the middle of its fuzzy cost's core.
    """
    block.options = pyo.Set(initialize=list(costs))
    block.chosen = pyo.Var(block.options, domain=pyo.Binary)
    block.one_choice = definition(sum(block.chosen.values()) == 1)
    return of_chosen(block, "option_cost", costs, likely, evaluator.ranking)


def of_chosen(
    block: Any,
    name: str,
    data: Mapping[Any, Any],
    likely: Mapping[Any, float] | None = None,
    ranking: Ranking | None = None,
) -> Any:
    """The chosen option's value, ``sum(data[option] * chosen[option])``, or 0 if it has none.

    A value is a number, an expression of the host model, or a fuzzy number. The fuzzy ones become
    the parameter ``name``.
    """
    terms = dict(data)
    fuzzy = {key: value for key, value in data.items() if isinstance(value, FuzzyNumber)}
    if fuzzy:
        crisp = None if likely is None else {key: float(likely[key]) for key in fuzzy}
        parameter = FuzzyParam(list(fuzzy), initialize=fuzzy, ranking=ranking, crisp=crisp)
        block.add_component(name, parameter)
        terms |= {key: parameter[key] for key in fuzzy}
    return sum(term * block.chosen[key] for key, term in terms.items())


def chosen_option(block: Any) -> Any:
    """The option that the loaded values choose."""
    return max(block.options, key=lambda key: block.chosen[key].value or 0.0)


def search_outcome(
    values: ComponentMap,
    cost: float,
    bound: float | None,
    message: str,
    gap: float = DEFAULT_GAP,
    solver: str = "search",
) -> Outcome:
    """Submit the point and the lower bound of a model's own search for a status."""
    size = abs(cost) or 1.0
    claim = Status.OPTIMAL if bound is not None and cost - bound <= gap * size else Status.FEASIBLE
    evidence = Evidence(
        claim, solver, message, Proof.GLOBAL_SEARCH, Check(cost), values, bound, size
    )
    return grant(evidence, gap)


def cheapest(block: Any, costs: Mapping[Any, Any], evaluator: Evaluator) -> Outcome:
    """Choose the cheapest option by enumeration. Of options that tie, the first is taken."""
    values = {key: evaluator(cost) for key, cost in costs.items()}
    best = min(values, key=values.__getitem__)
    point = ComponentMap((block.chosen[key], int(key == best)) for key in costs)
    message = f"the least of {len(costs)}"
    return search_outcome(point, values[best], values[best], message, solver="enumeration")


@dataclass(frozen=True)
class Standings:
    """The options in order of cost.

    Attributes
    ----------
    values
        The ranked cost of each option, in rising order.
    best, runner_up
        The chosen option, and the cheapest of the rest (``None`` if there is no other).
    possibility
        The possibility, from 0 to 1, that the runner-up costs no more than the best. One minus
        this is the certainty (the necessity) that the best is cheaper.
    """

    values: Mapping[Any, float]
    best: Any
    runner_up: Any = None
    possibility: float | None = None


def standings(
    costs: Mapping[Any, Any],
    evaluator: Evaluator,
    best: Any,
    difference: Callable[[Any, Any], FuzzyNumber | float] | None = None,
) -> Standings:
    """Rank the options, and say how sure it is that ``best`` beats the next one.

    ``difference(a, b)`` is the fuzzy cost of ``a`` less that of ``b`` on the same data. Without it
    the costs are taken as independent, which overstates the uncertainty where they share data.
    """
    values = dict(
        sorted(((key, evaluator(c)) for key, c in costs.items()), key=lambda pair: pair[1])
    )
    others = [key for key in values if key != best]
    if not others:
        return Standings(values, best)
    rival = others[0]
    if difference is None:
        return Standings(values, best, rival, possibility(costs[best], costs[rival]))
    return Standings(values, best, rival, possibility(difference(best, rival), 0.0))


def corners(cost: FuzzyNumber | float) -> tuple[float, float, float, float]:
    """The ends of the support and of the core, in rising order."""
    number = as_fuzzy("the cost", cost)
    return number.support[0], *number.core, number.support[1]


def cut_rows(cost: FuzzyNumber | float) -> list[list[float]]:
    """Rows of ``[alpha, low, high]`` at each of ``SHOWN_LEVELS``."""
    number = as_fuzzy("the cost", cost)
    return [[alpha, *number.cut(alpha)] for alpha in SHOWN_LEVELS]
