"""Rain on each catchment, hour by hour: measured where it is, and drawn by member where not."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Records
from models.boundaries.runoff import STORES, runoff
from models.noise import correlated

STEPS_PER_HOUR = 12
# The square root of intensity (mm/h) is an autoregression, noisier when it rains harder.
_PERSISTENCE = 0.8
_SILENT_PERSISTENCE = np.exp(-1 / 24)  # a gauge that fails in a storm does not end the storm
_DRY_SD, _RELATIVE_SD = 0.4, 0.35
_NEIGHBOUR_SHARE = 0.5  # of that noise, for a silent gauge beside ones that report
_CORRELATION = 0.8  # between catchments


class RainReading(NamedTuple):
    """Its interval is in hours from the end of the present hour, so at most 0."""

    gauge: int
    from_h: float
    to_h: float
    rain_mm: float


class Wetness(NamedTuple):
    """The stores lag behind by a window of hours, into which a long interval can still reach."""

    stores_mm: Floats  # store, catchment, member
    measured_mm: Floats  # step, gauge
    covered: Floats  # step, gauge: the share of the step that readings cover
    drawn_mm_h: Floats  # hour, catchment, member
    root: Floats  # catchment, member: the square root of the last hour's intensity
    lasting: Floats  # catchment, 1: the root that the members scatter about


@dataclass(frozen=True, eq=False)
class Basin:
    catchments: Records  # of runoff.CATCHMENT
    weights: Floats  # catchment, gauge; each row sums to 1
    window_h: int  # at least the longest interval of a gauge

    def start(self, members: int) -> Wetness:
        count, gauges = self.weights.shape
        steps = self.window_h * STEPS_PER_HOUR
        return Wetness(
            np.zeros((STORES, count, members)),
            np.zeros((steps, gauges)),
            np.zeros((steps, gauges)),
            np.zeros((self.window_h, count, members)),
            np.zeros((count, members)),
            np.zeros((count, 1)),
        )

    def advance(
        self,
        wetness: Wetness,
        readings: Sequence[RainReading],
        rng: np.random.Generator | None,
        *,
        ahead: bool = False,
    ) -> tuple[Wetness, Floats]:
        """One hour on, with its runoff in m3/s by time (both ends), catchment and member.

        An hour `ahead` has yet to happen. With no `rng`, what was not measured is dry.
        """
        if not len(self.catchments):
            return wetness, np.zeros((STEPS_PER_HOUR + 1, *wetness.root.shape))
        blank = np.zeros((STEPS_PER_HOUR, self.weights.shape[1]))
        measured_mm, covered = (
            np.vstack([v, blank]) for v in (wetness.measured_mm, wetness.covered)
        )
        ends_h = np.arange(1 - len(covered), 1) / STEPS_PER_HOUR
        for gauge, from_h, to_h, total_mm in readings:
            overlap_h = np.minimum(ends_h, to_h) - np.maximum(ends_h - 1 / STEPS_PER_HOUR, from_h)
            overlap_h = np.where(overlap_h > 1e-9, overlap_h, 0.0)
            measured_mm[:, gauge] += total_mm * overlap_h / (to_h - from_h)
            covered[:, gauge] += overlap_h * STEPS_PER_HOUR
        # Where intervals overlap, as running totals do, the readings are averaged.
        known_mm = (measured_mm / np.maximum(covered, 1)) @ self.weights.T
        known_share = np.minimum(covered, 1) @ self.weights.T

        share = known_share[-STEPS_PER_HOUR:].mean(axis=0)[:, None]
        known = np.sqrt(known_mm[-STEPS_PER_HOUR:].sum(axis=0)[:, None] / np.maximum(share, 1e-9))
        lasting = wetness.lasting * (_PERSISTENCE if ahead else _SILENT_PERSISTENCE)
        drawn = np.zeros_like(wetness.root)
        if rng:
            draws = correlated(rng, _CORRELATION, *drawn.shape)
            drawn = np.where(
                share > 0,
                known + _NEIGHBOUR_SHARE * _noise_sd(known) * draws,
                lasting
                + _PERSISTENCE * (wetness.root - wetness.lasting)
                + _noise_sd(wetness.root) * draws,
            )
        drawn_mm_h = np.concatenate([wetness.drawn_mm_h, np.maximum(drawn, 0)[None] ** 2])
        drawn_mm = np.repeat(drawn_mm_h / STEPS_PER_HOUR, STEPS_PER_HOUR, axis=0)
        rain_mm = known_mm[..., None] + np.maximum(1 - known_share, 0)[..., None] * drawn_mm

        stores_mm, step_h = wetness.stores_mm.copy(), 1 / STEPS_PER_HOUR
        runoff(self.catchments, stores_mm, rain_mm[:STEPS_PER_HOUR], step_h)
        flow_m3s = runoff(self.catchments, stores_mm.copy(), rain_mm[STEPS_PER_HOUR:], step_h)
        later = Wetness(
            stores_mm,
            measured_mm[STEPS_PER_HOUR:],
            covered[STEPS_PER_HOUR:],
            drawn_mm_h[1:],
            share * known + (1 - share) * drawn,
            np.where(share > 0, known, lasting),
        )
        return later, flow_m3s[-STEPS_PER_HOUR - 1 :]


def _noise_sd(root: Floats) -> Floats:
    return np.asarray(_DRY_SD + _RELATIVE_SD * np.maximum(root, 0))
