"""One gauge's readings, as the rain of each step from the start of the first interval."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from forecaster.cycle.quality.gauge import RAIN_EXPONENT, RECORD_RAIN_MM
from forecaster.cycle.quality.verdict import flagged
from forecaster.slopes.gaps import Gaps
from models.arrays import Floats, Ints
from models.hazards.slopes.pressure import STEPS_PER_HOUR
from streams.errors import InputError
from streams.records import Observation, Variable
from streams.values import format_time, quoted

_GAP = 1.5  # intervals between readings; anything less is a clock's jitter
_MOST_HOURS = 100_000


@dataclass(frozen=True, eq=False)
class Storm:
    station: str
    start: datetime
    interval_min: float
    rain_mm: Floats  # by hour and step

    @property
    def hours(self) -> int:
        return len(self.rain_mm)

    def __str__(self) -> str:
        return (
            f"{self.rain_mm.sum():.1f} mm at {self.station} in the {self.hours} h from "
            f"{format_time(self.start)}, in intervals of {self.interval_min:g} min"
        )


def storm_of(
    path: Path,
    readings: Sequence[Observation],
    on_note: Callable[[str], object],
    *,
    hours: int | None = None,
    gauge: str | None = None,
    interval_min: float | None = None,
    gaps: Gaps | None = None,
) -> Storm:
    """Each reading's rain falls evenly through its interval. InputError names `path`."""
    rows = _series(path, readings, gauge, on_note)
    ends_s = np.array([(row.time - rows[0].time).total_seconds() for row in rows])
    spacings_s = np.diff(ends_s)
    if interval_min is None and not len(spacings_s):
        on_note(
            f"{path}: its one reading is taken as an hour's rain; --interval-min says otherwise"
        )
    interval_s = 60 * interval_min if interval_min else min(spacings_s, default=3600.0)
    ends_s += interval_s
    spans_s = np.diff(ends_s, prepend=0)
    hours = math.ceil(ends_s[-1] / 3600 - 1e-9) if hours is None else hours
    holes = spans_s >= _GAP * interval_s
    lengths_s = np.where(holes & (gaps is not Gaps.SPREAD), interval_s, spans_s)

    faults, every = [], f"{interval_s / 60:g} min"
    used = ends_s - spans_s < 3600 * hours
    for at in np.flatnonzero(used):
        rain_mm, time = rows[at].value, format_time(rows[at].time)
        if not 0 <= rain_mm <= RECORD_RAIN_MM * (lengths_s[at] / 3600) ** RAIN_EXPONENT:
            cause = "negative" if rain_mm < 0 else "beyond the world's records"
            faults.append(f"the rain of {rain_mm:g} mm at {time} is {cause}")
    origin = "" if interval_min else _origin(rows, spacings_s)
    if not gaps and len(after := np.flatnonzero(holes & used)):
        first, last = (format_time(rows[at].time) for at in (after[0] - 1, after[0]))
        faults.append(
            f"no reading between {first} and {last}{_more(after)}, where the interval is {every}: "
            "give --gaps dry if nothing fell, or --gaps spread if the later reading holds it all"
            f"{origin}"
        )
    if len(soon := np.flatnonzero(used & (spans_s * _GAP <= interval_s))):
        faults.append(
            f"the reading at {format_time(rows[soon[0]].time)}{_more(soon)} comes too soon for an "
            f"interval of {every}"
        )
    if hours > _MOST_HOURS:
        faults.append(
            f"it runs from {format_time(rows[0].time)} to {format_time(rows[-1].time)}, and "
            f"{hours} h are too many: give --hours {_MOST_HOURS} or fewer"
        )
    if faults:
        raise InputError(f"{path}: {fault}" for fault in faults)

    totals_mm = np.cumsum([0, *(row.value for row in rows)])
    fallen_mm = np.interp(
        np.arange(hours * STEPS_PER_HOUR + 1) * (3600 / STEPS_PER_HOUR),
        np.column_stack([ends_s - lengths_s, ends_s]).ravel(),
        np.column_stack([totals_mm[:-1], totals_mm[1:]]).ravel(),
    )
    if missing_h := (spans_s - interval_s)[holes & used].sum() / 3600:
        taken = "dry" if gaps is Gaps.DRY else "sharing the next reading's rain"
        on_note(f"{path}: {missing_h:g} h have no reading, and are taken as {taken}{origin}")
    if 3600 * hours - ends_s[-1] >= 3600:
        on_note(f"{path}: it ends at {format_time(rows[-1].time)}, and later hours are dry")
    if (later_mm := totals_mm[-1] - fallen_mm[-1]) > 0.05:
        on_note(f"{path}: left out the {later_mm:.1f} mm that fell after hour {hours}")
    start = rows[0].time - timedelta(seconds=interval_s)
    by_step_mm = np.diff(fallen_mm).reshape(hours, STEPS_PER_HOUR)
    return Storm(rows[0].station, start, interval_s / 60, by_step_mm)


def _more(found: Ints) -> str:
    return f" (and {len(found) - 1} more like it)" * (len(found) > 1)


def _origin(rows: Sequence[Observation], spacings_s: Floats) -> str:
    """Where the interval came from, if most readings are further apart."""
    if not len(spacings_s) or np.median(spacings_s) < _GAP * spacings_s.min():
        return ""
    at = int(spacings_s.argmin())
    return (
        f". The readings at {format_time(rows[at].time)} and {format_time(rows[at + 1].time)} set "
        "the interval, though most are further apart: see whether one of them is a stray"
    )


def _series(
    path: Path, readings: Sequence[Observation], gauge: str | None, on_note: Callable[[str], object]
) -> list[Observation]:
    """One station's measured rain, in order of time and with each time once."""
    rain = [row for row in readings if row.variable is Variable.RAIN]
    measured = [row for row in rain if not row.issued]
    if forecasts := len(rain) - len(measured):
        on_note(f"{path}: left out {forecasts} of its rows, which have `issued` and are forecasts")
    stations = sorted({row.station for row in measured})
    if not stations:
        raise InputError(f"{path}: no measured rain")
    if gauge is None and len(stations) > 1:
        raise InputError(f"{path}: it has rain at {', '.join(stations)}: choose one with --gauge")
    if gauge is not None and gauge not in stations:
        raise InputError(f"{path}: no rain at {quoted(gauge)}, only at {', '.join(stations)}")
    own = [row for row in measured if row.station == (gauge or stations[0])]
    believed = [row for row in own if not flagged(row)]
    if not believed:
        raise InputError(f"{path}: all its rain is flagged, as {quoted(own[0].flag)} for one")
    if doubted := len(own) - len(believed):
        on_note(f"{path}: left out {doubted} of its rows, which are flagged")
    by_time = {row.time: row for row in believed}
    if clashes := [row for row in believed if row.value != by_time[row.time].value]:
        raise InputError(
            f"{path}: both {row.value:g} and {by_time[row.time].value:g} mm at "
            f"{format_time(row.time)}"
            for row in clashes
        )
    return [by_time[time] for time in sorted(by_time)]
