"""The body of one MQTT message or HTTP request, as rows, within stated limits."""

import json
import re
from collections.abc import Iterator, Mapping
from itertools import islice

from streams.errors import InputError
from streams.records import OPTIONAL_FIELDS, REQUIRED_FIELDS
from streams.tables import decode, split_rows
from streams.values import quoted

MOST_BYTES = 4 * 2**20
MOST_ROWS = 50_000
MOST_NESTING = 8

_STRING_OR_MARK = re.compile(r'"(?:[^"\\]++|\\.)*+"?|([\[\]{},])', re.DOTALL)
# The brackets and commas of the most rows, each with every field.
_MOST_MARKS = MOST_ROWS * (len(REQUIRED_FIELDS + OPTIONAL_FIELDS) + 2) + 1
_DEEPER = {"[": 1, "{": 1, ",": 0, "]": -1, "}": -1}
_TOO_MANY_ROWS = f"the body has over {MOST_ROWS} rows: send it in parts"

NumberedRow = tuple[int, Mapping[str, object] | str]


class TooLargeError(InputError):
    """The body is beyond a limit of size."""


def check_size(size_bytes: int) -> None:
    if size_bytes > MOST_BYTES:
        raise TooLargeError(f"the body is over {MOST_BYTES} bytes: send it in parts")


def payload_rows(body: bytes, *, allow_csv: bool) -> list[NumberedRow]:
    """Each row's number, and its fields or else what is wrong with it.

    JSON rows count from 1, and a CSV row has its line number. InputError refuses the whole body.
    """
    check_size(len(body))
    text = decode(body, "body")
    rows: Iterator[NumberedRow]
    if allow_csv and not text.lstrip().startswith(("[", "{")):
        rows = split_rows(text, "body", REQUIRED_FIELDS)
    else:
        rows = _json_rows(text)
    first = list(islice(rows, MOST_ROWS + 1))
    if len(first) > MOST_ROWS:
        raise TooLargeError(_TOO_MANY_ROWS)
    return first


def _check_shape(text: str) -> None:
    """Done before parsing, which would spend the memory that the limits protect."""
    depth = 0
    for count, mark in enumerate(m[1] for m in _STRING_OR_MARK.finditer(text) if m[1]):
        depth += _DEEPER[mark]
        if depth > MOST_NESTING:
            raise InputError(f"the JSON is nested over {MOST_NESTING} deep")
        if count >= _MOST_MARKS:
            raise TooLargeError(_TOO_MANY_ROWS)


def _json_rows(text: str) -> Iterator[NumberedRow]:
    _check_shape(text)
    try:
        parsed = json.loads(text, parse_int=float, object_pairs_hook=_unambiguous)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error}") from None
    for number, row in enumerate(parsed if isinstance(parsed, list) else [parsed], start=1):
        if isinstance(row, _Ambiguous):
            yield number, "a field is given twice"
        elif isinstance(row, dict):
            yield number, row
        else:
            yield number, f"{quoted(row)} is not an object with {', '.join(REQUIRED_FIELDS)}"


class _Ambiguous(dict[str, object]):
    """An object that gives one field twice."""


def _unambiguous(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields = dict(pairs)
    return fields if len(fields) == len(pairs) else _Ambiguous(fields)
