"""The distribution of an error, as five numbers, and its pinball loss.

    q(z) = centre + body z + tail z³

z is the standard normal quantile, and each side of the centre has its own body and tail. They are
kept as logarithms, so they are positive and the quantiles never cross.
"""

import numpy as np
from scipy.special import ndtri

from models.arrays import Reals, kernel

CENTRE, LOW_BODY, HIGH_BODY, LOW_TAIL, HIGH_TAIL = range(5)
SHAPE = 5
WIDTHS = slice(LOW_BODY, None)
TAIL = 0.2  # the tail at a logarithm of zero
TRAINED_LEVELS = np.array([0.02, 0.05, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.95, 0.98])
TRAINED_Z = ndtri(TRAINED_LEVELS)


def shape_quantiles(shape: Reals, z: Reals) -> Reals:
    """The last axis is that of the shape, and becomes that of `z`."""
    low, high = np.minimum(z, 0), np.maximum(z, 0)
    terms = np.array([low, high, TAIL * low**3, TAIL * high**3])
    return np.asarray(shape[..., :1] + np.exp(shape[..., WIDTHS]) @ terms)


def usual_size(shape: Reals) -> Reals:
    """About half the width of the central two thirds."""
    return np.exp(shape[..., WIDTHS]) @ np.array([0.5, 0.5, TAIL / 2, TAIL / 2], shape.dtype)


def pinball(shape: Reals, error: Reals, weight: Reals) -> tuple[float, Reals]:
    """Twice the mean loss over the levels, summed with weights; and its gradient by the shape."""
    # In C's order whatever the shape's, or the kernel would fill a copy.
    rows, slopes = shape.reshape(-1, SHAPE), np.empty(shape.shape, shape.dtype)
    widths = np.exp(np.minimum(rows, 20))
    flat = error.ravel(), weight.ravel(), slopes.reshape(-1, SHAPE)
    return _pinball(rows, widths, *flat, TRAINED_LEVELS, TRAINED_Z), slopes


@kernel
def _pinball(
    shape: Reals,
    widths: Reals,
    error: Reals,
    weight: Reals,
    slopes: Reals,
    levels: Reals,
    z: Reals,
) -> float:
    total = 0.0
    for i in range(len(error)):
        slopes[i] = 0.0
        if weight[i] == 0:
            continue
        share, miss = 2 * weight[i] / len(z), error[i] - shape[i, CENTRE]
        for j in range(len(z)):
            side = int(z[j] > 0)
            body = widths[i, LOW_BODY + side] * z[j]
            tail = widths[i, LOW_TAIL + side] * TAIL * z[j] * z[j] * z[j]
            pull = share * (levels[j] - (miss < body + tail))
            total += pull * (miss - body - tail)
            slopes[i, CENTRE] -= pull
            slopes[i, LOW_BODY + side] -= pull * body
            slopes[i, LOW_TAIL + side] -= pull * tail
    return total
