"""The body of one MQTT message or HTTP request, within stated limits."""

import codecs
import re
from collections.abc import Iterator, Mapping

from streams.errors import InputError
from streams.readers.faults import TooLargeError
from streams.readers.files import json_rows
from streams.readers.files.limits import UPLOAD
from streams.readers.files.source import of_bytes
from streams.readers.options import Gauges, ReadOptions
from streams.readers.read import MOST_BATCH_ROWS as MOST_ROWS
from streams.readers.read import Batch, read_bytes
from streams.records import OPTIONAL_FIELDS, REQUIRED_FIELDS, Observation
from streams.tables import decode
from streams.values import quoted

__all__ = [
    "MOST_BYTES",
    "MOST_ROWS",
    "TooLargeError",
    "batch_rows",
    "check_size",
    "payload_rows",
    "read_upload",
]

MOST_BYTES = 4 * 2**20
MOST_NESTING = 8

# The brackets and commas of the most rows, each with every field.
_MOST_MARKS = MOST_ROWS * (len(REQUIRED_FIELDS + OPTIONAL_FIELDS) + 2) + 1

_FORM_PART = re.compile(rb"--\S+\r\nContent-Disposition: form-data", re.I)
_SEND_AS_IT_IS = "Send JSON, or a file as it is: curl --data-binary @FILE"

NumberedRow = tuple[int, Observation | Mapping[str, object] | str]


def check_size(size_bytes: int) -> None:
    if size_bytes > MOST_BYTES:
        raise TooLargeError(f"the body is over {MOST_BYTES} bytes: send it in parts")


def read_upload(body: bytes, options: ReadOptions, gauges: Gauges) -> Batch:
    """A request's body. InputError refuses it whole, and names the usual slips with curl."""
    if _FORM_PART.match(body):
        raise InputError(f"body: it is a form, as from curl -F. {_SEND_AS_IT_IS}")
    try:
        return read_bytes(body, "body", options, gauges)
    except TooLargeError:
        raise
    except InputError:
        by_place = any(name.startswith("#") for name in options.meanings)  # it needs no header
        if by_place or not _lacks_line_ends(body):
            raise
        cause = "no readings in its one line; curl -d drops a file's line ends"
        raise InputError(f"body: {cause}. {_SEND_AS_IT_IS}") from None


def _lacks_line_ends(body: bytes) -> bool:
    """JSON and XML need none, and a whole workbook or gzip file has zero bytes."""
    text = body.removeprefix(codecs.BOM_UTF8).strip()
    is_document = text[:1] in b"{[<" and b"}{" not in text  # or else JSON Lines, run together
    return not (is_document or re.search(rb"[\r\n\0]", body))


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
