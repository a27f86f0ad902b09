"""Delft-FEWS Published Interface time series, as XML or JSON."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta, timezone, tzinfo
from xml.etree.ElementTree import Element, ParseError
from zoneinfo import ZoneInfo

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from streams.agencies.fields import Fields, as_fields, as_list, as_text, as_time
from streams.agencies.series import MISSING, AgencyReadings, Hints, Series, to_si
from streams.errors import InputError
from streams.records import Variable
from streams.values import parse_number, quoted

# Each centre names its own parameters. These are the first words that are usual.
_PARAMETERS = {
    Variable.STAGE: "h(g|obs|sim)?|wl|wathte|water.?(level|stand|hoogte)|level|stage|s?stg|tide",
    Variable.DISCHARGE: "q(obs|sim)?|s?qine?|discharge|(stream)?flow|debiet|afvoer",
    Variable.RAIN: "p(obs)?|f?map|rain(fall)?|precip(itation)?|neerslag",
}
_BEFORE = "(obs|observed|measured|sim|simulated|forecast|river)[ ._-]?"
_PLAIN_UNITS = {Variable.STAGE: "m", Variable.DISCHARGE: "m3/s", Variable.RAIN: "mm"}
_LABELS = ("parameterId", "moduleInstanceId", "ensembleId", "ensembleMemberIndex")
_DOUBTFUL, _UNRELIABLE, _MISSING_FLAG = ("3", "4", "5"), ("6", "7", "8"), "9"


def read_xml(text: str, found: AgencyReadings, hints: Hints) -> None:
    try:
        root = fromstring(text.lstrip(), forbid_dtd=True)
    except ParseError as error:
        raise InputError(
            f"{found.source}:{error.position[0]}: the XML is damaged or cut off: {error}"
        ) from None
    except DefusedXmlException:
        raise ValueError("XML with a DOCTYPE or entities is refused; PI has neither") from None
    if _name(root) != "TimeSeries":
        raise ValueError(f"the XML holds {quoted(_name(root))}, not a PI TimeSeries")
    series = []
    for element in _children(root, "series"):
        header: dict[str, object] | None = None
        for given in _children(element, "header"):
            header = {_name(field): field.text for field in given}
            header["qualifierId"] = [field.text for field in _children(given, "qualifierId")]
            # These two say all in their attributes, whatever space lies between their tags.
            header |= {
                _name(f): f.attrib for f in given if _name(f) in ("timeStep", "forecastDate")
            }
        events = [event.attrib for event in _children(element, "event")]
        series.append({"header": header, "events": events})
    # The schema's default for an empty timeZone is GMT.
    zones = {_name(e): e.text or "0" for e in root if _name(e).lower().endswith("timezone")}
    read_json({**zones, "timeSeries": series}, found, hints)


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _children(element: Element, name: str) -> Iterable[Element]:
    return (child for child in element if _name(child) == name)


def read_json(document: object, found: AgencyReadings, hints: Hints) -> None:
    top = as_fields(document, "the document")
    if not isinstance(listed := top.get("timeSeries"), list):
        raise ValueError("no list of timeSeries, as Delft-FEWS PI has")
    zone = _zone(top) or hints.timezone
    for number, raw in enumerate(listed, 1):
        with found.at(f"series {number}"):
            _read_series(as_fields(raw, "the series"), f"series {number}", zone, found, hints)


def _zone(top: Fields) -> tzinfo | None:
    if (name := top.get("daylightSavingObservingTimeZone")) is not None:
        try:
            return ZoneInfo(as_text(name, "zone"))
        except (KeyError, ValueError, OSError):
            raise ValueError(f"the time zone {quoted(name)} is not known") from None
    if top.get("timeZone") is None:
        return None
    hours = parse_number(top["timeZone"], "timeZone")
    if abs(hours) > 14:
        raise ValueError(f"timeZone {hours:g} is not an offset in hours")
    return timezone(timedelta(minutes=round(60 * hours)))


def _read_series(
    given: Fields, place: str, zone: tzinfo | None, found: AgencyReadings, hints: Hints
) -> None:
    header, events = as_fields(given.get("header"), "header"), as_list(given.get("events"))
    station = as_text(header.get("locationId"), "locationId")
    found.entries += len(events)
    if not events:
        found.note(f"{station} has a series with no events")
        return
    meaning = _meaning(header, found, hints)
    if isinstance(meaning, str):
        found.left_out[meaning] += len(events)
        return
    issued = header.get("forecastDate")
    labels = [header.get(name) for name in (*_LABELS, "ensembleMemberId")]
    step = as_fields(header.get("timeStep") or {}, "timeStep")
    labels += [*as_list(header.get("qualifierId")), step.get("multiplier")]
    series = Series(
        station,
        *meaning,
        tuple(as_text(label, "a name in the header", "") for label in labels),
        None if issued is None else _time(as_fields(issued, "forecastDate"), zone),
    )
    missing = []
    if str(header.get("missVal")).strip().lower() not in ("none", "nan", ""):
        missing.append(parse_number(header["missVal"], "missVal"))
    time = None
    for number, raw in enumerate(events, 1):
        with found.at(f"{place}, event {number}"):
            event = as_fields(raw, "the event")
            time, code = _time(event, zone, time), as_text(event.get("flag"), "flag", "0")
            if code == _MISSING_FLAG:
                found.left_out[MISSING] += 1
                continue
            if code in _DOUBTFUL:
                # A soft limit, which a real flood exceeds. FEWS itself uses such values.
                found.note(f"{station} has values that FEWS calls doubtful; they are used")
            usable = code in ("0", "1", "2", *_DOUBTFUL)
            flag = None if usable else "unreliable" if code in _UNRELIABLE else f"flag {code}"
            found.add(series, time, event.get("value"), flag, missing)


def _time(given: Fields, zone: tzinfo | None, after: datetime | None = None) -> datetime:
    date, time = (as_text(given.get(name), name) for name in ("date", "time"))
    return as_time(f"{date}T{time}", zone, after)


def _meaning(header: Fields, found: AgencyReadings, hints: Hints) -> tuple[Variable, float] | str:
    """The variable and its factor to SI, or else why the series is left out."""
    parameter = as_text(header.get("parameterId"), "parameterId")
    unit = as_text(header.get("units"), "units", "")
    named = (
        v
        for v, words in _PARAMETERS.items()
        if re.match(rf"(?i)({_BEFORE})?({words})(?![a-z])", parameter)
    )
    flows = Variable.DISCHARGE if to_si(Variable.DISCHARGE, unit) else None
    variable = next(named, None) or flows or hints.variable
    if variable is None:
        could_be = not unit or any(to_si(v, unit) for v in Variable)
        advice = "; if it is one, give --variable" if could_be else ""
        return f"parameter {parameter} is not known as stage, discharge or rain{advice}"
    if not unit:
        unit = _PLAIN_UNITS[variable]
        found.note(f"{parameter} has no units, and is read as {variable} in {unit}")
    if factor := to_si(variable, unit):
        return variable, factor
    return f"parameter {parameter} is in {unit}, which is not a unit of {variable}"
