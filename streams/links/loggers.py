"""A logger's own MQTT payload, a bare number or JSON, as a value and perhaps a time."""

import json
import re
from dataclasses import dataclass
from datetime import UTC, datetime

from streams.agencies.fields import NoZoneError, as_time
from streams.agencies.series import si_value, to_si
from streams.readers.cells.zones import named_zone
from streams.records import Variable
from streams.values import parse_number, quoted

MOST_BYTES = 2**16
# From 2001 to 2128. A smaller number is likely the time since the logger started.
_EPOCH_S = (1e9, 5e9)


@dataclass(frozen=True, kw_only=True)
class Logger:
    """One quantity on one topic. Without `field` the payload is a bare number."""

    source: str
    topic: str
    station: str
    variable: str
    every_min: int
    unit: str | None = None
    field: str | None = None
    time_field: str | None = None
    timezone: str | None = None


class AbsentFieldError(ValueError):
    """The message is sound, and may be about something else, such as the battery."""


def read_payload(logger: Logger, body: bytes) -> tuple[float | None, datetime | None]:
    """The value in SI, or None if it is missing; and its time. Raises ValueError with the cause."""
    if len(body) > MOST_BYTES:
        raise ValueError(f"the payload is over {MOST_BYTES} bytes")
    try:
        text = body.decode("utf-8-sig").strip().rstrip("\0")
        parsed = json.loads(text, object_pairs_hook=_once_each) if logger.field else text
    except (UnicodeDecodeError, json.JSONDecodeError, RecursionError):
        form = "JSON" if logger.field else "text"
        raise ValueError(f"the payload {quoted(body)} is not {form}") from None
    if logger.field is None and text.startswith(("{", "[")):
        raise ValueError("the payload is JSON and not a bare number: give the source a field")
    raw = _field(parsed, logger.field) if logger.field else parsed
    variable = Variable(logger.variable)
    factor = to_si(variable, logger.unit) if logger.unit else 1.0
    assert factor, "the river file's check refuses an unknown unit"
    value = si_value(raw, variable, factor)
    if value is None or logger.time_field is None:
        return value, None
    try:
        return value, _time(_field(parsed, logger.time_field), logger.timezone)
    except AbsentFieldError as error:
        raise ValueError(str(error)) from None


def _once_each(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(fields := dict(pairs)) < len(pairs):
        raise ValueError("a field is given twice")
    return fields


def _field(parsed: object, path: str) -> object:
    """Dots lead into objects and lists, unless a field has that very name."""
    for name in [path] if isinstance(parsed, dict) and path in parsed else path.split("."):
        if isinstance(parsed, list) and name.isdecimal() and int(name) < len(parsed):
            parsed = parsed[int(name)]
        elif isinstance(parsed, dict) and name in parsed:
            parsed = parsed[name]
        else:
            raise AbsentFieldError(f"the payload has no field {path}")
    return parsed


def _time(raw: object, timezone: str | None) -> datetime:
    if isinstance(raw, int | float) or re.fullmatch(r"[\d.]+", str(raw)):
        number = parse_number(raw, "time")
        for seconds in (number, number / 1000):
            if _EPOCH_S[0] <= seconds < _EPOCH_S[1]:
                return datetime.fromtimestamp(seconds, UTC)
        raise ValueError(f"time {quoted(raw)} is not in seconds or milliseconds since 1970")
    if isinstance(raw, str) and ":" not in raw and "T" not in raw:
        raise ValueError(f"time {quoted(raw)} has no time of day")
    zone = named_zone(timezone) if timezone else None
    try:
        time = as_time(raw, zone)
    except NoZoneError:
        raise ValueError(f"time {quoted(raw)} has no zone: give the source a timezone") from None
    # In the hour that daylight saving repeats, the later one is meant once it has come.
    later = as_time(raw, zone, after=time)
    return later if later <= datetime.now(UTC) else time
