"""A river's slopes: their table, and their forecast from the hour's ensemble of rain."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from forecaster.cycle.forecast import Quality
from forecaster.hazards.messages import HazardLead, Heading, Slope, SlopeForecast
from forecaster.river.fields import check_id
from forecaster.slopes.cautions import DEEPEST_M, LEAST_ANGLE_DEG, LEAST_COHESION_PA
from forecaster.slopes.table import LIMITS, read_soils
from models.arrays import Floats, Ints
from models.boundaries.rain import Rain
from models.hazards.slopes.cells import Cells
from models.hazards.slopes.ensemble import LAYOUT_VERSION, look_ahead
from streams.values import quoted

DRAINAGE_H = 72.0  # an assumption, where the table gives none

# Nobody reads a caution at 3 a.m., so what a study takes for a wrong unit is refused here.
_LIMITS = LIMITS | {
    "slope_deg": (
        lambda x: LEAST_ANGLE_DEG <= x < 90,
        f"from {LEAST_ANGLE_DEG} to under 90 degrees: flat ground cannot slide",
    ),
    "depth_m": (
        lambda x: 0.001 <= x <= DEEPEST_M,
        f"from 0.001 to {DEEPEST_M}: it is in metres, not centimetres",
    ),
    "friction_deg": (
        lambda x: x == 0 or LEAST_ANGLE_DEG <= x < 90,
        f"0, or from {LEAST_ANGLE_DEG} to under 90: it is in degrees, not radians",
    ),
    "cohesion_pa": (
        lambda x: x == 0 or LEAST_COHESION_PA <= x <= 1e9,
        f"0, or from {LEAST_COHESION_PA} to 1e9: it is in Pa, not kPa",
    ),
}


@dataclass(frozen=True, eq=False)
class Slopes:
    ids: tuple[str, ...]
    names: tuple[str | None, ...]
    catchment: Ints  # by slope, the index of that whose rain falls on it
    cells: Cells
    keys: Ints  # by slope, a digest of all that its saved pressure depends on


class Footing(NamedTuple):
    """How well one slope's rain is known."""

    quality: Quality
    may_be_wetter: bool


def read_slopes(path: Path, catchments: Sequence[str]) -> Slopes:
    """Raises InputError."""

    def catchment(text: str) -> str:
        if text in catchments or (not text and len(catchments) == 1):
            return text or catchments[0]
        if not catchments:
            raise ValueError("a slope needs a catchment's rain, and the river has no catchment")
        cause = f"there is no catchment {quoted(text)}" if text else "no catchment"
        raise ValueError(f"{cause}: the river has {', '.join(catchments)}")

    def cell(text: str) -> str:
        return text and check_id(text, f"cell {quoted(text)}")

    labels = {"cell": cell, "name": lambda text: text, "catchment": catchment}
    table = read_soils(path, "cell", limits=_LIMITS, drainage_h=DRAINAGE_H, labels=labels)
    _, names, fed_by = zip(*table.labels, strict=True)
    cells = table.cells
    # Not the soil's strength, nor the ids: those can be corrected in a storm, and the water stays.
    water = (cells.slope_deg, cells.depth_m, cells.water_table_m, cells.drainage_h)
    flow = (cells.ksat_m_s, cells.sd_ln_ksat, cells.c0_per_m)
    described = zip(fed_by, np.transpose([*water, *flow]).tolist(), strict=True)
    digests = [hashlib.sha256(repr((LAYOUT_VERSION, *each)).encode()) for each in described]
    return Slopes(
        table.ids,
        tuple(name or None for name in names),
        np.array([catchments.index(name) for name in fed_by]),
        cells,
        np.array([int(digest.hexdigest()[:15], 16) for digest in digests]),
    )


def forecast_slopes(
    slopes: Slopes,
    pressure: Floats | None,
    rain: Rain,
    footings: Sequence[Footing],
    heading: Heading,
) -> tuple[SlopeForecast, Floats]:
    """The forecast, and the pressure to save: that after the settled hour.

    With no `pressure`, each slope starts from its stated water table. `footings` is by slope.
    """
    falls_mm = (rain_mm[..., slopes.catchment, :].mT for rain_mm in rain)
    outlook, later = look_ahead(slopes.cells, pressure, *falls_mm)
    if heading.quality is Quality.UNKNOWN:
        return SlopeForecast(**dict(heading)), later
    by_slope = np.array(outlook).round(4).transpose(2, 0, 1).tolist()
    published = tuple(
        Slope(id=own_id, name=name, **footing._asdict())
        if footing.quality is Quality.UNKNOWN
        else Slope(
            id=own_id,
            name=name,
            **footing._asdict(),
            fs_now=mean[0],
            fs_mean=mean[1:],
            fs_sd=sd[1:],
            p_failure=p[1:],
            p_failure_by_then=p_by_then[1:],
        )
        for own_id, name, footing, (mean, sd, p, p_by_then) in zip(
            slopes.ids, slopes.names, footings, by_slope, strict=True
        )
    )
    leads = tuple(HazardLead(lead_h=lead_h, valid=valid) for lead_h, valid in heading.lead_times())
    return SlopeForecast(**dict(heading), leads=leads, slopes=published), later
