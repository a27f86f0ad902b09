"""Which readings to believe, and which gauges are overdue."""

from collections.abc import Collection, Iterable
from datetime import datetime

import numpy as np

from forecaster.cycle.state import GaugeLog, State
from forecaster.river.boundaries import rain_gauges, rain_interval_h
from forecaster.river.model import River, Series
from models.arrays import Floats
from streams.records import Observation, Variable

GOOD_FLAGS = ("", "ok", "good")
BELOW_BED_M, ABOVE_SURVEY_M = 3.0, 20.0  # wide, since a section may be approximate
MOST_JUMP_M = 3.0  # within an hour, and for each hour of a longer gap
MOST_FALL_M_H = 0.5  # after that first hour
LEAST_FAILURE_M = 1.0  # a fall that ends on zero, or sticks at a doubted value
MOST_DISCHARGE_M3S = 4e5  # more than the Amazon in flood
LEAST_OVERDUE_MIN = 30
SEASON_GAP_H = 7 * 24


def new_log(river: River, issued: datetime) -> GaugeLog:
    now_s = np.full((2, 1), issued.timestamp())
    return GaugeLog(*now_s, *np.full((3, len(river.series)), np.nan))


def forgets(log: GaugeLog, issued: datetime) -> bool:
    """After so long a silence a new season begins, which owes nothing to the last."""
    return bool(issued.timestamp() - log.heard_s[0] > 3600 * SEASON_GAP_H)


def ages_h(log: GaugeLog, hour: int) -> Floats:
    """By series, since its last believed reading; without one, for ever."""
    return np.nan_to_num(hour - log.time_s / 3600, nan=np.inf)


def doubt(river: River, state: State | None, observation: Observation) -> str | None:
    """Why a reading is not believed, or None if it is."""
    return _doubt(river, state.log if state else None, observation)


def flagged(reading: Observation) -> bool:
    """Whether its source marked it as anything but good."""
    return (reading.flag or "").lower() not in GOOD_FLAGS


def screen(
    river: River, log: GaugeLog, readings: Iterable[Observation]
) -> tuple[GaugeLog, list[Observation], list[str]]:
    """The new log, the believed readings in order of time, and the reasons for the rest."""
    log = GaugeLog(*(values.copy() for values in log))
    corrected = {(r.time, r.station, r.variable): r for r in readings}
    believed, reasons = [], {}
    for _, reading in sorted(corrected.items()):
        index = river.series[reading.station, reading.variable]
        if cause := _doubt(river, log, reading):
            reasons[index] = f"{reading.station}: {reading.variable} not used: {cause}"
        else:
            log.time_s[index], log.value[index] = reading.time.timestamp(), reading.value
            believed.append(reading)
        log.seen_value[index] = reading.value
    return log, believed, list(reasons.values())


def _doubt(river: River, log: GaugeLog | None, reading: Observation) -> str | None:
    station, value = river.stations[reading.station], reading.value
    if flagged(reading):
        return f"flagged {reading.flag!r}"
    if reading.variable is Variable.RAIN:
        hours = rain_interval_h(station)
        # Jennings's envelope of the world's greatest rainfalls.
        return None if 0 <= value <= 422 * hours**0.475 else f"{value:g} mm is beyond any record"
    if reading.variable is Variable.DISCHARGE:
        if value < 0 and any(i.station == station.id and not i.lateral for i in river.file.inflows):
            return f"an inflow of {value:g} m3/s is negative"
        return None if abs(value) <= MOST_DISCHARGE_M3S else f"{value:g} m3/s is beyond any river"
    low_m, high_m = _stage_range_m(river, station.id)
    if not low_m <= value <= high_m:
        return f"{value:g} m is outside the possible {low_m:.1f} to {high_m:.1f} m; check datum_m"
    if log is None:
        return None
    index = river.series[station.id, Variable.STAGE]
    hours = max(1.0, abs(reading.time.timestamp() - log.time_s[index]) / 3600)
    jump_m, seen_m = value - log.value[index], log.seen_value[index]
    # A second reading that bears out a rise is believed: a flash flood looks like a spike.
    if jump_m > MOST_JUMP_M * hours and abs(value - seen_m) > MOST_JUMP_M:
        return f"a jump of {jump_m:+.2f} m to {value:g} m"
    # A fall needs more, since a gauge that dies in a flood would otherwise clear its alert.
    falls = -jump_m > MOST_JUMP_M + MOST_FALL_M_H * (hours - 1)
    dead = jump_m < -LEAST_FAILURE_M and value in (0, seen_m)
    return f"a jump of {jump_m:+.2f} m to {value:g} m" if falls or dead else None


def _stage_range_m(river: River, name: str) -> tuple[float, float]:
    """On the gauge."""
    station = river.stations[name]
    if rating := river.rating_of(station):
        return rating.extended[0][0] - BELOW_BED_M, rating.stage_m[-1] + ABOVE_SURVEY_M
    feet = [
        river.foot_node(outlet.reach) for outlet in river.file.outlets if outlet.station == name
    ]
    node = river.station_nodes.get(name, feet[0] if feet else None)
    if node is None:
        return -500.0, 9000.0
    table = river.network.tables[node]
    # The sea can fall well below the bed of a river that spills into it.
    low_m = table.bed_m - (ABOVE_SURVEY_M if feet else BELOW_BED_M)
    return low_m - station.datum_m, table.top_m + ABOVE_SURVEY_M - station.datum_m


def overdue(river: River, log: GaugeLog, issued: datetime) -> dict[Series, str]:
    """Each series whose reading is missing, with the words for it."""
    missing = {}
    for (name, variable), index in river.series.items():
        never = np.isnan(log.time_s[index])
        age_min = (issued.timestamp() - (log.since_s[0] if never else log.time_s[index])) / 60
        if never or age_min >= max(river.stations[name].every_min, LEAST_OVERDUE_MIN):
            span = f"for {age_min // 60:.0f} h" if age_min >= 60 else f"for {age_min:.0f} min"
            missing[name, variable] = f"{name}: no {variable} {span if age_min else 'yet'}"
    return missing


def silent(river: River, log: GaugeLog, issued: datetime) -> bool:
    """Whether no gauge of stage or discharge has been heard for `unknown_after_h`."""
    since_s = issued.timestamp() - 3600 * river.file.forecast.unknown_after_h
    gauges = (index for (_, v), index in river.series.items() if v is not Variable.RAIN)
    return not any(log.time_s[index] > since_s for index in gauges)


def rain_gaps(river: River, believed: list[Observation], missing: Collection[Series]) -> list[str]:
    """Rain gauges that still report, but lost a reading within this hour."""
    reasons = []
    for station in rain_gauges(river.file):
        series, expected = (station.id, Variable.RAIN), 60 // station.every_min
        count = sum((reading.station, reading.variable) == series for reading in believed)
        if series not in missing and count < expected:
            reasons.append(f"{station.id}: {expected - count} of {expected} rain readings missing")
    return reasons
