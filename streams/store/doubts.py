"""The readings that screening did not believe. A later look at the same times replaces them."""

from collections.abc import Iterable
from datetime import datetime
from sqlite3 import Connection
from typing import NamedTuple

from streams.records import Observation, Variable
from streams.store.schema import from_us, to_us


class Doubted(NamedTuple):
    time: datetime
    station: str
    variable: Variable
    value: float
    flag: str
    reason: str


Key = tuple[datetime, str, Variable, float]


def key(row: Observation | Doubted) -> Key:
    return row.time, row.station, row.variable, row.value


def add(db: Connection, river: str, rows: Iterable[Doubted]) -> None:
    db.executemany(
        "REPLACE INTO doubts VALUES (?, ?, ?, ?, ?, ?, ?)",
        [(river, to_us(r.time), r.station, r.variable.value, *r[3:]) for r in rows],
    )


def remove(db: Connection, river: str, rows: Iterable[Doubted]) -> None:
    db.executemany(
        "DELETE FROM doubts WHERE river = ? AND time = ? AND station = ? AND variable = ?",
        [(river, to_us(r.time), r.station, r.variable.value) for r in rows],
    )


def replace_between(
    db: Connection, river: str, after: datetime, until: datetime, rows: Iterable[Doubted]
) -> None:
    db.execute(
        "DELETE FROM doubts WHERE river = ? AND time > ? AND time <= ?",
        (river, to_us(after), to_us(until)),
    )
    add(db, river, rows)


def between(db: Connection, river: str, since: datetime, until: datetime) -> list[Doubted]:
    """In order of time, with both ends."""
    rows = db.execute(
        "SELECT time, station, variable, value, flag, reason FROM doubts"
        " WHERE river = ? AND time >= ? AND time <= ? ORDER BY time, station, variable",
        (river, to_us(since), to_us(until)),
    )
    return [Doubted(from_us(time), name, Variable(what), *rest) for time, name, what, *rest in rows]


def forget_before(db: Connection, river: str, time: datetime) -> None:
    db.execute("DELETE FROM doubts WHERE river = ? AND time < ?", (river, to_us(time)))
