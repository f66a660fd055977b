"""The age replacement model: its data, and what ``solve`` needs of it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
import pyomo.environ as pyo

from fuzzyopt.checks import number
from fuzzyopt.errors import InputError
from fuzzyopt.models.age_replacement import block as components
from fuzzyopt.models.age_replacement.cost_rate import Data
from fuzzyopt.models.age_replacement.report import report
from fuzzyopt.models.age_replacement.search import Objective
from fuzzyopt.models.common.choice import CostModel, Evaluator, search_outcome
from fuzzyopt.models.common.wording import Units
from fuzzyopt.models.lifetime.fit import LifetimeFit
from fuzzyopt.models.lifetime.lifetime import Lifetime, family_and_region, from_fit
from fuzzyopt.numbers import FuzzyNumber, as_fuzzy
from fuzzyopt.program.builtin.model import Results
from fuzzyopt.program.builtin.records import MONEY, Crisp, CrispPositive, Rule, Unit, most_likely
from fuzzyopt.solvers.outcome import Controls, Outcome

Cost = Annotated[Any, Rule(above=0, most=1e50, fuzzy=True), MONEY]
MONEY_RATE = Unit("money/time")
FEW_AGES = 8  # are enough in a block that only checks the answer of the model's own search


@dataclass(frozen=True, kw_only=True)
class AgeReplacement(CostModel):
    """Choose the age ``T`` of a planned replacement that gives the lowest cost per unit of time.

    With ``S`` the survival function, ``H`` the cumulative hazard and ``M`` the renewal function,
    the cost rates without discounting are::

        age             (c_p S(T) + c_f (1 - S(T))) / integral(S, 0, T)
        block           (c_p + c_f M(T)) / T
        minimal-repair  (c_p + c_f H(T)) / T

    The block has the variables ``replace_at`` and ``run_to_failure``, the goal ``cost``, and the
    expressions ``cost_rate`` and ``failure_rate``.

    Attributes
    ----------
    lifetime
        A `Lifetime`, or the result of `fit_lifetime`. A fit brings its joint likelihood region.
    preventive_cost
        ``c_p``, the cost of a planned replacement.
    failure_cost
        ``c_f``, the whole cost of a failure: the replacement, or the minimal repair, and the loss.
    policy
        ``"age"`` replaces a unit at age ``T`` or at failure. ``"block"`` replaces it every ``T``
        and at each failure. ``"minimal-repair"`` replaces it every ``T`` and repairs failures.
    discount_rate
        Continuous, per unit of time. The cost rate is then the constant rate of spending that has
        the same present worth.
    cost_target, cost_tolerance, weight
        The goal for the cost rate, and its importance in a host model.
    """

    lifetime: Lifetime
    preventive_cost: Cost
    failure_cost: Cost
    policy: Literal["age", "block", "minimal-repair"] = "age"
    discount_rate: Annotated[float, Rule(least=0, fraction=True), Unit("1/time")] = 0.0
    cost_target: Annotated[Crisp, MONEY_RATE] | None = None
    cost_tolerance: Annotated[CrispPositive, MONEY_RATE] | None = None

    _no_decision = "run to failure"

    def __post_init__(self) -> None:
        if isinstance(self.lifetime, LifetimeFit):
            object.__setattr__(self, "lifetime", from_fit(self.lifetime))
        super().__post_init__()

    def _faults(self) -> Iterator[str]:
        read = self.lifetime.fit().time_unit if self.lifetime.log else None
        if read and self.time_unit and read != self.time_unit.removesuffix("s"):
            yield f"time_unit is {self.time_unit}, but the log is in {read}s; leave time_unit out"

    def cost_rate(self, age: float | None) -> FuzzyNumber:
        """The fuzzy cost rate of replacing at an age, or with ``None`` of running to failure."""
        ages = [math.inf if age is None else number("age", age, above=0)]
        if not np.isfinite(self._data.cuts(ages)).all():
            raise InputError("the cost rate can be unlimited at that age; give a smaller age")
        return self._data.numbers(ages)[0]

    @cached_property
    def _data(self) -> Data:
        costs = as_fuzzy("cost", self.preventive_cost), as_fuzzy("cost", self.failure_cost)
        return Data(self.policy, *costs, self.discount_rate, *family_and_region(self.lifetime))

    @cached_property
    def _likely(self) -> Data:
        return most_likely(self)._data  # noqa: SLF001

    def __getstate__(self) -> dict[str, Any]:
        """Leave the cached tables out of copies and pickles."""
        return {k: value for k, value in vars(self).items() if k not in ("_data", "_likely")}

    def _units(self) -> dict[str, str]:
        known = {"decision": self.time_unit, "objective": Units.of(self).money_rate}
        return {name: unit for name, unit in known.items() if unit}

    def _build(self, block: Any, most_ages: int = components.MOST_AGES) -> None:
        data, likely, evaluator = self._data, self._likely, Evaluator(self.settings)
        objective, gap = Objective(data, evaluator), self.settings.controls().gap
        best = objective.optimum(gap)
        crisp = Objective(likely, evaluator).optimum(gap) if data.is_fuzzy else best
        block.optima = {data.is_fuzzy: best, False: crisp}  # the crisp counterpart shares the block
        ages = components.tabulated_ages(likely, [best.age, crisp.age], most_ages)
        components.add_age(block, ages)
        components.add_rate(block, "cost_rate", data, likely)
        block.cost = self._goal(block.cost_rate)
        if data.is_fuzzy:
            block.cost.ranked = components.interpolated(block, components.capped(objective(ages)))
        if most_ages > FEW_AGES:
            free, one = as_fuzzy("cost", 0.0), as_fuzzy("cost", 1.0)
            counting = (
                replace(each, preventive_cost=free, failure_cost=one, discount_rate=0.0)
                for each in (data, likely)
            )
            components.add_rate(block, "failure_rate", *counting)

    def _alone(self) -> Any:
        block = pyo.ConcreteModel(type(self).__name__)
        self._build(block, FEW_AGES if self.settings.solver == "auto" else components.MOST_AGES)
        return block

    def _search(self, block: Any, controls: Controls) -> Outcome | None:
        age, value, bound, message = block.optima[self._data.is_fuzzy]
        return search_outcome(components.point_at(block, age), value, bound, message, controls.gap)

    def _results(self, block: Any, goals: Mapping[Any, float]) -> Results:
        objective, age = (
            Objective(self._data, Evaluator(self.settings)),
            components.loaded_age(block),
        )
        results = report(objective, self._likely, age, Units.of(self))
        notes, lives = list(results.notes), self.lifetime.log
        if lives and (oldest := max(life.time for life in lives)) < age < math.inf:
            notes.append(
                f"no unit in the log is older than {Units.of(self).time(oldest)}, so this age "
                "depends on the choice of distribution; compare the others"
            )
        if self.settings.solver != "auto" and block.optima[self._data.is_fuzzy].bound is None:
            notes.append("the status refers to the block's tabulated ages, not to all ages")
        return replace(results, notes=notes)
