"""What every plot is made of. draw.js gives each `var(--name)` its value in base.css."""

import html
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Json = dict[str, Any]
Say = Callable[[str], str]  # from English to the reader's language

INK, MUTED, GRID, PAPER = "var(--ink)", "var(--muted)", "var(--rule)", "var(--paper)"
WATER, DANGER, CAUTION = "var(--water)", "var(--danger)", "var(--caution)"
WIDE_BAND, NARROW_BAND = "var(--wide-band)", "var(--narrow-band)"
CLEAR = "rgba(0,0,0,0)"
# From Okabe and Ito's palette, which holds under colour blindness.
COLOURS = (WATER, "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
DASHES = ("solid", "dash", "dashdot", "longdash", "dot", "longdashdot")
MARKERS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross")
HATCHES = ("", "/", ".", "x", "\\", "-")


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


def text(words: str) -> str:
    """Plotly reads tags in every label."""
    return html.escape(words, quote=False)


def values(given: ArrayLike) -> list[Any]:
    array = np.asarray(given)
    if array.dtype.kind in "UO":
        return [text(str(value)) for value in array]
    return [float(f"{value:.7g}") if np.isfinite(value) else None for value in array.tolist()]


def axis(title: str) -> Json:
    lines = {"gridcolor": GRID, "linecolor": MUTED, "zeroline": False, "automargin": True}
    font = {"size": 13, "color": MUTED}
    return lines | {"title": {"text": text(title), "standoff": 8, "font": font}}


def frame(x_title: str, y_title: str) -> Json:
    return {
        "font": {"family": "var(--font)", "size": 12, "color": INK},
        "margin": {"l": 48, "r": 12, "t": 30, "b": 44},
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "hoverlabel": {"namelength": -1},
        "modebar": {"bgcolor": CLEAR, "color": "#a9b4be", "activecolor": INK},
        "xaxis": axis(x_title),
        "yaxis": axis(y_title),
    }


def hover_together(layout: Json) -> None:
    """One label for all the levels at a time or a place."""
    layout["yaxis"]["hoverformat"] = ".2f"
    layout["hoverlabel"]["bgcolor"] = PAPER
    layout |= {"hovermode": "x unified", "showlegend": True}


def trace(series: Line | Points | Bars, index: int) -> Json:
    style = index % len(COLOURS)
    colour = COLOURS[style]
    drawn = {"name": text(series.name), "x": values(series.x), "y": values(series.y)}
    if isinstance(series, Bars):
        hatch = {"shape": HATCHES[style], "fillmode": "overlay", "fgcolor": "white", "size": 6}
        return drawn | {"type": "bar", "marker": {"color": colour, "pattern": hatch}}
    marker = {"color": colour, "symbol": MARKERS[style], "size": 8}
    if isinstance(series, Points):
        return drawn | {"mode": "markers", "marker": marker | {"size": 6, "opacity": 0.7}}
    line: Json = drawn | {
        "mode": "lines+markers" if series.markers else "lines",
        "line": {"color": colour, "dash": DASHES[style], "width": 2},
        "marker": marker,
    }
    if series.interval:
        low, high = (np.asarray(end, float) - np.asarray(series.y) for end in series.interval)
        ends = {"array": values(high), "arrayminus": values(-low), "symmetric": False}
        line["error_y"] = ends | {"color": colour, "thickness": 1, "width": 3}
    return line


def band(name: str, colour: str) -> Json:
    """The look of a closed path."""
    return {
        "name": text(name),
        "mode": "lines",
        "fill": "toself",
        "fillcolor": colour,
        "line": {"width": 0.5, "color": colour},
        "hoverinfo": "skip",
    }


def mark(name: str, x: str | float, index: int) -> Json:
    """An upright line. Its label stands lower with each `index`, clear of its neighbours'."""
    label = {"text": text(name), "font": {"color": MUTED, "size": 12}, "textangle": 0}
    return {
        "type": "line",
        "yref": "y domain",
        "x0": x,
        "x1": x,
        "y0": 0,
        "y1": 1 - 0.07 * (index % 4),
        "line": {"color": MUTED, "dash": "dot", "width": 1.2},
        "label": label | {"textposition": "end", "xanchor": "right", "yanchor": "top"},
    }
