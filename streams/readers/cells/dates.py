"""Calendar dates, and the order of day, month and year that a whole column shows."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime
from enum import StrEnum
from functools import lru_cache

from streams.readers.faults import UnsettledError
from streams.values import quoted

ROC_YEAR_ZERO = 1911
ROC_YEARS = range(30, 151)  # below, two digits are a year of this century


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"
    ROC = "roc"


Readings = dict[DateOrder | None, date]  # None: its form leaves no choice

_MONTHS = {
    word: number
    for number, words in enumerate(
        (
            "jan january januar janner janv janvier ene enero gen januari",
            "feb february februar fev fevr fevrier febrero februari",
            "mar march marz mrz mars marzo mrt maart",
            "apr april avr avril abr abril",
            "may mai mayo mag mei",
            "jun june juni juin junio giu",
            "jul july juli juil juillet julio lug",
            "aug august aout ago agosto augustus",
            "sep sept september septembre septiembre set",
            "oct october okt oktober octobre octubre ott out",
            "nov november novembre noviembre",
            "dec december dez dezember decembre dic diciembre",
        ),
        1,
    )
    for word in words.split()
}
_WEEKDAY = re.compile(
    r"^((mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?|mo|di|mi|do|fr|sa|so|lundi|mardi"
    r"|mercredi|jeudi|vendredi|samedi|dimanche|(mon|diens|donners|frei|sams|sonn)tag|mittwoch)"
    r"\b[.,]* *| *\(?(星期|週|周).\)?$| *\([一二三四五六日月火水木金土]\)$"
)
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?", re.ASCII)
_EAST_ASIAN = re.compile(r"(\d{1,4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일號]?", re.ASCII)
_COMPACT = re.compile(r"(\d{3,4})(\d\d)(\d\d)", re.ASCII)
_ERA = re.compile(r"^(中華)?民國 ?|^民国 ?")
_GAP = r"(?:[-/., ]| de )*"
_DAY = r"(\d\d?)(?:st|nd|rd|th|er)?"
_DAY_MONTH = re.compile(rf"{_DAY}{_GAP}([a-z]+){_GAP}(\d{{4}}|\d\d)", re.ASCII)
_MONTH_DAY = re.compile(rf"([a-z]+){_GAP}{_DAY}[-/., ]+(\d{{4}}|\d\d)", re.ASCII)
_YEAR_MONTH = re.compile(rf"(\d{{4}}){_GAP}([a-z]+){_GAP}{_DAY}", re.ASCII)


@lru_cache(maxsize=4096)
def date_readings(text: str) -> Readings:
    """The date under each order that makes one of this folded text."""
    text, era = _ERA.subn("", _WEEKDAY.sub("", text))
    parts: dict[DateOrder | None, tuple[int | None, object, str]] = {}
    if found := _EAST_ASIAN.fullmatch(text) or _COMPACT.fullmatch(text):
        parts = _year_first(found[1], found[2], found[3], bool(era))
    elif found := _NUMERIC.fullmatch(text):
        first, _, middle, last = found.groups()
        if len(last) <= 2:
            parts = _year_first(first, middle, last, bool(era))
        if len(first) <= 2 and len(last) in (2, 4) and not era:
            parts[DateOrder.DMY] = _year(last), middle, first
            parts[DateOrder.MDY] = _year(last), first, middle
    elif found := _DAY_MONTH.fullmatch(text):
        parts = {None: (_year(found[3]), _MONTHS.get(found[2]), found[1])}
    elif found := _MONTH_DAY.fullmatch(text):
        parts = {None: (_year(found[3]), _MONTHS.get(found[1]), found[2])}
    elif found := _YEAR_MONTH.fullmatch(text):
        parts = {None: (_year(found[1]), _MONTHS.get(found[2]), found[3])}
    readings: Readings = {}
    for order, (year, month, day) in parts.items():
        try:
            readings[order] = date(year or 0, int(str(month)), int(day))
        except ValueError:
            continue
    return readings


def _year_first(
    year: str, month: str, day: str, era: bool
) -> dict[DateOrder | None, tuple[int | None, object, str]]:
    republic = ROC_YEAR_ZERO + int(year) if int(year) in ROC_YEARS else None
    if era or len(year) == 3 or (len(year) == 4 and year[0] == "0"):
        return {None: (republic, month, day)}
    if len(year) == 4:
        return {None: (int(year), month, day)}
    return {DateOrder.YMD: (_year(year), month, day), DateOrder.ROC: (republic, month, day)}


def _year(text: str) -> int | None:
    """Two digits are the latest such year that is not after the next."""
    if len(text) != 2:
        return int(text) if len(text) == 4 else None
    latest = datetime.now(UTC).year + 1
    return latest - (latest - int(text)) % 100


def decide_order(texts: Iterable[str], name: str) -> DateOrder:
    """The one order in which every date of a column is a date. Raises UnsettledError."""
    spans: dict[DateOrder, tuple[date, date]] = {}
    against: dict[DateOrder, str] = {}
    differing: dict[tuple[DateOrder, DateOrder], str] = {}
    before = None
    for text in texts:
        if text == before:
            continue
        before, readings = text, date_readings(text)
        if None in readings and re.match(r"1\d\d\D", text):  # ROC 100 follows ROC 99
            against.setdefault(DateOrder.YMD, text)
        if not readings or None in readings:
            continue
        for order in DateOrder:
            if (day := readings.get(order)) is None:
                against.setdefault(order, text)
                continue
            low, high = spans.get(order, (day, day))
            spans[order] = min(low, day), max(high, day)
            for other in DateOrder:
                if readings.get(other, day) != day:
                    differing.setdefault((order, other), text)
    orders = _likely([order for order in spans if order not in against], spans)
    if not orders:
        examples = " and ".join(sorted({quoted(against[order]) for order in spans})[:2])
        raise UnsettledError(
            f"the {name}s {examples} do not have day, month and year in one order",
            "correct them, or give --date-order to see which are wrong",
        )
    for other in orders[1:]:
        if example := differing.get((orders[0], other)):
            days = " or ".join(sorted({str(date_readings(example)[order]) for order in orders}))
            raise UnsettledError(
                f"{name} {quoted(example)} may be {days}, and no other row says which",
                f"give {' or '.join(f'--date-order {order}' for order in orders)}",
            )
    return orders[0]


def _likely(orders: list[DateOrder], spans: dict[DateOrder, tuple[date, date]]) -> list[DateOrder]:
    """Of two digits at each end, the year's change the less: no record has one day a year.

    Day and month are never told apart in this way, since a record may have one day a month.
    """
    years = {order: spans[order][1].year - spans[order][0].year for order in orders}
    fewest = min(years.values(), default=0)
    return [order for order in orders if fewest > 1 or years[order] == fewest or years[order] < 1]
