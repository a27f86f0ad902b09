"""Water and rain against time. Times are seconds since 1970, in order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo

import numpy as np
from numpy.typing import ArrayLike

from forecaster.reports.figures import parts
from forecaster.reports.figures.parts import (
    CAUTION,
    DANGER,
    INK,
    MUTED,
    NARROW_BAND,
    WATER,
    WIDE_BAND,
    Figure,
    Json,
    Line,
    Say,
)

MOST_OF_A_GAP = 0.5  # of the interval: a logger's clock may slip by less


@dataclass(frozen=True, eq=False)
class Fan:
    """A row for each valid time, and a column for each of q05 to q95."""

    name: str
    time_s: ArrayLike
    quantiles_m: ArrayLike


@dataclass(frozen=True, eq=False)
class Rain:
    """Each depth fell in the interval that ends at its time. The rest of `span_s` is a gap."""

    name: str
    time_s: ArrayLike
    depth_mm: ArrayLike
    interval_s: float
    span_s: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Doubted:
    time_s: float
    value: float
    reason: str


def hydrograph(
    title: str,
    time_s: ArrayLike,
    stage_m: ArrayLike,
    *,
    fan: Fan | None = None,
    lines: Sequence[Line] = (),
    warning_stages_m: Mapping[str, float] | None = None,
    marks_s: Mapping[str, float] | None = None,
    known_s: float = np.inf,
    doubted: Sequence[Doubted] = (),
    rain: Rain | None = None,
    span_s: tuple[float, float] | None = None,
    zone: tzinfo = UTC,
    joined_h: float = 1.0,
    y_title: str | None = None,
    caption: str = "",
    wide: bool = True,
    say: Say = str,
) -> Figure:
    """Measured stage, with a forecast fan, other `lines`, warning stages and marked times.

    Readings more than `joined_h` apart are not joined. Those after `known_s` are set apart.
    The axis keeps the offset that `zone` has at its start, so that no hour comes twice.
    """
    times = [time_s, span_s or (), *([fan.time_s] if fan else []), *(line.x for line in lines)]
    start_s = min(np.concatenate([np.ravel(one) for one in times]), default=0)
    layout, offset_s = _timed(start_s, span_s, zone, y_title or say("Stage (m)"), say)

    data = _fan(fan, offset_s, say) if fan else []
    for index, line in enumerate(lines, start=bool(fan)):
        data.append(parts.trace(line, index) | {"x": _clock(line.x, offset_s)})
    time_s, stage_m = np.asarray(time_s, float), np.asarray(stage_m, float)
    known = time_s <= known_s
    measured = _measured(time_s[known], stage_m[known], joined_h, offset_s)
    if not known.any():  # Plotly would drop an axis that has no point
        measured |= {"x": _clock([start_s], offset_s), "y": [None]}
    data.append(measured | {"name": say("Measured")})
    if not known.all():
        later = _measured(time_s[~known], stage_m[~known], joined_h, offset_s)
        later["line"] |= {"dash": "dot"}
        later["marker"] |= {"symbol": "circle-open", "size": 8, "line": {"width": 1.5}}
        data.append(later | {"name": say("Measured later")})
    levels_m = list((warning_stages_m or {}).values())
    believed = np.concatenate(
        [np.ravel(one) for one in (stage_m, levels_m, fan.quantiles_m if fan else ())]
    )
    if doubted:
        data.append(_doubted(doubted, believed, offset_s) | {"name": say("Doubted")})
    layout["shapes"] = [_level(*stage) for stage in (warning_stages_m or {}).items()]
    if warning_stages_m:  # room above the highest for its label
        top_m = max(levels_m)
        low_m = np.nanmin(believed)
        layout["yaxis"]["autorangeoptions"] = {"include": [float(top_m + 0.16 * (top_m - low_m))]}
    for index, (name, at_s) in enumerate(sorted((marks_s or {}).items(), key=lambda m: m[1])):
        layout["shapes"].append(parts.mark(name, _clock([at_s], offset_s)[0], index))
    if rain:
        layout["yaxis"]["domain"] = [0, 0.77]
        layout["yaxis2"] = parts.axis("mm") | {"domain": [0.82, 1], "nticks": 3}
        data.append(_hang_rain(rain, layout, "y2", offset_s, say))
    return Figure(title, {"data": data, "layout": layout}, caption, wide)


def hyetograph(title: str, rain: Rain, *, zone: tzinfo = UTC, say: Say = str) -> Figure:
    layout, offset_s = _timed(rain.span_s[0], rain.span_s, zone, "mm", say)
    layout["shapes"] = []
    data = [_hang_rain(rain, layout, "y", offset_s, say)]
    return Figure(title, {"data": data, "layout": layout}, wide=True)


def _timed(
    start_s: float, span_s: tuple[float, float] | None, zone: tzinfo, y_title: str, say: Say
) -> tuple[Json, float]:
    """A layout with time across it, and the offset of that axis."""
    start = datetime.fromtimestamp(round(start_s), zone)
    offset_s = (start.replace(tzinfo=UTC) - start).total_seconds()
    layout = parts.frame(f"{say('Time')} (UTC{start.isoformat()[-6:]})", y_title)
    layout["xaxis"] |= {"type": "date", "hoverformat": "%Y-%m-%d %H:%M"}
    if span_s:
        ticks = {"tickformat": say("%H:%M\n%-d %b"), "tickangle": 0}
        layout["xaxis"] |= ticks | {"range": _clock(span_s, offset_s)}
    parts.hover_together(layout)
    return layout, offset_s


def _clock(time_s: ArrayLike, offset_s: float) -> list[str]:
    # As text: plotly would show a number in the zone of the browser.
    local = np.round(np.asarray(time_s, float) + offset_s).astype(np.int64).astype("datetime64[s]")
    return np.datetime_as_string(local).tolist()


def _measured(time_s: ArrayLike, stage_m: ArrayLike, joined_h: float, offset_s: float) -> Json:
    gaps = np.flatnonzero(np.diff(np.asarray(time_s)) > 3600 * joined_h) + 1
    return {
        "x": _clock(np.insert(time_s, gaps, np.asarray(time_s)[gaps - 1] + 1), offset_s),
        "y": parts.values(np.insert(np.asarray(stage_m, float), gaps, np.nan)),
        "mode": "lines+markers",
        "line": {"color": INK, "width": 1.5},
        "marker": {"color": INK, "size": 4.5 if np.size(time_s) < 300 else 2},
    }


def _doubted(doubted: Sequence[Doubted], believed: ArrayLike, offset_s: float) -> Json:
    """One far off the scale would flatten the rest: it is an arrow at the edge, with its value."""
    value = np.array([one.value for one in doubted])
    rest = np.asarray(believed, float)
    shown = value
    if len(rest):
        room = max(np.ptp(rest) / 2, 1.0)
        shown = np.clip(value, rest.min() - room, rest.max() + room)
    symbols = np.select([shown < value, shown > value], ["arrow-up", "arrow-down"], "x")
    return {
        "x": _clock([one.time_s for one in doubted], offset_s),
        "y": parts.values(shown),
        "mode": "markers+text",
        "marker": {"color": CAUTION, "symbol": symbols.tolist(), "size": 11},
        "text": ["" if same else f"{v:g}" for v, same in zip(value, shown == value, strict=True)],
        "textposition": "middle right",
        "hovertext": [parts.text(f"{one.value:g}: {one.reason}") for one in doubted],
        "hoverinfo": "text+name",
    }


def _fan(fan: Fan, offset_s: float, say: Say) -> list[Json]:
    """Each run of consecutive hours is its own shape, so that nothing is drawn across a gap."""
    time_s, quantiles_m = np.asarray(fan.time_s, float), np.asarray(fan.quantiles_m, float)
    if not len(time_s):
        return []
    runs = np.split(np.arange(len(time_s)), np.flatnonzero(np.diff(time_s) > 3600) + 1)

    def path(*edges: tuple[int, int]) -> Json:
        x: list[str | None] = []
        y: list[float | None] = []
        for run in runs:
            for column, direction in edges:
                x += _clock(time_s[run[::direction]], offset_s)
                y += parts.values(quantiles_m[run[::direction], column].round(3))
            x.append(None)
            y.append(None)
        return {"x": x, "y": y}

    median = {"name": parts.text(fan.name), "mode": "lines", "line": {"color": WATER, "width": 2.5}}
    return [
        path((0, 1), (6, -1)) | parts.band(say("90% band"), WIDE_BAND),
        path((2, 1), (4, -1)) | parts.band(say("50% band"), NARROW_BAND),
        path((3, 1)) | median,
    ]


def _hang_rain(rain: Rain, layout: Json, y: str, offset_s: float, say: Say) -> Json:
    """Its bars, which hang from the top of the axis `y`. Gaps are shaded, not to look dry."""
    time_s, depth_mm = np.asarray(rain.time_s, float), np.asarray(rain.depth_mm, float)
    deepest_mm = max(1.1 * depth_mm.max(initial=0), 5.0)
    layout[y.replace("y", "yaxis")] |= {"range": [deepest_mm, 0], "hoverformat": ".1f"}
    starts_s = np.append(rain.span_s[0] + rain.interval_s, time_s)
    ends_s = np.append(time_s, rain.span_s[1]) - rain.interval_s
    gaps = ends_s - starts_s > MOST_OF_A_GAP * rain.interval_s
    starts_s[0], ends_s[-1] = rain.span_s
    for index, gap_s in enumerate(zip(starts_s[gaps], ends_s[gaps], strict=True)):
        x0, x1 = _clock(gap_s, offset_s)
        box = {"type": "rect", "x0": x0, "x1": x1, "yref": f"{y} domain", "y0": 0, "y1": 1}
        look = {"fillcolor": parts.GRID, "line": {"color": MUTED, "dash": "dot", "width": 1}}
        key = {"name": say("Rain not known"), "showlegend": index == 0, "layer": "below"}
        layout["shapes"].append(box | look | key)
    return {
        "type": "bar",
        "name": parts.text(rain.name),
        # Plotly would drop an axis that has no point.
        "x": _clock(time_s if len(time_s) else rain.span_s[:1], offset_s),
        "y": parts.values(depth_mm) or [None],
        "yaxis": y,
        "width": 900 * rain.interval_s,  # in ms
        "offset": -950 * rain.interval_s,
        "marker": {"color": "var(--rain)", "line": {"width": 0}},
    }


def _level(name: str, stage_m: float) -> Json:
    label = {"text": f" {parts.text(name)} {stage_m:.2f} m", "font": {"color": DANGER, "size": 12}}
    return {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": stage_m,
        "y1": stage_m,
        "line": {"color": DANGER, "dash": "dash", "width": 1.5},
        "label": label | {"textposition": "start", "yanchor": "bottom"},
    }
