"""JSON and JSON Lines as a grid, with a column for each field that any object has."""

import json
import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from streams.errors import InputError
from streams.readers.cells.numbers import typed
from streams.readers.faults import TooLargeError
from streams.readers.files.grid import HEAD_ROWS, Absent, Broken, Grid, Line, stripped
from streams.readers.files.limits import MOST_COLUMNS
from streams.readers.files.text import Text
from streams.values import quoted

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_PIECE = re.compile(
    rf'(?:[^"]{{1,64}}+|{_STRING.pattern}){{1,1000}}+', re.DOTALL
)  # of whole strings
_NOT_BRACKETS = re.compile(r"[^\[\]{}]+")
_ABSENT = Absent()

Items = Callable[[], Iterator[tuple[int, object]]]


class Repeating(dict[str, object]):
    """An object that gives one field twice."""


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields = dict(pairs)
    return fields if len(fields) == len(pairs) else Repeating(fields)


# Numbers stay text: a station may be one, and -999 must be seen before it is converted.
DECODER = json.JSONDecoder(
    parse_float=typed, parse_int=typed, parse_constant=str, object_pairs_hook=_object
)


def check_shape(text: str, name: str, most_values: int, most_nesting: int) -> None:
    """Done before parsing, which would spend the memory that the limits protect."""
    depth = values = 0
    for piece in _PIECE.finditer(text):
        bare = _STRING.sub("", piece[0])
        brackets = _NOT_BRACKETS.sub("", bare)
        values += bare.count(",") + len(brackets)
        if values > most_values:
            raise TooLargeError(f"{name}: the JSON has too many rows: split it into parts")
        for bracket in brackets:
            depth += 1 if bracket in "[{" else -1
            if depth > most_nesting:
                raise InputError(f"{name}: the JSON is nested over {most_nesting} deep")


def is_json_lines(start: str) -> bool:
    first, _, rest = start.lstrip().replace("\r", "\n").partition("\n")
    return first[:1] == "{" and first.rstrip()[-1:] == "}" and rest.lstrip()[:1] in ("{", "#")


def lines_grid(text: Text) -> Grid:
    text.check_lines()

    def items() -> Iterator[tuple[int, object]]:
        with text.open() as file:
            for number, line in enumerate(file, 1):
                if (bare := line.strip().strip("\ufeff\x1a")) and bare[0] != "#":
                    try:
                        yield number, DECODER.decode(bare)
                    except (json.JSONDecodeError, RecursionError):
                        if line[-1] not in "\r\n":
                            cause = "the last line is not valid JSON: the file is cut off"
                            raise InputError(f"{text.source.name}:{number}: {cause}") from None
                        yield number, Broken("not valid JSON")

    return _keyed(text.source.name, items, [])


def parsed(text: str, name: str) -> object:
    try:
        return DECODER.decode(text)
    except json.JSONDecodeError as error:
        cause = f"not valid JSON, or cut off: {error.msg} at column {error.colno}"
        raise InputError(f"{name}:{error.lineno}: {cause}") from None


def document_grid(document: object, name: str) -> Grid:
    """A list of objects or of rows, one object, or an object of columns; or any, in a wrapper."""
    titles: list[Line] = []
    while isinstance(document, dict) and not isinstance(document, Repeating):
        lists = {key: one for key, one in document.items() if isinstance(one, list)}
        tables = [one for one in lists.values() if one and isinstance(one[0], dict | list)]
        inner = [one for one in document.values() if isinstance(one, dict) and _has_list(one)]
        if len(tables) > 1:
            raise InputError(f"{name}: the JSON has several lists of rows: give one at a time")
        if not (tables or len(lists) > 1 or len(inner) == 1):
            break
        titles += [(-1, [f"{key}:", value]) for key, value in _scalars(document)]
        if tables:
            names = lists.get("columns")
            document = [names, *tables[0]] if names and names is not tables[0] else tables[0]
        elif len(lists) > 1:
            if len({len(column) for column in lists.values()}) > 1:
                raise InputError(f"{name}: the lists {', '.join(lists)} differ in length")
            document = [
                dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)
            ]
        else:
            document = inner[0]
    rows: list[Any] = document if isinstance(document, list) else [document]
    if rows and all(isinstance(row, list) for row in rows):
        header = [_cell(cell) for cell in rows[0]]
        rows = [
            _object(list(zip(header, row, strict=True)))
            if len(row) == len(header)
            else Broken(f"{len(row)} fields, but the header has {len(header)}")
            for row in rows[1:]
        ]
    return _keyed(name, lambda: enumerate(rows, 1), titles)


def _has_list(fields: dict[str, object]) -> bool:
    return any(isinstance(value, list) for value in fields.values())


def _scalars(fields: dict[str, object]) -> Iterator[tuple[str, str]]:
    for key, value in fields.items():
        if isinstance(value, str):
            yield key, value
        elif isinstance(value, dict) and not _has_list(value):
            for inner, text in _scalars(value):
                yield (f"{key} {inner}" if inner in ("id", "name") else inner), text
                if key.lower() in ("unit", "units"):
                    yield key, text


def _cell(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else "[...]" if isinstance(value, list) else "{...}"


def _keyed(name: str, items: Items, titles: list[Line]) -> Grid:
    columns: dict[str, int] = {}
    places: dict[str, int] = {}  # `Time` and `time` are one column
    header: list[str] = []
    for _, item in items():
        if isinstance(item, dict) and not item.keys() <= places.keys():
            for key in item:
                places[key] = columns.setdefault(key.strip().casefold(), len(columns))
                if places[key] == len(header):
                    header.append(key.strip().encode(errors="backslashreplace").decode())
            if len(places) > MOST_COLUMNS:
                raise TooLargeError(
                    f"{name}: the objects have over {MOST_COLUMNS} different fields"
                )

    def rows_after(_: int) -> Iterator[Line]:
        for number, item in items():
            if isinstance(item, Broken):
                yield number, [item]
            elif not isinstance(item, dict):
                yield number, [Broken(f"{quoted(item)} is not an object with a reading's fields")]
            elif isinstance(item, Repeating) or (
                len(places) > len(header) and len({places.get(key) for key in item}) < len(item)
            ):
                yield number, [Broken("a field is given twice")]
            else:
                cells: list[str] = [_ABSENT] * len(header)
                for key, value in item.items():
                    if key not in places:
                        raise InputError(f"{name}: it changed while it was read")
                    cells[places[key]] = value if isinstance(value, str) else _cell(value)
                yield number, cells

    sample = [(number, stripped(cells)) for number, cells in islice(rows_after(0), HEAD_ROWS)]
    return Grid(name, [*titles, (0, header), *sample], rows_after, points=True, keyed=True)
