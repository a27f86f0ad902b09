"""The syntax of every HEC-RAS text file: `key=a,b,c`, then rows of 8-character cells."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from itertools import pairwise
from pathlib import Path

from streams.model_files import Line, Point, read_lines
from streams.records import FOOT_M
from streams.values import YEARS, quoted

CELL_WIDTH = 8
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# These records have no "=": their values are on the next line, or are of no use.
HEADING = re.compile(r"Deck Dist|IW Dist|[IL]W Gate Name|Bridge Culvert|(English|SI) Units")
NO_VALUE = re.compile(r"|-?3\.4\d*E\+?38")  # a blank, or the largest single-precision number
OFF = re.compile(r"0*\.?0*|False|Disable|No Wind Forces", re.IGNORECASE)
DESCRIPTION = re.compile(r"(BEGIN|END) (\w+ )?DESCRIPTION", re.IGNORECASE)


class Units(StrEnum):
    SI = "si"
    US = "us"

    @property
    def length_m(self) -> float:
        return FOOT_M if self is Units.US else 1.0

    @property
    def discharge_m3s(self) -> float:
        return self.length_m**3

    @property
    def weir_coefficient(self) -> float:
        return float(self.length_m**0.5)

    @property
    def area_m2(self) -> float:
        """Storage areas are in acres or in 1000 m2, and their volumes in that times a length."""
        return 43560 * FOOT_M**2 if self is Units.US else 1000.0


@dataclass(frozen=True, slots=True)
class Record:
    line: Line
    key: str
    value: str
    rows: tuple[Line, ...] = ()

    @property
    def fields(self) -> list[str]:
        return [field.strip() for field in self.value.split(",")]

    @property
    def is_set(self) -> bool:
        """HEC-RAS writes most options even when they are off: as a blank, 0 or False."""
        return not OFF.fullmatch(self.fields[0])

    def text(self, index: int) -> str:
        return self.fields[index] if index < len(self.fields) else ""

    def optional(self, index: int = 0, scale: float = 1.0) -> float | None:
        number = self._parse(self.line, self.text(index))
        return number and number * scale

    def number(self, index: int = 0, scale: float = 1.0) -> float:
        if (number := self.optional(index, scale)) is None:
            raise self.line.fault(f"{self.key}: value {index + 1} is missing")
        return number

    def count(self, index: int = 0) -> int:
        number = self.number(index)
        if number < 0 or not number.is_integer():
            raise self.line.fault(f"{self.key}: {quoted(self.text(index))} is not a count")
        return int(number)

    def under_heading(self) -> "Record":
        """The record whose values are on the line below this heading."""
        if not self.rows:
            raise self.line.fault(f"{self.key}: its line of values is missing")
        return Record(self.rows[0], self.key, self.rows[0].text, self.rows[1:])

    def arrays(self, *counts: int, per_row: int = 10) -> list[list[float | None]]:
        """Arrays of these lengths, each starting on a new row. A blank cell is None."""
        rows = iter(self.rows)
        arrays = []
        for count in counts:
            cells: list[float | None] = []
            while len(cells) < count:
                if (row := next(rows, None)) is None:
                    raise self.line.fault(
                        f"{self.key}: the table ends early; {count} values were announced"
                    )
                cells += self._cells(row, min(per_row, count - len(cells)))
            arrays.append(cells)
        for row in rows:
            self._cells(row, 0)
        return arrays

    def full(self, cells: Sequence[float | None], scale: float = 1.0) -> list[float]:
        """The cells of a table that may have no blanks."""
        numbers = [cell * scale for cell in cells if cell is not None]
        if len(numbers) < len(cells):
            raise self.line.fault(
                f"{self.key}: the table has {len(numbers)} values; {len(cells)} were announced"
            )
        return numbers

    def pairs(self, first_scale: float, second_scale: float) -> tuple[Point, ...]:
        numbers = self.full(self.arrays(2 * self.count())[0])
        return tuple(
            (first * first_scale, second * second_scale)
            for first, second in zip(numbers[::2], numbers[1::2], strict=True)
        )

    def triples(self) -> list[list[float | None]]:
        (cells,) = self.arrays(3 * self.count(), per_row=9)
        return [cells[start : start + 3] for start in range(0, len(cells), 3)]

    def time(self, index: int = 0) -> datetime | None:
        """The date at `index` and the time after it, as UTC. 2400 is the end of the day."""
        date, clock = self.text(index), self.text(index + 1).replace(":", "") or "0000"
        if not date:
            return None
        named = re.fullmatch(r"(\d\d?)[ -]?([a-z]{3})[ -]?(\d{4})", date.lower())
        try:
            if named:
                day, month, year = int(named[1]), MONTHS.index(named[2]) + 1, int(named[3])
            else:
                month, day, year = map(int, date.split("/"))
            clock = clock.zfill(4).ljust(6, "0")
            hours, minutes, seconds = int(clock[:2]), int(clock[2:4]), int(clock[4:])
            since = timedelta(hours=hours, minutes=minutes, seconds=seconds)
            if max(minutes, seconds) > 59 or not timedelta(0) <= since <= timedelta(days=1):
                raise ValueError
            time = datetime(year, month, day, tzinfo=UTC) + since
        except (ValueError, OverflowError):
            written = quoted(f"{date},{self.text(index + 1)}")
            raise self.line.fault(
                f"{self.key}: {written} is not a time such as 18FEB1999,2400"
            ) from None
        if time.year not in YEARS:
            raise self.line.fault(f"{self.key}: the year must be from {YEARS[0]} to {YEARS[-1]}")
        return time

    def _cells(self, row: Line, count: int) -> list[float | None]:
        if row.text[count * CELL_WIDTH :].strip():
            raise row.fault(f"{self.key}: more values than line {self.line.number} announces")
        raws = [row.text[n * CELL_WIDTH : (n + 1) * CELL_WIDTH] for n in range(count)]
        # Numbers that touch would still be read if the row had slipped, but as other numbers.
        touch = any(left[-1:].strip() and right[:1].strip() for left, right in pairwise(raws))
        if touch and len(row.text) % CELL_WIDTH and len(row.text.rstrip()) % CELL_WIDTH:
            raise row.fault(f"{self.key}: the numbers are not in columns of {CELL_WIDTH}")
        return [self._parse(row, raw) for raw in raws]

    def _parse(self, line: Line, raw: str) -> float | None:
        return None if NO_VALUE.fullmatch(raw.strip()) else line.parse(raw, f"{self.key}:")


class Block:
    """The records that describe one thing. It remembers which of them were asked for."""

    def __init__(self, head: Record, records: Iterable[Record] = ()) -> None:
        self.head = head
        self.records = list(records)
        self._asked: set[str] = set()

    def every(self, key: str) -> list[Record]:
        self._asked.add(key)
        return [record for record in self.records if record.key == key]

    def find(self, key: str) -> Record | None:
        return next(iter(self.every(key)), None)

    def need(self, key: str) -> Record:
        if record := self.find(key):
            return record
        raise self.head.line.fault(f"no {key} follows this line")

    def text(self, key: str) -> str:
        return record.value.strip() if (record := self.find(key)) else ""

    def optional(self, key: str, index: int = 0, scale: float = 1.0) -> float | None:
        return record.optional(index, scale) if (record := self.find(key)) else None

    def is_set(self, key: str) -> bool:
        return any(record.is_set for record in self.every(key))

    def unasked(self) -> list[Record]:
        return [record for record in self.records if record.key not in self._asked]

    def unread(
        self, harmless: re.Pattern[str], meanings: Mapping[str, str]
    ) -> Iterator[tuple[Record, str]]:
        """Each record that was not asked for and may bear on the flow, and what it stands for."""
        for record in self.unasked():
            if harmless.match(record.key):
                continue
            if known := [what for key, what in meanings.items() if key in record.key]:
                if record.is_set:
                    yield record, known[0]
            elif not all(map(OFF.fullmatch, record.fields)):
                yield record, f"record '{record.key}'"


def read_blocks(path: Path, heads: Sequence[str] = ()) -> list[Block]:
    """A file, split before each key in `heads`. The first block is what precedes them all."""
    blocks = [Block(Record(Line(path, 1, ""), "", ""))]
    for record in _records(path):
        if record.key in heads:
            blocks.append(Block(record))
        else:
            blocks[-1].records.append(record)
    return blocks


def _records(path: Path) -> list[Record]:
    found: list[tuple[Line, str, str, list[Line]]] = []
    description: Line | None = None
    for line in read_lines(path):
        if mark := DESCRIPTION.match(line.text):
            description = line if mark[1].upper() == "BEGIN" else None
        elif description:
            continue
        elif heading := HEADING.match(line.text):
            found.append((line, heading[0], "", []))
        elif "=" in line.text:
            # Some versions fill an empty name with NULs.
            key, _, value = line.text.replace("\0", " ").partition("=")
            found.append((line, key.strip(), value, []))
        elif found:
            found[-1][3].append(line)
    if description:
        raise description.fault("this description has no END DESCRIPTION")
    return [Record(line, key, value, tuple(rows)) for line, key, value, rows in found]


def reach_name(record: Record) -> str:
    """The river and the reach that open a record, as one name."""
    # Version 1 has no rivers, and later versions name each river after its reach.
    reach = record.text(0 if record.key == "Reach" else 1)
    return f"{record.text(0)} / {reach}".lstrip("# ")
