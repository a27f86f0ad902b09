"""The rows under a header, without its repeats, comments, totals and footnotes."""

import re
from collections import deque
from collections.abc import Iterator
from enum import Enum, auto
from statistics import mode

from streams.errors import InputError
from streams.readers.cells.names import any_of, fold
from streams.readers.cells.numbers import readings_of
from streams.readers.cells.times import is_written_date, kind_of
from streams.readers.columns.found import Layout
from streams.readers.columns.header import Header
from streams.readers.columns.titles import read_titles
from streams.readers.columns.words import is_time_name
from streams.readers.files.grid import Broken, Line, is_comment, stripped
from streams.readers.findings import Findings
from streams.readers.options import Role
from streams.readers.rows.cut_off import RECENT_ROWS, is_cut_off
from streams.values import quoted

_TOTAL = re.compile(
    any_of(
        """total totals sum mean average avg min max minimum maximum count summe mittel mittelwert
        somme moyenne 合計 總計 平均 平均值 最大 最小 最高 最低 最大值 最小值 最高水位 最低水位"""
    )
    + r"[\s:.]*"
)
_PLAIN_CLOCK = re.compile(r"[0-9]+(\.[0-9]+|(:[0-9]{2})*)")
_PAGE = re.compile(r"\W*(page|seite|第) ?\d+.{0,12}|[-=_*+| ]+")


class _Kind(Enum):
    DATA = auto()
    NOTHING = auto()
    HEADER = auto()
    COMMENT = auto()
    TEXT = auto()


class Body:
    def __init__(self, header: Header, layout: Layout, *, zoned: bool) -> None:
        """`zoned` says that the user has given the zone."""
        self._header, self._layout, self._grid = header, layout, header.grid
        self._known = {_words(cells) for cells in (*header.rows, *header.titles)}
        self._usual_width = max(len(header.names), mode(map(len, header.sample or [[]])))
        self._titles = read_titles(header.titles)
        self._zoned = zoned or all(kind_of(c[layout.time[0]]) == "zoned" for c in header.sample[:1])
        self._names_stations = Role.STATION in layout.roles or all(
            column.station for column in layout.values
        )

    def rows(self, findings: Findings | None = None) -> Iterator[Line]:
        """Rows of data, as wide as the header. Others go to `findings`, if it is given."""
        width, at = len(self._header.names), self._layout.time[0]
        recent: deque[Line] = deque(maxlen=RECENT_ROWS)
        heading = comment = None
        line = unfit = self._header.end
        for row in self._grid.rows_after(self._header.end):
            line, cells = row
            if len(cells) != width or not cells[at][:1].isdigit() or cells[0][:1] in ("#", "/"):
                kind = self._kind(line, cells)
                if isinstance(kind, str):
                    unfit = line
                    if findings:
                        findings.reject(self._grid.name, line, kind)
                elif kind is _Kind.TEXT:
                    heading = row
                    if findings:
                        findings.note(f"line {line} is not read: {_shown(cells)}")
                elif kind is _Kind.COMMENT:
                    comment = row
                elif kind is _Kind.HEADER:
                    heading = heading or comment
                if kind is not _Kind.DATA:
                    continue
                row = line, (cells + [""] * width)[:width]
                if recent and not heading and self._carry_date(recent[-1][1], row[1]) and findings:
                    findings.note("a blank date is read as that of the row above")
            if heading and not self._names_stations:
                cause = "may start another station's rows: split the file, or remove it"
                raise InputError(f"{self._grid.name}:{heading[0]}: {_shown(heading[1])} {cause}")
            comment = None
            recent.append(row)
            yield row
        if findings and not self._grid.ends_a_line:
            self._check_end(line, line == unfit, list(recent), findings)

    def _carry_date(self, above: list[str], cells: list[str]) -> bool:
        """A merged cell leaves the date in a day's first row only. Never across midnight."""
        if len(self._layout.time) != 2 or self._grid.keyed:
            return False
        date_at, clock_at = self._layout.time
        before, now = _clock(above[clock_at]), _clock(cells[clock_at])
        if cells[date_at].strip() or not (above[date_at].strip() and before and before <= now):
            return False
        cells[date_at] = above[date_at]
        return True

    def _kind(self, line: int, cells: list[str]) -> _Kind | str:
        """Or what is wrong with a row of data that does not fit the header."""
        if self._grid.keyed:
            return cells[0] if isinstance(cells[0], Broken) else _Kind.DATA
        cells, layout, width = stripped(cells), self._layout, len(self._header.names)
        words = _words(cells)
        if words in self._known:
            return _Kind.HEADER
        if not words or _PAGE.fullmatch(fold(" ".join(words))):
            return _Kind.NOTHING
        # A station may be named "#1 Ditch".
        numbered = layout.roles.get(Role.STATION) == 0 and re.match(r"#\d", cells[0])
        if is_comment(cells) and not (numbered and len(cells) == width):
            self._check_text(line, cells)
            return _Kind.COMMENT
        times = [cells[index] for index in layout.time if index < len(cells)]
        if not any(cell[:1].isdigit() or kind_of(cell) for cell in times):
            if any(map(is_time_name, cells)) and len(words) > 1 and not _has_date(cells):
                cause = "another header, unlike the first: split the file here"
                raise InputError(f"{self._grid.name}:{line}: {cause}")
            if _is_text(cells, words, width):
                self._check_text(line, cells)
                return _Kind.TEXT
        # An unquoted comma in a number pushes a blank last cell beyond the other rows' ends.
        split = len(cells) > self._usual_width and any(
            cells[column.index + 1].isdigit() for column in layout.values
        )
        short = any(i not in layout.ignored for i in range(len(cells), width))
        if split or short or any(cells[width:]):
            commas = "; a decimal comma needs quotes" * (len(cells) > width and self._grid.points)
            return f"{len(cells)} fields, but the header has {width}{commas}"
        return _Kind.DATA

    def _check_text(self, line: int, cells: list[str]) -> None:
        """What is said among or below the rows comes too late to be heeded."""
        said, above, layout = read_titles([cells]), self._titles, self._layout
        unitless = any(not column.unit and column.unit_at is None for column in layout.values)
        matters = {Role.STATION: not self._names_stations, Role.UNIT: unitless, Role.ISSUED: False}
        changed = any(
            set(values) - set(above.stated.get(role, ())) and matters.get(role, True)
            for role, values in said.stated.items()
        )
        zones = said.zones - above.zones
        if changed or (unitless and said.units - above.units) or (zones and not self._zoned):
            cause = "may change what rows mean: split the file, or move it above the header"
            raise InputError(f"{self._grid.name}:{line}: {_shown(cells)} {cause}")

    def _check_end(self, line: int, unfit: bool, recent: list[Line], findings: Findings) -> None:
        """Of a file whose last line has no end."""
        *before, last = [cells for _, cells in recent] or [[]]
        is_data = bool(recent) and recent[-1][0] == line
        if unfit or (is_data and is_cut_off(last, before, self._layout)):
            raise InputError(
                f"{self._grid.name}:{line}: the file seems cut off inside its last line: "
                "fetch it again, or end the line if it is whole"
            )
        if is_data and self._layout.values[-1].index == len(last) - 1 and not findings.by_row:
            findings.note(f"the last line has no end: check that {quoted(last[-1])} is not cut off")


def _clock(cell: str) -> list[float]:
    """To put times of day in order. Empty for one with AM or PM, or any other words."""
    return [float(part) for part in cell.split(":")] if _PLAIN_CLOCK.fullmatch(cell.strip()) else []


def _has_date(cells: list[str]) -> bool:
    return any(map(is_written_date, cells))


def _is_text(cells: list[str], words: tuple[str, ...], width: int) -> bool:
    """A total, a statement such as `Source: ...`, or a sentence."""
    if _TOTAL.fullmatch(fold(words[0])) or words[0].endswith((":", "：")):
        return True
    figures = any(map(readings_of, cells)) or _has_date(cells) or words[0][0].isdigit()
    return bool(read_titles([cells]).stated or (cells[0] and not figures and len(words) < width))


def _shown(cells: list[str]) -> str:
    return quoted(" ".join(_words(cells)))


def _words(cells: list[str]) -> tuple[str, ...]:
    return tuple(word for cell in cells if (word := cell.strip().strip('\ufeff\x1a"')))
