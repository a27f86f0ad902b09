"""The water along a reach, against its bed and the crests of its levees."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from forecaster.reports.figures import parts
from forecaster.reports.figures.parts import DANGER, INK, WATER, WIDE_BAND, Figure, Json, Say
from models.arrays import Floats

CREST_LINES = ({"color": "#d55e00", "dash": "solid"}, {"color": "#009e73", "dash": "dash"})
LONE_SPAN_KM = np.array([-0.001, 0.001])


@dataclass(frozen=True, eq=False)
class Crest:
    """By section: NaN where the bank has none, and words where it is at risk."""

    name: str
    level_m: ArrayLike
    risks: Sequence[str | None]


def long_profile(
    title: str,
    chainage_m: ArrayLike,
    *,
    bed_m: ArrayLike | None,
    stage_m: ArrayLike,
    highest_m: tuple[ArrayLike, ArrayLike, ArrayLike],
    crests: tuple[Crest, Crest],
    marks_m: Mapping[str, float],
    caption: str = "",
    say: Say = str,
) -> Figure:
    """`highest_m` is the forecast's 5%, 50% and 95% quantiles. The river runs left to right.

    With no bed, the levels are heights on gauges that share no datum.
    """
    sections_km = np.asarray(chainage_m, float) / 1000
    lone = len(sections_km) == 1  # one point makes no line, so its levels span the plot
    km = sections_km + LONE_SPAN_KM if lone else sections_km
    low_m, median_m, high_m = (np.broadcast_to(one, km.shape) for one in highest_m)

    def line(name: str, level_m: ArrayLike, look: Json) -> Json:
        points = {"x": parts.values(km), "y": parts.values(np.broadcast_to(level_m, km.shape))}
        return points | {"name": parts.text(name), "mode": "lines", "line": {"width": 2} | look}

    outline = {"x": parts.values([*km, *km[::-1]]), "y": parts.values([*low_m, *high_m[::-1]])}
    data = [] if bed_m is None else [_ground(km, np.broadcast_to(bed_m, km.shape), say)]
    data += [
        outline | parts.band(say("90% band"), WIDE_BAND),
        line(say("Forecast peak"), median_m, {"color": WATER, "width": 2.5}),
        line(say("Water when issued"), stage_m, {"color": INK, "width": 1.3, "dash": "dot"}),
    ]
    for crest, look in zip(crests, CREST_LINES, strict=True):
        # With a marker, a crest shows even where its neighbours have none.
        dots = {"mode": "lines+markers", "marker": {"size": 3, "color": look["color"]}}
        data.append(line(crest.name, crest.level_m, look) | dots)
    data.append(_at_risk(sections_km, crests) | {"name": say("At risk")})

    layout = parts.frame(
        say("Chainage (km)"), say("Stage (m)") if bed_m is None else say("Level (m)")
    )
    parts.hover_together(layout)
    layout["xaxis"] |= {"hoverformat": ".2f", "range": [float(km[0]), float(km[-1])]}
    if lone:
        layout["xaxis"]["tickvals"] = parts.values(sections_km)
    layout["shapes"] = []
    for index, (name, at_m) in enumerate(marks_m.items()):
        mark = parts.mark(name, at_m / 1000, index)
        if abs(at_m / 1000 - km[0]) < abs(km[-1] - km[0]) / 2:
            mark["label"]["xanchor"] = "left"
        layout["shapes"].append(mark)
    return Figure(title, {"data": data, "layout": layout}, caption, wide=True)


def _ground(km: Floats, bed_m: Floats, say: Say) -> Json:
    floor_m = float(bed_m.min()) - 0.5
    ground = {"x": parts.values([*km, km[-1], km[0]]), "showlegend": False}
    ground["y"] = parts.values(np.append(bed_m, [floor_m, floor_m]))
    return ground | parts.band(say("Bed"), "var(--bed)")


def _at_risk(km: ArrayLike, crests: Sequence[Crest]) -> Json:
    found = [
        (x, level_m, words)
        for crest in crests
        for x, level_m, words in zip(
            parts.values(km), parts.values(crest.level_m), crest.risks, strict=True
        )
        if words
    ]
    return {
        "x": [x for x, _, _ in found],
        "y": [level_m for _, level_m, _ in found],
        "hovertext": [parts.text(words) for _, _, words in found],
        "hoverinfo": "text",
        "mode": "markers",
        "cliponaxis": False,
        "marker": {"color": DANGER, "symbol": "triangle-down", "size": 9},
    }
