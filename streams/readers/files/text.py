"""A source as text. One pass over its bytes finds its encoding, and refuses what is damaged."""

import codecs
import io
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO

from streams.errors import InputError
from streams.readers.faults import TooLargeError
from streams.readers.files.code_pages import likely_code_pages
from streams.readers.files.limits import LONGEST_LINE
from streams.readers.files.source import Source, too_large
from streams.values import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED = re.compile(rb"<\?xml[^>]*encoding=[\"']([\w-]{1,20})")
# No byte that splits these can be half of a character in any of the code pages.
_NOT_ASCII = re.compile(
    rb"(?<![^\x00-\x1f,;\"])[^\x00-\x1f,;\"\x80-\xff]*+[\x80-\xff][^\x00-\x1f,;\"]*+"
)
_SAMPLE_PIECES = 2000
_NOT_TABLES = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file: save it as .xlsx or CSV",
    b"%PDF": "a PDF, not a table",
    b"\x89HDF": "an HDF5 or NetCDF file, which is not read: export it as CSV",
    b"BZh9": "packed with bzip2: unpack it, or use gzip",
    b"\xfd7zXZ": "packed with xz: unpack it, or use gzip",
    b"\x1f\x8b": "gzipped twice: unpack it",
}


@dataclass(frozen=True)
class Text:
    source: Source
    encoding: str
    has_quotes: bool
    ends_a_line: bool
    lines: int
    longest_line: int  # exact only where it is over a block of the source
    note: str | None = None

    @contextmanager
    def open(self) -> Iterator[IO[str]]:
        with self.source.open() as file:
            try:
                yield io.TextIOWrapper(file, self.encoding, newline="")
            except UnicodeError:
                raise InputError(f"{self.source.name}: it changed while it was read") from None

    def start(self) -> str:
        with self.open() as file:
            return file.read(LONGEST_LINE)

    def whole(self) -> str:
        return self.source.whole(self.source.limits.document_bytes).decode(self.encoding)

    def check_lines(self) -> None:
        if self.lines > (most := self.source.limits.lines):
            raise TooLargeError(f"{self.source.name}: over {most} lines: split it into parts")
        if self.longest_line > LONGEST_LINE:
            raise too_large(f"{self.source.name}: a line", LONGEST_LINE)


class _UndecodableError(Exception):
    def __init__(self, line: int, at_end: bool) -> None:
        self.line, self.at_end = line, at_end


def as_text(
    source: Source,
    encoding: str | None = None,
    known: Collection[str] = (),
    remedy: str = "give --encoding, such as {}",
    *,
    guess: bool = True,
) -> Text:
    """A byte-order mark outranks `encoding`. With `guess`, `known` words tell code pages apart."""
    start = source.start()
    for mark, what in _NOT_TABLES.items():
        if start.startswith(mark):
            raise InputError(f"{source.name}: this is {what}")
    stated = _marked(start) or encoding or _declared(start)
    if stated and codecs.lookup(stated).name == "big5":
        stated = "cp950"  # what Windows calls Big5 has a few more characters
    try:
        return _scanned(source, stated or "utf-8")
    except _UndecodableError as error:
        place = f"{source.name}:{error.line}"
        if stated:
            cause = "is cut off inside a character" if error.at_end else f"is not {stated}"
            raise InputError(f"{place}: the text {cause}") from None
        if not guess:
            raise InputError(f"{place}: the text is not UTF-8: {remedy}") from None
    sample = _sample(source)
    pages = likely_code_pages(sample, known) if sample else {}
    if len(pages) == 1:
        ((page, words),) = pages.items()
        otherwise = remedy.removesuffix(", such as {}")
        note = f"read as {page}, which gives {_example(words)}; if that is wrong, {otherwise}"
        try:
            return _scanned(source, page, note)
        except _UndecodableError as error:
            place, pages = f"{source.name}:{error.line}", {}
    choices = " or ".join(f"{page} ({_example(words)})" for page, words in pages.items())
    raise InputError(
        f"{place}: the text is not UTF-8, and its encoding is not clear: "
        + remedy.replace("{}", choices or "cp1252 or big5")
    )


def _marked(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 8, 1) and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _declared(start: bytes) -> str | None:
    if declared := _DECLARED.match(start):
        name = declared[1].decode().lower()
        if re.fullmatch(r"iso-8859-([1-9]|15)|windows-125[0-8]|big5|gbk|shift_jis|euc-kr", name):
            return name
    return None


def _scanned(source: Source, encoding: str, note: str | None = None) -> Text:
    decoder = codecs.getincrementaldecoder(encoding)()
    lines, has_quotes, last, run, longest = 1, False, "", 0, 0
    for block in source.blocks(source.limits.stream_bytes):
        try:
            text = decoder.decode(block)
        except UnicodeError as error:
            before = block.count(b"\n", 0, getattr(error, "start", 0))
            raise _UndecodableError(lines + before, False) from None
        if "\0" in text:
            lines += text.count("\n", 0, text.index("\0"))
            raise InputError(f"{source.name}:{lines}: not text: it is damaged, cut off, or binary")
        ends = [at for at in (text.find("\n"), text.find("\r")) if at >= 0]
        longest = max(longest, run + min(ends, default=len(text)))
        run = len(text) - 1 - max(text.rfind("\n"), text.rfind("\r")) if ends else run + len(text)
        lines += max(text.count("\n"), text.count("\r"))
        has_quotes, last = has_quotes or '"' in text, text[-1:] or last
    try:
        decoder.decode(b"", final=True)
    except UnicodeError:
        raise _UndecodableError(lines, True) from None
    return Text(source, encoding, has_quotes, last in "\r\n\x1a", lines, longest, note)


def _sample(source: Source) -> bytes:
    """The different cells that are not ASCII."""
    pieces: dict[bytes, None] = {}
    rest = b""
    for block in source.blocks(source.limits.stream_bytes):
        whole, _, rest = (rest[-LONGEST_LINE:] + block).rpartition(b"\n")
        if not whole.isascii():
            pieces |= dict.fromkeys(_NOT_ASCII.findall(whole))
        if len(pieces) > _SAMPLE_PIECES:
            rest = b""
            break
    pieces |= dict.fromkeys(_NOT_ASCII.findall(rest))
    return b"\n".join([piece for piece in pieces if len(piece) < 1000][:_SAMPLE_PIECES])


def _example(words: str) -> str:
    return ", ".join(quoted(word.strip()) for word in words.split("\n")[:3])
