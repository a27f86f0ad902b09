"""A record as one river reads it: the gauges to explain, its boundaries, and its rain."""

import numpy as np

from forecaster.calibration.record import Record, Track
from forecaster.cycle.inputs import boundary_values
from forecaster.cycle.route import is_boundary
from forecaster.river.boundaries import rain_gauges, rain_interval_h
from forecaster.river.model import River, Series
from models.arrays import Bools, Floats
from models.boundaries.ensemble import Readings
from models.boundaries.runoff import STORES, runoff
from streams.records import Variable


def fitted_series(river: River) -> list[Series]:
    """The gauges that the routing must explain, as against those that drive it."""
    feeding = {inflow.station for inflow in river.channels.inflows}
    return [
        (name, variable)
        for name, variable in river.series
        if name in river.station_nodes
        and (
            (variable is Variable.STAGE and not is_boundary(river, name))
            or (variable is Variable.DISCHARGE and name not in feeding)
        )
    ]


def height(track: Track, value: Floats) -> Floats:
    """From 0 at low water to 1 at the top of the record."""
    low = np.quantile(track.value, 0.1)
    return np.maximum(value - low, 0) / max(track.value.max() - low, 1e-6)


def gauged_track(river: River, record: Record, channel: int) -> Track | None:
    """A boundary's readings, as discharge or as stage on the river's datum."""
    if not (station := river.channel_stations.get(channel)):
        return None
    own = {s: Readings(t.time_h, t.value) for s, t in record.tracks.items() if s[0] == station.id}
    found, _ = boundary_values(river, channel, station, own)
    return Track(*found) if found else None


def fallen_mm(river: River, record: Record, time_h: Floats) -> Floats:
    """The rain so far at each gauge, which is the second axis. A silent one takes the others'."""
    gauges = rain_gauges(river.file)
    steps_mm = np.full((len(time_h) - 1, len(gauges), *time_h.shape[1:]), np.nan)
    for index, gauge in enumerate(gauges):
        if rain := record.tracks.get((gauge.id, Variable.RAIN)):
            interval_h = rain_interval_h(gauge)
            spans_h = np.minimum(np.diff(rain.time_h, prepend=-np.inf), interval_h)
            amounts_mm = rain.value * (spans_h / interval_h if gauge.rain_interval_min else 1)
            edges_h = np.column_stack([rain.time_h - spans_h, rain.time_h]).ravel()
            totals = (np.r_[0, np.cumsum(v).repeat(2)][:-1] for v in (amounts_mm, spans_h))
            step_mm, covered_h = (np.diff(np.interp(time_h, edges_h, t), axis=0) for t in totals)
            steps_mm[:, index] = np.where(covered_h > 1e-6, step_mm, np.nan)
    known = np.isfinite(steps_mm)
    others_mm = np.nansum(steps_mm, axis=1) / np.maximum(known.sum(axis=1), 1)
    steps_mm = np.where(known, steps_mm, others_mm[:, None])
    return np.concatenate([np.zeros_like(steps_mm[:1]), steps_mm.cumsum(axis=0)])


def rain_is_measured(river: River, record: Record, time_h: Floats) -> Bools:
    known = np.zeros(np.shape(time_h), bool)
    for gauge in rain_gauges(river.file):
        if rain := record.tracks.get((gauge.id, Variable.RAIN)):
            known |= rain.near(time_h, 2 * rain_interval_h(gauge) + 6)
    return known


def runoff_m3s(river: River, rain_mm: Floats, step_h: float, which: tuple[int, ...]) -> Floats:
    """Of these catchments together, by time and lane, from the gauges' rain and a dry start."""
    basin, chosen = river.boundaries.basin, list(which)
    stores_mm = np.zeros((STORES, len(chosen), rain_mm.shape[2]))
    caught_mm = basin.weights[chosen] @ rain_mm
    return runoff(basin.catchments[chosen], stores_mm, caught_mm, step_h).sum(axis=1)
