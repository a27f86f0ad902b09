"""CSV tables, plain or gzipped: the one place where they are decoded, split and written."""

import codecs
import csv
import gzip
import io
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from streams.errors import InputError
from streams.records import REQUIRED_FIELDS, Observation, parse_observation

T = TypeVar("T")
Row = dict[str, str]


def read_text(path: Path) -> str:
    """A file's text. It may be gzipped, and is UTF-8, or UTF-16 with a byte-order mark."""
    try:
        data = path.read_bytes()
        if data.startswith(b"\x1f\x8b"):
            data = gzip.decompress(data)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path}: the gzip file is damaged or cut off") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    return decode(data, str(path))


def decode(data: bytes, source: str) -> str:
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{source}:{line}: the text is not UTF-8: save it as UTF-8") from None


def split_rows(text: str, source: str, required: Sequence[str]) -> Iterator[tuple[int, Row | str]]:
    """Each row's line number, and its cells by column or else what is wrong with it.

    Blank lines and lines that start with # are passed over. A bad header raises InputError.
    """
    reader = csv.reader(io.StringIO(text, newline=""), strict=True)
    header: list[str] | None = None
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            # A whole row is data even so: a reach may be named "#1 Ditch".
            whole = header is not None and len(cells) == len(header)
            if not any(cells) or (cells[0].startswith("#") and not whole):
                continue
            if header is None:
                header = _checked_header(cells, f"{source}:{reader.line_num}", required)
            elif len(cells) != len(header):
                yield reader.line_num, f"{len(cells)} fields, but the header has {len(header)}"
            else:
                yield reader.line_num, dict(zip(header, cells, strict=True))
    except csv.Error as error:
        raise InputError(f"{source}:{reader.line_num}: not valid CSV: {error}") from None
    if header is None:
        raise InputError(f"{source}: empty; expected the columns {','.join(required)}")


def _checked_header(cells: list[str], place: str, required: Sequence[str]) -> list[str]:
    header = [cell.lower() for cell in cells]
    if missing := [name for name in required if name not in header]:
        raise InputError(
            f"{place}: no column {', '.join(missing)}; "
            f"expected a header with {','.join(required)}, separated by commas"
        )
    if repeated := sorted({name for name in header if header.count(name) > 1}):
        raise InputError(f"{place}: more than one column is named {repeated[0]!r}")
    return header


def read_table(
    path: Path, required: Sequence[str], parse: Callable[[Row], T]
) -> list[tuple[int, T]]:
    """Each row's line number and what `parse` makes of it; InputError lists every bad row."""
    parsed, faults = [], []
    for line, row in split_rows(read_text(path), str(path), required):
        try:
            if isinstance(row, str):
                raise ValueError(row)
            parsed.append((line, parse(row)))
        except ValueError as error:
            faults.append(f"{path}:{line}: {error}")
    if faults:
        raise InputError(faults)
    return parsed


def read_observation_tables(
    paths: Iterable[Path], check: Callable[[Observation], None] | None = None
) -> list[Observation]:
    """The rows of all files in order of `known_at`. `check` refuses a row with ValueError."""

    def parse(row: Row) -> Observation:
        observation = parse_observation(row)
        if check:
            check(observation)
        return observation

    observations: list[Observation] = []
    faults: list[str] = []
    for path in paths:
        try:
            observations += [row for _, row in read_table(path, REQUIRED_FIELDS, parse)]
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return sorted(observations, key=lambda observation: observation.known_at)


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write rows as they come, gzipped if the name ends in .gz. A failed run leaves no table."""
    # A device or a pipe cannot be renamed into place.
    in_place = path.exists() and not path.is_file()
    partial = path if in_place else path.with_name(f".{path.name}.partial")
    opener = gzip.open if path.suffix == ".gz" else open
    try:
        with opener(partial, "wt", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(columns)
            writer.writerows(rows)
        if not in_place:
            partial.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None
    finally:
        if not in_place and partial.exists():
            partial.unlink()
