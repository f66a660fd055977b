"""A lifetime as the input of a model: stated by its parameters, or fitted to a log."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, Literal, cast

from fuzzyopt.errors import InputError
from fuzzyopt.models.lifetime.distributions import DISTRIBUTIONS, Distribution, has_shape
from fuzzyopt.models.lifetime.fit import LifetimeFit, fitted, with_origin
from fuzzyopt.models.lifetime.regions import Box, LikelihoodRegion
from fuzzyopt.models.lifetime.sample import Sample, UnitLife
from fuzzyopt.numbers import as_fuzzy
from fuzzyopt.program.builtin.model import Origin
from fuzzyopt.program.builtin.records import TIME, Record, Rule, Unit

Name = Literal["weibull", "lognormal", "gamma", "gompertz", "exponential", "best"]
Parameter = Annotated[Any, Rule(above=0, most=1e100, fuzzy=True)]


@dataclass(frozen=True, kw_only=True)
class Lifetime(Record):
    """The distribution of a unit's life.

    Attributes
    ----------
    distribution
        As in `fit_lifetime`. ``"best"`` needs a log.
    shape, scale
        SciPy's parameters, which may be fuzzy. The exponential distribution has only a scale.
    rate
        In place of the scale, its reciprocal.
    mu, sigma
        For a lognormal life, in place of scale and shape: the mean and the standard deviation of
        its logarithm.
    log
        In place of all parameters, the lives to which they are fitted.
    estimates_only
        Take the fitted parameters as certain.
    """

    distribution: Name = "weibull"
    shape: Parameter | None = None
    scale: Annotated[Parameter, TIME] | None = None
    rate: Annotated[Parameter, Unit("1/time")] | None = None
    mu: Annotated[Any, Rule(least=-200, most=200, fuzzy=True)] | None = None
    sigma: Parameter | None = None
    log: Sequence[UnitLife] = field(default=(), repr=False)
    estimates_only: bool = False

    _noun = "lifetime"

    def _faults(self) -> Iterator[str]:
        shapes = [name for name in ("shape", "sigma") if getattr(self, name) is not None]
        scales = [name for name in ("scale", "rate", "mu") if getattr(self, name) is not None]
        if self.log and (shapes or scales):
            yield f"give a log or {(shapes + scales)[0]}, not both; the log gives every parameter"
        elif self.log:
            try:
                self.fit()
            except InputError as fault:
                yield str(fault)
        elif self.distribution == "best":
            yield "distribution 'best' needs a log; with parameters, name their distribution"
        elif self.distribution != "lognormal" and {"mu", "sigma"} & {*shapes, *scales}:
            yield "mu and sigma are for distribution 'lognormal'; give shape and scale"
        elif len(scales) != 1 or len(shapes) != has_shape(self._family):
            needed = "a shape and a scale" if has_shape(self._family) else "a scale and no shape"
            yield f"the {self._family.title} distribution needs {needed}, or a log to fit"
        else:
            (low, high), (least, most) = self._region.shape.support, self._family.shapes
            if low < least or high > most:
                yield f"{shapes[0]} must be from {least:g} to {most:g} for this distribution"

    def _warnings(self) -> Iterator[str]:
        return iter(self._fitted[0].notes if self.log else ())

    def _crisp_fields(self) -> dict[str, Any]:
        return {"estimates_only": True} if self.log and not self.estimates_only else {}

    def fit(self) -> LifetimeFit:
        """The fit to the log."""
        if not self.log:
            raise InputError("this lifetime is stated by its parameters, so it has no fit")
        return with_origin(self._fitted[0], self.log)

    @cached_property
    def _fitted(self) -> tuple[LifetimeFit, LikelihoodRegion]:
        return fitted(Sample.of(self.log), self.distribution)

    @property
    def _family(self) -> Distribution:
        return DISTRIBUTIONS[self.fit().distribution if self.log else self.distribution]

    @cached_property
    def _region(self) -> Box | LikelihoodRegion:
        if self.log and not self.estimates_only:
            return self._fitted[1]
        if self.log:
            shape, scale = self.fit().parameters.get("shape"), self.fit().parameters["scale"]
        else:
            shape = self.shape or self.sigma
            scale = self.scale or (1 / self.rate if self.rate else math.e ** cast(Any, self.mu))
        return Box(as_fuzzy("shape", shape or 1.0), as_fuzzy("scale", scale))


def family_and_region(lifetime: Lifetime) -> tuple[Distribution, Box | LikelihoodRegion]:
    """The distribution of a lifetime, and the plausible values of its parameters."""
    return lifetime._family, lifetime._region  # noqa: SLF001


def from_fit(fit: LifetimeFit) -> Lifetime:
    """The lifetime with the data, the distribution, the unit and the warnings of a fit."""
    lives, name = fit.sample.lives(), cast(Name, fit.distribution)
    lives[0].__dict__["_origin"] = Origin(fit.notes, time_unit=fit.time_unit)
    return Lifetime(distribution=name, log=lives)
