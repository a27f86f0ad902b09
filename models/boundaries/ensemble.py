"""All of a river's uncertain boundaries, advanced together one hour at a time.

The past hour and the hours ahead are the same operation; the hours ahead have no readings.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.boundaries.process import Belief, Process
from models.boundaries.rain import STEPS_PER_HOUR, Basin, RainReading, Wetness
from models.noise import correlated, standard

SHARES = np.linspace(0, 1, STEPS_PER_HOUR + 1)  # the times within an hour
_INFLOW_CORRELATION = 0.6  # one storm feeds them all
_DISCHARGE_READING_SD = 0.02  # relative
_GIVEN_MEAN_SD_M, _GUESSED_MEAN_SD_M = 0.1, 1.0


class Readings(NamedTuple):
    """One series within an hour, in order of time."""

    share: Floats
    value: Floats


@dataclass(frozen=True)
class InflowSeries:
    """√Q = √(base flow + runoff) + process, so errors grow with the flow.

    Q is negative only while a gauge shows a withdrawal; the root then carries the sign.
    """

    process: Process
    base_m3s: float
    catchments: tuple[int, ...]
    relative_sd: float
    floor_sd_m3s: float
    may_withdraw: bool = False

    def hourly_sd(self, flow_m3s: float) -> float:
        raised_m3s = flow_m3s * (1 + self.relative_sd) + self.floor_sd_m3s
        return float(np.sqrt(raised_m3s) - np.sqrt(flow_m3s))


@dataclass(frozen=True)
class StageSeries:
    process: Process
    mean_m: float | None  # None: learned, from the first reading on
    hourly_sd_m: float
    reading_sd_m: float


class BoundaryState(NamedTuple):
    latest: Floats  # series, member
    beliefs: tuple[Belief, ...]
    wetness: Wetness

    def take(self, members: Ints) -> "BoundaryState":
        wet = self.wetness
        return BoundaryState(
            self.latest[:, members],
            tuple(belief._replace(members=belief.members[:, members]) for belief in self.beliefs),
            wet._replace(
                stores_mm=np.ascontiguousarray(wet.stores_mm[..., members]),
                drawn_mm_h=wet.drawn_mm_h[..., members],
                root=wet.root[:, members],
            ),
        )


@dataclass(frozen=True, eq=False)
class Boundaries:
    series: tuple[InflowSeries | StageSeries, ...]
    basin: Basin

    def start(
        self, readings: Mapping[int, Readings], members: int, rng: np.random.Generator
    ) -> BoundaryState:
        """The state an hour before the first readings, which only set its scale.

        A stage series with no mean must have one.
        """
        beliefs, latest = [], np.zeros((len(self.series), members))
        for index, series in enumerate(self.series):
            first = float(readings[index].value[-1]) if index in readings else None
            if isinstance(series, InflowSeries):
                latest[index] = level = series.base_m3s if first is None else first
                # With no base flow given, the river's usual flow is learned.
                mean = _root(level) if not series.base_m3s else 0.0
                prior = mean, abs(mean) / 2, series.hourly_sd(abs(level))
            elif series.mean_m is not None:
                prior = series.mean_m, _GIVEN_MEAN_SD_M, series.hourly_sd_m
            else:
                prior = readings[index].value[-1], _GUESSED_MEAN_SD_M, series.hourly_sd_m
            beliefs.append(series.process.start(*prior, members, rng))
        return BoundaryState(latest, tuple(beliefs), self.basin.start(members))

    def advance(
        self,
        state: BoundaryState,
        hour: int,
        readings: Mapping[int, Readings],
        rain: Sequence[RainReading],
        rng: np.random.Generator,
        *,
        ahead: bool = False,
    ) -> tuple[BoundaryState, Floats]:
        """To `hour` (counted from 1970), with the values at SHARES by time, series and member."""
        members = state.latest.shape[1]
        wetness, runoff_m3s = self.basin.advance(state.wetness, rain, rng, ahead=ahead)
        storm = correlated(rng, _INFLOW_CORRELATION, len(self.series), members)
        # Drawn whether or not they are needed, so that a lost reading changes no other draw.
        misread = standard(rng, len(self.series), members)
        values, beliefs = np.empty((len(SHARES), *state.latest.shape)), []
        for index, (series, belief) in enumerate(zip(self.series, state.beliefs, strict=True)):
            seen, latest = readings.get(index), state.latest[index]
            if isinstance(series, InflowSeries):
                expected_m3s = series.base_m3s + runoff_m3s[:, series.catchments].sum(axis=1)
                recent_m3s = np.r_[latest.mean(), seen.value if seen else ()]
                least_m3s = -np.inf if series.may_withdraw and recent_m3s.min() < 0 else 0.0
                level_m3s = np.abs(np.maximum(recent_m3s[[0, -1]], least_m3s)).max()
                belief = series.process.advance(
                    belief, series.hourly_sd(level_m3s), storm[index], rng
                )
                belief, path = _inflow(
                    series, belief, hour, np.sqrt(expected_m3s), seen, misread[index]
                )
                values[:, index] = np.maximum(
                    _through(np.maximum(path, least_m3s), latest, seen), least_m3s
                )
            else:
                belief = series.process.advance(
                    belief, series.hourly_sd_m, standard(rng, members), rng
                )
                belief, path = _stage(series, belief, hour, seen, misread[index])
                values[:, index] = _through(path, latest, seen)
            beliefs.append(belief)
        return BoundaryState(values[-1].copy(), tuple(beliefs), wetness), values


def _inflow(
    series: InflowSeries,
    belief: Belief,
    hour: int,
    expected_root: Floats,
    seen: Readings | None,
    misread: Floats,
) -> tuple[Belief, Floats]:
    if seen:
        share, root = seen.share[-1], _root(seen.value[-1])
        departure = root - expected_root[round(share * STEPS_PER_HOUR)]
        sd = _DISCHARGE_READING_SD / 2 * abs(root) + 1e-3
        belief = series.process.observe(belief, hour, share, departure, sd, misread)
    roots = expected_root + series.process.values(belief, hour, SHARES)
    return belief, roots * np.abs(roots)


def _root(flow_m3s: float) -> float:
    return np.copysign(np.sqrt(abs(flow_m3s)), flow_m3s)


def _stage(
    series: StageSeries, belief: Belief, hour: int, seen: Readings | None, misread: Floats
) -> tuple[Belief, Floats]:
    if seen:
        share, reading = seen.share[-1], seen.value[-1:]
        belief = series.process.observe(belief, hour, share, reading, series.reading_sd_m, misread)
    return belief, series.process.values(belief, hour, SHARES)


def _through(path: Floats, latest: Floats, seen: Readings | None) -> Floats:
    """Bend the members' paths to start where they ended, and their mean to meet each reading."""
    if not seen:
        return np.asarray(path + np.outer(1 - SHARES, latest - path[0]))
    misses = seen.value - np.interp(seen.share, SHARES, path.mean(axis=1))
    bend = np.interp(SHARES, np.r_[0, seen.share], np.r_[0, misses])
    fade = np.maximum(1 - SHARES / seen.share[0], 0)
    return np.asarray(path + bend[:, None] + np.outer(fade, latest - path[0]))
