"""The body of one MQTT message or HTTP request, within stated limits."""

from collections.abc import Iterator, Mapping

from streams.readers.faults import TooLargeError
from streams.readers.files import json_rows
from streams.readers.files.limits import UPLOAD
from streams.readers.files.source import of_bytes
from streams.readers.read import MOST_BATCH_ROWS as MOST_ROWS
from streams.readers.read import Batch
from streams.records import OPTIONAL_FIELDS, REQUIRED_FIELDS, Observation
from streams.tables import decode
from streams.values import quoted

__all__ = ["MOST_BYTES", "MOST_ROWS", "TooLargeError", "batch_rows", "check_size", "payload_rows"]

MOST_BYTES = 4 * 2**20
MOST_NESTING = 8

# The brackets and commas of the most rows, each with every field.
_MOST_MARKS = MOST_ROWS * (len(REQUIRED_FIELDS + OPTIONAL_FIELDS) + 2) + 1

NumberedRow = tuple[int, Observation | Mapping[str, object] | str]


def check_size(size_bytes: int) -> None:
    if size_bytes > MOST_BYTES:
        raise TooLargeError(f"the body is over {MOST_BYTES} bytes: send it in parts")


def batch_rows(batch: Batch) -> list[NumberedRow]:
    """The good rows and the causes of the bad ones, in the body's order."""
    return sorted([*batch.readings, *batch.rejected], key=lambda row: row[0])


def payload_rows(body: bytes) -> list[NumberedRow]:
    """A message's objects, counted from 1, or else what is wrong with each.

    InputError refuses the whole body.
    """
    check_size(len(body))
    text = decode(of_bytes(body, "body", UPLOAD))
    json_rows.check_shape(text, "body", _MOST_MARKS, MOST_NESTING)
    document = json_rows.parsed(text, "body")
    rows = document if isinstance(document, list) else [document]
    if len(rows) > MOST_ROWS:
        raise TooLargeError(f"the body has over {MOST_ROWS} rows: send it in parts")
    return list(_objects(rows))


def _objects(rows: list[object]) -> Iterator[NumberedRow]:
    for number, row in enumerate(rows, start=1):
        if isinstance(row, json_rows.Repeating):
            yield number, "a field is given twice"
        elif isinstance(row, dict):
            yield number, row
        else:
            yield number, f"{quoted(row)} is not an object with {', '.join(REQUIRED_FIELDS)}"
