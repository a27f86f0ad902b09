"""Efroymson's stepwise regression, from covariances alone."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from models.arrays import Floats

SIGNIFICANCE = 0.05
_EXPLAINED = 1e-9  # the share of a variance below which nothing is left of it


@dataclass(frozen=True, eq=False)
class Regression:
    """Arrays are by factor, and 0 for one that was left out."""

    slopes: Floats
    t_values: Floats
    r_squared: float

    @property
    def ranking(self) -> list[int]:
        """The factors that were kept, from the largest |t| down."""
        return [i for i in np.argsort(-np.abs(self.t_values)).tolist() if self.t_values[i]]


def stepwise(covariance: Floats, count: int) -> Regression:
    """The last quantity on the others, from `count` cases.

    Each step drops the worst factor if it fails its F-test, or else adds the best that passes.
    """
    swept, variances = covariance.copy(), np.diag(covariance)
    kept = np.zeros(len(covariance) - 1, bool)
    least = _EXPLAINED * variances[-1]
    if not least > 0:
        return Regression(np.zeros(len(kept)), np.zeros(len(kept)), 0.0)

    def f_values() -> tuple[Floats, Floats]:
        """Of dropping each factor that is in, and of adding each that is not; and their freedom."""
        pivots = np.abs(np.diag(swept)[:-1])
        free = kept | (pivots > _EXPLAINED * variances[:-1])
        gain = np.where(free, swept[:-1, -1] ** 2 / np.where(free, pivots, 1.0), 0.0)
        freedom = np.maximum(count - kept.sum() - 2 + kept, 0)
        residual = np.maximum(swept[-1, -1] - gain * ~kept, least)
        return gain / residual * freedom, np.maximum(freedom, 1)

    for _ in range(4 * len(kept)):
        f, freedom = f_values()
        p = fdtrc(1, freedom, f)
        if (kept & (p > SIGNIFICANCE)).any():
            factor = int(np.where(kept, f, np.inf).argmin())
        elif (~kept & (p < SIGNIFICANCE)).any():
            factor = int(np.where(kept, -1.0, f).argmax())
        else:
            break
        _sweep(swept, factor)
        kept[factor] = not kept[factor]
    slopes = np.where(kept, swept[:-1, -1], 0.0)
    r_squared = float(1 - swept[-1, -1] / variances[-1])
    return Regression(slopes, np.sign(slopes) * np.sqrt(f_values()[0]), r_squared)


def _sweep(matrix: Floats, k: int) -> None:
    """Goodnight's sweep, in place: it brings a factor into the regression, or takes it out."""
    pivot, column = matrix[k, k], matrix[:, k].copy()
    row = matrix[k] / pivot
    matrix -= np.outer(column, row)
    matrix[k], matrix[:, k] = row, -column / pivot
    matrix[k, k] = 1 / pivot
