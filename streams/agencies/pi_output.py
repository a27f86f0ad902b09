"""Hourly forecast series as Delft-FEWS PI XML."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from xml.sax.saxutils import escape

MEDIA_TYPE = "application/xml"
_MISSING_VALUE = -999.0
_RELIABLE, _DOUBTFUL, _MISSING = 0, 3, 9
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, kw_only=True)
class PiSeries:
    location: str
    name: str | None
    parameter: str
    qualifier: str
    units: str
    issued: datetime
    events: Sequence[tuple[datetime, float | None]]
    doubtful: bool
    comment: str


def pi_xml(series: Iterable[PiSeries]) -> Iterator[str]:
    """The document in pieces, so that a long one needs no memory."""
    yield (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<TimeSeries xmlns="http://www.wldelft.nl/fews/PI" version="1.5">\n'
        "  <timeZone>0.0</timeZone>\n"
    )
    for one in series:
        yield "".join(f"  {line}\n" for line in _lines(one))
    yield "</TimeSeries>\n"


def _lines(series: PiSeries) -> Iterator[str]:
    # The schema fixes this order.
    header = [
        _element("type", "instantaneous"),
        _element("locationId", series.location),
        _element("parameterId", series.parameter),
        _element("qualifierId", series.qualifier),
        '<timeStep unit="second" multiplier="3600"/>',
        f"<startDate {_when(series.events[0][0])}/>",
        f"<endDate {_when(series.events[-1][0])}/>",
        f"<forecastDate {_when(series.issued)}/>",
        _element("missVal", str(_MISSING_VALUE)),
        _element("stationName", series.name or series.location),
        _element("units", series.units),
    ]
    yield from ("<series>", "  <header>", *(f"    {line}" for line in header), "  </header>")
    for time, value in series.events:
        flag = _MISSING if value is None else _DOUBTFUL if series.doubtful else _RELIABLE
        number = _MISSING_VALUE if value is None else value
        yield f'  <event {_when(time)} value="{number}" flag="{flag}"/>'
    yield from (f"  {_element('comment', series.comment)}", "</series>")


def _element(name: str, text: str) -> str:
    return f"<{name}>{escape(_NOT_IN_XML.sub(' ', text))}</{name}>"


def _when(time: datetime) -> str:
    return time.astimezone(UTC).strftime('date="%Y-%m-%d" time="%H:%M:%S"')
