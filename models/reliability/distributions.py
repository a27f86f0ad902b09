"""One random variable, as a rising function of a standard normal one."""

import math
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from models.arrays import Floats

_GUMBEL_SD = math.pi / math.sqrt(6)
_SLIGHT_SKEW = 0.01  # below this the gamma functions lose digits, and a series is exact enough
_TABLE_Z = np.linspace(-8, 8, 3201)


class Family(StrEnum):
    NORMAL = "normal"
    LOGNORMAL = "lognormal"
    GUMBEL = "gumbel"
    PEARSON3 = "pearson3"
    LOG_PEARSON3 = "log-pearson3"
    UNIFORM = "uniform"

    @property
    def logarithmic(self) -> bool:
        return self in (Family.LOGNORMAL, Family.LOG_PEARSON3)

    @property
    def takes_skew(self) -> bool:
        return self in (Family.PEARSON3, Family.LOG_PEARSON3)


class Moments(NamedTuple):
    """Infinite where the tail is too heavy to have one."""

    mean: float
    sd: float
    skew: float


@dataclass(frozen=True)
class Distribution:
    """`location`, `scale` and `skew` are the variable's mean, standard deviation and skew, or in a
    logarithmic family those of its natural logarithm. A scale of 0 makes a constant.

    With `largest_of`, it is the largest of so many independent draws, as over a service life.
    """

    family: Family
    location: float
    scale: float
    skew: float = 0.0
    largest_of: int = 1

    def __post_init__(self) -> None:
        if not np.isfinite([self.location, self.scale, self.skew]).all():
            raise ValueError("its mean, spread and skew must be finite")
        if self.scale < 0:
            raise ValueError("its standard deviation is negative")
        if self.skew and not self.family.takes_skew:
            raise ValueError(f"a {self.family} variable takes no skew")

    def at(self, z: ArrayLike) -> Floats:
        """The value that is passed as often as a standard normal variable passes `z`."""
        z = np.asarray(z, float)
        if self.largest_of != 1:
            z = special.ndtri_exp(special.log_ndtr(z) / self.largest_of)
        if self.family.takes_skew and z.size > _TABLE_Z.size and np.abs(z).max() < _TABLE_Z[-1]:
            factor = _tabulated(self.skew)(z)
        else:
            factor = frequency_factor(self.family, z, self.skew)
        with np.errstate(all="ignore"):
            value = self.location + self.scale * factor
            return np.exp(value) if self.family.logarithmic else value

    @cached_property
    def moments(self) -> Moments:
        if self.scale == 0:
            return Moments(float(self.at(0.0)), 0.0, 0.0)
        if self.family.logarithmic:
            single = _exponential_moments(self.location, self.scale, self.skew)
        else:
            gumbel_skew = 2 * float(special.zeta(3)) / _GUMBEL_SD**3
            skew = gumbel_skew if self.family is Family.GUMBEL else self.skew
            single = Moments(self.location, self.scale, skew)
        if self.largest_of == 1:
            return single
        z, weights = normal_quadrature(96)
        values = self.at(z)
        with np.errstate(all="ignore"):
            mean = weights @ values
            sd = np.sqrt(weights @ (values - mean) ** 2)
            found = np.array([mean, sd, weights @ ((values - mean) / sd) ** 3])
        return Moments(*np.where(np.isfinite(found + single), found, np.inf).tolist())


def with_moments(family: Family, mean: float, sd: float, skew: float = 0.0) -> Distribution:
    """From the variable's own mean and sd. A log-Pearson III's skew is that of its logarithm."""
    if not family.logarithmic or sd < 0:
        return Distribution(family, mean, sd, skew)
    if mean <= 0:
        raise ValueError(f"the mean of a {family} variable must be above 0")
    target = math.log1p((sd / mean) ** 2)
    scale = math.sqrt(target)
    if skew and sd:

        def excess(scale: float) -> float:
            return _log_mean_exp(2 * scale, skew) - 2 * _log_mean_exp(scale, skew) - target

        most = (1 - 1e-12) / skew if skew > 0 else 50.0
        if excess(most) < 0:
            raise ValueError(f"no {family} variable has this mean, spread and skew")
        scale = float(brentq(excess, 0, most, xtol=1e-14))
    return Distribution(family, math.log(mean) - _log_mean_exp(scale, skew), scale, skew)


def frequency_factor(family: Family, z: ArrayLike, skew: ArrayLike = 0.0) -> Floats:
    """Chow's K: the standard deviations above the mean, in logarithms if the family is of them."""
    z = np.asarray(z, float)
    if family is Family.UNIFORM:
        return math.sqrt(3) * special.erf(z / math.sqrt(2))
    if family is Family.GUMBEL:
        with np.errstate(divide="ignore"):
            return (-np.log(-special.log_ndtr(z)) - np.euler_gamma) / _GUMBEL_SD
    return _pearson_factor(z, np.asarray(skew, float)) if family.takes_skew else z


def _pearson_factor(z: Floats, skew: Floats) -> Floats:
    slight = np.abs(skew) < _SLIGHT_SKEW
    with np.errstate(over="ignore", invalid="ignore"):  # a search may go as far as infinity
        series = z + skew * (z**2 - 1) / 6 + skew**2 * (z**3 - 7 * z) / 144
    skew = np.where(slight, 1.0, skew)
    shape, tail = 4 / skew**2, special.ndtr(-np.abs(z))
    # Each tail from its own side, since 1 − p rounds to 1.
    upper = z * skew > 0
    gamma = np.where(upper, special.gammainccinv(shape, tail), special.gammaincinv(shape, tail))
    return np.where(slight, series, (gamma - shape) * skew / 2)


@lru_cache(maxsize=64)
def _tabulated(skew: float) -> "CubicSpline[np.float64]":
    """Some fifty times as quick as inverting the gamma function for every draw."""
    return CubicSpline(_TABLE_Z, _pearson_factor(_TABLE_Z, np.asarray(skew)))


def _log_mean_exp(t: float, skew: float) -> float:
    """ln E[exp(tK)] for a standard Pearson III variable K."""
    if abs(skew) < 1e-5:
        return t**2 / 2 + skew * t**3 / 6
    if t * skew >= 2:
        return math.inf
    return -2 * t / skew - 4 / skew**2 * math.log1p(-t * skew / 2)


def _exponential_moments(location: float, scale: float, skew: float) -> Moments:
    first, second, third = (_log_mean_exp(k * scale, skew) for k in (1, 2, 3))
    with np.errstate(all="ignore"):
        mean, cov_squared = np.exp(location + first), np.expm1(second - 2 * first)
        own_skew = (np.expm1(third - 3 * first) - 3 * cov_squared) / cov_squared**1.5
        found = np.array([mean, mean * np.sqrt(cov_squared), own_skew])
    return Moments(*np.where(np.isfinite(found), found, np.inf).tolist())


@lru_cache
def normal_quadrature(points: int) -> tuple[Floats, Floats]:
    """Gauss-Hermite points and weights for the mean of a function of a standard normal variable."""
    z, weights = special.roots_hermitenorm(points)
    return z, weights / weights.sum()
