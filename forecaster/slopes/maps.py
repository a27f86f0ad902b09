"""A terrain and its soil zones in, and a map of the probability of failure for each hour out."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from forecaster.slopes.cautions import STEEPEST_DEG, TOO_STEEP, first_few
from forecaster.slopes.faults import Faults
from forecaster.slopes.study import Study
from forecaster.slopes.table import STUDY_LIMITS, SoilTable, read_soils
from models.arrays import Floats, Ints
from models.hazards.slopes.cells import Cells
from models.hazards.slopes.terrain import slope_deg
from streams.errors import InputError
from streams.rasters import Raster, read_raster, writing_raster
from streams.values import quoted

_LOWEST_M, _HIGHEST_M = -500, 9000  # of land
_PIXELS_A_STRIP = 50_000


@dataclass(frozen=True, eq=False)
class Hillside:
    terrain: Raster
    zones: SoilTable
    slope_deg: Floats  # by row and column; NaN where there will be no answer
    zone: Ints  # by row and column: the row of `zones`
    notes: list[str]


def read_hillside(table: Path, terrain_file: Path, zones_file: Path | None) -> Hillside:
    limits = {name: limit for name, limit in STUDY_LIMITS.items() if name != "slope_deg"}
    faults = Faults()
    zones = faults.attempt(
        lambda: read_soils(table, "zone", limits=limits, labels={"zone": _whole})
    )
    terrain = faults.attempt(lambda: read_raster(terrain_file))
    zoned = faults.attempt(lambda: read_raster(zones_file)) if zones_file else None
    elevation_m = faults.attempt(lambda: _elevation_m(terrain)) if terrain else None
    spacing_m = faults.attempt(terrain.spacing_m) if terrain else None
    if terrain and spacing_m and zoned:
        faults.attempt(lambda: zoned.require_grid_of(terrain))
    if faults or not (zones and terrain and spacing_m) or elevation_m is None:
        raise InputError(faults)

    slopes, codes = slope_deg(elevation_m, *spacing_m), np.array(zones.ids, float)
    if zoned:
        found = np.where(np.isnan(terrain.values), np.nan, zoned.values)
    elif len(codes) == 1:
        found = np.full(slopes.shape, codes[0])
    else:
        raise InputError(f"{table}: it has {len(codes)} zones: give their map with --zones")
    if len(unknown := np.setdiff1d(found[~np.isnan(found)], codes)):
        named = first_few([f"{code:.15g}" for code in unknown])
        raise InputError(f"{zones_file}: {table} has no row for zone {named}")
    land = ~np.isnan(terrain.values)
    left_out = {
        "no elevation": ~land,
        "too few neighbours for a slope": land & np.isnan(slopes),
        "no zone": ~np.isnan(slopes) & np.isnan(found),
    }
    notes = [f"{at.sum()} of the pixels have {why}" for why, at in left_out.items() if at.any()]
    slopes[np.isnan(found)] = np.nan
    if np.isnan(slopes).all():
        raise InputError(f"{terrain_file}: nothing to map: {', and '.join(notes)}")
    order = np.argsort(codes)
    zone = order[np.searchsorted(codes[order], np.nan_to_num(found, nan=codes[0]))]
    notes = [f"{note}, and are nodata" for note in notes]
    if steep := (slopes > STEEPEST_DEG).sum():
        notes.append(f"{steep} of the pixels are {TOO_STEEP}")
    return Hillside(terrain, zones, slopes, zone, notes)


def _whole(text: str) -> str:
    try:
        return str(int(text.removesuffix(".0")))
    except ValueError:
        raise ValueError(f"zone {quoted(text)} is not a whole number") from None


def _elevation_m(terrain: Raster) -> Floats:
    values = terrain.values
    if terrain.unit.lower() not in ("", "m", "metre", "metres", "meter", "meters"):
        raise InputError(f"{terrain.path}: its elevations are in {terrain.unit}, not metres")
    if len(odd := values[(values < _LOWEST_M) | (values > _HIGHEST_M)]):
        raise InputError(
            f"{terrain.path}: {odd[0]:g} is no elevation of land in metres: if it means that there "
            "is none, set it as the file's nodata value"
        )
    return values


def write_maps(study: Study, hillside: Hillside, out: Path, tags: dict[str, str]) -> Floats:
    """A band for each hour from 0. Returns each mapped pixel's highest probability of failure."""
    bands = [f"p_failure at hour {hour}" for hour in range(len(study.rain_mm) + 1)]
    height, width = hillside.slope_deg.shape
    mapped = np.flatnonzero(~np.isnan(hillside.slope_deg))

    def cells_at(batch: slice) -> Cells:
        soils = hillside.zones.cells[hillside.zone.flat[mapped[batch]]]
        return replace(soils, slope_deg=hillside.slope_deg.flat[mapped[batch]])

    results, highest = study.safety(len(mapped), cells_at), []
    waiting = np.empty((len(bands), 0), np.float32)
    rows = max(_PIXELS_A_STRIP // width, 1)
    with writing_raster(out, hillside.terrain, bands, tags) as write_rows:
        for top in range(0, height, rows):
            wanted = ~np.isnan(hillside.slope_deg[top : top + rows])
            parts, count = [waiting], int(wanted.sum())
            while sum(part.shape[1] for part in parts) < count:
                parts.append(next(results)[1].p_failure.astype(np.float32))
            ready, waiting = np.split(np.hstack(parts), [count], axis=1)
            strip = np.full((len(bands), *wanted.shape), np.nan, np.float32)
            strip[:, wanted] = ready
            write_rows(top, strip)
            highest.append(ready.max(axis=0))
    return np.concatenate(highest)
