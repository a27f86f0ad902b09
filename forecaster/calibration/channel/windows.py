"""Route stretches of the record side by side, as if each were a member, with no feedback."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from forecaster.calibration.record import Record, Track
from forecaster.calibration.series import (
    fallen_mm,
    fitted_series,
    gauged_track,
    height,
    rain_is_measured,
    runoff_m3s,
)
from forecaster.river.model import River, Series
from models.arrays import Floats, Ints
from models.boundaries.ensemble import InflowSeries
from models.boundaries.tide import Harmonic, tide_m
from models.hydraulics.kernel.layout import LANES
from models.hydraulics.network import Network
from models.hydraulics.routing import Forcing, Water, route
from models.hydraulics.steady import steady_profile
from streams.records import Variable

MOST_SCORED_H = 120
_CALM_WINDOWS = 8
_SETTLING_H = 24  # after a gap in a boundary's readings
_CHANGES_OVER_H = (1, 4)
_LEVEL_WEIGHT = 0.1
_UNMEASURED_RAIN_WEIGHT = 0.5


@dataclass(frozen=True, eq=False)
class Target:
    """One gauge's readings within the windows."""

    series: Series
    lane: Ints
    step: Floats
    value: Floats
    time_h: Floats
    weight: Floats
    pairs: tuple[Ints, Ints]  # readings whose difference is scored too, earlier and later


@dataclass(frozen=True, eq=False)
class Windows:
    record: Record
    time_h: Floats  # by step and lane
    rain_mm: Floats  # by step, gauge and lane; dry where it was not measured
    targets: list[Target]


def choose_windows(river: River, record: Record) -> Windows:
    """The stretches in which the river moves most, and some calm ones."""
    per_hour = int(np.clip(LANES * MOST_SCORED_H // record.hours, 1, 4))
    tracks = {s: t.thinned(per_hour) for s in fitted_series(river) if (t := record.tracks.get(s))}
    scored_h = int(min(-(-record.hours // (LANES - len(record.seasons) % LANES)), MOST_SCORED_H))
    ends_h = np.concatenate([np.arange(last, first, -scored_h) for first, last in record.seasons])
    peaks = np.array(
        [
            sum(
                height(track, track.between(end_h - scored_h, end_h).value).max(initial=0)
                for track in tracks.values()
            )
            for end_h in ends_h
        ]
    )
    ranked = np.argsort(-peaks, kind="stable")
    if len(ranked) > LANES:
        calm = np.linspace(LANES - _CALM_WINDOWS, len(ranked) - 1, _CALM_WINDOWS + 1)[:-1]
        ranked = ranked[np.r_[: LANES - _CALM_WINDOWS, calm.astype(int)]]
    ends_h, step_h = np.sort(ends_h[ranked]), river.scheme.step_s / 3600
    length_h = scored_h + max(map(_memory_h, tracks.values()))
    time_h = ends_h - length_h + step_h * np.arange(round(length_h / step_h) + 1)[:, None]
    targets = [_target(river, record, s, track, time_h, scored_h) for s, track in tracks.items()]
    rain_mm = np.diff(fallen_mm(river, record, time_h), axis=0)
    return Windows(record, time_h, rain_mm, [target for target in targets if len(target.lane)])


def _memory_h(track: Track) -> int:
    """About how long the river takes to forget how it started: its fall from the highest peak."""
    peak = track.value.argmax()
    fallen = np.flatnonzero(height(track, track.value[peak:]) < 0.35)
    fall_h = track.time_h[peak + fallen[0]] - track.time_h[peak] if len(fallen) else 0
    return int(np.clip(1.5 * fall_h, 72, 288))


def _target(
    river: River, record: Record, series: Series, track: Track, time_h: Floats, scored_h: int
) -> Target:
    parts = [track.between(end_h - scored_h, end_h) for end_h in time_h[-1]]
    lane = np.concatenate([np.full(len(part), i) for i, part in enumerate(parts)])
    at_h, value = (np.concatenate([getattr(p, v) for p in parts]) for v in ("time_h", "value"))
    driven = track.near(at_h - _SETTLING_H, 7 * 24)
    for channel in river.channel_stations:
        if boundary := gauged_track(river, record, channel):
            most_gap_h = 3 * max(boundary.spacing_h(0.9), 1)
            for earlier_h in np.arange(0, _SETTLING_H, most_gap_h):
                driven &= boundary.near(at_h - earlier_h, most_gap_h)
    lane, at_h, value = lane[driven], at_h[driven], value[driven]
    weight = 1 + 6 * height(track, value)
    if river.file.catchments:
        weight *= np.where(rain_is_measured(river, record, at_h), 1, _UNMEASURED_RAIN_WEIGHT)
    earlier = np.concatenate(
        [np.searchsorted(at_h, at_h - h, "right") - 1 for h in _CHANGES_OVER_H]
    )
    later = np.tile(np.arange(len(at_h)), len(_CHANGES_OVER_H))
    paired = (earlier >= 0) & (lane[earlier] == lane[later])
    step = (at_h - time_h[0, lane]) * 3600 / river.scheme.step_s
    return Target(series, lane, step, value, at_h, weight, (earlier[paired], later[paired]))


@lru_cache(maxsize=4)
def _tide_m(windows: Windows, harmonics: tuple[Harmonic, ...], series: Series) -> Floats:
    """What the tide adds to straight lines between the readings."""
    time_h = windows.record.tracks[series].time_h
    return tide_m(harmonics, windows.time_h) - np.interp(
        windows.time_h, time_h, tide_m(harmonics, time_h)
    )


def _forcing(river: River, windows: Windows) -> Floats:
    time_h, columns = windows.time_h, []
    for channel, series in enumerate(river.boundaries.series):
        track = gauged_track(river, windows.record, channel)
        values = np.interp(time_h, track.time_h, track.value) if track else np.zeros(time_h.shape)
        if not isinstance(series, InflowSeries):
            gauge = river.channel_stations[channel].id, Variable.STAGE
            values += _tide_m(windows, series.process.harmonics, gauge)
        elif not track:
            values += series.base_m3s
            if series.catchments:
                step_h = river.scheme.step_s / 3600
                values += runoff_m3s(river, windows.rain_mm, step_h, series.catchments)
        columns.append(values)
    for schedule in river.channels.schedules:
        columns.append(np.interp(3600 * time_h, *schedule))
    return np.stack(columns, axis=1)


class Start(NamedTuple):
    water: Water
    network: Network

    def moved_to(self, network: Network) -> Water:
        """The same depths over a slightly different bed."""
        floor_m, was_m = (n.mesh.vertices["floor_m"] for n in (network, self.network))
        return self.water._replace(
            stage_m=self.water.stage_m + (network.bed_m - self.network.bed_m)[:, None],
            vertex_stage_m=self.water.vertex_stage_m + (floor_m - was_m)[:, None],
        )


def simulate(
    river: River, windows: Windows, start: Start | None = None
) -> tuple[list[Floats], Start]:
    """What each target would read, which is NaN where the solver failed; and the steady start.

    The `start` of a river much like this one saves finding its own.
    """
    values = _forcing(river, windows)
    network = river.network
    start = start or Start(steady_profile(network, values[0], river.scheme).water, network)
    time_s = river.scheme.step_s * np.arange(len(values), dtype=np.float64)
    nodes = [river.station_nodes[target.series[0]] for target in windows.targets]
    forcing = Forcing(time_s, values)
    run = route(network, start.moved_to(network), forcing, river.scheme, watch=nodes, threads=1)
    modelled = []
    for index, target in enumerate(windows.targets):
        name, variable = target.series
        path = run.flow_m3s[:, index]
        if variable is Variable.STAGE:
            path = run.stage_m[:, index] - river.stations[name].datum_m
        before = np.minimum(target.step.astype(int), len(path) - 2)
        early, late = path[before, target.lane], path[before + 1, target.lane]
        read = early + (target.step - before) * (late - early)
        modelled.append(np.where(run.failed[target.lane], np.nan, read))
    return modelled, start


def residuals(windows: Windows, modelled: list[Floats]) -> Floats:
    """Errors of level and, since feedback takes out a lasting one, mainly of change.

    Each gauge's are in units of its own mean change, so that all count alike.
    """
    rows = []
    for target, values in zip(windows.targets, modelled, strict=True):
        (earlier, later), error = target.pairs, target.value - values
        over = np.sqrt(np.maximum(target.time_h[later] - target.time_h[earlier], 1))
        size = np.mean(np.abs(target.value[later] - target.value[earlier]) / over) + 1e-4
        rows += [_LEVEL_WEIGHT * error / size, (error[later] - error[earlier]) / over / size]
    return np.concatenate(rows)


def row_weights(windows: Windows) -> tuple[Floats, Floats]:
    """The weight and the time of each residual."""
    rows = [(t, np.r_[: len(t.lane), t.pairs[1]]) for t in windows.targets]
    weight, time_h = ([getattr(t, v)[i] for t, i in rows] for v in ("weight", "time_h"))
    return np.concatenate(weight), np.concatenate(time_h)
