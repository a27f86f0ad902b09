"""What the store holds of one river: at present, or at a past hour."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from sqlite3 import Connection
from zoneinfo import ZoneInfo

from forecaster.alerts.message import Alert, AlertData, AlertType, Kind
from forecaster.cycle.forecast import VALID_FOR_H, Forecast
from forecaster.cycle.screen import LEAST_OVERDUE_MIN, doubt
from forecaster.hazards.messages import MESSAGES, HazardForecast
from forecaster.river.model import River, Series
from forecaster.service.engine import Engine
from forecaster.service.hourly.clock import SKEW
from forecaster.service.hourly.inputs import inputs
from forecaster.service.hourly.progress import load_progress
from forecaster.service.hourly.runner import Runner
from forecaster.service.web.report import hours_late, river_time, why_stopped
from streams.records import Observation, Variable
from streams.store import alerts, cycles, doubts, readings, suspensions
from streams.store.database import StoreError

UNREADABLE = (StoreError, ValueError)
OVERTAKEN_BY_M = 0.1  # more than waves, or a crest between two hours, would add


@dataclass(frozen=True)
class Reading:
    row: Observation
    doubt: str | None


@dataclass(frozen=True)
class Gauge:
    """One series. `believed` is its newest reading that is both believed and recent."""

    last: Reading | None = None
    believed: Observation | None = None
    stale: bool = True
    suspended: str | None = None  # the operator's reason, which may be empty
    overdue: bool = False  # at the last forecast, and unheard since

    @property
    def sound(self) -> bool:
        heard = self.last and self.last.row == self.believed and not self.overdue
        return bool(heard and self.suspended is None)


@dataclass(frozen=True)
class Overtaking:
    """A believed stage that is `by_m` above all that the last forecast allowed for."""

    row: Observation
    by_m: float


@dataclass(frozen=True)
class Snapshot:
    """`now` is the river's own time. `hazards` has each kind that it has, forecast or not."""

    river: River
    now: datetime | None
    issued: datetime | None = None
    forecasts: dict[str, Forecast] = field(default_factory=dict)
    hazards: dict[Kind, HazardForecast | None] = field(default_factory=dict)
    gauges: dict[Series, Gauge] = field(default_factory=dict)
    open_alerts: list[AlertData] = field(default_factory=list)
    late_h: int = 0
    error: str | None = None
    unreadable: bool = False
    overtaken: dict[str, Overtaking] = field(default_factory=dict)  # by station

    @property
    def name(self) -> str:
        return self.river.file.name or self.river.id

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.river.file.timezone)

    @property
    def current(self) -> bool:
        """Whether its last cycle has neither expired, nor lies ahead of a clock gone wrong."""
        if not (self.issued and self.now):
            return False
        return -timedelta(hours=1) <= self.now - self.issued <= timedelta(hours=VALID_FOR_H)

    @property
    def blind(self) -> bool:
        """Whether no gauge on the river itself has a recent, believed reading."""
        water = (one for (_, what), one in self.gauges.items() if what is not Variable.RAIN)
        return not any(gauge.believed for gauge in water)

    def station_name(self, station: str) -> str:
        return self.river.stations[station].name or station


def present(engine: Engine, runner: Runner) -> Snapshot:
    river, now = runner.river, river_time(engine, runner)
    late_h, error = hours_late(engine, runner), why_stopped(engine, runner)
    told: list[AlertData] = []
    try:
        with engine.store.read() as db:
            progress = load_progress(db, river.id)
            told, issued = progress.watch.events.open_alerts(), progress.issued
            forecasts, hazards = _forecasts(db, river, issued)
            gauges = _gauges(db, river, now, now and now + SKEW, issued)
            overtaken = {
                station: found
                for station, forecast in forecasts.items()
                if (gauge := gauges.get((station, Variable.STAGE)))
                and (found := _overtaking(db, river, forecast, gauge))
            }
    except UNREADABLE:
        gauges, hazards = dict.fromkeys(river.series, Gauge()), dict.fromkeys(river.hazards.ids)
        return Snapshot(river, now, None, {}, hazards, gauges, told, late_h, error, unreadable=True)
    shot = Snapshot(river, now, issued, forecasts, hazards, gauges, told, late_h, error)
    return replace(shot, overtaken=overtaken) if shot.current else shot


def past(db: Connection, river: River, hour: datetime) -> Snapshot:
    last = map(Alert.model_validate_json, alerts.last_of_each_event(db, river.id, hour))
    told = [one.data for one in last if one.type not in (AlertType.CLEARED, AlertType.TEST)]
    forecasts, hazards = _forecasts(db, river, hour)
    gauges = _gauges(db, river, hour, hour, hour)
    return Snapshot(river, hour, hour, forecasts, hazards, gauges, told)


def judged(
    db: Connection, river: River, series: Series, since: datetime, until: datetime
) -> list[Reading]:
    """A series' measurements in order of time, with both ends."""
    rows = readings.standing(db, river.id, *series, since, until)
    stored = {doubts.key(one): one.reason for one in doubts.between(db, river.id, since, until)}
    return [Reading(row, doubt(river, row) or stored.get(doubts.key(row))) for row in rows]


def _forecasts(
    db: Connection, river: River, hour: datetime | None
) -> tuple[dict[str, Forecast], dict[Kind, HazardForecast | None]]:
    def stored(kind: Kind, subject: str) -> str | None:
        return cycles.forecast(db, river.id, kind, subject, hour) if hour else None

    forecasts = {
        station: Forecast.model_validate_json(body)
        for station in river.station_nodes
        if (body := stored(Kind.STATION, station))
    }
    hazards = {
        kind: message.model_validate_json(body) if (body := stored(kind, "")) else None
        for message in MESSAGES
        if (kind := Kind(message.kind)) in river.hazards.ids
    }
    return forecasts, hazards


def _overtaking(
    db: Connection, river: River, forecast: Forecast, gauge: Gauge
) -> Overtaking | None:
    """The newest believed stage, against the band on either side of it and the stage at issue."""
    issued, hour = forecast.issued, timedelta(hours=1)
    if not gauge.last or gauge.last.row.time <= issued or gauge.suspended is not None:
        return None
    series = forecast.station, Variable.STAGE
    read = judged(db, river, series, issued - hour, gauge.last.row.time)
    rows = [one.row for one in read if not one.doubt]
    if not rows or (newest := rows[-1]).time <= issued:
        return None
    band_m = [one.stage_m.q95 for one in forecast.leads if abs(one.valid - newest.time) < hour]
    if not band_m:
        return None
    at_issue_m = [row.value for row in rows if row.time <= issued][-1:]
    by_m = newest.value - max(band_m + at_issue_m)
    return Overtaking(newest, by_m) if by_m > OVERTAKEN_BY_M else None


def _gauges(
    db: Connection,
    river: River,
    now: datetime | None,
    until: datetime | None,
    issued: datetime | None,
) -> dict[Series, Gauge]:
    suspended = {
        (one.station, one.variable): one.reason
        for one in suspensions.of_river(db, river.id)
        if not until or one.after < until
        if not one.until or (now and now < one.until)
    }
    gauges = {}
    for one in inputs(db, river, until, readings.last_batch(db, river.id)):
        series = one.station, one.variable
        rows = judged(db, river, series, one.time - 3 * one.every, one.time) if one.time else []
        recent = [r for r in rows if not replace(one, time=r.row.time).stale(now)]
        believed = (r.row for r in reversed(recent) if not r.doubt)
        allowed = max(one.every, timedelta(minutes=LEAST_OVERDUE_MIN))  # as the cycle judges it
        overdue = bool(now and issued and one.time and min(issued, now) - one.time >= allowed)
        gauges[series] = Gauge(
            rows[-1] if rows else None,
            next(believed, None),
            one.stale(now),
            suspended.get(series),
            overdue,
        )
    return gauges
