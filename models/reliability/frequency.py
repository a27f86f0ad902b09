"""Frequency analysis: a distribution of annual maxima, and how well a record fixes it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import ndtri, stdtrit

from models.arrays import Floats
from models.reliability.distributions import Distribution, Family, frequency_factor


class Fits(NamedTuple):
    """The parameters of `Distribution`, for many records at once."""

    family: Family
    location: Floats
    scale: Floats
    skew: Floats

    def at(self, z: ArrayLike) -> Floats:
        value = self.location + self.scale * frequency_factor(self.family, z, self.skew)
        return np.exp(value) if self.family.logarithmic else value


def return_period_z(return_period_yr: ArrayLike) -> Floats:
    """The standard normal value that is passed once in so many years."""
    return -ndtri(1 / np.asarray(return_period_yr, float))


def fit(family: Family, maxima: Floats) -> Distribution:
    _, location, scale, skew = fit_records(family, maxima)
    return Distribution(family, float(location), float(scale), float(skew))


def fit_records(family: Family, maxima: Floats) -> Fits:
    """By moments, with the skew corrected for the record's length. Years are the last axis."""
    values, years = np.log(maxima) if family.logarithmic else maxima, maxima.shape[-1]
    mean, sd = values.mean(axis=-1), values.std(axis=-1, ddof=1)
    if not family.takes_skew:
        return Fits(family, mean, sd, np.zeros_like(mean))
    third = ((values - mean[..., None]) ** 3).sum(axis=-1) * years / (years - 1) / (years - 2)
    return Fits(family, mean, sd, third / np.where(sd > 0, sd, 1.0) ** 3)


def outliers(maxima: Floats) -> Floats:
    """By Grubbs and Beck's test of the logarithms, at 10% on each side."""
    logs, years = np.log(maxima), len(maxima)
    t = stdtrit(years - 2, 0.1 / years)
    most = (years - 1) * np.sqrt(t**2 / (years - 2 + t**2) / years)
    return maxima[np.abs(logs - logs.mean()) > most * logs.std(ddof=1)]


def bootstrap(family: Family, maxima: Floats, resamples: int, rng: np.random.Generator) -> Fits:
    """Resamples are the last axis. Several gauges take the same years, and so stay correlated."""
    years = maxima.shape[-1]
    return fit_records(family, maxima[..., rng.integers(years, size=(resamples, years))])


def fit_quantiles(family: Family, return_period_yr: Floats, quantiles: Floats) -> Distribution:
    """The distribution that passes nearest to a table of quantiles, by least squares."""
    z = return_period_z(return_period_yr)
    values = np.log(quantiles) if family.logarithmic else quantiles

    def line(skew: float) -> tuple[float, float, float]:
        factor = frequency_factor(family, z, skew)
        scale, location = np.polyfit(factor, values, 1)
        return float(location), float(scale), ((location + scale * factor - values) ** 2).sum()

    skew = 0.0
    if family.takes_skew:
        skew = float(minimize_scalar(lambda s: line(s)[2], bounds=(-3, 3), method="bounded").x)
    return Distribution(family, *line(skew)[:2], skew)
