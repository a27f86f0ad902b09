"""An operator's word on readings. It is stored as their flags, so that every replay honours it."""

from dataclasses import replace
from datetime import datetime
from sqlite3 import Connection

from forecaster.cycle.quality.verdict import REJECTED, SUSPENDED, TRUSTED, flagged, trusted
from forecaster.cycle.screen import doubt
from forecaster.river.model import River
from streams.records import Observation, Variable
from streams.store import readings, suspensions
from streams.store.suspensions import Suspension
from streams.values import format_time


def with_suspensions(db: Connection, river: str, rows: list[Observation]) -> list[Observation]:
    """Arriving rows, flagged if their gauge was suspended at their time."""
    periods = suspensions.of_river(db, river)
    return [
        replace(row, flag=SUSPENDED)
        if any(period.covers(row) for period in periods) and _is_plain(row)
        else row
        for row in rows
    ]


def overrule(
    db: Connection, river: River, station: str, variable: Variable, time: datetime, *, believe: bool
) -> list[Observation]:
    """The new row. Raises LookupError if there is no such reading, ValueError if it cannot be."""
    found = readings.standing(db, river.id, station, variable, time, time)
    if not found:
        raise LookupError(f"no {variable} of {station} is stored for {format_time(time)}")
    row = replace(found[0], flag=TRUSTED if believe else REJECTED)
    if believe and (cause := doubt(river, row)):
        raise ValueError(f"it cannot be believed: {cause}")
    readings.restate(db, river.id, [row])
    return [row]


def suspend(db: Connection, river: str, suspension: Suspension) -> list[Observation]:
    """The new rows, which flag those already stored."""
    suspensions.begin(db, river, suspension)
    stored = readings.standing(db, river, suspension.station, suspension.variable, suspension.after)
    rows = [replace(r, flag=SUSPENDED) for r in stored if suspension.covers(r) and not flagged(r)]
    readings.restate(db, river, rows)
    return rows


def _is_plain(row: Observation) -> bool:
    return not (flagged(row) or trusted(row))
