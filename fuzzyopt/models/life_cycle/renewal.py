"""The generalised renewal process of Kijima and Sumita: its fit, and the failures it predicts."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from fuzzyopt.checks import number
from fuzzyopt.errors import InputError
from fuzzyopt.numbers.curves import Array
from fuzzyopt.program.builtin.records import in_hours
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, SIGNIFICANT
from fuzzyopt.text import Shown, Table

FEWEST_FAILURES = 3  # one for each parameter
SHAPES = (0.01, 200.0)
RUNS = 10_000
FULL_STRENGTH = 50  # failures for which every run is followed
MOST_FAILURES = 20_000
REJECTED = 1.9207  # the fall in log-likelihood at 95%: half of chi-squared with one degree
PEAK_WIDTH = 10 * NEGLIGIBLE  # the share of a grid step within which the best q is located
KIJIMA = {1: "Kijima I", 2: "Kijima II"}

# A system's failure times in rising order, and the time at which its observation ended.
System = tuple[tuple[float, ...], float]


@dataclass(frozen=True, repr=False)
class RenewalFit(Shown):
    """A Weibull life, ``H(t) = (t / scale) ** shape``, with imperfect repair.

    A repair after running for ``x`` takes the virtual age ``v`` to ``v + q x`` (Kijima I) or to
    ``q (v + x)`` (Kijima II). So ``q = 0`` is as good as new, and ``q = 1`` as bad as old.

    Attributes
    ----------
    kijima, shape, scale, q
        The process.
    log_likelihood
        Of the data; the two types have as many parameters, so the greater fits better.
    failures, observed_until
        How many failures were fitted, and the longest time for which a system was observed.
    q_interval
        The least and greatest ``q`` that a likelihood-ratio test at 95% does not reject.
    notes
        Warnings about the data, and about what they cannot determine.
    """

    kijima: int
    shape: float
    scale: float
    q: float
    log_likelihood: float
    failures: int
    observed_until: float
    q_interval: tuple[float, float] = field(default=(0.0, 1.0), compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)

    def expected_failures(self, time: Any, *, seed: int = 0) -> Any:
        """Simulate the mean number of failures of a new system up to a time, or to each of several.

        The same seed gives the same figure for a time, whichever others are asked for.

        Raises
        ------
        InputError
            If a simulated system fails more than 20,000 times.
        """
        if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
            raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}")
        durations = getattr(getattr(time, "dtype", None), "kind", "") == "m"
        given = np.asarray(time, dtype=None if durations else object)  # else they become integers
        times = [number("time", in_hours(each), least=0) for each in given.ravel()]
        distinct, places = np.unique(times, return_inverse=True)
        counts = _simulate(self, tuple(distinct), int(seed))[places].reshape(given.shape)
        return counts if counts.ndim else float(counts)

    def _parts(self) -> Iterator[Table | str]:
        headers = ["process", "shape", "scale", "q", "log-likelihood"]
        yield Table(
            headers, [(KIJIMA[self.kijima], self.shape, self.scale, self.q, self.log_likelihood)]
        )
        if self.notes:
            yield "\n".join(f"note  {note}" for note in self.notes)


@lru_cache(maxsize=64)
def _simulate(fit: RenewalFit, times: tuple[float, ...], seed: int) -> Array:
    """``M(t)``, the sum over ``k`` of the chance that failure ``k`` has come by ``t``.

    Later failures matter less each, so fewer runs are followed to them. That bounds the work and
    leaves every chance unbiased.
    """
    ends, counts = np.array(times) / fit.scale, np.zeros(len(times) + 1)
    random = np.random.default_rng(seed)
    age = clock = np.zeros(RUNS)
    for k in range(1, MOST_FAILURES + 2):
        runs = min(RUNS, RUNS * FULL_STRENGTH // k)
        age, clock = age[:runs], clock[:runs]
        # H(failed_at) = H(age) + an exponential draw; in logs, as H can overflow.
        with np.errstate(divide="ignore"):
            hazards = fit.shape * np.log(age), np.log(random.standard_exponential(runs))
        failed_at = np.exp(np.minimum(np.logaddexp(*hazards) / fit.shape, 600))
        ran = np.maximum(failed_at - age, 0)
        age, clock = age + fit.q * ran if fit.kijima == 1 else fit.q * failed_at, clock + ran
        if not times or clock.min() > ends[-1]:
            return counts[:-1].cumsum()
        counts += np.bincount(np.searchsorted(ends, clock), minlength=len(counts)) / runs
    fix = "use kijima = 2, whose failure rate levels off, or " * (fit.kijima == 1 and fit.q > 0)
    raise InputError(
        f"the {KIJIMA[fit.kijima]} fit predicts over {MOST_FAILURES:,} failures by time "
        f"{times[-1]:.6g}, from data that end at {fit.observed_until:.6g}, so its simulation was "
        f"stopped; {fix}check the unit of time, or give failures_per_year"
    )


@lru_cache(maxsize=64)
def fit_systems(systems: tuple[System, ...], kijima: int) -> RenewalFit:
    """Maximise the likelihood over ``0 <= q <= 1``.

    For one ``q`` the scale has a closed form and the likelihood is concave in the shape. Only
    ``q`` can have several peaks, so it is scanned, and every peak is climbed.
    """
    from scipy.optimize import minimize_scalar

    failures = sum(len(times) for times, _ in systems)
    if failures < FEWEST_FAILURES:
        raise InputError(
            f"a shape, a scale and q take at least {FEWEST_FAILURES} failures to fit, not "
            f"{failures}; add those of like systems, or give failures_per_year"
        )

    def loss(q: float) -> float:
        return -_profile(systems, kijima, q)[0]

    # A long record, or a shape below 1, puts narrow peaks close to the ends.
    near = np.geomspace(1e-9, 1e-2, 22)
    grid = np.unique(np.r_[near, np.linspace(0, 1, 101), 1 - near[9:]])
    losses = np.array([loss(q) for q in grid])
    padded = np.r_[np.inf, losses, np.inf]
    best = losses.min()
    q = grid[losses.argmin()] if np.ptp(losses) >= SIGNIFICANT else 0.0
    for peak in np.flatnonzero((losses < padded[:-2]) & (losses <= padded[2:])).tolist():
        low, high = grid[max(peak - 1, 0)], grid[min(peak + 1, len(grid) - 1)]
        found = minimize_scalar(
            loss, bounds=(low, high), options={"xatol": PEAK_WIDTH * (high - low)}
        )
        if found.fun < best - NEGLIGIBLE:  # else rounding would pull q off an end
            best, q = found.fun, found.x
    likelihood, shape, scale = _profile(systems, kijima, q)
    if shape in SHAPES:
        raise InputError(
            f"the failure times are too few or too regular for a {KIJIMA[kijima]} fit, whose "
            f"shape runs past {shape:g}; add more failures, or give failures_per_year"
        )
    longest = max(end for _, end in systems)
    plausible = np.r_[q, grid[losses <= best + REJECTED]]
    interval = float(plausible.min()), float(plausible.max())
    notes = tuple(_undetermined(losses - best, q))
    return RenewalFit(
        kijima, shape, scale, float(q), likelihood, failures, longest, interval, notes
    )


def _undetermined(falls: Array, q: float) -> Iterator[str]:
    """Warn if no ``q`` can be rejected. ``falls`` are below the greatest log-likelihood."""
    if falls.max() < SIGNIFICANT:
        yield (
            "the data cannot determine q, the effect of a repair, as every value fits them "
            f"equally (as with one failure a unit); q = {q:.2g} is arbitrary, and so is any "
            "forecast past the first failure"
        )
    elif falls.max() <= REJECTED:
        yield (
            f"the data cannot determine q, the effect of a repair: {q:.2g} fits best, but every "
            "value from 0 to 1 is plausible at 95%, so a long forecast is uncertain"
        )


def _profile(systems: Sequence[System], kijima: int, q: float) -> tuple[float, float, float]:
    """The greatest log-likelihood for one ``q``, with its shape and scale.

    A spell from virtual age ``v`` to ``w`` adds ``H(v) - H(w)``, and ``log h(w)`` if it failed.
    """
    from scipy.optimize import brentq

    start, length, failed = np.array(list(_spells(systems, kijima, q))).T
    oldest, n = (start + length).max(), failed.sum()
    stop = np.log((start + length) / oldest)
    with np.errstate(divide="ignore", over="ignore"):
        growth = np.minimum(np.log1p(length / start), 1e6)  # log(w / v), finite for a new system
    at_failures = stop @ failed

    def exposures(shape: float) -> Array:
        return -np.exp(shape * stop) * np.expm1(-shape * growth)

    def slope(shape: float) -> float:
        each = exposures(shape)
        change = stop @ each + growth @ np.exp(shape * (stop - growth))
        return float(n / shape + at_failures - n * change / each.sum())

    low, high = SHAPES
    shape = high if slope(high) >= 0 else low if slope(low) <= 0 else brentq(slope, low, high)
    rate = n / exposures(shape).sum()
    likelihood = n * (math.log(rate * shape / oldest) - 1) + (shape - 1) * at_failures
    return float(likelihood), shape, float(oldest * math.exp(min(-math.log(rate) / shape, 600)))


def _spells(systems: Sequence[System], kijima: int, q: float) -> Iterator[tuple[float, ...]]:
    """Each spell of running: the virtual age at its start, its length, and 1 if it failed."""
    for times, end in systems:
        age = 0.0
        for before, time in itertools.pairwise((0.0, *times)):
            yield age, time - before, 1.0
            age = q * time if kijima == 1 else q * (age + (time - before))
        if (rest := end - (times[-1] if times else 0.0)) > 0:
            yield age, rest, 0.0
