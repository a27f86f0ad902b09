"""Messages that wait, each for one destination, until it has taken them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from sqlite3 import Connection

from streams.store.schema import from_us, to_us


@dataclass(frozen=True, slots=True)
class Message:
    body: str
    topic: str = ""
    retain: bool = False
    alert_id: str | None = None


@dataclass(frozen=True, slots=True)
class Waiting:
    seq: int
    queued: datetime
    message: Message


@dataclass(frozen=True, slots=True)
class Backlog:
    messages: int
    oldest: datetime


def put(db: Connection, addressed: Iterable[tuple[str, Message]]) -> None:
    now = to_us(datetime.now(UTC))
    db.executemany(
        "INSERT INTO outbox (destination, queued, body, topic, retain, alert_id)"
        " VALUES (?, ?, ?, ?, ?, ?)",
        [(to, now, m.body, m.topic, m.retain, m.alert_id) for to, m in addressed],
    )


def waiting(db: Connection, destination: str, *, after: int, limit: int) -> list[Waiting]:
    rows = db.execute(
        "SELECT seq, queued, body, topic, retain, alert_id FROM outbox"
        " WHERE destination = ? AND seq > ? ORDER BY seq LIMIT ?",
        (destination, after, limit),
    )
    return [
        Waiting(seq, from_us(queued), Message(body, topic, bool(retain), alert_id))
        for seq, queued, body, topic, retain, alert_id in rows
    ]


def remove_through(db: Connection, destination: str, seq: int) -> None:
    db.execute("DELETE FROM outbox WHERE destination = ? AND seq <= ?", (destination, seq))


def readdress(db: Connection, seq: int, destination: str) -> None:
    db.execute("UPDATE outbox SET destination = ? WHERE seq = ?", (destination, seq))


def forget_before(db: Connection, destination: str, time: datetime) -> None:
    db.execute(
        "DELETE FROM outbox WHERE destination = ? AND queued < ?", (destination, to_us(time))
    )


def backlogs(db: Connection) -> dict[str, Backlog]:
    rows = db.execute("SELECT destination, count(*), min(queued) FROM outbox GROUP BY destination")
    return {destination: Backlog(count, from_us(oldest)) for destination, count, oldest in rows}
