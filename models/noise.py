"""Random draws for an ensemble, whose members are the last axis."""

import numpy as np

from models.arrays import Floats


def standard(rng: np.random.Generator, *shape: int) -> Floats:
    """Normal draws with a mean of exactly 0 and a variance of exactly 1 across the members."""
    draws = rng.standard_normal(shape)
    draws -= draws.mean(axis=-1, keepdims=True)
    draws /= np.sqrt((draws * draws).sum(axis=-1, keepdims=True) / (shape[-1] - 1))
    return draws


def correlated(rng: np.random.Generator, correlation: float, count: int, members: int) -> Floats:
    """`count` standard series, each two with the given correlation."""
    draws = standard(rng, count + 1, members)
    return np.asarray(correlation**0.5 * draws[0] + (1 - correlation) ** 0.5 * draws[1:])


def persist(values: Floats, memory: float, innovation: Floats) -> Floats:
    """One step of a first-order autoregression; `memory` is in steps."""
    return np.asarray(np.exp(-1 / memory) * values + innovation)


def settled_sd(step_sd: float, memory: float) -> float:
    """The standard deviation that such an autoregression tends to."""
    return float(step_sd / np.sqrt(-np.expm1(-2 / memory)))
