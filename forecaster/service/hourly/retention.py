"""Forgetting what is old. Age is counted in hours of record, so no jump in time ages anything."""

import logging
from datetime import datetime, timedelta
from itertools import pairwise
from sqlite3 import Connection
from typing import NamedTuple

from forecaster.river.model import River
from forecaster.service.hourly.clock import HOUR
from forecaster.service.hourly.data_clock import stride
from streams.store import alerts, cycles, doubts, readings
from streams.values import format_time

log = logging.getLogger(__name__)


class Kept(NamedTuple):
    """Where the record that is kept begins: in its own time, and in order of arrival."""

    since: datetime
    first_batch: int


def kept_record(
    db: Connection, river: River, retention: timedelta, hour: datetime, batch: int
) -> Kept | None:
    """None while the record up to `hour` is shorter than `retention`."""
    step, span, first_batch = stride(river), timedelta(0), batch
    hours = readings.measured_hours(db, river.id, hour, batch=batch)
    for (later, later_batch), (earlier, earlier_batch) in pairwise(hours):
        span += later - earlier if later - earlier <= step else HOUR
        first_batch = min(first_batch, later_batch, earlier_batch)
        if span >= retention:
            return Kept(earlier, first_batch)
    return None


def forget(db: Connection, river: str, kept: Kept, open_events: set[str]) -> None:
    doubts.forget_before(db, river, kept.since)
    counts = (
        readings.forget_before(db, river, kept.since, batch=kept.first_batch),
        cycles.forget_before(db, river, kept.since),
        alerts.forget_before(db, river, kept.since, open_events),
    )
    if any(counts):
        log.info(
            "retention: deleting %d readings, %d forecasts and %d alerts from before %s",
            *counts,
            format_time(kept.since),
            extra={"river": river},
        )
