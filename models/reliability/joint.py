"""Correlated variables, by Nataf's model: each is a function of one of some correlated normals."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from models.arrays import Floats, Ints
from models.reliability.distributions import Distribution, Family, normal_quadrature
from models.reliability.estimate import NoEstimate

Correlations = Mapping[tuple[str, str], float]


@dataclass(frozen=True, eq=False)
class Joint:
    """Made by `joint`. Constants reach the limit state, but are no dimension of any method."""

    names: tuple[str, ...]
    marginals: tuple[Distribution, ...]
    random: Ints  # the variables that are not constants
    correlation: Floats  # among those
    cholesky: Floats  # of the correlation of the normals beneath them

    @property
    def size(self) -> int:
        return len(self.random)

    def at(self, z: Floats) -> Floats:
        """Every variable's values, from the correlated normals by random variable and point."""
        values = np.empty((len(self.names), z.shape[1]))
        rows = dict(zip(self.random.tolist(), z, strict=True))
        for index, marginal in enumerate(self.marginals):
            values[index] = marginal.at(rows.get(index, 0.0))
        return values

    def from_independent(self, u: Floats) -> Floats:
        return self.at(self.cholesky @ u)

    def about_mean(self, steps: Floats) -> Floats:
        """Every variable's values, from standard deviations by random variable and point."""
        mean, sd, _ = np.array([marginal.moments for marginal in self.marginals]).T
        if not np.isfinite(sd).all():
            raise NoEstimate(f"{self.names[np.isinf(sd).argmax()]} has no finite variance")
        values = np.repeat(mean[:, None], steps.shape[1], axis=1)
        values[self.random] += sd[self.random, None] * steps
        return values


def joint(variables: Mapping[str, Distribution], correlations: Correlations | None = None) -> Joint:
    """`correlations` are Pearson's, of the variables themselves. ValueError names what is wrong."""
    names = [name for name, variable in variables.items() if variable.scale > 0]
    if not names:
        raise ValueError("nothing is uncertain: every standard deviation is 0")
    given, beneath = np.eye(len(names)), np.eye(len(names))
    seen: set[frozenset[str]] = set()
    for pair, value in (correlations or {}).items():
        label = f"the correlation of {pair[0]} and {pair[1]}"
        if unknown := [name for name in pair if name not in variables]:
            raise ValueError(f"{label}: there is no variable {unknown[0]}")
        if pair[0] == pair[1] or frozenset(pair) in seen:
            raise ValueError(f"{label} must name two variables, and be given once")
        seen.add(frozenset(pair))
        if not -1 < value < 1:
            raise ValueError(f"{label} is {value:g}, and must be above -1 and below 1")
        if value and set(pair) <= set(names):
            i, j = map(names.index, pair)
            given[i, j] = given[j, i] = value
            try:
                normal = normal_correlation(variables[pair[0]], variables[pair[1]], value)
            except ValueError as error:
                raise ValueError(f"{label} cannot be {value:g}: {error}") from None
            beneath[i, j] = beneath[j, i] = normal
    _require_definite(given, names, "")
    _require_definite(beneath, names, " for these distributions")
    random = np.array([list(variables).index(name) for name in names])
    cholesky = np.asarray(np.linalg.cholesky(beneath), float)
    return Joint(tuple(variables), tuple(variables.values()), random, given, cholesky)


def _require_definite(matrix: Floats, names: list[str], qualifier: str) -> None:
    eigenvalues, vectors = np.linalg.eigh(matrix)
    if eigenvalues[0] < 1e-12:
        involved = ", ".join(np.array(names)[np.abs(vectors[:, 0]) > 1e-6])
        raise ValueError(
            f"the correlations among {involved} contradict each other{qualifier}: "
            "the correlation matrix is not positive definite"
        )


@lru_cache(maxsize=1024)
def normal_correlation(first: Distribution, second: Distribution, correlation: float) -> float:
    """That of the two normals which gives the variables theirs: Nataf's integral, solved."""
    if all(one.family is Family.NORMAL and one.largest_of == 1 for one in (first, second)):
        return correlation
    if not np.isfinite([first.moments.sd, second.moments.sd]).all():
        raise ValueError("one of them has no finite variance")
    z, weights = normal_quadrature(48)

    def standard(variable: Distribution, z: Floats) -> Floats:
        return (variable.at(z) - variable.moments.mean) / variable.moments.sd

    weighted = weights * standard(first, z)

    def resulting(normal: float) -> float:
        other = normal * z[:, None] + np.sqrt(1 - normal**2) * z
        return float(weighted @ standard(second, other) @ weights)

    least, most = resulting(-1.0), resulting(1.0)
    if not least < correlation < most:
        raise ValueError(f"their distributions allow only {least:.3f} to {most:.3f}")
    return float(brentq(lambda normal: resulting(normal) - correlation, -1, 1, xtol=1e-10))
