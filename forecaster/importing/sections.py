"""A surveyed ground line, its banks and its roughness, as one section of the table."""

from bisect import bisect_right, insort
from collections.abc import Sequence
from itertools import accumulate, pairwise

from forecaster.importing.draft import Draft, Section, unique
from forecaster.importing.polylines import level_at
from forecaster.river.survey import MOST_MANNING_N
from streams.model_files import Line, Point

PLACEHOLDER_N = 0.035


def left_to_right(draft: Draft, points: Sequence[Point], line: Line, place: str) -> list[Point]:
    """The points, with each that steps backwards moved under the last: an overhang as a wall."""
    offsets = list(accumulate((offset for offset, _ in points), max))
    width_m = offsets[-1] - offsets[0]
    back_m = max(offset - point[0] for offset, point in zip(offsets, points, strict=True))
    if back_m > width_m / 2 or not width_m:
        raise line.fault(f"the points of {place} do not run from left to right")
    if back_m:
        draft.changed.add("offsets that step backwards became walls", f"{place} ({back_m:.3g} m)")
    return [(offset, level) for offset, (_, level) in zip(offsets, points, strict=True)]


def with_points_at(points: Sequence[Point], offsets_m: Sequence[float]) -> list[Point]:
    """The same ground, with a point at each of these offsets that lies on it."""
    result = list(points)
    for offset_m in sorted(set(offsets_m) - {offset for offset, _ in points}):
        if points[0][0] < offset_m < points[-1][0]:
            insort(result, (offset_m, level_at(points, offset_m)), key=lambda point: point[0])
    return result


def by_stretch(points: Sequence[Point], starts_m: Sequence[float]) -> list[int]:
    """For the ground after each point, which of the stretches that begin at `starts_m` it is in.

    A wall on the border of two belongs to the one whose water it holds.
    """
    indices = []
    for (offset_m, level_m), (next_m, next_level_m) in pairwise(points):
        faces_left = next_m == offset_m and next_level_m > level_m
        probe_m = (offset_m + next_m) / 2 - (1e-9 if faces_left else 0)
        indices.append(max(0, bisect_right(starts_m, probe_m) - 1))
    return [*indices, indices[-1]]


def add_section(
    draft: Draft,
    reach: str,
    name: str,
    chainage_m: float,
    points: Sequence[Point],
    manning_n: Sequence[float],
    zones: Sequence[str],
) -> Section:
    own_name = unique(name, {section.name for section in draft.reaches[reach]})
    if own_name != name:
        draft.changed.add("a repeated section name was numbered", f"{reach} {own_name}")
    if max(manning_n) > MOST_MANNING_N:  # a common way to stop the flow over some ground
        draft.changed.add(f"Manning's n was held to {MOST_MANNING_N:g}", f"{reach} {own_name}")
        manning_n = [min(value, MOST_MANNING_N) for value in manning_n]
    section = Section(reach, own_name, chainage_m, tuple(points), tuple(manning_n), tuple(zones))
    draft.reaches[reach].append(section)
    return section


def nearest_shares(
    positions_m: Sequence[float], start_m: float, end_m: float
) -> list[tuple[int, float, float]]:
    """A stretch of river, cut into the part that is nearest to each position: index, from, to."""
    cuts_m = [start_m, *((a + b) / 2 for a, b in pairwise(positions_m)), end_m]
    parts = [(i, max(a, start_m), min(b, end_m)) for i, (a, b) in enumerate(pairwise(cuts_m))]
    return [part for part in parts if part[2] - part[1] > 1e-3]
