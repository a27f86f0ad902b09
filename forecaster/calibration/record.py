"""A record as arrays, one for each series, with what a fit needs to know of each."""

from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from forecaster.cycle.inputs import hour_time
from forecaster.cycle.quality.counter import UNCOUNTED, by_interval
from forecaster.cycle.quality.verdict import flagged
from forecaster.cycle.screen import SEASON_GAP_H
from forecaster.river.model import Series
from forecaster.river.schema import Gauge
from models.arrays import Bools, Floats
from streams.records import Observation, Variable

_SPIKE_SHARE = 0.5  # of the series' range


@dataclass(frozen=True, eq=False)
class Track:
    """One series in order of time, in hours since 1970."""

    time_h: Floats
    value: Floats

    def __len__(self) -> int:
        return len(self.time_h)

    def where(self, keep: Bools | slice) -> "Track":
        return Track(self.time_h[keep], self.value[keep])

    def between(self, after_h: float, until_h: float) -> "Track":
        return self.where(slice(*np.searchsorted(self.time_h, [after_h, until_h], side="right")))

    def thinned(self, per_hour: int) -> "Track":
        """The last reading of each such part of an hour."""
        return self.where(np.diff(np.ceil(per_hour * self.time_h - 1e-6), append=np.inf) > 0)

    @cached_property
    def hourly(self) -> "Track":
        return self.thinned(1)

    def spacing_h(self, level: float = 0.5) -> float:
        gaps_h = np.diff(self.time_h)
        return float(np.quantile(gaps_h, level, method="lower")) if len(gaps_h) else 1.0

    def level(self, share: float) -> float:
        """The value that is not passed for this share of the time."""
        lasts_h = np.minimum(np.diff(self.time_h, append=self.time_h[-1] + 1), 24)
        return float(np.quantile(self.value, share, weights=lasts_h, method="inverted_cdf"))

    def near(self, time_h: Floats, within_h: float) -> Bools:
        """Whether each time lies in a gap of at most `within_h` between readings."""
        edges_h = np.r_[-np.inf, self.time_h, np.inf]
        before, after = (np.searchsorted(edges_h, time_h, side) for side in ("right", "left"))
        return np.asarray(edges_h[after] - edges_h[before - 1] <= within_h)


@dataclass(frozen=True, eq=False)
class Record:
    tracks: dict[Series, Track]
    told: tuple[Observation, ...]  # other people's forecasts
    notes: tuple[str, ...]
    counts: dict[Series, Track] = field(default_factory=dict)  # as read, behind a track of rain

    @cached_property
    def seasons(self) -> list[tuple[int, int]]:
        """The first and last hour of each stretch in which the river's gauges report."""
        gauges = [t.time_h for (_, v), t in self.tracks.items() if v is not Variable.RAIN]
        hours = np.unique(np.ceil(np.concatenate(gauges))).astype(int)
        breaks = np.flatnonzero(np.diff(hours) > SEASON_GAP_H)
        firsts, lasts = hours[np.r_[0, breaks + 1]], hours[np.r_[breaks, -1]]
        return list(zip(firsts.tolist(), lasts.tolist(), strict=True))

    @property
    def hours(self) -> int:
        return sum(last - first + 1 for first, last in self.seasons)

    def readings(self, first_hour: int, last_hour: int) -> Iterator[list[Observation]]:
        """Those of each hour in turn, as `step` takes them."""
        tracks = self.tracks | self.counts
        edges = np.arange(first_hour - 1, last_hour + 1)
        starts = {s: np.searchsorted(t.time_h, edges, "right") for s, t in tracks.items()}
        for row in range(len(edges) - 1):
            yield [
                Observation(hour_time(track.time_h[i]), *series, float(track.value[i]))
                for series, track in tracks.items()
                for i in range(*starts[series][row : row + 2])
            ]


def gather(observations: Iterable[Observation], stations: Iterable[Gauge] = ()) -> Record:
    """Of two readings at one time the later counts. Whatever is left out is noted."""
    columns: dict[Series, array[float]] = {}
    told, flags = [], 0
    for row in observations:
        flags += flagged(row)
        if not row.issued:
            column = columns.setdefault((row.station, row.variable), array("d"))
            column.extend((row.time.timestamp() / 3600, np.nan if flagged(row) else row.value))
        elif not flagged(row):
            told.append(row)
    counters, counts = {s.id: s for s in stations if s.rain_counter}, dict[Series, Track]()
    tracks, notes = {}, [f"{flags} flagged readings are left out of the fit"] if flags else []
    for (name, variable), column in sorted(columns.items()):
        time_h, value = np.array(column).reshape(-1, 2)[::-1].T
        time_h, latest = np.unique(time_h, return_index=True)
        track = Track(time_h, value[latest]).where(np.isfinite(value[latest]))
        if variable is Variable.RAIN and name in counters:
            counts[name, variable] = track
            track, lost = _rain_of(counters[name], track)
            notes += [f"{name}: {lost} {UNCOUNTED}"] if lost else []
        if not track:
            continue
        if variable is not Variable.RAIN and (spikes := _spikes(track)).any():
            first = f"{hour_time(track.time_h[spikes][0]):%Y-%m-%d %H:%M} UTC"
            notes.append(
                f"{name}: {spikes.sum()} lone spikes of {variable} are left out of the fit, "
                f"the first at {first}"
            )
            track = track.where(~spikes)
        tracks[name, variable] = track
    return Record(tracks, tuple(told), tuple(notes), counts)


def _rain_of(station: Gauge, counts: Track) -> tuple[Track, int]:
    rows = (
        Observation(hour_time(time_h), station.id, Variable.RAIN, count_mm)
        for time_h, count_mm in zip(counts.time_h.tolist(), counts.value.tolist(), strict=True)
    )
    rain, lost = by_interval(station, rows)
    pairs = np.reshape([(row.time.timestamp() / 3600, row.value) for row in rain], (-1, 2))
    return Track(*pairs.T), lost


def _spikes(track: Track) -> Bools:
    """Readings that stand far to one side of both their neighbours."""
    padded = np.pad(track.value, 1, mode="reflect")
    middle = np.median([padded[:-2], track.value, padded[2:]], axis=0)
    return np.asarray(np.abs(track.value - middle) > _SPIKE_SHARE * max(np.ptp(middle), 1e-3))
