"""The US Geological Survey's codes, and its two JSON formats: the OGC API and Water Services."""

import re
from collections.abc import Collection, Iterable
from datetime import datetime, timedelta, tzinfo

from streams.agencies.fields import Fields, as_fields, as_list, as_text, as_time
from streams.agencies.series import AgencyReadings, Hints, Series, to_si
from streams.records import Variable
from streams.values import parse_number, quoted

CODES = {Variable.STAGE: "00065", Variable.DISCHARGE: "00060", Variable.RAIN: "00045"}
# Water surfaces above a national datum, which must never pass for the height on the gauge.
ELEVATIONS = ("00062", "62614", "62615", "62619", "62620", "63158", "63160", "72279")
# A flow of -999 cfs is real in a tidal river, so the usual codes for a gap do not apply.
NO_DATA = (-999999.0,)

_PARAMETERS = {
    "00065": (Variable.STAGE, "ft"),
    "30207": (Variable.STAGE, "m"),
    "00060": (Variable.DISCHARGE, "cfs"),
    "00061": (Variable.DISCHARGE, "cfs"),
    "30208": (Variable.DISCHARGE, "m3/s"),
    "00045": (Variable.RAIN, "in"),
    **dict.fromkeys(ELEVATIONS, (Variable.STAGE, "ft")),
}
_INSTANT, _MEAN, _SUM = ("", "00000", "00011"), "00003", "00006"
# These tell of review or of the river, and cast no doubt on the value.
_HARMLESS = re.compile(r"(?i)[apr]|approved|provisional|revised|regulated|diversion|\d+")


def variable_of(code: str) -> Variable | None:
    return _PARAMETERS[code][0] if code in _PARAMETERS else None


def variables_of(site: str, measured: Collection[Variable]) -> list[Variable]:
    """Those that a site stands for. With a parameter's code after a colon, it is that one alone."""
    named = [variable for label in site.split(":")[1:] if (variable := variable_of(label))]
    return named[:1] or list(measured)


def series_of(
    site: str, code: str, statistic: str, sensor: str, unit: str | None = None
) -> Series | str:
    """The series that these codes name, or else why it is left out."""
    if code not in _PARAMETERS:
        return f"parameter {code} is not stage, discharge or rain"
    variable, usual_unit = _PARAMETERS[code]
    if statistic not in (*_INSTANT, _SUM if variable is Variable.RAIN else _MEAN):
        return f"statistic {statistic} of parameter {code} is not a reading, a mean or a total"
    if not (factor := to_si(variable, unit or usual_unit)):
        return f"parameter {code} is in {unit}, which is not a unit of {variable}"
    station = f"{site}:{code}" if code in ELEVATIONS else site
    return Series(station, variable, factor, (code, statistic, sensor))


def flag_of(qualifiers: Iterable[object]) -> str | None:
    codes = (c for q in qualifiers for c in re.findall(r"[\w<>*&]+", as_text(q, "qualifier", "")))
    doubts = ("estimated" if c == "e" else c.lower() for c in codes if not _HARMLESS.fullmatch(c))
    return " ".join(doubts) or None


def add(
    found: AgencyReadings,
    series: Series,
    time: object,
    zone: tzinfo | None,
    value: object,
    flag: str | None,
    missing: tuple[float, ...] = NO_DATA,
) -> None:
    statistic = series.labels[1]
    if statistic == _MEAN:
        # Stamped at its day's start, it would show a forecast the future.
        flag = f"daily mean {flag or ''}".strip()
    if statistic == _SUM and re.fullmatch(r"[\d-]{10}(T00:00:00(\.0+)?)?", str(time)):
        time = (datetime.fromisoformat(str(time)) + timedelta(days=1)).isoformat()
    found.add(series, as_time(time, zone), value, flag, missing, usual=False)


def read_features(document: object, found: AgencyReadings, hints: Hints) -> None:
    top = as_fields(document, "the document")
    features = [top] if top.get("type") == "Feature" else top.get("features")
    if not isinstance(features, list):
        raise ValueError("no list of features, as the USGS OGC API has")
    found.entries = len(features)
    for number, feature in enumerate(features, 1):
        with found.at(f"feature {number}"):
            properties = as_fields(feature, "the feature").get("properties")
            read_properties(as_fields(properties, "properties"), found, hints)
    for raw in as_list(top.get("links")):
        if (link := as_fields(raw, "a link")).get("rel") == "next":
            found.next_page = as_text(link.get("href"), "href of the next page")


def read_properties(given: Fields, found: AgencyReadings, hints: Hints) -> None:
    def text(name: str, default: str | None = None) -> str:
        return as_text(given.get(name), name, default)

    series = series_of(
        text("monitoring_location_id"),
        text("parameter_code"),
        text("statistic_id", ""),
        text("time_series_id", ""),
        text("unit_of_measure", ""),
    )
    if isinstance(series, str):
        found.left_out[series] += 1
    elif "value" not in given:
        raise ValueError("no value")
    else:
        flag = flag_of(as_list(given.get("qualifier")))
        add(found, series, given.get("time"), hints.timezone, given["value"], flag)


def read_water_services(document: object, found: AgencyReadings, hints: Hints) -> None:
    top = as_fields(document, "the document")
    listed = as_fields(top.get("value", top), "value").get("timeSeries")
    if not isinstance(listed, list):
        raise ValueError("no list of timeSeries, as USGS Water Services has")
    for number, raw in enumerate(listed, 1):
        with found.at(f"series {number}"):
            _read_series(as_fields(raw, "the series"), f"series {number}", found, hints)


def _first(parent: Fields, name: str) -> Fields:
    return as_fields(next(iter(as_list(parent.get(name))), None), name)


def _read_series(given: Fields, place: str, found: AgencyReadings, hints: Hints) -> None:
    site, variable = _first(given, "sourceInfo"), _first(given, "variable")
    station = as_text(_first(site, "siteCode").get("value"), "siteCode")
    code = as_text(_first(variable, "variableCode").get("value"), "variableCode")
    unit = as_text(_first(variable, "unit").get("unitCode"), "unitCode")
    statistic = ""
    for raw in as_list(as_fields(variable.get("options") or {}, "options").get("option")):
        if (option := as_fields(raw, "option")).get("name") == "Statistic":
            statistic = as_text(option.get("optionCode"), "optionCode", "")
    missing: tuple[float, ...] = NO_DATA
    if variable.get("noDataValue") is not None:
        missing += (parse_number(variable["noDataValue"], "noDataValue"),)
    # Only daily values come without an offset.
    zone = hints.timezone or _standard_zone(site)
    if not isinstance(blocks := given.get("values"), list):
        raise ValueError("no list of values")
    for count, raw in enumerate(blocks, 1):
        block = as_fields(raw, "values")
        method = _first(block, "method").get("methodID") if block.get("method") else None
        series = series_of(station, code, statistic, as_text(method, "methodID", str(count)), unit)
        values = as_list(block.get("value"))
        found.entries += len(values)
        for number, entry in enumerate(values, 1):
            if isinstance(series, str):
                found.left_out[series] += 1
                continue
            with found.at(f"{place}, value {number}"):
                row = as_fields(entry, "the value")
                flag = flag_of(as_list(row.get("qualifiers")))
                add(found, series, row.get("dateTime"), zone, row.get("value"), flag, missing)


def _standard_zone(site: Fields) -> tzinfo | None:
    if not site.get("timeZoneInfo"):
        return None
    offset = _first(_first(site, "timeZoneInfo"), "defaultTimeZone").get("zoneOffset")
    try:
        return datetime.strptime(str(offset), "%z").tzinfo
    except ValueError:
        raise ValueError(f"zoneOffset {quoted(offset)} is not an offset such as -05:00") from None
