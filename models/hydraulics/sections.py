"""Surveyed cross-sections, and their area and conveyance at any stage."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints, Records, kernel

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
            "left_m", "width_m", "low_m", "high_m", "manning_n", "length_ratio",
            "wet_above_m", "flows_above_m", "dead_below_m",
        )
    ]
    + [("part", np.int64)]
)  # fmt: skip
_WALL_M = 1e4


def strips(section: CrossSection) -> Records:
    """The section as straight strips of ground, grouped into parts that each have one velocity."""
    left_m, right_m, left_z, right_z, source = _outline(section)
    result = np.zeros(len(left_m), STRIP)
    result["left_m"], result["width_m"] = left_m, right_m - left_m
    result["low_m"], result["high_m"] = np.minimum(left_z, right_z), np.maximum(left_z, right_z)
    result["manning_n"] = section.manning_n[source]
    ratios = np.array([section.left_length_ratio, 1.0, section.right_length_ratio])
    result["length_ratio"] = ratios[section.zone[source]]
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
    return result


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


def properties(ground: Records, stage_m: Floats) -> Properties:
    """Manning's K = Σ A R^(2/3) / n over the parts, and β = A Σ(K²/A) / K².

    A part with more than one roughness takes Horton's n = (Σ P n^1.5 / Σ P)^(2/3).
    """
    return Properties(*_integrate(ground, np.asarray(stage_m, dtype=np.float64)))


@kernel
def _integrate(ground: Records, stage_m: Floats) -> Floats:
    result = np.zeros((4, len(stage_m)))
    parts = np.zeros((ground["part"].max() + 1, 3))
    for level in range(len(stage_m)):
        z = stage_m[level]
        parts[:] = 0.0
        for strip in ground:
            if z <= strip.low_m:
                continue
            wet = min(1.0, max(0.0, (z - strip.wet_above_m) / JOINING_RISE_M))
            flows = min(wet, max(0.0, (z - strip.flows_above_m) / JOINING_RISE_M))
            rise_m = strip.high_m - strip.low_m
            share = 1.0 if z >= strip.high_m else (z - strip.low_m) / rise_m
            area_m2 = share * strip.width_m * (z - strip.low_m - share * rise_m / 2)
            result[0, level] += wet * area_m2 * strip.length_ratio
            if z <= strip.dead_below_m:
                continue
            dead_m = strip.dead_below_m - strip.low_m
            if dead_m > 0:
                dead = 1.0 if dead_m >= rise_m else dead_m / rise_m
                area_m2 -= dead * strip.width_m * (dead_m - dead * rise_m / 2)
            perimeter_m = share * np.hypot(strip.width_m, rise_m)
            parts[strip.part, 0] += flows * area_m2
            parts[strip.part, 1] += flows * perimeter_m * strip.manning_n * np.sqrt(strip.manning_n)
            parts[strip.part, 2] = strip.length_ratio
        for part in parts:
            if part[0] > 0:
                conveyance = part[0] * (part[0] / part[1]) ** (2 / 3) / np.sqrt(part[2])
                result[1, level] += part[0]
                result[2, level] += conveyance
                result[3, level] += conveyance**2 / part[0]
        if result[2, level] > 0:
            result[3, level] *= result[1, level] / result[2, level] ** 2
        else:
            result[3, level] = 1.0
    return result
