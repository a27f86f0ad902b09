"""How far a river has got. It is stored with each forecast and each alert."""

from datetime import datetime
from sqlite3 import Connection
from typing import Literal

from pydantic import BaseModel

from forecaster.alerts.events import Events
from forecaster.alerts.watch import Watch
from forecaster.cycle.forecast import Quality
from streams.store import cycles


class Progress(BaseModel):
    version: Literal[1] = 1
    watch: Watch
    taken_batch: int = 0  # the last batch of readings that has moved the data clock
    watched_batch: int = 0  # the last that has been looked at for alerts
    modelled_batch: int = 0  # the last that the model's state reflects
    data_time: datetime | None = None
    issued: datetime | None = None
    announced: bool = False  # whether that hour was the present one, and not caught up
    quality: Quality = Quality.UNKNOWN
    model_failed: datetime | None = None  # the last hour in which it did, never to be replayed


def load_progress(db: Connection, river: str) -> Progress:
    if stored := cycles.progress(db, river):
        return Progress.model_validate_json(stored)
    return Progress(watch=Watch(events=Events(river=river)))
