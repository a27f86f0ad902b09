"""Scores that are ratios of sums, each with its 90% interval by block bootstrap."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.arrays import Bools, Floats
from models.scores import ratio, resampled_sums

RESAMPLES = 1000
BLOCKS_H = (72, 24, 12, 6)  # a flood's errors hang together for days
WANTED_BLOCKS, LEAST_BLOCKS = 12, 5
ENDS = ("", "_low", "_high")


class Ratio(NamedTuple):
    """The score `then(sum(over) / sum(under))`. With no `under`, the ratio is the mean."""

    over: Floats | Bools
    under: Floats | Bools | None = None
    then: Callable[[Floats], Floats] = np.asarray

    @property
    def terms(self) -> Floats:
        """`over` and `under`, each by case."""
        under = np.ones(len(self.over)) if self.under is None else self.under
        return np.array([self.over, under], float)

    @property
    def value(self) -> float:
        return float(self.then(ratio(*self.terms.sum(axis=1))))


@dataclass(frozen=True)
class Bootstrap:
    start_s: float
    block_h: int
    seed: int

    def estimate(self, time_s: Floats, scores: Mapping[str, Ratio]) -> dict[str, float]:
        """Each score over the cases at those times, with `_low` and `_high`, or NaN for none.

        There is no interval if too few blocks add to `under`, or if all resamples agree, as when
        each of five floods was a hit: an interval with no width would claim certainty.
        """
        if not len(time_s):
            return {name + end: np.nan for name in scores for end in ENDS}
        block = ((time_s - self.start_s) // (3600 * self.block_h)).astype(np.int64)
        terms = np.concatenate([score.terms for score in scores.values()])
        sums = resampled_sums(terms.T, block, RESAMPLES, np.random.default_rng(self.seed))
        ratios = ratio(sums[:, ::2], sums[:, 1::2]).T

        found: dict[str, float] = {}
        for (name, score), under, resampled in zip(
            scores.items(), terms[1::2], ratios, strict=True
        ):
            low = high = np.nan
            if len(np.unique(block[under != 0])) >= LEAST_BLOCKS:
                low, high = np.nanquantile(score.then(resampled), [0.05, 0.95])
            if np.isclose(low, high, rtol=1e-9, atol=1e-12):
                low = high = np.nan
            found |= {name: score.value, f"{name}_low": low, f"{name}_high": high}
        return found


def bootstrap_for(issued_s: Floats, seed: int) -> Bootstrap:
    """With the longest block of which these forecasts fill enough, or else the shortest."""
    start_s = float(issued_s.min())
    enough = (
        hours
        for hours in BLOCKS_H
        if len(np.unique((issued_s - start_s) // (3600 * hours))) >= WANTED_BLOCKS
    )
    return Bootstrap(start_s, next(enough, BLOCKS_H[-1]), seed)
