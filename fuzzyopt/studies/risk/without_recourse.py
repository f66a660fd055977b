"""Risks where no variable is optimised again. Only the probabilities need samples."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from fuzzyopt.studies.risk.evaluation import Risk
from fuzzyopt.studies.risk.propagation.formulas import (
    Formula,
    FormulaReader,
    Nonlinear,
    likely,
    values_of,
)
from fuzzyopt.studies.risk.propagation.parameters import Parameters
from fuzzyopt.studies.risk.propagation.ranges import DIGITS, Curve, Ranges
from fuzzyopt.studies.risk.tally import BEYOND, VIOLATED, Tally

Blocks = Callable[[np.ndarray], tuple[np.ndarray, Iterator[np.ndarray]]]


def fixed_risks(
    tally: Tally, reader: FormulaReader, parameters: Parameters, blocks: Blocks
) -> dict[str, Risk]:
    """Compute the risks, and add the violations to the tally.

    ``blocks(needed)`` gives the parameters that were drawn, and their samples.
    """

    def ranges(formulas: Sequence[Formula], expression: Callable[[int], Any]) -> Ranges:
        curves = {
            k: Curve(formula, expression(k), reader.members, parameters)
            for k, formula in enumerate(formulas)
            if isinstance(formula, Nonlinear)
        }
        return Ranges(formulas, curves, parameters)

    sides = [side for relation in tally.relations for side in relation.sides]
    bodies = ranges(tally.bodies, lambda k: tally.relations[k].body)
    excesses = ranges(tally.excesses, lambda k: sides[k][0] * (sides[k][1] - sides[k][2]))
    fuzzy = list(tally.fuzzy_limits.values())
    limits = ranges([formula for formula, _ in fuzzy], lambda k: fuzzy[k][1])
    searched = excesses.searched
    undecided = []
    for way, limit in ((VIOLATED, tally.rounding), (BEYOND, tally.tolerance)):
        always = tally.by_relation(np.logical_or, (excesses.low > limit) & ~searched, False)
        tally.counts[way, always] = tally.samples
        tally.any[way] |= (always & tally.is_constraint).any()
        undecided.append((~(excesses.high <= limit) | searched) & ~always[tally.owner])
    drawn = _sample(tally, bodies, excesses, undecided, blocks)

    possible = excesses.possibility_of_nonpositive(tally.rounding)
    necessary = (1 - excesses.possibility_of_positive(tally.rounding)).round(DIGITS)
    worst = np.where(excesses.high <= tally.rounding, 0.0, excesses.high)
    return tally.risks(
        drawn,
        np.array([limits.low, limits.high]),
        value=np.array([likely(body) for body in tally.bodies]),
        low=bodies.low,
        high=bodies.high,
        worst_violation=tally.by_relation(np.maximum, worst, 0.0),
        possibility=tally.by_relation(np.minimum, possible, 1.0),
        necessity=tally.by_relation(np.minimum, necessary, 1.0),
        exact=tally.by_relation(np.logical_and, ~searched, True) & ~bodies.searched,
        certain=tally.by_relation(np.logical_and, ~undecided[VIOLATED], True),
    )


def _sample(
    tally: Tally, bodies: Ranges, excesses: Ranges, undecided: list[np.ndarray], blocks: Blocks
) -> dict[int, np.ndarray]:
    """Count the violations of the undecided sides, and return the sampled values of the goals."""
    goals = np.flatnonzero(~tally.is_constraint)
    is_hard = np.array([not relation.tolerance for relation in tally.relations], bool)[tally.owner]
    groups = [
        (np.flatnonzero(undecided[VIOLATED] & is_hard), tally.rounding, (VIOLATED, BEYOND)),
        (np.flatnonzero(undecided[VIOLATED] & ~is_hard), tally.rounding, (VIOLATED,)),
        (np.flatnonzero(undecided[BEYOND] & ~is_hard), tally.tolerance, (BEYOND,)),
    ]
    needed = [bodies.arguments(goals), *(excesses.arguments(sides) for sides, _, _ in groups)]
    which, samples = blocks(np.unique(np.concatenate(needed)))
    of_goals = _Sampled(bodies, goals, which)
    tests = [(_Sampled(excesses, s, which), limit[s], w) for s, limit, w in groups if len(s)]
    drawn, start = np.empty((len(goals), tally.samples)), 0
    for block in samples:
        columns = slice(start, start := start + block.shape[1])
        drawn[:, columns] = of_goals.values(block)
        for sampled, limits, ways in tests:
            tally.count(sampled.rows, sampled.at_most(limits, block), columns, *ways)
    return dict(zip(goals.tolist(), drawn, strict=True))


class _Sampled:
    """Some ``rows`` of a ``Ranges``, as functions of the positions of the parameters ``which``.

    An affine one is ``offset + unit * (matrix @ positions)``. The unit is the width of its range,
    so that single precision loses nothing that a sample could show.
    """

    def __init__(self, ranges: Ranges, rows: np.ndarray, which: np.ndarray) -> None:
        self.rows, self.parameters = rows, ranges.parameters
        part = ranges.matrix[rows]
        self.offset = ranges.constants[rows] + part @ self.parameters.low
        part = part[:, which] @ sparse.diags_array(self.parameters.width[which])
        self.unit = abs(part).sum(axis=1)
        self.unit[self.unit == 0] = 1.0
        self.matrix = (sparse.diags_array(1 / self.unit) @ part).tocsr().astype(np.float32)
        pairs = enumerate(rows.tolist())
        self.curved = {k: ranges.formulas[i] for k, i in pairs if i in ranges.curves}
        self.places = dict(zip(which.tolist(), range(len(which)), strict=True))

    def values(self, block: np.ndarray) -> np.ndarray:
        found: np.ndarray = self.offset[:, None] + self.unit[:, None] * (self.matrix @ block)
        for k, formula in self.curved.items():
            found[k] = values_of(formula, partial(self._column, block))
        return found

    def at_most(self, limits: np.ndarray, block: np.ndarray) -> np.ndarray:
        thresholds = ((limits - self.offset) / self.unit).astype(np.float32)
        kept: np.ndarray = self.matrix @ block <= thresholds[:, None]
        for k, formula in self.curved.items():
            kept[k] = values_of(formula, partial(self._column, block)) <= limits[k]
        return kept

    def _column(self, block: np.ndarray, j: int) -> np.ndarray:
        return self.parameters.values(j, block[self.places[j]])
