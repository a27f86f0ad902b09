"""The US Geological Survey's tab-separated RDB files: readings, and ratings."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from datetime import timedelta, timezone, tzinfo
from itertools import pairwise

from streams.agencies import usgs
from streams.agencies.series import AgencyReadings, Hints
from streams.errors import InputError
from streams.records import FOOT_M
from streams.values import parse_number, quoted

RATING_TOLERANCE = 0.001  # of discharge, between the log curve and straight lines along it
MOST_RATING_ROWS = 20_000
_MOST_HALVINGS = 8
_HEADER = re.compile(r"(?m)^\ufeff?(agency_cd\tsite_no|INDEP)\t")
_NO_SITES = re.compile(r"#\s+No sites found matching")
_FORMAT = re.compile(r"\d*[sdnSDN]")
_VALUES = re.compile(r"(\w+?)_(\d{5})(?:_(\d{5}))?")
_OFFSETS_H = {
    **{"UTC": 0, "GMT": 0, "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5},
    **{"MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10},
    **{"HDT": -9, "SST": -11, "GST": 10, "CHST": 10},
}

Point = tuple[float, float]


def is_rdb(text: str) -> bool:
    return bool(_HEADER.search(text, 0, 2**20) or _NO_SITES.match(text))


def _rows(text: str, found: AgencyReadings) -> Iterator[tuple[int, dict[str, str]]]:
    """Each site has a header of its own, and under it a row of formats such as 5s and 14n."""
    header: list[str] = []
    after_header = False
    lines = text.lstrip("\ufeff").split("\n")
    for number, line in enumerate(lines, 1):
        cells = [cell.strip() for cell in line.split("\t")]
        if line.startswith("#") or not any(cells):
            continue
        if _HEADER.match(line):
            header, after_header = cells, True
            continue
        formats, after_header = after_header and all(map(_FORMAT.fullmatch, cells)), False
        if len(cells) != len(header):
            cause = f"{len(cells)} fields, but the header has {len(header)}"
            found.faults.append(f"{found.source}:{number}: {cause}: damaged or cut off")
        elif number == len(lines) and not re.fullmatch(r"[AP*].*", cells[-1]):
            found.faults.append(f"{found.source}:{number}: the line has no end: it seems cut off")
        elif not formats:
            yield number, dict(zip(header, cells, strict=True))
    if after_header:
        found.faults.append(f"{found.source}: nothing follows the header: it seems cut off")


def read(text: str, found: AgencyReadings, hints: Hints) -> None:
    for line, row in _rows(text, found):
        if "INDEP" in row:
            raise ValueError("a USGS rating holds no readings: name it as a station's rating")
        if "datetime" not in row:
            raise ValueError("this USGS table has no datetime column, and so holds no readings")
        found.entries += 1
        with found.at(line):
            _read_row(row, found, hints)


def _read_row(row: dict[str, str], found: AgencyReadings, hints: Hints) -> None:
    zone: tzinfo | None = hints.timezone
    if "tz_cd" in row:
        if (hours := _OFFSETS_H.get(row["tz_cd"].upper())) is None:
            raise ValueError(f"tz_cd {quoted(row['tz_cd'])} is not a known time zone")
        zone = timezone(timedelta(hours=hours))
    if not row["site_no"].isalnum():
        raise ValueError(f"site_no {quoted(row['site_no'])} is not a site's number")
    if not (columns := [match for name in row if (match := _VALUES.fullmatch(name))]):
        raise ValueError("no column of values, such as 69928_00060")
    for column in columns:
        series = usgs.series_of(row["site_no"], column[2], column[3] or "", column[1])
        if isinstance(series, str):
            found.left_out[series] += 1
            continue
        value, qualifiers = row[column[0]], [row.get(f"{column[0]}_cd")]
        if re.fullmatch(r"[A-Za-z*]{3}", value):  # such as Ice or Eqp, in place of a number
            value, qualifiers = "", [*qualifiers, value]
        usgs.add(found, series, row["datetime"], zone, value, usgs.flag_of(qualifiers))


def read_rating_rows(text: str, source: str) -> list[tuple[int, Point]] | None:
    """Each point's line, and its (stage_m, discharge_m3s); None if the text is no USGS rating.

    A logarithmic rating gains points between its own, so that straight lines follow its curve.
    """
    if not re.search(r"(?m)^\ufeff?INDEP\t", text):
        return None
    if text.count("\n") > MOST_RATING_ROWS:
        raise InputError(f"{source}: a rating may have {MOST_RATING_ROWS} lines at most")
    found = AgencyReadings(source)
    kind = re.search(r'//RATING .*\bTYPE="(\w+)"', text)
    if kind and kind[1] != "STGQ":
        raise InputError(f"{source}: a rating of type {kind[1]} is not of stage and discharge")
    rows: list[tuple[int, Point]] = []
    curved = bool(re.search(r'(?i)EXPANSION="log', text))
    for line, row in _rows(text, found):
        if "DEP" not in row or "INDEP" not in row:
            raise InputError(f"{source}: no column DEP of discharges: use the base or exsa file")
        curved &= "SHIFT" not in row  # the shifted table is already expanded
        with found.at(line):
            rows.append(
                (line, (parse_number(row["INDEP"], "INDEP"), parse_number(row["DEP"], "DEP")))
            )
    if curved and not found.faults:
        with found.at("the offsets"):
            rows = _expanded(rows, _numbers(text, "OFFSET") or [0.0], _numbers(text, "BREAKPOINT"))
    if found.faults:
        raise InputError(found.faults)
    metric = re.search(r"//RATING_INDEP.*\((m|meters)\)", text)
    unit_m = 1.0 if metric else FOOT_M
    unit_m3s = 1.0 if re.search(r"//RATING_DEP.*\(m\^?3/s\)", text) else FOOT_M**3
    return [(line, (stage * unit_m, flow * unit_m3s)) for line, (stage, flow) in rows]


def _numbers(text: str, name: str) -> list[float]:
    given = sorted(re.findall(rf"\b{name}(\d)=(\S*)", text))
    return [parse_number(raw.strip('"'), f"{name}{index}") for index, raw in given]


def _expanded(
    rows: list[tuple[int, Point]], offsets: list[float], breakpoints: list[float]
) -> list[tuple[int, Point]]:
    if len(offsets) != len(breakpoints) + 1:
        raise ValueError(f"{len(offsets)} offsets do not fit {len(breakpoints)} breakpoints")
    expanded = rows[:1]
    for (_, low), (line, high) in pairwise(rows):
        offset = offsets[bisect_right(breakpoints, low[0])]
        # From zero flow there is no logarithm, and rows out of order are the caller's to refuse.
        if offset < low[0] < high[0] and 0 < low[1] < high[1]:
            expanded += [(line, point) for point in _between(low, high, offset, _MOST_HALVINGS)]
        expanded.append((line, high))
    return expanded


def _between(low: Point, high: Point, offset: float, halvings: int) -> list[Point]:
    """log Q is linear in log(stage − offset), so the geometric means lie on the curve."""
    stage = offset + ((low[0] - offset) * (high[0] - offset)) ** 0.5
    flow = (low[1] * high[1]) ** 0.5
    straight = low[1] + (high[1] - low[1]) * (stage - low[0]) / (high[0] - low[0])
    if (
        not (halvings and low[0] < stage < high[0])
        or abs(straight - flow) <= RATING_TOLERANCE * flow
    ):
        return []
    middle = (stage, flow)
    return [
        *_between(low, middle, offset, halvings - 1),
        middle,
        *_between(middle, high, offset, halvings - 1),
    ]
