"""Section properties as piecewise-linear tables of stage, which is all that the solver sees."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, Records
from models.hydraulics.kernel.layout import FILM_M, GRAVITY_M_S2, QUANTITIES, ROW
from models.hydraulics.options import Floodplain
from models.hydraulics.sections import JOINING_RISE_M, CrossSection, properties, strips

_FILM_FLOW = 1e-4  # as a share of what would otherwise flow
_DEPTH_RATIO = 1.03  # between levels; K ∝ d^(5/3) then interpolates to about 0.01%
_CLOSEST_LEVELS_M = 0.005
_HEADROOM_M = 30.0


@dataclass(frozen=True, eq=False)
class Table:
    """`values` has a row for each of storage, flow area, conveyance and β, by rising stage."""

    stage_m: Floats
    values: Floats
    top_m: float = np.inf  # where the survey ends

    @property
    def bed_m(self) -> float:
        return float(self.stage_m[0])

    @property
    def storage_m2(self) -> Floats:
        return self.values[0]

    @property
    def area_m2(self) -> Floats:
        return self.values[1]

    @property
    def conveyance_m3s(self) -> Floats:
        return self.values[2]

    @property
    def critical_m3s(self) -> Floats:
        """The flow that is critical at each stage, A √(gA/W), kept from ever falling."""
        width_m = np.maximum(np.gradient(self.area_m2, self.stage_m), 1e-9)
        flow_m3s = self.area_m2 * np.sqrt(GRAVITY_M_S2 * self.area_m2 / width_m)
        flow_m3s[1] *= _FILM_FLOW
        return np.maximum.accumulate(flow_m3s) + 1e-6 * (self.stage_m - self.bed_m)

    def at(self, stage_m: Floats) -> Floats:
        return np.array([np.interp(stage_m, self.stage_m, row) for row in self.values])


def tabulate(section: CrossSection, floodplain: Floodplain = Floodplain.SEPARATE) -> Table:
    ground = strips(section)
    floors_m = ground["low_m"]
    for field in ("wet_above_m", "flows_above_m", "dead_below_m"):
        floors_m = np.maximum(floors_m, ground[field])
    bed_m = floors_m[ground["width_m"] > 0].min()
    deepest_m = max(section.elevation_m.max(), bed_m) - bed_m + _HEADROOM_M
    count = np.log(deepest_m / 0.1) / np.log(_DEPTH_RATIO)
    thresholds_m = np.concatenate([ground["wet_above_m"], ground["flows_above_m"]])
    breaks_m = np.r_[section.elevation_m, floors_m, thresholds_m, thresholds_m + JOINING_RISE_M]
    depth_m = _thinned(
        np.r_[np.arange(1, 11) * 0.01, 0.1 * _DEPTH_RATIO ** np.arange(count), breaks_m - bed_m]
    )
    stage_m = bed_m + depth_m
    values = np.array(properties(ground, stage_m, floodplain))
    # Wetting a flat bench can lower K for a moment, which would give one flow two depths.
    values[2] = np.maximum.accumulate(values[2])
    values[2, 1] *= _FILM_FLOW
    values[3, 0] = values[3, 1]
    return Table(stage_m, values, section.top_m)


def _thinned(depth_m: Floats) -> Floats:
    """The bed, the film and the given depths, leaving out any that crowd the one below."""
    depth_m = np.unique(depth_m[depth_m >= 2 * FILM_M])
    _, first = np.unique(np.floor(depth_m / _CLOSEST_LEVELS_M + 1e-6), return_index=True)
    depth_m = depth_m[first]
    return np.r_[0.0, FILM_M, depth_m[np.r_[True, np.diff(depth_m) > 1e-4]]]


def blend(upper: Table, lower: Table, share: float) -> Table:
    """The section `share` of the way from one to the other, interpolated at equal depths."""
    depth_m = _thinned(np.r_[upper.stage_m - upper.bed_m, lower.stage_m - lower.bed_m])
    depth_m = depth_m[depth_m <= min(t.stage_m[-1] - t.bed_m for t in (upper, lower))]
    values = (1 - share) * upper.at(upper.bed_m + depth_m) + share * lower.at(lower.bed_m + depth_m)
    return Table((1 - share) * upper.bed_m + share * lower.bed_m + depth_m, values)


def rows(table: Table) -> Records:
    """The table for the kernel. Its first and last rows reach to infinity and end every search."""
    result = np.zeros(len(table.stage_m) - 1, ROW)
    result["stage_m"] = table.stage_m[:-1]
    result["bottom_m"] = np.r_[-np.inf, table.stage_m[1:-1]]
    result["top_m"] = np.r_[table.stage_m[1:-1], np.inf]
    for name, values in zip(QUANTITIES, (*table.values, table.critical_m3s), strict=True):
        result[name] = values[:-1]
        result[f"{name}_slope"] = np.diff(values) / np.diff(table.stage_m)
    return result
