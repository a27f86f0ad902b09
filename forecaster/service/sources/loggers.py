"""Readings from loggers that publish on topics of their own."""

import json
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import asdict
from datetime import datetime, timedelta
from functools import partial

from forecaster.river.model import River
from forecaster.river.sources import Kind
from forecaster.service.intake import Intake
from forecaster.service.sources.feed import timezone_of
from forecaster.service.sources.link import SourceLink
from streams.agencies.series import MISSING
from streams.links.loggers import AbsentFieldError, Logger, read_payload
from streams.links.mqtt import Arrival
from streams.records import Observation, Variable
from streams.store import loggers, readings
from streams.store.database import Store
from streams.store.schema import EPOCH

TIME_UNKNOWN = "time unknown"
IN_TRANSIT = timedelta(seconds=60)


class LoggerLink:
    def __init__(
        self, river: str, logger: Logger, store: Store, intake: Intake, now: Callable[[], datetime]
    ) -> None:
        self.link, self.topic = SourceLink(river, logger.source), logger.topic
        self._logger, self._store, self._intake, self._now = logger, store, intake, now

    def take(self, body: bytes, arrival: Arrival) -> None:
        """Returns once the reading is on disk."""
        row: Observation | str | None
        try:
            row = self._reading(body, arrival)
        except AbsentFieldError as error:
            self.link.leave_out({str(error): 1})
            if self.link.newest is None:
                self.link.report(str(error))
            return
        except (ValueError, OverflowError) as error:
            row = f"{self.topic}: {error}"
        if row is None:
            return
        receipt = self._intake.take_rows(self.link.river, [(1, row)])
        self.link.report(receipt.rejected[0].reason if receipt.rejected else None)
        if receipt.accepted and isinstance(row, Observation):
            self.link.delivered += 1
            self.link.newest = max(row.time, self.link.newest or row.time)

    def _reading(self, body: bytes, arrival: Arrival) -> Observation | None:
        logger = self._logger
        if arrival is Arrival.RETAINED and logger.time_field is None:
            # It comes again at every connection, and would make a dead logger look alive.
            self.link.leave_out({"a retained value with no time": 1})
            return None
        value, time = read_payload(logger, body)
        if value is None:
            self.link.leave_out({MISSING: 1})
            return None
        variable, flag = Variable(logger.variable), None
        if variable is Variable.RAIN and value < 0:
            raise ValueError(f"rain of {value:g} mm is negative")
        if time is None and arrival is Arrival.LIVE:
            time = self._stamp()
        elif time is None:
            time, flag = self._now(), TIME_UNKNOWN
        return Observation(time, logger.station, variable, value, flag)

    def _stamp(self) -> datetime:
        """What a logger sends on the hour arrives just after it, and would miss that cycle."""
        logger, river, now = self._logger, self.link.river, self._now()
        due = now - (now - EPOCH) % timedelta(minutes=logger.every_min)
        if now - due > IN_TRANSIT:
            return now
        with self._store.read() as db:
            batch, variable = readings.last_batch(db, river), Variable(logger.variable)
            last = readings.last_measured(db, river, logger.station, variable, now, batch=batch)
        return now if last and last >= due else due


def river_loggers(
    store: Store, rivers: Iterable[River], stranded: Collection[str]
) -> list[tuple[str, Logger]]:
    """A stranded river keeps those of its file's last good load, or its readings would be lost."""
    found = []
    with store.write() as db:
        for river in rivers:
            own = _loggers_of(river)
            loggers.remember(db, river.id, json.dumps([asdict(logger) for logger in own]))
            found += [(river.id, logger) for logger in own]
        for name in stranded:
            found += [(name, Logger(**f)) for f in json.loads(loggers.recall(db, name) or "[]")]
    return found


def _loggers_of(river: River) -> list[Logger]:
    return [
        Logger(
            source=source.id,
            topic=source.topic or "",
            station=station.id,
            variable=source.variable or station.measures[0],
            every_min=station.every_min,
            unit=source.unit,
            field=source.field,
            time_field=source.time_field,
            timezone=timezone_of(river, source),
        )
        for source in river.file.sources
        if source.kind is Kind.MQTT and (station := river.stations[source.station or ""])
    ]


def handlers(links: Iterable[LoggerLink]) -> dict[str, Callable[[bytes, Arrival], None]]:
    """By topic. One message may carry several quantities, or serve several rivers."""

    def take(group: list[LoggerLink], body: bytes, arrival: Arrival) -> None:
        for link in group:
            link.take(body, arrival)

    groups = defaultdict(list)
    for link in links:
        groups[link.topic].append(link)
    return {topic: partial(take, group) for topic, group in groups.items()}
