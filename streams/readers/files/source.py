"""A file's or a body's bytes, which can be read more than once, unpacked within limits."""

import gzip
import io
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, cast

from streams.errors import InputError
from streams.readers.faults import TooLargeError
from streams.readers.files.limits import FILE, MIB, MOST_PACKING, Limits

_GZIP = b"\x1f\x8b"
_ALWAYS_UNPACKED = 32 * MIB


@dataclass(frozen=True)
class Source:
    name: str
    raw: Callable[[], IO[bytes]]
    limits: Limits

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """Unpacked, but not limited: for use once `blocks` has been through it."""
        with self._opened() as (_, file):
            yield file

    @contextmanager
    def _opened(self) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
        try:
            with self.raw() as raw:
                packed = raw.read(2) == _GZIP
                raw.seek(0)
                yield raw, cast(IO[bytes], gzip.GzipFile(fileobj=raw)) if packed else raw
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError(f"{self.name}: the gzip file is damaged or cut off") from None
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror}") from None

    def blocks(self, most_bytes: int) -> Iterator[bytes]:
        size = 0
        with self._opened() as (raw, file):
            while block := file.read(MIB):
                size += len(block)
                if size > most_bytes:
                    raise too_large(self.name, most_bytes)
                if size > max(_ALWAYS_UNPACKED, MOST_PACKING * raw.tell()):
                    times = f"over {MOST_PACKING} times its size, which no table does"
                    raise TooLargeError(f"{self.name}: it unpacks to {times}")
                yield block

    def start(self) -> bytes:
        with self.open() as file:
            return file.read(4096)

    def whole(self, most_bytes: int) -> bytes:
        return b"".join(self.blocks(most_bytes))


def too_large(name: str, most_bytes: int) -> TooLargeError:
    return TooLargeError(f"{name}: over the limit of {most_bytes // MIB} MiB: split it into parts")


def of_bytes(data: bytes, name: str, limits: Limits) -> Source:
    return Source(name, lambda: io.BytesIO(data), limits)


@contextmanager
def of_path(path: Path) -> Iterator[Source]:
    """A pipe can be read only once, so it is copied to a temporary file."""
    name = str(path)
    try:
        piped = path.exists() and not (path.is_file() or path.is_dir())
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}") from None
    if not piped:
        yield Source(name, lambda: path.open("rb"), FILE)
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "piped"
        try:
            with path.open("rb") as pipe, copy.open("wb") as file:
                while block := pipe.read(MIB):
                    if file.tell() + len(block) > FILE.stream_bytes:
                        raise too_large(name, FILE.stream_bytes)
                    file.write(block)
        except OSError as error:
            raise InputError(f"{name}: {error.strerror}") from None
        yield Source(name, lambda: copy.open("rb"), FILE)
