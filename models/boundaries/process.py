"""A boundary series as a linear random process, tracked by a Kalman filter.

    value(t) = mean + Σ harmonics(t) + departure(t)
    departure' = ρ departure + trend' + noise,  trend' = ρ_trend trend + noise

or, given an autoregression, departure' = Σ aₖ departure(k hours before) + noise.

For a tide the departure is the surge. The members are draws from the filter's belief, so their
errors are correlated in time, grow with lead, and keep growing while the gauge is silent.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from models.arrays import Floats
from models.boundaries.clock import AHEAD_H, BETWEEN_HOURS, HOURS_AHEAD
from models.boundaries.tide import EPOCH_H, Harmonic
from models.noise import standard

# The state: mean, trend, the departure now and in each hour before, and the learned harmonics.
MEAN, TREND, DEPARTURE, EARLIER_DEPARTURE = range(4)
_TREND_SHARE = 0.9  # of an hour's unforeseen change, the part that carries on
_SLOW_MEMORY_H = 24 * 60  # of the mean and the harmonics
_SLOW_SHARE = np.sqrt(-np.expm1(-2 / _SLOW_MEMORY_H))
_KNOWN_PHASE_ERROR = 0.05  # as a share of the amplitude
_SURPRISE_WEIGHT = 0.25
MOST_VOLATILITY = 4.0


class Belief(NamedTuple):
    members: Floats  # state, member; as departures from the prior of the mean and the harmonics
    covariance: Floats
    mean: Floats  # the prior mean, and its standard deviation
    volatility: Floats  # one number: how much livelier than usual the series has been lately


@dataclass(frozen=True)
class Process:
    memory_h: float
    trend_h: float
    harmonics: tuple[Harmonic, ...] = ()
    autoregression: tuple[float, ...] = ()

    @cached_property
    def _learned(self) -> list[int]:
        """An autoregression already follows the slow drift of a known constituent."""
        unknown = [i for i, h in enumerate(self.harmonics) if h.phase_deg is None]
        return unknown if self.autoregression else list(range(len(self.harmonics)))

    @cached_property
    def _first_harmonic(self) -> int:
        return DEPARTURE + max(len(self.autoregression), 2)

    @cached_property
    def transition(self) -> Floats:
        first = self._first_harmonic
        matrix = np.eye(first + 2 * len(self._learned)) * np.exp(-1 / _SLOW_MEMORY_H)
        matrix[DEPARTURE:first, DEPARTURE:first] = np.eye(first - DEPARTURE, k=-1)
        if self.autoregression:
            matrix[TREND, TREND] = 0.0
            matrix[DEPARTURE, DEPARTURE:][: len(self.autoregression)] = self.autoregression
        else:
            matrix[TREND, TREND] = matrix[DEPARTURE, TREND] = np.exp(-1 / self.trend_h)
            matrix[DEPARTURE, DEPARTURE] = np.exp(-1 / self.memory_h)
        return matrix

    @cached_property
    def _tide(self) -> tuple[Floats, Floats, Floats]:
        """Each harmonic's speed and phase in radians, and its amplitude if its phase is known."""
        rows = [
            (h.speed_deg_h, h.phase_deg or 0.0, h.amplitude * (h.phase_deg is not None))
            for h in self.harmonics
        ]
        speed_deg_h, phase_deg, amplitude = np.array(rows).reshape(-1, 3).T
        return np.radians(speed_deg_h), np.radians(phase_deg), amplitude

    @cached_property
    def _unit_noise(self) -> Floats:
        """How each independent draw enters the state: the trend's, the level's, the mean's, …"""
        learned = [self.harmonics[i] for i in self._learned]
        sds = [
            h.amplitude * (0.5**0.5 if h.phase_deg is None else _KNOWN_PHASE_ERROR) for h in learned
        ]
        matrix = np.zeros((len(self.transition), 3 + 2 * len(learned)))
        matrix[DEPARTURE, 0] = matrix[TREND, 0] = _TREND_SHARE
        matrix[DEPARTURE, 1] = np.sqrt(1 - _TREND_SHARE**2)
        matrix[MEAN, 2] = _SLOW_SHARE
        matrix[self._first_harmonic :, 3:] = np.diag(np.tile(sds, 2) * _SLOW_SHARE)
        return matrix

    @property
    def draws(self) -> int:
        """How many standard draws an hour takes, for each member."""
        return int(self._unit_noise.shape[1])

    def _noise(self, hourly_sd: float, mean_sd: float) -> Floats:
        matrix = self._unit_noise.copy()
        matrix[:, :3] *= (hourly_sd, hourly_sd, mean_sd)
        return matrix

    def start(
        self, mean: float, mean_sd: float, hourly_sd: float, members: int, rng: np.random.Generator
    ) -> Belief:
        """What is believed before any reading: the process's long-run distribution."""
        noise = self._noise(hourly_sd, mean_sd)
        covariance = np.asarray(solve_discrete_lyapunov(self.transition, noise @ noise.T), float)
        covariance = (covariance + covariance.T) / 2
        root = np.linalg.cholesky(covariance + 1e-10 * np.eye(len(covariance)))
        draws = root @ standard(rng, len(root), members)
        return Belief(draws, covariance, np.array([mean, mean_sd]), np.ones(1))

    def advance(self, belief: Belief, hourly_sd: float, draws: Floats) -> Belief:
        """One hour on. The first of the `draws` is the trend's, and may be shared with others."""
        noise, step = self._noise(hourly_sd * belief.volatility[0], belief.mean[1]), self.transition
        return Belief(
            step @ belief.members + noise @ draws,
            step @ belief.covariance @ step.T + noise @ noise.T,
            belief.mean,
            belief.volatility,
        )

    def _with_tide(self, weights: Floats, time_h: Floats) -> Floats | float:
        """Fill in the weights of the learned harmonics, and return the sum of the known ones."""
        if not self.harmonics:
            return 0.0
        speed, phase, amplitude = self._tide
        angles = np.outer(time_h - EPOCH_H, speed)
        learned = angles[:, self._learned]
        weights[:, self._first_harmonic :] = np.hstack([np.cos(learned), np.sin(learned)])
        return np.asarray(np.cos(angles - phase) @ amplitude)[:, None]

    def _weights(self, hour: int, shares: Floats) -> tuple[Floats, Floats | float]:
        """The value at shares of the hour that ends at `hour` is weights @ state + the known."""
        weights = np.zeros((len(shares), len(self.transition)))
        weights[:, MEAN], weights[:, DEPARTURE] = 1.0, shares
        weights[:, EARLIER_DEPARTURE] = 1 - shares
        return weights, self._with_tide(weights, hour - 1 + shares)

    def values(self, belief: Belief, hour: int, shares: Floats) -> Floats:
        """By time and member, within the hour that ends at `hour` (counted from 1970)."""
        weights, known = self._weights(hour, shares)
        return np.asarray(weights @ belief.members + (belief.mean[0] + known))

    @cached_property
    def _ahead(self) -> tuple[Floats, Floats]:
        """By time ahead: the weights of the state, and of each later hour's two draws."""
        powers = [np.linalg.matrix_power(self.transition, k) for k in range(HOURS_AHEAD + 1)]
        weights = np.array([power[MEAN] + power[DEPARTURE] for power in powers])
        response = np.zeros((HOURS_AHEAD + 1, HOURS_AHEAD, 2))
        for hour in range(HOURS_AHEAD):
            response[hour + 1 :, hour] = weights[: HOURS_AHEAD - hour] @ self._unit_noise[:, :2]
        return BETWEEN_HOURS @ weights, BETWEEN_HOURS @ response.reshape(HOURS_AHEAD + 1, -1)

    def expected(self, belief: Belief, hour: int) -> Floats:
        """By time ahead of `hour` and member, if nothing unforeseen happened."""
        weights = self._ahead[0].copy()
        known = self._with_tide(weights, hour + AHEAD_H)
        return np.asarray(weights @ belief.members + (belief.mean[0] + known))

    def unforeseen(self, belief: Belief, hourly_sd: Floats | float, draws: Floats) -> Floats:
        """What `draws`, by hour ahead, trend or level, and member, add to that."""
        shocks = np.reshape(hourly_sd * belief.volatility[0], (-1, 1, 1)) * draws
        return self._ahead[1] @ shocks.reshape(2 * HOURS_AHEAD, -1)

    def observe(
        self,
        belief: Belief,
        hour: int,
        share: float,
        reading: Floats,
        reading_sd: float,
        draws: Floats,
    ) -> Belief:
        """Take in a reading, which may differ by member, made at a share of the hour.

        `draws` are standard, and stand for its error.
        """
        weights, known = self._weights(hour, np.array([share]))
        shared = belief.covariance @ weights[0]
        variance = float(weights[0] @ shared) + reading_sd**2
        innovation = reading - (weights @ belief.members + (belief.mean[0] + known))[0]
        gain = shared[:, None] / variance
        updated = Belief(
            belief.members + gain * (innovation + reading_sd * draws),
            belief.covariance - gain * shared,
            belief.mean,
            belief.volatility,
        )
        return surprised(updated, innovation.mean() ** 2 / variance)


def surprised(belief: Belief, surprise: float) -> Belief:
    """Follow the squared error in units of its forecast variance, which should average 1."""
    volatility = belief.volatility[0] * (1 + _SURPRISE_WEIGHT * (surprise - 1)) ** 0.5
    return belief._replace(volatility=np.array([min(max(volatility, 1.0), MOST_VOLATILITY)]))
