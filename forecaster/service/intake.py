"""Readings from anywhere: each is checked, then stored or rejected with its reason."""

import json
import logging
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass
from datetime import datetime
from sqlite3 import Connection

from forecaster.observations import gauges_of
from forecaster.service.hourly.runner import Runner
from forecaster.service.outgoing import Outgoing
from forecaster.service.overrules import with_suspensions
from streams.errors import InputError
from streams.payloads import payload_rows
from streams.readers.options import Gauges
from streams.records import Observation, parse_observation
from streams.store import outbox, readings
from streams.store.database import Store
from streams.store.outbox import Message
from streams.values import format_time

MOST_REASONS_PUBLISHED = 100
log = logging.getLogger(__name__)

Row = Observation | Mapping[str, object] | str  # the text says what is wrong with it


@dataclass(frozen=True)
class Rejection:
    """`row` is None if the whole message is rejected."""

    row: int | None
    reason: str


@dataclass(frozen=True)
class Receipt:
    accepted: int
    rejected: list[Rejection]


def observations_topic(river: str) -> str:
    return f"rivers/{river}/observations"


class Intake:
    def __init__(
        self,
        store: Store,
        outgoing: Outgoing,
        runners: Mapping[str, Runner],
        on_stored: Callable[[str], None],
    ) -> None:
        self.accepted: Counter[str] = Counter()
        self.rejected: Counter[str] = Counter()
        self.last_rejection: dict[str, str] = {}
        self._store, self._outgoing = store, outgoing
        self._runners, self._on_stored = runners, on_stored
        self._gauges = {name: gauges_of(runner.river) for name, runner in runners.items()}

    def take_rows(self, river: str, rows: Iterable[tuple[int, Row]]) -> Receipt:
        """Numbered rows. Returns once the good ones are on disk, as one batch."""
        runner = self._runners.get(river)  # none for a stranded river, whose readings are kept
        good, rejected = [], []
        latest = runner.latest_possible() if runner else None
        for number, row in rows:
            try:
                good.append(_checked(runner, self._gauges.get(river), row, latest))
            except ValueError as error:
                rejected.append(Rejection(number, str(error)))
        if good:
            with self._store.write() as db:
                new = readings.add(db, river, with_suspensions(db, river, good))
                outbox.put(db, self._outgoing.readings(river, new))
            self.accepted[river] += len(good)
            if runner:
                self._on_stored(river)
        if rejected:
            self._note(river, rejected)
        return Receipt(len(good), rejected)

    def amend(
        self, river: str, write: Callable[[Connection], list[Observation]]
    ) -> list[Observation]:
        """For a change that stores rows of its own, and returns them."""
        with self._store.write() as db:
            rows = write(db)
            outbox.put(db, self._outgoing.readings(river, rows))
        self._on_stored(river)
        return rows

    def take_published(self, topic: str, body: bytes) -> Message | None:
        """MQTT has no answer to a message, so the reasons for a rejection are published."""
        river = topic.split("/")[1]
        try:
            receipt = self.take_rows(river, payload_rows(body))
        except InputError as error:
            receipt = Receipt(0, [Rejection(None, str(error))])
            self._note(river, receipt.rejected)
        if not receipt.rejected:
            return None
        answer = {
            "version": 1,
            "accepted": receipt.accepted,
            "rejected_count": len(receipt.rejected),
            "rejected": [asdict(one) for one in receipt.rejected[:MOST_REASONS_PUBLISHED]],
        }
        return Message(json.dumps(answer), f"rivers/{river}/rejections")

    def _note(self, river: str, rejected: list[Rejection]) -> None:
        self.rejected[river] += len(rejected)
        self.last_rejection[river] = reason = rejected[0].reason
        log.warning("rejected %d, first: %s", len(rejected), reason, extra={"river": river})


def _checked(
    runner: Runner | None, gauges: Gauges | None, row: Row, latest: datetime | None
) -> Observation:
    if isinstance(row, str):
        raise ValueError(row)
    observation = row if isinstance(row, Observation) else parse_observation(row, gauges)
    if runner:
        runner.river.check_observation(observation)
    if latest and observation.known_at > latest:
        name = "issued" if observation.issued else "time"
        raise ValueError(
            f"{name} {format_time(observation.known_at)} is in the future: "
            "check the sender's clock and time zone"
        )
    return observation
