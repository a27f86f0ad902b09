"""Tables with named columns, such as sections and ratings, and the one place that writes CSV.

Their text and numbers are read as those of readings are, but there are no options.
"""

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from streams.errors import InputError
from streams.output import writing
from streams.readers.cells.names import squash
from streams.readers.cells.numbers import Numbers, readings_of
from streams.readers.cells.quantities import TO_SI, Variable, converted, unit_of, variable_of
from streams.readers.columns.words import KNOWN_WORDS, label_of
from streams.readers.files import delimited, workbook
from streams.readers.files.grid import Grid, Line, is_comment, stripped
from streams.readers.files.source import Source, of_path
from streams.readers.files.text import as_text
from streams.readers.findings import MOST_FAULTS

T = TypeVar("T")
Row = dict[str, str]

_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers")
_SAVE_AS_UTF8 = "save it as UTF-8"
_UNITS_BY_SUFFIX = {"m": TO_SI[Variable.STAGE], "m3s": TO_SI[Variable.DISCHARGE]}


def read_text(path: Path) -> str:
    """The text of a file that must be Unicode, such as TOML or a secret. It may be gzipped."""
    with of_path(path) as source:
        return decode(source)


def decode(source: Source) -> str:
    return as_text(source, guess=False, remedy=_SAVE_AS_UTF8).whole()


def read_table(
    path: Path, required: Sequence[str], parse: Callable[[Row], T], numbers: Sequence[str] = ()
) -> list[tuple[int, T]]:
    """Each row's line number and what `parse` makes of it; InputError lists every bad row.

    `numbers` names the columns that hold numbers, which `parse` is given with a plain decimal
    point. One whose name ends in _m or _m3s may be in other units, as `Stage (ft)` is for stage_m.
    """
    parsed, faults = [], []
    for line, row in table_rows(path, required, numbers):
        try:
            if isinstance(row, str):
                raise ValueError(row)
            parsed.append((line, parse(row)))
        except ValueError as error:
            faults.append(f"{path}:{line}: {error}")
        if len(faults) >= MOST_FAULTS:
            break
    if faults:
        raise InputError(faults)
    return parsed


def table_rows(
    path: Path, required: Sequence[str], numbers: Sequence[str] = ()
) -> Iterator[tuple[int, Row | str]]:
    """Each row's line number, and its cells by column or else what is wrong with it.

    Titles, comments, blank rows and repeats of the header are passed over. A bad header raises
    InputError.
    """
    with of_path(path) as source:
        yield from _rows(source, required, numbers)


@dataclass(frozen=True)
class _Header:
    grid: Grid
    line: int
    end: int
    cells: list[str]
    names: list[str]
    factors: list[float]


def _rows(
    source: Source, required: Sequence[str], numbers: Sequence[str]
) -> Iterator[tuple[int, Row | str]]:
    header = _find_header(source, required, numbers)
    grid, names = header.grid, header.names
    at = [index for index, name in enumerate(names) if name in numbers]
    reader = Numbers(
        lambda: (cells[i] for _, cells in _body(header) if len(cells) == len(names) for i in at),
        points=grid.points,
        remedy="write it with no thousands separator, or with a fourth decimal",
    )
    for line, cells in _body(header):
        if len(cells) != len(names):
            yield line, f"{len(cells)} fields, but the header has {len(names)}"
            continue
        row = dict(zip(names, cells, strict=True))
        try:
            for index in at:
                if cells[index]:  # whether a blank will do is for `parse` to say
                    number = reader.parse(cells[index], names[index])
                    row[names[index]] = repr(converted(number, header.factors[index]))
        except ValueError as error:
            yield line, str(error)
        else:
            yield line, row


def _body(header: _Header) -> Iterator[Line]:
    width = len(header.names)
    above = {tuple(filter(None, cells)) for line, cells in header.grid.head if line <= header.end}
    for line, raw in header.grid.rows_after(header.end):
        cells = stripped(raw)
        cells = cells if any(cells[width:]) else cells[:width]
        # A whole row is data even so: a reach may be named "#1 Ditch".
        whole = len(cells) == width and cells[-1] and cells[0][:2] != "# "
        words = tuple(filter(None, cells))
        if words and words not in above and (whole or not is_comment(cells)):
            yield line, cells


def _find_header(source: Source, required: Sequence[str], numbers: Sequence[str]) -> _Header:
    grids: Iterable[Grid]
    if is_workbook := source.start().startswith(workbook.MARK):
        grids, _ = workbook.sheets(source, None)
    else:
        grids = delimited.splittings(as_text(source, None, KNOWN_WORDS, _SAVE_AS_UTF8))
    found: list[_Header] = []
    nearest: tuple[int, list[str]] | None = None
    for grid in grids:
        for at, (line, cells) in enumerate(grid.head):
            if is_comment(cells):
                continue
            header = _header_at(grid, at, {*required, *numbers})
            missing = [name for name in required if name not in header.names]
            if not missing:
                found.append(header)
                break
            if nearest is None or len(missing) < len(nearest[1]):
                nearest = line, missing
        if found and not is_workbook:
            break
    expected = ",".join(required)
    if len(found) > 1:
        raise InputError(f"{source.name}: several sheets have the columns {expected}: keep one")
    if not found and nearest is None:
        raise InputError(f"{source.name}: empty; expected the columns {expected}")
    if not found and nearest:
        line, missing = nearest
        cause = f"no column {', '.join(missing)}; expected a header with {expected}"
        raise InputError(f"{source.name}:{line}: {cause}")
    names = found[0].names
    if repeated := sorted({name for name in names if name and names.count(name) > 1}):
        cause = f"more than one column is named {repeated[0]!r}"
        raise InputError(f"{source.name}:{found[0].line}: {cause}")
    return found[0]


def _header_at(grid: Grid, at: int, known: set[str]) -> _Header:
    line, cells = grid.head[at]
    while len(cells) > 1 and not cells[-1]:
        cells = cells[:-1]
    end, below = grid.head[at + 1] if at + 1 < len(grid.head) else (line, [])
    if any(map(unit_of, below)) and not any(map(readings_of, below)):  # a row of units
        units = [*below, *[""] * len(cells)]
        cells = [f"{c} ({u})" if unit_of(u) else c for c, u in zip(cells, units, strict=False)]
    else:
        end = line
    names, factors = zip(*(_column(cell, known) for cell in cells), strict=True)
    return _Header(grid, line, end, cells, list(names), list(factors))


def _column(cell: str, known: set[str]) -> tuple[str, float]:
    """The column's name, and the factor that takes it to the unit in that name."""
    if cell.lower() in known:
        return cell.lower(), 1.0
    for name in known:
        if squash(name) == squash(cell):
            return name, 1.0
    label = label_of(cell)
    for name in known:
        stem, _, suffix = name.rpartition("_")
        factor = _UNITS_BY_SUFFIX.get(suffix, {}).get(label.unit or "")
        variable = variable_of(stem)
        same = (
            (label.variable is variable and not label.rest)
            if variable
            else squash(label.rest) == squash(stem)
        )
        if factor and same and not label.aside:
            return name, factor
    return cell.lower(), 1.0


def refuse_workbook(path: Path) -> None:
    """A spreadsheet will not open CSV under a workbook's name."""
    if Path(path.name.removesuffix(".gz")).suffix.lower() in _WORKBOOK_SUFFIXES:
        raise InputError(f"{path}: a table is written as CSV, not as a workbook: name it .csv")


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write rows as they come, gzipped if the name ends in .gz. A failed run leaves no table."""
    refuse_workbook(path)
    with writing(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(rows)
