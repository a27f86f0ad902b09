"""The flow through a structure, from the stages on its two sides.

Each law gives Q², since Q itself has an infinite slope where the two stages meet.
"""

import numpy as np

from models.arrays import Record, Records, routine, term
from models.hydraulics.kernel.layout import GRAVITY_M_S2 as G
from models.hydraulics.kernel.layout import LinkKind
from models.hydraulics.kernel.lookup import area_at, bisect, storage_at

DROWNED_GATE = 0.8  # the discharge coefficient of a fully drowned opening
SEALING_RISE_M = 0.25  # a bridge passes into pressure flow over this rise, up to its soffit
LEAST_BRIDGE_LOSS = 0.01  # in velocity heads; with none, the stages would not fix the flow


@term
def _share(value: float, low: float, high: float) -> float:
    return min(1.0, max(0.0, (value - low) / (high - low)))


@term
def weir_flow(coefficient: float, width_m: float, head_m: float, tail_m: float) -> float:
    """Q = C w H^1.5, and once the tail passes 2H/3, Q = C w (3√3/2) h √(H − h)."""
    control_m = max(tail_m, 2 / 3 * head_m)
    return float(coefficient * width_m * 1.5 * control_m * np.sqrt(3 * (head_m - control_m)))


@term
def _crest_flow(link: Record, crests: Records, high_m: float, low_m: float) -> float:
    flow = 0.0
    for piece in crests[link.first : link.last + 1]:  # the lowest comes first
        if high_m <= piece.level_m:
            break
        head_m, coefficient = high_m - piece.level_m, link.coefficient
        if link.exponent != 1.5:
            coefficient *= head_m ** (link.exponent - 1.5)
        flow += weir_flow(coefficient, piece.width_m, head_m, low_m - piece.level_m)
    return flow


@term
def _gate_flow(link: Record, opening_m: float, high_m: float, low_m: float) -> float:
    """Q = Cd w a √(2gH), passing into 0.8 w a √(2g(H − h)) as h/H goes from 0.67 to 0.8.

    A gate that is clear of the water is a weir; the two meet as H/a goes from 1 to 1.25.
    """
    head_m, tail_m = high_m - link.sill_m, low_m - link.sill_m
    if head_m <= 0 or opening_m <= 0:
        return 0.0
    drowned = _share(tail_m / head_m, 2 / 3, 0.8)
    free = link.coefficient * np.sqrt(min(head_m, 3 * (head_m - tail_m)))
    root_head = (1 - drowned) * free + drowned * DROWNED_GATE * np.sqrt(head_m - tail_m)
    orifice = link.width_m * opening_m * np.sqrt(2 * G) * root_head
    over_sill = weir_flow(link.weir_coefficient, link.width_m, head_m, tail_m)
    touching = _share(head_m / opening_m, 1.0, 1.25)
    return float(touching * orifice + (1 - touching) * over_sill)


@term
def _opening_flow(link: Record, table: Records, high_m: float, low_m: float) -> float:
    """The flow under a bridge. Its table has the opening as storage, and the river as area.

    Clear of the soffit, the loss is Yarnell's 2K (K + 10ω − 0.6)(α + 15α⁴) V²/2g for the piers,
    and Borda's for the embankments. Sealed, the opening is an orifice under the energy head.
    """
    low_m = max(low_m, link.sill_m + 2 / 3 * (high_m - link.sill_m))  # a lower tail draws no more
    row = table[bisect(table, link.first, link.last, low_m)]
    opening_m2, river_m2 = storage_at(row, low_m), area_at(row, low_m)
    if opening_m2 <= 0 or high_m <= low_m:
        return 0.0
    ratio, alpha, k = min(1.0, opening_m2 / river_m2), link.pier_share, link.pier_coefficient
    piers = 2 * k * (alpha + 15 * alpha**4)
    clear = max(piers * (k - 0.6) + (1 - ratio) ** 2, LEAST_BRIDGE_LOSS)
    approach_m2 = area_at(table[bisect(table, link.first, link.last, high_m)], high_m)
    orifice = max(
        1 / (link.coefficient * (1 - alpha)) ** 2 - (opening_m2 / approach_m2) ** 2, clear
    )
    sealed = _share(low_m, link.soffit_m - SEALING_RISE_M, link.soffit_m)
    # The fall is linear × v + quadratic × v², where v is the velocity head in the opening.
    linear = (1 - sealed) * clear + sealed * orifice
    quadratic = (1 - sealed) * piers * 10 / (low_m - link.sill_m)
    fall_m = high_m - low_m
    velocity_head_m = 2 * fall_m / (linear + np.sqrt(linear**2 + 4 * quadratic * fall_m))
    return float(opening_m2 * np.sqrt(2 * G * velocity_head_m))


@routine
def signed_square(
    link: Record, table: Records, crests: Records, opening_m: float, upper_m: float, lower_m: float
) -> float:
    """Q|Q| through a link, positive from its upper vertex to its lower."""
    high_m, low_m = max(upper_m, lower_m), min(upper_m, lower_m)
    if link.kind == LinkKind.WEIR:
        flow = _crest_flow(link, crests, high_m, low_m)
    elif link.kind == LinkKind.GATE:
        flow = _gate_flow(link, opening_m, high_m, low_m)
    else:
        flow = _opening_flow(link, table, high_m, low_m)
    return flow * flow if upper_m >= lower_m else -flow * flow
