"""Soil for tests: the paper's case (Su, 2007, table 3.1) unless told otherwise."""

import numpy as np

from models.hazards.slopes.cells import Cells
from streams.tables import write_table

PAPER = {
    "slope_deg": 38,
    "depth_m": 3,
    "water_table_m": 2,
    "friction_deg": 30,
    "cohesion_pa": 15000,
    "unit_weight_n_m3": 26000,
    "ksat_m_s": 1e-6,
    "c0_per_m": 0.1,
    "cov_friction": 0,
    "cov_cohesion": 0,
    "cov_unit_weight": 0,
    "sd_ln_ksat": 0,
}
# Table 3.4, from high uncertainty to low. It gives ln K a coefficient of variation.
LEVELS = {
    "cov_friction": [0.24, 0.203, 0.165, 0.128, 0.09],
    "cov_cohesion": [0.9, 0.725, 0.55, 0.375, 0.2],
    "cov_unit_weight": [0.03, 0.023, 0.0165, 0.01, 0.003],
    "sd_ln_ksat": -np.log(1e-6) * np.array([0.07, 0.057, 0.043, 0.029, 0.015]),
}
PAPER_RAIN_MM = [36, 28, 20, 12, 4]  # 100 mm in 5 h, falling off evenly from the start


def cells(**changes):
    given = PAPER | {"drainage_h": np.inf} | changes
    columns = np.array(np.broadcast_arrays(*map(np.atleast_1d, given.values())), float)
    return Cells(**dict(zip(given, columns, strict=True)))


def hourly(rain_mm, dry_h=0):
    return np.array([*rain_mm, *[0] * dry_h], float)[:, None]


def write_soils(path, *rows, without=()):
    columns = [name for name in {**rows[0], **PAPER} if name not in without]
    write_table(path, columns, ([(PAPER | row)[name] for name in columns] for row in rows))
    return path


def by_hand(head_m, depth_m=3.0, slope_deg=38.0, cohesion_pa=15000, friction_deg=30):
    """The paper's equation 2.1."""
    slope, friction = np.radians(slope_deg), np.tan(np.radians(friction_deg))
    shear = 26000 * depth_m * np.sin(slope) * np.cos(slope)
    return friction / np.tan(slope) - head_m * 9810 * friction / shear + cohesion_pa / shear
