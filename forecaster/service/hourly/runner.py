"""Decides what a river does next, under the wall clock or the data clock."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from enum import Enum, auto
from functools import partial

from forecaster.cycle.forecast import Quality
from forecaster.river.model import River
from forecaster.service.hourly.clock import HOUR, SKEW, WallClock, hour_before, hour_of
from forecaster.service.hourly.data_clock import LONGEST_EMPTY_RUN, advance_data_time, record_start
from forecaster.service.hourly.inputs import inputs, newest
from forecaster.service.hourly.ledger import Ledger
from forecaster.service.hourly.progress import Progress, load_progress
from forecaster.service.hourly.replay import WARM_UP, is_usable
from forecaster.service.outgoing import Outgoing
from forecaster.service.settings import Settings
from streams.links.courier import pause_s
from streams.records import Observation
from streams.store import readings
from streams.store.database import Store, StoreError
from streams.values import format_time

LONGEST_DRAIN_S = 30.0
SETTLE_S = 2.0
FRESH = timedelta(hours=3)  # under the wall clock, an older reading is history and not news
log = logging.getLogger(__name__)


class Next(Enum):
    NOW = auto()
    SOON = auto()
    WHEN_WOKEN = auto()


class Runner:
    """One thread at a time calls `advance`; any may read the attributes."""

    def __init__(
        self,
        river: River,
        store: Store,
        outgoing: Outgoing,
        settings: Settings,
        drained: Callable[[], bool],
    ) -> None:
        self.river = river
        self.error: str | None = None
        self.cycles = 0
        self.cycle_s = 0.0
        self.republish = threading.Event()  # the broker may have lost what it retained
        self._store, self._clock, self._drained = store, settings.wall_clock, drained
        self._new_ledger = partial(Ledger, river, store, outgoing, settings)
        self._ledger: Ledger | None = None
        self._context = {"river": river.id}
        self._failures, self._retry_s = 0, 0.0
        self._held_since_s: float | None = None
        self._arrived = (0, 0.0)
        self._warned_behind = False
        self.issued: datetime | None = None
        self.data_time: datetime | None = None
        self.model_failed = False
        # If it is unreadable, `advance` reports that, for this river alone.
        with suppress(ValueError), store.read() as db:
            self._show(load_progress(db, river.id))

    def advance(self) -> Next:
        """Do one short piece of work, so that rivers take turns."""
        if time.monotonic() < self._retry_s:
            return Next.SOON
        try:
            if self._ledger is None:
                self._ledger = self._new_ledger()
                self._ledger.publish_status()
            ledger = self._ledger
            if self.republish.is_set():
                ledger.publish_retained()
                self.republish.clear()
            then = self._by_wall(ledger, self._clock) if self._clock else self._by_data(ledger)
        except Exception as error:
            self._fail(error)
            return Next.SOON
        self._show(ledger.progress)
        if then is Next.WHEN_WOKEN:
            self.error, self._failures = None, 0
        return then

    def clock_fault(self) -> str | None:
        if self._clock and self.issued and self.issued - self._clock.now() > HOUR:
            return (
                f"the system clock is behind the last forecast, of {format_time(self.issued)}: "
                "nothing is issued until it is set right, or new readings bear it out"
            )
        return None

    def latest_possible(self) -> datetime | None:
        """A reading after this is in the future. A clock known to be behind rejects nothing."""
        if not self._clock or (self.issued and self._clock.now() < self.issued):
            return None
        return self._clock.latest_possible()

    def _by_data(self, ledger: Ledger) -> Next:
        # Batches are taken one by one, so the result does not depend on how fast they came.
        progress = ledger.progress
        now, batch = progress.data_time, progress.taken_batch
        if now and (hour := self._next_hour(progress, hour_before(now), batch)):
            self._issue(ledger, hour, batch, present=hour)
        elif progress.watched_batch < batch:
            progress.watched_batch = batch
            rows = self._rows(batch, batch)
            ledger.watch([row for row in rows if not now or row.time <= now], batch)
        elif following := self._following(batch):
            rows = self._rows(following, following)
            with self._store.read() as db:
                progress.data_time = advance_data_time(db, self.river, now, rows, following)
            progress.taken_batch = following
        else:
            return Next.WHEN_WOKEN
        return Next.NOW

    def _by_wall(self, ledger: Ledger, clock: WallClock) -> Next:
        progress = ledger.progress
        with self._store.read() as db:
            batch = readings.last_batch(db, self.river.id)
        self._mind_clock(ledger, clock, batch)
        due = clock.due()
        if hour := self._next_hour(progress, due, batch):
            if self._waits_for_readings(progress, batch):
                return Next.SOON
            self._issue(ledger, hour, batch, present=clock.now() + SKEW if hour == due else None)
            return Next.NOW
        self._held_since_s = None
        if following := self._following(progress.watched_batch):
            progress.watched_batch = progress.taken_batch = following
            rows, since = self._rows(following, batch), clock.now() - FRESH
            news = [row for row in rows if row.time >= since or progress.watch.corrects(row)]
            ledger.watch(news, batch)
            return Next.NOW
        return Next.WHEN_WOKEN

    def _next_hour(self, progress: Progress, due: datetime, batch: int) -> datetime | None:
        issued = progress.issued
        if issued and issued >= due:
            return None
        if issued and (due - issued <= LONGEST_EMPTY_RUN or progress.quality != Quality.UNKNOWN):
            return issued + HOUR
        with self._store.read() as db:
            first = readings.first_measured(db, self.river.id, issued, batch=batch)
            if issued:
                # One wrong year on a reading or a clock must not cost years of empty hours.
                resumed = min(hour_of(first or due), due)
                return resumed if resumed - issued > LONGEST_EMPTY_RUN else issued + HOUR
            if first is None or first > due:
                return None
            if self._clock:
                first = readings.first_measured(db, self.river.id, due - WARM_UP, batch=batch)
                return min(hour_of(first or due), due)
            first = record_start(db, self.river, first, batch)
        return hour_of(first) if first <= due else None

    def _waits_for_readings(self, progress: Progress, batch: int) -> bool:
        """For the broker's backlog, and before a river's first hour for its history to be sent."""
        now_s = time.monotonic()
        self._held_since_s = self._held_since_s or now_s
        if self._arrived[0] != batch:
            self._arrived = (batch, now_s)
        arriving = progress.issued is None and now_s - self._arrived[1] < SETTLE_S
        return now_s - self._held_since_s < LONGEST_DRAIN_S and (arriving or not self._drained())

    def _mind_clock(self, ledger: Ledger, clock: WallClock, batch: int) -> None:
        """The clock is behind the last forecast: the readings tell which of the two is wrong."""
        fault = self.clock_fault()
        if fault and not self._warned_behind:
            log.error(fault, extra=self._context)
        self._warned_behind = bool(fault)
        if not fault or batch == ledger.progress.modelled_batch:
            return
        with self._store.read() as db:
            last = newest(inputs(db, self.river, self.issued, batch))
        if last and -SKEW <= clock.now() - last <= FRESH:
            log.warning(
                "withdrawing the hours issued by a clock that ran ahead", extra=self._context
            )
            ledger.withdraw_after(clock.due() - HOUR)
            clock.trust()

    def _issue(self, ledger: Ledger, hour: datetime, batch: int, present: datetime | None) -> None:
        started_s = time.perf_counter()
        ledger.issue(hour, batch, present=present)
        self.cycles += 1
        self.cycle_s += time.perf_counter() - started_s
        self.error, self._failures = None, 0

    def _following(self, batch: int) -> int | None:
        with self._store.read() as db:
            return readings.next_batch(db, self.river.id, batch)

    def _rows(self, batch: int, as_of: int) -> list[Observation]:
        with self._store.read() as db:
            rows = readings.of_batch(db, self.river.id, batch, as_of=as_of)
        return [row for row in rows if is_usable(self.river, row)]

    def _show(self, progress: Progress) -> None:
        self.issued, self.data_time = progress.issued, progress.data_time
        self.model_failed = bool(progress.issued) and progress.model_failed == progress.issued

    def _fail(self, error: Exception) -> None:
        of_store = isinstance(error, StoreError)
        reason = str(error) if of_store else f"the cycle failed with {type(error).__name__}"
        if reason != self.error and not of_store:
            log.exception(reason, extra=self._context)
        self.error, self._ledger = reason, None
        self._failures += 1
        self._retry_s = time.monotonic() + pause_s(self._failures)
