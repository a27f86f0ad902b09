"""The series that drive a simulation, from readings and what the river file supplies."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from forecaster.cycle.inputs import sort_inputs
from forecaster.cycle.quality.counter import UNCOUNTED, by_interval, is_count
from forecaster.cycle.quality.verdict import flagged
from forecaster.cycle.screen import doubt
from forecaster.river.boundaries import rain_gauges
from forecaster.river.model import River
from models.arrays import Floats
from models.boundaries.clock import STEPS_PER_HOUR
from models.boundaries.ensemble import InflowSeries, Readings
from models.boundaries.rain import RainReading
from streams.errors import InputError
from streams.records import Observation

NO_SERIES_TIME = datetime(2000, 1, 1, tzinfo=UTC)


@dataclass(frozen=True, eq=False)
class Drive:
    """The uncertain channels' series. Times are in hours since 1970."""

    start_h: float
    hours: int
    series: list[Readings]
    notes: list[str]


def drive(river: River, observations: Sequence[Observation]) -> Drive:
    """Each boundary's series, linear between readings. Whatever had to be assumed is noted."""
    measured = {(r.time, r.station, r.variable): r for r in observations if r.issued is None}
    rows, notes = [], {}
    for _, row in sorted(measured.items()):
        if cause := doubt(river, row):
            verdict = "left out" if flagged(row) else "used as given"
            notes[row.station, verdict] = f"{row.station}: {cause}; {verdict}"
        if not flagged(row):
            rows.append(row)
    for station in (s for s in river.file.stations if s.rain_counter):
        counts = {row: None for row in rows if row.station == station.id and is_count(station, row)}
        intervals, lost = by_interval(station, counts)
        rows = [row for row in rows if row not in counts] + intervals
        if lost:
            notes[station.id, "counts"] = f"{station.id}: {lost} {UNCOUNTED}"
    inputs = sort_inputs(river, 1, rows)  # so a share is the hours since 1970
    rain = [r._replace(from_h=r.from_h + 1, to_h=r.to_h + 1) for r in inputs.rain]
    runs_off = [
        channel
        for channel, inflow in enumerate(river.channels.inflows)
        if inflow.catchments and channel not in inputs.boundaries
    ]
    spans = [(series.share[0], series.share[-1]) for series in inputs.boundaries.values()]
    if not spans and rain and runs_off:
        spans = [(min(r.from_h for r in rain), max(r.to_h for r in rain))]
    if observations and not spans:
        raise InputError(f"none of the readings is of a boundary of river {river.id}")
    firsts, lasts = np.array(spans or [(NO_SERIES_TIME.timestamp() / 3600,) * 2]).T
    start_h, hours = float(firsts.max()), int(np.floor(lasts.min() - firsts.max() + 1e-6))
    if hours < 0:
        raise InputError("the boundary series have no time in common")
    words = [*notes.values(), *inputs.notes]
    if not hours and spans:
        words.append("the boundary series span less than an hour; only their start is used")
    if firsts.min() < start_h - 1 or lasts.max() > lasts.min() + 1:
        words.append("the boundary series differ in span; only the time they share is routed")

    runoff_m3s = _runoff(river, rain, start_h, hours, words) if runs_off else None
    series = [
        _series(river, channel, inputs.boundaries.get(channel), runoff_m3s, start_h, words)
        for channel in range(len(river.boundaries.series))
    ]
    return Drive(start_h, hours, series, words)


def _series(
    river: River,
    channel: int,
    measured: Readings | None,
    runoff_m3s: Floats | None,
    start_h: float,
    notes: list[str],
) -> Readings:
    station, model = river.channel_stations.get(channel), river.boundaries.series[channel]
    if measured and station:
        gap_h = np.diff(measured.share).max(initial=0)
        if gap_h > 1.5 * station.every_min / 60:
            notes.append(f"{station.id}: gaps of up to {gap_h:.3g} h are bridged by straight lines")
        return measured
    name = station.id if station else ""
    if isinstance(model, InflowSeries):
        if name:
            notes.append(f"{name}: no readings; its inflow is base flow plus runoff")
        gained_m3s = np.zeros(1) if runoff_m3s is None else runoff_m3s[:, model.catchments].sum(1)
        return Readings(
            start_h + np.arange(len(gained_m3s)) / STEPS_PER_HOUR, model.base_m3s + gained_m3s
        )
    if model.mean_m is None:
        raise InputError(f"{name}: the outlet needs its stage: give a file of its readings")
    notes.append(f"{name}: no readings; the outlet is held at its mean stage")
    return Readings(np.array([start_h]), np.array([model.mean_m]))


def _runoff(
    river: River, rain: list[RainReading], start_h: float, hours: int, notes: list[str]
) -> Floats:
    """By time and catchment, from catchments that are dry at the first reading of rain."""
    by_hour: dict[int, list[RainReading]] = {}
    covered_h = np.zeros(len(gauges := rain_gauges(river.file)))
    for reading in rain:
        hour = int(np.ceil(reading.to_h - start_h - 1e-6))
        end_h = start_h + hour
        shifted = reading._replace(from_h=reading.from_h - end_h, to_h=reading.to_h - end_h)
        by_hour.setdefault(hour, []).append(shifted)
        covered_h[reading.gauge] += (0 < hour <= hours) * (reading.to_h - reading.from_h)
    for gauge, missing_h in zip(gauges, hours - covered_h, strict=True):
        if missing_h > 0.01:
            notes.append(f"{gauge.id}: no rain readings for {missing_h:.3g} h, taken as dry")
    basin = river.boundaries.basin
    wetness, flows_m3s = basin.start(1), []
    for hour in range(min([0, *by_hour]), hours + 1):
        wetness, flow_m3s = basin.advance(wetness, by_hour.get(hour, []), None)
        flows_m3s.append(flow_m3s[1:, :, 0])
    return np.concatenate(flows_m3s)[-hours * STEPS_PER_HOUR - 1 :]
