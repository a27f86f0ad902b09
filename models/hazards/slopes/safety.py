"""The factor of safety of uncertain soil: its mean, its spread and its chance of being below 1."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from models.arrays import Floats
from models.hazards.slopes.cells import WATER_N_M3, Cells, factor_of_safety
from models.hazards.slopes.methods import DRAWS, Method
from models.hazards.slopes.pressure import base_rise_m
from models.reliability.first_order import differences, stencil_about
from models.reliability.sampling import hypercubes

MOST_FRICTION_DEG = 80.0  # of a draw: the tangent has no mean if draws come near 90°


class Safety(NamedTuple):
    fs_mean: Floats
    fs_sd: Floats
    p_failure: Floats


class Soil(NamedTuple):
    """Values of what is uncertain, each by draw and cell."""

    friction_deg: Floats
    cohesion_pa: Floats
    unit_weight_n_m3: Floats
    ksat_m_s: Floats


def assess(
    cells: Cells, rain_mm: Floats, method: Method = Method.U_FOSM, *, draws: int = DRAWS
) -> Safety:
    """By hour from 0, and cell. `rain_mm` is by hour and equal part of the hour.

    Nothing drives a flat cell: its factor is infinite, with no spread and no chance of failure.
    """
    sloping = cells.slope_deg > 0
    result = Safety(*np.zeros((3, len(rain_mm) + 1, len(cells))))
    result.fs_mean[:] = np.inf
    cells = cells[sloping]
    if method is Method.LHS:
        factors = factors_of(cells, drawn_soil(cells, draws), rain_mm)
        spread = (factors - factors[:, :1]).std(axis=1, ddof=1)  # exactly 0 if none differs
        found = Safety(factors.mean(axis=1), spread, (factors < 1).mean(axis=1))
    else:
        rise_m = base_rise_m(cells, ksat_stencil(cells), rain_mm)
        found = first_order(cells, rise_m.swapaxes(0, 1), method)
    for whole, part in zip(result, found, strict=True):
        whole[:, sloping] = part
    return result


def ksat_stencil(cells: Cells) -> Floats:
    """By point and cell: the mean conductivity, and a little either side of it."""
    sd = cells.ksat_m_s * np.sqrt(np.expm1(cells.sd_ln_ksat**2))  # of a lognormal variable
    return stencil_about([cells.ksat_m_s], [sd])[0]


def first_order(cells: Cells, rise_m: Floats, method: Method = Method.U_FOSM) -> Safety:
    """From the rise at the base by point of `ksat_stencil`, any axes, and cell."""
    mean, slopes = linearised(cells, rise_m, method)
    sd = np.sqrt((slopes**2).sum(axis=0))
    with np.errstate(divide="ignore", invalid="ignore"):
        return Safety(mean, sd, np.where(sd > 0, ndtr((1 - mean) / sd), mean < 1))


def linearised(
    cells: Cells, rise_m: Floats, method: Method = Method.U_FOSM
) -> tuple[Floats, Floats]:
    """The factor at the means, and its change for one standard deviation of each of `Soil`."""
    rise_mean_m, (rise_sd_m,) = differences(rise_m)
    mean_share, sd_share = (
        _censored(cells.cov_cohesion) if method is Method.M_FOSM else (1.0, cells.cov_cohesion)
    )
    means = [cells.friction_deg, cells.cohesion_pa * mean_share, cells.unit_weight_n_m3]
    sds = [
        cells.friction_deg * cells.cov_friction,
        cells.cohesion_pa * sd_share,
        cells.unit_weight_n_m3 * cells.cov_unit_weight,
    ]
    sds = [np.array(sd, ndmin=rise_mean_m.ndim) for sd in sds]
    points = stencil_about([*means, rise_mean_m], [*sds, rise_sd_m])
    return differences(factor_of_safety(cells, *points))


def _censored(cov: Floats) -> tuple[Floats, Floats]:
    """The mean and sd of max(X, 0), for a normal X with mean 1 and this sd."""
    z = 1 / np.maximum(cov, 0.02)  # by 50 standard deviations, no tail is left in a double
    tail, density = ndtr(-z), np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    gain = density - z * tail
    return 1 + cov * gain, cov * np.sqrt(1 - tail - z * gain - gain**2)


def drawn_soil(cells: Cells, draws: int) -> Soil:
    """One fixed hypercube serves every cell, so that no result depends on the other cells.

    A draw that no soil can have is moved to the nearest value that it can.
    """
    z = next(hypercubes(len(Soil._fields), [draws], np.random.default_rng(0)))[..., None]
    most_friction_deg = np.maximum(MOST_FRICTION_DEG, cells.friction_deg)
    return Soil(
        np.clip(cells.friction_deg * (1 + cells.cov_friction * z[0]), 0, most_friction_deg),
        np.maximum(cells.cohesion_pa * (1 + cells.cov_cohesion * z[1]), 0),
        np.maximum(cells.unit_weight_n_m3 * (1 + cells.cov_unit_weight * z[2]), WATER_N_M3),
        cells.ksat_m_s * np.exp(cells.sd_ln_ksat * (z[3] - cells.sd_ln_ksat / 2)),
    )


def share_moved(cells: Cells) -> Floats:
    """By cell, about what share of draws `drawn_soil` moves for their friction or unit weight."""
    friction_sd = cells.friction_deg * cells.cov_friction
    room_and_sd = (
        (cells.friction_deg, friction_sd),
        (MOST_FRICTION_DEG - cells.friction_deg, friction_sd),
        (cells.unit_weight_n_m3 - WATER_N_M3, cells.unit_weight_n_m3 * cells.cov_unit_weight),
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.sum([np.where(sd > 0, ndtr(-room / sd), 0) for room, sd in room_and_sd], axis=0)


def factors_of(cells: Cells, soil: Soil, rain_mm: Floats) -> Floats:
    """The factor of safety by hour from 0, draw and cell."""
    return factor_of_safety(cells, *soil[:3], base_rise_m(cells, soil.ksat_m_s, rain_mm))
