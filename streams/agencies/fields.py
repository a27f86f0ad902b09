"""The fields of a parsed document, checked as they are taken. Each raises ValueError."""

from collections.abc import Mapping
from datetime import UTC, datetime, tzinfo

from streams.values import parse_time, quoted

Fields = Mapping[str, object]


def as_fields(raw: object, name: str) -> Fields:
    if not isinstance(raw, dict):
        raise ValueError(f"no {name}" if raw is None else f"{name} {quoted(raw)} is not an object")
    return raw


def as_list(raw: object) -> list[object]:
    """Agencies write a list of one as the thing itself, and an empty one as nothing."""
    return raw if isinstance(raw, list) else [] if raw is None else [raw]


def as_text(raw: object, name: str, default: str | None = None) -> str:
    if isinstance(raw, int) and not isinstance(raw, bool):
        return str(raw)
    if raw is None or (isinstance(raw, str) and not raw.strip()):
        if default is None:
            raise ValueError(f"no {name}")
        return default
    if not isinstance(raw, str) or not raw.strip().isprintable():
        raise ValueError(f"{name} {quoted(raw)} is not plain text")
    return raw.strip()


def as_time(raw: object, zone: tzinfo | None, after: datetime | None = None) -> datetime:
    """An ISO time as UTC, in `zone` if it names none. `after` settles a repeated hour."""
    text = as_text(raw, "time")
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"time {quoted(text)} is not an ISO 8601 time") from None
    if time.tzinfo:
        return parse_time(text)
    if zone is None:
        raise NoZoneError("its times have no zone: give --timezone, such as America/New_York")
    first = parse_time(time.replace(tzinfo=zone).isoformat())
    if first.astimezone(zone).replace(tzinfo=None) != time:
        raise ValueError(f"time {quoted(text)} does not exist in {zone}: the clocks went forward")
    if after and first <= after:
        return time.replace(tzinfo=zone, fold=1).astimezone(UTC)
    return first


class NoZoneError(Exception):
    """A fault of the whole file, and so not a ValueError, which would be told of each row."""
