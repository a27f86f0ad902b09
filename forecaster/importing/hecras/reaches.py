"""The sections and junctions of a HEC-RAS geometry."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from forecaster.hazards.levees import MOST_ABOVE_SURVEY_M
from forecaster.importing.boundaries import joined
from forecaster.importing.draft import LEVEES_FILE, Draft, Section, Table, given
from forecaster.importing.polylines import level_at
from forecaster.importing.sections import (
    PLACEHOLDER_N,
    add_section,
    by_stretch,
    left_to_right,
    with_points_at,
)
from streams.hecras.geometry import Junction, Reach
from streams.hecras.sections import Area, CrossSection, Levee
from streams.hecras.structures import Crossing, LateralWeir
from streams.model_files import Faults, Line

LEAST_LENGTH_M = 0.1
LEAST_CREST_M = 0.01  # above the bed
ZONES = ("left", "channel", "right")


@dataclass(frozen=True, slots=True)
class Layout:
    """A reach's sections beside their sources, and where its other river stations lie."""

    sections: list[Section]
    sources: list[CrossSection]
    at_or_above: dict[str, int]  # by river station: the index of a section, or -1

    def is_at(self, index: int, station: str) -> bool:
        """Whether the station is this section's own, and not that of a structure below it."""
        return _value(self.sources[index].station) == _value(station)


def find_station(layouts: dict[str, Layout], reach: str | None, station: str, line: Line) -> int:
    """The section at or just above a river station, which another file may spell otherwise."""
    if reach is None or reach not in layouts:
        raise line.fault(f"the geometry has no reach {reach}")
    stations = layouts[reach].at_or_above
    matches = (index for name, index in stations.items() if _value(name) == _value(station))
    if (index := stations.get(station, next(matches, None))) is None:
        raise line.fault(f"the geometry has no river station {station} in {reach}")
    if index < 0:
        raise line.fault(f"river station {station} is above the first section of {reach}")
    return index


def _value(station: str) -> float | str:
    try:
        return float(station.split()[0].rstrip("*"))
    except (ValueError, IndexError):
        return station


def add_reach(draft: Draft, reach: Reach, *, steady: bool) -> Layout:
    sources: list[CrossSection] = []
    at_or_above: dict[str, int] = {}
    for node in reach.nodes:
        if isinstance(node, CrossSection):
            sources.append(node)
        at_or_above.setdefault(node.station, len(sources) - 1)
    draft.start_reach(reach.name, reach.line, len(sources))
    # Through a bridge or culvert, HEC-RAS uses its steady losses in every kind of run.
    in_line = (node for node in reach.nodes if not isinstance(node, LateralWeir))
    bridged = {a.station for a, b in pairwise(in_line) if isinstance(b, Crossing)}
    faults = Faults()
    chainage_m = 0.0
    for source in sources:
        with faults.gathered():
            section = _add_section(draft, reach.name, source, chainage_m)
            details = _details(draft, section, source)
            if source is not sources[-1]:
                chainage_m += _channel_length_m(draft, section, source)
                details |= _length_ratios(draft, section, source)
                details |= _losses(
                    draft, section, source, steady=steady or source.station in bridged
                )
            if details:
                draft.add("section_details", reach=reach.name, section=section.name, **details)
    faults.raise_any()
    return Layout(draft.reaches[reach.name], sources, at_or_above)


def add_junction(draft: Draft, junction: Junction, reaches: set[str], *, steady: bool) -> None:
    up, down = junction.upstream, junction.downstream
    if unknown := [reach for reach in up + down if reach not in reaches]:
        raise junction.line.fault(f"the geometry has no reach {unknown[0]}")
    if not (up and down):
        raise junction.line.fault("a junction needs a reach above it and one below it")
    if twice := set(up) & joined(draft, "upstream") | set(down) & joined(draft, "downstream"):
        raise junction.line.fault(f"the same end of {min(twice)} is at another junction")
    lengths_m = None
    if (steady or junction.balances_energy) and any(junction.lengths_m):
        branches = up if len(down) == 1 else down
        if min(len(up), len(down)) == 1 and len(junction.lengths_m) >= len(branches):
            lengths_m = dict(zip(branches, junction.lengths_m, strict=False))
        else:
            draft.left_out.add("lengths across a junction", junction.name)
    name = junction.name or "junction"
    draft.add("junctions", id=name, upstream=up, downstream=down, lengths_m=lengths_m)


def _add_section(draft: Draft, reach: str, source: CrossSection, chainage_m: float) -> Section:
    place = f"{reach} {source.station}"
    points = left_to_right(draft, source.points_m, source.line, place)
    if source.banks_m[0] >= points[-1][0] or source.banks_m[1] <= points[0][0]:
        raise source.line.fault(f"the bank stations of {place} are off the section")
    if source.roughness_made_from:
        draft.changed.add(f"Manning's n was made from {source.roughness_made_from}", place)
    starts_m, values = zip(*source.roughness or [(points[0][0], 0.0)], strict=True)
    points = with_points_at(points, (*starts_m, *source.banks_m))
    manning_n = [values[index] for index in by_stretch(points, starts_m)]
    if not all(manning_n):
        draft.placeholders.add(f"Manning's n of {PLACEHOLDER_N} where none is given", place)
        manning_n = [value or PLACEHOLDER_N for value in manning_n]
    zones = [ZONES[index] for index in by_stretch(points, (-float("inf"), *source.banks_m))]
    return add_section(draft, reach, source.station, chainage_m, points, manning_n, zones)


def _channel_length_m(draft: Draft, section: Section, source: CrossSection) -> float:
    length_m = source.lengths_m[1]
    if length_m is None or any(length and length < 0 for length in source.lengths_m):
        raise source.line.fault("a length to the next section is missing or negative")
    if length_m < LEAST_LENGTH_M:
        draft.changed.add(f"a length of about zero became {LEAST_LENGTH_M} m", section.place)
    return max(length_m, LEAST_LENGTH_M)


def _length_ratios(draft: Draft, section: Section, source: CrossSection) -> Table:
    left_m, channel_m, right_m = source.lengths_m
    sides = (("left", left_m), ("right", right_m))
    if channel_m and any(side in section.zones and not length_m for side, length_m in sides):
        draft.changed.add("an overbank with no length has the channel's", section.place)
    return {
        f"{side}_length_ratio": length_m / channel_m
        for side, length_m in sides
        if length_m and channel_m and length_m != channel_m
    }


def _losses(draft: Draft, section: Section, source: CrossSection, *, steady: bool) -> Table:
    values = source.steady_losses if steady else source.unsteady_losses
    if not all(0 <= value <= 1 for value in values):
        draft.left_out.add("contraction or expansion coefficient outside 0 to 1", section.place)
    return {k: v for k, v in zip(("contraction", "expansion"), values, strict=True) if 0 < v <= 1}


def _details(draft: Draft, section: Section, source: CrossSection) -> Table:
    left, right = (_levee(draft, section, one) for one in (source.left_levee, source.right_levee))
    _add_crests(draft, section, left, right)
    return given(
        left_levee=left,
        right_levee=right,
        ineffective=spans(section, (a for a in source.ineffective if not a.permanent)) or None,
        permanently_ineffective=spans(section, (a for a in source.ineffective if a.permanent))
        or None,
        blocked=spans(section, source.blocked) or None,
    )


def _levee(draft: Draft, section: Section, levee: Levee | None) -> tuple[float, float] | None:
    if not levee:
        return None
    offset_m, crest_m = levee
    points = section.points_m
    if not points[0][0] <= offset_m <= points[-1][0]:
        draft.left_out.add("levee that is off its section", section.place)
        return None
    if crest_m is None:
        crest_m = max(level_at(points, offset_m), level_at(points, offset_m, from_left=True))
    return offset_m, crest_m


def _add_crests(draft: Draft, section: Section, *levees: tuple[float, float] | None) -> None:
    """A marker at the bed, or far above the ground, only steers the model's water."""
    top_m = max(level for _, level in section.points_m) + MOST_ABOVE_SURVEY_M
    left_m, right_m = (
        levee[1] if levee and section.bed_m + LEAST_CREST_M < levee[1] < top_m else None
        for levee in levees
    )
    if any(levee and m is None for levee, m in zip(levees, (left_m, right_m), strict=True)):
        draft.changed.add(
            "a levee marker at the bed or far above the ground gets no alerts", section.place
        )
    if (left_m, right_m) != (None, None):
        draft.crests.append((section, left_m, right_m))
        draft.changed.add(
            f"levee markers became {LEVEES_FILE}, and raise alerts; delete those that are no levee",
            section.reach,
        )


def spans(section: Section, areas: Iterable[Area]) -> list[tuple[float, float, float]]:
    """The parts of the areas that lie on the section."""
    left_m, right_m = section.points_m[0][0], section.points_m[-1][0]
    return [
        (from_m, to_m, section.out_of_reach_m if area.top_m is None else area.top_m)
        for area in areas
        if (from_m := max(area.from_m, left_m)) < (to_m := min(area.to_m, right_m)) - 1e-3
    ]
