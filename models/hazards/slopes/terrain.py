"""The slope of a grid of elevations."""

import numpy as np

from models.arrays import Floats


def slope_deg(elevation_m: Floats, row_spacing_m: float, column_spacing_m: float) -> Floats:
    """By Horn's method, from the eight neighbours.

    Beside an edge or a NaN the differences are one-sided, so that a plane keeps its slope. NaN
    where there is no elevation, or nothing to take a difference from in one of the directions.
    """
    down = _gradient(elevation_m) / row_spacing_m
    across = _gradient(elevation_m.T).T / column_spacing_m
    return np.where(np.isnan(elevation_m), np.nan, np.degrees(np.arctan(np.hypot(down, across))))


def _gradient(elevation_m: Floats) -> Floats:
    """From row to row: in each column the mean of the steps either side, then 1-2-1 across."""
    steps = np.diff(np.pad(elevation_m, 1, constant_values=np.nan), axis=0)
    central = _mean_of_known((steps[:-1], 1), (steps[1:], 1))
    return _mean_of_known((central[:, :-2], 1), (central[:, 1:-1], 2), (central[:, 2:], 1))


def _mean_of_known(*weighted: tuple[Floats, int]) -> Floats:
    total = sum(weight * np.nan_to_num(values) for values, weight in weighted)
    with np.errstate(invalid="ignore"):
        return np.divide(total, sum(weight * ~np.isnan(values) for values, weight in weighted))
