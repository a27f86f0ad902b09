"""Boundary series as stations and readings, ratings as files, and stand-ins for what is missing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import median

import numpy as np
from scipy.constants import g

from forecaster.importing.draft import Draft, Section, plain_id, unique
from forecaster.river.schema import Routing
from streams.model_files import Line, Point
from streams.records import Observation, Variable
from streams.values import format_time

DAY_S = 86400
LEAST_PLACEHOLDER_SLOPE = 1e-4
MOST_PLACEHOLDER_FROUDE = 0.2


@dataclass(frozen=True, slots=True)
class Window:
    start: datetime
    length_s: float

    def time(self, since_s: float) -> datetime:
        return self.start + timedelta(seconds=since_s)


def cut(draft: Draft, series: Sequence[Point], window: Window, place: str) -> list[Point]:
    """The part of a series of (seconds since the start, value) that lies in the run.

    It gains a value at each end of the run that it crosses.
    """
    if not series:
        return []
    times_s, values = np.array(series).T
    first_s, last_s = max(times_s[0], 0.0), min(times_s[-1], window.length_s)
    if first_s > last_s:
        return []
    if first_s > 0 or last_s < window.length_s:
        span = f"{format_time(window.time(first_s))} to {format_time(window.time(last_s))}"
        draft.changed.add("a series covers only part of the run", f"{place} ({span})")
    kept_s = np.union1d(times_s[(times_s > first_s) & (times_s < last_s)], [first_s, last_s])
    return list(zip(kept_s.tolist(), np.interp(kept_s, times_s, values).tolist(), strict=True))


def _add_station(
    draft: Draft,
    name: str,
    variable: Variable,
    series: Sequence[Point],
    window: Window,
    at: Section | None,
) -> str:
    """A station that reports this series, and so at least daily. Returns its id."""
    times_s, values = np.array(series).T
    days_s = [np.arange(a, b, DAY_S) for a, b in pairwise(times_s) if b - a > DAY_S]
    all_s = np.unique(np.concatenate([times_s, *days_s]))
    gaps_s = np.diff(all_s) if len(all_s) > 1 else np.array([3600.0])
    table = draft.add(
        "stations",
        id=plain_id(name, variable.value),
        name=name or None,
        reach=at and at.reach,
        section=at and at.name,
        measures=[variable.value],
        every_min=math.ceil(round(gaps_s.max() / 60, 6)),
    )
    station = str(table["id"])
    draft.observations += [
        Observation(window.time(time_s), station, variable, value)
        for time_s, value in zip(
            all_s.tolist(), np.interp(all_s, times_s, values).tolist(), strict=True
        )
    ]
    _resolve_in_time(draft, float(np.median(gaps_s)))
    return station


def _resolve_in_time(draft: Draft, interval_s: float) -> None:
    """A time step longer than a series' interval would pass over its peaks."""
    if interval_s < float(draft.routing.get("step_s", Routing().step_s)):
        steps_s = (step for step in range(int(interval_s), 0, -1) if 3600 % step == 0)
        draft.routing["step_s"] = next(steps_s, 1)


def add_inflow(
    draft: Draft,
    name: str,
    series: Sequence[Point],
    window: Window,
    where: dict[str, str],
    scale: float = 1.0,
) -> None:
    # Only a whole, unscaled inflow is also the river's own flow at a section.
    at = draft.reaches[where["reach"]][0] if where.keys() == {"reach"} and scale == 1 else None
    draft.add(
        "inflows",
        id=name,
        **where,
        station=_add_station(draft, name, Variable.DISCHARGE, series, window, at),
        scale=None if scale == 1 else scale,
        base_m3s=max(0.0, series[0][1] * scale),
    )


def add_stage_outlet(
    draft: Draft, name: str, series: Sequence[Point], window: Window, reach: str
) -> None:
    station = _add_station(draft, name, Variable.STAGE, series, window, draft.reaches[reach][-1])
    draft.add("outlets", reach=reach, station=station)


def add_rating_outlet(draft: Draft, reach: str, rating: Sequence[Point], line: Line) -> None:
    rises = all(b[0] > a[0] and b[1] >= a[1] for a, b in pairwise(rating))
    if not (rating and rises and 0 <= rating[0][1] < rating[-1][1]):
        raise line.fault("a rating needs stages that rise, and discharges that rise from 0 or more")
    stem = unique(f"rating-{plain_id(reach, 'outlet')}", {name[:-4] for name in draft.ratings})
    draft.ratings[f"{stem}.csv"] = rating
    draft.add("outlets", reach=reach, rating=f"{stem}.csv")


def lateral_place(
    sections: Sequence[Section], first: int, last: int | None = None
) -> dict[str, str]:
    """The keys of an inflow that enters below section `first`, or from there to `last`."""
    first = min(first, len(sections) - 2)
    where = {"reach": sections[0].reach, "section": sections[first].name}
    if last is not None and last > first:
        where["to_section"] = sections[last].name
    return where


def joined(draft: Draft, side: str) -> set[str]:
    """The reaches on the `upstream` or `downstream` side of any junction."""
    sides = (junction[side] for junction in draft.tables["junctions"])
    return {reach for reaches in sides if isinstance(reaches, tuple) for reach in reaches}


def close_open_ends(draft: Draft, known_flows_m3s: dict[str, float] | None = None) -> None:
    """Give each end that has no boundary a placeholder, so that the river runs."""
    fed = joined(draft, "downstream") | {
        inflow.get("reach") for inflow in draft.tables["inflows"] if "section" not in inflow
    }
    drained = joined(draft, "upstream") | {outlet["reach"] for outlet in draft.tables["outlets"]}
    for reach, sections in draft.reaches.items():
        top, foot = sections[0], sections[-1]
        fall = (top.bed_m - foot.bed_m) / abs(foot.chainage_m - top.chainage_m)
        slope = float(f"{max(fall, LEAST_PLACEHOLDER_SLOPE):.2g}")
        if reach not in fed:
            known_m3s = (known_flows_m3s or {}).get(reach, 0.0)
            guess_m3s = median(_half_full_flow_m3s(section, slope) for section in sections)
            flow_m3s = known_m3s if known_m3s > 0 else float(f"{guess_m3s:.2g}")
            draft.add("inflows", id=reach, reach=reach, base_m3s=flow_m3s, placeholder=True)
            draft.placeholders.add("a constant inflow", f"top of {reach} ({flow_m3s:.4g} m3/s)")
        if reach not in drained:
            draft.add("outlets", reach=reach, normal_slope=slope, placeholder=True)
            draft.placeholders.add("normal depth", f"foot of {reach} (slope {slope:g})")


def _half_full_flow_m3s(section: Section, slope: float) -> float:
    """Roughly the normal flow of the channel at half its depth, if that is a calm one."""
    channel = [index for index, zone in enumerate(section.zones) if zone == "channel"] or [0]
    offsets_m, levels_m = np.array(section.points_m[channel[0] : channel[-1] + 2]).T
    across_m = np.linspace(offsets_m[0], offsets_m[-1], 100)
    stage_m = levels_m.min() + max(np.ptp(levels_m) / 2, 0.1)
    depths_m = np.maximum(stage_m - np.interp(across_m, offsets_m, levels_m), 0)
    manning_n = section.manning_n[channel[len(channel) // 2]]
    normal_m_s = depths_m ** (2 / 3) * math.sqrt(slope) / manning_n
    velocity_m_s = np.minimum(normal_m_s, MOST_PLACEHOLDER_FROUDE * np.sqrt(g * depths_m))
    return float(np.trapezoid(depths_m * velocity_m_s, across_m))
