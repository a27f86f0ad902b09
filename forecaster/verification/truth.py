"""The measured stages that forecasts are scored against. Nothing is interpolated."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from forecaster.cycle.quality.verdict import flagged
from forecaster.cycle.screen import doubt
from forecaster.river.model import River
from models.arrays import Bools, Floats
from streams.records import Observation, Variable

SAME_TIME_S = 30.0  # a logger may stamp its reading a few seconds off the hour
DAY_S = 86400.0


@dataclass(frozen=True, eq=False)
class Stages:
    """One station's readings, in order of time, which is in seconds since 1970."""

    time_s: Floats
    stage_m: Floats

    def at(self, time_s: Floats) -> Floats:
        """The reading that stands at each time, or NaN."""
        before = self._latest(time_s, SAME_TIME_S)
        after = Stages(-self.time_s[::-1], self.stage_m[::-1])._latest(-time_s, SAME_TIME_S)
        return np.where(np.isnan(before), after, before)

    def persistence(self, issued_s: Floats) -> Floats:
        """The last reading up to each time, or NaN if it is over a day old."""
        return self._latest(issued_s, DAY_S)

    def near_above(self, time_s: Floats, stage_m: float) -> Bools:
        """Whether each time is within a day of a reading above that stage."""
        above_s = self.time_s[self.stage_m > stage_m]
        since = np.searchsorted(above_s, time_s - DAY_S)
        return np.searchsorted(above_s, time_s + DAY_S, "right") > since

    def between(self, start_s: float, end_s: float) -> "Stages":
        span = slice(*np.searchsorted(self.time_s, [start_s, np.nextafter(end_s, np.inf)]))
        return Stages(self.time_s[span], self.stage_m[span])

    def _latest(self, time_s: Floats, oldest_s: float) -> Floats:
        index = np.searchsorted(self.time_s, time_s, "right")
        age_s = time_s - np.append(-np.inf, self.time_s)[index]
        return np.where(age_s <= oldest_s, np.append(np.nan, self.stage_m)[index], np.nan)


def measured_stages(
    river: River, observations: Iterable[Observation], stations: Iterable[str]
) -> tuple[dict[str, Stages], list[str]]:
    """The stages of those stations, and notes of what was left out.

    As in the cycle, the last row for a time corrects the others. A sudden jump stays, though the
    cycle may have doubted it: a flood that was missed must count.
    """
    rows: dict[str, dict[float, Observation]] = {station: {} for station in stations}
    foreign, corrected = dict.fromkeys(rows, 0), dict.fromkeys(rows, 0)
    for row in observations:
        if row.variable is not Variable.STAGE or row.station not in rows:
            continue
        if row.issued:
            foreign[row.station] += 1
            continue
        time_s = row.time.timestamp()
        corrected[row.station] += rows[row.station].get(time_s, row) != row
        rows[row.station][time_s] = row

    stages, notes = {}, []
    for station, by_time in rows.items():
        good = sorted((time_s, row) for time_s, row in by_time.items() if not flagged(row))
        kept = [(time_s, row.value) for time_s, row in good if not doubt(river, row)]
        stages[station] = Stages(*np.reshape(kept, (-1, 2)).T.copy())
        left_out = {
            "flagged": len(by_time) - len(good),
            "outside the station's possible range": len(good) - len(kept),
            "corrected by a later row": corrected[station],
            "with `issued` (others' forecasts)": foreign[station],
        }
        if counts := [f"{count:,} {cause}" for cause, count in left_out.items() if count]:
            notes.append(f"{station}: stage rows not taken as truth: {', '.join(counts)}")
    return stages, notes
