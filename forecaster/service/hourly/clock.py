"""Which hour is due: by the wall clock, or by the readings' own times."""

import logging
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from streams.store.schema import EPOCH, MICROSECOND
from streams.values import format_time

HOUR = timedelta(hours=1)
SKEW = timedelta(minutes=5)  # between two honest clocks
log = logging.getLogger(__name__)


def floor_hour(moment: datetime) -> datetime:
    return moment.replace(minute=0, second=0, microsecond=0)


def hour_before(moment: datetime) -> datetime:
    """The last whole hour strictly before it."""
    return floor_hour(moment - MICROSECOND)


def hour_of(moment: datetime) -> datetime:
    """The hour whose cycle takes in a reading known at that moment."""
    return hour_before(moment) + HOUR


class WallClock:
    """The system's time, watched against a steady timer for jumps."""

    def __init__(
        self,
        delay: timedelta,
        now: Callable[[], datetime] = lambda: datetime.now(UTC),
        steady_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.now = now
        self._delay, self._steady_s = delay, steady_s
        self._offset = self._highest_offset = self._read_offset()
        self._jump: tuple[float, str] | None = None

    def due(self) -> datetime:
        return floor_hour(self.now() - self._delay)

    def latest_possible(self) -> datetime:
        """A clock that is set back must not make honest readings look like the future."""
        unbroken = EPOCH + self._highest_offset + timedelta(seconds=self._steady_s())
        return max(self.now(), unbroken) + SKEW

    def trust(self) -> None:
        """The readings bear out the present time."""
        self._highest_offset = self._read_offset()

    def recent_jump(self) -> str | None:
        """What happened, for an hour after a jump."""
        recent = self._jump and self._steady_s() - self._jump[0] < HOUR.total_seconds()
        return self._jump[1] if self._jump and recent else None

    def look_for_jump(self) -> None:
        offset = self._read_offset()
        if abs(jump := offset - self._offset) > SKEW:
            way = "forward" if jump > timedelta(0) else "back"
            to = format_time(self.now().replace(microsecond=0))
            text = f"the system clock jumped {way} by {abs(jump) / HOUR:.1f} h, to {to}"
            self._jump = (self._steady_s(), text)
            log.warning(text)
        self._offset, self._highest_offset = offset, max(offset, self._highest_offset)

    def _read_offset(self) -> timedelta:
        return self.now() - EPOCH - timedelta(seconds=self._steady_s())
