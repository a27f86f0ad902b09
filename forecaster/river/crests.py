"""The table of levee crests, which a river file and a study share."""

from collections.abc import Callable, Iterable, Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from streams.errors import InputError
from streams.readers.cells.quantities import is_missing_code
from streams.tables import Row, table_rows

BANKS = ("left", "right")
MOST_SD_M = 2.0
_WELL_ABOVE_ZERO_M = 1.0
_CRESTS = {bank: f"{bank}_crest_m" for bank in BANKS}
_OPTIONAL = ("reach", "section", "station", "crest_sd_m", "stretch", "zone")


class Crests(NamedTuple):
    """Those at one section."""

    place: str  # its file and line
    reach: str | None
    section: str  # blank at a station
    station: str | None
    crests_m: dict[str, float]  # by bank
    sd_m: float | None
    stretch: str | None  # the part of the river that an alert names
    zone: str  # of roughness, in a study

    @property
    def name(self) -> str:
        return f"{self.reach}-{self.section}" if self.reach else self.section

    @property
    def label(self) -> str:
        return f"section {self.name}" if self.section else f"station {self.station}"


def read_crests(
    path: Path, check: Callable[[Crests], Iterable[str]] | None = None, *, stations: bool = False
) -> list[Crests]:
    """`check` gives the caller's own causes against a row, so that all are reported at once.

    With `stations`, a row may name one in place of a section.
    """
    required = (*(() if stations else ("section",)), *_CRESTS.values())
    table = list(table_rows(path, required, (*_CRESTS.values(), "crest_sd_m")))
    rows = [row for _, row in table if not isinstance(row, str)]
    faults = list(_misspelt(path, rows[0])) if rows else []
    levels_m = [float(row[name]) for row in rows for name in _CRESTS.values() if row[name]]
    real_m = [level_m for level_m in levels_m if level_m and not is_missing_code(level_m)]
    zero_is_none = min(real_m, default=0) > _WELL_ABOVE_ZERO_M
    found: dict[tuple[str | None, ...], Crests] = {}
    for line, row in table:
        if isinstance(row, str):
            faults.append(f"{path}:{line}: {row}")
            continue
        cells = row if stations else {**row, "station": ""}
        crests, causes = _parse(f"{path}:{line}", cells, zero_is_none=zero_is_none)
        if not (crests.section or crests.station):
            causes.append("give a section or a station" if stations else "give a section")
        elif found.setdefault((crests.reach, crests.section, crests.station), crests) != crests:
            causes.append(f"{crests.label} is given twice")
        elif check:
            causes += check(crests)
        faults += [f"{crests.place}: {cause}" for cause in dict.fromkeys(causes)]
    if faults or not found:
        raise InputError(faults or f"{path}: there are no crests")
    return list(found.values())


def _misspelt(path: Path, row: Row) -> Iterator[str]:
    absent = [name for name in _OPTIONAL if name not in row]
    for name in sorted(row.keys() - {*_CRESTS.values(), *_OPTIONAL}):
        if close := get_close_matches(name, absent, n=1, cutoff=0.8):
            yield f"{path}: the column {name} would not be read; is it {close[0]}?"


def _parse(where: str, row: Row, *, zero_is_none: bool) -> tuple[Crests, list[str]]:
    """What is sound in the row, and the causes against the rest."""
    given = {bank: float(row[name]) for bank, name in _CRESTS.items() if row[name]}
    causes = [] if given else ["give a crest on one bank or both"]
    crests_m = {}
    for bank, crest_m in given.items():
        if is_missing_code(crest_m):
            causes.append(f"{_CRESTS[bank]} {crest_m:g} is a code for none: leave it blank")
        elif crest_m == 0 and zero_is_none:
            causes.append(
                f"{_CRESTS[bank]} is 0, far below the other crests: leave it blank for no levee, "
                "or write 0.001 for one at the datum"
            )
        else:
            crests_m[bank] = crest_m
    sd_m = float(row["crest_sd_m"]) if row.get("crest_sd_m") else None
    if sd_m is not None and not 0 <= sd_m <= MOST_SD_M:
        causes.append(f"crest_sd_m {sd_m:g} must be from 0 to {MOST_SD_M:g} m")
    reach, stretch, zone = row.get("reach") or None, row.get("stretch") or None, row.get("zone", "")
    section, station = row.get("section", ""), row.get("station") or None
    return Crests(where, reach, section, station, crests_m, sd_m, stretch, zone), causes
