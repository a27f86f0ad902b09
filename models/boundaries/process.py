"""A boundary series as a linear random process, tracked by a Kalman filter.

    value(t) = mean + Σ harmonics(t) + departure(t)
    departure' = ρ departure + trend' + noise,  trend' = ρ_trend trend + noise

For a tide the departure is the surge. The members are draws from the filter's belief, so their
errors are correlated in time, grow with lead, and keep growing while the gauge is silent.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from models.arrays import Floats
from models.boundaries.tide import EPOCH_H
from models.noise import standard

DEPARTURE, EARLIER_DEPARTURE, TREND, MEAN, HARMONICS = range(5)
_TREND_SHARE = 0.9  # of an hour's unforeseen change, the part that carries on
_SLOW_MEMORY_H = 24 * 60  # of the mean and the harmonics
_KNOWN_PHASE_ERROR = 0.05  # as a share of the amplitude
_SURPRISE_WEIGHT = 0.25
MOST_VOLATILITY = 4.0


@dataclass(frozen=True)
class Harmonic:
    """With no phase, the amplitude is only the size to expect."""

    speed_deg_h: float
    amplitude: float
    phase_deg: float | None = None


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

    @cached_property
    def _transition(self) -> Floats:
        matrix = np.eye(HARMONICS + 2 * len(self.harmonics)) * np.exp(-1 / _SLOW_MEMORY_H)
        level, trend = np.exp(-1 / self.memory_h), np.exp(-1 / self.trend_h)
        matrix[:MEAN, :MEAN] = [[level, 0, trend], [1, 0, 0], [0, 0, trend]]
        return matrix

    @cached_property
    def _harmonic_prior(self) -> Floats:
        """The mean and standard deviation of each cosine's and sine's coefficient."""
        rows = []
        for h in self.harmonics:
            if h.phase_deg is None:
                rows += [(0.0, h.amplitude / np.sqrt(2))] * 2
            else:
                phase, sd = np.radians(h.phase_deg), _KNOWN_PHASE_ERROR * h.amplitude
                rows += [(h.amplitude * np.cos(phase), sd), (h.amplitude * np.sin(phase), sd)]
        return np.array(rows).reshape(-1, 2).T

    def _noise(self, hourly_sd: float, mean_sd: float) -> Floats:
        """How each independent draw enters the state. The first is the trend's."""
        slow = np.r_[mean_sd, self._harmonic_prior[1]] * np.sqrt(-np.expm1(-2 / _SLOW_MEMORY_H))
        matrix = np.zeros((len(self._transition), 2 + len(slow)))
        matrix[DEPARTURE, 0] = matrix[TREND, 0] = _TREND_SHARE * hourly_sd
        matrix[DEPARTURE, 1] = np.sqrt(1 - _TREND_SHARE**2) * hourly_sd
        matrix[MEAN:, 2:] = np.diag(slow)
        return matrix

    def start(
        self, mean: float, mean_sd: float, hourly_sd: float, members: int, rng: np.random.Generator
    ) -> Belief:
        """What is believed before any reading: the process's long-run distribution."""
        noise = self._noise(hourly_sd, mean_sd)
        covariance = np.asarray(solve_discrete_lyapunov(self._transition, noise @ noise.T), float)
        root = np.linalg.cholesky(covariance + 1e-12 * np.eye(len(covariance)))
        draws = root @ standard(rng, len(root), members)
        return Belief(draws, covariance, np.array([mean, mean_sd]), np.ones(1))

    def advance(
        self, belief: Belief, hourly_sd: float, trend_draws: Floats, rng: np.random.Generator
    ) -> Belief:
        """One hour on. `trend_draws` are standard, and may be shared with other series."""
        noise = self._noise(hourly_sd * belief.volatility[0], belief.mean[1])
        draws = standard(rng, noise.shape[1], len(trend_draws))
        draws[0] = trend_draws
        step = self._transition
        return belief._replace(
            members=step @ belief.members + noise @ draws,
            covariance=step @ belief.covariance @ step.T + noise @ noise.T,
        )

    def _weights(self, hour: int, shares: Floats) -> Floats:
        """By time and state: the value at shares of the hour that ends at `hour`."""
        weights = np.zeros((len(shares), len(self._transition)))
        weights[:, DEPARTURE], weights[:, EARLIER_DEPARTURE], weights[:, MEAN] = (
            shares,
            1 - shares,
            1,
        )
        if self.harmonics:
            speeds = np.radians([h.speed_deg_h for h in self.harmonics])
            angles = np.outer(hour - EPOCH_H - 1 + shares, speeds)
            weights[:, HARMONICS::2], weights[:, HARMONICS + 1 :: 2] = (
                np.cos(angles),
                np.sin(angles),
            )
        return weights

    def values(self, belief: Belief, hour: int, shares: Floats) -> Floats:
        """By time and member, within the hour that ends at `hour` (counted from 1970)."""
        weights = self._weights(hour, shares)
        prior = belief.mean[0] + weights[:, HARMONICS:] @ self._harmonic_prior[0]
        return np.asarray(prior[:, None] + weights @ belief.members)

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
        shares = np.array([share])
        shared = belief.covariance @ self._weights(hour, shares)[0]
        variance = float(self._weights(hour, shares)[0] @ shared) + reading_sd**2
        innovation = reading - self.values(belief, hour, shares)[0]
        perturbed = innovation + reading_sd * draws
        updated = belief._replace(
            members=belief.members + np.outer(shared / variance, perturbed),
            covariance=belief.covariance - np.outer(shared, shared) / variance,
        )
        return surprised(updated, innovation.mean() ** 2 / variance)


def surprised(belief: Belief, surprise: float) -> Belief:
    """Follow the squared error in units of its forecast variance, which should average 1."""
    volatility = belief.volatility * np.sqrt(1 + _SURPRISE_WEIGHT * (surprise - 1))
    return belief._replace(volatility=np.clip(volatility, 1.0, MOST_VOLATILITY))
