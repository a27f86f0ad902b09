"""Scores of quantile forecasts. `quantiles` is by forecast and then by LEVELS, in rising order."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from models.arrays import Bools, Floats, Ints
from models.probability import LEVELS

MEDIAN = 3
BANDS = {50: (2, 4), 80: (1, 5), 90: (0, 6)}  # by percent: the columns of its ends
RANK_SHARES = np.diff(LEVELS, prepend=0, append=1)


def pinball_loss(miss: Floats, levels: Floats) -> Floats:
    """`miss` is the truth less each quantile, and its last axis is that of the levels."""
    return miss * (levels - (miss < 0))


def quantile_score(quantiles: Floats, truth: Floats) -> Floats:
    """Twice the pinball loss, averaged over the levels."""
    return 2 * pinball_loss(truth[:, None] - quantiles, LEVELS).mean(axis=1)


def crps(quantiles: Floats, truth: Floats) -> Floats:
    """CRPS = 2 ∫ (1{Q(τ) > y} − τ) (Q(τ) − y) dτ, of one distribution with these quantiles.

    Q is taken as straight in z = Φ⁻¹(τ) from each quantile to the next, and the two outer pieces
    run on into the tails. So it is exact for a normal forecast, and for a single value.
    """
    z = ndtri(LEVELS)
    low, high = np.array([-np.inf, *z[1:-1]]), np.array([*z[1:-1], np.inf])
    # On each piece Q − y = a + b z, which is positive from `cross` up.
    b = np.diff(quantiles, axis=1) / np.diff(z)
    a = quantiles[:, :-1] - truth[:, None] - b * z[:-1]
    cross = np.divide(-a, b, out=np.where(a > 0, -np.inf, np.inf), where=b > 0).clip(low, high)
    above = a * (ndtr(high) - ndtr(cross)) + b * (_density(cross) - _density(high))

    def weighted(end: Floats) -> Floats:
        """∫ Φ (a + b z) φ dz, up to `end`."""
        of_z = ndtr(np.sqrt(2) * end) / (2 * np.sqrt(np.pi)) - _density(end) * ndtr(end)
        return a * ndtr(end) ** 2 / 2 + b * of_z

    return 2 * (above - weighted(high) + weighted(low)).sum(axis=1)


def _density(z: Floats) -> Floats:
    return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)


def brier(probability: Floats, happened: Bools) -> Floats:
    return (probability - happened) ** 2


def covered(quantiles: Floats, truth: Floats, percent: int) -> Bools:
    """Whether the truth is in the central band, its ends included."""
    low, high = BANDS[percent]
    return (quantiles[:, low] <= truth) & (truth <= quantiles[:, high])


def rank_shares(quantiles: Floats, truth: Floats) -> Floats:
    """The share of outcomes below, between and above the quantiles: at best RANK_SHARES.

    One that equals a quantile is shared among the bins that it touches, by their widths.
    """
    edges = np.pad(quantiles, ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
    touched = RANK_SHARES * ((edges[:, :-1] <= truth[:, None]) & (truth[:, None] <= edges[:, 1:]))
    return (touched / touched.sum(axis=1, keepdims=True)).mean(axis=0)


class Reliability(NamedTuple):
    """Each by bin. An empty one has NaN."""

    forecasts: Ints
    probability: Floats
    frequency: Floats


def reliability(probability: Floats, happened: Bools, edges: Floats) -> Reliability:
    """A bin holds its lower edge, and the last one its upper edge too."""
    count = np.histogram(probability, edges)[0]
    sums = (np.histogram(probability, edges, weights=w)[0] for w in (probability, 1.0 * happened))
    return Reliability(count, *(ratio(total, 1.0 * count) for total in sums))


def ratio(over: Floats, under: Floats) -> Floats:
    """NaN where `under` is 0."""
    return np.divide(over, under, out=np.full(np.shape(over), np.nan), where=under != 0)


def resampled_sums(values: Floats, block: Ints, count: int, rng: np.random.Generator) -> Floats:
    """The sums of `values`, by case and then by column, over `count` resamples of the cases.

    Each resample draws as many whole blocks as there are, with replacement (Carlstein's bootstrap).
    """
    names, index = np.unique(block, return_inverse=True)
    sums = np.stack([np.bincount(index, column) for column in values.T], axis=1)
    drawn = rng.multinomial(len(names), np.full(len(names), 1 / len(names)), count)
    return drawn.astype(float) @ sums
