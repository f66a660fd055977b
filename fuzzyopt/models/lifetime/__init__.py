"""Lifetime distributions, and their fit to a failure log by maximum likelihood."""

from fuzzyopt.models.lifetime.fit import LifetimeFit, fit_lifetime
from fuzzyopt.models.lifetime.lifetime import Lifetime
from fuzzyopt.models.lifetime.sample import UnitLife

__all__ = ["Lifetime", "LifetimeFit", "UnitLife", "fit_lifetime"]
