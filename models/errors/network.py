"""A small network that mends a first guess at the error's shape."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from models.arrays import Ints, Reals
from models.errors.descent import descend
from models.errors.shape import CENTRE, SHAPE, pinball, usual_size

_WIDTH, _DROPPED = 96, 0.1
Layers = Sequence[Reals]  # a matrix and a bias for each of three layers


def _silu(x: Reals) -> tuple[Reals, Reals]:
    gate = 0.5 + 0.5 * np.tanh(0.5 * x)
    return x * gate, gate


def outputs(layers: Layers, inputs: Reals) -> Reals:
    """By network, case and output, from the layers of several networks stacked."""
    for matrix, bias in zip(layers[:-2:2], layers[1:-2:2], strict=True):
        inputs = _silu(inputs @ matrix + bias[..., None, :])[0]
    return np.asarray(inputs @ layers[-2] + layers[-1][..., None, :])


def mended(guess: Reals, change: Reals) -> Reals:
    """The centre moves in units of the guess's own size, so that it scales with a flood."""
    shape = guess + change
    shape[..., CENTRE] = guess[..., CENTRE] + usual_size(guess) * change[..., CENTRE]
    return shape


def fit_network(
    inputs: Reals,
    guess: Reals,
    error: Reals,
    weight: Reals,
    *,
    seed: int,
) -> list[Reals]:
    """By the pinball loss. `guess`, `error` and `weight` are by case, lead and station."""
    rng, layers = np.random.default_rng(seed), []
    for before, after in pairwise((inputs.shape[1], _WIDTH, _WIDTH, error[0].size * SHAPE)):
        matrix = rng.standard_normal((before, after), np.float32) / before**0.5
        layers += [matrix, np.zeros(after, np.float32)]
    layers[-2] *= 0.0
    size, weight = usual_size(guess), weight / weight.mean() / error[0].size

    def dropout(shape: tuple[int, ...]) -> Reals:
        return (rng.random(shape, np.float32) > _DROPPED) / np.float32(1 - _DROPPED)

    def gradients(rows: Ints) -> list[Reals]:
        x = inputs[rows] * dropout((len(rows), inputs.shape[1]))
        first, first_gate = _silu(x @ layers[0] + layers[1])
        kept = dropout(first.shape)
        passed = first * kept
        second, second_gate = _silu(passed @ layers[2] + layers[3])
        change = (second @ layers[4] + layers[5]).reshape(guess[rows].shape)
        slopes = pinball(mended(guess[rows], change), error[rows], weight[rows] / len(rows))[1]
        slopes[..., CENTRE] *= size[rows]
        last = slopes.reshape(len(rows), -1)
        middle = last @ layers[4].T * (second_gate + second * (1 - second_gate))
        front = middle @ layers[2].T * kept * (first_gate + first * (1 - first_gate))
        pairs = ((x, front), (passed, middle), (second, last))
        return [slope for fed, back in pairs for slope in (fed.T @ back, back.sum(axis=0))]

    batch, steps = min(128, len(inputs)), min(max(len(inputs) // 8, 400), 4000)
    descend(
        layers, gradients, rows=len(inputs), batch=batch, steps=steps, rate=4e-3, decay=0.5, rng=rng
    )
    return layers
