"""A column of soil on an infinite slope, and its factor of safety."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from models.arrays import Floats

WATER_N_M3 = 9810.0


@dataclass(frozen=True, eq=False)
class Cells:
    """Each array is by cell. Depths are vertical, and the uncertain values are means."""

    slope_deg: Floats
    depth_m: Floats
    water_table_m: Floats  # below the surface, before the rain
    friction_deg: Floats
    cohesion_pa: Floats
    unit_weight_n_m3: Floats
    ksat_m_s: Floats
    c0_per_m: Floats
    cov_friction: Floats
    cov_cohesion: Floats
    cov_unit_weight: Floats
    sd_ln_ksat: Floats
    drainage_h: Floats  # in which a rise of pressure falls to 1/e; infinite if it never does

    def __len__(self) -> int:
        return len(self.depth_m)

    def __getitem__(self, index: Any) -> "Cells":
        return Cells(**{name: values[index] for name, values in vars(self).items()})

    @property
    def cos_squared(self) -> Floats:
        return np.cos(np.radians(self.slope_deg)) ** 2

    @property
    def saturating_rise_m(self) -> Floats:
        """The rise of pressure head that brings the water table to the surface."""
        return self.water_table_m * self.cos_squared


def factor_of_safety(
    cells: Cells,
    friction_deg: Floats,
    cohesion_pa: Floats,
    unit_weight_n_m3: Floats,
    rise_m: Floats,
) -> Floats:
    """FS = tan φ / tan α + (c − ψ γw tan φ) / (γ Z sin α cos α), at the base. No cell may be flat.

    The base is always the weakest depth: docs/slopes.md shows why. `rise_m` is that of the
    pressure head ψ there. The last axis of each array is the cell.
    """
    slope, friction = np.radians(cells.slope_deg), np.tan(np.radians(friction_deg))
    head_m = (cells.depth_m - cells.water_table_m) * cells.cos_squared + rise_m
    shear_pa = unit_weight_n_m3 * (cells.depth_m * np.sin(slope) * np.cos(slope))
    return friction / np.tan(slope) + (cohesion_pa - head_m * (WATER_N_M3 * friction)) / shear_pa
