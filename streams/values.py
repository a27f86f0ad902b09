"""Numbers and times, from text and to text."""

import math
from collections.abc import Iterable
from datetime import UTC, datetime
from difflib import get_close_matches

YEARS = range(1800, 2200)


def quoted(raw: object) -> str:
    """A user's value for an error message, cut short."""
    text = repr(raw)
    return text if len(text) <= 60 else f"{text[:57]}..."


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """The cause of a fault, with the nearest known name if one is near."""
    return f"there is no {what} {quoted(name)}{suggestion(name, known)}"


def suggestion(name: str, known: Iterable[str]) -> str:
    """The question that ends a fault, or nothing if no known name is near."""
    names, meaning = list(known), _meaning(name)
    close = (
        [other for other in names if _meaning(other) == meaning]
        or [other for other in names if other.casefold().startswith(f"{name.casefold()}-")]
        or get_close_matches(name, names, n=1)
    )
    return f"; is it {' or '.join(map(repr, close[:3]))}?" if close else ""


def _meaning(name: str) -> float | str:
    """A spreadsheet saves the name 0.20 as 0.2, and 007 as 7."""
    try:
        return parse_number(name, "")
    except ValueError:
        return name.casefold()


def parse_number(raw: object, name: str) -> float:
    """A finite number; raises ValueError with the field's name."""
    try:
        if isinstance(raw, bool) or not isinstance(raw, int | float | str) or "_" in str(raw):
            raise ValueError
        number = float(raw)
    except (ValueError, OverflowError):
        raise ValueError(f"{name} {quoted(raw)} is not a number") from None
    if not math.isfinite(number):
        raise ValueError(f"{name} {quoted(raw)} is not a finite number")
    return number


def parse_time(raw: object, name: str = "time") -> datetime:
    """An ISO 8601 time with a zone, as UTC; raises ValueError with the field's name."""
    try:
        time = raw if isinstance(raw, datetime) else datetime.fromisoformat(str(raw).strip())
    except ValueError:
        raise ValueError(
            f"{name} {quoted(raw)} is not an ISO 8601 time such as 1996-07-31T12:00:00Z"
        ) from None
    if time.utcoffset() is None:
        raise ValueError(f"{name} {quoted(raw)} has no zone: add Z or an offset such as +08:00")
    if time.year not in YEARS:
        raise ValueError(f"{name} {quoted(raw)} is outside the years {YEARS[0]} to {YEARS[-1]}")
    return time.astimezone(UTC)


def format_time(time: datetime) -> str:
    """ISO 8601 in UTC, ending in Z."""
    return time.astimezone(UTC).isoformat().replace("+00:00", "Z")
