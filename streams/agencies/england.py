"""The Environment Agency's readings, and the latest readings in its stations and measures."""

import re

from streams.agencies.fields import Fields, as_fields, as_list, as_text, as_time
from streams.agencies.series import AgencyReadings, Hints, Series, to_si
from streams.records import Variable

_VARIABLES = {"level": Variable.STAGE, "flow": Variable.DISCHARGE, "rainfall": Variable.RAIN}
# As in 1491TH-level-stage-i-15_min-mASD, and in the archive's <id>-flow-m-86400-m3s-qualified.
_LIVE = re.compile(
    r"(?P<station>.+?)-(?P<parameter>level|flow|rainfall)-(?P<qualifier>[^-]*)"
    r"-(?P<kind>[^-]*)-(?P<period>[^-]*)-(?P<unit>.*)"
)
_ARCHIVE = re.compile(
    r"(?P<station>.+?)-(?P<parameter>level|flow|rainfall)-(?P<qualifier>)"
    r"(?P<kind>[^-]*)-(?P<period>\d+)-(?P<unit>[^-]*)-qualified"
)
_DAILY = ("86400", "1_day", "24_hr")


def is_measure(name: str) -> bool:
    """As against a station's reference."""
    return "/measures/" in name or name.count("-") >= 5


def series_of(measure: str) -> Series | str:
    """The series that a measure's name or address stands for, or else why it is left out."""
    name = measure.rpartition("/measures/")[2]
    if not (parts := _ARCHIVE.fullmatch(name) or _LIVE.fullmatch(name)):
        return "a measure that is not level, flow or rainfall"
    variable, qualifier = _VARIABLES[parts["parameter"]], parts["qualifier"]
    if "groundwater" in qualifier:
        return "a groundwater level"
    if parts["kind"].lower().startswith(("max", "min")):
        return "a maximum or minimum over a period"
    if not (factor := to_si(variable, parts["unit"])):
        return f"{parts['parameter']} in {parts['unit']}, which is not a unit of {variable}"
    station = parts["station"]
    # Below a weir, say, is another place than the station's own stage.
    if variable is Variable.STAGE and qualifier not in ("", "stage", "tidal_level"):
        station += f":{qualifier}"
    return Series(station, variable, factor, parts.group("qualifier", "kind", "period", "unit"))


def read_json(document: object, found: AgencyReadings, hints: Hints) -> None:
    top = as_fields(document, "the document")
    if top.get("items") is None:
        raise ValueError("no items, as the Environment Agency's answers have")
    items = as_list(top["items"])
    found.entries = len(items)
    for number, raw in enumerate(items, 1):
        with found.at(f"item {number}"):
            item = as_fields(raw, "the item")
            if "measure" in item or "dateTime" in item:
                read_reading(item, found, hints)
                continue
            for measure in as_list(item.get("measures", item)):
                _read_latest(measure, found, hints)
    meta = top.get("meta")
    found.full = bool(items) and isinstance(meta, dict) and meta.get("limit") == len(items)


def _read_latest(measure: object, found: AgencyReadings, hints: Hints) -> None:
    given = measure if isinstance(measure, dict) else {}
    latest = [each for each in as_list(given.get("latestReading")) if isinstance(each, dict)]
    for reading in latest:
        read_reading({"measure": given.get("@id"), **reading}, found, hints)
    if not latest:
        found.left_out["a station or measure that is listed without its reading"] += 1


def read_reading(given: Fields, found: AgencyReadings, hints: Hints) -> None:
    measure = given.get("measure")
    series = series_of(
        as_text(measure.get("@id") if isinstance(measure, dict) else measure, "measure")
    )
    if isinstance(series, str):
        found.left_out[series] += 1
        return
    time = as_time(given.get("dateTime"), hints.timezone)
    raw = given.get("value")  # JSON has no NaN, so the agency leaves the field out
    values = list(raw.split("|")) if isinstance(raw, str) else as_list(raw) or [None]
    if any(value != values[0] for value in values[1:]):
        found.left_out["several different values for one time"] += 1
        return
    quality = as_text(given.get("quality"), "quality", "good").lower()
    flag = None if quality in ("good", "unchecked") else quality
    if series.labels[2] in _DAILY and series.variable is not Variable.RAIN:
        flag = f"daily mean {flag or ''}".strip()
    elif series.labels[2] in _DAILY:
        found.left_out["a daily rain total, whose interval is not given"] += 1
        return
    found.add(series, time, values[0], flag)
