"""Levenberg–Marquardt with a robust loss and a standard normal prior on each parameter.

    cost = n log(Σ w ρ(r) / Σ w) + |z|² / 2,   ρ(r) = √(s² + r²) − s

The logarithm is the likelihood of `n` independent errors of unknown size. Written here, since each
Jacobian is a batch of runs for a cluster, and a run that fails must only shorten the step.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats

_STEPS = 8
_MOST_FIRST_DAMPING = 100.0
_LONGEST_STEP = 1.5
_FAILED_RESIDUAL = 30.0


@dataclass(frozen=True, eq=False)
class Problem:
    """`residuals` takes several points at once. `jacobian` is by parameter and residual."""

    residuals: Callable[[Sequence[Floats]], list[Floats]]
    jacobian: Callable[[Floats], Floats]
    weight: Floats
    independent: float
    soft: float  # the size of error below which the loss is a square

    def misfit(self, residuals: Floats) -> float:
        loss = np.hypot(self.soft, np.nan_to_num(residuals, nan=_FAILED_RESIDUAL)) - self.soft
        return float(np.average(loss, weights=self.weight)) + 1e-12

    def cost(self, point: Floats, residuals: Floats) -> float:
        return float(self.independent * np.log(self.misfit(residuals)) + point @ point / 2)


@dataclass(frozen=True, eq=False)
class Found:
    point: Floats
    residuals: Floats
    cost: float
    damping: float = 30.0
    stalls: int = 0  # Jacobians in a row that gained next to nothing

    @property
    def settled(self) -> bool:
        return self.stalls >= 2


def begin(problem: Problem, point: Floats) -> Found:
    (residuals,) = problem.residuals([point])
    return Found(point, residuals, problem.cost(point, residuals))


def improve(problem: Problem, found: Found) -> Found:
    """Some steps on one Jacobian, which Broyden's rule keeps up. They never raise the cost."""
    slopes, best, misses = np.nan_to_num(problem.jacobian(found.point)), found, 0
    damping, identity = min(found.damping, _MOST_FIRST_DAMPING), np.eye(len(found.point))
    for _ in range(_STEPS):
        residuals = np.nan_to_num(best.residuals)
        weight = problem.weight / np.hypot(problem.soft, residuals)
        weight *= problem.independent / problem.misfit(best.residuals) / problem.weight.sum()
        curvature = (slopes * weight.astype(slopes.dtype)) @ slopes.T + identity
        gradient = slopes @ (weight * residuals) + best.point
        dampings = damping / 4, damping * 2
        steps = [np.linalg.solve(curvature + d * identity, -gradient) for d in dampings]
        steps = [step / max(np.abs(step).max() / _LONGEST_STEP, 1) for step in steps]
        before, points = best, [best.point + step for step in steps]
        for point, tried, d in zip(points, problem.residuals(points), dampings, strict=True):
            step = point - before.point
            unforeseen = np.nan_to_num(tried - before.residuals - step @ slopes)
            if (cost := problem.cost(point, tried)) < best.cost:
                best = Found(point, tried, cost, d)
            if cost < before.cost + 0.2 * problem.independent and step.any():
                slopes += np.outer(step / (step @ step), unforeseen).astype(slopes.dtype)
        misses += best is before
        damping = 8 * damping if best is before else max(best.damping, 0.5)
        if misses > 3:
            break
    stalled = found.cost - best.cost < 3e-3 * problem.independent
    return Found(best.point, best.residuals, best.cost, best.damping, stalled * (found.stalls + 1))
