"""How old each of a river's inputs is."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from sqlite3 import Connection

from forecaster.cycle.state import State
from forecaster.river.model import River
from forecaster.service.hourly.clock import SKEW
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


def gauges_report(river: River, state: State) -> bool:
    """Whether any believed stage or discharge is as recent as its station promises."""
    ages_s = state.issued.timestamp() - state.log.time_s
    return any(
        ages_s[index] <= 60 * max(river.stations[name].every_min, 60)
        for (name, variable), index in river.series.items()
        if variable is not Variable.RAIN
    )
