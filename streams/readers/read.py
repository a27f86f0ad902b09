"""The one reader: any supported format to observations."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from streams.errors import InputError
from streams.readers.agency import agency_readings, is_agency, parse_agency
from streams.readers.columns.header import Header, find_header
from streams.readers.columns.layout import lay_out
from streams.readers.columns.sheet_names import apply_label, sheet_label
from streams.readers.columns.titles import read_titles
from streams.readers.columns.words import KNOWN_WORDS
from streams.readers.faults import TooLargeError
from streams.readers.files import delimited, json_rows, workbook
from streams.readers.files.limits import MOST_NESTING, UPLOAD
from streams.readers.files.source import Source, of_bytes, of_path
from streams.readers.files.text import as_text
from streams.readers.findings import Findings
from streams.readers.options import Gauges, ReadOptions, Role
from streams.readers.rows.readings import Table
from streams.records import Observation
from streams.values import quoted

MOST_BATCH_ROWS = 50_000

Numbered = Iterator[tuple[int, Observation]]


@dataclass
class Batch:
    """What one body held. A row's number is its line in a table, and counts from 1 otherwise."""

    readings: list[tuple[int, Observation]] = field(default_factory=list)
    rejected: list[tuple[int, str]] = field(default_factory=list)
    missing: int = 0  # values left out because they are blank, or a code for "missing"
    notes: list[str] = field(default_factory=list)  # all that was left out or assumed, in words


class _BatchFindings(Findings):
    def reject(self, place: str, line: int, error: ValueError | str) -> None:
        super().reject(place, line, error)
        _check_count(self.name, len(self.rejected))


def _check_count(name: str, rows: int) -> None:
    if rows > MOST_BATCH_ROWS:
        raise TooLargeError(f"{name}: over {MOST_BATCH_ROWS} rows of readings: send it in parts")


def read_bytes(
    data: bytes, source: str, options: ReadOptions | None = None, gauges: Gauges | None = None
) -> Batch:
    """An upload or a polled page, in any supported format, plain or gzipped.

    Bad rows are rejected one by one. InputError refuses the whole body, and is a TooLargeError if
    it is beyond a limit. With `gauges` (`forecaster.observations.gauges_of`), stations are matched
    to the river's, and a row that none of them measures is rejected.
    """
    findings, readings = _BatchFindings(source, by_row=True), []
    options = options or ReadOptions()
    for row in _read(of_bytes(data, source, UPLOAD), options, gauges, findings):
        readings.append(row)
        _check_count(source, len(readings) + len(findings.rejected))
    notes = findings.notes() + _unused(options, findings.used)
    return Batch(readings, findings.rejected, findings.missing, notes)


def read_files(
    paths: Iterable[Path],
    options: ReadOptions,
    gauges: Gauges | None,
    on_note: Callable[[str], object],
) -> Iterator[Observation]:
    """In the files' order. InputError comes at the end, with the faults of all of them."""
    faults: list[str] = []
    used: set[str] = set()
    any_file = False
    for path in paths:
        findings = Findings(str(path), used=used)
        fatal: tuple[str, ...] = ()
        any_file, empty = True, True
        try:
            with of_path(path) as source:
                for _, observation in _read(source, options, gauges, findings):
                    empty = False
                    yield observation
        except InputError as error:
            fatal = error.faults
        if found := [*findings.all_faults(), *fatal]:
            faults += found
            continue
        if empty:
            findings.note("it holds no readings")
        for note in findings.notes():
            on_note(note)
    if faults:
        raise InputError(faults)
    for note in _unused(options, used) if any_file else ():
        on_note(note)


def _unused(options: ReadOptions, used: set[str]) -> list[str]:
    given = {"--station": options.station, "--variable": options.variable, "--unit": options.unit}
    notes = [
        f"{name} is not used: it is only for readings that state no {name[2:]} of their own"
        for name, value in given.items()
        if value and name not in used
    ]
    unmatched = [key for key in options.meanings if key not in used]
    return notes + [
        f"--column is not used for {quoted(key)}: nothing has that name" for key in unmatched
    ]


def _read(
    source: Source, options: ReadOptions, gauges: Gauges | None, findings: Findings
) -> Numbered:
    if source.start().startswith(workbook.MARK):
        yield from _read_workbook(source, options, gauges, findings)
        return
    names = [name for s in (gauges.stations if gauges else ()) for name in (s.id, s.name or "")]
    text = as_text(source, options.encoding, KNOWN_WORDS.union(names))
    if text.note:
        findings.note(text.note)
    start = text.start()
    if json_rows.is_json_lines(start):
        grids = iter([json_rows.lines_grid(text)])
    elif re.match(r'\s*(\{|\[\s*([\[{"\]\d-]|$))', start):
        whole = text.whole()
        json_rows.check_shape(whole, source.name, source.limits.cells, MOST_NESTING)
        if found := parse_agency(whole, source.name, options, gauges):
            yield from agency_readings(found, options, gauges, findings)
            return
        document = json_rows.parsed(whole, source.name)
        if document == []:
            return
        if isinstance(document, list) and source.limits is UPLOAD:
            _check_count(source.name, len(document))
        grids = iter([json_rows.document_grid(document, source.name)])
    elif is_agency(text, start):
        found = parse_agency(text.whole(), source.name, options, gauges)
        assert found
        yield from agency_readings(found, options, gauges, findings)
        return
    elif start.lstrip().startswith("<"):
        raise InputError(f"{source.name}: this is a web page, or XML that is not Delft-FEWS PI")
    else:
        grids = delimited.splittings(text)
    if (header := find_header(grids, options.meanings)) is None:
        raise _no_header(source.name, start)
    layout = lay_out(header, options, gauges, findings)
    yield from Table(header, layout, options, gauges, findings).readings()


def _no_header(name: str, start: str) -> InputError:
    if not start.strip():
        return InputError(f"{name}: empty; expected the columns time,station,variable,value")
    return InputError(
        f"{name}: no header with a column of times, as in time,station,variable,value: give "
        "--column 'NAME=time', or with no header --column '#1=time' --column '#2=stage'"
    )


def _read_workbook(
    source: Source, options: ReadOptions, gauges: Gauges | None, findings: Findings
) -> Numbered:
    grids, unread = workbook.sheets(source, options.sheet)
    headers: list[Header] = []
    for grid in grids:
        if header := find_header([grid], options.meanings):
            headers.append(header)
        else:
            unread.append(grid.sheet or "")
    if len(headers) > 1:
        unread += [header.grid.sheet or "" for header in headers if not header.sample]
        headers = [header for header in headers if header.sample]
    if not headers:
        raise _no_header(source.name, "rows" if grids else "")
    if unread:
        findings.note(f"sheets not read, being hidden or no table of readings: {', '.join(unread)}")
    variables = {label.variable for header in headers if (label := sheet_label(header))}
    by_variable = len(variables) == len(headers)  # so the sheets are not stations
    for header in headers:
        layout = lay_out(header, options, gauges, findings)
        gauge = gauges.find(header.grid.sheet or "") if gauges else None
        label = None if gauge else sheet_label(header)
        if label and (len(headers) > 1 or not (options.variable or options.unit)):
            apply_label(label, header, layout, findings)
        nameless = Role.STATION not in layout.roles and not all(c.station for c in layout.values)
        titled = not options.station and Role.STATION in read_titles(header.titles).stated
        if len(headers) > 1 and nameless and not (gauge or titled or by_variable):
            sheets = ", ".join(quoted(one.grid.sheet) for one in headers)
            raise InputError(
                f"{source.name}: the sheets {sheets} may be of one station or of several: "
                "give --sheet, with --station"
            )
        named = (
            gauge.id if gauge and not titled and (len(headers) > 1 or not options.station) else None
        )
        yield from Table(header, layout, options, gauges, findings, named).readings()
