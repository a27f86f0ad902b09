"""A river's status, as it goes to MQTT and into /status."""

from collections import Counter
from datetime import datetime, timedelta
from sqlite3 import Connection
from typing import Any

from forecaster.cycle.forecast import VALID_FOR_H
from forecaster.river.model import River
from forecaster.service.hourly.clock import SKEW
from forecaster.service.hourly.inputs import inputs
from forecaster.service.hourly.progress import Progress
from streams.store import doubts, readings, suspensions
from streams.store.schema import MICROSECOND
from streams.values import format_time

Json = dict[str, Any]
DOUBTS_SHOWN = timedelta(hours=24)


def river_status(db: Connection, river: River, progress: Progress, now: datetime | None) -> Json:
    """`now` is the river's own time: under the data clock, that of its newest reading."""
    issued = progress.issued
    seen = inputs(db, river, now and now + SKEW, readings.last_batch(db, river.id))
    return {
        "issued": issued and format_time(issued),
        "expires": issued and format_time(issued + timedelta(hours=VALID_FOR_H)),
        "quality": progress.quality.value,
        "inputs": [
            {
                "station": one.station,
                "variable": one.variable.value,
                "time": one.time and format_time(one.time),
                "age_s": round((now - one.time).total_seconds()) if now and one.time else None,
                "stale": one.stale(now),
            }
            for one in seen
        ],
        "doubted": _doubted(db, river.id, now) if now else [],
        "suspended": suspended(db, river.id),
        "open_alerts": [
            data.model_dump(mode="json") for data in progress.watch.events.open_alerts()
        ],
    }


def suspended(db: Connection, river: str) -> list[Json]:
    return [
        {
            "station": one.station,
            "variable": one.variable.value,
            "since": format_time((one.after + MICROSECOND).replace(microsecond=0)),
            "reason": one.reason,
        }
        for one in suspensions.of_river(db, river)
        if one.until is None
    ]


def _doubted(db: Connection, river: str, now: datetime) -> list[Json]:
    """The last of each series, and how many it has had."""
    rows = doubts.between(db, river, now - DOUBTS_SHOWN, now + SKEW)
    counts = Counter((one.station, one.variable) for one in rows)
    return [
        one._asdict() | {"time": format_time(one.time), "count": counts[series]}
        for series, one in {(one.station, one.variable): one for one in rows}.items()
    ]
