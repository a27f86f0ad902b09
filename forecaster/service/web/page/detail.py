"""The chosen river and station, at present or at a past hour."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from sqlite3 import Connection

from forecaster.alerts.message import Alert
from forecaster.cycle.forecast import Forecast
from forecaster.reports.figures import Figure
from forecaster.service.hourly.clock import HOUR, SKEW
from forecaster.service.web.page.board import Listing, listing
from forecaster.service.web.page.places import Place
from forecaster.service.web.page.plots import profile_figures, review_figure, station_figure
from forecaster.service.web.page.snapshot import Snapshot, past
from forecaster.service.web.page.stations import usable_forecast
from streams.store import alerts, cycles

STEPS_H = (-24, -6, -1, 1, 6)
ALERTS_SHOWN = timedelta(hours=48)


@dataclass(frozen=True)
class Step:
    """To a stored hour. With no `hour` it leads to the present, if it is `possible` at all."""

    hours: int
    possible: bool
    hour: datetime | None = None


@dataclass(frozen=True)
class Detail:
    river: Listing
    shot: Snapshot
    behind: timedelta | None  # None at present
    steps: list[Step]
    station: Place
    forecast: Forecast | None
    figure: Figure | None
    review: Figure | None
    profiles: list[Figure]
    messages: list[Alert]  # newest first


def detail(
    db: Connection, now: Listing, latest: Snapshot, station: str | None, hour: datetime | None
) -> Detail:
    """With no `station`, the worst. An `hour` that has no stored forecast gives the present."""
    river, shot, words, behind = now, latest, now.words, None
    if hour and latest.now and cycles.hour_until(db, now.id, hour) == hour:
        shot, behind = past(db, latest.river, hour), latest.now - hour
        river = listing(shot, words)
    stations = {place.id: place for place in river.stations}
    place = stations.get(station or "") or min(
        river.stations, key=lambda one: (not one.watched, one.id not in shot.river.station_nodes)
    )
    chosen = shot.river.stations[place.id]
    stored = []
    if shot.now:
        until = shot.now if behind is not None else shot.now + SKEW
        stored = alerts.between(db, now.id, shot.now - ALERTS_SHOWN, until)
    return Detail(
        river,
        shot,
        behind,
        [_step(db, shot, latest, hours) for hours in STEPS_H],
        place,
        usable_forecast(shot, chosen),
        station_figure(db, shot, chosen, latest.now, words) if latest.now else None,
        review_figure(db, shot, chosen, words),
        profile_figures(shot, words),
        [Alert.model_validate_json(body) for body in reversed(stored)],
    )


def _step(db: Connection, shot: Snapshot, latest: Snapshot, hours: int) -> Step:
    if not shot.issued or (hours > 0 and shot is latest):
        return Step(hours, possible=False)
    river, aim = shot.river.id, shot.issued + hours * HOUR
    if hours > 0:
        hour = cycles.hour_since(db, river, aim)
        return Step(hours, True, None if hour == latest.issued else hour)
    hour = cycles.hour_until(db, river, aim) or cycles.hour_since(db, river, aim)
    return Step(hours, bool(hour and hour < shot.issued), hour)
