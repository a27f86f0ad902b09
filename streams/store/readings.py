"""Stored readings. Those of one message form a batch, and batches are numbered as they arrive."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from sqlite3 import Connection

from streams.records import Observation, Variable
from streams.store.schema import MICROSECOND, from_us, to_us


def add(db: Connection, river: str, observations: Iterable[Observation]) -> list[Observation]:
    """Store a batch, and return what was new in it. A correction is kept beside the first."""
    (batch,) = db.execute("SELECT last_batch + 1 FROM service").fetchone()
    new = []
    for row in observations:
        issued = to_us(row.issued) if row.issued else None
        place = (batch, river, row.station, row.variable.value)
        if db.execute(
            "INSERT INTO readings (batch, river, station, variable, time, value, flag, issued,"
            " known_at) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
            (*place, to_us(row.time), row.value, row.flag, issued, to_us(row.known_at)),
        ).rowcount:
            new.append(row)
    if new:
        db.execute("UPDATE service SET last_batch = ?", (batch,))
    return new


def restate(db: Connection, river: str, rows: Sequence[Observation]) -> None:
    """Store measurements as the last word on their times, even if they were said before."""
    db.executemany(
        "DELETE FROM readings WHERE river = ? AND station = ? AND variable = ? AND time = ?"
        " AND value = ? AND flag IS ? AND issued IS NULL",
        [(river, r.station, r.variable.value, to_us(r.time), r.value, r.flag) for r in rows],
    )
    add(db, river, rows)


def standing(
    db: Connection,
    river: str,
    station: str,
    variable: Variable,
    since: datetime,
    until: datetime | None = None,
) -> list[Observation]:
    """A series' measurements from that time on, or between both, as last corrected."""
    rows = _select(
        db,
        "river = ? AND station = ? AND variable = ? AND time BETWEEN ? AND ? AND issued IS NULL"
        " ORDER BY time, seq",
        (river, station, variable.value, to_us(since), to_us(until) if until else 2**63 - 1),
    )
    return list({row.time: row for row in rows}.values())


def next_batch(db: Connection, river: str, after: int) -> int | None:
    batch: int | None = db.execute(
        "SELECT min(batch) FROM readings WHERE river = ? AND batch > ?", (river, after)
    ).fetchone()[0]
    return batch


def last_batch(db: Connection, river: str) -> int:
    return (
        db.execute("SELECT max(batch) FROM readings WHERE river = ?", (river,)).fetchone()[0] or 0
    )


def of_batch(db: Connection, river: str, batch: int, *, as_of: int) -> list[Observation]:
    """Its rows, but for those that had been corrected by the batch `as_of`."""
    return _select(
        db,
        "river = ? AND batch = ? AND NOT EXISTS (SELECT 1 FROM readings AS later"
        " WHERE (later.river, later.station, later.variable, later.time)"
        " = (readings.river, readings.station, readings.variable, readings.time)"
        " AND later.issued IS readings.issued AND +later.seq > readings.seq AND +later.batch <= ?)"
        " ORDER BY seq",
        (river, batch, as_of),
    )


def known_between(
    db: Connection, river: str, after: datetime, until: datetime, *, batch: int
) -> list[Observation]:
    """The rows known in (after, until] that had arrived by `batch`, corrections last."""
    return _select(
        db,
        "river = ? AND known_at > ? AND known_at <= ? AND +batch <= ? ORDER BY known_at, seq",
        (river, to_us(after), to_us(until), batch),
    )


def earliest_arrived(db: Connection, river: str, after: int, until: int) -> datetime | None:
    """The earliest `known_at` in the batches (after, until]."""
    return _time(
        db,
        "SELECT min(+known_at) FROM readings WHERE river = ? AND batch > ? AND batch <= ?",
        (river, after, until),
    )


def first_measured(
    db: Connection, river: str, after: datetime | None, *, batch: int
) -> datetime | None:
    return _time(
        db,
        "SELECT known_at FROM readings WHERE river = ? AND known_at > ? AND issued IS NULL"
        " AND +batch <= ? ORDER BY known_at LIMIT 1",
        (river, to_us(after) if after else -(2**63), batch),
    )


def last_measured(
    db: Connection, river: str, station: str, variable: Variable, until: datetime, *, batch: int
) -> datetime | None:
    return _time(
        db,
        "SELECT time FROM readings WHERE river = ? AND station = ? AND variable = ? AND time <= ?"
        " AND issued IS NULL AND +batch <= ? ORDER BY time DESC LIMIT 1",
        (river, station, variable.value, to_us(until), batch),
    )


def page(
    db: Connection,
    river: str,
    *,
    station: str | None = None,
    variable: Variable | None = None,
    since: datetime | None = None,
    until: datetime | None = None,
    limit: int,
    offset: int = 0,
) -> list[Observation]:
    """Rows in order of `known_at`, which `since` and `until` bound inclusively."""
    filters = {
        "river = ?": river,
        "station = ?": station,
        "variable = ?": variable and variable.value,
        "known_at >= ?": since and to_us(since),
        "known_at <= ?": until and to_us(until),
    }
    given = {clause: value for clause, value in filters.items() if value is not None}
    return _select(
        db,
        f"{' AND '.join(given)} ORDER BY known_at, seq LIMIT ? OFFSET ?",
        (*given.values(), limit, offset),
    )


def alone_since(
    db: Connection, river: str, station: str, after: datetime, *, batch: int
) -> datetime | None:
    """The earliest time past `after` that it has sent since any other did, and before `batch`."""
    return _time(
        db,
        "SELECT min(+time) FROM readings WHERE river = ? AND +time > ? AND issued IS NULL"
        " AND batch < ? AND batch > (SELECT batch FROM readings WHERE river = ? AND station != ?"
        " AND issued IS NULL AND batch <= ? ORDER BY batch DESC LIMIT 1)",
        (river, to_us(after), batch, river, station, batch),
    )


def measured_hours(
    db: Connection, river: str, until: datetime, *, batch: int
) -> list[tuple[datetime, int]]:
    """Each hour with a measurement, newest first, and the first batch that brought one."""
    rows = db.execute(
        "SELECT (? - known_at) / ? AS age, min(batch) FROM readings WHERE river = ?"
        " AND known_at <= ? AND issued IS NULL AND +batch <= ? GROUP BY age ORDER BY age",
        (to_us(until), timedelta(hours=1) // MICROSECOND, river, to_us(until), batch),
    )
    return [(until - timedelta(hours=age), first) for age, first in rows]


def forget_before(db: Connection, river: str, time: datetime, *, batch: int) -> int:
    """Delete the older rows that had arrived by `batch`, and count them."""
    return db.execute(
        "DELETE FROM readings WHERE river = ? AND known_at < ? AND +batch <= ?",
        (river, to_us(time), batch),
    ).rowcount


def _time(db: Connection, query: str, values: Sequence[object]) -> datetime | None:
    row = db.execute(query, values).fetchone()
    return None if row is None or row[0] is None else from_us(row[0])


def _select(db: Connection, clauses: str, values: Sequence[object]) -> list[Observation]:
    rows = db.execute(
        f"SELECT time, station, variable, value, flag, issued FROM readings WHERE {clauses}", values
    )
    return [
        Observation(
            from_us(time),
            station,
            Variable(variable),
            value,
            flag,
            None if issued is None else from_us(issued),
        )
        for time, station, variable, value, flag, issued in rows
    ]
