"""Lines, points and bars against a number or a name."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from forecaster.reports.figures import parts
from forecaster.reports.figures.parts import MUTED, Bars, Figure, Json, Line, Points


@dataclass(frozen=True, eq=False)
class Guide:
    """A grey dotted line to judge the others by, such as the diagonal."""

    name: str
    x: ArrayLike
    y: ArrayLike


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
    layout = parts.frame(x_title, y_title)
    if any(np.asarray(one.x).dtype.kind in "UO" for one in series):
        layout["xaxis"]["type"] = "category"
    layout["xaxis"] |= x_axis or {}
    layout["yaxis"] |= y_axis or {}
    layout["showlegend"] = len(series) > 1
    data = [parts.trace(one, index) for index, one in enumerate(drawn)]
    return Figure(title, {"data": data + guides, "layout": layout}, caption, wide)


def _guide(guide: Guide) -> Json:
    return {
        "name": parts.text(guide.name),
        "x": parts.values(guide.x),
        "y": parts.values(guide.y),
        "mode": "lines",
        "line": {"color": MUTED, "dash": "dot", "width": 1.5},
        "hoverinfo": "skip",
    }
