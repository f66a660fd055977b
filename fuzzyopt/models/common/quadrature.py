"""A ranking written as a weighted mean of the ends of cuts, for costs that must be optimised."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fuzzyopt.models.common.choice import Evaluator
from fuzzyopt.numbers.curves import Array
from fuzzyopt.numbers.rankings import ADAMO_LEVEL
from fuzzyopt.program.defuzzify.defuzzifier import PESSIMISTIC


class CutEnds(NamedTuple):
    """Ends of cuts: the alpha of each, its side (-1 for low, +1 for high) and its weight."""

    levels: Array
    sides: Array
    weights: Array


def cut_ends(evaluator: Evaluator, edges: Array, nodes: int) -> CutEnds | None:
    """The ends that an evaluator averages, or ``None`` if its ranking is not such a mean.

    An integral over alpha takes ``nodes`` Gauss points between each two successive ``edges``.
    """
    ranking, settings, one = evaluator.ranking, evaluator.settings, np.ones(1)
    if ranking is None:
        return CutEnds(settings.alpha * one, one if settings.attitude == PESSIMISTIC else -one, one)
    if isinstance(ranking, str) and ranking.startswith("adamo"):
        return CutEnds(float(ranking.partition(":")[2] or ADAMO_LEVEL) * one, one, one)
    if ranking not in ("yager", "expected-interval", "graded-mean"):
        return None
    points, weights = np.polynomial.legendre.leggauss(nodes)
    widths = np.diff(edges)[:, None]
    levels = (edges[:-1, None] + widths * (points + 1) / 2).ravel()
    weights = (widths * weights).ravel() * (levels if ranking == "graded-mean" else 1)
    sides = np.repeat([-1.0, 1.0], len(levels))
    return CutEnds(np.tile(levels, 2), sides, np.tile(weights, 2) / 2 / weights.sum())
