"""Which river each file held when it last loaded."""

from collections.abc import Mapping
from pathlib import Path
from sqlite3 import Connection


def remember(db: Connection, rivers: Mapping[Path, str]) -> None:
    db.executemany(
        "REPLACE INTO river_files VALUES (?, ?)",
        [(bytes(path.absolute()), river) for path, river in rivers.items()],
    )


def recall(db: Connection, path: Path) -> str | None:
    row = db.execute(
        "SELECT river FROM river_files WHERE path = ?", (bytes(path.absolute()),)
    ).fetchone()
    return row[0] if row else None
