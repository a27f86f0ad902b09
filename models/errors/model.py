"""A fitted error model, and how it moves the ensemble's trajectories."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from models.arrays import Reals
from models.errors.linear import Linear
from models.errors.network import Layers, mended, outputs
from models.errors.shape import CENTRE, HIGH_BODY, LOW_BODY, TAIL, WIDTHS, shape_quantiles
from models.probability import quantiles

BAND = np.array([0.05, 0.5, 0.95])
LOW, MIDDLE, HIGH = range(3)
_BAND_Z = float(ndtri(BAND[HIGH]))
_BAND_SIZE = _BAND_Z + TAIL * _BAND_Z**3
_LEAST_SIDE_M = 0.003
# A gauge drifts from the model over seasons that no trial of its outage covers. The Han's other
# fitted seasons asked for this much more at one hour.
_DRIFT = 1.35
_FADE_AT = 0.25  # this far above the record, as a share of its range, half of the learning is left


class Clues(NamedTuple):
    """Of one issue hour; or of many, with those as the first axis."""

    shifts: Reals  # lead, station, clue: what may move the centre
    sizes: Reals  # lead, station, clue: what may widen the band
    inputs: Reals  # for the networks
    band_m: Reals  # lead, station, BAND: the ensemble's own forecast
    lost: Reals  # series: from 0 while it reports to 1 once it has long been silent
    own_lost: Reals  # station: the same, of its own stage


class Scaling(NamedTuple):
    """A clue is held within the range that was learned from, so no weight is extrapolated."""

    low: Reals
    high: Reals
    centre: Reals
    spread: Reals

    def __call__(self, values: Reals) -> Reals:
        return (np.minimum(np.maximum(values, self.low), self.high) - self.centre) / self.spread


class Scalings(NamedTuple):
    shifts: Scaling
    sizes: Scaling
    inputs: Scaling


class Widths(NamedTuple):
    """The logarithms of factors on the band."""

    level: Reals  # low water or flood, lead, station
    lost: Reals  # series, station


class Prepared(NamedTuple):
    """Clues as the learners take them."""

    shifts: Reals  # each twice: as it counts at low water, and in a flood
    sizes: Reals
    prior: Reals  # the ensemble's own shape
    inputs: Reals


@dataclass(frozen=True, eq=False)
class Frame:
    """What the record says of each quantity's size."""

    scalings: Scalings
    unit_m: Reals  # lead, station: the ensemble's mean error, in which shapes are learned
    range_m: Reals  # low water or highest, station

    def height(self, stage_m: Reals) -> Reals:
        """From 0 at low water to 1 at the top of the record."""
        return (stage_m - self.range_m[0]) / (self.range_m[1] - self.range_m[0])

    def _prior(self, band_m: Reals) -> Reals:
        shape = _shape_of(band_m) - np.log(self.unit_m)[..., None]
        shape[..., CENTRE] = 0.0
        return shape.astype(np.float32)

    def prepared(self, clues: Clues) -> Prepared:
        band_m, scalings = clues.band_m, self.scalings
        flood = flood_share(self.height(band_m[..., MIDDLE]))[..., None].astype(np.float32)
        shifts = scalings.shifts(clues.shifts)
        return Prepared(
            np.concatenate([shifts * (1 - flood), shifts * flood], axis=-1),
            scalings.sizes(clues.sizes),
            self._prior(band_m),
            np.arcsinh(scalings.inputs(clues.inputs)),
        )

    def in_metres(self, shape: Reals, clues: Clues, widths: Widths) -> Reals:
        """The centre becomes a stage.

        What was learned gives way to the ensemble above the record, and at a silent gauge.
        """
        if clues.own_lost.any():
            shape = shape + clues.own_lost[..., None, :, None] * (self._prior(clues.band_m) - shape)
        band_m, (low_water, flood) = clues.band_m, widths.level
        middle_m, height = band_m[..., MIDDLE], self.height(band_m[..., MIDDLE])
        kept = 1 / (1 + (np.maximum(height - 1, 0) / _FADE_AT) ** 2)
        log_m = low_water + flood_share(height) * (flood - low_water)
        log_m += (clues.lost[..., None] * widths.lost).max(axis=-2)[..., None, :]
        result = shape + (np.log(self.unit_m) + log_m)[..., None]
        result[..., CENTRE] = middle_m + kept * self.unit_m * shape[..., CENTRE]
        if (kept < 1).any():
            bodies = result[..., LOW_BODY : HIGH_BODY + 1]
            least_m = (1 - kept[..., None]) * np.diff(band_m) / _BAND_Z
            bodies[:] = np.log(np.maximum(np.exp(bodies), least_m))
        return result


@dataclass(frozen=True, eq=False)
class ErrorModel:
    frame: Frame
    linear: Linear
    layers: Layers  # of several networks at once; or none
    trust: Reals  # low water or flood, station: the share of the networks' change that is taken
    widths: Widths

    def shape(self, clues: Clues) -> Reals:
        """Of one issue hour, by lead and station, in metres."""
        shifts, sizes, prior, inputs = self.frame.prepared(clues)
        shape: Reals = prior + self.linear.shape(shifts[:, :, None], sizes[:, :, None])[:, :, 0]
        if self.layers:
            change = outputs(self.layers, inputs[None]).mean(axis=0).reshape(shape.shape)
            flood = flood_share(self.frame.height(clues.band_m[..., MIDDLE]))
            shape = mended(shape, trusted(change, self.trust, flood))
        shape = self.frame.in_metres(shape.astype(np.float64), clues, self.widths)
        return widened(shape, np.log(_DRIFT) * (clues.own_lost == 1))


def trusted(change: Reals, trust: Reals, flood: Reals) -> Reals:
    return change * (trust[0] + flood * (trust[1] - trust[0]))[..., None].astype(change.dtype)


def flood_share(height: Reals) -> Reals:
    return np.minimum(np.maximum((height - 0.1) / 0.3, 0), 1)


def widened(shape: Reals, log_width: Reals) -> Reals:
    shape = shape.copy()
    shape[..., WIDTHS] += log_width[..., None]
    return shape


def band_of(shape: Reals) -> Reals:
    return shape_quantiles(shape, ndtri(BAND))


def as_told(shape: Reals, own_m: Reals, told_m: Reals) -> Reals:
    """The shape for trajectories that were told a forecast, from that of our own on the same draws.

    What was learned may have foreseen the same thing. So it counts only for the share of our own
    variance that the told trajectories still have, and the rest of the shape is theirs.
    """
    own, told = (values - values.mean(axis=-1, keepdims=True) for values in (own_m, told_m))
    left = np.clip((own * told).sum(axis=-1) / ((own * own).sum(axis=-1) + 1e-12), 0, 1)
    before, after = (_shape_of(quantiles(values, BAND)) for values in (own_m, told_m))
    return np.asarray(after + left[..., None] * (shape - before))


def _shape_of(band_m: Reals) -> Reals:
    sides = np.log((np.diff(band_m) + _LEAST_SIDE_M) / _BAND_SIZE)
    return np.concatenate([band_m[..., MIDDLE, None], sides, sides], axis=-1)


@cache
def _scores(count: int) -> Reals:
    return ndtri((np.arange(count) + 0.5) / count)


def reshaped(stage_m: Reals, shape: Reals) -> Reals:
    """Give the trajectories, which are the last axis, this distribution. Each keeps its rank."""
    result = np.empty_like(stage_m)
    ordered_m = shape_quantiles(shape, _scores(stage_m.shape[-1]))
    np.put_along_axis(result, np.argsort(stage_m), ordered_m, axis=-1)
    return result
