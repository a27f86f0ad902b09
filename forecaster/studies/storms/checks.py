"""Read a storm study's files, and see that they fit each other."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from forecaster.hazards.levees import MOST_ABOVE_SURVEY_M, survey_faults
from forecaster.river.crests import read_crests
from forecaster.river.files import river_paths
from forecaster.river.hydraulics import describe
from forecaster.river.load import load_river
from forecaster.river.model import River
from forecaster.river.schema import STRUCTURE_TABLES
from forecaster.studies.inputs import Inputs, non_negative, read_maxima, read_rows
from forecaster.studies.schema import StormStudy
from forecaster.studies.storms.build import Setting, mouth_bed_m, tide_outlets, weighted_gauges
from forecaster.studies.storms.chain import FACTORS, FARTHEST_Z
from models.arrays import Floats
from models.storms.rain import patterns
from streams.errors import InputError
from streams.tables import Row

LEAST_PATTERNS = 5

_NEAR_ONE = {
    "lag_factor": "a factor on the river file's lags, not hours or a percentage",
    "roughness_factor": "a factor on the river file's Manning's n, not n itself or a percentage",
    "weir_factor": "a factor on the river file's coefficients, not one itself or a percentage",
    "pier_coefficient": "Yarnell's K, not a width or a percentage",
}
_DOUBTFUL, _ABSURD = 1.5, 5.0  # times 1, or 1 over it


def read_setting(study: StormStudy, inputs: Inputs) -> Setting:
    river = inputs.read(study.river, load_river)
    check = partial(survey_faults, river.survey) if river else None
    levees = inputs.read(study.levees, partial(read_crests, check=check))
    rain = inputs.read(study.rain.patterns, _read_patterns)
    maxima_mm = None
    if river:
        inputs.paths += river_paths(inputs.source.path.parent / study.river, river.file)
        columns = [f"{gauge.lower()}_mm" for gauge in weighted_gauges(river.file)]
        if columns:
            maxima_mm = inputs.read(study.rain.annual_maxima, partial(read_maxima, columns=columns))
        _check_river(study, river, inputs)
        _check_factors(study, river, inputs)
        _check_comparisons(study, river, inputs)
    if rain is not None:
        if (study.rain.peak_hour or 0) > len(rain):
            inputs.refuse(("rain", "peak_hour"), f"the patterns last only {len(rain)} hours")
        if (study.run_h or len(rain)) < len(rain):
            inputs.refuse(("run_h",), f"it is shorter than the patterns, of {len(rain)} hours")
    if inputs.faults or not (river and levees) or rain is None or maxima_mm is None:
        raise inputs.error()
    peak_hour = study.rain.peak_hour or (len(rain) + 1) // 2
    return Setting(study, river, levees, maxima_mm, patterns(rain, peak_hour))


def _read_patterns(path: Path) -> Floats:
    """By hour and storm."""

    def parse(row: Row) -> dict[str, float]:
        return {name: non_negative(row, name) for name in row if name != "hour"}

    rows = [row for _, row in read_rows(path, ["hour"], parse, unique=["hour"], least=2)]
    rain, names = np.array([list(row.values()) for row in rows]), list(rows[0])
    if len(names) < LEAST_PATTERNS:
        raise InputError(f"{path}: give a column for each of {LEAST_PATTERNS} storms or more")
    if dry := [name for name, total in zip(names, rain.sum(axis=0), strict=True) if not total]:
        raise InputError(f"{path}: {name} has no rain" for name in dry)
    return rain


def _check_river(study: StormStudy, river: River, inputs: Inputs) -> None:
    file = river.file
    if not any(inflow.catchments for inflow in file.inflows):
        inputs.refuse(("river",), "no inflow has catchments, so rain would not reach the river")
    for inflow in file.inflows:
        if inflow.station and not (inflow.catchments or inflow.base_m3s):
            cause = f"inflow {inflow.id} has only its gauge: give it catchments or base_m3s"
            inputs.refuse(("river",), cause)
    for gate in (gate for weir in (*file.weirs, *file.side_weirs) for gate in weir.gates):
        if gate.schedule:
            inputs.refuse(("river",), f"gate {gate.id} follows dates: give it opening_m instead")
    if not study.factors.tide_m and (river.channels.gauged_outlets or study.tide_range_m):
        inputs.refuse(("factors",), "give tide_m, for an outlet with a gauge or for tide_range_m")


def _check_factors(study: StormStudy, river: River, inputs: Inputs) -> None:
    file, (layout, _) = river.file, describe(river.file, river.survey, river.ratings)
    numbers = [catchment.curve_number for catchment in file.catchments] or [50.0]
    allowed = {
        "tide_m": (mouth_bed_m(layout) + study.tide_range_m, np.inf, "above the bed at low water"),
        "curve_number_change": (-min(numbers), 100 - max(numbers), "curve numbers from 0 to 100"),
    }
    needs = {
        "tide_m": (tide_outlets(layout), "outlet with a station or stage_m"),
        "pier_coefficient": (file.bridges, "bridges"),
        "weir_factor": (file.side_weirs, "side weirs"),
    }
    mouths = (layout.reaches[outlet.reach].sections[-1] for outlet in tide_outlets(layout))
    top_m = max((section.elevation_m.max() for section in mouths), default=np.inf)
    for name in FACTORS:
        if not (variable := getattr(study.factors, name)):
            continue
        low, median, high = variable.build().at([-FARTHEST_Z, 0, FARTHEST_Z])
        least, most, aim = allowed.get(name, (0.0, np.inf, "above 0"))
        if name in needs and not needs[name][0]:
            inputs.refuse(("factors", name), f"the river has no {needs[name][1]}")
        elif name in _NEAR_ONE and not 1 / _ABSURD <= median <= _ABSURD:
            cause = f"its median, {median:.3g}, must be from {1 / _ABSURD:g} to {_ABSURD:g}"
            inputs.refuse(("factors", name), f"{cause}: it is {_NEAR_ONE[name]}")
        elif name == "tide_m" and median > top_m + MOST_ABOVE_SURVEY_M:
            cause = f"its median, {median:.4g}, is far above the mouth's banks, at {top_m:g} m"
            inputs.refuse(("factors", name), f"{cause}: give it in metres, on the river's datum")
        elif not least < low <= high <= most:
            cause = (
                f"it can reach from {low:.3g} to {high:.3g}, but must keep {aim}: "
                "narrow it, or make it uniform or lognormal"
            )
            inputs.refuse(("factors", name), cause)


def _check_comparisons(study: StormStudy, river: River, inputs: Inputs) -> None:
    structures = {one.id for kind in STRUCTURE_TABLES for one in getattr(river.file, kind)}
    gauges = weighted_gauges(river.file)
    for index, comparison in enumerate(study.comparisons):
        key = "comparisons", index
        for name in sorted(set(comparison.without) - structures):
            inputs.refuse((*key, "without"), f"the river has no weir or bridge {name}")
        if comparison.lags_h and comparison.lags_h.keys() != set(gauges):
            inputs.refuse((*key, "lags_h"), f"give a lag for each of {', '.join(gauges)}")


def factor_cautions(setting: Setting) -> Iterator[str]:
    for name, factor in setting.factors.items():
        median = float(factor.at(0.0))
        if name in _NEAR_ONE and not 1 / _DOUBTFUL <= median <= _DOUBTFUL:
            yield f"{name} is about {median:.3g}, far from 1. It is {_NEAR_ONE[name]}."
