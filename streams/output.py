"""Writing a file so that a failed run leaves no part of it."""

import gzip
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from streams.errors import InputError


@contextmanager
def writing(path: Path) -> Iterator[TextIO]:
    """UTF-8, gzipped if the name ends in .gz."""
    # A device or a pipe cannot be renamed into place.
    in_place = path.exists() and not path.is_file()
    target = Path(os.path.realpath(path))  # a link stays one, and what it names is replaced
    partial = path if in_place else target.with_name(f".{target.name}.partial")
    opener = gzip.open if path.suffix == ".gz" else open
    try:
        with opener(partial, "wt", encoding="utf-8", newline="") as file:
            yield file
        if not in_place:
            partial.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None
    finally:
        if not in_place and partial.exists():
            partial.unlink()
