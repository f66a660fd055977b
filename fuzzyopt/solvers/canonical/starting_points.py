"""Starting points for local solvers, in a scaled problem where 1 is each variable's size."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from fuzzyopt.solvers.canonical.form import FLOATS, CanonicalForm, Emitter, variable_bounds
from fuzzyopt.solvers.tolerances import VISIBLE


def starting_points(canonical: CanonicalForm) -> Iterator[np.ndarray]:
    """Yield the user's start, then random ones, all within the bounds and the model's domain."""
    lower, upper = variable_bounds(canonical)
    random = np.random.default_rng(0)
    margin = np.minimum(VISIBLE, (upper - lower) / 4)
    room = np.minimum(1.0, (upper - lower) / 2)
    typical = np.clip(np.ones(len(lower)), lower + room / 2, upper - room / 2)
    given = np.array([math.nan if v.start is None else v.start for v in canonical.variables])
    warm = np.array([v.warm for v in canonical.variables])

    def proposals() -> Iterator[np.ndarray]:
        # A symmetric or stationary start could hold the solver on a saddle or a maximum.
        nudge = VISIBLE * random.uniform(0.5, 1.0, len(lower)) * ~warm
        yield np.where(np.isnan(given), typical, given) + nudge
        for deviation in np.linspace(0.5, 8, 60):
            size = np.exp(
                random.normal(0, deviation / 4) + random.normal(0, deviation / 4, len(lower))
            )
            signs = np.where(lower < 0, random.choice([-1.0, 1.0], len(lower)), 1.0)
            yield np.where(lower > 0, lower, 0) + np.where(upper < 0, upper, 0) + size * signs

    found = False
    for proposal in proposals():
        point = np.clip(proposal, lower + margin * ~warm, upper - margin * ~warm)
        if _defined(canonical, point):
            found = True
            yield point
    if not found:
        yield typical


def whole_start(canonical: CanonicalForm) -> np.ndarray | None:
    """Return the given start as a first incumbent, with 0 for the variables that have none."""
    if all(variable.start is None for variable in canonical.variables):
        return None
    values = (round(v.start or 0) if v.integer else v.start or 0 for v in canonical.variables)
    return np.array([v.clip(x) for v, x in zip(canonical.variables, values, strict=True)], float)


def _defined(canonical: CanonicalForm, point: np.ndarray) -> bool:
    try:
        value = Emitter(canonical, point.tolist(), FLOATS)
        return all(math.isfinite(value(terms)) for terms in canonical.top_level())
    except (ArithmeticError, ValueError):
        return False
