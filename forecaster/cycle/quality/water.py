"""Stage and discharge: spikes, impossible rates, jumps of datum or unit, and stuck values.

Changes are of level (see `level_of`), and those for an hour scale to other intervals by `_span`.
"""

from math import exp, isnan, nan, sqrt

from forecaster.cycle.quality.gauge import Gauge, Memory
from forecaster.cycle.quality.verdict import Check, Verdict
from forecaster.cycle.quality.witnesses import SURGE_MEMORY_H, Witnesses, level_of
from streams.records import FOOT_M, Variable

LEAST_M, FLOOR_M = 0.3, 0.6  # any stage may change so much in any interval, and in an hour
LEAST_ROOT, FLOOR_SHARE = 1.5, 1.5  # the same of a discharge's root; the share is of itself
OF_DRY_RISE, OF_LARGEST, OF_TREND, OF_RISEN = 2.0, 1.3, 2.0, 0.5
FOR_EACH_MM, TIDAL_SHARE = 0.06, 0.2  # of the floor; rain lifts the sea less
ORDINARY_SURGE, MOST_SURGE, OF_SURGE = 0.7, 2.0, 2.0
FLOW_SURGE = 2.0  # a discharge is allowed so much that half of it is a sign
DRY_MM = 5.0
LEARNS_IN_H, MEMORY_H, BUSY_MEMORY_H = 48.0, 30 * 24.0, 6.0
UNJUDGED_M, IMPOSSIBLE_M = 3.0, 6.0  # in an hour: where nothing tells, and whatever does
UNJUDGED_FALL_M_H = 0.5  # after that first hour
UNJUDGED_FLOORS, IMPOSSIBLE_ROOT = 5.0, 60.0  # the same of a discharge
LEAST_FAILURE_M = 1.0  # a fall that ends on zero
NEAR_BAND_M, BEYOND_BAND_M, MOST_BEYOND = 0.2, 0.8, 2.2
FLAT_M, FLAT_SHARE, LONGEST_HOLD_H = 0.03, 0.1, 24.0
STUCK_AFTER_H, STUCK_MISS_M, RAISED_M, STUCK_WET_MM = 3.0, 0.4, 0.5, 20.0
UNITS = {
    Variable.STAGE: {"ft": 1 / FOOT_M, "cm": 100.0, "mm": 1000.0},
    Variable.DISCHARGE: {"cfs": FOOT_M**-3, "l/s": 1000.0},
}


def judge(
    gauge: Gauge, memory: Memory, around: Witnesses, time_s: float, value: float
) -> Verdict | None:
    """Changes nothing."""
    if isnan(memory.time_s):
        return None
    if memory.shift and not _came_back(gauge, memory, around, time_s, value):
        return _held(gauge, memory, around, time_s, value)
    if value == memory.seen and not memory.shift:
        return _stuck(gauge, memory, around, time_s)
    return _jump(gauge, memory, around, time_s, value)


def note(gauge: Gauge, memory: Memory, time_s: float, value: float) -> None:
    """Before any reading of this time is judged, so that gauges can bear each other out."""
    if memory.surge or memory.risen_m:
        kept = exp((memory.seen_s - time_s) / (3600 * SURGE_MEMORY_H))
        memory.surge *= kept
        memory.risen_m *= kept
    if value > memory.seen and value > memory.value:
        before, hours = level_of(gauge, memory.value), (time_s - memory.time_s) / 3600
        share = (level_of(gauge, value) - before) / _own_rise(gauge, memory, before, hours)
        share *= 1 if gauge.is_stage else FLOW_SURGE
        memory.surge = max(memory.surge, min(share, MOST_SURGE))


def remember(
    gauge: Gauge,
    memory: Memory,
    around: Witnesses,
    time_s: float,
    value: float,
    verdict: Verdict | None,
) -> None:
    if verdict is None:
        if value != memory.value or memory.shift:
            _learn(gauge, memory, around, time_s, value)
        else:
            memory.trend = 0.0
        memory.time_s, memory.value, memory.shift = time_s, value, 0.0
    elif verdict.check is not Check.STUCK:
        jump = level_of(gauge, value) - level_of(gauge, memory.value)
        if not memory.shift or _came_back(gauge, memory, around, time_s, value):
            memory.shift, memory.shift_s = jump, time_s
        elif memory.shift > 0:
            memory.surge = 0.0  # it has been found to be no flood
    if value != memory.seen:
        memory.same_s = time_s
    memory.seen_s, memory.seen = time_s, value
    memory.stuck = float(verdict is not None and verdict.check is Check.STUCK)


def _learn(gauge: Gauge, memory: Memory, around: Witnesses, time_s: float, value: float) -> None:
    level = level_of(gauge, value)
    if isnan(memory.time_s):
        memory.base = level
        return
    change, hours = level - level_of(gauge, memory.value), (time_s - memory.time_s) / 3600
    since_h = (time_s - memory.same_s) / 3600  # since it last learned
    kept, hourly = exp(-since_h / MEMORY_H), change / _span(gauge, hours)
    if abs(change) > LEAST_M:
        if _undoes_leap(memory, value):
            memory.leap_from = memory.leap_to = memory.leap_s = nan
        elif not time_s - memory.leap_s < 3600 * LONGEST_HOLD_H and (
            change * memory.shift > 0 or change > _own_rise(gauge, memory, level - change, hours)
        ):
            memory.leap_from, memory.leap_to, memory.leap_s = memory.value, value, time_s
    memory.known_h += since_h if hours < LEARNS_IN_H / 2 else 0.0
    memory.trend = change / hours
    memory.largest = max(kept * memory.largest, abs(hourly))
    memory.dry_rise *= kept
    if hourly > memory.dry_rise and around.wettest_mm(time_s) < DRY_MM:
        memory.dry_rise = hourly
    if gauge.is_stage and change > memory.risen_m and hours <= 1:
        memory.risen_m = change
    daily = exp(-since_h / 24)
    memory.peak = max(level, daily * memory.peak)
    memory.base = level + (kept if level > memory.base else daily) * (memory.base - level)
    new = 1 - exp(-since_h / BUSY_MEMORY_H)
    memory.busy += new * (abs(change) / since_h - memory.busy)
    memory.lively += new * (min(hours / since_h, 1.0) - memory.lively)


def _undoes_leap(memory: Memory, value: float) -> bool:
    """By its difference or its ratio: a fault that was believed must not outlaw the recovery."""
    leap = memory.leap_to - memory.leap_from
    if abs(value - memory.value + leap) < 0.3 * abs(leap):
        return True
    before = memory.value * memory.leap_from
    return abs(value * memory.leap_to - before) < 0.15 * abs(before)


def _span(gauge: Gauge, hours: float) -> float:
    """Short changes are the steeper; but over a gap, each missed interval may add as much."""
    return sqrt(hours) if hours <= gauge.every_h else hours / sqrt(gauge.every_h)


def _floor(gauge: Gauge, level: float, span: float) -> float:
    if gauge.is_stage:
        return max(LEAST_M, FLOOR_M * span)
    return max(LEAST_ROOT, (LEAST_ROOT + FLOOR_SHARE * abs(level)) * span)


def _own_rise(gauge: Gauge, memory: Memory, level: float, hours: float) -> float:
    span = _span(gauge, hours)
    return max(_floor(gauge, level, span), OF_DRY_RISE * memory.dry_rise * span)


def _impossible(gauge: Gauge, memory: Memory) -> float:
    return IMPOSSIBLE_M if gauge.is_stage else max(IMPOSSIBLE_ROOT, 2 * memory.largest)


def _jump(
    gauge: Gauge, memory: Memory, around: Witnesses, time_s: float, value: float
) -> Verdict | None:
    before, hours = level_of(gauge, memory.value), (time_s - memory.time_s) / 3600
    jump, span = level_of(gauge, value) - before, _span(gauge, hours)
    if value == 0 and -jump > (LEAST_FAILURE_M if gauge.is_stage else 2 * LEAST_ROOT):
        return Verdict(Check.SPIKE, _jump_words(gauge, memory, value))
    floor = _floor(gauge, before, span)
    if memory.lively > 0.5 and memory.seen == memory.value:
        # If it was stuck, the river has moved on meanwhile.
        floor += memory.busy * min((memory.seen_s - memory.same_s) / 3600, 12.0)
    if abs(jump) <= floor or _undoes_leap(memory, value):
        return None
    found = (_rise if jump > 0 else _fall)(gauge, memory, around, time_s, value)
    return found and Verdict(found.check, f"{_jump_words(gauge, memory, value)}, {found.reason}")


def _rise(
    gauge: Gauge, memory: Memory, around: Witnesses, time_s: float, value: float
) -> Verdict | None:
    before, hours = level_of(gauge, memory.value), (time_s - memory.time_s) / 3600
    jump, is_stage = level_of(gauge, value) - before, gauge.is_stage
    whole_h, band = max(hours, 1.0), around.band(gauge, memory, time_s)
    if jump > _impossible(gauge, memory) * whole_h:
        return Verdict(Check.RATE, "faster than a river rises")
    if band and value <= band.high_m + NEAR_BAND_M:
        return None
    if not is_stage and before + jump <= OF_LARGEST * memory.peak:
        return None  # a release that was cut, and is restored
    by_rain = (
        FOR_EACH_MM * around.wettest_mm(time_s) * (TIDAL_SHARE if gauge.tide is not None else 1)
    )
    by_others = 1 + OF_SURGE * max(around.surge(gauge, time_s) - ORDINARY_SURGE, 0.0)
    # The model has heard of the rain already, but a forecast of rain is poor.
    beyond_m = BEYOND_BAND_M * min((1 + by_rain / 4) * by_others, MOST_BEYOND)
    if band and min(jump, value - band.high_m) > beyond_m:
        return Verdict(Check.MODEL, f"where at most {band.high_m:.2f} m was forecast")
    plain = _floor(gauge, before, _span(gauge, hours))
    by_trend = OF_TREND * max(memory.trend * hours, 0.0)
    most = (_own_rise(gauge, memory, before, hours) + by_trend + plain * by_rain) * by_others
    most += OF_RISEN * around.risen_m(gauge, time_s) * is_stage
    if memory.known_h < LEARNS_IN_H or not around.rain_is_known(time_s):
        most = max(most, UNJUDGED_M * whole_h if is_stage else UNJUDGED_FLOORS * plain)
    if jump > most:
        return Verdict(Check.SPIKE, "more than the rain and the other gauges bear out")
    return None


def _fall(
    gauge: Gauge, memory: Memory, around: Witnesses, time_s: float, value: float
) -> Verdict | None:
    hours = (time_s - memory.time_s) / 3600
    fall, band = memory.value - value, around.band(gauge, memory, time_s)
    usual = OF_LARGEST * memory.largest * _span(gauge, hours)
    if not gauge.is_stage:
        fall = level_of(gauge, memory.value) - level_of(gauge, value)
        steep = fall > usual and memory.known_h >= LEARNS_IN_H
        return Verdict(Check.SPIKE, "more than this gauge is known to fall") if steep else None
    if band and value >= band.low_m - NEAR_BAND_M:
        return None
    unjudged_m = UNJUDGED_M + UNJUDGED_FALL_M_H * max(hours - 1, 0.0)
    if fall > max(unjudged_m, usual):
        return Verdict(Check.RATE, "faster than a river falls")
    if band and min(fall, band.low_m - value) > BEYOND_BAND_M:
        # Unless it only undoes a spike that was believed, and that the model followed.
        if fall > OF_LARGEST * memory.trend * gauge.every_h:
            return Verdict(Check.MODEL, f"where at least {band.low_m:.2f} m was forecast")
    elif fall > usual and memory.known_h >= LEARNS_IN_H:
        return Verdict(Check.SPIKE, "more than this gauge is known to fall")
    return None


def _departure(
    gauge: Gauge, memory: Memory, around: Witnesses, time_s: float, value: float
) -> float:
    """From where the river is thought to be, as a share of the doubted jump."""
    band = around.band(gauge, memory, time_s)
    expected = band.middle_m if band else level_of(gauge, memory.value)
    return (level_of(gauge, value) - expected) / memory.shift


def _came_back(
    gauge: Gauge, memory: Memory, around: Witnesses, time_s: float, value: float
) -> bool:
    if value == memory.seen:
        return False
    undone = (level_of(gauge, memory.seen) - level_of(gauge, value)) / memory.shift
    return undone > 0.75 or _departure(gauge, memory, around, time_s, value) < 0.25


def _held(
    gauge: Gauge, memory: Memory, around: Witnesses, time_s: float, value: float
) -> Verdict | None:
    """Of a reading that stays where a doubted jump went: None if it bears the jump out."""
    is_stage, words = gauge.is_stage, _jump_words(gauge, memory, value)
    if is_stage and memory.shift < 0 and value in (0, memory.seen):
        return Verdict(Check.DATUM, f"{words}, and it has stayed there")
    hours = (time_s - memory.seen_s) / 3600
    if is_stage and value - memory.seen > IMPOSSIBLE_M * max(hours, 1.0):
        return Verdict(Check.RATE, f"{words}, faster than a river rises")
    if time_s - memory.shift_s > 3600 * LONGEST_HOLD_H:
        return None
    reverses = memory.shift * (memory.leap_to - memory.leap_from) < 0
    if reverses and time_s - memory.leap_s < 3600 * LONGEST_HOLD_H:
        return None  # the jump that was believed may have been the fault
    unit, factor = _other_unit(gauge, memory)
    if not (is_stage or unit):
        return None  # a dam's release does step and stay
    departure = _departure(gauge, memory, around, time_s, value)
    move = abs(level_of(gauge, value / factor) - level_of(gauge, memory.seen / factor))
    flat = move <= max(FLAT_M, min(3 * memory.busy * hours, FLAT_SHARE * abs(memory.shift)))
    if memory.shift < 0:
        if departure > 1.25 and not flat:
            return None
    elif unit and memory.shift > _impossible(gauge, memory):
        pass  # no witness can speak for that
    elif (
        abs(departure - 1) > 0.25
        or not flat
        or not around.neighbours(gauge, time_s)
        or around.surge(gauge, time_s) > ORDINARY_SURGE
        or around.wettest_mm(time_s) > DRY_MM
        or not (around.rain_is_known(time_s) or around.band(gauge, memory, time_s))
    ):
        return None
    if unit:
        return Verdict(Check.UNIT, f"{words}, as if it were now sent {unit}")
    return Verdict(Check.DATUM, f"{words}, and it has stayed there, as if its datum had moved")


def _other_unit(gauge: Gauge, memory: Memory) -> tuple[str | None, float]:
    first = level_of(gauge, memory.value) + memory.shift
    first *= 1 if gauge.is_stage else abs(first)
    for name, factor in UNITS[gauge.variable].items():
        if abs(first - factor * memory.value) < 0.05 * abs(first):
            return f"in {name}", factor
        if abs(factor * first - memory.value) < 0.05 * abs(memory.value):
            return f"as {name}, though it is not", 1 / factor
    return None, 1.0


def _stuck(gauge: Gauge, memory: Memory, around: Witnesses, time_s: float) -> Verdict | None:
    """A pool or a base flow is still too, so there must be a sign that this one has moved."""
    still_h = (time_s - memory.same_s) / 3600
    if still_h < min(STUCK_AFTER_H, max(6 * gauge.every_h, 1.0)) or memory.seen_s == memory.same_s:
        return None
    sign = None if memory.stuck else _sign_of_movement(gauge, memory, around, time_s, still_h)
    if not (sign or memory.stuck):
        return None
    words = f"stuck at {memory.seen:g} {_unit(gauge)} for {still_h:.0f} h"
    return Verdict(Check.STUCK, f"{words}, {sign}" if sign else words)


def _sign_of_movement(
    gauge: Gauge, memory: Memory, around: Witnesses, time_s: float, still_h: float
) -> str | None:
    raised = _is_raised(gauge, memory)
    # A release may be set to a new figure, and then reported as exactly that.
    set_so = not gauge.is_stage and memory.value == memory.leap_to
    if (raised or gauge.tide is not None) and memory.lively > 0.5 and not set_so:
        is_stage = gauge.is_stage
        due = STUCK_MISS_M if is_stage else 0.2 * abs(level_of(gauge, memory.value))
        if memory.busy * still_h > due and (is_stage or still_h >= 2 * STUCK_AFTER_H):
            return "though it was moving"
    # The newer a forecast, the more it has been drawn towards the stuck value.
    for band in filter(None, (around.band(gauge, memory, time_s, older_h) for older_h in (0, 2))):
        if band.low_m - memory.value > STUCK_MISS_M:
            return f"where at least {band.low_m:.2f} m was forecast"
        if raised and memory.value - band.high_m > STUCK_MISS_M:
            return f"where at most {band.high_m:.2f} m was forecast"
    if not raised and around.wettest_mm(time_s) > STUCK_WET_MM:
        others = around.neighbours(gauge, time_s)
        if len(others) > 1 and all(_is_raised(*other) for other in others):
            return "though it has rained and every other gauge has risen"
    return None


def _is_raised(gauge: Gauge, memory: Memory) -> bool:
    above = level_of(gauge, memory.value) - memory.base
    return above > RAISED_M + (0 if gauge.is_stage else abs(memory.base))


def _unit(gauge: Gauge) -> str:
    return "m" if gauge.is_stage else "m3/s"


def _jump_words(gauge: Gauge, memory: Memory, value: float) -> str:
    return f"a jump of {value - memory.value:+.2f} {_unit(gauge)} to {value:g} {_unit(gauge)}"
