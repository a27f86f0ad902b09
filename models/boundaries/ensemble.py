"""All of a river's uncertain boundaries: carried through the past hour, and projected ahead."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from models.arrays import Floats, Ints
from models.boundaries.clock import AHEAD_H, HOURS_AHEAD, SHARES, STEPS_PER_HOUR
from models.boundaries.process import Belief, Process
from models.boundaries.rain import Basin, Nowcast, RainReading, Wetness
from models.noise import correlated, mirrored, standard

Size = TypeVar("Size", float, Floats)
_INFLOW_CORRELATION = 0.6  # one storm feeds them all
_DISCHARGE_READING_SD = 0.02  # relative
_GIVEN_MEAN_SD_M, _GUESSED_MEAN_SD_M = 0.1, 1.0


class Readings(NamedTuple):
    """One series within an hour, in order of time."""

    share: Floats
    value: Floats


class Plan(NamedTuple):
    """What someone else foresees for one series, in order of time."""

    ahead_h: Floats
    value: Floats
    sd: Floats  # relative, for an inflow


class Told(NamedTuple):
    plans: Mapping[int, Plan]  # by series
    nowcast: Nowcast | None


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

    def hourly_sd(self, flow_m3s: Size) -> Size:
        return (flow_m3s * (1 + self.relative_sd) + self.floor_sd_m3s) ** 0.5 - flow_m3s**0.5

    def least_m3s(self, *recent_m3s: float) -> float:
        return -np.inf if self.may_withdraw and min(recent_m3s) < 0 else 0.0

    def expected_root(self, runoff_m3s: Floats) -> Floats:
        """By time and member, from the runoff of all the catchments."""
        flow_m3s = np.full(runoff_m3s.shape[::2], self.base_m3s)
        for catchment in self.catchments:
            flow_m3s += runoff_m3s[:, catchment]
        return np.sqrt(flow_m3s)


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
                settled_mm=wet.settled_mm[:, members],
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
                mean = signed_root(level) if not series.base_m3s else 0.0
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
    ) -> tuple[BoundaryState, Floats]:
        """To `hour` (counted from 1970), with the values at SHARES by time, series and member."""
        count, members = state.latest.shape
        wetness, runoff_m3s = self.basin.advance(state.wetness, rain, rng)
        storm = correlated(standard(rng, count + 1, members), _INFLOW_CORRELATION)
        # Drawn whether or not they are needed, so that a lost reading changes no other draw.
        most = max(series.process.draws for series in self.series)
        draws = standard(rng, count, most + 1, members)
        values, beliefs = np.empty((len(SHARES), count, members)), []
        for index, (series, belief) in enumerate(zip(self.series, state.beliefs, strict=True)):
            seen, latest = readings.get(index), state.latest[index]
            own, misread = draws[index, : series.process.draws], draws[index, -1]
            if isinstance(series, InflowSeries):
                recent_m3s = [latest.sum() / members, *(seen.value if seen else ())]
                least_m3s, own[0] = series.least_m3s(*recent_m3s), storm[index]
                level_m3s = max(abs(max(recent_m3s[end], least_m3s)) for end in (0, -1))
                belief = series.process.advance(belief, series.hourly_sd(level_m3s), own)
                expected_root = series.expected_root(runoff_m3s)
                belief, path = _inflow(series, belief, hour, expected_root, seen, misread)
                path = _through(np.maximum(path, least_m3s), latest, seen)
                values[:, index] = np.maximum(path, least_m3s)
            else:
                belief = series.process.advance(belief, series.hourly_sd_m, own)
                belief, path = _stage(series, belief, hour, seen, misread)
                values[:, index] = _through(path, latest, seen)
            beliefs.append(belief)
        return BoundaryState(values[-1].copy(), tuple(beliefs), wetness), values

    def project(
        self, state: BoundaryState, hour: int, told: Told | None, rng: np.random.Generator
    ) -> Floats:
        """The values at AHEAD_H after `hour`, by time, series and member."""
        count, members = state.latest.shape
        runoff_m3s = self.basin.project(state.wetness, told.nowcast if told else None, rng)
        storm = correlated(mirrored(rng, HOURS_AHEAD, count + 1, members), _INFLOW_CORRELATION)
        draws = mirrored(rng, count, HOURS_AHEAD + 1, 2, members)
        values = np.empty((len(AHEAD_H), count, members))
        for index, (series, belief) in enumerate(zip(self.series, state.beliefs, strict=True)):
            own, latest, process = draws[index, 1:], state.latest[index], series.process
            path, least = process.expected(belief, hour), -np.inf
            if isinstance(series, InflowSeries):
                least, own[:, 0] = series.least_m3s(latest.sum()), storm[:, index]
                path += series.expected_root(runoff_m3s)
                hourly = path[:-1:STEPS_PER_HOUR]
                level_m3s = np.abs(np.maximum(hourly * np.abs(hourly), least).mean(axis=1))
                path += process.unforeseen(belief, series.hourly_sd(level_m3s), own)
                path = np.maximum(path * np.abs(path), least)
            else:
                path += process.unforeseen(belief, series.hourly_sd_m, own)
            path[: len(SHARES)] = _through(path[: len(SHARES)], latest, None)
            if told and (plan := told.plans.get(index)):
                error = plan.sd[:, None] * draws[index, 0, 0]
                if isinstance(series, InflowSeries):
                    least = series.least_m3s(latest.sum(), *plan.value)
                    error = plan.value[:, None] * np.expm1(error)
                path = _following(path, plan.ahead_h, plan.value[:, None] + error)
            values[:, index] = np.maximum(path, least)
        return values


def _following(path: Floats, ahead_h: Floats, planned: Floats) -> Floats:
    """Bend each member's path through its planned values, and keep the last bend after them."""

    def weights(at_h: Floats, known_h: Floats) -> Floats:
        return np.array([np.interp(at_h, known_h, row) for row in np.eye(len(known_h))]).T

    bends = planned - weights(ahead_h, AHEAD_H) @ path
    return path + weights(AHEAD_H, np.r_[0.0, ahead_h])[:, 1:] @ bends


def _inflow(
    series: InflowSeries,
    belief: Belief,
    hour: int,
    expected_root: Floats,
    seen: Readings | None,
    misread: Floats,
) -> tuple[Belief, Floats]:
    if seen:
        share, root = seen.share[-1], signed_root(seen.value[-1])
        departure = root - expected_root[round(share * STEPS_PER_HOUR)]
        sd = _DISCHARGE_READING_SD / 2 * abs(root) + 1e-3
        belief = series.process.observe(belief, hour, share, departure, sd, misread)
    roots = expected_root + series.process.values(belief, hour, SHARES)
    return belief, roots * np.abs(roots)


def signed_root(flow_m3s: float) -> float:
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
        return np.asarray(path + (1 - SHARES[:, None]) * (latest - path[0]))
    misses = seen.value - np.interp(seen.share, SHARES, path.mean(axis=1))
    bend = np.interp(SHARES, [0, *seen.share], [0, *misses])
    fade = np.maximum(1 - SHARES / seen.share[0], 0)
    return np.asarray(path + bend[:, None] + fade[:, None] * (latest - path[0]))
