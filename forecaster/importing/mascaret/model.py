"""A MASCARET case or geometry as a draft river."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from forecaster.importing.boundaries import close_open_ends
from forecaster.importing.draft import Draft, Section
from forecaster.importing.mascaret.laws import add_laws
from forecaster.importing.mascaret.places import LEAST_NEAR_M
from forecaster.importing.mascaret.reaches import add_reach
from forecaster.importing.mascaret.structures import add_side_weirs, add_weirs, place_laterals
from models.hydraulics.options import Floodplain
from streams.errors import InputError
from streams.hecras.records import Units
from streams.mascaret.case import NO_WATER_LINE, Case, End, read_case
from streams.mascaret.tables import Basin, read_profiles
from streams.model_files import Faults, Point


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
    _set_spacing(draft, case)
    spacing_m = float(draft.routing.get("max_spacing_m", 0))
    faults = Faults()
    places = []
    for number in range(len(case.reaches)):
        with faults.gathered():
            places.append(add_reach(draft, case, number, spacing_m))
    for basin, initial_stage_m in case.basins:
        with faults.gathered():
            draft.add_storage(basin.name, basin.line, _volumes(draft, basin), initial_stage_m)
    faults.raise_any()
    reaches = list(draft.reaches.values())
    for number, ends in enumerate(case.nodes, 1):
        _add_junction(draft, reaches, f"noeud {number}", ends)
    add_weirs(draft, case, places)
    add_side_weirs(draft, case, places)
    add_laws(draft, case, place_laterals(draft, case, places), path)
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
    fits = len(case.water_lines) == len(reaches) and all(
        abs(line.distance_m[-1] - (extent.to_m - extent.from_m)) <= LEAST_NEAR_M
        for line, extent in zip(case.water_lines, case.extents, strict=True)
    )
    if fits and wet:
        draft.initial_profile = profile
    elif case.water_lines:
        draft.left_out.add(NO_WATER_LINE, "it does not fit the reaches, or leaves one dry")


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
