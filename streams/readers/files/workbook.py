"""Excel workbooks, a grid for each sheet."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from functools import partial
from typing import Any

from streams.errors import InputError
from streams.readers.cells.numbers import typed
from streams.readers.faults import TooLargeError
from streams.readers.files.grid import HEAD_ROWS, Grid, Line, stripped
from streams.readers.files.limits import MIB, MOST_COLUMNS
from streams.readers.files.source import Source, too_large
from streams.values import quoted

MARK = b"PK\x03\x04"
MOST_PARTS = 2000
MOST_ROWS = 2**20  # Excel's own
MOST_UNBROKEN = 4 * MIB  # of XML that is parsed as one tree: a row, a string, or any other part


def sheets(source: Source, wanted: str | None) -> tuple[list[Grid], list[str]]:
    """The sheets to read, and the names of the hidden ones that were passed over."""
    data = io.BytesIO(source.whole(source.limits.workbook_bytes))
    try:
        _check_archive(source, data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that are not read
            return _sheets(source, data, wanted)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes it meet
        cause = f"the workbook is damaged or cut off ({type(error).__name__})"
        raise InputError(f"{source.name}: {cause}") from None


def _check_archive(source: Source, data: io.BytesIO) -> None:
    with zipfile.ZipFile(data) as archive:
        parts = archive.infolist()
        if not any(part.filename.endswith("workbook.xml") for part in parts):
            raise InputError(
                f"{source.name}: a zip file, but no xlsx workbook: unpack it, or save it as .xlsx"
            )
        if len(parts) > MOST_PARTS:
            raise TooLargeError(f"{source.name}: the workbook has over {MOST_PARTS} parts")
        # zipfile unpacks no more than a part's stated size, but for these two methods only.
        if any(p.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for p in parts):
            raise InputError(f"{source.name}: the workbook is packed as Excel never does")
        if sum(part.file_size for part in parts) > source.limits.workbook_bytes:
            raise too_large(f"{source.name}, unpacked", source.limits.workbook_bytes)
        for part in parts:
            unread = ("/media/", "calcChain", "/pivotCache", "/charts/", "/drawings/")
            if part.file_size > MOST_UNBROKEN and not any(n in part.filename for n in unread):
                _check_breaks(source, archive, part)


def _check_breaks(source: Source, archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> None:
    streamed = "sheet" in part.filename or "sharedStrings" in part.filename
    with archive.open(part) as file:
        while len(block := file.read(MOST_UNBROKEN)) == MOST_UNBROKEN:
            if not (streamed and (b"row>" in block or b"si>" in block)):
                raise too_large(f"{source.name}: one piece of {part.filename}", MOST_UNBROKEN)


def _sheets(source: Source, data: io.BytesIO, wanted: str | None) -> tuple[list[Grid], list[str]]:
    from openpyxl import load_workbook

    book = load_workbook(data, read_only=True, data_only=True, keep_links=False)
    chosen = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    hidden = [sheet.title for sheet in book.worksheets if sheet not in chosen]
    if wanted is not None:
        chosen = [s for s in book.worksheets if s.title.casefold() == wanted.casefold()]
        hidden = []
        if not chosen:
            names = ", ".join(book.sheetnames)
            raise InputError(f"{source.name}: no sheet {quoted(wanted)}; it has {names}")
    grids, room = [], source.limits.cells
    for sheet in chosen:
        rows, room = _rows(source, sheet, room)
        if rows:
            grids.append(
                Grid(
                    f"{source.name}[{sheet.title}]" if len(chosen) > 1 else source.name,
                    rows[:HEAD_ROWS],
                    partial(_after, rows),
                    sheet=sheet.title,
                    serial_zero=book.epoch,
                )
            )
    return grids, hidden


def _rows(source: Source, sheet: Any, room: int) -> tuple[list[Line], int]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut the sheet short
    rows: list[Line] = []
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        room -= len(values)
        if room < 0 or number > MOST_ROWS:
            limit = f"{source.limits.cells} cells or {MOST_ROWS} rows"
            raise TooLargeError(f"{source.name}: the workbook has over {limit}: save it as CSV")
        cells = stripped(["" if value is None else _text(value) for value in values])
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MOST_COLUMNS:
            raise TooLargeError(f"{source.name}: the workbook has over {MOST_COLUMNS} columns")
        if cells:
            rows.append((number, cells))
    width = max((len(cells) for _, cells in rows), default=0)
    if width * len(rows) > source.limits.cells:
        limit = f"{source.limits.cells} cells"
        raise TooLargeError(f"{source.name}: the workbook has over {limit}: save it as CSV")
    for _, cells in rows:
        cells += [""] * (width - len(cells))
    return rows, room


def _after(rows: list[Line], line: int) -> Iterator[Line]:
    return (row for row in rows if row[0] > line)


def _text(value: object) -> str:
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min  # noqa: DTZ901
    if isinstance(value, datetime) and value.year <= 1900:  # 24:00 in a column of times of day
        value = value - datetime(1899, 12, 31)  # noqa: DTZ001
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime):
        # A series dragged down a column drifts: 01:00 becomes 00:59:59.995.
        whole = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        return whole.isoformat().removesuffix("T00:00:00")
    if isinstance(value, float | int) and not isinstance(value, bool):
        return typed(f"{value:.15g}")
    return str(value)
