"""The steps of ``evaluate``: load the decision, draw the samples, and collect the risks."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.program.solution import Solution
from fuzzyopt.program.solving.run import without_collection
from fuzzyopt.solvers.problem import loaded
from fuzzyopt.studies.risk.decisions import violated
from fuzzyopt.studies.risk.evaluation import Evaluation, Risk
from fuzzyopt.studies.risk.loaded_model import LoadedModel, RecourseTask, check_recourse
from fuzzyopt.studies.risk.propagation.formulas import FormulaReader
from fuzzyopt.studies.risk.propagation.parameters import Parameters
from fuzzyopt.studies.risk.relations import DEFINITION, GOAL
from fuzzyopt.studies.risk.tally import BEYOND, VIOLATED, Tally, wilson
from fuzzyopt.studies.risk.with_recourse import recourse_risks, solve_samples
from fuzzyopt.studies.risk.without_recourse import fixed_risks

# In a model with up to this many parameters, all are drawn, even those that cannot matter. Two
# decisions for one model are then judged on the same samples.
FEW_PARAMETERS = 1000


@dataclass
class Evaluator:
    """One call of ``evaluate``."""

    samples: int
    seed: int
    workers: Any
    progress: bool
    notes: list[str] = field(default_factory=list)

    def run(self, model: Any, decision: Any, recourse: Any, given: Mapping[str, Any]) -> Evaluation:
        solved = isinstance(decision, Solution)
        loaded_model = without_collection(LoadedModel)(
            model, given, decision.grades if solved else {}
        )
        variables = loaded_model.variables
        moving = [] if recourse is None else check_recourse(variables.select(recourse))
        try:
            with loaded_model.at(variables.point(decision), complete=not solved):
                return self._evaluation(loaded_model, moving)
        except RecursionError:
            raise UnsupportedModelError(
                "an expression is nested too deeply to evaluate; build long sums with sum()"
            ) from None

    def _evaluation(self, loaded_model: LoadedModel, recourse: list[Any]) -> Evaluation:
        values = (abs(variable.value or 0.0) for variable in loaded_model.variables.all)
        self.floor = 0.1 * min(max(values, default=1.0), 1.0)  # the size of a term that is 0
        with np.errstate(all="ignore"):
            task = RecourseTask(loaded_model, recourse) if recourse else None
            found, tallies = self._risks(loaded_model, task)
        risks = {
            relation.name: found[relation.name]
            for relation in loaded_model.relations
            if relation.kind != DEFINITION or found[relation.name].necessity != 1
        }
        moving = set(map(id, recourse))
        broken = dict(loaded_model.variables.outside_domain(moving))
        if not recourse:  # otherwise each solve keeps these constraints, or fails
            broken |= {n: violated(by, by, None, 0.0) for n, by in loaded_model.violations.items()}
        failed = np.logical_or.reduce([tally.any for tally in tallies]) | bool(broken)
        share, risks = float(failed[VIOLATED].mean()), risks | broken
        ends = [risk.confidence_interval for risk in risks.values() if risk.kind != GOAL]
        certain = (1.0, 1.0) in ends or all(end in (None, (0.0, 0.0)) for end in ends)
        interval = wilson(int(failed[VIOLATED].sum()), self.samples)
        return Evaluation(
            risks=risks,
            samples=self.samples,
            seed=self.seed,
            any_violation_probability=share,
            any_violation_interval=(share, share) if certain else interval,
            any_beyond_tolerance_probability=float(failed[BEYOND].mean()),
            recourse=tuple(variable.name for variable in recourse),
            notes=(*self.notes, *_remarks(risks, bool(recourse))),
        )

    def _risks(
        self, loaded_model: LoadedModel, task: RecourseTask | None
    ) -> tuple[dict[str, Risk], list[Tally]]:
        stage, varying = task.stage if task else (None, FormulaReader())
        later = set(map(id, stage.relations if stage else ()))
        reader, skipped = FormulaReader(), len(varying.members) - len(varying.numbers)
        few = loaded_model.opened.data if len(loaded_model.opened.data) <= FEW_PARAMETERS else []
        for member in (*varying.members[skipped:], *few):
            reader.read(member)
        staying = [relation for relation in loaded_model.relations if id(relation) not in later]
        tally = without_collection(Tally)(staying, reader, self.samples, self.floor)
        parameters, count = Parameters(reader.numbers), len(varying.numbers)
        if not reader.numbers:
            self.notes.append("no fuzzy parameter affects the model, so every sample is the same")
        kept = [np.array([member.value for member in reader.members[:count]], float)[:, None]]

        def blocks(needed: np.ndarray) -> tuple[np.ndarray, Iterator[np.ndarray]]:
            which = np.union1d(np.arange(len(reader.numbers) if few else count), needed).astype(int)

            def each() -> Iterator[np.ndarray]:
                for block in parameters.sample(which, self.samples, self.seed):
                    low, width = parameters.low[:count, None], parameters.width[:count, None]
                    kept.append(low + width * block[:count])
                    yield block

            return which, each()

        risks = without_collection(fixed_risks)(tally, reader, parameters, blocks)
        if not task or not stage:
            return risks, [tally]
        drawn = np.hstack(kept)
        moved, notes = solve_samples(task, drawn, self.workers, self.progress)
        self.notes += notes
        # The largest values give the sizes against which rounding is judged.
        largest = np.nan_to_num(np.fmax.reduce(np.abs(moved), axis=1)).tolist()
        with loaded(ComponentMap(zip(stage.moving, largest, strict=True))):
            second = Tally(
                stage.relations, varying := FormulaReader(stage.moving), self.samples, 0.1
            )
        second.any[:] = np.isnan(moved[:, 1:]).all(axis=0)
        return risks | recourse_risks(second, varying, np.vstack([moved, drawn])), [tally, second]


def _remarks(risks: Mapping[str, Risk], recourse: bool) -> Iterator[str]:
    def named(names: list[str]) -> str:
        return ", ".join(map(repr, names[:3])) + f" and {len(names) - 3:,} more" * (len(names) > 3)

    if names := [n for n, risk in risks.items() if risk.kind == GOAL and risk.necessity is None]:
        yield f"no target is stated for {named(names)}; state one, or pass a solution"
    if names := [name for name, risk in risks.items() if math.isnan(risk.high - risk.low)]:
        yield f"some parameter values leave {named(names)} undefined, which counts as a violation"
    if names := [name for name, risk in risks.items() if not risk.exact]:
        source = "the samples" if recourse else "a numerical search"
        yield (
            f"for {named(names)}, the range, the possibility and the necessity come from {source}; "
            "the true range may be wider, the possibility higher and the necessity lower"
        )
