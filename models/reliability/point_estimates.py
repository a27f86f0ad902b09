"""The margin's mean and variance from a few weighted points, with no derivatives."""

import numpy as np

from models.arrays import Floats
from models.reliability.estimate import (
    LimitState,
    MomentEstimate,
    NoEstimate,
    defined_margins,
    from_moments,
)
from models.reliability.joint import Joint

MOST_CORNER_VARIABLES = 16


def rosenblueth(limit_state: LimitState, variables: Joint) -> MomentEstimate:
    """2ⁿ corners, which keep each variable's mean, variance and skew, and every correlation.

    A variable stands at γ/2 ± √(1 + γ²/4) standard deviations. A corner's weight is
    ∏ pᵢ × (1 + Σ ρᵢⱼ xᵢ xⱼ) over i < j, which without skew is Rosenblueth's (1 + Σ ± ρᵢⱼ)/2ⁿ.
    """
    size = variables.size
    if size > MOST_CORNER_VARIABLES:
        raise NoEstimate(f"{size} variables are too many for 2ⁿ points")
    skew = np.array([[variables.marginals[index].moments.skew] for index in variables.random])
    if not np.isfinite(skew).all():
        name = variables.names[variables.random[np.isinf(skew).argmax()]]
        raise NoEstimate(f"{name} has no finite skew")
    signs = 1 - 2 * (np.arange(2**size) >> np.arange(size)[:, None] & 1)
    reach = np.sqrt(1 + skew**2 / 4)
    steps = skew / 2 + signs * reach
    pairs = (steps * (np.triu(variables.correlation, 1) @ steps)).sum(axis=0)
    weights = ((1 - signs * skew / 2 / reach) / 2).prod(axis=0) * (1 + pairs)
    return _weighted(limit_state, variables, steps, weights)


def harr(limit_state: LimitState, variables: Joint) -> MomentEstimate:
    """2n points, ±√n along each eigenvector of the correlations, weighted by its eigenvalue."""
    eigenvalues, vectors = np.linalg.eigh(variables.correlation)
    steps = np.sqrt(variables.size) * np.hstack([vectors, -vectors])
    return _weighted(limit_state, variables, steps, np.tile(eigenvalues, 2) / (2 * variables.size))


def _weighted(
    limit_state: LimitState, variables: Joint, steps: Floats, weights: Floats
) -> MomentEstimate:
    margin = defined_margins(limit_state, variables.about_mean(steps), variables.names)
    mean = float(weights @ margin)
    variance = float(weights @ (margin - mean) ** 2)
    if variance < 0:
        raise NoEstimate("the correlations give some points negative weights, and the variance too")
    return from_moments(mean, variance)
