"""An hour's believed readings, sorted by the part of the model that each one feeds."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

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


def sort_inputs(river: River, hour: int, believed: Iterable[Observation]) -> Inputs:
    """Times become shares of the hour: 0 at its start and 1 at its end."""
    grouped: dict[Series, list[tuple[float, float]]] = {}
    for reading in believed:
        share = 1 + (reading.time.timestamp() - 3600 * hour) / 3600
        grouped.setdefault((reading.station, reading.variable), []).append((share, reading.value))
    series = {key: Readings(*np.array(pairs).T) for key, pairs in grouped.items()}

    boundaries, notes = {}, []
    for channel, station in river.channel_stations.items():
        found, note = _boundary_values(river, channel, station, series)
        if found:
            boundaries[channel] = found
        notes += note
    rain = [
        RainReading(gauge, share - 1 - rain_interval_h(station), share - 1, rain_mm)
        for gauge, station in enumerate(rain_gauges(river.file))
        for share, rain_mm in grouped.get((station.id, Variable.RAIN), ())
    ]
    return Inputs(hour, series, boundaries, rain, notes)


def _boundary_values(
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
