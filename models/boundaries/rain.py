"""Rain on each catchment, hour by hour: measured where it is, and drawn by member where not."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Records
from models.boundaries.clock import HOURS_AHEAD, STEPS_PER_HOUR
from models.boundaries.runoff import STORES, runoff
from models.noise import correlated, mirrored, standard

SPELL_H = 12.0
# The weights of an hour's steps in the present intensity: a shower that has passed counts little.
RECENCY = np.arange(1, STEPS_PER_HOUR + 1) ** 2 / np.mean(np.arange(1, STEPS_PER_HOUR + 1) ** 2)
_SILENT_PERSISTENCE = np.exp(-1 / 24)  # a gauge that fails in a storm does not end the storm
_NEIGHBOUR_SHARE = 0.5  # of the noise, for a silent gauge beside ones that report
_CORRELATION = 0.8  # between catchments


@dataclass(frozen=True)
class Weather:
    """The square root of intensity (mm/h) is an autoregression, noisier when it rains harder.

    root' = persistence × root + spell_weight × spell − drying + (dry_sd + relative_sd × root) ε

    The spell is the mean root of about the last SPELL_H. A root below zero is a dry hour.
    """

    persistence: float
    spell_weight: float
    drying: float
    dry_sd: float
    relative_sd: float

    def noise_sd(self, root: Floats, spell: Floats) -> Floats:
        return np.asarray(self.dry_sd + self.relative_sd * np.maximum(root, spell))

    def ahead_mm_h(self, root: Floats, spell: Floats, draws: Floats) -> Floats:
        """By hour, as the `draws` are."""
        roots, drift = np.empty_like(draws), self.spell_weight * spell - self.drying
        for hour, draw in enumerate(draws):
            root = roots[hour] = self.persistence * root + drift + self.noise_sd(root, spell) * draw
        return np.maximum(roots, 0) ** 2


class RainReading(NamedTuple):
    """Its interval is in hours from the end of the present hour, so at most 0."""

    gauge: int
    from_h: float
    to_h: float
    rain_mm: float


class Nowcast(NamedTuple):
    """Rain that someone else foresees. Its intervals are in hours from now."""

    readings: Sequence[RainReading]
    relative_sd: Floats  # of each


class Wetness(NamedTuple):
    """The stores lag behind by a window of hours, into which a long interval can still reach."""

    stores_mm: Floats  # store, catchment, member
    measured_mm: Floats  # step, gauge
    covered: Floats  # step, gauge: the share of the step that readings cover
    drawn_mm_h: Floats  # hour, catchment, member
    root: Floats  # catchment, member: the square root of the last hour's intensity
    lasting: Floats  # catchment, 1: the root that the members scatter about
    spell: Floats  # catchment, 1
    settled_mm: Floats  # catchment, member: the rain of the hour that last left the window
    settled_unmeasured: Floats  # catchment: the share of that hour that no gauge covered


class Rain(NamedTuple):
    """Hourly totals, by catchment and member, in order of time."""

    settled_mm: Floats  # one hour, which no reading can now revise
    recent_mm: Floats  # by hour, from then until now
    ahead_mm: Floats  # by hour


@dataclass(frozen=True, eq=False)
class Basin:
    catchments: Records  # of runoff.CATCHMENT
    weights: Floats  # catchment, gauge; each row sums to 1
    window_h: int  # at least the longest interval of a gauge
    weather: Weather

    def start(self, members: int) -> Wetness:
        count, gauges = self.weights.shape
        steps = self.window_h * STEPS_PER_HOUR
        return Wetness(
            np.zeros((STORES, count, members)),
            np.zeros((steps, gauges)),
            np.zeros((steps, gauges)),
            np.zeros((self.window_h, count, members)),
            np.zeros((count, members)),
            np.zeros((count, 1)),
            np.zeros((count, 1)),
            np.zeros((count, members)),
            np.ones(count),
        )

    def advance(
        self, wetness: Wetness, readings: Sequence[RainReading], rng: np.random.Generator | None
    ) -> tuple[Wetness, Floats]:
        """One hour on, with its runoff in m3/s by time (both ends), catchment and member.

        With no `rng`, what was not measured is dry.
        """
        if not len(self.catchments):
            return wetness, np.zeros((STEPS_PER_HOUR + 1, *wetness.root.shape))
        ends_h = np.arange(1 - len(wetness.covered) - STEPS_PER_HOUR, 1) / STEPS_PER_HOUR
        measured_mm, covered = self._by_step(readings, ends_h)
        measured_mm[:-STEPS_PER_HOUR] += wetness.measured_mm
        covered[:-STEPS_PER_HOUR] += wetness.covered
        known_mm, known_share = self._known(measured_mm, covered)

        share = known_share[-STEPS_PER_HOUR:].mean(axis=0)[:, None]
        known = np.sqrt((RECENCY @ known_mm[-STEPS_PER_HOUR:])[:, None] / np.maximum(share, 1e-9))
        lasting, weather = wetness.lasting * _SILENT_PERSISTENCE, self.weather
        drawn = np.zeros_like(wetness.root)
        if rng:
            draws = correlated(standard(rng, len(drawn) + 1, drawn.shape[1]), _CORRELATION)
            drawn = np.where(
                share > 0,
                known + _NEIGHBOUR_SHARE * weather.noise_sd(known, wetness.spell) * draws,
                lasting
                + weather.persistence * (wetness.root - wetness.lasting)
                - weather.drying * (lasting < weather.drying)
                + weather.noise_sd(wetness.root, wetness.spell) * draws,
            )
        drawn_mm_h = np.concatenate([wetness.drawn_mm_h, np.maximum(drawn, 0)[None] ** 2])
        rain_mm = _filled(known_mm, known_share, drawn_mm_h)

        stores_mm, step_h = wetness.stores_mm.copy(), 1 / STEPS_PER_HOUR
        runoff(self.catchments, stores_mm, rain_mm[:STEPS_PER_HOUR], step_h)
        flow_m3s = runoff(self.catchments, stores_mm.copy(), rain_mm[STEPS_PER_HOUR:], step_h)
        lasting = np.where(share > 0, known, lasting)
        later = Wetness(
            stores_mm,
            measured_mm[STEPS_PER_HOUR:],
            covered[STEPS_PER_HOUR:],
            drawn_mm_h[1:],
            share * known + (1 - share) * drawn,
            lasting,
            wetness.spell + (lasting - wetness.spell) / SPELL_H,
            rain_mm[:STEPS_PER_HOUR].sum(axis=0),
            (known_share[:STEPS_PER_HOUR] == 0).mean(axis=0),
        )
        return later, flow_m3s[-STEPS_PER_HOUR - 1 :]

    def project(
        self, wetness: Wetness, nowcast: Nowcast | None, rng: np.random.Generator
    ) -> Floats:
        """The runoff of the hours ahead in m3/s, by time, catchment and member."""
        steps = HOURS_AHEAD * STEPS_PER_HOUR
        if not len(self.catchments):
            return np.zeros((steps + 1, *wetness.root.shape))
        rain_mm, stores_mm = self._unsettled_mm(wetness, nowcast, rng), wetness.stores_mm.copy()
        return runoff(self.catchments, stores_mm, rain_mm, 1 / STEPS_PER_HOUR)[-steps - 1 :]

    def rain(self, wetness: Wetness, nowcast: Nowcast | None, rng: np.random.Generator) -> Rain:
        """The rain behind `project`, on the same draws."""
        rain_mm = self._unsettled_mm(wetness, nowcast, rng)
        hourly_mm = rain_mm.reshape(-1, STEPS_PER_HOUR, *rain_mm.shape[1:]).sum(axis=1)
        return Rain(wetness.settled_mm, hourly_mm[:-HOURS_AHEAD], hourly_mm[-HOURS_AHEAD:])

    def _unsettled_mm(
        self, wetness: Wetness, nowcast: Nowcast | None, rng: np.random.Generator
    ) -> Floats:
        """By step, catchment and member: the window, and then the hours ahead."""
        count, members = wetness.root.shape
        draws = correlated(mirrored(rng, HOURS_AHEAD + 1, count + 1, members), _CORRELATION)
        drawn_mm_h = self.weather.ahead_mm_h(wetness.root, wetness.spell, draws[1:])
        ahead_mm = np.repeat(drawn_mm_h / STEPS_PER_HOUR, STEPS_PER_HOUR, axis=0)
        if nowcast:
            ahead_mm = self._told_mm(nowcast, ahead_mm, draws[0])
        past_mm = _filled(*self._known(wetness.measured_mm, wetness.covered), wetness.drawn_mm_h)
        return np.concatenate([past_mm, ahead_mm])

    def _told_mm(self, nowcast: Nowcast, own_mm: Floats, draws: Floats) -> Floats:
        """The nowcast in place of our own rain, as far as its gauges and intervals reach."""
        ends_h = np.arange(1, len(own_mm) + 1) / STEPS_PER_HOUR
        told_mm, share = self._known(*self._by_step(nowcast.readings, ends_h))
        sds = [
            r._replace(rain_mm=sd * (r.to_h - r.from_h) * STEPS_PER_HOUR)
            for r, sd in zip(nowcast.readings, nowcast.relative_sd, strict=True)
        ]
        reach = np.maximum(share, 1e-9)[..., None]
        sd = self._known(*self._by_step(sds, ends_h))[0][..., None] / reach
        told_mm_h = STEPS_PER_HOUR * told_mm[..., None] / reach
        # The 1 lets a dry nowcast be wrong too.
        root = np.sqrt(told_mm_h) + sd / 2 * np.sqrt(1 + told_mm_h) * draws
        told_mm = np.maximum(root, 0) ** 2 / STEPS_PER_HOUR
        return np.asarray(own_mm + share[..., None] * (told_mm - own_mm))

    def _by_step(self, readings: Sequence[RainReading], ends_h: Floats) -> tuple[Floats, Floats]:
        """By step and gauge: the rain, and how many times over the readings cover the step."""
        gauge, from_h, to_h, total_mm = np.array(readings).reshape(-1, 4).T
        ends_h = ends_h[:, None]
        overlap_h = np.minimum(ends_h, to_h) - np.maximum(ends_h - 1 / STEPS_PER_HOUR, from_h)
        overlap_h[overlap_h < 1e-9] = 0.0
        belongs = gauge[:, None] == np.arange(self.weights.shape[1])
        rain_mm = overlap_h * (total_mm / (to_h - from_h))
        return rain_mm @ belongs, STEPS_PER_HOUR * overlap_h @ belongs

    def _known(self, measured_mm: Floats, covered: Floats) -> tuple[Floats, Floats]:
        """By step and catchment: the measured rain, and the share of the weight that it has."""
        # Where intervals overlap, as running totals do, the readings are averaged.
        known_mm = (measured_mm / np.maximum(covered, 1)) @ self.weights.T
        return known_mm, np.minimum(covered, 1) @ self.weights.T


def _filled(known_mm: Floats, known_share: Floats, drawn_mm_h: Floats) -> Floats:
    drawn_mm = np.repeat(drawn_mm_h / STEPS_PER_HOUR, STEPS_PER_HOUR, axis=0)
    return np.asarray(known_mm[..., None] + np.maximum(1 - known_share, 0)[..., None] * drawn_mm)
