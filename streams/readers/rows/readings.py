"""A table's rows as readings.

Times, names and values repeat, so each different cell is parsed once and then looked up.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from datetime import datetime
from operator import itemgetter
from typing import TypeVar

from streams.readers.cells.numbers import Numbers
from streams.readers.cells.quantities import Variable, value_in_si
from streams.readers.cells.zones import RepeatedHourError
from streams.readers.columns.found import Layout, ValueColumn
from streams.readers.columns.header import Header
from streams.readers.columns.titles import read_titles
from streams.readers.faults import MissingValueError, UnsettledError
from streams.readers.files.grid import Absent
from streams.readers.findings import Findings, counted
from streams.readers.options import Gauges, ReadOptions, Role
from streams.readers.rows.body import Body
from streams.readers.rows.series import IGNORED, IgnoredError, Series, SeriesFinder, flag_of
from streams.readers.rows.timeline import Timeline
from streams.records import Observation
from streams.values import format_time, quoted

MOST_REMEMBERED = 20_000

K = TypeVar("K")
V = TypeVar("V")


@dataclass(slots=True)
class _Latest:
    time: datetime | None = None
    issued: datetime | None = None
    value: float = 0.0


@dataclass(slots=True)
class _Known:
    """A series, its values by their text (None for a missing one), and its latest reading."""

    series: Series
    values: dict[str, float | None]
    latest: _Latest


class Table:
    def __init__(
        self,
        header: Header,
        layout: Layout,
        options: ReadOptions,
        gauges: Gauges | None,
        findings: Findings,
        sheet_station: str | None = None,
    ) -> None:
        self._header, self._layout, self._options = header, layout, options
        self._findings, self._body = findings, Body(header, layout, zoned=bool(options.zone))
        titles, grid = read_titles(header.titles), header.grid
        self._timeline = Timeline(header, layout, self._body, titles, options, gauges, findings)
        self._finder = SeriesFinder(titles, options, gauges, findings, sheet_station)
        self._numbers = Numbers(
            tuple if grid.no_commas else self._all_values, options.mark, points=grid.points
        )
        self._values: dict[tuple[Variable, str | None], dict[str, float | None]] = {}
        self._latest: dict[tuple[str, Variable], _Latest] = {}
        self._repeats = self._flagged = 0
        self._codes = options.codes | titles.missing_codes
        for code in sorted(titles.missing_codes):
            findings.note(f"the code {code} for a missing value is taken from above the header")

    def readings(self) -> Iterator[tuple[int, Observation]]:
        findings, timeline, name = self._findings, self._timeline, self._header.grid.name
        time_key, issued_at = timeline.key, self._layout.roles.get(Role.ISSUED)
        times: dict[Hashable, datetime] = {}
        issues: dict[str, datetime | None] = {}
        columns: list[tuple[ValueColumn, Callable[[list[str]], Hashable], dict[Hashable, _Known]]]
        columns = [(column, self._series_key(column), {}) for column in self._layout.values]
        issued, forwards, backwards = None, 0, 0
        for line, cells in self._body.rows(findings):
            try:
                if (time := times.get(time_key(cells))) is None:
                    time = self._time(line, cells, times)
                if issued_at is not None and (issued := issues.get(cells[issued_at])) is None:
                    issued = _kept(issues, cells[issued_at], timeline.issued(cells[issued_at]))
            except ValueError as error:
                findings.reject(name, line, error)
                continue
            for column, series_key, known in columns:
                try:
                    text = cells[column.index]
                    if (one := known.get(series_key(cells))) is None:
                        if self._is_blank(column, text):
                            continue
                        one = _kept(known, series_key(cells), self._series(column, cells))
                    value = one.values.get(text)
                    if value is None and (value := self._value(column, one, text)) is None:
                        continue
                    flag = None if column.flag_at is None else self._flag(column.flag_at, cells)
                    latest, series = one.latest, one.series
                    if latest.time and latest.issued == issued:
                        if time > latest.time:
                            forwards += 1
                        elif time < latest.time:
                            backwards += 1
                        elif latest.value != value:
                            self._repeated(series, time)
                    latest.time, latest.issued, latest.value = time, issued, value
                except IgnoredError:
                    findings.left_out[IGNORED] += 1
                except ValueError as error:
                    findings.reject(name, line, self._placed(column, error))
                else:
                    yield (
                        line,
                        Observation(time, series.station, series.variable, value, flag, issued),
                    )
        self._add_notes(min(forwards, backwards))

    def _all_values(self) -> Iterator[str]:
        at = [column.index for column in self._layout.values]
        return (cells[index] for _, cells in self._body.rows() for index in at)

    def _time(self, line: int, cells: list[str], times: dict[Hashable, datetime]) -> datetime:
        try:
            return _kept(times, self._timeline.key(cells), self._timeline.time(cells))
        except RepeatedHourError as repeated:
            return self._timeline.settled(line, repeated)

    def _series_key(self, column: ValueColumn) -> Callable[[list[str]], Hashable]:
        roles = self._layout.roles
        at = (roles.get(Role.STATION), roles.get(Role.VARIABLE), column.unit_at)
        used = [index for index in at if index is not None]
        return itemgetter(*used) if used else len

    def _series(self, column: ValueColumn, cells: list[str]) -> _Known:
        roles = self._layout.roles
        station, variable = (
            cells[roles[role]] if role in roles else None for role in (Role.STATION, Role.VARIABLE)
        )
        unit = "" if column.unit_at is None else cells[column.unit_at]
        series = self._finder.find(column, station, variable, unit)
        key = series.station, series.variable
        return _Known(
            series,
            self._values.setdefault((series.variable, series.unit), {}),
            self._latest.get(key) or _kept(self._latest, key, _Latest()),
        )

    def _is_blank(self, column: ValueColumn, text: str) -> bool:
        """Beside other values, a blank needs no series: not every station measures rain."""
        if len(self._layout.values) == 1 or text.strip():
            return False
        self._findings.missing += not isinstance(text, Absent)
        return True

    def _value(self, column: ValueColumn, known: _Known, text: str) -> float | None:
        if isinstance(text, Absent):
            if len(self._layout.values) == 1:
                raise ValueError("no value")
            return None
        if text not in known.values:
            series, codes = known.series, self._codes
            try:
                value = value_in_si(text, series.variable, series.unit, self._numbers, codes)
                return _kept(known.values, text, value)
            except MissingValueError:
                _kept(known.values, text, None)
        self._findings.missing += 1
        return None

    def _flag(self, index: int, cells: list[str]) -> str | None:
        if not cells[index]:
            return None
        flag = flag_of(cells[index], exact=self._header.names[index].lower() == "flag")
        self._flagged += flag is not None and flag.lower() not in ("ok", "good", "trusted")
        return flag

    def _repeated(self, series: Series, time: datetime) -> None:
        """A later row corrects an earlier one, unless an unread column tells them apart."""
        if unknown := self._layout.unknown:
            name = unknown[0][:100]
            raise UnsettledError(
                f"a second {series.variable} of {series.station} at {format_time(time)}, which "
                f"column {quoted(name)} may tell from the first",
                f"split the file, or give --column '{name}=ignore' for the later to count",
            )
        self._repeats += 1

    def _placed(self, column: ValueColumn, error: ValueError) -> ValueError:
        if len(self._layout.values) == 1 or isinstance(error, UnsettledError):
            return error
        return ValueError(f"column {quoted(column.name)}: {error}")

    def _add_notes(self, out_of_order: int) -> None:
        self._timeline.add_notes()
        if out_of_order:
            self._findings.note(
                f"{counted(out_of_order, 'reading')} out of order in time, which is harmless "
                "unless the clock was reset, or has 12 hours with no AM and PM"
            )
        if self._repeats:
            repeats = counted(self._repeats, "time")
            self._findings.note(f"{repeats} repeated with another value, of which the later counts")
        if self._flagged:
            self._findings.note(
                f"{counted(self._flagged, 'reading')} flagged, which forecasts will not believe; "
                "if the flags mean no fault, give --column 'NAME=ignore' for their column"
            )


def _kept(memory: dict[K, V], key: K, value: V) -> V:
    if len(memory) >= MOST_REMEMBERED:
        memory.clear()
    memory[key] = value
    return value
