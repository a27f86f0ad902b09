"""What the readers of other packages' model files have in common."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from streams.errors import InputError
from streams.values import parse_number

Point = tuple[float, float]
LARGEST_NUMBER = 1e15


@dataclass(frozen=True, slots=True)
class Line:
    path: Path
    number: int
    text: str

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.path}:{self.number}: {cause}")

    def parse(self, raw: str, name: str) -> float:
        try:
            number = parse_number(raw.strip(), name)
        except ValueError as error:
            raise self.fault(str(error)) from None
        if abs(number) > LARGEST_NUMBER:
            raise self.fault(f"{name} {number:g} is too large for any river")
        return number


@dataclass(frozen=True, slots=True)
class Unread:
    """Something that a model holds and its reader has no field for."""

    what: str
    place: str


class Faults:
    """Gathers the faults of independent parts, so that all are reported at once."""

    def __init__(self) -> None:
        self._found: list[str] = []

    def add(self, error: InputError) -> None:
        self._found += error.faults

    @contextmanager
    def gathered(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(error)

    def raise_any(self) -> None:
        if self._found:
            raise InputError(dict.fromkeys(self._found))


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def read_lines(path: Path) -> list[Line]:
    """A file's lines. These formats name no encoding: what is not Unicode is Windows-1252."""
    data = read_bytes(path)
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16" if wide else "utf-8-sig", "cp1252", "latin-1"):
        try:
            text = data.decode(encoding)
            break
        except UnicodeDecodeError:
            continue
    # DOS programs end a file with Ctrl-Z.
    texts = re.split(r"\r*\n|\r", text.rstrip("\x1a"))
    return [Line(path, number, text) for number, text in enumerate(texts, 1)]


def beside(path: Path, name: str) -> Path | None:
    """The file that `path` refers to as `name`, on a system that may have ignored case."""
    written = PureWindowsPath(name)
    if (exact := path.parent / written.as_posix()).is_file():
        return exact
    wanted = written.name.lower()
    return next((p for p in sorted(path.parent.glob("*")) if p.name.lower() == wanted), None)
