"""What every method takes, and what it gives."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from models.arrays import Floats

# From values by variable and point, the margin at each point. Below zero is failure.
LimitState = Callable[[Floats], Floats]


class NoEstimate(ArithmeticError):
    """This method has no answer for this limit state; the message says why."""


@dataclass(frozen=True, eq=False)
class Estimate:
    beta: float
    probability: float


@dataclass(frozen=True, eq=False)
class MomentEstimate(Estimate):
    """From the margin's mean and spread alone: β = mean/sd, and the probability is Φ(−β)."""

    mean: float
    sd: float


def from_moments(mean: float, variance: float) -> MomentEstimate:
    if not variance > (1e-12 * mean) ** 2:
        raise NoEstimate("the margin does not vary at the points that this method tries")
    sd = float(np.sqrt(variance))
    return MomentEstimate(mean / sd, float(ndtr(-mean / sd)), mean, sd)


def margins(limit_state: LimitState, values: Floats) -> Floats:
    """Not finite wherever the limit state is undefined."""
    with np.errstate(all="ignore"):
        return np.broadcast_to(np.asarray(limit_state(values), float), values.shape[1:])


def defined_margins(limit_state: LimitState, values: Floats, names: tuple[str, ...]) -> Floats:
    result = margins(limit_state, values)
    if (undefined := ~np.isfinite(result)).any():
        point = zip(names, values[:, undefined.argmax()], strict=True)
        where = ", ".join(f"{name} = {value:.4g}" for name, value in point)
        raise NoEstimate(f"the limit state is undefined at {where}")
    return result
