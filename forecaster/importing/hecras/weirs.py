"""HEC-RAS inline and lateral structures, with their gates and culverts."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import accumulate

from scipy.constants import g

from forecaster.importing.draft import Draft, Table, given, unique
from forecaster.importing.hecras.reaches import Layout, find_station, spans
from forecaster.importing.polylines import Polyline, clipped, upper_envelope
from forecaster.importing.sections import left_to_right, nearest_shares
from forecaster.river.schema import BROAD_CRESTED
from models.hydraulics.kernel.links import DROWNED_GATE
from streams.hecras.structures import Culvert, GateGroup, LateralWeir, Weir

Setting = float | list[tuple[datetime, float]]  # a fixed opening_m, or a schedule
Schedules = dict[str, Setting]  # by gate group


def add_inline_weir(
    draft: Draft, layout: Layout, index: int, weir: Weir, schedules: Schedules
) -> None:
    section = layout.sections[index]
    place = f"{section.reach} {weir.station}"
    solids: list[Polyline] = [
        [(from_m, top_m), (to_m, top_m)]
        for from_m, to_m, top_m in spans(section, layout.sources[index].blocked)
    ]
    if len(weir.crest_m) > 1:
        solids.append(left_to_right(draft, weir.crest_m, weir.line, place))
    draft.add(
        "weirs",
        id=place,
        reach=section.reach,
        section=section.name,
        coefficient=_coefficient(weir),
        crest=upper_envelope(section.points_m, solids),
        gates=[gate for _, gate in _openings(draft, weir, schedules, place)] or None,
    )


def add_lateral_weir(
    draft: Draft, layouts: dict[str, Layout], reach: str, lateral: LateralWeir, schedules: Schedules
) -> None:
    """Each section takes the part of the crest that is nearest to it, as a side weir."""
    weir, layout = lateral.weir, layouts[reach]
    place = f"{reach} {weir.station}"
    if len(weir.crest_m) < 2 or weir.coefficient == 0:
        draft.left_out.add("lateral structure with no weir flow", place)
        return
    crest = left_to_right(draft, weir.crest_m, weir.line, place)
    above = layout.at_or_above[weir.station]
    along = layout.sources[above:-1]
    if above < 0:
        above, along = 0, []
        what = "a lateral structure above the first section acts at that section"
        draft.changed.add(what, f"{place} (at {layout.sections[0].name})")
    lengths_m = (s.lengths_m[lateral.path] or s.lengths_m[1] or 0 for s in along)
    # Where each section stands, in the weir's own offsets.
    positions_m = list(accumulate(lengths_m, initial=crest[0][0] - lateral.distance_m))
    parts = nearest_shares(positions_m, crest[0][0], crest[-1][0])
    gates: list[list[Table]] = [[] for _ in parts]
    for offset_m, gate in _openings(draft, weir, schedules, place):
        gates[sum(to_m < (offset_m or 0) for _, _, to_m in parts[:-1])].append(gate)
    destination = _destination(draft, layouts, lateral, place)
    for (index, from_m, to_m), own_gates in zip(parts, gates, strict=True):
        section = layout.sections[above + index]
        if destination == {"to_reach": reach, "to_section": section.name}:
            what = "part of a side weir that returns to its own section"
            draft.left_out.add(what, f"{place} at {section.name}")
            continue
        draft.add(
            "side_weirs",
            id=place if len(parts) == 1 else f"{place} at {section.name}",
            reach=reach,
            section=section.name,
            **destination,
            coefficient=_coefficient(weir),
            crest=clipped(crest, from_m, to_m),
            gates=own_gates or None,
        )


def _coefficient(weir: Weir) -> float | None:
    if weir.coefficient is not None and weir.coefficient <= 0:
        raise weir.line.fault("the weir coefficient must be above zero")
    return weir.coefficient


def _destination(
    draft: Draft, layouts: dict[str, Layout], lateral: LateralWeir, place: str
) -> dict[str, str]:
    if lateral.to_storage in (storage["id"] for storage in draft.tables["storages"]):
        return {"to_storage": str(lateral.to_storage)}
    if lateral.to_storage:
        what = "a side weir's water leaves the river, as its area is not carried over"
        draft.changed.add(what, f"{place} (to {lateral.to_storage})")
    elif lateral.to_reach:
        index = find_station(layouts, lateral.to_reach, lateral.to_station, lateral.weir.line)
        section = layouts[lateral.to_reach].sections[index]
        return {"to_reach": section.reach, "to_section": section.name}
    return {}


def _openings(
    draft: Draft, weir: Weir, schedules: Schedules, place: str
) -> Sequence[tuple[float | None, Table]]:
    """The gates and culverts of a weir, each with its offset."""
    openings = [
        (group.offset_m, _gate(draft, group, schedules.get(group.name), place))
        for group in weir.gates
        if group.width_m > 0
    ]
    openings += [(c.offset_m, _culvert(draft, c, place)) for c in weir.culverts if c.barrels]
    for index, (_, gate) in enumerate(openings):
        taken = {other["id"] for _, other in openings[:index]}
        gate["id"] = unique(str(gate["id"]) or "gate", taken)
    return openings


def _gate(draft: Draft, group: GateGroup, setting: Setting | None, place: str) -> Table:
    place = f"{place} {group.name}"
    schedule = setting if isinstance(setting, list) else []
    written_m = [setting] if isinstance(setting, float) else [opening for _, opening in schedule]
    openings_m = [min(max(opening_m, 0.0), group.height_m) for opening_m in written_m]
    if openings_m != written_m:
        draft.changed.add("openings were kept between shut and the gate's height", place)
    if not openings_m:
        draft.placeholders.add("a gate that stands fully open", place)
    if group.has_own_exponents:
        draft.left_out.add("exponents of a radial gate (it is a sluice gate)", place)
    first_m = openings_m[0] if openings_m else group.height_m
    moves = len(set(openings_m)) > 1
    if group.overflow:
        if moves:
            draft.left_out.add("movement of an overflow gate (it stays as at the start)", place)
        group, moves = replace(group, sill_m=group.sill_m + group.height_m - first_m), False
    times = (time for time, _ in schedule)
    return given(
        id=group.name,
        sill_m=group.sill_m,
        width_m=group.width_m,
        coefficient=group.coefficient or None,
        weir_coefficient=group.weir_coefficient or None,
        opening_m=None if moves else first_m,
        schedule=list(zip(times, openings_m, strict=True)) if moves else None,
        placeholder=None if openings_m else True,
    )


def _culvert(draft: Draft, culvert: Culvert, place: str) -> Table:
    """An open gate of the barrels' rise, just so wide that it loses the same head when drowned.

    That head is (entry + exit + 2 g n² L / R^(4/3)) v² / 2g.
    """
    rise_m, span_m = culvert.rise_m, culvert.span_m
    # For an ellipse or half of one, area and perimeter are both about π/4 of the box's.
    area_m2 = rise_m * span_m * (1 if culvert.shape == "box" else math.pi / 4)
    radius_m = rise_m * span_m / (2 * (rise_m + span_m))
    friction = 2 * g * culvert.manning_n**2 * culvert.length_m / radius_m ** (4 / 3)
    effective_m2 = culvert.barrels * area_m2 / math.sqrt(culvert.entry_and_exit_loss + friction)
    what = "a culvert became an open gate that loses as much head when drowned"
    draft.changed.add(what, f"{place} {culvert.name} ({culvert.shape})")
    return {
        "id": culvert.name or "culvert",
        "sill_m": culvert.invert_m,
        "width_m": effective_m2 / (DROWNED_GATE * rise_m),
        "weir_coefficient": DROWNED_GATE * BROAD_CRESTED,  # the same loss when part full
        "opening_m": rise_m,
    }
