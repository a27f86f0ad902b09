"""A column of times, in any usual form. One cell alone may not say which form that is."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cached_property, lru_cache
from typing import NamedTuple

from streams.readers.cells.dates import DateOrder, date_readings, decide_order
from streams.readers.cells.names import fold, tidy
from streams.readers.cells.zones import MOST_OFFSET, to_utc
from streams.readers.faults import UnsettledError
from streams.values import YEARS, quoted

LONGEST = 80
SERIALS = (10_000, 80_000)  # 1927 to 2119
EPOCH_S = (315_532_800, 4_102_444_800)  # 1980 to 2100; smaller numbers are other things
_SERIAL_ZERO = datetime(1899, 12, 30)  # noqa: DTZ001
_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001

_MORNING, _AFTERNOON = "上午|午前|오전|凌晨", "下午|午後|오후|晚上"
_ZONE = r"(?:utc|gmt)? ?[+-]\d\d?(?::?\d\d)?(?![\d/.-])|[a-z]{1,4}(?![a-z])"
_CLOCK = re.compile(
    rf"(?:(?P<before>{_MORNING}|{_AFTERNOON}) ?)?(?<!\d)(?P<hour>\d\d?)"
    r"(?:(?::|h ?| ?[時时點点시] ?)(?P<minute>\d\d?)(?: ?[分분])?"
    r"(?:(?::|(?<=[分분]) ?)(?P<second>\d\d?(?:[.,]\d+)?)[秒초]?)?| ?(?:h\b|uhr|[時时點点시])"
    r"|(?= ?[ap]\.? ?m\b))(?: ?(?:uhr|hrs?|h)\b)?"
    rf"(?: ?(?P<after>[ap]\.? ?m\b\.?|{_MORNING}|{_AFTERNOON}))?(?: ?\(?(?P<zone>{_ZONE})\)?)?",
    re.ASCII,
)
_DIGITS_AFTER_DATE = re.compile(
    r"(.*\d)[t _]+(\d\d?|\d{4}|\d{6}|\d\d?\.\d\d(?:\.\d\d)?) ?(z|utc|[+-]\d\d:?\d\d)?", re.ASCII
)
_JOINT = re.compile(r"(?:[ ,_@-]|(?<=\d)t| at| a| um)+$")
_NUMBER = re.compile(r"(\d{1,19})(?:[.,](\d+))?", re.ASCII)
_DOTNET = re.compile(r"/date\((\d+)(?:[+-]\d{4})?\)/", re.ASCII)
_SPAN = re.compile(r"(?<![\d:])(\d\d?):(\d\d)-(\d\d):(\d\d)$", re.ASCII)
_YYMMDDHHMM = re.compile(r"\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])([01]\d|2[0-4])[0-5]\d", re.ASCII)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?", re.ASCII)


class Stamp(NamedTuple):
    """A cell taken apart. `clock` is None for a date alone."""

    date: str
    clock: timedelta | None
    zone: str = ""


def _plain(text: str) -> str:
    return fold(tidy(text)).replace("−", "-").removeprefix("'") if len(text) <= LONGEST else ""


@lru_cache(maxsize=4096)
def _clock(hour: str, minute: str | None, second: str | None, half: str | None) -> timedelta:
    hours, minutes, seconds = int(hour), int(minute or 0), float((second or "0").replace(",", "."))
    if half:
        late = half[0] == "p" or half in _AFTERNOON
        if (hours > 12 and not late) or (half == "晚上" and hours == 12):
            raise ValueError
        hours = hours if hours > 12 else hours % 12 + 12 * late
    clock = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    if minutes > 59 or seconds >= 60 or clock > timedelta(days=1):
        raise ValueError
    return clock


def _clock_of(found: re.Match[str]) -> timedelta:
    half = found["before"] or found["after"]
    return _clock(found["hour"], found["minute"], found["second"], half)


def _digits_clock(digits: str) -> timedelta:
    """Of hh, hhmm or hhmmss."""
    digits = digits.zfill(len(digits) + len(digits) % 2)
    return _clock(digits[:2], digits[2:4], digits[4:], None)


def _split(text: str) -> Stamp | None:
    """Of a folded text that holds a date in words or figures."""
    try:
        if found := _CLOCK.search(text):
            before = _JOINT.sub("", text[: found.start()])
            day = f"{before} {text[found.end() :].strip(' ,')}".strip()
            stamp = Stamp(day, _clock_of(found), found["zone"] or "")
        elif date_readings(text):
            stamp = Stamp(text, None)
        elif found := _DIGITS_AFTER_DATE.fullmatch(text):
            stamp = Stamp(found[1], _digits_clock(found[2].replace(".", "")), found[3] or "")
        elif text.isdigit() and len(text) in (9, 10, 11, 12, 14):
            cut = 8 - len(text) % 2
            stamp = Stamp(text[:cut], _digits_clock(text[cut:]))
        else:
            return None
    except ValueError:
        return None
    readings = date_readings(stamp.date)
    return stamp if any(day.year in YEARS for day in readings.values()) else None


def _epoch_s(text: str) -> float | None:
    """In seconds, or in their thousandths, millionths or less."""
    if parts := _NUMBER.fullmatch(text) or _DOTNET.fullmatch(text):
        number = float(parts[0].replace(",", ".") if parts.re is _NUMBER else parts[1])
        for scale in (1, 1e3, 1e6, 1e9):
            if EPOCH_S[0] <= number / scale < EPOCH_S[1]:
                return number / scale
    return None


def _serial(text: str) -> re.Match[str] | None:
    parts = _NUMBER.fullmatch(text)
    # No spreadsheet pads one: 050724 is a day, a month and a year.
    return parts if parts and text[0] != "0" and SERIALS[0] <= int(parts[1]) < SERIALS[1] else None


def _soon_s() -> float:
    return datetime.now(UTC).timestamp() + 30 * 86_400


def _part_of_day(decimals: str) -> timedelta:
    """Of a spreadsheet, which rounds it: 0.04167 is one o'clock, and not 0.3 s past."""
    seconds = float(f"0.{decimals or 0}") * 86_400
    minute_s, rounding_s = round(seconds / 60) * 60, 43_200 / 10 ** len(decimals)
    if abs(seconds - minute_s) < 0.5 or (
        len(decimals) > 3 and abs(seconds - minute_s) <= rounding_s
    ):
        return timedelta(seconds=minute_s)
    if len(decimals) <= 3:
        raise UnsettledError(
            f"a time of {quoted(f'.{decimals}')} days is rounded too far to tell the minute",
            "save it as a date and time, or with five decimals",
        )
    return timedelta(seconds=round(seconds))


def kind_of(text: str) -> str | None:
    """By one cell: zoned or local for a date with its time, or date, clock or None."""
    text = _plain(text)
    if stamp := _split(text):
        return "zoned" if stamp.zone else "date" if stamp.clock is None else "local"
    if _epoch_s(text):
        return "zoned"
    if serial := _serial(text):
        return "local" if int(serial[2] or 0) else "date"
    return "clock" if _CLOCK.fullmatch(text) or _NUMBER.fullmatch(text) else None


def is_written_date(text: str) -> bool:
    """A date that could be nothing else, as a serial could."""
    text = _plain(text)
    return not _NUMBER.fullmatch(text) and _split(text) is not None


class Times:
    """`cells` gives the whole column, and `clocks` that of the times of day if they are apart."""

    def __init__(
        self,
        cells: Callable[[], Iterable[str]],
        clocks: Callable[[], Iterable[str]] = tuple,
        *,
        name: str = "time",
        zone: tzinfo | None = None,
        order: DateOrder | None = None,
        serial_zero: datetime | None = None,
    ) -> None:
        self._cells, self._clocks, self._name = cells, clocks, name
        self._zone, self._given_order = zone, order
        self._serial_zero = serial_zero or _SERIAL_ZERO
        self.had_clock = self.had_local = False
        self.first_serial: str | None = None  # with its date, as any five digits pass for one

    def parse(self, text: str, clock: str | None = None, label: str = "") -> datetime:
        """In UTC. `label` is the row's own zone. Raises RepeatedHourError, among ValueErrors."""
        if text[-6:-5] == "-" and self._are_spans:
            raise UnsettledError(
                f"{self._name} {quoted(text)} is a span of time", "write only the end of each"
            )
        if clock is None and _ISO.fullmatch(text) and text[11:13] != "24":
            try:
                time = datetime.fromisoformat(text)
            except ValueError:
                raise self._not_a_time(text) from None
            self.had_clock = True
            if time.tzinfo is UTC and time.year in YEARS:
                return time
            if time.tzinfo and time.year in YEARS:
                if abs(time.utcoffset() or MOST_OFFSET) > MOST_OFFSET:
                    raise self._not_a_time(text)
                return time.astimezone(UTC)
        else:
            time, own_label = self._local(text, clock)
            label = own_label or label
        if time.year not in YEARS:
            years = f"{YEARS[0]} to {YEARS[-1]}"
            raise ValueError(f"{self._name} {quoted(text)} is outside the years {years}")
        self.had_local = self.had_local or not label
        return to_utc(time, label, self._zone)

    def _not_a_time(self, text: str) -> ValueError:
        if not text.strip():
            return ValueError(f"no {self._name}")
        example = "a date and time such as 1996-07-31T12:00:00Z"
        return ValueError(f"{self._name} {quoted(text)} is not {example}")

    def _local(self, text: str, clock: str | None) -> tuple[datetime, str]:
        plain = _plain(text)
        stamp, epoch_s = _split(plain), _epoch_s(plain)
        if epoch_s and clock is None and not (stamp and self._digits_are_dates):
            if _YYMMDDHHMM.fullmatch(plain) and epoch_s > _soon_s() and self._have_short_years:
                raise UnsettledError(
                    f"{self._name} {quoted(text)} may be YYMMDDhhmm, or seconds since 1970",
                    "write it as 1996-07-31 12:00",
                )
            self.had_clock = True
            return _EPOCH + timedelta(seconds=epoch_s), "z"
        if stamp:
            midnight = self._midnight(stamp.date)
        elif serial := _serial(plain):
            midnight = self._serial_zero + timedelta(days=int(serial[1]))
            self.first_serial = self.first_serial or f"{quoted(text)} is on {midnight:%Y-%m-%d}"
            stamp = Stamp(plain, _part_of_day(serial[2]) if serial[2] else None)
        else:
            raise self._not_a_time(text)
        if clock is not None:
            apart = self._time_of_day(clock)
            if stamp.clock and stamp.clock != apart.clock:
                raise ValueError(f"{quoted(text)} and {quoted(clock)} are two times of day")
            stamp = Stamp(stamp.date, apart.clock, apart.zone or stamp.zone)
        self.had_clock = self.had_clock or stamp.clock is not None
        return midnight + (stamp.clock or timedelta()), stamp.zone

    def _midnight(self, text: str) -> datetime:
        readings = date_readings(text)
        order = None if None in readings else self._given_order or self._order
        if isinstance(order, UnsettledError):
            raise order.with_traceback(None)
        if order not in readings:
            raise ValueError(f"{self._name} {quoted(text)} is not a date in the order {order}")
        day = readings[order]
        return datetime(day.year, day.month, day.day)  # noqa: DTZ001

    def _dates(self) -> Iterator[str]:
        before, day = None, None
        for text in self._cells():
            # A date is nearly always followed by its own time of day.
            if text != before and not (day and text.startswith(f"{day} ")):
                stamp = _split(_plain(text))
                before, day = text, stamp.date if stamp else None
                if day:
                    yield day

    @cached_property
    def _order(self) -> DateOrder | UnsettledError:
        try:
            return decide_order(self._dates(), self._name)
        except UnsettledError as error:
            return error

    @cached_property
    def _digits_are_dates(self) -> bool:
        """2024010112 is noon on New Year's Day, and also a second of the year 2034."""
        if self._given_order is DateOrder.YMD:
            return True
        soon_s = _soon_s()
        dated, others, future = 0, 0, False
        for text in map(_plain, self._cells()):
            if epoch_s := _epoch_s(text):
                is_date = _split(text) is not None
                dated, others = dated + is_date, others + (not is_date)
                future = future or epoch_s > soon_s
        return dated > others and (future or dated > 100)

    @cached_property
    def _have_short_years(self) -> bool:
        return all(_YYMMDDHHMM.fullmatch(text) for text in self._cells() if text.isdigit())

    @cached_property
    def _are_spans(self) -> bool:
        """In 01:00-02:00 and 02:00-03:00, what looks like an offset moves with the clock."""
        ends, lengths_min = set(), set()
        for text in self._cells():
            if not (found := _SPAN.search(text)):
                return False
            hour, minute, end_hour, end_minute = map(int, found.groups())
            ends.add((end_hour, end_minute))
            lengths_min.add(((end_hour - hour) * 60 + end_minute - minute) % 1440)
            if len(lengths_min) > 1:
                return False
            if len(ends) > 2:  # enough, and the day's last may be 23:00-23:59
                break
        return len(ends) > 1

    def _time_of_day(self, text: str) -> Stamp:
        plain = _plain(text)
        try:
            if (found := _CLOCK.fullmatch(plain)) and not _is_span(found):
                return Stamp("", _clock_of(found), found["zone"] or "")
            if found := _NUMBER.fullmatch(plain):
                return Stamp("", self._bare_clock(found[1], found[2] or ""))
        except UnsettledError:
            raise
        except ValueError:
            pass
        raise ValueError(f"{quoted(text)} is not a time of day such as 14:30")

    def _bare_clock(self, whole: str, decimals: str) -> timedelta:
        form = self._clock_form
        if form == "days" and int(whole) <= 1:
            return timedelta(days=int(whole)) + _part_of_day(decimals)
        if form == "h.mm":
            return _clock(whole, decimals, None, None)
        if form in ("hh", "hhmm", "hhmmss") and len(whole) <= len(form):
            return _digits_clock(whole.zfill(len(form)))
        raise UnsettledError(
            "the times of day may be hours and minutes, or decimal hours", "write them as 14:30"
        )

    @cached_property
    def _clock_form(self) -> str:
        """15 is three in the afternoon, unless 1200 in the same column makes it 00:15."""
        digits, largest = 0, 0.0
        fractions: set[str] = set()
        for text in self._clocks():
            if parts := _NUMBER.fullmatch(text.strip()):
                digits = max(digits, len(parts[1]))
                largest = max(largest, float(parts[0].replace(",", ".")))
                if parts[2] and len(fractions) < 200:
                    fractions.add(parts[2])
        if not any(map(int, fractions)):
            return "hh" if digits <= 2 and largest <= 24 else "hhmm" if digits <= 4 else "hhmmss"
        if largest <= 1 and any(len(one) > 2 for one in fractions):
            return "days"
        minutes = all(len(one) == 2 and one < "60" for one in fractions)
        return "h.mm" if minutes and fractions - {"00", "25", "50"} else "unknown"


def _is_span(clock: re.Match[str]) -> bool:
    """01:00-02:00 is an hour's span far more often than it is a time in the Atlantic."""
    return (clock["zone"] or "").strip().startswith("-") and not clock["second"]
