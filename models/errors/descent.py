"""Adam with a one-cycle schedule. Small enough not to need a learning framework."""

from collections.abc import Callable, Sequence

import numpy as np

from models.arrays import Ints, Reals

_FIRST, _SECOND = 0.9, 0.99


def descend(
    parameters: Sequence[Reals],
    gradients: Callable[[Ints], Sequence[Reals]],
    *,
    rows: int,
    batch: int,
    steps: int,
    rate: float,
    decay: float,
    rng: np.random.Generator,
) -> None:
    """Changes the parameters in place. `decay` shrinks the matrices, apart from the gradient."""
    means, squares = ([np.zeros_like(p) for p in parameters] for _ in range(2))
    order = np.zeros(0, np.int64)
    for step in range(1, steps + 1):
        if len(order) < batch:
            order = rng.permutation(rows)
        chosen, order = order[:batch], order[batch:]
        now = rate * min(step / (0.1 * steps), (1 - step / (steps + 1)) / 0.9)
        unbiased = float(now * np.sqrt(1 - _SECOND**step) / (1 - _FIRST**step))
        for value, slope, mean, square in zip(
            parameters, gradients(chosen), means, squares, strict=True
        ):
            mean += (1 - _FIRST) * (slope - mean)
            square += (1 - _SECOND) * (slope * slope + 1e-20 - square)
            if value.ndim > 1 and decay:
                value *= 1 - now * decay
            value -= unbiased * mean / (np.sqrt(square) + 1e-8)
