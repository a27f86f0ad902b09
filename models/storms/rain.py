"""Random storms: a depth at each rain gauge, and a pattern of hours to spread it over."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import rankdata

from models.arrays import Floats
from models.reliability.distributions import Family
from models.reliability.frequency import bootstrap, return_period_z

DRY_SHARE = 5e-5  # stands for a dry hour, which has no logarithm


@dataclass(frozen=True, eq=False)
class Record:
    """Cases seen, from which new ones are drawn with the same spread and rank correlation."""

    ordered: Floats  # by quantity and rank
    loadings: Floats  # by quantity and case: normal scores, scaled so that each row's norm is 1

    def normals(self, count: int, rng: np.random.Generator) -> Floats:
        """Correlated as the record's scores are, even with more quantities than cases."""
        return self.loadings @ rng.standard_normal((self.loadings.shape[1], count))

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        cases = self.ordered.shape[1]
        ranks = ndtr(self.normals(count, rng)) * cases - 0.5
        pairs = zip(ranks, self.ordered, strict=True)
        return np.array([np.interp(rank, np.arange(cases), seen) for rank, seen in pairs])


def record(values: Floats) -> Record:
    """From values by quantity and case."""
    scores = ndtri((rankdata(values, axis=1) - 0.5) / values.shape[1])
    scores -= scores.mean(axis=1, keepdims=True)
    norms = np.linalg.norm(scores, axis=1, keepdims=True)
    return Record(np.sort(values, axis=1), scores / np.where(norms > 0, norms, 1.0))


@dataclass(frozen=True, eq=False)
class Depths:
    maxima_mm: Floats  # by gauge and year
    family: Family
    return_period_yr: float | None  # with none, each storm is some year's largest

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """By gauge and storm. Each storm has a fit of its own, to years drawn with replacement."""
        fits = bootstrap(self.family, self.maxima_mm, count, rng)
        if self.return_period_yr:
            z = return_period_z(self.return_period_yr)
        else:
            z = record(self.maxima_mm).normals(count, rng)
        # Below its lowest years a fitted curve can pass zero, which is a year without a storm.
        return np.maximum(fits.at(z), 1.0)


@dataclass(frozen=True, eq=False)
class Patterns:
    """Aitchison's log-ratios, ln(Pᵢ/P₁), are free of the rule that the shares sum to 1."""

    log_ratios: Record  # by rank and storm
    peak_hour: int  # from 1

    @property
    def hours(self) -> int:
        return len(self.log_ratios.ordered)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Shares by hour and storm, falling away on alternate sides of the peak."""
        ratios = np.sort(np.exp(self.log_ratios.draw(count, rng)), axis=0)[::-1]
        from_peak = np.abs(np.arange(1, self.hours + 1) - (self.peak_hour + 0.25))
        return (ratios / ratios.sum(axis=0))[from_peak.argsort().argsort()]


def patterns(rain: Floats, peak_hour: int) -> Patterns:
    """From rain by hour and storm, in any unit and any order of hours."""
    shares = np.maximum(np.sort(rain / rain.sum(axis=0), axis=0)[::-1], DRY_SHARE)
    return Patterns(record(np.log(shares / shares[0])), peak_hour)
