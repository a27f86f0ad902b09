"""Which of the soil's uncertain values the factor of safety depends on."""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats
from models.hazards.slopes.cells import Cells
from models.hazards.slopes.methods import DRAWS
from models.hazards.slopes.pressure import base_rise_m
from models.hazards.slopes.safety import Soil, drawn_soil, factors_of, ksat_stencil, linearised

PARAMETERS = Soil._fields


class Sensitivity(NamedTuple):
    """Each is by hour from 0, parameter and cell. NaN where there is no such thing."""

    local_per_sd: Floats  # ∂FS/∂x at the means, times the sd of x
    global_per_sd: Floats  # the coefficient of standardised x, in a regression on all the draws
    change_at_half_pct: Floats  # of FS, with this parameter alone at 50% of its mean
    change_at_250_pct: Floats


def sensitivity(cells: Cells, rain_mm: Floats, *, draws: int = DRAWS) -> Sensitivity:
    sloping = cells.slope_deg > 0
    result = np.full((4, len(rain_mm) + 1, len(PARAMETERS), len(cells)), np.nan)
    cells = cells[sloping]
    rise_m = base_rise_m(cells, ksat_stencil(cells), rain_mm)
    mean, slopes = linearised(cells, rise_m.swapaxes(0, 1))
    with np.errstate(divide="ignore", invalid="ignore"):  # soil with no strength has a factor of 0
        changes = [100 * (_scaled(cells, rain_mm, by) / mean[:, None] - 1) for by in (0.5, 2.5)]
    result[..., sloping] = [slopes.swapaxes(0, 1), _regressed(cells, rain_mm, draws), *changes]
    return Sensitivity(*result)


def _scaled(cells: Cells, rain_mm: Floats, by: float) -> Floats:
    scales = np.where(np.eye(len(PARAMETERS)), by, 1.0)[..., None]
    soil = Soil(*(getattr(cells, name) * scales[at] for at, name in enumerate(PARAMETERS)))
    return np.where(soil.friction_deg < 90, factors_of(cells, soil, rain_mm), np.nan)


def _regressed(cells: Cells, rain_mm: Floats, draws: int) -> Floats:
    soil = drawn_soil(cells, draws)
    factors = factors_of(cells, soil, rain_mm).T  # cell, draw, hour
    values = np.array(soil).T  # cell, draw, parameter
    values = values - values[:, :1]  # so that a constant is exactly 0
    sd = values.std(axis=1, ddof=1, keepdims=True)
    standard = (values - values.mean(axis=1, keepdims=True)) / np.where(sd > 0, sd, np.inf)
    coefficients = np.linalg.pinv(standard) @ (factors - factors.mean(axis=1, keepdims=True))
    return np.where(sd.mT > 0, coefficients, 0.0).T
