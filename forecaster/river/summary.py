"""A valid river in a few lines, with whatever looks like a slip."""

from collections.abc import Iterator

import numpy as np

from forecaster.alerts.message import Kind
from forecaster.hazards.model import Hazards
from forecaster.river import schema
from forecaster.river.model import River
from forecaster.river.references import reach_name
from forecaster.river.survey import EFFECTIVE_REACH
from models.hydraulics.elements import Place
from streams.readers.findings import counted

STEEPEST_SLOPE, DEEPEST_HOLE_M, TALLEST_RATING_M = 0.2, 15.0, 50.0
MOST_IDS = 20


def summary(river: River) -> Iterator[str]:
    file = river.file
    yield f"River {river.id}{f' ({file.name})' if file.name else ''} is valid."
    for index, (name, reach) in enumerate(river.survey.items()):
        length_km, (head_m, foot_m) = (
            abs(reach.chainage_m[-1] - reach.chainage_m[0]) / 1000,
            _beds_m(river, index),
        )
        bed = f"bed from {head_m:.2f} m at its head to {foot_m:.2f} m at its foot"
        yield (
            f"  reach {name}: {len(reach.names)} sections over {length_km:.1f} km, "
            f"{'fitted from gauges, with no survey' if name == EFFECTIVE_REACH else bed}"
        )
    for station in file.stations:
        where = f" at section {station.section}" if station.section else ""
        warnings = "".join(f"; {name} {m:g} m" for name, m in station.warning_stages_m.items())
        measures = f"{', '.join(station.measures)} every {station.every_min} min"
        counter = ", its rain from a counter" if station.rain_counter else ""
        yield f"  station {station.id}{where}: {measures}{counter}{warnings}"
    for inflow in file.inflows:
        sources = [f"gauged at {inflow.station}"] if inflow.station else []
        sources.append(f"base flow {inflow.base_m3s:g} m3/s")
        if inflow.catchments:
            area_km2 = sum(c.area_km2 for c in file.catchments if c.id in inflow.catchments)
            sources.append(f"runoff from {area_km2:g} km2")
        yield f"  inflow {inflow.id}: {', '.join(sources)}"
    for outlet in file.outlets:
        yield f"  outlet of {reach_name(river.survey, outlet.reach)}: {_condition(outlet)}"
    for kind in ("junctions", "weirs", "side_weirs", "bridges", "storages"):
        if count := len(getattr(file, kind)):
            yield f"  {kind.replace('_', ' ')}: {count}"
    yield from _hazards(river.hazards)
    yield f"  routed at {len(river.network.tables)} nodes in steps of {file.routing.step_s} s"
    yield from (f"Note: {note}." for note in (*_slips(river), *river.forecast_faults))


def _hazards(hazards: Hazards) -> Iterator[str]:
    """With the ids, which alert rules need."""
    details = {}
    if levees := hazards.levees:
        crests, sections = len(levees.crests), len(levees.sites)
        details[Kind.LEVEE] = f", with {counted(crests, 'crest')} at {counted(sections, 'section')}"
    if assets := hazards.assets:
        details[Kind.ASSET] = f", {len(assets.places)} on the river"
    for kind, ids in hazards.ids.items():
        more = f" and {len(ids) - MOST_IDS} more" if len(ids) > MOST_IDS else ""
        named = ", ".join(ids[:MOST_IDS])
        yield f"  {counted(len(ids), kind)}{details.get(kind, '')}: {named}{more}"


def _beds_m(river: River, reach: int) -> tuple[float, float]:
    count = len(list(river.survey.values())[reach].names)
    head, foot = (river.network.node_of[Place(reach, section)] for section in (0, count - 1))
    return river.network.bed_m[head], river.network.bed_m[foot]


def _condition(outlet: schema.Outlet) -> str:
    if outlet.station:
        tide = f", with the tide's {' '.join(outlet.tide)}" if outlet.tide else ""
        return f"the stage at {outlet.station}{tide}"
    if outlet.stage_m is not None:
        return f"a fixed stage of {outlet.stage_m:g} m"
    return (
        f"the rating {outlet.rating}"
        if outlet.rating
        else f"normal depth at {outlet.normal_slope:g}"
    )


def _slips(river: River) -> Iterator[str]:
    for index, name in enumerate(river.survey):
        if name == EFFECTIVE_REACH:  # nobody typed its bed
            continue
        head_m, foot_m = _beds_m(river, index)
        if foot_m > head_m + 1:
            yield f"the bed of reach {name} rises downstream; list its sections upstream first"
        reach = river.survey[name]
        if abs(head_m - foot_m) > STEEPEST_SLOPE * np.ptp(reach.chainage_m):
            yield f"reach {name} is steeper than 1 in 5; chainage_m is in metres"
        beds_m = np.array([section.elevation_m.min() for section in reach.sections])
        for i in np.flatnonzero(
            np.minimum(beds_m[:-2], beds_m[2:]) - beds_m[1:-1] > DEEPEST_HOLE_M
        ):
            yield f"section {reach.names[i + 1]} of {name} has its bed far below its neighbours'"
    for outlet in river.file.outlets:
        bed_m = river.network.bed_m[river.foot_node(outlet.reach)]
        rated_m = river.ratings[outlet.rating].stage_m[-1] if outlet.rating else None
        if any(m is not None and m < bed_m for m in (outlet.stage_m, rated_m)):
            name = reach_name(river.survey, outlet.reach)
            yield f"the outlet of {name} is below its bed, at {bed_m:.2f} m, so it falls freely"
    for name, rating in river.ratings.items():
        if np.ptp(rating.stage_m) > TALLEST_RATING_M:
            yield f"{name} spans {np.ptp(rating.stage_m):g} m of stage; its columns may be swapped"
    for name, node in river.station_nodes.items():
        station, table = river.stations[name], river.network.tables[node]
        low_m, high_m = table.bed_m - station.datum_m, table.top_m - station.datum_m
        for warning, stage_m in station.warning_stages_m.items():
            if not low_m < stage_m <= high_m:
                yield (
                    f"stage {warning} at {name} is outside its section, which spans "
                    f"{low_m:.2f} to {high_m:.2f} m on that gauge; check datum_m"
                )
