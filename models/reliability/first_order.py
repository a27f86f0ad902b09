"""First-order second-moment methods: the limit state as a plane, at the mean or where it fails."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from models.arrays import Floats
from models.reliability.estimate import (
    Estimate,
    LimitState,
    MomentEstimate,
    NoEstimate,
    defined_margins,
    from_moments,
    margins,
)
from models.reliability.joint import Joint

MOST_ITERATIONS = 200
_STEP = 1e-5  # of central differences, in standard deviations
_ON_SURFACE, _ALIGNED = 1e-6, 1e-3  # β errs by the first, and by the square of the second


@dataclass(frozen=True, eq=False)
class DesignPoint(Estimate):
    """The likeliest point at which the margin is zero. Each array is by variable."""

    values: Floats
    sensitivities: Floats  # positive for a load, negative for a resistance; the squares sum to 1
    equivalent_mean: Floats  # of the normal with the same density and probability at the point
    equivalent_sd: Floats


def mfosm(limit_state: LimitState, variables: Joint) -> MomentEstimate:
    """Cornell's mean-value method: mean g(μ), and variance ∇gᵀ C ∇g."""
    values = variables.about_mean(_stencil(variables.size))
    mean, slopes = differences(defined_margins(limit_state, values, variables.names))
    return from_moments(float(mean), float(slopes @ variables.correlation @ slopes))


def stencil_about(means: Sequence[Floats], sds: Sequence[Floats]) -> list[Floats]:
    """Each variable by point and case, for the mean-value method in many cases at once.

    `differences` takes a function's values at these points. For independent variables, its
    variance is the sum of the squares of the slopes.
    """
    rows = zip(means, sds, _stencil(len(means)), strict=True)
    return [mean + np.multiply.outer(steps, sd) for mean, sd, steps in rows]


def differences(on_stencil: Floats) -> tuple[Floats, Floats]:
    """The value at the centre, and by variable its change for one standard deviation."""
    above, below = np.split(on_stencil[1:], 2)
    with np.errstate(invalid="ignore"):
        return on_stencil[0], (above - below) / (2 * _STEP)


def afosm(limit_state: LimitState, variables: Joint) -> DesignPoint:
    """Hasofer and Lind's β, by Rackwitz and Fiessler's iteration from the medians.

    A step in the space of independent normals is their step with equivalent normals. The point is
    the nearest one locally. NoEstimate says that the search did not converge.
    """

    def margin(u: Floats) -> Floats:
        return margins(limit_state, variables.from_independent(u))

    stencil, u = _stencil(variables.size), np.zeros(variables.size)
    defined_margins(limit_state, variables.from_independent(stencil), variables.names)
    for _ in range(MOST_ITERATIONS):
        centre, gradient = differences(margin(u[:, None] + stencil))
        g, steepness = float(centre), float(np.linalg.norm(gradient))
        if not (np.isfinite(g + steepness) and steepness > 0):
            raise NoEstimate(
                "the search did not converge: the limit state is flat or undefined "
                f"{np.linalg.norm(u):.1f} standard deviations from the medians"
            )
        direction = -gradient / steepness
        beta = float(direction @ u + g / steepness)
        aside = np.linalg.norm(u - (direction @ u) * direction)
        scale = max(1.0, abs(beta))
        if abs(g) / steepness < _ON_SURFACE * scale and aside < _ALIGNED * scale:
            return _design_point(variables, u, direction, beta)
        u = _shortened(margin, u, beta * direction, g, steepness)
    raise NoEstimate(f"the search did not converge in {MOST_ITERATIONS} iterations")


def _stencil(size: int) -> Floats:
    return _STEP * np.hstack([np.zeros((size, 1)), np.eye(size), -np.eye(size)])


def _shortened(
    margin: Callable[[Floats], Floats], u: Floats, target: Floats, g: float, steepness: float
) -> Floats:
    """The longest step that lowers Zhang and Der Kiureghian's merit enough. Full ones can cycle."""
    weight = 2 * max(np.linalg.norm(u), np.linalg.norm(target)) / steepness
    shares = 0.5 ** np.arange(30)
    trials = u[:, None] + (target - u)[:, None] * shares
    merit = (trials**2).sum(axis=0) / 2 + weight * np.abs(margin(trials))
    slope = u @ (target - u) - weight * abs(g)
    enough = merit <= u @ u / 2 + weight * abs(g) + 0.1 * shares * slope
    if not enough.any():
        raise NoEstimate(
            f"the search did not converge: it stalled {np.linalg.norm(u):.1f} standard deviations "
            f"from the medians, at a margin of {g:.3g}"
        )
    return trials[:, enough.argmax()]


def _design_point(variables: Joint, u: Floats, direction: Floats, beta: float) -> DesignPoint:
    z = variables.cholesky @ u
    below, values, above = variables.at(z[:, None] + _STEP * np.array([-1, 0, 1])).T
    sd = (above - below) / (2 * _STEP)
    # By the correlated normals, so that the order of the variables does not matter.
    slopes = np.linalg.solve(variables.cholesky.T, direction)
    sensitivities, mean = np.zeros(len(values)), values.copy()
    sensitivities[variables.random] = slopes / np.linalg.norm(slopes)
    mean[variables.random] -= z * sd[variables.random]
    return DesignPoint(beta, float(ndtr(-beta)), values, sensitivities, mean, sd)
