"""Rows of text cells, whichever format they came from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime

HEAD_ROWS = 400  # within which the header must be, and from which a column's kind is judged

Line = tuple[int, list[str]]


class Broken(str):
    """The only cell of a row that could not be split. It holds the cause."""

    __slots__ = ()


class Absent(str):
    """A field that a JSON object does not have, which is not the same as a blank."""

    __slots__ = ()


@dataclass(frozen=True)
class Grid:
    name: str
    head: list[Line]  # the first rows that are not blank, with their cells stripped
    rows_after: Callable[[int], Iterator[Line]]
    points: bool = False  # it has decimal points unless its cells show otherwise
    no_commas: bool = False  # no cell can hold a comma
    ends_a_line: bool = True
    keyed: bool = False  # JSON: the head starts with the header, and all other rows are data
    sheet: str | None = None
    serial_zero: datetime | None = None


def stripped(cells: list[str]) -> list[str]:
    """A cell that needs no stripping keeps its class."""
    return [cell if (bare := cell.strip().strip("\ufeff\x1a")) == cell else bare for cell in cells]


def is_comment(cells: list[str]) -> bool:
    """A lone # heads a column of row numbers, and #N/A is a spreadsheet's missing value."""
    first = cells[0].lstrip() if cells else ""
    if first == "#":
        return len(cells) == 1
    return first.startswith(("#", "//")) and first not in ("#N/A", "#NV")
