"""The tables beside a river file: its sections and its ratings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from models.arrays import Floats
from models.hydraulics.rating import Rating
from models.hydraulics.sections import CrossSection, Zone
from streams.agencies import read_rating_rows
from streams.errors import InputError
from streams.readers.cells.quantities import is_missing_code
from streams.tables import Row, read_table, read_text
from streams.values import parse_number, quoted

NUMBERS = ("offset_m", "elevation_m", "chainage_m", "manning_n")
PROFILE_COLUMNS = ("reach", "section", "stage_m", "discharge_m3s")
MOST_MANNING_N = 10.0  # beyond this it is surely Strickler's coefficient
EFFECTIVE_REACH = "effective"  # the name of a reach that was fitted from gauges, with no survey


@dataclass(frozen=True, eq=False)
class SurveyedReach:
    names: tuple[str, ...]
    chainage_m: Floats
    sections: tuple[CrossSection, ...]
    interpolated: frozenset[str] = frozenset()  # the names of those that the river file adds


Survey = dict[str, SurveyedReach]


class _Point(NamedTuple):
    reach: str
    section: str
    offset_m: float
    elevation_m: float
    chainage_m: float
    manning_n: float
    zone: Zone


_Lines = list[tuple[int, _Point]]


def read_survey(path: Path) -> Survey:
    rows = read_table(path, ("reach", "section", *NUMBERS), _parse_point, NUMBERS)
    reaches: dict[str, dict[str, _Lines]] = {}
    faults = [] if rows else [f"{path}: there are no sections"]
    for (reach, name), group in groupby(rows, key=lambda row: row[1][:2]):
        lines, sections = list(group), reaches.setdefault(str(reach), {})
        found = list(_section_faults(lines))
        if name in sections:
            found = [(lines[0][0], "its rows are not together, or its name is used twice")]
        faults += [f"{path}:{line}: section {name} of {reach}: {cause}" for line, cause in found]
        sections.setdefault(str(name), lines)
    for reach, sections in reaches.items():
        starts = [lines[0] for lines in sections.values()]
        faults += [
            f"{path}:{line}: reach {reach}: {cause}" for line, cause in _reach_faults(starts)
        ]
    if faults:
        raise InputError(faults)
    return {
        reach: SurveyedReach(
            tuple(sections),
            np.array([lines[0][1].chainage_m for lines in sections.values()]),
            tuple(map(_cross_section, sections.values())),
        )
        for reach, sections in reaches.items()
    }


def _number(row: Row, name: str) -> float:
    number = parse_number(row[name], name)
    # Offsets and chainages do pass through -999.
    if name not in ("offset_m", "chainage_m") and number < 0 and is_missing_code(number):
        raise ValueError(f"{name} {number:g} is a code for a missing value: leave the row out")
    return number


def _parse_point(row: Row) -> _Point:
    if not row["reach"] or not row["section"]:
        raise ValueError("reach and section must have names")
    offset_m, elevation_m, chainage_m, n = (_number(row, name) for name in NUMBERS)
    if not 0 < n <= MOST_MANNING_N:
        raise ValueError(f"manning_n {n:g} is not a Manning's n; a Strickler's K becomes 1/K")
    if "zone" not in row and (misspelt := [name for name in row if "zon" in name]):
        raise ValueError(f"the column {misspelt[0]} must be named zone")
    zone = row.get("zone", "channel")
    if zone.upper() not in Zone.__members__:
        raise ValueError(f"zone {quoted(zone)} is not left, channel or right")
    return _Point(
        row["reach"], row["section"], offset_m, elevation_m, chainage_m, n, Zone[zone.upper()]
    )


def _section_faults(lines: _Lines) -> Iterator[tuple[int, str]]:
    for (_, before), (line, point) in pairwise(lines):
        if point.offset_m < before.offset_m:
            yield line, f"offset_m steps back from {before.offset_m:g} to {point.offset_m:g}"
        if point.chainage_m != before.chainage_m:
            yield line, "its points differ in chainage_m"
        if point.zone < before.zone:
            yield line, "the zones must come in the order left, channel, right"
    if len({point.offset_m for _, point in lines}) < 2:
        yield lines[0][0], "it needs points at two offsets or more"


def _reach_faults(starts: _Lines) -> Iterator[tuple[int, str]]:
    if len(starts) < 2:
        yield starts[0][0], "it needs two sections or more"
    direction = np.sign(starts[-1][1].chainage_m - starts[0][1].chainage_m)
    for (_, before), (line, point) in pairwise(starts):
        if direction * (point.chainage_m - before.chainage_m) <= 0:
            order = f"{point.section} at {point.chainage_m:g} m follows {before.chainage_m:g} m"
            yield line, f"chainage_m must keep rising or keep falling, but {order}"


def _cross_section(lines: _Lines) -> CrossSection:
    _, _, offset_m, elevation_m, _, n, zone = zip(*(point for _, point in lines), strict=True)
    return CrossSection(np.array(offset_m), np.array(elevation_m), np.array(n), np.array(zone))


def _usgs_rating(path: Path) -> list[tuple[int, tuple[float, float]]] | None:
    try:
        text = read_text(path)
    except InputError:
        return None  # a workbook or a code page; if it is damaged, `read_table` says how
    return read_rating_rows(text, str(path))


def read_rating(path: Path) -> Rating:
    columns = ("stage_m", "discharge_m3s")
    rows: Sequence[tuple[int, Sequence[float]]] | None = _usgs_rating(path)
    if rows is None:
        rows = read_table(path, columns, lambda row: [_number(row, c) for c in columns], columns)
    faults = [f"{path}:{line}: discharge_m3s is negative" for line, (_, q) in rows if q < 0]
    faults += [
        f"{path}:{line}: stage must rise and discharge must not fall from the row before"
        for (_, before), (line, row) in pairwise(rows)
        if row[0] <= before[0] or row[1] < before[1]
    ]
    if not faults and len({q for _, (_, q) in rows}) < 2:
        faults.append(f"{path}: a rating needs two different discharges or more")
    if faults:
        raise InputError(faults)
    return Rating(*np.array([row for _, row in rows]).T)


def read_profile(path: Path, survey: Survey) -> Floats:
    """Stages, then discharges, of every surveyed section in the survey's order."""
    beds_m = {
        (name, section_name): section.elevation_m.min()
        for name, reach in survey.items()
        for section_name, section in zip(reach.names, reach.sections, strict=True)
    }
    found: dict[tuple[str, str], list[float]] = {}

    def parse(row: Row) -> None:
        place = row["reach"], row["section"]
        if place not in beds_m or place in found:
            raise ValueError(f"section {place[1]} of {place[0]} is unknown, or given twice")
        found[place] = [_number(row, name) for name in PROFILE_COLUMNS[2:]]
        if found[place][0] < beds_m[place]:
            raise ValueError(f"stage_m is below the bed, at {beds_m[place]:g} m")

    read_table(path, PROFILE_COLUMNS, parse, PROFILE_COLUMNS[2:])
    if missing := [place for place in beds_m if place not in found]:
        raise InputError(f"{path}: no row for section {name} of {reach}" for reach, name in missing)
    return np.array([found[place] for place in beds_m]).T
