"""The risks of the goals and constraints whose variables are optimised again in each sample."""

from __future__ import annotations

from typing import Any

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.studies.parallel.executor import raise_if_all_wrong, run_tasks
from fuzzyopt.studies.parallel.tasks import Failure
from fuzzyopt.studies.risk.evaluation import Risk
from fuzzyopt.studies.risk.loaded_model import RecourseTask
from fuzzyopt.studies.risk.propagation.formulas import FormulaReader, values_of
from fuzzyopt.studies.risk.tally import BEYOND, VIOLATED, Tally
from fuzzyopt.text import counted


def solve_samples(
    task: RecourseTask, samples: np.ndarray, workers: Any, progress: bool
) -> tuple[np.ndarray, list[str]]:
    """The moving variables in each sample, with NaN where a solve failed, and notes on those."""
    results = run_tasks(task, list(samples.T), workers, progress)
    raise_if_all_wrong(results)
    found = np.full((len(task.stage[0].moving), len(results)), np.nan)
    reasons = []
    for k, result in enumerate(results):
        if isinstance(result, str | Failure):
            reasons.append(result if isinstance(result, str) else result.message)
        else:
            found[:, k] = np.array(result, dtype=float)
    if len(reasons) == len(results):
        raise InputError(f"the recourse problem has no solution in any sample: {reasons[0]}")
    failed = counted(len(reasons), "sample")
    notes = [f"the solve failed in {failed}, which count as violations: {r}" for r in reasons[:1]]
    return found, notes


def recourse_risks(tally: Tally, reader: FormulaReader, columns: np.ndarray) -> dict[str, Risk]:
    """Estimate every figure from the samples.

    ``columns`` has a row for each argument of the reader. Its first column holds the most likely
    values, and is not counted as a sample.
    """

    def table(formulas: list[Any]) -> np.ndarray:
        rows = [values_of(formula, columns.__getitem__) for formula in formulas]
        return np.array([row + np.zeros(columns.shape[1]) for row in rows]).reshape(-1, len(joint))

    joint = np.ones(columns.shape[1])
    for number, values in zip(reader.numbers[::-1], columns[::-1], strict=False):
        joint[1:] = np.minimum(joint[1:], number.membership(values[1:]))
    bodies, excesses = table(tally.bodies), table(tally.excesses)
    limits = table([formula for formula, _ in tally.fuzzy_limits.values()])
    sides, everywhere = np.arange(len(excesses)), slice(None)
    for way, limit in ((VIOLATED, tally.rounding), (BEYOND, tally.tolerance)):
        tally.count(sides, excesses[:, 1:] <= limit[:, None], everywhere, way)
    holds = np.ones(bodies.shape, dtype=bool)
    np.logical_and.at(holds, tally.owner, excesses <= tally.rounding[:, None])
    worst = np.fmax.reduce(excesses, axis=1)
    unproven = np.zeros(len(bodies), dtype=bool)
    return tally.risks(
        {k: bodies[k, 1:] for k in np.flatnonzero(~tally.is_constraint).tolist()},
        np.array([limits.min(axis=1), limits.max(axis=1)]),
        value=bodies[:, 0],
        low=np.fmin.reduce(bodies, axis=1),
        high=np.fmax.reduce(bodies, axis=1),
        worst_violation=tally.by_relation(np.maximum, worst * (worst > tally.rounding), 0.0),
        possibility=(joint * holds).max(axis=1),
        necessity=1 - (joint * ~holds).max(axis=1),
        exact=unproven,
        certain=unproven,
    )
