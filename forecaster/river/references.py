"""Whether the parts of a river file name each other rightly and make a whole network."""

from collections import Counter
from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

from forecaster.river.lines import Key
from forecaster.river.schema import (
    STRUCTURE_TABLES,
    Inflow,
    RiverFile,
    SideWeir,
    Station,
    Structure,
)
from forecaster.river.sources import Faults, source_faults
from forecaster.river.survey import Survey
from models.hydraulics.elements import Place
from streams.records import Variable
from streams.values import unknown

MOST_NODES = 100_000


def reach_name(survey: Survey, reach: str | None) -> str:
    return reach or next(iter(survey))


def place(survey: Survey, reach: str | None, section: str) -> Place:
    name = reach_name(survey, reach)
    return Place(list(survey).index(name), survey[name].names.index(section))


def reference_faults(file: RiverFile, survey: Survey) -> list[tuple[Key, str]]:
    faults = [*_repeats(file), *_stations(file, survey), *_catchments(file)]
    faults += [*_outlets(file, survey), *_structures(file, survey), *_details(file, survey)]
    faults += [*_roughness(file, survey), *source_faults(file.sources, file.stations)]
    for index, inflow in enumerate(file.inflows):
        faults += _inflow(file, survey, ("inflows", index), inflow)
    return [*faults, *_spacing(file, survey), *_junctions(file, survey), *_ends(file, survey)]


def _unknown(key: Key, name: str | None, known: Iterable[str], what: str) -> Faults:
    if name is not None and name not in (names := list(known)):
        yield key, unknown(what, name, names)


def place_faults(
    survey: Survey, key: Key, reach: str | None, section: str | None, prefix: str = ""
) -> Faults:
    if reach is None and len(survey) > 1:
        yield key, f"{prefix}reach is needed, as the river has more than one"
    elif (name := reach_name(survey, reach)) not in survey:
        yield from _unknown((*key, f"{prefix}reach"), reach, survey, "reach")
    else:
        yield from _unknown((*key, f"{prefix}section"), section, survey[name].names, "section")


def _spacing(file: RiverFile, survey: Survey) -> Faults:
    length_m = sum(abs(reach.chainage_m[-1] - reach.chainage_m[0]) for reach in survey.values())
    if (count := length_m / (file.routing.max_spacing_m or length_m)) > MOST_NODES:
        yield ("routing", "max_spacing_m"), f"it makes {count:.0f} sections, over {MOST_NODES}"


def _repeats(file: RiverFile) -> Faults:
    for table in ("stations", "catchments", "inflows", "junctions", "storages", *STRUCTURE_TABLES):
        ids = [item.id for item in getattr(file, table)]
        for index, name in enumerate(ids):
            if name in ids[:index]:
                yield (table, index, "id"), f"{name!r} is used twice"


def _stations(file: RiverFile, survey: Survey) -> Faults:
    for index, station in enumerate(file.stations):
        key: Key = ("stations", index)
        for name in station.warning_stages_m:
            if name.startswith("by_then_"):
                yield (*key, "warning_stages_m"), f"{name} would share a hindcast column"
        if station.section:
            yield from place_faults(survey, key, station.reach, station.section)
        elif station.warning_stages_m or station.reach:
            yield key, "it needs a section, to be forecast"


def _gauge(
    file: RiverFile, key: Key, name: str | None
) -> tuple[list[tuple[Key, str]], Station | None]:
    stations = {station.id: station for station in file.stations}
    return list(_unknown(key, name, stations, "station")), stations.get(name or "")


def _catchments(file: RiverFile) -> Faults:
    carried = Counter(name for inflow in file.inflows for name in inflow.catchments)
    for index, catchment in enumerate(file.catchments):
        key: Key = ("catchments", index, "rain_weights")
        for name in catchment.rain_weights:
            faults, station = _gauge(file, key, name)
            yield from faults
            if station and Variable.RAIN not in station.measures:
                yield key, f"station {name} does not measure rain"
        if carried[catchment.id] != 1:
            yield key[:2], f"one inflow must carry it, but {carried[catchment.id]} do"


def _inflow(file: RiverFile, survey: Survey, key: Key, inflow: Inflow) -> Faults:
    yield from _unknown((*key, "storage"), inflow.storage, (s.id for s in file.storages), "storage")
    catchments = [catchment.id for catchment in file.catchments]
    for name in inflow.catchments:
        yield from _unknown((*key, "catchments"), name, catchments, "catchment")
    if not inflow.storage:
        yield from _inflow_place(survey, key, inflow)
    faults, station = _gauge(file, (*key, "station"), inflow.station)
    yield from faults
    rated = station and station.rating and Variable.STAGE in station.measures
    if station and Variable.DISCHARGE not in station.measures and not rated:
        yield (*key, "station"), f"{station.id} must measure discharge, or stage and have a rating"


def _inflow_place(survey: Survey, key: Key, inflow: Inflow) -> Faults:
    if faults := list(place_faults(survey, key, inflow.reach, inflow.section)):
        yield from faults
    elif inflow.section and inflow.to_section:
        reach = reach_name(survey, inflow.reach)
        if faults := list(place_faults(survey, key, reach, inflow.to_section, "to_")):
            yield from faults
        elif place(survey, reach, inflow.section) >= place(survey, reach, inflow.to_section):
            yield (*key, "to_section"), "it must lie below section"


def _outlets(file: RiverFile, survey: Survey) -> Faults:
    for index, outlet in enumerate(file.outlets):
        key: Key = ("outlets", index)
        yield from place_faults(survey, key, outlet.reach, None)
        faults, station = _gauge(file, (*key, "station"), outlet.station)
        yield from faults
        if station and Variable.STAGE not in station.measures:
            yield (*key, "station"), f"{station.id} does not measure stage"


def _structures(file: RiverFile, survey: Survey) -> Faults:
    crossed: set[Place] = set()
    for table in STRUCTURE_TABLES:
        structure: Structure
        for index, structure in enumerate(getattr(file, table)):
            key: Key = (table, index)
            if faults := list(place_faults(survey, key, structure.reach, structure.section)):
                yield from faults
                continue
            at = place(survey, structure.reach, structure.section)
            if isinstance(structure, SideWeir):
                yield from _destination(file, survey, key, structure, at)
                continue
            if structure.section == survey[reach_name(survey, structure.reach)].names[-1]:
                yield (*key, "section"), "it needs another section below it in its reach"
            if at in crossed:
                yield (*key, "section"), "that section already has a weir or bridge"
            crossed.add(at)
    filled = {weir.to_storage for weir in file.side_weirs}
    for index, storage in enumerate(file.storages):
        if storage.id not in filled:
            yield ("storages", index), "no side weir leads to it"
        if storage.initial_stage_m is not None and storage.initial_stage_m < storage.volumes[0][0]:
            yield ("storages", index, "initial_stage_m"), "it is below the bottom"


def _destination(file: RiverFile, survey: Survey, key: Key, weir: SideWeir, at: Place) -> Faults:
    storages = (storage.id for storage in file.storages)
    yield from _unknown((*key, "to_storage"), weir.to_storage, storages, "storage")
    if weir.to_section:
        faults = list(place_faults(survey, key, weir.to_reach, weir.to_section, "to_"))
        if not faults and place(survey, weir.to_reach, weir.to_section) == at:
            faults = [((*key, "to_section"), "it leads to its own section")]
        yield from faults


def _roughness(file: RiverFile, survey: Survey) -> Faults:
    seen: set[Place] = set()
    for index, zone in enumerate(file.roughness):
        if faults := list(place_faults(survey, ("roughness", index), zone.reach, zone.section)):
            yield from faults
        elif (at := place(survey, zone.reach, zone.section)) in seen:
            yield ("roughness", index), "another entry starts at that section"
        else:
            seen.add(at)


def _details(file: RiverFile, survey: Survey) -> Faults:
    seen: set[Place] = set()
    for index, detail in enumerate(file.section_details):
        key: Key = ("section_details", index)
        if faults := list(place_faults(survey, key, detail.reach, detail.section)):
            yield from faults
            continue
        at = place(survey, detail.reach, detail.section)
        if at in seen:
            yield key, "that section already has its details"
        seen.add(at)
        offset_m = survey[reach_name(survey, detail.reach)].sections[at.section].offset_m
        for name in detail.given("left_levee", "right_levee"):
            if not offset_m[0] <= getattr(detail, name)[0] <= offset_m[-1]:
                yield (
                    (*key, name),
                    f"it is outside the section, {offset_m[0]:g} to {offset_m[-1]:g} m",
                )
        for name in ("ineffective", "permanently_ineffective", "blocked"):
            if any(to_m < from_m for from_m, to_m, _ in getattr(detail, name)):
                yield (*key, name), "each span must run from left to right"


def _junctions(file: RiverFile, survey: Survey) -> Faults:
    order: TopologicalSorter[str] = TopologicalSorter()
    for index, junction in enumerate(file.junctions):
        for side in ("upstream", "downstream"):
            for name in getattr(junction, side):
                yield from _unknown(("junctions", index, side), name, survey, "reach")
        for name in junction.lengths_m:
            joined = junction.upstream + junction.downstream
            yield from _unknown(("junctions", index, "lengths_m"), name, joined, "joining reach")
        for name in junction.downstream:
            order.add(name, *junction.upstream)
    try:
        order.prepare()
    except CycleError as error:
        yield ("junctions", 0), f"these reaches flow in a circle: {' → '.join(error.args[1])}"


def _ends(file: RiverFile, survey: Survey) -> Faults:
    def named(reach: str | None) -> str | None:
        return reach or (reach_name(survey, reach) if len(survey) == 1 else None)

    fed = {named(i.reach) for i in file.inflows if not i.lateral}
    heads = Counter(name for junction in file.junctions for name in junction.downstream)
    feet = Counter([named(outlet.reach) for outlet in file.outlets])
    feet.update(name for junction in file.junctions for name in junction.upstream)
    for name in survey:
        if name not in fed and not heads[name]:
            yield ("inflows",), f"the top of reach {name} needs an inflow or a junction"
        if heads[name] > 1:
            yield ("junctions",), f"reach {name} starts at more than one junction"
        if feet[name] != 1:
            count = feet[name] or "none"
            yield (
                ("outlets",),
                f"the foot of reach {name} needs one outlet or junction, but has {count}",
            )
