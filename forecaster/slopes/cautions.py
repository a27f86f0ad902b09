"""Soil that gets an answer, but perhaps not the one that was meant."""

from collections.abc import Iterator, Sequence

import numpy as np

from forecaster.slopes.table import MOST_C0_PER_M, SoilTable
from models.hazards.slopes.methods import Method
from models.hazards.slopes.safety import share_moved

# Below these, a value above 0 is likelier to be in kPa, or in radians.
LEAST_COHESION_PA, LEAST_ANGLE_DEG = 100, 2
STEEPEST_DEG = 60
DEEPEST_M = 20  # no shallow slide, and likelier to be in centimetres
TOO_STEEP = f"steeper than {STEEPEST_DEG}°, where this method can make a cliff look safe"


def cautions(table: SoilTable, method: Method, *, sampled: bool) -> Iterator[str]:
    """What a user would not guess from the figures."""
    cells = table.cells
    for concerned, words in (
        (cells.slope_deg == 0, "flat, so fs_mean is inf and p_failure is 0"),
        (cells.slope_deg > STEEPEST_DEG, TOO_STEEP),
        (
            (cells.cohesion_pa > 0) & (cells.cohesion_pa < LEAST_COHESION_PA),
            f"cohesion_pa is under {LEAST_COHESION_PA}: it is read as Pa, not kPa",
        ),
        (
            (cells.friction_deg > 0) & (cells.friction_deg < LEAST_ANGLE_DEG),
            f"friction_deg is under {LEAST_ANGLE_DEG}: angles are read as degrees, not radians",
        ),
        (
            (cells.slope_deg > 0) & (cells.slope_deg.max() < LEAST_ANGLE_DEG),
            f"every slope_deg is under {LEAST_ANGLE_DEG}: angles are read as degrees, not radians",
        ),
        (
            cells.depth_m > DEEPEST_M,
            f"depth_m is above {DEEPEST_M}: it is read as metres, not centimetres",
        ),
        (
            cells.c0_per_m > MOST_C0_PER_M,
            f"c0_per_m is above {MOST_C0_PER_M}: it is read as a share, not a percentage",
        ),
        (
            cells.water_table_m > cells.depth_m,
            "the water table is below the base, where the suction above it counts as strength",
        ),
        (
            (method is not Method.LHS) & (cells.sd_ln_ksat > 1),
            "first order can be far out when sd_ln_ksat is above 1: compare --method lhs",
        ),
        (
            sampled & (share_moved(cells) > 0.01),
            "over 1% of the draws of friction or unit weight were impossible, and moved to a limit",
        ),
    ):
        if len(at := np.flatnonzero(concerned)):
            yield f"{first_few([table.ids[index] for index in at])}: {words}"


def first_few(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
