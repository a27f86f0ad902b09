"""How old each of a river's inputs is."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from sqlite3 import Connection

from forecaster.river.model import River
from forecaster.service.hourly.clock import HOUR, SKEW
from streams.records import Variable
from streams.store import readings


@dataclass(frozen=True)
class Input:
    station: str
    variable: Variable
    every: timedelta
    time: datetime | None

    def stale(self, now: datetime | None) -> bool:
        """It has missed two reports."""
        return not (self.time and now) or now - self.time > 2 * self.every + SKEW


def inputs(db: Connection, river: River, until: datetime | None, batch: int) -> list[Input]:
    """Each input's newest measurement up to `until`."""
    return [
        Input(
            station.id,
            variable,
            timedelta(minutes=station.every_min),
            until
            and readings.last_measured(db, river.id, station.id, variable, until, batch=batch),
        )
        for station in river.stations.values()
        for variable in station.measures
    ]


def newest(seen: list[Input]) -> datetime | None:
    return max((one.time for one in seen if one.time), default=None)


def gauges_report(seen: list[Input], hour: datetime) -> bool:
    """Whether any stage or discharge is as recent as its station promises."""
    return any(
        one.time and hour - one.time <= max(one.every, HOUR)
        for one in seen
        if one.variable is not Variable.RAIN
    )
