"""Random draws for an ensemble, whose members are the last axis."""

import numpy as np

from models.arrays import Floats


def standard(rng: np.random.Generator, *shape: int) -> Floats:
    """Normal draws with a mean of exactly 0 and a variance of exactly 1 across the members."""
    draws = rng.standard_normal(shape)
    draws -= draws.sum(axis=-1, keepdims=True) / shape[-1]
    draws /= np.sqrt((draws * draws).sum(axis=-1, keepdims=True) / (shape[-1] - 1))
    return draws


def mirrored(rng: np.random.Generator, *shape: int) -> Floats:
    """Standard draws in opposite pairs, so that a median is as steady as a mean."""
    half = rng.standard_normal((*shape[:-1], shape[-1] // 2))
    half /= np.sqrt((half * half).sum(axis=-1, keepdims=True) * 2 / (shape[-1] - 1))
    return np.concatenate([half, -half, np.zeros((*shape[:-1], shape[-1] % 2))], axis=-1)


def correlated(draws: Floats, correlation: float) -> Floats:
    """Along the last axis but one, share out the first series so that the rest are correlated."""
    shared, own = draws[..., :1, :], draws[..., 1:, :]
    return np.asarray(correlation**0.5 * shared + (1 - correlation) ** 0.5 * own)


def persist(values: Floats, memory: float, innovation: Floats) -> Floats:
    """One step of a first-order autoregression; `memory` is in steps."""
    return np.asarray(np.exp(-1 / memory) * values + innovation)


def settled_sd(step_sd: float, memory: float) -> float:
    """The standard deviation that such an autoregression tends to."""
    return float(step_sd / np.sqrt(-np.expm1(-2 / memory)))
