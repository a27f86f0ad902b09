"""Time zones, by name, offset or abbreviation, and local times in them."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from streams.readers.faults import UnsettledError
from streams.values import quoted

MOST_OFFSET = timedelta(hours=14)
_OFFSET = re.compile(r"(?:utc|gmt|ut|tu)? ?([+-])(\d\d?)(?::?([0-5]\d))?", re.ASCII)
_FIXED_H = {"z": 0, "utc": 0, "gmt": 0, "ut": 0, "tu": 0, "jst": 9, "kst": 9}
# In a header, people write these for local time all year round; beside a time, they are exact.
_SEASONAL_H = {
    **{"wet": 0, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3},
    **{"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
    **{"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
}
_SEVERAL_H = {"cst": (-6, -5, 8, 9.5), "bst": (1, 6, 11), "ist": (1, 2, 5.5), "ast": (-4, 3)}
ABBREVIATIONS = (*_FIXED_H, *_SEASONAL_H, *_SEVERAL_H, "lst")
NO_ZONE = "add Z or an offset such as +08:00, or give --timezone, such as Asia/Taipei"


class RepeatedHourError(ValueError):
    """A local time that happened twice. `times` are the two, in UTC."""

    def __init__(self, local: datetime, times: tuple[datetime, datetime], zone: tzinfo) -> None:
        super().__init__(
            f"time {local:%Y-%m-%d %H:%M} happened twice in {zone}, and the order of the rows does "
            "not say which it is: add its offset, or if the clock keeps one time all year give "
            f"--timezone {_standard_offset(local, zone)}"
        )
        self.local, self.times = local, times


@cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


@lru_cache(maxsize=256)
def zone_of(text: str) -> tzinfo | None:
    """Of a text that can mean only one: UTC, +08:00, GMT-5 or Asia/Taipei."""
    plain = text.strip().lower().replace("−", "-")
    if plain in _FIXED_H:
        return timezone(timedelta(hours=_FIXED_H[plain]))
    if parts := _OFFSET.fullmatch(plain):
        offset = timedelta(hours=int(parts[2]), minutes=int(parts[3] or 0))
        return timezone(-offset if parts[1] == "-" else offset) if offset <= MOST_OFFSET else None
    return ZoneInfo(_names()[plain]) if "/" in plain and plain in _names() else None


def named_zone(text: str) -> tzinfo:
    """The zone that a user or a river file names."""
    if zone := zone_of(text):
        return zone
    if name := _names().get(text.strip().lower()):
        return ZoneInfo(name)
    hint = " (in a URL, write + as %2B)" * bool(re.search(r" \d", text))
    raise ValueError(f"{quoted(text)} is not a time zone such as Asia/Taipei, UTC or +08:00{hint}")


def to_utc(local: datetime, label: str, zone: tzinfo | None) -> datetime:
    """`label` is the zone written beside the time, if any, and `zone` that of times with none."""
    if label:
        zone = zone_of(label) or _abbreviated(label, local, zone)
    if zone is None:
        raise UnsettledError(f"time {local.isoformat(' ')} has no zone", NO_ZONE)
    first = zone.utcoffset(local)
    second = first if type(zone) is timezone else zone.utcoffset(local.replace(fold=1))
    assert first is not None and second is not None
    as_utc = datetime.combine(local, local.time(), UTC)
    if first < second:
        raise UnsettledError(
            f"time {local:%Y-%m-%d %H:%M} does not exist in {zone}, where the clocks went forward",
            f"if the clock keeps one time all year give --timezone {_standard_offset(local, zone)}",
        )
    if first > second:
        raise RepeatedHourError(local, (as_utc - first, as_utc - second), zone)
    return as_utc - first


def _abbreviated(label: str, local: datetime, zone: tzinfo | None) -> tzinfo:
    """CST is Taipei's and Chicago's, so the given zone's own use of the letters comes first."""
    for fold in (0, 1):
        there = local.replace(tzinfo=zone, fold=fold)
        if (there.tzname() or "").lower() == label.lower():
            return timezone(there.utcoffset() or timedelta())
    if label.lower() in _SEASONAL_H:
        return timezone(timedelta(hours=_SEASONAL_H[label.lower()]))
    if label.lower() not in ABBREVIATIONS:
        raise ValueError(f"time zone {quoted(label)} is not known")
    if isinstance(zone, timezone):
        offset_h = zone.utcoffset(None) / timedelta(hours=1)
        if offset_h in _SEVERAL_H.get(label.lower(), (offset_h,)):
            return zone
    raise UnsettledError(
        f"time zone {quoted(label.upper())} has several meanings",
        "give --timezone, such as America/Chicago or +08:00",
    )


def _standard_offset(local: datetime, zone: tzinfo) -> str:
    offset = min(zone.utcoffset(local.replace(fold=fold)) or timedelta() for fold in (0, 1))
    return str(timezone(offset)).removeprefix("UTC") or "UTC"
