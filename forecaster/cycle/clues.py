"""What the error model reads, from the history. A change here needs a new version of its file."""

import numpy as np

from forecaster.cycle.history import History
from forecaster.river.model import River
from models.arrays import Floats, Reals
from models.boundaries.clock import HOURS_AHEAD
from models.errors.model import HIGH, LOW, MIDDLE, Clues
from streams.records import Variable

_LEAST_M = 0.005  # about what a gauge resolves
_LEADS = np.arange(1, HOURS_AHEAD + 1)
_TIDES_AGO = np.array([12, 13, 25])[:, None] - _LEADS  # the same state of the tide as at each lead
_LAGS = np.array([0, 1, 2, 3, 4, 6, 9, 12, 18, 24])
_MOST_AGE_H = 72.0


def clues(river: River, history: History, age_h: Floats, hour: int) -> Clues:
    is_rain = np.array([variable is Variable.RAIN for _, variable in river.series])
    every_h = np.array([river.stations[name].every_min / 60 for name, _ in river.series])
    age_h = np.minimum(age_h, _MOST_AGE_H)
    lost = np.minimum(np.maximum(age_h - every_h + 1, 0) / 6, 1.0)
    # A station with no stage gauge takes a row of its own, as if that had long been silent.
    own = [river.series.get((name, Variable.STAGE), -1) for name in river.station_nodes]
    value = np.nan_to_num(history.value)
    own_age_h, own_lately_m = np.append(age_h, _MOST_AGE_H)[own], np.append(history.lately, 0)[own]
    own_steps_m = (value[:3] - value[1:4])[:, own] * (own_age_h < _MOST_AGE_H)
    level, rain = value[:, ~is_rain], np.sqrt(np.maximum(value[:, is_rain], 0))
    wet, rain_lately = np.sqrt(np.abs(history.wet[:, is_rain])), np.sqrt(history.lately[is_rain])

    band_m, miss_m, fresh = history.routed_m[0], history.miss_m, np.exp(-own_age_h / 3)
    middle_m = band_m[..., MIDDLE]
    above_m, below_m = band_m[..., HIGH] - middle_m, middle_m - band_m[..., LOW]
    rise_m = middle_m - history.modelled_m
    slope_m = np.diff(rise_m, axis=0, prepend=0.0)
    earlier_m = np.vstack([history.routed_m[1, 1:, :, MIDDLE], middle_m[-1:]])
    late_m = history.now_m - history.routed_m[_LEADS, _LEADS - 1, :, MIDDLE]
    revised_m, late_m = np.nan_to_num([middle_m - earlier_m, late_m])
    offset_m = history.now_m - history.modelled_m
    gauges = np.concatenate([level[0] - level[1], level[1] - level[3], history.lately[~is_rain]])

    shifts = (
        *(offset_m, rise_m, rise_m * fresh, slope_m, rise_m[0]),
        *(above_m, below_m, revised_m, late_m),
        *(*own_steps_m, own_lately_m, *miss_m[:3], *miss_m[_TIDES_AGO]),
    )
    spans_m = (
        *(above_m, below_m, np.maximum(rise_m, 0), np.maximum(-rise_m, 0), np.abs(slope_m)),
        *(*history.busy_m, np.abs(own_steps_m[0]), np.abs(revised_m)),
    )
    sizes = (*(np.log(span_m + _LEAST_M) for span_m in spans_m), middle_m, np.log1p(own_age_h))
    wetness = np.array([rain[0], rain_lately, wet[0]]).sum(axis=1)
    day = 2 * np.pi * hour / 24
    clock = np.array([np.sin(day), np.cos(day), np.sin(2 * day), np.cos(2 * day)])
    everything = (
        *(level[0], level[_LAGS[:-1]] - level[_LAGS[1:]], history.lately[~is_rain]),
        *(rain[:3], rain[3:7].mean(axis=0), rain[7:13].mean(axis=0), wet, rain_lately),
        *(slope_m, np.log(np.array([above_m, below_m])[:, [0, 2, 5]] + _LEAST_M), offset_m),
        *(miss_m[:2], late_m[[2, 5]], np.log(history.busy_m + _LEAST_M), np.log1p(own_age_h)),
        _outlets_ahead(river, history),
        *(lost, clock),
    )
    return Clues(
        _by_lead(middle_m.shape, shifts, np.concatenate([gauges, miss_m[0]])),
        _by_lead(middle_m.shape, sizes, np.concatenate([wetness, lost, clock[:2]])),
        np.concatenate([part.ravel() for part in everything], dtype=np.float32),
        band_m,
        lost,
        np.append(lost, 1.0)[own],
    )


def _outlets_ahead(river: River, history: History) -> Floats:
    return history.boundary[1:, len(river.channels.inflows) :]


def _by_lead(shape: tuple[int, ...], own: tuple[Floats, ...], shared: Floats) -> Reals:
    table = np.empty((*shape, len(own) + len(shared)), np.float32)
    for column, values in enumerate(own):
        table[..., column] = values
    table[..., len(own) :] = shared
    return table
