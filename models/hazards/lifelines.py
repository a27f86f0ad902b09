"""Bridges, water pipes and hospitals in an earthquake. docs/lifelines.md credits the source."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from models.arrays import Floats

TABLE_DESIGN_PGA_G = 0.23
CM_PER_INCH = 2.54
LARGE_PIPE_MM = 508.0
HOSPITAL_WEIGHTS = {"power": 1.2, "water": 1.2, "road": 0.8, "equipment": 1.5}


class Superstructure(IntEnum):
    """I_pgd of table 1.7."""

    CONTINUOUS = 0
    SINGLE_SPAN = 1
    SIMPLY_SUPPORTED = 2


class Bridge(NamedTuple):
    k3d_a: float
    k3d_b: float
    superstructure: Superstructure


def shaking_factors(
    bridge: Bridge, *, design_pga_g: float, soil_factor: float, spans: float | None, skew_deg: float
) -> Floats:
    """What multiplies each state's median PGA (eqs. 1.2 to 1.7). A square bridge has no skew.

    Z / 0.23 · K_soil, and beyond slight damage K_3D = 1 + a / (N − b) and K_skew = √cos(skew).
    """
    k_3d = 1 + bridge.k3d_a / (spans - bridge.k3d_b) if spans and spans > bridge.k3d_b else 1.0
    shape = k_3d * math.sqrt(math.cos(math.radians(skew_deg)))
    return design_pga_g / TABLE_DESIGN_PGA_G * soil_factor * np.array([1, shape, shape, shape])


def displacement_factors(
    bridge: Bridge, *, deep: bool, width_per_span: float | None, skew_deg: float
) -> Floats:
    """What multiplies each state's median PGD (eqs. 1.8, 1.9). `width_per_span` is N W / L."""
    factors, square = np.full(4, 2.0 if deep else 1.0), math.cos(math.radians(skew_deg))
    if bridge.superstructure is Superstructure.CONTINUOUS:
        factors[-1] *= square
    elif bridge.superstructure is Superstructure.SIMPLY_SUPPORTED and width_per_span:
        factors *= 2 * width_per_span * square
    return factors


def pipe_damage_per_km(
    *, pgv_cm_s: float, pgd_cm: float, p_liquefaction: float, repair_factor: float
) -> tuple[float, float]:
    """Leaks and breaks (table 2.6).

    Shaking needs 0.0001 PGV^2.25 repairs, a fifth of them breaks. Displacement needs
    P(liquefaction) PGD^0.56, with PGD in inches, and four fifths of those are breaks.
    """
    shaken = repair_factor * 1e-4 * pgv_cm_s**2.25
    displaced = repair_factor * p_liquefaction * (pgd_cm / CM_PER_INCH) ** 0.56
    return 0.8 * shaken + 0.2 * displaced, 0.2 * shaken + 0.8 * displaced


def pipe_worker_days(*, leaks: float, breaks: float, diameter_mm: float) -> float:
    """A worker mends 1 leak or 0.5 breaks a day, or 0.66 and 0.33 on a large pipe (§2.2.2)."""
    leaks_a_day, breaks_a_day = (0.66, 0.33) if diameter_mm > LARGE_PIPE_MM else (1.0, 0.5)
    return leaks / leaks_a_day + breaks / breaks_a_day


def hospital_failure(building_loss: float, losses: dict[str, float]) -> float:
    """1 − (1 − building) Σ w (1 − loss) / Σ w, over `HOSPITAL_WEIGHTS` (figure 4.34)."""
    kept = sum(weight * (1 - losses[name]) for name, weight in HOSPITAL_WEIGHTS.items())
    return 1 - (1 - building_loss) * kept / sum(HOSPITAL_WEIGHTS.values())
