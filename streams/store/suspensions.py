"""The times for which an operator has taken a gauge out of use."""

from datetime import datetime
from sqlite3 import Connection
from typing import NamedTuple

from streams.records import Observation, Variable
from streams.store.schema import from_us, to_us


class Suspension(NamedTuple):
    """It covers the measurements in (after, until]; with no `until` it is in force."""

    station: str
    variable: Variable
    after: datetime
    until: datetime | None
    reason: str

    def covers(self, row: Observation) -> bool:
        same = (row.station, row.variable, row.issued) == (self.station, self.variable, None)
        return same and self.after < row.time <= (self.until or row.time)


def of_river(db: Connection, river: str) -> list[Suspension]:
    rows = db.execute(
        "SELECT station, variable, after, until, reason FROM suspensions WHERE river = ?"
        " ORDER BY station, variable, after",
        (river,),
    )
    return [
        Suspension(name, Variable(what), from_us(after), None if end is None else from_us(end), why)
        for name, what, after, end, why in rows
    ]


def begin(db: Connection, river: str, one: Suspension) -> None:
    """If one is in force already, the two become one, from the earlier time."""
    db.execute(
        "INSERT INTO suspensions VALUES (?, ?, ?, ?, NULL, ?) ON CONFLICT DO UPDATE"
        " SET after = min(after, excluded.after), reason = excluded.reason",
        (river, one.station, one.variable.value, to_us(one.after), one.reason),
    )


def end(db: Connection, river: str, station: str, variable: Variable, until: datetime) -> None:
    db.execute(
        "UPDATE suspensions SET until = ?"
        " WHERE river = ? AND station = ? AND variable = ? AND until IS NULL",
        (to_us(until), river, station, variable.value),
    )
