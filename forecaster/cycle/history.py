"""The recent past, as the error model may read it: the gauges, and how our own forecasts did."""

from typing import NamedTuple

import numpy as np

from forecaster.cycle.inputs import Inputs
from forecaster.river.boundaries import rain_interval_h
from forecaster.river.model import River
from models.arrays import Floats
from models.boundaries.clock import HOURS_AHEAD
from models.boundaries.ensemble import signed_root
from models.errors.model import BAND, MIDDLE
from streams.records import Variable

HOURS_KEPT = 27  # a lunar day and a bit
WET_SPANS_H = np.array([[24.0], [120.0]])
BUSY_SPANS_H = np.array([[3.0], [24.0]])
ON_THE_HOUR = 0.8  # a reading after this share of an hour stands for its end
_LATELY = 0.25  # of an hour


class History(NamedTuple):
    """Where the first axis is time, the present comes first."""

    hours: Floats  # one number: how many it has seen
    value: Floats  # hour, series: as read, or else as modelled; discharge as its root
    lately: Floats  # series: the change, or the rain, of the last quarter of an hour
    wet: Floats  # span, series: the running mean
    read: Floats  # forecast station: 1 if its stage was read on this hour
    now_m: Floats  # forecast station: that reading, or else the model's stage
    modelled_m: Floats  # forecast station
    routed_m: Floats  # issue hour, lead, forecast station, BAND: the ensemble's own forecasts
    issued_m: Floats  # the same, as the error model left them
    boundary: Floats  # hour from now on, channel: the ensemble's mean
    miss_m: Floats  # hour, forecast station: the reading less the ensemble's an hour before
    busy_m: Floats  # span, forecast station: the running size of those misses
    log_width: Floats  # lead, forecast station: how far recent misses have widened the band


def _blank(river: River) -> History:
    series, stations = len(river.series), len(river.station_nodes)
    no_bands = np.full((HOURS_AHEAD + 1, HOURS_AHEAD, stations, len(BAND)), np.nan)
    return History(
        np.zeros(1),
        np.full((HOURS_KEPT, series), np.nan),
        np.zeros(series),
        np.zeros((len(WET_SPANS_H), series)),
        np.zeros(stations),
        np.zeros(stations),
        np.zeros(stations),
        no_bands,
        no_bands,
        np.zeros((HOURS_AHEAD + 1, len(river.boundaries.series))),
        np.zeros((HOURS_KEPT, stations)),
        np.zeros((len(BUSY_SPANS_H), stations)),
        np.zeros((HOURS_AHEAD, stations)),
    )


def _pushed(values: Floats, newest: Floats) -> Floats:
    return np.concatenate([newest[None], values[:-1]])


def remember(
    river: River, before: History | None, inputs: Inputs, band_m: Floats, boundary: Floats
) -> History:
    """One hour on. `band_m` is the ensemble's forecast, by hour from now on, station and BAND."""
    before, modelled_m = before or _blank(river), band_m[0, :, MIDDLE]
    now_m, read = modelled_m.copy(), np.zeros(len(modelled_m))
    for index, name in enumerate(river.station_nodes):
        if (stage := inputs.series.get((name, Variable.STAGE))) and stage.share[-1] > ON_THE_HOUR:
            now_m[index], read[index] = stage.value[-1], 1.0
    value, lately = _values(river, before.value[0], inputs, now_m, boundary[0])
    values = _pushed(before.value, value)
    miss_m = np.nan_to_num(read * (now_m - before.routed_m[0, 0, :, MIDDLE]))
    return History(
        before.hours + 1,
        np.where(np.isnan(values), value, values),
        lately,
        before.wet + (np.nan_to_num(value) - before.wet) / WET_SPANS_H,
        read,
        now_m,
        modelled_m,
        _pushed(before.routed_m, band_m[1:]),
        _pushed(before.issued_m, band_m[1:]),
        boundary,
        _pushed(before.miss_m, miss_m),
        before.busy_m + read * (np.abs(miss_m) - before.busy_m) / BUSY_SPANS_H,
        before.log_width,
    )


def _values(
    river: River, last: Floats, inputs: Inputs, now_m: Floats, boundary: Floats
) -> tuple[Floats, Floats]:
    value, lately = last.copy(), np.zeros(len(last))
    for channel, station in river.channel_stations.items():
        if channel >= len(river.channels.inflows):
            value[river.series[station.id, Variable.STAGE]] = boundary[channel] - station.datum_m
            continue
        flow_m3s = boundary[channel] / river.channels.inflows[channel].scale
        if Variable.DISCHARGE in station.measures:
            value[river.series[station.id, Variable.DISCHARGE]] = signed_root(flow_m3s)
        elif rating := river.rating_of(station):
            value[river.series[station.id, Variable.STAGE]] = rating.stage(flow_m3s)
    rains, silent = [], []
    for (name, variable), index in river.series.items():
        seen = inputs.series.get((name, variable))
        if variable is Variable.RAIN and seen:
            per_hour = 1 / rain_interval_h(river.stations[name])
            value[index] = per_hour * seen.value.mean()
            lately[index] = per_hour * seen.value[seen.share > seen.share[-1] - _LATELY].mean()
            rains.append(value[index])
        elif variable is Variable.RAIN:
            silent.append(index)
        elif seen:
            ends = seen.value[-1], np.interp(seen.share[-1] - _LATELY, seen.share, seen.value)
            value[index], earlier = (
                map(signed_root, ends) if variable is Variable.DISCHARGE else ends
            )
            lately[index] = value[index] - earlier
    value[silent] = lately[silent] = sum(rains) / max(len(rains), 1)
    for name, stage_m in zip(river.station_nodes, now_m, strict=True):
        if (name, Variable.STAGE) in river.series:
            value[river.series[name, Variable.STAGE]] = stage_m
    return value, lately
