"""Each river's MQTT sources, kept so that they are still heard if its file stops loading."""

from sqlite3 import Connection


def remember(db: Connection, river: str, body: str) -> None:
    db.execute("REPLACE INTO loggers VALUES (?, ?)", (river, body))


def recall(db: Connection, river: str) -> str | None:
    row = db.execute("SELECT body FROM loggers WHERE river = ?", (river,)).fetchone()
    return row[0] if row else None
