"""Lognormal fragility curves, on any measure of intensity.

The last axis runs over the damage states from slight to complete. A state that a class does not
have has an infinite median.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from models.arrays import Floats


def exceedance(intensity: float | Floats, median: Floats, beta: Floats) -> Floats:
    """P(this state or worse) = Φ(ln(intensity / median) / β).

    Curves of unequal β cross. A worse state implies the milder ones, so there the milder curve
    is raised to the worse one, and no state's probability is negative.
    """
    with np.errstate(divide="ignore"):
        curves = ndtr(np.log(np.asarray(intensity)[..., None] / median) / beta)
    return np.maximum.accumulate(curves[..., ::-1], axis=-1)[..., ::-1]


def worst_of(exceedances: Floats) -> Floats:
    """The exceedance of the worst damage from independent causes, which lie on the first axis."""
    with np.errstate(divide="ignore"):
        return 0.0 - np.expm1(np.log1p(-exceedances).sum(axis=0))


def state_probabilities(exceeded: Floats) -> Floats:
    """Of no damage, and then of each state."""
    return 0.0 - np.diff(exceeded, prepend=1.0, append=0.0)


def closing_intensity(median: Floats, beta: Floats, closed: Floats, uniforms: Floats) -> Floats:
    """Draws of the intensity at which an asset closes; infinite where it never does.

    `closed` is the chance of closure in each state, and must not fall with damage. Of the two rows
    of `uniforms`, one sets the asset's strength and the other the states that close it.
    """
    strength, tolerance = uniforms[:, :, None]
    reached_at = median * np.exp(beta * ndtri(np.maximum(strength, np.finfo(float).tiny)))
    return np.where(tolerance < closed, reached_at, np.inf).min(axis=-1)
