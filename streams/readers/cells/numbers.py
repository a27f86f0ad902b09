"""Numbers with either decimal mark and any thousands separator."""

import math
import re
from collections.abc import Callable, Iterable
from enum import StrEnum
from functools import cached_property

from streams.readers.faults import UnsettledError
from streams.values import quoted


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


class Typed(str):
    """A cell that the file holds as a number, and so says nothing of how its text is written."""

    __slots__ = ()


_PLAIN_SIGNS = str.maketrans(
    "０１２３４５６７８９．，－＋−–\xa0\u202f\u2009’", "0123456789.,-+--   '"
)
_FORMS = {
    mark: re.compile(
        rf"([+-]?)([1-9]\d{{0,2}}([{group} '])\d{{3}}(?:\3\d{{3}})*|\d+|(?=[{sign}]\d))"
        rf"(?:[{sign}](\d*))?([eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, sign, group in ((DecimalMark.POINT, ".", ","), (DecimalMark.COMMA, ",", "."))
}
_SIMPLE = re.compile(r"-?\d+(?:\.\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_MANY = 20
_GROUPED = re.compile(r"[.,]\d{3}[.,]")


def typed(text: str) -> Typed:
    """A fourth decimal keeps 1.234 from looking like a thousand and more."""
    return Typed(f"{text}0" if _EITHER.fullmatch(text) else text)


def readings_of(text: str) -> dict[DecimalMark, float]:
    """What the text is under each decimal mark that makes it a number."""
    text = text.translate(_PLAIN_SIGNS).strip().removeprefix("'")
    found = {}
    for mark, form in _FORMS.items():
        if parts := form.fullmatch(text):
            whole = parts[2].replace(parts[3], "") if parts[3] else parts[2]
            found[mark] = float(f"{parts[1]}{whole or 0}.{parts[4] or 0}{parts[5] or ''}")
    return found


class Numbers:
    """Reads the numbers of one table. `cells` gives them all, if one needs the others' evidence.

    `points` says that the format has decimal points unless its cells show otherwise.
    """

    def __init__(
        self,
        cells: Callable[[], Iterable[str]] = tuple,
        mark: DecimalMark | None = None,
        *,
        points: bool = True,
        remedy: str = "give --decimal point or --decimal comma",
    ) -> None:
        self._cells, self._mark, self._points, self._remedy = cells, mark, points, remedy

    def parse(self, text: str, name: str, *, thousands: bool = True) -> float:
        """`thousands` says whether a whole number over a thousand is a likely value."""
        simple = _SIMPLE.fullmatch(text) and text[-4:-3] != "." and not self._mark
        number = float(text) if simple or type(text) is Typed else self._of(text, name, thousands)
        if not math.isfinite(number):
            raise ValueError(f"{name} {quoted(text)} is not a finite number")
        return number

    def _of(self, text: str, name: str, thousands: bool) -> float:
        found = readings_of(text)
        if not found:
            endless = text.strip().lower().lstrip("+-") in ("inf", "infinity", "nan")
            raise ValueError(f"{name} {quoted(text)} is not a {'finite ' * endless}number")
        if self._mark:
            if self._mark not in found:
                raise ValueError(f"{name} {quoted(text)} has no decimal {self._mark}")
            return found[self._mark]
        small, large = min(found.values(), key=abs), max(found.values(), key=abs)
        if small == large:
            return small
        own = min(found, key=lambda mark: abs(found[mark]))
        marks, grouped, doubtful = self._evidence
        if marks == {own}:
            return small
        # Among stages such as 2.19, a lone 2,195 is a slip and not two kilometres.
        if len(marks) == 1 and (thousands or grouped):
            return large
        if not marks and own is DecimalMark.POINT and (self._points or not thousands):
            return small
        if not marks and not thousands and doubtful >= _MANY:
            return small  # no gauge is read in whole metres, all of them over a thousand
        raise UnsettledError(f"{name} {quoted(text)} may be {small:g} or {large:g}", self._remedy)

    @cached_property
    def _evidence(self) -> tuple[set[DecimalMark], bool, int]:
        """The marks that some cell must have, whether any has thousands, and how many may."""
        marks: set[DecimalMark] = set()
        grouped, doubtful = False, 0
        for text in self._cells():
            if type(text) is Typed or text.isdigit():
                continue
            if _EITHER.fullmatch(text):
                doubtful += 1
                continue
            sole = DecimalMark.COMMA if "," in text else DecimalMark.POINT
            if sole in marks and not _GROUPED.search(text):
                continue
            if len(found := readings_of(text)) == 1:
                marks.update(found)
                grouped = grouped or bool(_GROUPED.search(text))
        return marks, grouped, doubtful
