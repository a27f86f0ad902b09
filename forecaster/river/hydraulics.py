"""The network that a river file describes, and the series that drive it."""

from dataclasses import dataclass, replace

import numpy as np

from forecaster.river import schema
from forecaster.river.references import place, reach_name
from forecaster.river.survey import Survey
from models.arrays import Floats
from models.hydraulics import elements as el
from models.hydraulics.rating import Rating
from models.hydraulics.sections import CrossSection
from models.hydraulics.structures import crest_across


@dataclass(frozen=True, eq=False)
class Channels:
    """The solver's forcing channels, in order: inflows, gauged outlets, then what is scheduled."""

    inflows: tuple[schema.Inflow, ...]
    gauged_outlets: tuple[schema.Outlet, ...]
    schedules: tuple[tuple[Floats, Floats], ...]  # seconds since 1970, and values

    def complete(self, uncertain: Floats, time_s: Floats) -> Floats:
        """Add the scheduled channels to the others, by time, channel and member."""
        scheduled = np.array([np.interp(time_s, *schedule) for schedule in self.schedules])
        shape = (len(time_s), len(self.schedules), uncertain.shape[2])
        scheduled = np.broadcast_to(scheduled.T.reshape(*shape[:2], 1), shape)
        return np.concatenate([uncertain, scheduled], axis=1)


def describe(
    file: schema.RiverFile, survey: Survey, ratings: dict[str, Rating]
) -> tuple[el.Layout, Channels]:
    gauged = tuple(outlet for outlet in file.outlets if outlet.station)
    schedules: list[tuple[Floats, Floats]] = []
    pools = {storage.id: el.Pool(index) for index, storage in enumerate(file.storages)}
    reaches = detailed_reaches(file, survey)

    def reach(name: str | None) -> int:
        return list(survey).index(reach_name(survey, name))

    def scheduled(time_s: list[float], values: list[float]) -> int:
        schedules.append((np.array(time_s), np.array(values)))
        return len(file.inflows) + len(gauged) + len(schedules) - 1

    def inflow(channel: int, given: schema.Inflow) -> el.Inflow:
        if given.storage:
            return el.LateralInflow(channel, pools[given.storage])
        if not given.section:
            return el.HeadInflow(channel, reach(given.reach))
        end = place(survey, given.reach, given.to_section).section if given.to_section else None
        return el.LateralInflow(channel, place(survey, given.reach, given.section), end)

    def outlet(given: schema.Outlet) -> el.Outlet:
        if given.rating:
            return el.RatingOutlet(reach(given.reach), ratings[given.rating])
        if given.normal_slope:
            return el.NormalOutlet(reach(given.reach), given.normal_slope)
        if given.stage_m is not None:
            return el.StageOutlet(reach(given.reach), scheduled([0.0], [given.stage_m]))
        return el.StageOutlet(reach(given.reach), len(file.inflows) + gauged.index(given))

    def gate(given: schema.Gate) -> el.Gate:
        if given.schedule:
            times, openings_m = zip(*given.schedule, strict=True)
            channel = scheduled([time.timestamp() for time in times], list(openings_m))
        else:
            channel = scheduled([0.0], [given.opening_m or 0.0])
        return el.Gate(
            channel, given.sill_m, given.width_m, given.coefficient, given.weir_coefficient
        )

    def weir(given: schema.Weir) -> el.Weir:
        at = place(survey, given.reach, given.section)
        crest = _crest(given, reaches[at.reach].sections[at.section])
        common = at, crest, given.coefficient, tuple(map(gate, given.gates)), given.exponent
        if not isinstance(given, schema.SideWeir):
            return el.Weir(*common)
        if given.to_section:
            return el.SideWeir(*common, place(survey, given.to_reach, given.to_section))
        return el.SideWeir(*common, pools[given.to_storage] if given.to_storage else None)

    def bridge(given: schema.Bridge) -> el.Bridge:
        at = place(survey, given.reach, given.section)
        ends_m = reaches[at.reach].sections[at.section].offset_m[[0, -1]]
        level = tuple((float(x), given.soffit_m or 0.0, given.deck_m or 0.0) for x in ends_m)
        losses = given.pier_coefficient, given.pressure_coefficient, given.weir_coefficient
        return el.Bridge(at, given.deck or level, given.pier_width_m, *losses)

    def junction(given: schema.Junction) -> el.Junction:
        sides = (given.upstream, given.downstream)
        return el.Junction(*({reach(n): given.lengths_m.get(n, 0.0) for n in s} for s in sides))

    def storage(given: schema.Storage) -> el.Storage:
        stage_m, volume_m3 = np.array(given.volumes).T
        return el.Storage(stage_m, volume_m3, given.initial_stage_m)

    layout = el.Layout(
        reaches=reaches,
        inflows=tuple(inflow(*numbered) for numbered in enumerate(file.inflows)),
        outlets=tuple(map(outlet, file.outlets)),
        junctions=tuple(map(junction, file.junctions)),
        storages=tuple(map(storage, file.storages)),
        structures=(
            *map(weir, file.weirs),
            *map(bridge, file.bridges),
            *map(weir, file.side_weirs),
        ),
        max_spacing_m=file.routing.max_spacing_m,
        floodplain=file.routing.floodplain,
    )
    return layout, Channels(file.inflows, gauged, tuple(schedules))


def detailed_reaches(file: schema.RiverFile, survey: Survey) -> tuple[el.Reach, ...]:
    sections = [list(reach.sections) for reach in survey.values()]
    for detail in file.section_details:
        reach, index = place(survey, detail.reach, detail.section)
        fields = detail.model_dump(exclude={"reach", "section"})
        sections[reach][index] = replace(sections[reach][index], **fields)
    factors = [np.ones(len(reach)) for reach in sections]
    for (reach, first), zone in sorted(
        ((place(survey, zone.reach, zone.section), zone) for zone in file.roughness),
        key=lambda pair: pair[0],
    ):
        factors[reach][first:] = zone.factor
    sections = [
        [replace(s, manning_n=s.manning_n * f) if f != 1 else s for s, f in zip(*pair, strict=True)]
        for pair in zip(sections, factors, strict=True)
    ]
    return tuple(
        el.Reach(tuple(detailed), np.abs(reach.chainage_m - reach.chainage_m[0]))
        for detailed, reach in zip(sections, survey.values(), strict=True)
    )


def _crest(weir: schema.Weir, section: CrossSection) -> tuple[tuple[float, float], ...]:
    if weir.crest_m is None:
        return weir.crest or ()
    if weir.width_m is None:
        return crest_across(section, weir.crest_m)
    return (0.0, weir.crest_m), (weir.width_m, weir.crest_m)
