"""What the rain, the other gauges and the model say of a reading, up to its own time."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, copysign, exp, isnan, sqrt
from typing import NamedTuple

from forecaster.cycle.history import History
from forecaster.cycle.quality.gauge import Gauge, Memory

WET_MEMORY_H, SURGE_MEMORY_H = 6.0, 3.0
TIDE_BAND = 0.3  # of its largest hourly change: only the mean of a tide's forecast is kept
PROVEN_H = 12  # before which the model is still finding its feet


class Band(NamedTuple):
    """The 5%, 50% and 95% stages of a forecast."""

    low_m: float
    middle_m: float
    high_m: float


def level_of(gauge: Gauge, value: float) -> float:
    """A discharge varies about as the square of a depth does."""
    return value if gauge.is_stage else copysign(sqrt(abs(value)), value)


def reports(gauge: Gauge, memory: Memory, time_s: float) -> bool:
    return time_s - memory.time_s <= 3600 * max(2 * gauge.every_h, 1.0)


def wet_mm(memory: Memory, time_s: float) -> float:
    if not memory.wet_mm:
        return 0.0
    return memory.wet_mm * exp(min(memory.time_s - time_s, 0.0) / (3600 * WET_MEMORY_H))


@dataclass(slots=True)
class Witnesses:
    rain: Sequence[tuple[Gauge, Memory]]
    water: Sequence[tuple[Gauge, Memory]]
    history: History | None
    issued_s: float  # of that history's newest forecast

    def wettest_mm(self, time_s: float) -> float:
        return max([wet_mm(memory, time_s) for _, memory in self.rain], default=0.0)

    def rain_is_known(self, time_s: float) -> bool:
        return any(reports(gauge, memory, time_s) for gauge, memory in self.rain)

    def neighbours(self, of: Gauge, time_s: float) -> list[tuple[Gauge, Memory]]:
        """Those at other stations that still report. A station's stage and flow fail together."""
        return [
            (g, m) for g, m in self.water if g.station is not of.station and reports(g, m, time_s)
        ]

    def surge(self, of: Gauge, time_s: float) -> float:
        """The greatest elsewhere. A doubted rise counts too: two at once bear each other out."""
        return max(
            [
                memory.surge * exp(min(memory.seen_s - time_s, 0.0) / (3600 * SURGE_MEMORY_H))
                for gauge, memory in self.water
                if gauge.station is not of.station and not isnan(memory.seen_s)
            ],
            default=0.0,
        )

    def risen_m(self, of: Gauge, time_s: float) -> float:
        """The greatest elsewhere: a tide's bore comes up the river unannounced by any rain."""
        return max([m.risen_m for _, m in self.neighbours(of, time_s)], default=0.0)

    def band(self, gauge: Gauge, memory: Memory, time_s: float, older_h: int = 0) -> Band | None:
        """For the end of that time's hour, from the newest forecast or one so much older."""
        history = self.history
        if history is None or history.hours[0] < PROVEN_H:
            return None
        lead = ceil((time_s - self.issued_s) / 3600) - 1 + older_h
        if not 0 <= lead < history.issued_m.shape[1]:
            return None
        if gauge.column is not None:
            return Band(*history.issued_m[older_h, lead, gauge.column].tolist())
        if gauge.tide is None or older_h:
            return None
        middle_m = float(history.boundary[lead + 1, gauge.tide]) - gauge.station.datum_m
        half_m = TIDE_BAND * memory.largest
        return Band(middle_m - half_m, middle_m, middle_m + half_m)
