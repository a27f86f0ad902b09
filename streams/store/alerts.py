"""Every alert that was announced, as JSON, in order."""

from datetime import datetime
from sqlite3 import Connection

from streams.store.schema import to_us


def add(
    db: Connection, river: str, alert_id: str, event_id: str, issued: datetime, body: str
) -> None:
    db.execute(
        "INSERT INTO alerts (id, river, event_id, issued, body) VALUES (?, ?, ?, ?, ?)",
        (alert_id, river, event_id, to_us(issued), body),
    )


def latest(db: Connection, river: str, *, limit: int, offset: int = 0) -> list[str]:
    """The last `limit` alerts before the last `offset`, oldest first."""
    rows = db.execute(
        "SELECT body FROM alerts WHERE river = ? ORDER BY seq DESC LIMIT ? OFFSET ?",
        (river, limit, offset),
    )
    return [body for (body,) in rows][::-1]


def last_of_each_event(db: Connection, river: str, until: datetime) -> list[str]:
    """Among the alerts issued up to that time, oldest first."""
    rows = db.execute(
        "SELECT body FROM alerts WHERE seq IN (SELECT max(seq) FROM alerts"
        " WHERE river = ? AND issued <= ? GROUP BY event_id) ORDER BY seq",
        (river, to_us(until)),
    )
    return [body for (body,) in rows]


def between(db: Connection, river: str, after: datetime, until: datetime) -> list[str]:
    """Those issued in (after, until], oldest first."""
    rows = db.execute(
        "SELECT body FROM alerts WHERE river = ? AND issued > ? AND issued <= ? ORDER BY seq",
        (river, to_us(after), to_us(until)),
    )
    return [body for (body,) in rows]


def of_same_event(db: Connection, alert_id: str) -> list[str]:
    """That alert and the others of its event, oldest first."""
    rows = db.execute(
        "SELECT body FROM alerts WHERE event_id = (SELECT event_id FROM alerts WHERE id = ?)"
        " ORDER BY seq",
        (alert_id,),
    )
    return [body for (body,) in rows]


def forget_before(db: Connection, river: str, time: datetime, open_events: set[str]) -> int:
    """An event goes whole, once it is over and none of it waits to be delivered."""
    old = db.execute(
        "SELECT event_id FROM alerts WHERE river = ? GROUP BY event_id HAVING max(issued) < ?"
        " AND NOT max(id IN (SELECT alert_id FROM outbox WHERE alert_id IS NOT NULL))",
        (river, to_us(time)),
    ).fetchall()
    return db.executemany(
        "DELETE FROM alerts WHERE event_id = ?", [row for row in old if row[0] not in open_events]
    ).rowcount
