"""One asset's row to its damage, by the method of its class."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from forecaster.lifelines.cells import choice, number, positive, together
from forecaster.lifelines.classes import BREAKS, HOSPITAL, AssetClass, Classes, Curves, class_named
from models.arrays import Floats
from models.hazards import lifelines
from models.hazards.fragility import exceedance, state_probabilities, worst_of
from models.hazards.lifelines import Bridge, Superstructure
from streams.tables import Row

# Beyond these, a value is surely in another unit.
MOST = {"pga_g": 10.0, "pgv_cm_s": 1000.0, "pgd_cm": 2000.0, "depth_m": 50.0}
UNLIKELY_PGA_G = 3.0
SOIL_FACTORS = {  # eqs. 1.4 and 1.5, by the year of the design code
    "1987": {"1": 1.0, "2": 1.167, "3": 1.333, "basin": 1.333},
    "1995": {"1": 1.0, "2": 1.25, "3": 1.5, "basin": 1.75},
}

_BRIDGE_ONLY = ("design_pga_g", "spans", "skew_deg")
_LOSSES = ("building_loss", *(f"{name}_loss" for name in lifelines.HOSPITAL_WEIGHTS))
_PIPE_INTENSITIES = ("pgv_cm_s", "pgd_cm")
_PIPE = ("p_liquefaction", "length_km", "diameter_mm", "workers")
NUMBERS = (*MOST, *_BRIDGE_ONLY, "length_m", "width_m", *_PIPE, *_LOSSES)
WORDS = ("design_code", "soil", "foundation")


@dataclass
class Damage:
    of: AssetClass
    states: Floats  # the probability of none, and then of each state
    p_closed: float
    figures: dict[str, float] = field(default_factory=dict)  # those that are known, by column
    cautions: list[str] = field(default_factory=list)
    intensities: set[str] = field(default_factory=set)  # the columns that it answers to


def intensity_columns(classes: Classes) -> list[str]:
    return list(dict.fromkeys([*MOST, *(name for of in classes.values() for name in of.curves)]))


def assess(row: Row, classes: Classes, columns: Sequence[str]) -> Damage:
    """Raises ValueError with the cause. `row` has a cell for every column of its table.

    `columns` are those of the intensities of all classes.
    """
    intensities = {name: number(row, name, most=MOST.get(name, np.inf)) for name in columns}
    if not row["class"]:
        if not row.get("depends_on") or any(value is not None for value in intensities.values()):
            raise ValueError("it needs a class, unless it has depends_on and no intensity")
        return Damage(AssetClass("", "other"), _whole_or_lost(0.0), 0.0)
    of = class_named(classes, row["class"])
    if not of.bridge and (given := [name for name in _BRIDGE_ONLY if row.get(name)]):
        raise ValueError(f"{given[0]} adjusts only a class of bridge with k3d_a, k3d_b and i_pgd")
    damage = _hospital(row, classes) if of is HOSPITAL else _from_curves(row, of)
    if (intensities["pga_g"] or 0) > UNLIKELY_PGA_G:
        damage.cautions.append(f"pga_g is above {UNLIKELY_PGA_G:g}: check that it is not in m/s²")
    damage.cautions += [
        f"{name} is given, but no curve in use for the class is on it, so its damage is left out"
        for name, value in intensities.items()
        if value and name not in damage.intensities
    ]
    return damage


def _whole_or_lost(p_lost: float) -> Floats:
    return np.array([1 - p_lost, 0, 0, 0, p_lost])


def _from_curves(row: Row, of: AssetClass) -> Damage:
    columns = [c for name in of.curves for c in (_PIPE_INTENSITIES if name == BREAKS else [name])]
    missing = [name for name in columns if not row.get(name)]
    # A blank where the table has the column is a gap. With no such column, it is another study.
    if missing == columns or (columns[0] in missing and columns[0] in row):
        raise ValueError(f"class {of.name} needs {columns[0]}")
    used = {name: number(row, name) or 0.0 for name in of.curves if row.get(name)}
    figures: dict[str, float] = {}
    if of.repair_factor and any(map(row.get, _PIPE_INTENSITIES)):
        figures = _pipe(row, of.repair_factor)
        used[BREAKS] = figures[BREAKS]
    cautions = [_left_out(name) for name in missing]
    factors = _bridge_factors(row, of.bridge) if of.bridge else {}
    curves = [of.curves[name] for name in used]
    exceeded = np.array(
        [
            exceedance(value, c.median * factors.get(name, 1.0), c.beta)
            for (name, value), c in zip(used.items(), curves, strict=True)
        ]
    )
    expected = {name: _expected(curves, exceeded, name) for name in Curves._fields[2:]}
    p_closed = min(expected.pop("closed"), 1.0)  # rounding
    figures = {name: value for name, value in expected.items() if np.isfinite(value)} | figures
    if of.repair_factor:
        figures["serviceability"] = 1 - p_closed
    states = state_probabilities(worst_of(exceeded))
    return Damage(of, states, p_closed, figures, cautions, {*columns, *of.curves})


def _left_out(intensity: str) -> str:
    return f"there is no {intensity}, so damage from it is left out"


def _expected(curves: list[Curves], exceeded: Floats, consequence: str) -> float:
    """The mean of the worst that any intensity brings; NaN if a state's figure is not known."""
    # The mean of a positive X is the integral of P(X ≥ x), and that is a step at each figure.
    values = np.array([np.where(np.isinf(c.median), 0, getattr(c, consequence)) for c in curves])
    if np.isnan(values).any():
        return np.nan
    steps = np.unique(values)
    reached = np.where(values[:, None] >= steps[:, None], exceeded[:, None], 0).max(axis=-1)
    return float(np.diff(steps, prepend=0) @ worst_of(reached))


def _bridge_factors(row: Row, bridge: Bridge) -> dict[str, Floats]:
    spans, skew_deg = positive(row, "spans"), number(row, "skew_deg") or 0.0
    if skew_deg >= 90:
        raise ValueError(f"skew_deg {skew_deg:g} must be below 90: a square bridge has 0")
    if spans and not spans.is_integer():
        raise ValueError(f"spans {spans:g} is not a whole number")
    if spans and spans > 1 and bridge.superstructure is Superstructure.SINGLE_SPAN:
        raise ValueError(f"spans is {spans:g}, but its class has a single span")
    soil_factor, width_per_span = 1.0, None
    if together(row, "design_code", "soil"):
        soils = SOIL_FACTORS[str(choice(row, "design_code", SOIL_FACTORS))]
        soil_factor = soils[str(choice(row, "soil", soils))]
    width_m, length_m = positive(row, "width_m", most=200), positive(row, "length_m")
    simple = bridge.superstructure is Superstructure.SIMPLY_SUPPORTED
    if simple and row.get("pgd_cm") and (width_m or length_m):
        together(row, "spans", "width_m", "length_m")
    if spans and width_m and length_m:
        width_per_span = spans * width_m / length_m
    return {
        "pga_g": lifelines.shaking_factors(
            bridge,
            design_pga_g=positive(row, "design_pga_g", most=2) or lifelines.TABLE_DESIGN_PGA_G,
            soil_factor=soil_factor,
            spans=spans,
            skew_deg=skew_deg,
        ),
        "pgd_cm": lifelines.displacement_factors(
            bridge,
            deep=choice(row, "foundation", ("shallow", "deep")) == "deep",
            width_per_span=width_per_span,
            skew_deg=skew_deg,
        ),
    }


def _pipe(row: Row, repair_factor: float) -> dict[str, float]:
    p_liquefaction = number(row, "p_liquefaction", most=1)
    leaks, breaks = lifelines.pipe_damage_per_km(
        pgv_cm_s=number(row, "pgv_cm_s") or 0.0,
        pgd_cm=number(row, "pgd_cm") or 0.0,
        p_liquefaction=1.0 if p_liquefaction is None else p_liquefaction,
        repair_factor=repair_factor,
    )
    figures = {"repairs_per_km": leaks + breaks, BREAKS: breaks}
    length_km, diameter_mm, workers = (positive(row, name) for name in _PIPE[1:])
    if diameter_mm and diameter_mm < 10:
        raise ValueError(f"diameter_mm {diameter_mm:g} is below 10: is it in another unit?")
    if workers:
        together(row, *_PIPE[1:])
    if length_km:
        figures["repairs"] = length_km * (leaks + breaks)
    if length_km and diameter_mm and workers:
        work = lifelines.pipe_worker_days(leaks=leaks, breaks=breaks, diameter_mm=diameter_mm)
        figures["restore_days"] = length_km * work / workers
    return figures


def _hospital(row: Row, classes: Classes) -> Damage:
    losses, cautions, intensities = {}, list[str](), set[str]()
    for column in _LOSSES:
        name, loss = column.removesuffix("_loss"), number(row, column, most=1)
        if loss is None and (part := classes.get(f"{HOSPITAL.name}-{name.upper()}")):
            damage = _from_curves(row, part)
            loss, cautions = damage.p_closed, cautions + damage.cautions
            intensities |= damage.intensities
        elif loss is None:
            loss, cautions = 0.0, [*cautions, f"there is no {column}, so it is taken as 0"]
        losses[name] = loss
    p_failed = lifelines.hospital_failure(losses.pop("building"), losses)
    return Damage(HOSPITAL, _whole_or_lost(p_failed), p_failed, {}, cautions, intensities)
