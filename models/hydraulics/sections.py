"""Surveyed cross-sections, and their area and conveyance at any stage."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints, Record, Records, kernel, term
from models.hydraulics.options import Floodplain

# Ground behind a levee, or ineffective ground, joins in over this rise: a jump has no derivative.
JOINING_RISE_M = 0.15
STEEP_BANK = 1 / 5

Span = tuple[float, float, float]  # from_m, to_m, top_m


class Zone(IntEnum):
    LEFT = 0
    CHANNEL = 1
    RIGHT = 2


@dataclass(frozen=True, eq=False)
class CrossSection:
    """Points from left to right. `manning_n` and `zone` hold from each point to the next."""

    offset_m: Floats
    elevation_m: Floats
    manning_n: Floats
    zone: Ints
    left_levee: tuple[float, float] | None = None
    right_levee: tuple[float, float] | None = None
    ineffective: tuple[Span, ...] = ()
    permanently_ineffective: tuple[Span, ...] = ()
    blocked: tuple[Span, ...] = ()
    left_length_ratio: float = 1.0
    right_length_ratio: float = 1.0
    contraction: float = 0.0
    expansion: float = 0.0

    @property
    def top_m(self) -> float:
        """The stage above which the survey no longer holds the water on both sides."""
        lowest = int(self.elevation_m.argmin())
        left = max(self.elevation_m[: lowest + 1].max(), (self.left_levee or (0, -np.inf))[1])
        right = max(self.elevation_m[lowest:].max(), (self.right_levee or (0, -np.inf))[1])
        return float(min(left, right))


class Properties(NamedTuple):
    """Each by stage. Storage and conveyance are per metre of channel, not of floodplain."""

    storage_m2: Floats
    area_m2: Floats
    conveyance_m3s: Floats
    beta: Floats  # the momentum coefficient


STRIP = np.dtype(
    [
        (name, np.float64)
        for name in (
            "left_m", "width_m", "left_level_m", "low_m", "high_m", "manning_n", "length_ratio",
            "wet_above_m", "flows_above_m", "dead_below_m",
        )
    ]
    + [("part", np.int64), ("in_channel", np.bool_)]
)  # fmt: skip
_WALL_M = 1e4
_DRY = 1e-30


def strips(section: CrossSection) -> Records:
    """The section as straight strips of ground from left to right, grouped into parts."""
    left_m, right_m, left_z, right_z, source = _outline(section)
    result = np.zeros(len(left_m), STRIP)
    result["left_m"], result["width_m"] = left_m, right_m - left_m
    result["low_m"], result["high_m"] = np.minimum(left_z, right_z), np.maximum(left_z, right_z)
    result["left_level_m"] = left_z
    result["manning_n"] = section.manning_n[source]
    ratios = np.array([section.left_length_ratio, 1.0, section.right_length_ratio])
    result["length_ratio"] = ratios[section.zone[source]]
    result["in_channel"] = section.zone[source] == Zone.CHANNEL
    result["part"] = _parts(section)[source]

    # A wall belongs to the side on which its water stands.
    middle_m = (left_m + right_m) / 2 + 1e-6 * (left_m == right_m) * np.sign(left_z - right_z)
    result["wet_above_m"] = result["flows_above_m"] = result["dead_below_m"] = -_WALL_M
    if section.left_levee:
        result["wet_above_m"][middle_m < section.left_levee[0]] = section.left_levee[1]
    if section.right_levee:
        result["wet_above_m"][middle_m > section.right_levee[0]] = section.right_levee[1]
    for field, spans in (
        ("flows_above_m", section.ineffective),
        ("dead_below_m", section.permanently_ineffective),
    ):
        for from_m, to_m, top_m in spans:
            inside = (from_m < middle_m) & (middle_m < to_m)
            result[field][inside] = np.maximum(result[field][inside], top_m)
    return result[np.argsort(middle_m)]


def _outline(section: CrossSection) -> tuple[Floats, Floats, Floats, Floats, Ints]:
    """Each strip's two offsets and two levels, and the surveyed segment that it is part of."""
    x, z = section.offset_m, section.elevation_m
    levees = [levee for levee in (section.left_levee, section.right_levee) if levee]
    spans = section.ineffective + section.permanently_ineffective + section.blocked
    cuts = [offset_m for offset_m, _ in levees] + [edge for span in spans for edge in span[:2]]
    for _, _, top_m in section.blocked:
        i = np.flatnonzero((z[:-1] - top_m) * (z[1:] - top_m) < 0)
        cuts += list(x[i] + (top_m - z[i]) / (z[i + 1] - z[i]) * (x[i + 1] - x[i]))
    edges = np.unique(np.concatenate([x, np.clip(cuts, x[0], x[-1])]))
    source = np.searchsorted(x, edges[:-1], side="right") - 1
    slope = (z[source + 1] - z[source]) / (x[source + 1] - x[source])
    left_z = z[source] + slope * (edges[:-1] - x[source])
    right_z = z[source] + slope * (edges[1:] - x[source])
    for from_m, to_m, top_m in section.blocked:
        inside = (from_m <= edges[:-1]) & (edges[1:] <= to_m)
        left_z[inside] = np.maximum(left_z[inside], top_m)
        right_z[inside] = np.maximum(right_z[inside], top_m)

    # At each edge a wall may rise from the ground on either side: a step, a levee or an end.
    wall_z = np.maximum(np.r_[_WALL_M, right_z], np.r_[left_z, _WALL_M])
    for offset_m, crest_m in levees:
        wall_z[edges == offset_m] = np.maximum(wall_z[edges == offset_m], crest_m)
    outline = [
        np.concatenate(pieces)
        for pieces in (
            (edges[:-1], edges[:-1], edges[1:]),
            (edges[1:], edges[:-1], edges[1:]),
            (left_z, wall_z[:-1], right_z),
            (right_z, left_z, wall_z[1:]),
        )
    ]
    real = (outline[1] > outline[0]) | (np.abs(outline[3] - outline[2]) > 1e-9)
    left_m, right_m, left_z, right_z = (values[real] for values in outline)
    return left_m, right_m, left_z, right_z, np.tile(source, 3)[real]


def _parts(section: CrossSection) -> Ints:
    """Divide at each bank and change of roughness, but keep a steep-sided channel whole."""
    x, z, n, zone = section.offset_m, section.elevation_m, section.manning_n, section.zone
    new_zone = np.r_[False, zone[1:] != zone[:-1]]
    new_roughness = np.r_[False, n[1:] != n[:-1]] & ~new_zone
    channel = np.flatnonzero(zone[:-1] == Zone.CHANNEL)
    breaks = channel[new_roughness[channel]]
    if len(breaks):
        banks = ((channel[0], breaks[0]), (channel[-1] + 1, breaks[-1]))
        if any(z[bank] - z[foot] > STEEP_BANK * abs(x[bank] - x[foot]) for bank, foot in banks):
            new_roughness[breaks] = False
    return np.cumsum(new_zone | new_roughness).astype(np.int64)


def properties(
    ground: Records, stage_m: Floats, floodplain: Floodplain = Floodplain.SEPARATE
) -> Properties:
    """Manning's K = Σ A R^(2/3) / n over the parts, and β = A Σ(K²/A) / K².

    A part with more than one roughness takes Horton's n = (Σ P n^1.5 / Σ P)^(2/3). As in HEC-RAS,
    dry ground divides a part of the floodplain; Debord's floodplain is one part.
    """
    stage_m = np.asarray(stage_m, dtype=np.float64)
    storage_m2, (area_m2, perimeter_m, rough_m, conveyance, momentum) = _integrate(ground, stage_m)
    if floodplain is Floodplain.DEBORD:
        wet_m2, perimeter_m, rough_m = np.maximum([area_m2, perimeter_m, rough_m], _DRY)
        conveyance = area_m2 * (wet_m2 / rough_m) ** (2 / 3) * _debord(wet_m2, perimeter_m, rough_m)
        momentum = conveyance**2 / wet_m2
    total = conveyance.sum(axis=0)
    beta = area_m2.sum(axis=0) * momentum.sum(axis=0) / np.maximum(total, _DRY) ** 2
    return Properties(storage_m2, area_m2.sum(axis=0), total, np.where(total > 0, beta, 1.0))


def _debord(area_m2: Floats, perimeter_m: Floats, rough_m: Floats) -> Floats:
    """The factors on the floodplain's and the channel's conveyance (Nicollet and Uan, 1979).

    The channel's is a = 0.9 (n_channel / n_plain)^(1/6), reached as the ratio of the hydraulic
    radii rises to 0.3. The floodplain's is √(1 + (1 − a²) A_channel / A_plain).
    """
    radius_m, manning_n = area_m2 / perimeter_m, (rough_m / perimeter_m) ** (2 / 3)
    full = np.minimum(0.9 * (manning_n[1] / manning_n[0]) ** (1 / 6), 1.0)
    ratio = np.where(area_m2.min(axis=0) > _DRY, np.minimum(radius_m[0] / radius_m[1], 0.3), 0.0)
    channel = (1 + full) / 2 + (1 - full) / 2 * np.cos(np.pi * ratio / 0.3)
    return np.array([np.sqrt(1 + (1 - channel**2) * area_m2[1] / area_m2[0]), channel])


@term
def _area_m2(strip: Record, stage_m: float) -> tuple[float, float]:
    """The water over a strip, and the share of the strip that is under it."""
    depth_m, rise_m = stage_m - strip.low_m, strip.high_m - strip.low_m
    share = 0.0 if depth_m <= 0 else 1.0 if depth_m >= rise_m else depth_m / rise_m
    return share * strip.width_m * (depth_m - share * rise_m / 2), share


@kernel
def _integrate(ground: Records, stage_m: Floats) -> tuple[Floats, Floats]:
    """Storage by stage; and A, P, Σ P n^1.5, K and Σ K²/A by floodplain or channel, and stage."""
    storage_m2, sums = np.zeros(len(stage_m)), np.zeros((5, 2, len(stage_m)))
    for level in range(len(stage_m)):
        z, area_m2, rough_m = stage_m[level], 0.0, 0.0
        for index in range(len(ground)):
            strip, zone = ground[index], int(ground[index].in_channel)
            wet = min(1.0, max(0.0, (z - strip.wet_above_m) / JOINING_RISE_M))
            water_m2, share = _area_m2(strip, z)
            storage_m2[level] += wet * water_m2 * strip.length_ratio
            if share > 0 and z > strip.dead_below_m:
                flows = min(wet, max(0.0, (z - strip.flows_above_m) / JOINING_RISE_M))
                perimeter_m = flows * share * np.hypot(strip.width_m, strip.high_m - strip.low_m)
                sums[1, zone, level] += perimeter_m
                area_m2 += flows * (water_m2 - _area_m2(strip, strip.dead_below_m)[0])
                rough_m += perimeter_m * strip.manning_n * np.sqrt(strip.manning_n)
            after = ground[min(index + 1, len(ground) - 1)]
            ends = after.part != strip.part or (zone == 0 and after.left_level_m >= z)
            if ends or index == len(ground) - 1:
                if area_m2 > 0:
                    conveyance = area_m2 * (area_m2 / rough_m) ** (2 / 3) / strip.length_ratio**0.5
                    sums[0, zone, level] += area_m2
                    sums[2, zone, level] += rough_m
                    sums[3, zone, level] += conveyance
                    sums[4, zone, level] += conveyance**2 / area_m2
                area_m2 = rough_m = 0.0
    return storage_m2, sums
