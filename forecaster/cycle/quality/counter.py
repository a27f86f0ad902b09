"""A cumulative rain counter, turned into the rain of each interval from the past alone."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from math import isnan, nan

from forecaster.cycle.quality.gauge import RAIN_EXPONENT, RECORD_RAIN_MM, Memory
from forecaster.cycle.quality.verdict import Check, Verdict, trusted
from forecaster.river.schema import Gauge
from streams.records import Observation, Variable

JITTER_MM = 0.5
LIKELY_MM, OF_LAST = 15.0, 3.0  # in an hour
LONGEST_GAP_H = 24.0
UNCOUNTED = "counts of rain fell or leapt, and give no rain"
_SOONEST = 0.9  # of the interval


def is_count(station: Gauge, reading: Observation) -> bool:
    """Others' forecasts of rain are always by interval."""
    return station.rain_counter and reading.variable is Variable.RAIN and not reading.issued


def counted(station: Gauge, memory: Memory, reading: Observation) -> list[Observation] | Verdict:
    """The rain of each interval since the last count, which this one replaces in `memory`."""
    time_s, count_mm = reading.time.timestamp(), reading.value
    every_s = 60 * (station.rain_interval_min or station.every_min)
    if count_mm < 0:
        return Verdict(Check.RANGE, f"a count of {count_mm:g} mm is negative")
    if time_s - memory.count_s < _SOONEST * every_s:
        return []  # its rain is in the next count
    since_s, last_mm = memory.count_s, memory.count_mm
    former_s, former_mm = memory.former_s, memory.former_mm
    memory.count_s, memory.count_mm = time_s, count_mm
    memory.former_s = memory.former_mm = nan
    if isnan(since_s) or time_s - since_s > max(3600 * LONGEST_GAP_H, 2 * every_s):
        return []
    scale = ((time_s - since_s) / 3600) ** RAIN_EXPONENT
    likely_mm = LIKELY_MM * scale + OF_LAST * memory.caught_mm
    if _returned(count_mm, last_mm, former_mm, likely_mm):
        since_s, last_mm = former_s, former_mm
    rain_mm = count_mm - last_mm
    if -JITTER_MM <= rain_mm < 0 and count_mm > last_mm / 2:
        rain_mm, memory.count_mm = 0.0, last_mm
    elif not 0 <= rain_mm <= likely_mm:
        memory.former_s, memory.former_mm = since_s, last_mm
    if rain_mm < 0:
        rolled_mm = rain_mm + (station.rain_counter_max_mm or nan)
        if 0 <= rolled_mm <= RECORD_RAIN_MM * scale / 4 and -rain_mm > 4 * rolled_mm:
            rain_mm = rolled_mm
        elif count_mm <= last_mm / 2 and (count_mm <= likely_mm or trusted(reading)):
            rain_mm = count_mm
        else:
            return Verdict(Check.COUNTER, f"its count fell from {last_mm:g} to {count_mm:g} mm")
    if rain_mm > RECORD_RAIN_MM * scale:
        return Verdict(Check.COUNTER, f"its count leapt from {last_mm:g} to {count_mm:g} mm")
    parts = max(round((time_s - since_s) / every_s), 1)
    share_mm = round(rain_mm / parts, 9)
    memory.caught_mm = share_mm if rain_mm <= likely_mm else memory.caught_mm
    return [
        replace(reading, time=reading.time - timedelta(seconds=back * every_s), value=share_mm)
        for back in reversed(range(parts))
    ]


def _returned(count_mm: float, last_mm: float, former_mm: float, likely_mm: float) -> bool:
    """Whether the last count was a stray one, and this carries on from the one before it."""
    gained_mm = count_mm - former_mm
    if last_mm > former_mm:
        return -JITTER_MM <= gained_mm < (last_mm - former_mm) / 2
    if count_mm - last_mm > likely_mm:
        return -JITTER_MM <= gained_mm < (former_mm - last_mm) / 2
    return -JITTER_MM <= gained_mm <= former_mm / 10 and former_mm - last_mm > 4 * JITTER_MM


def by_interval(station: Gauge, counts: Iterable[Observation]) -> tuple[list[Observation], int]:
    """A whole record of counts in order of time, and how many of them gave no rain to believe."""
    memory, rain, lost = Memory(), dict[datetime, Observation](), 0
    for count in counts:
        found = counted(station, memory, count)
        if isinstance(found, Verdict):
            lost += 1
        else:
            rain |= {row.time: row for row in found}
    return sorted(rain.values(), key=lambda row: row.time), lost
