"""The profiles of a MASCARET reach and the sections between them, with their roughness."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from forecaster.importing.draft import Draft, Section
from forecaster.importing.mascaret.places import SAME_PLACE_M, Places, named, plan_chainages_m
from forecaster.importing.sections import PLACEHOLDER_N, add_section, left_to_right, nearest_shares
from streams.mascaret.case import Case, Stretch
from streams.mascaret.tables import Profile
from streams.model_files import Faults, Point


def add_reach(draft: Draft, case: Case, number: int, spacing_m: float) -> Places:
    profiles = case.reaches[number]
    reach = profiles[0].reach
    draft.start_reach(reach, profiles[0].line, len(profiles))
    all_m = plan_chainages_m(case, number, spacing_m)
    zones = [zone for zone in case.strickler if zone[0].reach == number]
    shares = {all_m[i]: (a, b) for i, a, b in nearest_shares(all_m, all_m[0], all_m[-1])}
    manning_n = {x: _manning_n(zones, *shares.get(x, (x - 0.5, x + 0.5))) for x in all_m}
    faults = Faults()
    for profile in profiles:
        if not (own_n := manning_n[profile.abscissa_m]):
            place = f"{reach} {profile.name}" if zones else reach
            draft.placeholders.add(f"Manning's n of {PLACEHOLDER_N}", place)
        with faults.gathered():
            section = _add_profile(draft, profile, *own_n or (PLACEHOLDER_N, PLACEHOLDER_N))
            where = {"reach": reach, "section": section.name}
            _add_dead_zones(draft, where, *_edges(case, profile, section))
    faults.raise_any()
    for extent in case.extents[number : number + 1]:
        if max(extent.from_m - all_m[0], all_m[-1] - extent.to_m) > SAME_PLACE_M:
            what = "a reach runs to its last profiles, beyond the limits of the case"
            draft.changed.add(what, f"{reach} ({extent.from_m:g} to {extent.to_m:g} m)")
    places = named(case, number, draft.reaches[reach], all_m)
    _add_interpolated(draft, case, profiles, places, manning_n)
    return places


def _add_interpolated(
    draft: Draft,
    case: Case,
    profiles: Sequence[Profile],
    places: Places,
    manning_n: dict[float, Point | None],
) -> None:
    surveyed_m = [profile.abscissa_m for profile in profiles]
    sections = draft.reaches[places.reach]
    edges = np.array([_edges(case, *pair) for pair in zip(profiles, sections, strict=True)])
    for index, at_m in enumerate(places.chainages_m):
        below = bisect_left(surveyed_m, at_m)
        if surveyed_m[below] == at_m:
            continue
        where, own_n = places.keys(index), manning_n[at_m]
        # Left out where it can be, so that it follows a calibration of sections.csv.
        if all(manning_n[x] == own_n for x in surveyed_m[below - 1 : below + 1]):
            own_n = None
        draft.add("interpolated_sections", **where, chainage_m=at_m, manning_n=own_n)
        _add_dead_zones(draft, where, *(float(np.interp(at_m, surveyed_m, e)) for e in edges.T))
        what = "a section was interpolated for a structure, an inflow or a change of roughness"
        draft.changed.add(what, f"{places.reach} {places.names[index]}")


def _manning_n(
    zones: Sequence[tuple[Stretch, float, float]], from_m: float, to_m: float
) -> Point | None:
    """The n of channel and floodplain that lose as much head over a stretch as its zones do."""
    lengths_m = [max(0.0, min(at.to_m, to_m) - max(at.from_m, from_m)) for at, _, _ in zones]
    if not any(lengths_m):
        return None
    squares = [(channel**-2, plain**-2) for _, channel, plain in zones]
    channel_n, plain_n = np.sqrt(np.average(squares, axis=0, weights=lengths_m)).round(9)
    return float(channel_n), float(plain_n)


def _add_profile(draft: Draft, profile: Profile, channel_n: float, plain_n: float) -> Section:
    place = f"{profile.reach} {profile.name}"
    points = left_to_right(draft, profile.points_m, profile.line, place)
    if not profile.channel:
        draft.changed.add("a profile with no B point is all channel", place)
    first, last = profile.channel or (0, len(points) - 1)
    if points[first][0] == points[last][0]:
        raise profile.line.fault(f"the channel (the B points) of {place} has no width")
    zones = ["left"] * first + ["channel"] * (last - first) + ["right"] * (len(points) - 1 - last)
    zones.append(zones[-1])
    manning_n = [channel_n if zone == "channel" else plain_n for zone in zones]
    return add_section(
        draft, profile.reach, profile.name, profile.abscissa_m, points, manning_n, zones
    )


def _edges(case: Case, profile: Profile, section: Section) -> tuple[float, ...]:
    """Its left end, the limits of the water that flows, its right end, and a level above all."""
    start_m, end_m = section.points_m[0][0], section.points_m[-1][0]
    left_m, right_m = case.flowing_m.get(profile, (start_m, end_m))
    return start_m, max(left_m, start_m), min(right_m, end_m), end_m, section.out_of_reach_m


def _add_dead_zones(draft: Draft, where: dict[str, str], *edges: float) -> None:
    start_m, left_m, right_m, end_m, top_m = edges
    outside = ((start_m, left_m), (right_m, end_m))
    if spans := [(a, b, top_m) for a, b in outside if b - a > 1e-3]:
        draft.add("section_details", **where, permanently_ineffective=spans)
