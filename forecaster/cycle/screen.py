"""Which readings to believe, and which gauges are overdue."""

from collections.abc import Collection, Iterable
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from forecaster.cycle.quality import rain, water
from forecaster.cycle.quality.counter import counted, is_count
from forecaster.cycle.quality.gauge import Gauge, Memory, as_row, gauges
from forecaster.cycle.quality.verdict import Check, Verdict, flagged, trusted
from forecaster.cycle.quality.witnesses import Witnesses
from forecaster.cycle.state import GaugeLog, State
from forecaster.river.boundaries import rain_gauges
from forecaster.river.model import River, Series
from models.arrays import Floats
from streams.records import Observation, Variable

LEAST_OVERDUE_MIN = 30
SEASON_GAP_H = 7 * 24


class Screened(NamedTuple):
    """In order of time. A counter's believed readings have become the rain of each interval."""

    log: GaugeLog
    believed: list[Observation]
    doubted: dict[Observation, Verdict]

    @property
    def reasons(self) -> list[str]:
        """The last of each series."""
        last = {(r.station, r.variable): verdict for r, verdict in self.doubted.items()}
        return [f"{name}: {what} not used: {v.reason}" for (name, what), v in last.items()]


def new_log(river: River, issued: datetime) -> GaugeLog:
    now_s = np.full((2, 1), issued.timestamp())
    return GaugeLog(now_s[0], now_s[1], np.tile(as_row(Memory()), (len(river.series), 1)))


def forgets(log: GaugeLog, issued: datetime) -> bool:
    """After so long a silence a new season begins, which owes nothing to the last."""
    return bool(issued.timestamp() - log.heard_s[0] > 3600 * SEASON_GAP_H)


def ages_h(log: GaugeLog, hour: int) -> Floats:
    """By series, since its last believed reading; without one, for ever."""
    return np.nan_to_num(hour - log.time_s / 3600, nan=np.inf)


def doubt(river: River, observation: Observation) -> str | None:
    """Why a reading could never be believed, whatever came before it; or None."""
    verdict = _in_itself(gauges(river)[observation.station, observation.variable], observation)
    return verdict.reason if verdict else None


def screen(
    river: River, log: GaugeLog, readings: Iterable[Observation], model: State | None = None
) -> Screened:
    """Judge each reading by those up to its time, and by the forecasts that `model` holds.

    One that is no later than the log's last of its series can be judged only in itself.
    """
    series = {
        key: (gauge, Memory(*row))
        for (key, gauge), row in zip(gauges(river).items(), log.memory.tolist(), strict=True)
    }
    around = Witnesses(
        [pair for pair in series.values() if pair[0].is_rain],
        [pair for pair in series.values() if not pair[0].is_rain],
        model.history if model else None,
        model.issued.timestamp() if model else np.nan,
    )
    by_time: dict[datetime, dict[Series, Observation]] = {}
    for reading in readings:
        at_once = by_time.setdefault(reading.time.astimezone(UTC), {})
        at_once[reading.station, reading.variable] = reading
    # At one time the rain comes first, since it may bear out a rise.
    ordered = sorted(series.items(), key=lambda item: not item[1][0].is_rain)
    believed, doubted = list[Observation](), dict[Observation, Verdict]()
    for time, at_once in sorted(by_time.items()):
        time_s, waiting = time.timestamp(), []
        for key, (gauge, memory) in ordered:
            if not (sent := at_once.get(key)):
                continue
            found = _in_itself(gauge, sent) or [sent]
            if gauge.station.rain_counter and gauge.is_rain and not isinstance(found, Verdict):
                found = counted(gauge.station, memory, sent)
            if isinstance(found, Verdict):
                doubted[sent] = found
                continue
            checks = rain if gauge.is_rain else water
            for reading in found:
                at_s = time_s if reading is sent else reading.time.timestamp()
                if at_s <= memory.seen_s:
                    believed.append(reading)
                else:
                    checks.note(gauge, memory, at_s, reading.value)
                    waiting.append((checks, gauge, memory, at_s, sent, reading))
        for checks, gauge, memory, at_s, sent, reading in waiting:
            verdict = checks.judge(gauge, memory, around, at_s, reading.value)
            if verdict and not trusted(sent):
                doubted[sent] = verdict
            else:
                verdict = None
                believed.append(reading)
            checks.remember(gauge, memory, around, at_s, reading.value, verdict)
    rows = np.array([as_row(memory) for _, memory in series.values()])
    return Screened(log._replace(memory=rows), believed, doubted)


def _in_itself(gauge: Gauge, reading: Observation) -> Verdict | None:
    if reading.flag and flagged(reading):
        return Verdict(Check.FLAG, f"flagged {reading.flag!r}")
    verdict = gauge.out_of_range(reading.value)
    if verdict and is_count(gauge.station, reading) and reading.value >= 0:
        return None
    return verdict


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


def rain_gaps(
    river: River, believed: list[Observation], missing: Collection[Series], issued: datetime
) -> list[str]:
    """Rain gauges that lost a reading within this hour, and counters back from a longer gap."""
    reasons, start = [], issued - timedelta(hours=1)
    for station in rain_gauges(river.file):
        series, expected = (station.id, Variable.RAIN), 60 // station.every_min
        rows = [reading for reading in believed if (reading.station, reading.variable) == series]
        if series not in missing and (lost := expected - len(rows)) > 0:
            reasons.append(f"{station.id}: {lost} of {expected} rain readings missing")
        if earlier_mm := sum(row.value for row in rows if row.time <= start):
            reasons.append(f"{station.id}: {earlier_mm:.3g} mm of rain was counted after its hour")
    return reasons
