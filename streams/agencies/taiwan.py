"""Taiwan's Water Resources Agency: the real-time stages, and a station's hourly history."""

import re
from datetime import UTC, datetime, timedelta, timezone

from streams.agencies.fields import Fields, as_fields, as_text, as_time
from streams.agencies.series import AgencyReadings, Hints, Series
from streams.errors import InputError
from streams.records import Variable
from streams.values import parse_time

# The fields by which each layout is known. Fewer would claim other people's tables for +08:00.
MARKS = (
    ("YYMMDD", "HAVG"),
    ("waterlevel", "checkresult"),
    ("waterlevel", "observatoryidentifier"),
    ("WaterLevel", "CheckResult"),
    ("WaterLevel", "RecordTime"),
    ("RealtimeWaterLevel_OPENDATA",),
)
_ZONE = timezone(timedelta(hours=8))
_EPOCH_MS = re.compile(r"/Date\((-?\d{1,14})([+-]\d{4})?\)/")
_STATION = re.compile(r"(?<![0-9A-Za-z])\d{4}H\d{3}(?![0-9A-Za-z])")


def read_json(document: object, found: AgencyReadings, hints: Hints) -> None:
    rows = document
    if isinstance(document, dict):
        lists = [value for value in document.values() if isinstance(value, list)]
        rows = lists[0] if len(lists) == 1 else [document]
    if not isinstance(rows, list):
        raise ValueError("no list of readings, as the Water Resources Agency's files have")
    found.entries = len(rows)
    if any(isinstance(row, dict) and "HAVG" in row for row in rows):
        hints = Hints(station=_station(found, hints))
    for number, row in enumerate(rows, 1):
        with found.at(f"row {number}"):
            read_row(as_fields(row, "the row"), found, hints)


def _station(found: AgencyReadings, hints: Hints) -> str:
    """Of a history, which does not name it."""
    if hints.station:
        return hints.station
    if not (named := _STATION.findall(found.source)):
        raise InputError(f"{found.source}: this history names no station: give --station")
    found.note(f"the station {named[-1]} is taken from the file's name")
    return named[-1]


def read_row(given: Fields, found: AgencyReadings, hints: Hints) -> None:
    row = {name.lower(): value for name, value in given.items()}

    def first(*names: str) -> object:
        return next((row[name] for name in names if row.get(name) not in (None, "")), None)

    if "havg" in row:
        station, value = hints.station or _station(found, hints), row["havg"]
    elif "waterlevel" in row:
        names = ("stationid", "stationidentifier", "st_no", "observatoryidentifier")
        station, value = as_text(first(*names), "station"), row["waterlevel"]
    else:
        raise ValueError("no water level")
    failed = str(row.get("checkresult")).strip().lower() == "false"
    time = _time(as_text(first("yymmdd", "datetime", "recordtime"), "time"))
    series = Series(station, Variable.STAGE, 1.0)
    found.add(series, time, value, "failed check" if failed else None)


def _time(text: str) -> datetime:
    if stamp := _EPOCH_MS.fullmatch(text):
        return parse_time(datetime.fromtimestamp(int(stamp[1]) / 1000, UTC))
    return as_time(text.replace("/", "-"), _ZONE)
