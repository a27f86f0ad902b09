"""An hour's believed readings, sorted by the part of the model that each one feeds."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import repeat

import numpy as np

from forecaster.river.boundaries import rain_gauges, rain_interval_h
from forecaster.river.model import River, Series
from forecaster.river.schema import Station
from models.arrays import Floats
from models.boundaries.ensemble import Readings
from models.boundaries.rain import RainReading
from streams.records import Observation, Variable


@dataclass(frozen=True, eq=False)
class Inputs:
    hour: int  # its end, in hours since 1970
    series: dict[Series, Readings]  # as read
    boundaries: dict[int, Readings]  # by channel: discharge, or stage on the river's datum
    rain: list[RainReading]
    notes: list[str]


def hour_number(time: datetime) -> int:
    return round(time.timestamp() / 3600)


def hour_time(hours: float) -> datetime:
    """Of hours since 1970, to the second."""
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=round(3600 * hours))


def sort_inputs(river: River, hour: int, believed: Iterable[Observation]) -> Inputs:
    """Times become shares of the hour: 0 at its start and 1 at its end."""
    grouped: dict[Series, list[tuple[float, float]]] = {}
    for reading in believed:
        share = 1 + (reading.time.timestamp() - 3600 * hour) / 3600
        grouped.setdefault((reading.station, reading.variable), []).append((share, reading.value))
    series = {key: Readings(*np.array(pairs).T) for key, pairs in grouped.items()}

    boundaries, notes = {}, []
    for channel, station in river.channel_stations.items():
        found, note = boundary_values(river, channel, station, series)
        if found:
            boundaries[channel] = found
        notes += note
    rain: list[RainReading] = []
    for gauge, station in enumerate(rain_gauges(river.file)):
        if totals := series.get((station.id, Variable.RAIN)):
            interval_h, note = _rain_interval_h(station, totals.share)
            ends_h = totals.share - 1
            rain += map(RainReading, repeat(gauge), ends_h - interval_h, ends_h, totals.value)
            notes += note
    return Inputs(hour, series, boundaries, rain, notes)


def _rain_interval_h(station: Station, time_h: Floats) -> tuple[float, list[str]]:
    """Readings overlap only if `rain_interval_min` says so; else `every_min` must be wrong."""
    interval_h = rain_interval_h(station)
    spacing_h = float(np.median(np.diff(time_h))) if len(time_h) > 1 else interval_h
    if station.rain_interval_min or spacing_h > 0.75 * interval_h:
        return interval_h, []
    words = f"rain comes every {60 * spacing_h:.3g} min, and is taken so, but every_min says"
    return spacing_h, [f"{station.id}: {words} {station.every_min}"]


def boundary_values(
    river: River, channel: int, station: Station, series: dict[Series, Readings]
) -> tuple[Readings | None, list[str]]:
    """What a channel's gauge says of it, and a note if that took a rating beyond its table."""
    stage, flow = (series.get((station.id, v)) for v in (Variable.STAGE, Variable.DISCHARGE))
    if channel >= len(river.channels.inflows):
        return stage and stage._replace(value=stage.value + station.datum_m), []
    scale, rating = river.channels.inflows[channel].scale, river.rating_of(station)
    if flow:
        return flow._replace(value=scale * flow.value), []
    if stage and rating:
        flow_m3s: Floats = scale * rating.discharge(stage.value)
        words = rating.beyond(stage.value)
        return stage._replace(value=flow_m3s), [f"{station.id}: {words}"] if words else []
    return None, []
