"""Statistics that add up block by block, so that no storm has to be kept."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Spread:
    """The means and covariances of some quantities."""

    count: int
    mean: Floats
    products: Floats  # of their departures from the means, summed

    @property
    def covariance(self) -> Floats:
        return self.products / (self.count - 1)

    @property
    def sd(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    def __add__(self, other: "Spread") -> "Spread":
        """By Chan's formula, which loses no digits to large means."""
        count, shift = self.count + other.count, other.mean - self.mean
        share = other.count / max(count, 1)
        between = np.outer(shift, shift) * self.count * share
        return Spread(count, self.mean + share * shift, self.products + other.products + between)


def spread(values: Floats) -> Spread:
    """Of values by quantity and storm."""
    mean = values.sum(axis=1) / max(values.shape[1], 1)
    departures = values - mean[:, None]
    return Spread(values.shape[1], mean, departures @ departures.T)


@dataclass(frozen=True, eq=False)
class Events:
    """How often things happen, where the storms of one block need not be independent."""

    sums: Floats  # over blocks of n storms with k events: of 1, n, n², k, k² and kn

    @property
    def probability(self) -> Floats:
        return self.sums[3] / self.sums[1]

    @property
    def standard_error(self) -> Floats:
        """From the scatter between blocks, but no less than that of independent storms."""
        (blocks, n, nn, _, kk, kn), p = self.sums, self.probability
        scatter = (kk - 2 * p * kn + p**2 * nn) * blocks / np.maximum(blocks - 1, 1)
        return np.sqrt(np.maximum(scatter, n * p * (1 - p))) / n

    def __add__(self, other: "Events") -> "Events":
        return Events(self.sums + other.sums)


def events(happened: Bools) -> Events:
    """Of one block. Storms are the last axis."""
    k, n = happened.sum(axis=-1), happened.shape[-1]
    return Events(np.array(np.broadcast_arrays(n > 0, n, n * n, k, k * k, k * n), float))
