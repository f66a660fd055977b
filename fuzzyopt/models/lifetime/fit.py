"""``fit_lifetime`` and its result."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzyopt.checks import choice
from fuzzyopt.errors import InputError
from fuzzyopt.models.common.wording import Units
from fuzzyopt.models.lifetime.distributions import DISTRIBUTIONS, has_shape
from fuzzyopt.models.lifetime.likelihood import Likelihood, shape_at
from fuzzyopt.models.lifetime.regions import (
    LEAST_ALPHAS,
    LikelihoodRegion,
    UnboundedError,
    widest_region,
)
from fuzzyopt.models.lifetime.sample import Sample, UnitLife, lives_from_arrays
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.program.builtin.model import Origin
from fuzzyopt.solvers.tolerances import TINY
from fuzzyopt.tables.rows import read_rows
from fuzzyopt.text import Shown, Table, counted, figure, listed, rounded

if TYPE_CHECKING:
    import pandas

SHOWN_ALPHA = 0.05
FEW_FAILURES = 10  # with fewer, the chi-squared approximation gives intervals that are too narrow
CLOSE_AIC = 2  # the usual difference below which the data do not tell two distributions apart


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LifetimeFit(Shown):
    """A lifetime distribution that was fitted by maximum likelihood.

    Attributes
    ----------
    distribution
        Its name.
    parameters
        The estimates of ``shape`` and ``scale``. An exponential distribution has only a scale.
    fuzzy
        By the same names, fuzzy numbers whose cut at alpha is the profile-likelihood confidence
        interval of level ``1 - alpha``.
    least_alpha
        Below this level the cuts widen no further. It is 0.001, or 0.01 or 0.05 for few failures.
    log_likelihood, aic
        At the estimates. Of two fits to the same data, that with the lower AIC is preferred.
    ranking
        The AIC of each distribution that was tried, the lowest first.
    sample
        The data, as the columns ``time``, ``event``, ``entry`` and ``count``.
    time_unit
        The unit of the ages, if it is known.
    notes
        Warnings about the table and the fit.
    """

    distribution: str
    parameters: Mapping[str, float]
    fuzzy: Mapping[str, FuzzyNumber]
    least_alpha: float
    log_likelihood: float
    aic: float
    ranking: Mapping[str, float]
    sample: Sample
    time_unit: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def mean_life(self) -> float:
        """The mean of the fitted distribution."""
        mean = DISTRIBUTIONS[self.distribution].mean(self.parameters.get("shape", 1.0))
        return float(self.parameters["scale"] * mean)

    def survival(self, age: Any) -> Any:
        """The fitted probability that a new unit outlives an age, or each of an array of ages."""
        y = np.log(np.maximum(np.divide(age, self.parameters["scale"]), TINY))
        shape = self.parameters.get("shape", 1.0)
        return np.exp(-DISTRIBUTIONS[self.distribution].cumulative_hazard(shape, y))[()]

    def quantile(self, share: Any) -> Any:
        """The age by which a share of new units has failed. 0.1 gives the B10 life."""
        if not np.all((np.asarray(share) > 0) & (np.asarray(share) < 1)):
            raise InputError(f"share must be between 0 and 1, such as 0.1 for 10%, not {share}")
        shape, hazard = self.parameters.get("shape", 1.0), -np.log1p(np.negative(share))
        y = DISTRIBUTIONS[self.distribution].log_age(shape, hazard)
        return self.parameters["scale"] * np.exp(y)

    def to_frame(self) -> pandas.DataFrame:
        """One row for each parameter: its estimate and its 95% confidence interval."""
        return self._estimates().to_frame()

    def _estimates(self) -> Table:
        rows = [(k, x, *self.fuzzy[k].cut(SHOWN_ALPHA)) for k, x in self.parameters.items()]
        return Table(["parameter", "estimate", "95% low", "95% high"], rows)

    def _parts(self) -> Iterator[str | Table]:
        sample, units = self.sample, Units(time_unit=self.time_unit)
        late = sum(n for n, entry in zip(sample.count, sample.entry, strict=True) if entry)
        yield (
            f"The {DISTRIBUTIONS[self.distribution].title} fit has a mean life of "
            f"{units.time(self.mean_life)}, and 10% of units fail by "
            f"{units.time(float(self.quantile(0.1)))}. It rests on "
            f"{counted(sample.failures, 'failure')} among {counted(sum(sample.count), 'unit')}"
            + (f", of which {late:,} entered the records already aged." if late else ".")
        )
        lines = [f"log-likelihood  {self.log_likelihood:,.2f}", f"AIC             {self.aic:,.2f}"]
        yield "\n".join(lines + [f"note            {figure(note)}" for note in self.notes])
        yield self._estimates()
        if len(self.ranking) > 1:
            least = min(self.ranking.values())
            rows = [(k, f"{aic:,.2f}", f"{aic - least:,.2f}") for k, aic in self.ranking.items()]
            yield Table(["distribution", "AIC", "above the lowest"], rows)


def fit_lifetime(
    data: Any = None,
    distribution: str = "weibull",
    *,
    time: Any = None,
    event: Any = None,
    entry: Any = None,
    count: Any = None,
    **reading: Any,
) -> LifetimeFit:
    """Fit a lifetime distribution to the ages of failed and surviving units.

    It maximises ``sum(event * log h(time) - H(time) + H(entry))``, where ``h`` is the hazard rate
    and ``H`` the cumulative hazard.

    Parameters
    ----------
    data
        A path or a data frame with the column ``time``, and optionally ``event``, ``entry`` and
        ``count``; or a list of `UnitLife`, which says what the columns mean.
    distribution
        ``"weibull"``, ``"lognormal"``, ``"gamma"``, ``"gompertz"``, ``"exponential"``, or
        ``"best"`` for the one with the lowest AIC.
    time, event, entry, count
        The columns as arrays, in place of ``data``.
    **reading
        Options of `read_rows`, such as ``sheet``.

    Raises
    ------
    InputError
        If there are no failures, or too few to bound a parameter at 95% confidence.
    """
    name = choice("distribution", str(distribution).lower(), [*DISTRIBUTIONS, "best"])
    lives = _lives(data, {"time": time, "event": event, "entry": entry, "count": count}, reading)
    return with_origin(fitted(Sample.of(lives), name)[0], lives)


def with_origin(fit: LifetimeFit, lives: Sequence[UnitLife]) -> LifetimeFit:
    """A copy of a cached fit, with the unit and the warnings of the table that was read."""
    origin = lives[0].__dict__.get("_origin", Origin())
    copies: Any = {key: dict(getattr(fit, key)) for key in ("parameters", "fuzzy", "ranking")}
    notes = tuple(dict.fromkeys((*origin.notes, *fit.notes)))
    return replace(fit, **copies, time_unit=origin.time_unit, notes=notes)


def _lives(data: Any, arrays: dict[str, Any], reading: dict[str, Any]) -> Sequence[UnitLife]:
    if data is not None and any(values is not None for values in arrays.values()):
        raise InputError("give a table, or arrays as time=, event= and entry=, but not both")
    if isinstance(data, str | os.PathLike) or hasattr(data, "columns"):
        return read_rows(data, UnitLife, **reading)
    for option in reading:
        choice("argument", option, arrays)
    if isinstance(data, Mapping):
        arrays |= {choice("column", key, arrays): values for key, values in data.items()}
    elif isinstance(data, Sequence) and data and all(isinstance(u, UnitLife) for u in data):
        return data
    elif data is not None:
        arrays["time"] = data
    if arrays["time"] is None:
        raise InputError("give a table of lives, or the units' ages as time=")
    return lives_from_arrays(**arrays)


@lru_cache(maxsize=16)
def fitted(sample: Sample, name: str) -> tuple[LifetimeFit, LikelihoodRegion]:
    """The fit of one distribution or of the ``"best"``, and its joint likelihood region."""
    failures = sample.failures
    if not failures:
        raise InputError(
            f"none of the {counted(sum(sample.count), 'unit')} has failed, so no lifetime can be "
            "fitted; check that event is 1 for a failure"
        )
    names = list(DISTRIBUTIONS) if name == "best" else [name]
    tried = {each: Likelihood(DISTRIBUTIONS[each], sample) for each in names}
    sizes = {each: 1 + has_shape(DISTRIBUTIONS[each]) for each in names}
    aics = {k: 2 * sizes[k] - 2 * tried[k].maximum[2] for k in names if sizes[k] <= failures}
    ranking, notes, unbounded = dict(sorted(aics.items(), key=lambda item: item[1])), [], "shape"
    if len(ranking) < len(names):
        notes.append("one failure cannot give a shape, so only the exponential life was tried")
    for each in ranking:
        try:
            region = widest_region(tried[each])
            break
        except UnboundedError as error:
            unbounded = str(error)
            notes.append(f"{each} is passed over, because the data do not bound its {error}")
    else:
        raise InputError(
            f"with {counted(failures, 'failure')}, the data do not bound the {unbounded} of the "
            f"{DISTRIBUTIONS[names[0]].title} distribution: there are too few failures, or it does "
            "not suit them; try the distribution 'best'"
        )
    u, v, log_likelihood = tried[each].maximum
    estimates = {"shape": shape_at(u), "scale": math.exp(v)}
    estimates = dict(list(estimates.items())[-sizes[each] :])
    fit = LifetimeFit(
        distribution=each,
        parameters=estimates,
        fuzzy={key: getattr(region, key) for key in estimates},
        least_alpha=region.least_alpha,
        log_likelihood=log_likelihood,
        aic=ranking[each],
        ranking=ranking,
        sample=sample,
    )
    return replace(fit, notes=(*notes, *_warnings(fit))), region


def _warnings(fit: LifetimeFit) -> Iterator[str]:
    if fit.sample.failures < FEW_FAILURES:
        yield (
            f"with only {counted(fit.sample.failures, 'failure')} the fit is rough, and its "
            "intervals are narrower than they should be"
        )
    if fit.least_alpha > LEAST_ALPHAS[0]:
        yield (
            f"the data bound the parameters only up to a confidence of {1 - fit.least_alpha:.0%}, "
            f"so the cuts below alpha {fit.least_alpha:g} are the same as at that level"
        )
    close = [k for k, aic in fit.ranking.items() if 0 < aic - fit.aic < CLOSE_AIC]
    if close:
        yield f"the data support {listed(close)} almost as well (AIC within {CLOSE_AIC})"
    if fit.distribution in ("weibull", "gamma") and fit.fuzzy["shape"].cut(SHOWN_ALPHA)[0] <= 1:
        yield (
            f"the shape may be {rounded(fit.fuzzy['shape'].cut(SHOWN_ALPHA)[0])}, and only a shape "
            "above 1 means wear, so the data do not show that old units fail more often"
        )
