"""Routing alone, over the span of the boundary series, with no feedback."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np

from forecaster.cycle.inputs import sort_inputs
from forecaster.cycle.screen import doubt, flagged
from forecaster.river.boundaries import rain_gauges
from forecaster.river.model import River
from forecaster.river.runs import (
    RoutingFailed,
    beyond_tables,
    out_of_balance,
    steady_water,
    survivors,
)
from models.arrays import Floats
from models.boundaries.ensemble import InflowSeries, Readings
from models.boundaries.rain import STEPS_PER_HOUR, RainReading
from models.hydraulics.given import given_profile
from models.hydraulics.routing import Forcing, route, volume_error
from models.noise import standard
from streams.errors import InputError
from streams.records import Observation
from streams.values import format_time

NO_SERIES_TIME = datetime(2000, 1, 1, tzinfo=UTC)
_HOURS_AT_ONCE = 12  # memory does not grow with the length of the run


@dataclass(frozen=True, eq=False)
class Drive:
    """The uncertain channels' series. Times are in hours since 1970."""

    start_h: float
    hours: int
    series: list[Readings]
    notes: list[str]


@dataclass
class Report:
    """Filled in as the run goes."""

    notes: list[str] = field(default_factory=list)
    volume_error: float = 0.0


@dataclass(frozen=True, eq=False)
class Profile:
    """The surveyed sections at one time, in the survey's order, by section and member."""

    time: datetime
    stage_m: Floats
    flow_m3s: Floats


def drive(river: River, observations: Sequence[Observation]) -> Drive:
    """Each boundary's series, linear between readings. Whatever had to be assumed is noted."""
    measured = {(r.time, r.station, r.variable): r for r in observations if r.issued is None}
    rows, notes = [], {}
    for _, row in sorted(measured.items()):
        if cause := doubt(river, None, row):
            verdict = "left out" if flagged(row) else "used as given"
            notes[row.station, verdict] = f"{row.station}: {cause}; {verdict}"
        if not flagged(row):
            rows.append(row)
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


def simulate(river: River, given: Drive, members: int, report: Report) -> Iterator[Profile]:
    """The profile at each hour, from the start. Members differ in inflow and roughness."""
    rng = np.random.default_rng(river.file.seed)
    spread = np.zeros((len(given.series), 1))
    spread[: len(river.file.inflows), 0] = [inflow.error.relative for inflow in river.file.inflows]
    scale = _factors(spread, members, rng)
    zones = river.roughness_zones
    roughness = _factors(
        np.full((zones[-1] + 1, 1), river.file.forecast.roughness_sd), members, rng
    )
    roughness = roughness[zones]

    def forcing(hour: int, time_s: Floats) -> Floats:
        time_h = given.start_h + hour + time_s / 3600
        values = np.array([np.interp(time_h, *series) for series in given.series]).T
        return river.channels.complete(values[..., None] * scale, 3600 * time_h)

    def moment(hour: float) -> datetime:
        return datetime.fromtimestamp(round(3600 * (given.start_h + hour)), UTC)

    nodes = list(river.network.node_of.values())
    start = forcing(0, np.zeros(1))[0]
    for channel, inflow in enumerate(river.file.inflows):
        if inflow.initial_m3s is not None:
            start[channel] = inflow.initial_m3s * scale[channel]
    water, notes = steady_water(river, start, roughness)
    if river.initial_profile is not None and given.hours:
        water, notes = given_profile(river.network, water, *river.initial_profile), []
    yield Profile(moment(0), water.stage_m[nodes], water.flow_m3s[nodes])
    low_m = water.stage_m.mean(axis=1)
    high_m, balance_m3 = low_m.copy(), None
    report.notes += given.notes + notes
    stride = 3600 // river.file.routing.step_s
    for hour in range(0, given.hours, _HOURS_AT_ONCE):
        hours = min(_HOURS_AT_ONCE, given.hours - hour)
        time_s = np.linspace(0, 3600 * hours, hours * stride + 1)
        series = Forcing(time_s, forcing(hour, time_s))
        run = route(
            river.network,
            water,
            series,
            river.scheme,
            roughness=roughness,
            watch=nodes,
            stride=stride,
        )
        try:
            kept, notes = survivors(run)
        except RoutingFailed as failure:
            when = format_time(moment(hour + run.failed_s.max() / 3600))
            raise RoutingFailed(f"{failure} at {when}") from None
        report.notes += notes
        water, scale, roughness = run.water.take(kept), scale[:, kept], roughness[:, kept]
        balance_m3 = _joined(balance_m3, run.balance_m3)[:, kept]
        stage_m, flow_m3s = run.stage_m[..., kept], run.flow_m3s[..., kept]
        low_m[nodes] = np.minimum(low_m[nodes], stage_m.mean(axis=2).min(axis=0))
        high_m[nodes] = np.maximum(high_m[nodes], stage_m.mean(axis=2).max(axis=0))
        for record in range(1, len(stage_m)):
            yield Profile(moment(hour + record), stage_m[record], flow_m3s[record])
    report.notes += beyond_tables(river, low_m, high_m)
    if balance_m3 is not None:
        report.volume_error = float(np.abs(volume_error(balance_m3)).max())
        report.notes += out_of_balance(volume_error(balance_m3))


def _factors(sd: Floats, members: int, rng: np.random.Generator) -> Floats:
    """Lognormal with a mean of 1, by row and member. A lone member is the river as given."""
    if members == 1:
        return np.ones_like(sd)
    return np.asarray(np.exp(sd * standard(rng, len(sd), members) - sd**2 / 2))


def _joined(before_m3: Floats | None, after_m3: Floats) -> Floats:
    """The water balance of two runs, one after the other."""
    if before_m3 is None:
        return after_m3
    return np.vstack([before_m3[0], after_m3[1], before_m3[2:] + after_m3[2:]])


def simulation_table(
    river: River, profiles: Iterator[Profile], with_sd: bool
) -> tuple[list[str], Iterator[Sequence[object]]]:
    columns = ["time", "reach", "section", "chainage_m", "stage_m", "discharge_m3s"]
    places = [
        (name, section, chainage_m)
        for name, reach in river.survey.items()
        for section, chainage_m in zip(reach.names, reach.chainage_m.tolist(), strict=True)
    ]

    def rows() -> Iterator[Sequence[object]]:
        for profile in profiles:
            time, stage_m = format_time(profile.time), profile.stage_m
            values = [stage_m.mean(axis=1), profile.flow_m3s.mean(axis=1)]
            if with_sd:
                values.append(stage_m.std(axis=1, ddof=min(1, stage_m.shape[1] - 1)))
            for place, row in zip(places, np.round(values, 4).T.tolist(), strict=True):
                yield time, *place, *row

    return columns + ["stage_sd_m"] * with_sd, rows()
