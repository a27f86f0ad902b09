"""MASCARET's text files: profiles (.geo), laws (.loi) and storage areas (.casier)."""

import re
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from pathlib import Path

from streams.errors import InputError
from streams.model_files import Faults, Line, Point, read_lines
from streams.values import quoted

TIME_UNITS_S = {"S": 1, "M": 60, "H": 3600, "J": 86400}


@dataclass(frozen=True, slots=True)
class Profile:
    line: Line
    reach: str
    name: str
    abscissa_m: float
    points_m: tuple[Point, ...]
    channel: tuple[int, int] | None  # the indices of its first and last B points


@dataclass(frozen=True, slots=True)
class Basin:
    """A storage area: either a table of volumes, or an outline and spot heights inside it."""

    line: Line
    name: str
    volumes: tuple[Point, ...]  # stage_m, volume_m3
    outline_m: tuple[Point, ...]
    spot_heights_m: tuple[float, ...]


def read_profiles(path: Path) -> list[list[Profile]]:
    """The profiles of each reach, in the order that numbers the reaches."""
    faults = Faults()
    profiles = []
    for head, rows in _groups(path, "PROFIL"):
        with faults.gathered():
            profiles.append(_profile(head, rows))
    reaches = [list(group) for _, group in groupby(profiles, lambda profile: profile.reach)]
    for above, below in (pair for reach in reaches for pair in pairwise(reach)):
        if below.abscissa_m <= above.abscissa_m:
            faults.add(below.line.fault(f"the abscissa must be above that of {above.name}"))
    faults.raise_any()
    return reaches


def read_law(path: Path, columns: int, *, timed: bool) -> list[tuple[float, ...]]:
    """A law's rows. The first column rises; if the law is `timed`, it is in seconds."""
    lines = _content(path)
    unit_s = 1
    if timed and lines:
        head = lines.pop(0)
        if (unit := head.text.strip()[0].upper()) not in TIME_UNITS_S:
            raise head.fault("expected the unit of time: S, M, H or J")
        unit_s = TIME_UNITS_S[unit]
    faults = Faults()
    rows: list[tuple[float, ...]] = []
    for line in lines:
        with faults.gathered():
            first, *others = _numbers(_without_commas(line, columns), columns)
            if rows and first * unit_s <= rows[-1][0]:
                raise line.fault("the first column must rise")
            rows.append((first * unit_s, *others))
    faults.raise_any()
    if len(rows) < (1 if timed else 2):
        cause = "the law has no rows" if timed else "a rating needs two rows or more"
        raise InputError(f"{path}:1: {cause}")
    return rows


def read_basins(path: Path) -> list[Basin]:
    faults = Faults()
    basins: list[Basin] = []
    for head, lines in _groups(path, "CASIER"):
        rows: dict[str, list[list[float]]] = {"": [], "F": [], "I": []}
        for line in lines:
            with faults.gathered():
                numbers = _numbers(line, 3)
                if (kind := "".join(_words(line)[3:4]).upper()) not in rows:
                    raise line.fault(f"a point is F or I, not {quoted(kind)}")
                rows[kind].append(numbers)
        basins.append(
            Basin(
                line=head,
                name=" ".join(_words(head)[1:]) or f"casier {len(basins) + 1}",
                volumes=tuple((stage, volume) for stage, _, volume in rows[""]),
                outline_m=tuple((x, y) for x, y, _ in rows["F"]),
                spot_heights_m=tuple(z for _, _, z in rows["I"]),
            )
        )
    faults.raise_any()
    return basins


def _profile(head: Line, rows: list[Line]) -> Profile:
    words = _words(head)
    if len(words) < 4:
        raise head.fault("expected PROFIL, the reach, the profile's name and its abscissa")
    faults = Faults()
    points, labels = [], ""
    for row in rows:
        with faults.gathered():
            offset_m, elevation_m = _numbers(row, 2)
            if (label := "".join(_words(row)[2:3]).upper()) not in ("B", "T"):
                raise row.fault("expected an offset, a level, and B or T")
            points.append((offset_m, elevation_m))
            labels += label
    faults.raise_any()
    if len(points) < 2:
        raise head.fault("a profile needs two points or more")
    channel = (labels.find("B"), labels.rfind("B")) if "B" in labels else None
    if channel and "T" in labels[channel[0] : channel[1]]:
        raise rows[labels.index("T", channel[0])].fault("a T point lies between two B points")
    abscissa_m = head.parse(words[3], "abscissa")
    return Profile(head, words[1].lstrip("#"), words[2], abscissa_m, tuple(points), channel)


def _content(path: Path) -> list[Line]:
    return [line for line in read_lines(path) if line.text.strip()[:1] not in ("", "#")]


def _groups(path: Path, keyword: str) -> list[tuple[Line, list[Line]]]:
    groups: list[tuple[Line, list[Line]]] = []
    for line in _content(path):
        if line.text.split()[0].upper() == keyword:
            groups.append((line, []))
        elif groups:
            groups[-1][1].append(line)
        else:
            raise line.fault(f"expected {keyword}: is it a MASCARET file?")
    if not groups:
        raise InputError(f"{path}:1: the file has no {keyword}")
    return groups


def _without_commas(line: Line, count: int) -> Line:
    """Commas part numbers only if nothing else does: in "0,5 12,5" they are decimal marks."""
    fields = line.text.rstrip().removesuffix(",").split(",")
    if len(fields) == count and all(len(field.split()) == 1 for field in fields):
        return replace(line, text=" ".join(fields))
    return line


def _words(line: Line) -> list[str]:
    return line.text.split()


def _numbers(line: Line, count: int) -> list[float]:
    if len(words := _words(line)) < count:
        raise line.fault(f"expected {count} numbers")
    # Fortran may write 1.5D+02.
    return [line.parse(re.sub(r"(?<=[\d.])[dD]", "e", word), "value") for word in words[:count]]
