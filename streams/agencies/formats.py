"""Tells which agency's format a text is in, and hands it to that reader."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator

from streams.agencies import england, pi, rdb, taiwan, usgs
from streams.agencies.fields import Fields, NoZoneError
from streams.agencies.series import AgencyReadings, Hints
from streams.errors import InputError

# Each is parsed whole, into about ten times its size.
MOST_CHARACTERS = 128 * 2**20
MOST_XML_CHARACTERS = 64 * 2**20

_Reader = Callable[[str, AgencyReadings, Hints], None]
_RowReader = Callable[[Fields, AgencyReadings, Hints], None]
_START = re.compile(r"[\s\ufeff]*+(.{0,2000})")


def gather(text: str, source: str, hints: Hints) -> AgencyReadings | None:
    """Bad entries are listed in `faults`; InputError is for a text that is bad as a whole."""
    start = _START.match(text)
    assert start
    if (reader := _recognise(text, start[1])) is None:
        return None
    most = MOST_XML_CHARACTERS if reader is pi.read_xml else MOST_CHARACTERS
    if len(text) > most:
        raise InputError(f"{source}: over {most // 2**20} MiB: ask the agency for it in parts")
    found = AgencyReadings(source)
    try:
        reader(text.lstrip("\ufeff"), found, hints)
    except InputError:
        raise
    except (ValueError, NoZoneError) as error:
        raise InputError(f"{source}: {error}") from None
    return found


def _recognise(text: str, first_line: str) -> _Reader | None:
    """By marks and not by parsing, so that a damaged file is still known for what it is."""

    def holds(*keys: str) -> bool:
        return all(f'"{key}"' in text for key in keys)

    if first_line.startswith("<"):
        return pi.read_xml if re.search(r"<(\w+:)?TimeSeries[\s>]", text[:10_000]) else None
    if not first_line.startswith(("{", "[")):
        return rdb.read if rdb.is_rdb(text) else _recognise_csv(first_line)
    if holds("queryInfo") or holds("timeSeries", "sourceInfo"):
        return _json(usgs.read_water_services)
    if holds("timeSeries"):
        return _json(pi.read_json)
    if holds("FeatureCollection") or holds("monitoring_location_id", "properties"):
        return _json(usgs.read_features)
    if holds("items") and ("environment.data.gov.uk" in text or "/id/measures/" in text):
        return _json(england.read_json)
    if any(holds(*keys) for keys in taiwan.MARKS):
        return _json(taiwan.read_json)
    return None


def _recognise_csv(header: str) -> _Reader | None:
    columns = {name.strip('" \r') for name in header.split(",")}
    if columns >= {"monitoring_location_id", "parameter_code", "time", "value"}:
        return _csv(usgs.read_properties)
    if columns >= {"measure", "dateTime", "value"}:
        return _csv(england.read_reading)
    if any(columns >= set(keys) for keys in taiwan.MARKS):
        return _csv(taiwan.read_row)
    return None


def _json(read: Callable[[object, AgencyReadings, Hints], None]) -> _Reader:
    def parse(text: str, found: AgencyReadings, hints: Hints) -> None:
        try:
            document = json.loads(text)
        except json.JSONDecodeError as error:
            raise InputError(
                f"{found.source}:{error.lineno}: the JSON is damaged or cut off: {error.msg}"
            ) from None
        except RecursionError:
            raise ValueError("the JSON is nested too deep") from None
        read(document, found, hints)

    return parse


def _csv(read: _RowReader) -> _Reader:
    def parse(text: str, found: AgencyReadings, hints: Hints) -> None:
        rows = _csv_rows(text, found.source)
        _, header = next(rows)
        for line, cells in rows:
            found.entries += 1
            with found.at(line):
                if len(cells) != len(header):
                    raise ValueError(f"{len(cells)} fields, but the header has {len(header)}")
                read(dict(zip(header, cells, strict=True)), found, hints)
        if found.entries and not text.endswith(("\n", "\r")):
            raise ValueError("the last line has no end, so the file seems cut off")

    return parse


def _csv_rows(text: str, source: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), strict=True)
    try:
        yield from ((reader.line_num, cells) for cells in reader if "".join(cells).strip())
    except csv.Error as error:
        raise InputError(f"{source}:{reader.line_num}: not valid CSV: {error}") from None
