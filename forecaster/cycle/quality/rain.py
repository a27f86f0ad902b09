"""Rain: a downpour that nothing else has noticed, and a gauge that misses what the others catch."""

from math import isnan

from forecaster.cycle.quality.gauge import RAIN_EXPONENT, Gauge, Memory
from forecaster.cycle.quality.verdict import Check, Verdict
from forecaster.cycle.quality.witnesses import Witnesses, reports, wet_mm

DOWNPOUR_MM, OF_WET = 60.0, 3.0  # in an hour, out of a dry sky
BLOCKED_MM = 60.0
STUCK_AFTER_H, LEAST_STUCK_MM_H = 6.0, 2.0


def judge(
    gauge: Gauge, memory: Memory, around: Witnesses, time_s: float, rain_mm: float
) -> Verdict | None:
    """Changes nothing."""
    if rain_mm == 0:
        if memory.missed_mm > BLOCKED_MM:
            caught = f"every other gauge has caught over {BLOCKED_MM:g} mm"
            return Verdict(Check.NEIGHBOURS, f"it has stayed dry while {caught}")
        return None
    others = _others(gauge, around, time_s)
    if rain_mm == memory.seen and rain_mm >= LEAST_STUCK_MM_H * gauge.every_h:
        still_h = (time_s - memory.same_s) / 3600
        alone = bool(others) and not any(other.seen for _, other in others)
        if memory.stuck or (alone and still_h >= max(STUCK_AFTER_H, 3 * gauge.every_h)):
            return Verdict(Check.STUCK, f"stuck at {rain_mm:g} mm for {still_h:.0f} h")
    # Its own last reading counts even if it was doubted: a second bears out the first.
    own_mm = 0.0 if isnan(memory.seen) else memory.seen / gauge.every_h**RAIN_EXPONENT
    wettest_mm = max([own_mm, around.wettest_mm(time_s), *(other.newest_mm for _, other in others)])
    most_mm = (DOWNPOUR_MM + OF_WET * wettest_mm) * gauge.every_h**RAIN_EXPONENT
    if rain_mm > most_mm * (1 + around.surge(gauge, time_s)) and (
        others or around.neighbours(gauge, time_s)
    ):
        return Verdict(Check.SPIKE, f"{rain_mm:g} mm, which no other gauge bears out")
    return None


def note(gauge: Gauge, memory: Memory, time_s: float, rain_mm: float) -> None:
    """Before any reading of this time is judged, so that gauges can bear each other out."""
    memory.newest_mm = rain_mm


def remember(
    gauge: Gauge,
    memory: Memory,
    around: Witnesses,
    time_s: float,
    rain_mm: float,
    verdict: Verdict | None,
) -> None:
    if rain_mm != memory.seen:
        memory.same_s, memory.missed_mm = time_s, 0.0
    elif rain_mm == 0 and len(around.rain) > 2:
        rates = [m.value / g.every_h for g, m in _others(gauge, around, time_s)]
        memory.missed_mm += min(rates) * gauge.every_h * _new_share(gauge) if len(rates) > 1 else 0
    if verdict is None:
        memory.wet_mm = wet_mm(memory, time_s) + rain_mm * _new_share(gauge)
        memory.time_s, memory.value = time_s, rain_mm
    memory.seen_s, memory.seen = time_s, rain_mm
    memory.stuck = float(verdict is not None and verdict.check is Check.STUCK)


def _new_share(gauge: Gauge) -> float:
    """Running totals overlap."""
    station = gauge.station
    return 1.0 if station.rain_counter else min(station.every_min / 60 / gauge.every_h, 1.0)


def _others(gauge: Gauge, around: Witnesses, time_s: float) -> list[tuple[Gauge, Memory]]:
    return [(g, m) for g, m in around.rain if g is not gauge and reports(g, m, time_s)]
