"""The geometry of crests and bridge openings, in the form that their flow laws read."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from models.arrays import Floats, Records
from models.hydraulics.elements import Bridge
from models.hydraulics.kernel.layout import CREST
from models.hydraulics.sections import CrossSection, strips
from models.hydraulics.tables import Table

_PIECE_RISE_M = 0.1
_MOST_PIECES = 40  # for one sloping stretch of crest
_SLICES = 2000


def crest_pieces(points: Sequence[tuple[float, float]], floor_m: float) -> Records:
    """A crest as level pieces, lowest first. None lies below `floor_m`, the ground beside it."""
    levels_m, widths_m = [], []
    for (left_m, left_z), (right_m, right_z) in pairwise(points):
        count = min(int(abs(right_z - left_z) / _PIECE_RISE_M) + 1, _MOST_PIECES)
        levels_m.append(left_z + (np.arange(count) + 0.5) / count * (right_z - left_z))
        widths_m.append(np.full(count, (right_m - left_m) / count))
    level_m, width_m = np.maximum(np.concatenate(levels_m), floor_m), np.concatenate(widths_m)
    level_m, width_m = level_m[width_m > 0], width_m[width_m > 0]
    _, group = np.unique(np.round(level_m / (_PIECE_RISE_M / 2)), return_inverse=True)
    pieces = np.zeros(group.max() + 1, CREST)
    pieces["width_m"] = np.bincount(group, width_m)
    pieces["level_m"] = np.bincount(group, width_m * level_m) / pieces["width_m"]
    return pieces


@dataclass(frozen=True, eq=False)
class Opening:
    """The way under a bridge. Its table holds the open area as storage, beside the river's area."""

    table: Table
    soffit_m: float  # the highest
    pier_share: float
    roadway: tuple[tuple[float, float], ...]


def opening(bridge: Bridge, section: CrossSection, river: Table) -> Opening:
    """Raises ValueError if the deck and the piers leave no way through."""
    edges_m, middle_m, ground_m = _slices(section)
    slice_m = edges_m[1] - edges_m[0]
    deck = np.array(bridge.deck)
    soffit_m = np.interp(middle_m, deck[:, 0], deck[:, 1], left=-np.inf, right=-np.inf)
    top_m = np.interp(middle_m, deck[:, 0], deck[:, 2], left=-np.inf, right=-np.inf)
    beneath = soffit_m > np.maximum(ground_m, river.bed_m)
    if not beneath.any():
        raise ValueError("its soffit is nowhere above the ground")
    highest_m = float(soffit_m.max())

    depth_m = np.minimum(river.stage_m[:, None], soffit_m[beneath]) - ground_m[beneath]
    open_m2 = np.minimum(slice_m * np.maximum(depth_m, 0).sum(axis=1), river.area_m2)
    # The slices can miss a narrow low channel; while the water is within the span, all is open.
    within = river.stage_m <= min(soffit_m[beneath].min(), _lowest(ground_m[~beneath]))
    open_m2 = np.maximum.accumulate(np.where(within, river.area_m2, open_m2))
    pier_share = bridge.pier_width_m / (slice_m * beneath.sum())
    if pier_share >= 0.9:
        raise ValueError(f"its piers take {pier_share:.0%} of its span")

    # Beyond the deck, water passes over the ground as it does over the road.
    roadway = crest_across(section, top_m)
    values = np.array([open_m2, *river.values[1:]])
    return Opening(Table(river.stage_m, values), highest_m, pier_share, roadway)


def crest_across(section: CrossSection, level_m: float | Floats) -> tuple[tuple[float, float], ...]:
    """A crest from end to end of a section: at a level, or on the ground where that is higher."""
    edges_m, middle_m, ground_m = _slices(section)
    crest_m = np.maximum(level_m, _passable_m(section, middle_m, ground_m))
    return tuple(zip(np.repeat(edges_m, 2)[1:-1], np.repeat(crest_m, 2), strict=True))


def _slices(section: CrossSection) -> tuple[Floats, Floats, Floats]:
    """Their edges, their middles, and the ground there."""
    edges_m = np.linspace(section.offset_m[0], section.offset_m[-1], _SLICES + 1)
    middle_m = (edges_m[:-1] + edges_m[1:]) / 2
    return edges_m, middle_m, np.interp(middle_m, section.offset_m, section.elevation_m)


def _lowest(levels_m: Floats) -> float:
    return float(levels_m.min(initial=np.inf))


def _passable_m(section: CrossSection, offset_m: Floats, ground_m: Floats) -> Floats:
    """The stage at which water starts to flow at each offset."""
    ground = strips(section)
    ground = ground[ground["width_m"] > 0]
    strip = ground[np.searchsorted(ground["left_m"], offset_m, side="right") - 1]
    return np.maximum.reduce(
        [ground_m, strip["wet_above_m"], strip["flows_above_m"], strip["dead_below_m"]]
    )
