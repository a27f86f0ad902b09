"""CSV and its kin: the text split at each delimiter that it may have."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice

from streams.errors import InputError
from streams.readers.files.grid import HEAD_ROWS, Grid, Line, stripped
from streams.readers.files.limits import MOST_COLUMNS
from streams.readers.files.text import Text

_ALIGNED = "  "  # columns lined up with spaces, whose cells may hold one
_DELIMITERS = (",", ";", "\t", "|", _ALIGNED, " ")
_STATED = re.compile(r'"?sep=([^"\r\n])"?[,;]*[\r\n]', re.IGNORECASE)
_GAP = re.compile(r"\s{2,}")


def splittings(text: Text) -> Iterator[Grid]:
    """The likeliest first. The one in which a header is found is the right one."""
    text.check_lines()
    start = text.start()
    stated = _STATED.match(start)
    for delimiter in [stated[1]] if stated else [one for one in _DELIMITERS if one in start]:
        yield Grid(
            text.source.name,
            _head(start, delimiter),
            partial(_rows, text, delimiter),
            points=delimiter == ",",
            no_commas=delimiter == "," and not text.has_quotes,
            ends_a_line=text.ends_a_line,
        )


def _head(start: str, delimiter: str) -> list[Line]:
    head: list[Line] = []
    try:
        for line, cells in _split(io.StringIO(start, newline=""), delimiter, 0, strict=False):
            if "".join(cells).strip() and len(cells) <= MOST_COLUMNS:
                head.append((line, stripped(cells)))
            # Comments can run to hundreds of lines.
            comments = len(head) >= HEAD_ROWS and head[-HEAD_ROWS // 2][1][0].startswith("#")
            if len(head) >= (10 * HEAD_ROWS if comments else HEAD_ROWS):
                break
    except _NotCsvError:
        pass  # `_rows` meets it again, and says where
    return head


class _NotCsvError(Exception):
    pass


def _rows(text: Text, delimiter: str, after: int) -> Iterator[Line]:
    with text.open() as file:
        try:
            lines = islice(file, after, None)
            yield from _split(lines, delimiter, after, strict=True, quotes=text.has_quotes)
        except _NotCsvError as error:
            raise InputError(f"{text.source.name}:{error}") from None


def _split(
    lines: Iterable[str], delimiter: str, before: int, *, strict: bool, quotes: bool = True
) -> Iterator[Line]:
    if delimiter == _ALIGNED:
        yield from enumerate((_GAP.split(line.strip()) for line in lines), before + 1)
        return
    if quotes:
        lines = map(partial(_mended, re.compile(rf'" +(?={re.escape(delimiter)}|[\r\n]|$)')), lines)
    if delimiter == " ":
        lines = map(str.strip, lines)
    reader = csv.reader(lines, delimiter=delimiter, strict=strict, skipinitialspace=True)
    line = 0
    try:
        for cells in reader:
            line = reader.line_num
            yield before + line, cells
    except csv.Error as error:
        cause = f"not valid CSV, or cut off: a quote is out of place ({error})"
        raise _NotCsvError(f"{before + line + 1}: {cause}") from None


def _mended(padding: re.Pattern[str], line: str) -> str:
    """A comment's stray quote must not swallow rows, nor a space after a quote refuse one."""
    if line[:1] == "#" and line.count('"') % 2:
        return line.replace('"', "")
    return padding.sub('"', line) if '" ' in line else line
