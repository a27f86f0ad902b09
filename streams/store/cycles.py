"""What a river's cycles leave behind: forecasts, checkpoints of the state, and progress."""

from collections.abc import Iterable
from datetime import datetime
from sqlite3 import Connection

from streams.store.schema import from_us, to_us


def add_forecast(
    db: Connection, river: str, kind: str, subject: str, issued: datetime, body: str
) -> None:
    """The key refuses a second forecast for the same hour."""
    db.execute(
        "INSERT INTO forecasts VALUES (?, ?, ?, ?, ?)", (river, to_us(issued), kind, subject, body)
    )


def forecast(
    db: Connection, river: str, kind: str, subject: str, issued: datetime | None = None
) -> str | None:
    """The forecast of that hour, or else the latest."""
    hour, values = ("AND issued = ?", (to_us(issued),)) if issued else ("", ())
    row = db.execute(
        f"SELECT body FROM forecasts WHERE river = ? AND kind = ? AND subject = ? {hour}"
        " ORDER BY issued DESC LIMIT 1",
        (river, kind, subject, *values),
    ).fetchone()
    return row[0] if row else None


def forecasts_between(
    db: Connection, river: str, kind: str, subject: str, after: datetime, until: datetime
) -> list[tuple[datetime, str]]:
    """The hour and body of each one issued in (after, until], in order."""
    rows = db.execute(
        "SELECT issued, body FROM forecasts WHERE river = ? AND issued > ? AND issued <= ?"
        " AND kind = ? AND subject = ? ORDER BY issued",
        (river, to_us(after), to_us(until), kind, subject),
    )
    return [(from_us(issued), body) for issued, body in rows]


def hour_until(db: Connection, river: str, time: datetime) -> datetime | None:
    """The last hour with a forecast, up to that time."""
    query = "SELECT max(issued) FROM forecasts WHERE river = ? AND issued <= ?"
    (hour,) = db.execute(query, (river, to_us(time))).fetchone()
    return None if hour is None else from_us(hour)


def hour_since(db: Connection, river: str, time: datetime) -> datetime | None:
    """The first hour with a forecast, from that time on."""
    query = "SELECT min(issued) FROM forecasts WHERE river = ? AND issued >= ?"
    (hour,) = db.execute(query, (river, to_us(time))).fetchone()
    return None if hour is None else from_us(hour)


def forget_before(db: Connection, river: str, time: datetime) -> int:
    return db.execute(
        "DELETE FROM forecasts WHERE river = ? AND issued < ?", (river, to_us(time))
    ).rowcount


def withdraw_after(db: Connection, river: str, time: datetime) -> None:
    """Remove the forecasts after that time, and every checkpoint."""
    db.execute("DELETE FROM forecasts WHERE river = ? AND issued > ?", (river, to_us(time)))
    db.execute("DELETE FROM checkpoints WHERE river = ?", (river,))


def checkpoint_hours(db: Connection, river: str) -> list[datetime]:
    rows = db.execute("SELECT issued FROM checkpoints WHERE river = ? ORDER BY issued", (river,))
    return [from_us(issued) for (issued,) in rows]


def checkpoint(db: Connection, river: str, issued: datetime) -> bytes | None:
    row = db.execute(
        "SELECT state FROM checkpoints WHERE river = ? AND issued = ?", (river, to_us(issued))
    ).fetchone()
    return row[0] if row else None


def put_checkpoint(db: Connection, river: str, issued: datetime, state: bytes) -> None:
    db.execute("REPLACE INTO checkpoints VALUES (?, ?, ?)", (river, to_us(issued), state))


def drop_checkpoints(db: Connection, river: str, hours: Iterable[datetime]) -> None:
    db.executemany(
        "DELETE FROM checkpoints WHERE river = ? AND issued = ?",
        [(river, to_us(hour)) for hour in hours],
    )


def progress(db: Connection, river: str) -> str | None:
    row = db.execute("SELECT body FROM progress WHERE river = ?", (river,)).fetchone()
    return row[0] if row else None


def put_progress(db: Connection, river: str, body: str) -> None:
    db.execute("REPLACE INTO progress VALUES (?, ?)", (river, body))
