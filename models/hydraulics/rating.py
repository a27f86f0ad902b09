"""Stage against discharge, extended beyond the table and never clamped."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from models.arrays import Floats

_EXPONENT = 5 / 3  # Manning's, for a wide channel
_END_SHARE = 0.1  # of the range of discharge; its slope leads into the extension
_RISES_M = np.geomspace(0.05, 1000, 200)


@dataclass(frozen=True, eq=False)
class Rating:
    """Stage rises, and discharge does not fall.

    Beyond each end it goes on as Q ∝ (stage − z₀)^(5/3), with z₀ chosen to keep the slope.
    """

    stage_m: Floats
    discharge_m3s: Floats

    @cached_property
    def extended(self) -> tuple[Floats, Floats]:
        z, q = self.stage_m, self.discharge_m3s
        end_m3s = _END_SHARE * (q[-1] - q[0])
        top_m = _EXPONENT * q[-1] * (z[-1] - np.interp(q[-1] - end_m3s, q, z)) / end_m3s
        above_z, above_q = z[-1] + _RISES_M, q[-1] * (1 + _RISES_M / top_m) ** _EXPONENT
        foot_m = _EXPONENT * q[0] * (np.interp(q[0] + end_m3s, q, z) - z[0]) / end_m3s
        shares = np.linspace(0, 1, 20, endpoint=False) if q[0] > 0 else np.empty(0)
        below_z, below_q = z[0] - foot_m * (1 - shares), q[0] * shares**_EXPONENT
        return np.r_[below_z, z, above_z], np.r_[below_q, q, above_q]

    def discharge(self, stage_m: ArrayLike) -> Floats:
        z, q = self.extended
        return np.interp(np.asarray(stage_m, dtype=np.float64), z, q)

    def stage(self, discharge_m3s: ArrayLike) -> Floats:
        z, q = self.extended
        return np.interp(np.asarray(discharge_m3s, dtype=np.float64), q, z)

    def beyond(self, stage_m: ArrayLike) -> str | None:
        """Words for a warning, if any stage lies outside the table."""
        stages_m = np.asarray(stage_m, dtype=np.float64)
        if (stages_m > self.stage_m[-1]).any():
            return f"rating extended above its table, which ends at {self.stage_m[-1]:g} m"
        if (stages_m < self.stage_m[0]).any():
            return f"rating extended below its table, which starts at {self.stage_m[0]:g} m"
        return None
