"""Count the samples that violate each goal or constraint, and build its ``Risk``."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fuzzyopt.solvers.tolerances import FEASIBILITY_OF_BOUND
from fuzzyopt.solvers.verify.feasibility import allowance
from fuzzyopt.studies.risk.evaluation import Risk
from fuzzyopt.studies.risk.propagation.formulas import Formula, FormulaReader, likely, scaled, total
from fuzzyopt.studies.risk.relations import DEFINITION, HARD, Relation

Z_95 = 1.959963984540054  # the normal quantile of a two-sided 95% interval
# A solver's point is verified to one allowance, and a tolerance or a chance level adds its own.
ALLOWANCES = 10
VIOLATED, BEYOND = 0, 1


def wilson(count: float, samples: int) -> tuple[float, float]:
    """Wilson's 95% confidence interval for a probability."""
    middle = (count + Z_95**2 / 2) / (samples + Z_95**2)
    radius = Z_95 * math.sqrt(count * (1 - count / samples) + Z_95**2 / 4) / (samples + Z_95**2)
    return middle - radius if count else 0.0, middle + radius if count < samples else 1.0


class Tally:
    """Counts violations. A relation has one or more sides, each with an excess over its limit.

    Attributes
    ----------
    owner, rounding, tolerance
        For each side: the position of its relation, and the excesses that count as no violation
        and as within the tolerance.
    counts
        In the row ``VIOLATED``, the number of samples that violate each relation. In the row
        ``BEYOND``, the number in which it exceeds its tolerance.
    any
        In the same two rows, whether that is so for some constraint in each sample.
    """

    def __init__(
        self, relations: Sequence[Relation], reader: FormulaReader, samples: int, floor: float
    ) -> None:
        self.relations, self.samples = relations, samples
        self.bodies: list[Formula] = []
        self.excesses: list[Formula] = []
        self.limits: list[dict[int, float]] = []
        self.fuzzy_limits: dict[int, tuple[Formula, Any]] = {}  # of the relations with one limit
        owner, rounding = [], []
        for position, relation in enumerate(relations):
            own = reader.read(relation.body)
            self.bodies.append(own[0])
            self.limits.append({})
            for sign, expression, end in relation.sides:
                body, size = own if expression is relation.body else reader.read(expression)
                limit = reader.read(end)[0]
                if not isinstance(limit, float) and all(s[2] is end for s in relation.sides):
                    self.fuzzy_limits[position] = limit, end
                self.limits[-1][sign] = value = likely(limit)
                self.excesses.append(total([scaled(body, sign), scaled(limit, -sign)]))
                owner.append(position)
                rounding.append(allowance(value, size if value else max(size, floor)))
        self.owner = np.array(owner, dtype=int)
        self.rounding = ALLOWANCES * np.nan_to_num(np.array(rounding, dtype=float), posinf=0.0)
        stated = np.array([relation.tolerance or 0.0 for relation in relations])[self.owner]
        self.tolerance = stated * (1 + ALLOWANCES * FEASIBILITY_OF_BOUND) + self.rounding
        self.is_constraint = np.array([not relation.sense for relation in relations], dtype=bool)
        self.counts = np.zeros((2, len(relations)), dtype=int)
        self.any = np.zeros((2, samples), dtype=bool)

    def by_relation(self, combine: np.ufunc, of_sides: np.ndarray, start: Any) -> np.ndarray:
        """Combine one figure for each side into one for each relation."""
        found = np.full(len(self.relations), start)
        combine.at(found, self.owner, of_sides)
        return found

    def count(self, sides: np.ndarray, kept: np.ndarray, columns: slice, *ways: int) -> None:
        """Record a block of samples. ``kept`` says whether each of ``sides`` holds in each one."""
        owners, first = np.unique(self.owner[sides], return_index=True)
        if len(owners) < len(sides):
            every, kept = kept, kept[first]
            for k in np.setdiff1d(np.arange(len(sides)), first).tolist():
                kept[np.searchsorted(owners, self.owner[sides[k]])] &= every[k]
        held = np.bitwise_count(np.packbits(kept, axis=1)).sum(axis=1, dtype=int)
        counted = self.is_constraint[owners]
        failed = ~(kept if counted.all() else kept[counted]).all(axis=0)
        for way in ways:
            self.counts[way, owners] += kept.shape[1] - held
            self.any[way, columns] |= failed

    def risks(
        self, drawn: dict[int, np.ndarray], limits: np.ndarray, **columns: np.ndarray
    ) -> dict[str, Risk]:
        """Put the figures together.

        ``drawn`` has the sampled values of the goals, and ``limits`` the low and the high ends of
        the ``fuzzy_limits``. The ``columns`` have a field of ``Risk`` for each relation.
        """
        spans = dict(zip(self.fuzzy_limits, map(tuple, limits.T.tolist()), strict=True))
        found, rows = {}, zip(*(column.tolist() for column in columns.values()), strict=True)
        counts = self.counts.T.tolist()
        for k, (relation, row, (violated, beyond)) in enumerate(
            zip(self.relations, rows, counts, strict=True)
        ):
            given = dict(zip(columns, row, strict=True))
            certain = given.pop("certain")
            if relation.sides:
                share, ends = violated / self.samples, self.limits[k]
                given["limit_range"] = spans.get(k)
                given["violation_probability"] = share
                given["confidence_interval"] = (
                    (share, share) if certain else wilson(violated, self.samples)
                )
                given["lower"], given["upper"] = ends.get(-1), ends.get(1)
                if relation.tolerance is not None:
                    given["beyond_tolerance_probability"] = beyond / self.samples
            else:
                given = {name: given[name] for name in ("value", "low", "high", "exact")}
            if k in drawn and len(values := drawn[k][np.isfinite(drawn[k])]):
                given["mean"] = float(values.mean())
                given["percentiles"] = tuple(np.percentile(values, (5, 95)).tolist())
            found[relation.name] = Risk(
                kind=HARD if relation.kind == DEFINITION else relation.kind, **given
            )
        return found
