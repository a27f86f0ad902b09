"""A forecast of one thing happening, whatever its subject."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from forecaster.cycle.forecast import Quality


@dataclass(frozen=True)
class Chance:
    by_then: Mapping[datetime, float]  # that it has happened by each hour, in order
    quality: Quality

    @property
    def until(self) -> datetime:
        return max(self.by_then)

    @property
    def probability(self) -> float:
        return self.by_then[self.until]

    @property
    def onset(self) -> datetime | None:
        """The first hour by which it is more likely than not."""
        return next((time for time, p in self.by_then.items() if p > 0.5), None)
