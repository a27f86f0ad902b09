"""Tidal constituents: their speeds, their sum, and their fit to a record."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats

# The greater come first: of two that a record is too short to part, the earlier is fitted.
CONSTITUENT_SPEEDS_DEG_H = {
    "M2": 28.9841042,
    "K1": 15.0410686,
    "S2": 30.0,
    "O1": 13.9430356,
    "N2": 28.4397295,
    "M4": 57.9682084,
    "MS4": 58.9841042,
    "MSF": 1.0158958,
    "P1": 14.9589314,
    "K2": 30.0821373,
    "Q1": 13.3986609,
    "MU2": 27.9682084,
    "L2": 29.5284789,
    "NU2": 28.5125831,
    "MN4": 57.4238337,
    "MK3": 44.0251729,
    "MO3": 42.9271398,
    "M6": 86.9523127,
    "2MS6": 87.9682084,
    "MM": 0.5443747,
    "2SM2": 31.0158958,
    "2N2": 27.8953548,
    "LAMBDA2": 29.4556253,
    "MK4": 59.0662415,
    "S4": 60.0,
    "SN4": 58.4397295,
    "SO3": 43.9430356,
    "SK3": 45.0410686,
    "2MN6": 86.4079380,
    "2SM6": 88.9841042,
    "J1": 15.5854433,
    "OO1": 16.1391017,
    "MNS2": 27.4238337,
    "MSN2": 30.5443747,
    "M8": 115.9364166,
    "3MS8": 116.9523127,
}

EPOCH_H = 262_968  # 2000-01-01T00:00Z in hours since 1970, from which phases are counted
_LEAST_SHARE = 0.005  # of the greatest amplitude


@dataclass(frozen=True)
class Harmonic:
    """With no phase, the amplitude is only the size to expect."""

    speed_deg_h: float
    amplitude: float
    phase_deg: float | None = None


def tide_m(harmonics: Sequence[Harmonic], time_h: Floats) -> Floats:
    """The sum of those whose phase is known, at hours since 1970."""
    total_m = np.zeros(np.shape(time_h))
    for h in harmonics:
        if h.phase_deg is not None:
            total_m += h.amplitude * np.cos(
                np.radians(h.speed_deg_h * (time_h - EPOCH_H) - h.phase_deg)
            )
    return total_m


def fit_harmonics(time_h: Floats, stage_m: Floats) -> dict[str, Harmonic]:
    """By least squares, the constituents that the record's length and spacing can tell apart.

    Each is fitted to the stage less its running mean of a day, so that a flood does not pass
    for a tide. That leaves the fortnightly and monthly ones to the surge.
    """
    spacing_h = float(np.median(np.diff(time_h)))
    length_h = min(np.ptp(time_h), spacing_h * len(time_h))
    speeds: dict[str, float] = {}
    for name, speed in CONSTITUENT_SPEEDS_DEG_H.items():
        parted = all(abs(speed - other) * length_h >= 360 for other in (0, *speeds.values()))
        if parted and speed > 10 and speed * spacing_h < 150:
            speeds[name] = speed
    if not speeds:
        return {}
    angles = np.radians(np.outer(time_h - EPOCH_H, list(speeds.values())))
    columns = np.column_stack([np.cos(angles), np.sin(angles), stage_m])
    first, last = np.searchsorted(time_h, [time_h - 12.5, time_h + 12.5])
    sums = np.vstack([np.zeros(columns.shape[1]), columns.cumsum(axis=0)])
    columns -= (sums[last] - sums[first]) / (last - first)[:, None]
    cosine_m, sine_m = np.split(np.linalg.lstsq(columns[:, :-1], columns[:, -1])[0], 2)
    amplitude_m, phase_deg = np.hypot(cosine_m, sine_m), np.degrees(np.arctan2(sine_m, cosine_m))
    return {
        name: Harmonic(speed, float(amplitude_m[i]), float(phase_deg[i] % 360))
        for i, (name, speed) in enumerate(speeds.items())
        if amplitude_m[i] > _LEAST_SHARE * amplitude_m.max()
    }
