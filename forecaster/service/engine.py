"""The service without its web server: the store, the rivers, the links and their threads."""

import logging
import os
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial

from forecaster.river.sources import Kind
from forecaster.service.hourly.runner import Runner
from forecaster.service.intake import Intake, observations_topic
from forecaster.service.outgoing import Outgoing
from forecaster.service.river_files import stranded_rivers
from forecaster.service.scheduler import Scheduler
from forecaster.service.settings import Settings
from forecaster.service.sources.link import SourceLink
from forecaster.service.sources.loggers import LoggerLink, handlers, river_loggers
from forecaster.service.sources.poller import Poller
from forecaster.service.threads import Threads
from streams.errors import InputError
from streams.links.courier import Courier
from streams.links.mqtt import Subscriber
from streams.links.webhooks import LEAST_KEY_BYTES, MAKE_A_SECRET
from streams.store import outbox
from streams.store.database import Store, StoreError

TICK_S = 0.25
MOST_WORKERS = 8
STOP_S = 3.0
log = logging.getLogger(__name__)


def worker_count(rivers: int) -> int:
    """Two at least for two rivers, so that one which hangs does not stop the other."""
    return min(rivers, max(os.cpu_count() or 1, 2), MOST_WORKERS)


class Engine:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = store = Store(settings.data)
        self.id = settings.id or store.id
        outgoing = Outgoing(settings.broker, settings.influx, settings.hooks)
        self._couriers = {name: outgoing.courier(name, store) for name in outgoing.senders}
        try:
            self.stranded = stranded_rivers(store, settings.files)
            self.runners = {
                river.id: Runner(river, store, outgoing, settings, partial(self._drained, river.id))
                for river in settings.rivers
            }
            self.scheduler = Scheduler(self.runners, self._wake_couriers)
            self.intake = Intake(store, outgoing, self.runners, lambda r: self.scheduler.wake([r]))
            self._pollers, loggers = self._make_pollers(), self._make_loggers()
        except (StoreError, InputError) as error:
            store.close()
            raise InputError(str(error)) from None
        pollers = [poller for group in self._pollers.values() for poller in group]
        self.sources = {
            link.name: link for link in [p.link for p in pollers] + [g.link for g in loggers]
        }
        # Every connection that /status shows, whichever way it carries.
        self.links: dict[str, Courier | SourceLink] = {**self._couriers, **self.sources}
        self.subscriber: Subscriber | None = None
        if settings.broker:
            topics = {observations_topic(river) for river in (*self.runners, *self.stranded)}
            self.subscriber = Subscriber(
                settings.broker,
                self.id,
                topics,
                self.intake.take_published,
                self._republish,
                handlers(loggers),
            )
        self._working, self._delivering = Threads(), Threads()
        self._due: datetime | None = None
        self._ticking = threading.Lock()

    def start(self) -> None:
        self._warn_of_short_secrets()
        self._tidy_outbox()
        self.scheduler.wake(self.runners)
        for name, courier in self._couriers.items():
            self._delivering.start(f"to {name}", courier.run)
        if self.subscriber:
            self._working.start("from mqtt", self.subscriber.run)
        for group in self._pollers.values():
            for poller in group:
                self._working.start(f"from {poller.link.name}", poller.run)
        for number in range(worker_count(len(self.runners))):
            self._working.start(f"cycle {number + 1}", self.scheduler.work)
        self._working.start("clock", self._keep_time)

    def stop(self) -> None:
        self._working.stop(STOP_S)
        deadline_s = time.monotonic() + STOP_S
        with suppress(StoreError):
            while time.monotonic() < deadline_s and any(
                not self._couriers[name].error for name in self._undelivered()
            ):
                time.sleep(0.02)
        self._delivering.stopping.set()
        self._wake_couriers()
        self._delivering.stop(STOP_S / 3)
        self.store.close()

    def threads(self) -> dict[str, bool]:
        return self._working.alive | self._delivering.alive

    def settled(self) -> bool:
        """All that is stored has been worked through, and all that came of it delivered."""
        self.tick()
        return self.scheduler.idle() and not self._undelivered()

    def tick(self) -> None:
        """Wake every river when another hour is due."""
        with self._ticking:
            if clock := self.settings.wall_clock:
                clock.look_for_jump()
                if (due := clock.due()) != self._due:
                    self._due = due
                    self.scheduler.wake(self.runners)

    def _keep_time(self, stop: threading.Event) -> None:
        while not stop.wait(TICK_S):
            self.tick()
            self.scheduler.wake_deferred()

    def _undelivered(self) -> list[str]:
        with self.store.read() as db:
            return [name for name in self._couriers if outbox.waiting(db, name, after=0, limit=1)]

    def _drained(self, river: str) -> bool:
        """All that came while the service was down has been fetched."""
        polled = all(poller.polled for poller in self._pollers[river])
        return polled and (self.subscriber is None or self.subscriber.drained)

    def _make_pollers(self) -> dict[str, list[Poller]]:
        return {
            river.id: [
                Poller(river, source, self.store, self.intake, self.settings.wall_clock)
                for source in river.file.sources
                if source.kind is not Kind.MQTT
            ]
            for river in self.settings.rivers
        }

    def _make_loggers(self) -> list[LoggerLink]:
        clock = self.settings.wall_clock
        now = clock.now if clock else partial(datetime.now, UTC)
        loggers = [
            LoggerLink(river, logger, self.store, self.intake, now)
            for river, logger in river_loggers(self.store, self.settings.rivers, self.stranded)
        ]
        for logger in loggers if self.settings.broker is None else ():
            logger.link.report("the service has no broker: give --mqtt")
        return loggers

    def _republish(self) -> None:
        for runner in self.runners.values():
            runner.republish.set()
        self.scheduler.wake(self.runners)

    def _wake_couriers(self) -> None:
        for courier in self._couriers.values():
            courier.wake.set()

    def _warn_of_short_secrets(self) -> None:
        for hook in self.settings.hooks:
            if hook.key and len(hook.key) < LEAST_KEY_BYTES:
                log.warning(
                    "its secret is under %d bytes, and could be guessed: %s",
                    LEAST_KEY_BYTES,
                    MAKE_A_SECRET,
                    extra={"connection": hook.name},
                )

    def _tidy_outbox(self) -> None:
        """Messages that no courier will take are kept for the time of retention."""
        with suppress(StoreError), self.store.write() as db:
            for name in outbox.backlogs(db).keys() - self._couriers.keys():
                log.warning("messages wait for %s, which is not a destination of this run", name)
                outbox.forget_before(db, name, datetime.now(UTC) - self.settings.retention)
