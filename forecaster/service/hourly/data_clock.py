"""The readings' own time: which of them move it, and where a record begins."""

import logging
from datetime import datetime, timedelta
from sqlite3 import Connection

from forecaster.river.model import River
from forecaster.service.hourly.clock import HOUR
from forecaster.service.hourly.inputs import inputs
from streams.records import Observation
from streams.store import readings
from streams.store.schema import MICROSECOND
from streams.values import format_time

LEAST_STRIDE = timedelta(hours=6)
LONGEST_EMPTY_RUN = timedelta(days=30)
log = logging.getLogger(__name__)


def stride(river: River) -> timedelta:
    """The longest step between readings that is not a gap."""
    slowest = timedelta(minutes=max(station.every_min for station in river.stations.values()))
    return max(LEAST_STRIDE, 2 * slowest)


def advance_data_time(
    db: Connection, river: River, data_time: datetime | None, rows: list[Observation], batch: int
) -> datetime | None:
    """The newest measurement that is reached in strides, or by jumps that are borne out."""
    step, context, strays = stride(river), {"river": river.id}, []
    for moment, station in sorted({(r.time, r.station) for r in rows if not r.issued}):
        if data_time and moment - data_time <= step:
            data_time = max(moment, data_time)
        elif _borne_out(db, river, data_time, moment, station, batch):
            if data_time:
                times = format_time(data_time), format_time(moment)
                log.warning("the data clock jumps from %s to %s", *times, extra=context)
            data_time = moment
        elif data_time:
            strays.append((moment, station))
    if ahead := [stray for stray in strays if data_time and stray[0] > data_time]:
        log.warning(
            "%s at %s is alone and far ahead: it is stored, but does not move the clock",
            ahead[0][1],
            format_time(ahead[0][0]),
            extra=context,
        )
    return data_time


def record_start(db: Connection, river: River, first: datetime, batch: int) -> datetime:
    """A stray from long before the rest would begin the record with a false silence."""
    while following := readings.first_measured(db, river.id, first + HOUR, batch=batch):
        stations = {r.station for r in _measured(db, river, first, first + HOUR, batch)}
        if len(stations) > 1 or following - first <= _silence(river):
            break
        log.warning(
            "%s at %s is alone and long before the rest: it is stored, but begins no forecasts",
            stations.pop(),
            format_time(first),
            extra={"river": river.id},
        )
        first = following
    return first


def _borne_out(
    db: Connection,
    river: River,
    data_time: datetime | None,
    moment: datetime,
    station: str,
    batch: int,
) -> bool:
    step = stride(river)
    near = _measured(db, river, moment - step, moment + step, batch)
    if any(row.station != station for row in near):
        return True
    if all(row.time == moment for row in near):
        return False
    if data_time is None or not any(
        one.station != station and one.time and data_time - one.time <= _silence(river)
        for one in inputs(db, river, data_time, batch)
    ):
        return True
    # A logger with a wrong date agrees with itself. But it may also be the only gauge to come
    # back from an outage: it is, once it has gone on for a stride with no word from the others.
    alone_since = readings.alone_since(db, river.id, station, data_time, batch=batch)
    return bool(
        alone_since
        and alone_since - data_time <= LONGEST_EMPTY_RUN
        and step <= moment - alone_since <= LONGEST_EMPTY_RUN
    )


def _silence(river: River) -> timedelta:
    return max(timedelta(hours=river.file.forecast.unknown_after_h), stride(river))


def _measured(
    db: Connection, river: River, since: datetime, until: datetime, batch: int
) -> list[Observation]:
    rows = readings.known_between(db, river.id, since - MICROSECOND, until, batch=batch)
    return [row for row in rows if not row.issued]
