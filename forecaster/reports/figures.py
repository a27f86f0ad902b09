"""Plots, as the JSON that plotly.js draws. Series differ in dash, marker or hatch, not only hue."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Json = dict[str, Any]

INK, MUTED, GRID, DANGER = "#17222e", "#566573", "#e4e9ee", "#b3261e"
# From Okabe and Ito's palette, which holds under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
DASHES = ("solid", "dash", "dashdot", "longdash", "dot", "longdashdot")
MARKERS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross")
HATCHES = ("", "/", ".", "x", "\\", "-")
BANDS = (("90%", 0, 6, 0.16), ("50%", 2, 4, 0.30))  # the columns of its quantiles; its opacity
FONT = 'system-ui, -apple-system, "Segoe UI", "Noto Sans", "Noto Sans TC", sans-serif'


@dataclass(frozen=True, eq=False)
class Figure:
    title: str
    plot: Json  # `data` and `layout`
    caption: str = ""
    wide: bool = False


@dataclass(frozen=True, eq=False)
class Line:
    """NaN breaks it. `interval` is each point's low and high end."""

    name: str
    x: ArrayLike
    y: ArrayLike
    markers: bool = False
    interval: tuple[ArrayLike, ArrayLike] | None = None


@dataclass(frozen=True, eq=False)
class Points:
    name: str
    x: ArrayLike
    y: ArrayLike


@dataclass(frozen=True, eq=False)
class Bars:
    name: str
    x: ArrayLike
    y: ArrayLike


@dataclass(frozen=True, eq=False)
class Guide:
    """A grey dotted line to judge the others by, such as the diagonal."""

    name: str
    x: ArrayLike
    y: ArrayLike


@dataclass(frozen=True, eq=False)
class Fan:
    """A row for each valid time, in seconds since 1970, and a column for each of q05 to q95."""

    name: str
    time_s: ArrayLike
    quantiles_m: ArrayLike


def chart(
    title: str,
    series: Sequence[Line | Points | Bars | Guide],
    *,
    x_title: str,
    y_title: str,
    caption: str = "",
    wide: bool = False,
    x_axis: Json | None = None,
    y_axis: Json | None = None,
) -> Figure:
    """`x` holds numbers or names. `x_axis` and `y_axis` take plotly's keys, such as `range`."""
    guides = [_guide(one) for one in series if isinstance(one, Guide)]
    drawn = [one for one in series if not isinstance(one, Guide)]
    layout = _layout(x_title, y_title)
    if any(np.asarray(one.x).dtype.kind in "UO" for one in series):
        layout["xaxis"]["type"] = "category"
    layout["xaxis"] |= x_axis or {}
    layout["yaxis"] |= y_axis or {}
    layout["showlegend"] = len(series) > 1
    data = [_trace(one, index) for index, one in enumerate(drawn)]
    return Figure(title, {"data": data + guides, "layout": layout}, caption, wide)


def hydrograph(
    title: str,
    time_s: ArrayLike,
    stage_m: ArrayLike,
    *,
    fan: Fan | None = None,
    lines: Sequence[Line] = (),
    warning_stages_m: Mapping[str, float] | None = None,
    marks_s: Mapping[str, float] | None = None,
    zone: tzinfo = UTC,
    joined_h: float = 1.0,
    caption: str = "",
    wide: bool = True,
) -> Figure:
    """Measured stage, with a forecast fan, other `lines`, warning stages and marked times.

    Times are seconds since 1970, in order. Readings more than `joined_h` apart are not joined.
    The axis keeps the offset that `zone` has at its start, so that no hour comes twice.
    """
    times = [time_s, *([fan.time_s] if fan else []), *(line.x for line in lines)]
    start_s = min(np.concatenate([np.ravel(one) for one in times]), default=0)
    start = datetime.fromtimestamp(float(start_s), zone)
    offset_s = (start.replace(tzinfo=UTC) - start).total_seconds()

    data = _fan(fan, offset_s) if fan else []
    for index, line in enumerate(lines, start=bool(fan)):
        data.append(_trace(line, index) | {"x": _clock(line.x, offset_s)})
    gaps = np.flatnonzero(np.diff(np.asarray(time_s)) > 3600 * joined_h) + 1
    data.append(
        {
            "name": "Measured",
            "x": _clock(np.insert(time_s, gaps, np.asarray(time_s)[gaps - 1] + 1), offset_s),
            "y": _values(np.insert(np.asarray(stage_m, float), gaps, np.nan)),
            "mode": "lines+markers",
            "line": {"color": INK, "width": 1.3},
            "marker": {"color": INK, "size": 4.5 if np.size(time_s) < 300 else 2},
        }
    )
    layout = _layout(f"Time (UTC{start.isoformat()[-6:]})", "Stage (m)")
    layout["xaxis"] |= {"type": "date", "hoverformat": "%Y-%m-%d %H:%M"}
    layout["yaxis"]["hoverformat"] = ".2f"
    layout |= {"hovermode": "x unified", "showlegend": True}
    layout["shapes"] = [_level(*stage) for stage in (warning_stages_m or {}).items()]
    if warning_stages_m:  # room above the highest for its label
        top_m = max(warning_stages_m.values())
        low_m = np.nanmin(np.append(stage_m, list(warning_stages_m.values())))
        layout["yaxis"]["autorangeoptions"] = {"include": [float(top_m + 0.12 * (top_m - low_m))]}
    for index, (name, at_s) in enumerate(sorted((marks_s or {}).items(), key=lambda m: m[1])):
        layout["shapes"].append(_mark(name, _clock([at_s], offset_s)[0], index))
    return Figure(title, {"data": data, "layout": layout}, caption, wide)


def _text(words: str) -> str:
    """Plotly reads tags in every label."""
    return html.escape(words, quote=False)


def _values(values: ArrayLike) -> list[Any]:
    array = np.asarray(values)
    if array.dtype.kind in "UO":
        return [_text(str(value)) for value in array]
    return [float(f"{value:.7g}") if np.isfinite(value) else None for value in array.tolist()]


def _clock(time_s: ArrayLike, offset_s: float) -> list[str]:
    # As text: plotly would show a number in the zone of the browser.
    local = np.round(np.asarray(time_s, float) + offset_s).astype(np.int64).astype("datetime64[s]")
    return np.datetime_as_string(local).tolist()


def _layout(x_title: str, y_title: str) -> Json:
    axis = {"gridcolor": GRID, "linecolor": MUTED, "zeroline": False, "automargin": True}
    title = {"standoff": 8, "font": {"size": 13, "color": MUTED}}
    return {
        "font": {"family": FONT, "size": 12, "color": INK},
        "margin": {"l": 56, "r": 12, "t": 30, "b": 44},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "hoverlabel": {"namelength": -1},
        "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": "#a9b4be", "activecolor": INK},
        "xaxis": axis | {"title": title | {"text": _text(x_title)}},
        "yaxis": axis | {"title": title | {"text": _text(y_title)}},
    }


def _trace(series: Line | Points | Bars, index: int) -> Json:
    style = index % len(COLOURS)
    colour = COLOURS[style]
    trace = {"name": _text(series.name), "x": _values(series.x), "y": _values(series.y)}
    if isinstance(series, Bars):
        hatch = {"shape": HATCHES[style], "fillmode": "overlay", "fgcolor": "white", "size": 6}
        return trace | {"type": "bar", "marker": {"color": colour, "pattern": hatch}}
    marker = {"color": colour, "symbol": MARKERS[style], "size": 8}
    if isinstance(series, Points):
        return trace | {"mode": "markers", "marker": marker | {"size": 6, "opacity": 0.7}}
    line: Json = trace | {
        "mode": "lines+markers" if series.markers else "lines",
        "line": {"color": colour, "dash": DASHES[style], "width": 2},
        "marker": marker,
    }
    if series.interval:
        low, high = (np.asarray(end, float) - np.asarray(series.y) for end in series.interval)
        ends = {"array": _values(high), "arrayminus": _values(-low), "symmetric": False}
        line["error_y"] = ends | {"color": colour, "thickness": 1, "width": 3}
    return line


def _guide(guide: Guide) -> Json:
    return {
        "name": _text(guide.name),
        "x": _values(guide.x),
        "y": _values(guide.y),
        "mode": "lines",
        "line": {"color": MUTED, "dash": "dot", "width": 1.5},
        "hoverinfo": "skip",
    }


def _fan(fan: Fan, offset_s: float) -> list[Json]:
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
                y += _values(quantiles_m[run[::direction], column].round(3))
            x.append(None)
            y.append(None)
        return {"x": x, "y": y, "mode": "lines"}

    bands = [
        path((low, 1), (high, -1))
        | {
            "name": f"{name} band",
            "fill": "toself",
            "fillcolor": f"rgba(0,114,178,{opacity})",
            "line": {"width": 0.5, "color": f"rgba(0,114,178,{opacity})"},
            "hoverinfo": "skip",
        }
        for name, low, high, opacity in BANDS
    ]
    median = {"name": _text(fan.name), "line": {"color": COLOURS[0], "width": 2}}
    return [*bands, path((3, 1)) | median]


def _level(name: str, stage_m: float) -> Json:
    label = {"text": f"{_text(name)} {stage_m:g} m", "font": {"color": DANGER, "size": 12}}
    return {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": stage_m,
        "y1": stage_m,
        "line": {"color": DANGER, "dash": "dash", "width": 1.2},
        "label": label | {"textposition": "end", "yanchor": "bottom"},
    }


def _mark(name: str, time: str, index: int) -> Json:
    label = {"text": _text(name), "font": {"color": MUTED, "size": 12}, "textangle": 0}
    return {
        "type": "line",
        "yref": "paper",
        "x0": time,
        "x1": time,
        "y0": 0,
        "y1": 1 - 0.07 * (index % 4),
        "line": {"color": MUTED, "dash": "dot", "width": 1.2},
        "label": label | {"textposition": "end", "xanchor": "right", "yanchor": "top"},
    }
