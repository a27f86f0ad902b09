"""A MASCARET case or geometry as a draft river."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.constants import g

from forecaster.importing.boundaries import (
    close_open_ends,
    lateral_place,
)
from forecaster.importing.draft import Draft, Section
from forecaster.importing.mascaret.laws import add_laws
from forecaster.importing.sections import PLACEHOLDER_N, add_section, left_to_right, nearest_shares
from models.hydraulics.options import Floodplain
from streams.errors import InputError
from streams.hecras.records import Units
from streams.mascaret.case import NO_WATER_LINE, Case, End, Stretch, Weir, read_case
from streams.mascaret.tables import Basin, Profile, read_profiles
from streams.model_files import Faults, Point

SAME_PLACE_M = 1.0


def from_case(path: Path, units: Units | None) -> Draft:
    _refuse_feet(path, units)
    return _convert(read_case(path), path, f"MASCARET case {path.name}")


def from_geometry(path: Path, units: Units | None) -> Draft:
    _refuse_feet(path, units)
    draft = _convert(Case("", read_profiles(path)), path, f"MASCARET geometry {path.name}")
    if len(draft.reaches) > 1:
        draft.left_out.add("junctions, which only the .xcas holds", "all reaches")
    return draft


def _refuse_feet(path: Path, units: Units | None) -> None:
    if units is Units.US:
        raise InputError(f"{path}: MASCARET files are always SI: leave out --units us")


def _convert(case: Case, path: Path, source: str) -> Draft:
    draft = Draft(case.title or path.stem, source)
    draft.left_out.extend(case.unread)
    faults = Faults()
    for number in range(len(case.reaches)):
        with faults.gathered():
            _add_reach(draft, case, number)
    for basin, initial_stage_m in case.basins:
        with faults.gathered():
            draft.add_storage(basin.name, basin.line, _volumes(draft, basin), initial_stage_m)
    faults.raise_any()
    reaches = list(draft.reaches.values())
    for number, ends in enumerate(case.nodes, 1):
        _add_junction(draft, reaches, f"noeud {number}", ends)
    _add_weirs(draft, case, reaches)
    add_laws(draft, case, [_lateral_place(reaches, at) for _, at, _ in case.lateral_inflows], path)
    _set_spacing(draft, case)
    _add_initial_profile(draft, case, reaches)
    if case.debord:
        draft.routing["floodplain"] = Floodplain.DEBORD.value
    close_open_ends(draft)
    return draft


def _add_initial_profile(draft: Draft, case: Case, reaches: list[list[Section]]) -> None:
    profile = []
    for line, extent, sections in zip(case.water_lines, case.extents, reaches, strict=False):
        for section in sections:
            at_m = section.chainage_m - extent.from_m
            stage_m, flow_m3s = (
                float(np.interp(at_m, line.distance_m, v))
                for v in (line.stage_m, line.discharge_m3s)
            )
            profile.append((section, stage_m, flow_m3s))
    wet = all(stage_m > section.bed_m + 0.01 for section, stage_m, _ in profile)
    if len(case.water_lines) == len(reaches) and wet:
        draft.initial_profile = profile
    elif case.water_lines:
        draft.left_out.add(NO_WATER_LINE, "it does not fit the reaches, or leaves one dry")


def _add_reach(draft: Draft, case: Case, number: int) -> None:
    profiles = case.reaches[number]
    reach = profiles[0].reach
    draft.start_reach(reach, profiles[0].line, len(profiles))
    abscissae_m = [profile.abscissa_m for profile in profiles]
    zones = [zone for zone in case.strickler if zone[0].reach == number]
    shares = {i: (a, b) for i, a, b in nearest_shares(abscissae_m, abscissae_m[0], abscissae_m[-1])}
    faults = Faults()
    for index, profile in enumerate(profiles):
        share_m = shares.get(index, (profile.abscissa_m - 0.5, profile.abscissa_m + 0.5))
        manning_n = _manning_n(zones, *share_m)
        if not manning_n:
            place = f"{reach} {profile.name}" if zones else reach
            draft.placeholders.add(f"Manning's n of {PLACEHOLDER_N}", place)
        with faults.gathered():
            section = _add_profile(draft, profile, *manning_n or (PLACEHOLDER_N, PLACEHOLDER_N))
            if profile in case.flowing_m:
                _add_dead_zones(draft, section, *case.flowing_m[profile])
    faults.raise_any()
    for extent in case.extents[number : number + 1]:
        if max(extent.from_m - abscissae_m[0], abscissae_m[-1] - extent.to_m) > SAME_PLACE_M:
            what = "a reach runs to its last profiles, beyond the limits of the case"
            draft.changed.add(what, f"{reach} ({extent.from_m:g} to {extent.to_m:g} m)")


def _manning_n(
    zones: Sequence[tuple[Stretch, float, float]], from_m: float, to_m: float
) -> Point | None:
    """The n of channel and floodplain that lose as much head over a stretch as its zones do."""
    lengths_m = [max(0.0, min(at.to_m, to_m) - max(at.from_m, from_m)) for at, _, _ in zones]
    if not any(lengths_m):
        return None
    squares = [(channel**-2, plain**-2) for _, channel, plain in zones]
    channel_n, plain_n = np.sqrt(np.average(squares, axis=0, weights=lengths_m))
    return float(channel_n), float(plain_n)


def _add_profile(draft: Draft, profile: Profile, channel_n: float, plain_n: float) -> Section:
    place = f"{profile.reach} {profile.name}"
    points = left_to_right(draft, profile.points_m, profile.line, place)
    first, last = profile.channel
    if points[first][0] == points[last][0]:
        raise profile.line.fault(f"the channel (the B points) of {place} has no width")
    zones = ["left"] * first + ["channel"] * (last - first) + ["right"] * (len(points) - 1 - last)
    zones.append(zones[-1])
    manning_n = [channel_n if zone == "channel" else plain_n for zone in zones]
    return add_section(
        draft, profile.reach, profile.name, profile.abscissa_m, points, manning_n, zones
    )


def _add_dead_zones(draft: Draft, section: Section, left_m: float, right_m: float) -> None:
    outside = ((section.points_m[0][0], left_m), (right_m, section.points_m[-1][0]))
    if spans := [(a, b, section.out_of_reach_m) for a, b in outside if b - a > 1e-3]:
        where = {"reach": section.reach, "section": section.name}
        draft.add("section_details", **where, permanently_ineffective=spans)


def _volumes(draft: Draft, basin: Basin) -> Sequence[Point]:
    """Without a table, each spot height stands for an equal share of the outline's area."""
    if basin.volumes or not basin.spot_heights_m or len(basin.outline_m) < 3:
        return basin.volumes
    x, y = (np.array(basin.outline_m) - basin.outline_m[0]).T
    area_m2 = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
    heights_m = np.array(basin.spot_heights_m)
    stages_m = np.unique(np.quantile(heights_m, np.linspace(0, 1, 21), method="nearest")).tolist()
    draft.changed.add("volumes were computed from an outline and spot heights", basin.name)
    return [
        (stage_m, float(area_m2 * np.maximum(stage_m - heights_m, 0).mean()))
        for stage_m in (*stages_m, stages_m[-1] + 1)
    ]


def _add_junction(draft: Draft, reaches: list[list[Section]], name: str, ends: list[End]) -> None:
    up, down = (
        tuple(reaches[end.reach][0].reach for end in ends if end.is_top is is_top)
        for is_top in (False, True)
    )
    if up and down:
        draft.add("junctions", id=name, upstream=up, downstream=down)
    elif ends:
        what = "junction where all reaches start, or all end"
        draft.left_out.add(what, f"{name} ({', '.join(up + down)})")


def _chainages_m(sections: Sequence[Section]) -> list[float]:
    return [section.chainage_m for section in sections]


def _at_or_above(sections: Sequence[Section], abscissa_m: float) -> int:
    return min(max(bisect_right(_chainages_m(sections), abscissa_m) - 1, 0), len(sections) - 2)


def _weir_keys(weir: Weir, section: Section) -> dict[str, object]:
    return {
        "reach": section.reach,
        "section": section.name,
        "coefficient": weir.coefficient * math.sqrt(2 * g),
        "crest" if isinstance(weir.crest_m, tuple) else "crest_m": weir.crest_m,
    }


def _add_weirs(draft: Draft, case: Case, reaches: list[list[Section]]) -> None:
    taken = set()
    for weir in case.weirs:
        sections = reaches[weir.at.reach]
        section = sections[_at_or_above(sections, weir.at.from_m)]
        place = f"{weir.name}, {case.place(weir.at.reach, weir.at.from_m)}"
        if section in taken:
            draft.left_out.add("second weir between two profiles", place)
            continue
        taken.add(section)
        if (moved_m := weir.at.from_m - section.chainage_m) > SAME_PLACE_M:
            draft.changed.add("a weir moved up to the profile above it", f"{place} ({moved_m:g} m)")
        draft.add("weirs", id=weir.name, **_weir_keys(weir, section))
    for weir in case.side_weirs:
        sections = reaches[weir.at.reach]
        for i, from_m, to_m in nearest_shares(_chainages_m(sections), weir.at.from_m, weir.at.to_m):
            draft.add(
                "side_weirs", id=weir.name, **_weir_keys(weir, sections[i]), width_m=to_m - from_m
            )
    for link in case.links:
        at = link.weir.at
        section = min(reaches[at.reach], key=lambda section: abs(section.chainage_m - at.from_m))
        draft.add(
            "side_weirs",
            id=link.weir.name,
            **_weir_keys(link.weir, section),
            width_m=link.width_m,
            to_storage=draft.tables["storages"][link.basin]["id"],
        )


def _lateral_place(reaches: list[list[Section]], at: Stretch) -> dict[str, str]:
    sections = reaches[at.reach]
    last = min(bisect_left(_chainages_m(sections), at.to_m), len(sections) - 1)
    first = _at_or_above(sections, at.from_m)
    return lateral_place(sections, first, last if at.to_m > at.from_m else None)


def _set_spacing(draft: Draft, case: Case) -> None:
    """A river has one spacing: that which gives as many cells as the case's own."""
    if not case.mesh:
        return
    lengths_m, spacings_m = np.array(case.mesh).T
    spacing_m = float(f"{lengths_m.sum() / (lengths_m / spacings_m).sum():.4g}")
    draft.routing["max_spacing_m"] = spacing_m
    if np.ptp(spacings_m):
        place = f"{spacings_m.min():g} to {spacings_m.max():g} m became {spacing_m:g} m"
        draft.changed.add("the mesh has one spacing", place)
