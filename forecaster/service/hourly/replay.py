"""One hour of the model, from a state that reflects every reading so far.

A late reading or an edited river file makes the last state stale. The hours since a checkpoint,
or since a cold start, are then run again; only their states are kept.
"""

import logging
from dataclasses import dataclass
from datetime import datetime, timedelta

from forecaster.cycle.forecast import Forecast
from forecaster.cycle.quality.verdict import Verdict
from forecaster.cycle.screen import SEASON_GAP_H
from forecaster.cycle.soil import with_soil_of
from forecaster.cycle.state import State
from forecaster.cycle.step import step
from forecaster.hazards.messages import HazardForecast
from forecaster.river.model import River
from forecaster.service.hourly.clock import HOUR, hour_before, hour_of
from forecaster.service.hourly.progress import Progress
from streams.records import Observation
from streams.store import cycles, readings
from streams.store.database import Store

WARM_UP = timedelta(hours=72)
LATEST_REPLAYED = timedelta(hours=48)
CHECKPOINT_EVERY_H = 6
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ModelledHour:
    state: State | None
    forecasts: tuple[Forecast, ...]
    hazards: tuple[HazardForecast, ...]
    checkpoints: dict[datetime, bytes]
    obsolete_checkpoints: list[datetime]
    screened_after: datetime  # the start of the first hour that was run
    doubted: dict[Observation, Verdict]


def run_hour(
    store: Store, river: River, progress: Progress, last: State | None, hour: datetime, batch: int
) -> ModelledHour:
    """`last` saves reading the newest checkpoint. Readings after `batch` are not seen."""
    with store.read() as db:
        stored = cycles.checkpoint_hours(db, river.id)
    state, at, outdated = _starting_point(store, river, progress, last, stored, hour, batch)
    obsolete = [old for old in stored if state is None or not _kept(old, hour)]
    checkpoints, after, doubted = {}, at - HOUR, dict[Observation, Verdict]()
    while True:
        # A cold start also takes the forecasts that others issued before it.
        since = at - HOUR * (1 if state else SEASON_GAP_H)
        cycle = step(river, state, usable_readings(store, river, since, at, batch), issued=at)
        state = cycle.state
        if outdated and outdated.issued == at:
            state = with_soil_of(state, outdated)
        doubted |= cycle.doubted
        if _kept(at, hour):
            checkpoints[at] = state.to_bytes()
        if at == hour:
            return ModelledHour(
                state, cycle.forecasts, cycle.hazards, checkpoints, obsolete, after, doubted
            )
        at += HOUR


def usable_readings(
    store: Store, river: River, after: datetime, until: datetime, batch: int
) -> list[Observation]:
    """Those of a station that has since left the river file stay stored, and are not used."""
    with store.read() as db:
        rows = readings.known_between(db, river.id, after, until, batch=batch)
    return [row for row in rows if is_usable(river, row)]


def is_usable(river: River, row: Observation) -> bool:
    return (row.station, row.variable) in river.series


def load_state(store: Store, river: River, hour: datetime) -> State | None:
    """The checkpoint of that hour, if this river file and this release can use it."""
    state = _saved(store, river, hour)
    return state if state and state.fingerprint == river.fingerprint else None


def _saved(store: Store, river: River, hour: datetime) -> State | None:
    with store.read() as db:
        stored = cycles.checkpoint(db, river.id, hour)
    try:
        return State.from_bytes(stored) if stored else None
    except ValueError:
        return None


def _kept(checkpoint: datetime, hour: datetime) -> bool:
    age = hour - checkpoint
    sparse = checkpoint.hour % CHECKPOINT_EVERY_H == 0
    return age <= HOUR or (sparse and age <= LATEST_REPLAYED + CHECKPOINT_EVERY_H * HOUR)


def _starting_point(
    store: Store,
    river: River,
    progress: Progress,
    last: State | None,
    stored: list[datetime],
    hour: datetime,
    batch: int,
) -> tuple[State | None, datetime, State | None]:
    """A state, and the first hour to run from it; and the state of an earlier river file."""
    with store.read() as db:
        earliest = readings.earliest_arrived(db, river.id, progress.modelled_batch, batch)
    sound_until = hour_before(min(earliest or hour, hour))
    if last and last.issued == sound_until == hour - HOUR:
        return last, hour, None

    horizon = max(hour - WARM_UP, progress.model_failed or hour - WARM_UP)
    recent = [old for old in stored if horizon < old < hour]
    choices = [old for old in reversed(recent) if old <= sound_until]
    with store.read() as db:
        first = readings.first_measured(db, river.id, progress.model_failed, batch=batch)
        first_recent = readings.first_measured(db, river.id, horizon, batch=batch)
    context = {"river": river.id}
    if recent and not choices and first != first_recent:
        choices = recent[:1]
        log.warning("readings came too late to be replayed: they are only stored", extra=context)
    if choices:
        if state := load_state(store, river, choices[0]):
            return state, choices[0] + HOUR, None
        log.warning(
            "the river file or the release has changed since the state was saved: "
            "rebuilding it from the readings of the last %d h",
            WARM_UP // HOUR,
            extra=context,
        )
    start = min(hour_of(first_recent or hour), hour)
    # The oldest, so that each new checkpoint has the slopes' water too, for late readings.
    oldest = min((old for old in choices if old >= start), default=None)
    return None, start, _saved(store, river, oldest) if oldest else None
