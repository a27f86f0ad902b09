"""The error's centre and widths as linear functions of a few physical clues."""

from typing import NamedTuple

import numpy as np

from models.arrays import Ints, Reals
from models.errors.descent import descend
from models.errors.shape import SHAPE, pinball

# How a weight's four parts enter the four widths: all alike, by side, by tail, and by both.
_PARTS = np.array(
    [[1, 1, 1, 1], [-0.5, 0.5, -0.5, 0.5], [-0.3, -0.3, 0.3, 0.3], [0.2, -0.2, -0.2, 0.2]],
    np.float32,
)
_STEPS = 600
_OWN_SHARE = 0.3  # how far one lead's weights may stray from the trend of all


class Linear(NamedTuple):
    """Each is by lead and station first."""

    centre: Reals  # shift clue
    widths: Reals  # size clue, width
    constant: Reals  # width

    def shape(self, shifts: Reals, sizes: Reals) -> Reals:
        """The clues are by lead, station, case and clue."""
        centre = shifts @ self.centre[..., None]
        return np.concatenate([centre, sizes @ self.widths + self.constant[:, :, None]], axis=-1)


def fit_linear(
    shifts: Reals,
    sizes: Reals,
    prior: Reals,
    error: Reals,
    weight: Reals,
    penalties: tuple[float, float],
) -> Linear:
    """By the pinball loss and a ridge. It adds to the `prior` shape, to which the
    `penalties` on shifts and sizes shrink it.

    All arrays are by case, lead and station.
    """
    cases, leads, stations, _ = shifts.shape
    trend = np.linspace(-1, 1, leads)
    basis = np.column_stack([np.ones(leads), trend, _OWN_SHARE * np.eye(leads)]).astype(np.float32)
    free = [
        np.zeros((basis.shape[1], stations, *more), np.float32)
        for more in (shifts.shape[-1:], (sizes.shape[-1], SHAPE - 1), (SHAPE - 1,))
    ]
    weight = weight / np.maximum(weight.mean(axis=(0, 1)), 1e-9)[None, None] / leads

    def model() -> Linear:
        centre, widths, constant = (np.tensordot(basis, values, 1) for values in free)
        return Linear(centre, widths @ _PARTS, constant @ _PARTS)

    def gradients(rows: Ints) -> list[Reals]:
        given = shifts, sizes, prior, error, weight
        x, s, start, y, w = (np.moveaxis(values[rows], 0, 2) for values in given)
        slopes = pinball(start + model().shape(x, s), y, w / len(rows))[1]
        by_width = slopes[..., 1:] @ _PARTS.T
        by_lead = (
            (x.swapaxes(2, 3) @ slopes[..., :1])[..., 0],
            s.swapaxes(2, 3) @ by_width,
            by_width.sum(axis=2),
        )
        return [
            np.tensordot(basis.T, slope, 1) + penalty * values
            for slope, values, penalty in zip(
                by_lead, free, (*penalties, penalties[1] / 10), strict=True
            )
        ]

    batch, rng = min(cases, 256), np.random.default_rng(0)
    descend(free, gradients, rows=cases, batch=batch, steps=_STEPS, rate=0.02, decay=0.0, rng=rng)
    return model()
