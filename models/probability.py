"""From one station's stage trajectories, by time and member, to quantiles and probabilities."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from models.arrays import Floats, Ints
from models.noise import persist

LEVELS = np.array([0.05, 0.10, 0.25, 0.50, 0.75, 0.90, 0.95])
_TRAJECTORIES = 512


class Summary(NamedTuple):
    """Each by lead."""

    mean_m: Floats
    quantiles_m: Floats  # then by LEVELS
    p_above: Floats  # then by warning stage
    p_above_by_then: Floats


def with_model_error(
    stage_m: Floats,
    steps_per_hour: int,
    hourly_sd_m: float,
    memory_h: float,
    rng: np.random.Generator,
) -> Floats:
    """Several trajectories from each member, each with an error that starts at nothing and grows.

    The errors come in opposite pairs, so they leave the mean alone.
    """
    times, members = stage_m.shape
    pairs = members * -(-_TRAJECTORIES // (2 * members))
    hours = (times - 1) // steps_per_hour
    hourly_m = np.zeros((hours + 1, pairs))
    for hour in range(hours):
        hourly_m[hour + 1] = persist(hourly_m[hour], memory_h, rng.normal(0, hourly_sd_m, pairs))
    nearness = 1 - np.abs(np.arange(times)[:, None] / steps_per_hour - np.arange(hours + 1))
    error_m, copies_m = np.maximum(nearness, 0) @ hourly_m, np.tile(stage_m, pairs // members)
    return np.hstack([copies_m + error_m, copies_m - error_m])


def counted(stage_m: Floats, leads: Ints, warnings_m: Floats) -> Summary:
    """The share of trajectories above each warning stage, at each of the times `leads`."""
    at_m, peak_m = stage_m[leads], np.maximum.accumulate(stage_m, axis=0)[leads]
    return Summary(
        at_m.mean(axis=1),
        np.quantile(at_m, LEVELS, axis=1).T,
        (at_m[..., None] > warnings_m).mean(axis=1),
        (peak_m[..., None] > warnings_m).mean(axis=1),
    )


def normal(stage_m: Floats, leads: Ints, warnings_m: Floats) -> Summary:
    """Φ(−β), with β = (warning − mean) / sd. By an hour, it is the greatest at any time so far."""
    mean_m, sd_m = stage_m.mean(axis=1)[:, None], stage_m.std(axis=1, ddof=1)[:, None]
    p_above = ndtr((mean_m - warnings_m) / np.maximum(sd_m, 1e-9))
    return Summary(
        mean_m[leads, 0],
        (mean_m + sd_m * ndtri(LEVELS))[leads],
        p_above[leads],
        np.maximum.accumulate(p_above, axis=0)[leads],
    )
