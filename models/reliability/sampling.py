"""The share of random draws that fail, with its standard error. Memory does not grow with them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from models.arrays import Bools, Floats
from models.reliability.estimate import Estimate, LimitState, NoEstimate, defined_margins
from models.reliability.joint import Joint

_LEAST_BATCHES, _LARGEST_BATCH = 20, 50_000

# From values by variable and point, the points that can occur. The others are left out.
Domain = Callable[[Floats], Bools]


@dataclass(frozen=True, eq=False)
class SampledEstimate(Estimate):
    """β is −Φ⁻¹ of the probability, and so infinite if no draw failed, or all did."""

    standard_error: float  # of the probability
    draws: int  # those within the domain


def monte_carlo(
    limit_state: LimitState,
    variables: Joint,
    *,
    draws: int,
    rng: np.random.Generator,
    domain: Domain | None = None,
) -> SampledEstimate:
    normals = (rng.standard_normal((variables.size, size)) for size in _batches(draws))
    failures, kept = _count(limit_state, variables, normals, domain).sum(axis=1)
    p = float(failures / kept)
    return sampled(p, np.sqrt(p * (1 - p) / kept), int(kept))


def latin_hypercube(
    limit_state: LimitState,
    variables: Joint,
    *,
    draws: int,
    rng: np.random.Generator,
    domain: Domain | None = None,
) -> SampledEstimate:
    """Twenty independent hypercubes or more, since one alone cannot show its own error."""
    normals = hypercubes(variables.size, _batches(draws), rng)
    failures, sizes = _count(limit_state, variables, normals, domain)
    p, batches = float(failures.sum() / sizes.sum()), len(sizes)
    scatter = ((failures - p * sizes) ** 2).sum() * batches / (batches - 1)
    # Hypercubes may all agree by chance, but none resolves less than one draw.
    return sampled(p, np.sqrt(max(scatter, float(0 < p < 1))) / sizes.sum(), int(sizes.sum()))


def hypercubes(variables: int, sizes: Iterable[int], rng: np.random.Generator) -> Iterator[Floats]:
    """A Latin hypercube of each size: standard normals, by variable and draw."""
    cubes = qmc.LatinHypercube(variables, seed=rng)
    return (ndtri(cubes.random(size).T) for size in sizes)


def sampled(probability: float, standard_error: float, draws: int) -> SampledEstimate:
    return SampledEstimate(-float(ndtri(probability)), probability, float(standard_error), draws)


def _batches(draws: int) -> list[int]:
    if draws < _LEAST_BATCHES:
        raise ValueError(f"sampling needs {_LEAST_BATCHES} draws or more")
    batches = max(_LEAST_BATCHES, -(-draws // _LARGEST_BATCH))
    return np.diff(np.arange(batches + 1) * draws // batches).tolist()


def _count(
    limit_state: LimitState, variables: Joint, normals: Iterator[Floats], domain: Domain | None
) -> Floats:
    """The failures, and then the draws, by batch."""
    counts = []
    for u in normals:
        values = variables.from_independent(u)
        values = values[:, domain(values)] if domain else values
        failed = defined_margins(limit_state, values, variables.names) < 0
        counts.append((failed.sum(), len(failed)))
    if not np.any(counts):
        raise NoEstimate("no draw lies where the limit state is defined")
    return np.array(counts, float).T
