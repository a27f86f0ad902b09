"""What /status shows of one source."""

import logging
from collections import Counter
from collections.abc import Mapping
from datetime import datetime

from streams.values import format_time

MOST_CAUSES = 50
log = logging.getLogger(__name__)


class SourceLink:
    """One thread writes to it; any may read. `delivered` counts the readings stored."""

    def __init__(self, river: str, source: str, error: str | None = None) -> None:
        self.river, self.name = river, f"source:{river}/{source}"
        self.context = {"river": river, "connection": self.name}
        self.error = error
        self.delivered = 0
        self.left_out: Counter[str] = Counter()
        self.newest: datetime | None = None

    def report(self, error: str | None) -> None:
        if error and error != self.error:
            log.warning(error, extra=self.context)
        elif self.error and not error:
            log.info("giving readings", extra=self.context)
        self.error = error

    def leave_out(self, counts: Mapping[str, int]) -> None:
        for cause, count in counts.items():
            if cause not in self.left_out and len(self.left_out) >= MOST_CAUSES:
                cause = "other causes"
            if cause not in self.left_out:
                log.info("left out %d: %s", count, cause, extra=self.context)
            self.left_out[cause] += count

    def details(self) -> dict[str, object]:
        return {"newest": self.newest and format_time(self.newest), "left_out": dict(self.left_out)}
