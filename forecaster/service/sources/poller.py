"""Polls one feed: from its last stored readings, at a pace that gives way to failure."""

import logging
import threading
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from statistics import median

from forecaster.river.boundaries import rain_interval_h
from forecaster.river.model import River
from forecaster.river.sources import Kind, Source
from forecaster.service.hourly.clock import HOUR, SKEW, WallClock
from forecaster.service.hourly.replay import WARM_UP
from forecaster.service.intake import Intake
from forecaster.service.sources.feed import feed_of
from forecaster.service.sources.link import SourceLink
from streams.links.download import FeedError
from streams.links.feeds import Answer, Query, ask
from streams.records import Observation, Variable
from streams.store import readings
from streams.store.database import Store, StoreError
from streams.values import format_time

OVERLAP = HOUR  # asked for again, for readings that an agency adds or corrects late
LONGEST_CATCH_UP = timedelta(days=30)
LONGEST_PAUSE_S = 1800.0
LEAST_STALE_MIN = 180
MOST_NOTES = 100
log = logging.getLogger(__name__)


class Poller:
    """With no `clock`, the service is on the data clock, and the readings may be of any age."""

    def __init__(
        self, river: River, source: Source, store: Store, intake: Intake, clock: WallClock | None
    ) -> None:
        self.link = SourceLink(river.id, source.id, "not polled yet")
        self.polled = False
        self._river, self._source, self._feed = river, source, feed_of(river, source)
        self._store, self._intake, self._clock = store, intake, clock
        self._failures = 0
        self._stored: set[Observation] = set()  # of the last poll, which the next mostly repeats
        self._newest: dict[str, tuple[datetime, datetime]] = {}  # by station, and when it came
        self._noted: set[str] = set()

    def run(self, stop: threading.Event) -> None:
        while not stop.wait(self.poll(stop)):
            pass

    def poll(self, stop: threading.Event) -> float:
        """The seconds to wait before the next."""
        try:
            answers, problems, wait_s = self._ask_all(stop)
            if stop.is_set():
                return 0.0
            problems += self._take(answers)
        except StoreError as error:
            answers, problems, wait_s = [], [str(error)], None
        # One station's failure must not slow the readings of the others.
        self._failures = 0 if answers and wait_s is None else self._failures + 1
        problems = problems or self._stale()
        more = f"; and {len(problems) - 3} more" if len(problems) > 3 else ""
        self.link.report("; ".join(problems[:3]) + more or None)
        self.polled = True
        every_s = self._source.every_s
        backed_off_s = min(every_s * 2.0 ** min(self._failures - 1, 16), LONGEST_PAUSE_S)
        return max(every_s, backed_off_s, wait_s or 0.0)

    def _now(self) -> datetime:
        return self._clock.now() if self._clock else datetime.now(UTC)

    def _ask_all(self, stop: threading.Event) -> tuple[list[Answer], list[str], float | None]:
        answers, problems, wait_s = [], [], None
        for query in self._feed.queries:
            try:
                answers.append(answer := ask(self._feed, query, self._since(query)))
                problem = self._refuse_unfit_rain(answer) or answer.problem
            except FeedError as error:
                problem, wait_s = str(error), error.wait_s
            if problem:
                problems.append(f"{query.name}: {problem}" if query.name else problem)
            if wait_s is not None or stop.is_set():
                break
        return answers, problems, wait_s

    def _since(self, query: Query) -> datetime | None:
        now, river, stored = self._now(), self._river.id, []
        with self._store.read() as db:
            batch = readings.last_batch(db, river)
            for station, variable in query.targets:
                if last := readings.last_measured(db, river, station, variable, now, batch=batch):
                    stored.append(last)
                    if not self.polled and self._expected(station):
                        self._saw(station, last)
        since = min(stored) - OVERLAP if stored else None
        if self._clock is None and self._source.kind is Kind.URL:
            return since
        if since and since < now - LONGEST_CATCH_UP:
            self._note(f"readings over {LONGEST_CATCH_UP.days} days old are not asked for")
        return max(since or now - WARM_UP, now - LONGEST_CATCH_UP)

    def _refuse_unfit_rain(self, answer: Answer) -> str | None:
        """An agency's 15-minute totals, taken for hourly ones, would be a quarter of the rain."""
        times = defaultdict(set)
        for row in answer.readings:
            if row.variable is Variable.RAIN and self._source.kind is not Kind.URL:
                times[row.station].add(row.time)
        for name, stamps in times.items():
            station = self._river.stations[name]
            if station.rain_counter:
                continue
            interval_min = 60 * rain_interval_h(station)
            steps_min = [(b - a).total_seconds() / 60 for a, b in pairwise(sorted(stamps))]
            if steps_min and (step_min := median(steps_min)) < 0.9 * interval_min:
                kept = [row for row in answer.readings if row.variable is not Variable.RAIN]
                answer.left_out["rain of another interval"] += len(answer.readings) - len(kept)
                answer.readings = kept
                return (
                    f"its rain is of each {step_min:g} min, and that of {name} of each "
                    f"{interval_min:g}: set the station's every_min"
                )
        return None

    def _take(self, answers: list[Answer]) -> list[str]:
        rows = [row for answer in answers for row in answer.readings]
        # Of two values for one time, the later is the correction, at every poll.
        rows = list({(r.time, r.station, r.variable, r.issued): r for r in rows}.values())
        new = sorted((row for row in rows if row not in self._stored), key=lambda r: r.known_at)
        faults = [fault for answer in answers for fault in answer.rejected]
        receipt = self._intake.take_rows(self._river.id, list(enumerate([*new, *faults])))
        refused = {new[r.row] for r in receipt.rejected if r.row is not None and r.row < len(new)}
        self._stored = set(rows) - refused
        self.link.delivered += receipt.accepted
        latest = self._now() + SKEW
        for row in self._stored:
            if row.known_at <= latest:
                self._saw(row.station, row.known_at)
        for answer in answers:
            self.link.leave_out(answer.left_out)
            for note in answer.notes:
                self._note(note)
        if receipt.rejected and not self._stored:
            return [f"every row is rejected, first: {receipt.rejected[0].reason}"]
        return []

    def _expected(self, station: str) -> bool:
        return station in (self._source.stations.values() or [self._source.station])

    def _saw(self, station: str, time: datetime) -> None:
        if station not in self._newest or time > self._newest[station][0]:
            self._newest[station] = (time, self._now())
            self.link.newest = max(time, self.link.newest or time)

    def _stale(self) -> list[str]:
        unseen = [s for s in self._river.stations if self._expected(s) and s not in self._newest]
        if unseen or not self._newest:
            return [f"it answers, but has no reading for {', '.join(unseen) or 'this river'}"]
        problems = []
        for name, (time, came) in sorted(self._newest.items()):
            usual_min = max(LEAST_STALE_MIN, 3 * self._river.stations[name].every_min)
            limit = timedelta(minutes=self._source.stale_after_min or usual_min)
            if self._now() - (time if self._clock else came) > limit:
                problems.append(f"{name} has not advanced since {format_time(time)}")
        return problems

    def _note(self, note: str) -> None:
        if note not in self._noted and len(self._noted) < MOST_NOTES:
            self._noted.add(note)
            log.info(note, extra=self.link.context)
