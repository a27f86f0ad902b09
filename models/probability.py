"""From the members' stages to trajectories, and from those to quantiles and probabilities."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from models.arrays import Floats, Reals, kernel
from models.noise import persist

LEVELS = np.array([0.05, 0.10, 0.25, 0.50, 0.75, 0.90, 0.95])
_TRAJECTORIES = 512


class Summary(NamedTuple):
    """Of one station. Each is by whole hour ahead."""

    mean_m: Floats
    quantiles_m: Floats  # then by LEVELS
    p_above: Floats  # then by warning stage
    p_above_by_then: Floats


class Trajectories(NamedTuple):
    """Trajectory k passes through its hourly stages, and between them bends as member k % M."""

    members_m: Floats  # time, station, member
    hourly_m: Floats  # whole hour from now on, station, trajectory


def with_model_error(
    members_m: Floats,
    steps_per_hour: int,
    hourly_sd_m: Floats,
    memory_h: float,
    rng: np.random.Generator,
) -> Trajectories:
    """Several trajectories from each member, each with an error that starts at nothing and grows.

    `hourly_sd_m` is by station. The errors come in opposite pairs, so they leave the mean alone.
    """
    at_hours_m = members_m[::steps_per_hour]
    hours, stations, members = at_hours_m.shape
    copies = -(-_TRAJECTORIES // (2 * members))
    error_m = np.zeros((hours, stations, copies, members))
    steps_m = hourly_sd_m[:, None, None] * rng.standard_normal(error_m[1:].shape)
    for hour, step_m in enumerate(steps_m):
        error_m[hour + 1] = persist(error_m[hour], memory_h, step_m)
    hourly_m = at_hours_m[:, :, None] + np.concatenate([error_m, -error_m], axis=2)
    return Trajectories(members_m, hourly_m.reshape(hours, stations, -1))


def quantiles(values: Reals, levels: Floats = LEVELS) -> Floats:
    """Along the last axis, which the levels replace. Quicker than NumPy's on small arrays."""
    ordered = np.sort(values)
    places = np.clip(levels * values.shape[-1] - 0.5, 0, values.shape[-1] - 1.000001)
    below = places.astype(np.int64)
    lower, upper = ordered[..., below], ordered[..., below + 1]
    return np.asarray(lower + (places - below) * (upper - lower))


@kernel
def _peaks_m(members_m: Floats, hourly_m: Floats) -> Floats:
    """Of one station: each trajectory's highest stage from now to each whole hour ahead."""
    hours, members = len(hourly_m) - 1, members_m.shape[1]
    steps = (len(members_m) - 1) // hours
    highest_m = hourly_m.copy()
    for hour in range(hours):
        start_m, end_m = members_m[hour * steps], members_m[(hour + 1) * steps]
        highest_m[hour + 1] = np.maximum(highest_m[hour], hourly_m[hour + 1])
        for step in range(1, steps):
            share = step / steps
            bend_m = members_m[hour * steps + step] - start_m - share * (end_m - start_m)
            for first in range(0, hourly_m.shape[1], members):
                early_m, late_m = hourly_m[hour, first:], hourly_m[hour + 1, first:]
                peak_m = highest_m[hour + 1, first:]
                for m in range(members):
                    stage_m = early_m[m] + share * (late_m[m] - early_m[m]) + bend_m[m]
                    peak_m[m] = max(peak_m[m], stage_m)
    return highest_m[1:]


def peaks_m(trajectories: Trajectories, station: int) -> Floats:
    """By lead and trajectory: the highest stage from now until then."""
    return _peaks_m(*(np.ascontiguousarray(values[:, station]) for values in trajectories))


def counted(trajectories: Trajectories, station: int, warnings_m: Floats) -> Summary:
    """The share of trajectories above each warning stage."""
    at_m = np.ascontiguousarray(trajectories.hourly_m[1:, station])
    peak_m = peaks_m(trajectories, station) if len(warnings_m) else at_m
    above = np.array([at_m, peak_m])[:, :, None] > warnings_m[:, None]
    return Summary(at_m.mean(axis=1), quantiles(at_m), *above.mean(axis=-1))


def normal(stage_m: Floats, steps_per_hour: int, warnings_m: Floats) -> Summary:
    """Φ(−β), with β = (warning − mean) / sd. By an hour, it is the greatest at any time so far."""
    leads = slice(steps_per_hour, None, steps_per_hour)
    mean_m, sd_m = stage_m.mean(axis=1)[:, None], stage_m.std(axis=1, ddof=1)[:, None]
    p_above = ndtr((mean_m - warnings_m) / np.maximum(sd_m, 1e-9))
    return Summary(
        mean_m[leads, 0],
        (mean_m + sd_m * ndtri(LEVELS))[leads],
        p_above[leads],
        np.maximum.accumulate(p_above, axis=0)[leads],
    )
