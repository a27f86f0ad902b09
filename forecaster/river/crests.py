"""The table of levee crests, which a river file and a study share."""

from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from streams.errors import InputError
from streams.readers.cells.quantities import is_missing_code
from streams.tables import Row, read_table
from streams.values import parse_number

BANKS = ("left", "right")
MOST_SD_M = 2.0
_CRESTS = {bank: f"{bank}_crest_m" for bank in BANKS}
_OPTIONAL = ("reach", "crest_sd_m", "stretch", "zone")


class Crests(NamedTuple):
    """Those at one section."""

    place: str  # its file and line
    reach: str | None
    section: str
    crests_m: dict[str, float]  # by bank
    sd_m: float | None
    stretch: str | None  # the part of the river that an alert names
    zone: str  # of roughness, in a study

    @property
    def name(self) -> str:
        return f"{self.reach}-{self.section}" if self.reach else self.section


def read_crests(path: Path) -> list[Crests]:
    seen: set[tuple[str | None, str]] = set()

    def parse(row: Row) -> Crests:
        crests = _parse(row)
        if (crests.reach, crests.section) in seen:
            raise ValueError(f"section {crests.name} is given twice")
        seen.add((crests.reach, crests.section))
        columns.update(row)
        return crests

    columns: Row = {}
    required = ("section", *_CRESTS.values())
    rows = read_table(path, required, parse, (*_CRESTS.values(), "crest_sd_m"))
    faults = [] if rows else [f"{path}: there are no crests"]
    absent = [name for name in _OPTIONAL if name not in columns]
    for name in sorted(columns.keys() - {*required, *_OPTIONAL}):
        if close := get_close_matches(name, absent, n=1, cutoff=0.8):
            faults.append(f"{path}: the column {name} would not be read; is it {close[0]}?")
    if faults:
        raise InputError(faults)
    return [crests._replace(place=f"{path}:{line}") for line, crests in rows]


def _parse(row: Row) -> Crests:
    crests_m = {bank: parse_number(row[c], c) for bank, c in _CRESTS.items() if row[c]}
    if not row["section"] or not crests_m:
        raise ValueError("give a section, and a crest on one bank or both")
    for bank, crest_m in crests_m.items():
        if is_missing_code(crest_m):
            raise ValueError(f"{_CRESTS[bank]} {crest_m:g} is a code for none: leave it blank")
    sd_m = parse_number(row["crest_sd_m"], "crest_sd_m") if row.get("crest_sd_m") else None
    if sd_m is not None and not 0 <= sd_m <= MOST_SD_M:
        raise ValueError(f"crest_sd_m {sd_m:g} must be from 0 to {MOST_SD_M:g} m")
    reach, stretch = row.get("reach") or None, row.get("stretch") or None
    return Crests("", reach, row["section"], crests_m, sd_m, stretch, row.get("zone", ""))
