"""One block of storms: rain, runoff, routing, and what is kept of the peaks."""

from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from models.arrays import Bools, Floats, Ints, Records
from models.boundaries.runoff import STORES, runoff
from models.boundaries.tide import CONSTITUENT_SPEEDS_DEG_H
from models.hydraulics.kernel.layout import LANES, LinkKind
from models.hydraulics.network import Network
from models.hydraulics.routing import MOST_VOLUME_ERROR, Forcing, Scheme, Water, route
from models.reliability.distributions import Distribution
from models.storms.rain import Depths, Patterns
from models.storms.sums import Events, Spread, events, spread

FARTHEST_Z = 5.0  # no factor is drawn further out, so that its range can be checked beforehand
FACTORS = (
    "tide_m",
    "curve_number_change",
    "lag_factor",
    "roughness_factor",
    "pier_coefficient",
    "weir_factor",
)
_RUNOFF_STEPS_H = 4
_RETRY_DIVISIONS = (5, 25)
_HOLD_S, _HOLD_STEP_S, _MOST_HOLDS = 6 * 3600.0, 1800.0, 40
_SETTLED_M, _STILL_MOVING_M = 0.002, 0.01


@dataclass(frozen=True, eq=False)
class Chain:
    """All that a worker needs. Arrays by bank hold every crest of the study in its order."""

    seed: int
    depths: Depths
    patterns: Patterns
    factors: dict[str, Distribution]
    hours: int
    gauges: tuple[str, ...]
    catchments: Records
    rain_weights: Floats  # by catchment and gauge
    feeds: Floats  # by channel and catchment: 1 where the channel carries its runoff
    base: Floats  # by channel: base flows, fixed stages and gate openings
    tide_channels: Ints
    tide_floor_m: float  # the bed at the mouth
    tide_range_m: float
    network: Network
    scheme: Scheme
    steady: bool
    side_weir_links: Ints
    start_tides_m: Floats  # rising
    starts: Water  # the steady state at base flow, for each of those
    nodes: Ints  # by levee
    bank_levees: Ints  # by bank
    crests_m: Floats  # by comparison and bank
    crest_sds_m: Floats  # by bank


class Storms(NamedTuple):
    """Ready to route."""

    network: Network
    water: Water
    forcing: Forcing
    roughness: Floats
    factors: dict[str, Floats]  # all above 0, for a power law
    crest_errors_m: Floats  # by bank


class Peaks(NamedTuple):
    """Storms are the last axis."""

    stage_m: Floats
    flow_m3s: Floats
    failed: Bools
    rising: Bools  # at some levee, when the run ended


@dataclass(frozen=True, eq=False)
class Tally:
    """Of the storms that were routed to their end."""

    factor_names: tuple[str, ...]
    overtopped: Events  # by comparison; by bank, and last any bank
    logs: Spread  # of the factors, and then of each levee's peak depth
    values: Spread  # of the factors, and then of each levee's peak stage
    flow_sum_m3s: Floats  # of the peaks, by levee
    failed: int
    rising: int

    def __add__(self, other: "Tally") -> "Tally":
        sums = {k: v + getattr(other, k) for k, v in vars(self).items() if k != "factor_names"}
        return replace(self, **sums)


def tally_storms(chain: Chain, numbers: range) -> Tally:
    """Each block is seeded by its number, so neither the worker nor the comparison matters."""
    tallies = []
    for first in numbers[::LANES]:
        storms = draw_storms(chain, first // LANES)
        peaks = route_storms(chain, storms)
        tallies.append(_tally(chain, storms, peaks, np.arange(LANES) < numbers.stop - first))
    return reduce(add, tallies)


def draw_storms(chain: Chain, block: int) -> Storms:
    depth_rng, rng = np.random.default_rng([chain.seed, block]).spawn(2)
    depths_mm, shares = chain.depths.draw(LANES, depth_rng), chain.patterns.draw(LANES, rng)
    shape = len(FACTORS), len(chain.gauges), LANES
    z = np.clip(rng.standard_normal(shape), -FARTHEST_Z, FARTHEST_Z)
    # The network holds one coefficient for each structure, so a block's storms share those.
    z[FACTORS.index("pier_coefficient") :] = z[FACTORS.index("pier_coefficient") :, :1, :1]
    by_gauge = {name: given.at(z[FACTORS.index(name)]) for name, given in chain.factors.items()}
    drawn = {name: values[0] for name, values in by_gauge.items()}

    catchments = np.repeat(chain.catchments[:, None], LANES, axis=1)
    catchments["lag_h"] *= drawn.get("lag_factor", 1.0)
    factors = {f"rain_{gauge}_mm": mm for gauge, mm in zip(chain.gauges, depths_mm, strict=True)}
    factors |= {"peak_hour_share": shares.max(axis=0)}
    if drawn.pop("curve_number_change", None) is not None:
        catchments["curve_number"] += chain.rain_weights @ by_gauge["curve_number_change"]
        areas_km2 = chain.catchments["area_km2"]
        factors["curve_number"] = areas_km2 @ catchments["curve_number"] / areas_km2.sum()

    time_h = np.arange(chain.hours * _RUNOFF_STEPS_H + 1) / _RUNOFF_STEPS_H
    flow_m3s = _runoff_m3s(chain, catchments, chain.rain_weights @ depths_mm, shares)
    values = chain.base[:, None] + chain.feeds @ flow_m3s
    phase, start_m = rng.uniform(0, 2 * np.pi, LANES), np.zeros(LANES)
    if (high_m := drawn.pop("tide_m", None)) is not None:
        angle = np.radians(CONSTITUENT_SPEEDS_DEG_H["M2"]) * time_h[:, None] + phase
        tide_m = high_m - chain.tide_range_m * (1 - np.cos(angle)) / 2 * (not chain.steady)
        values[:, chain.tide_channels], start_m = tide_m[:, None], tide_m[0]
        factors["tide_depth_m"] = high_m - chain.tide_floor_m
    return Storms(
        _with_coefficients(chain, drawn),
        _start(chain, start_m),
        Forcing(3600 * time_h, values),
        drawn.get("roughness_factor", np.ones(LANES)),
        factors | drawn,
        chain.crest_sds_m[:, None] * rng.standard_normal((len(chain.bank_levees), LANES)),
    )


def _runoff_m3s(chain: Chain, catchments: Records, depths_mm: Floats, shares: Floats) -> Floats:
    """By time, catchment and storm. Each pair of those is a catchment of its own to `runoff`."""
    steps = np.repeat(shares / _RUNOFF_STEPS_H, _RUNOFF_STEPS_H, axis=0)
    rain_mm = np.zeros((chain.hours * _RUNOFF_STEPS_H, *depths_mm.shape))
    rain_mm[: len(steps)] = steps[:, None] * depths_mm
    stores_mm, step_h = np.zeros((STORES, catchments.size, 1)), 1 / _RUNOFF_STEPS_H
    flow_m3s = runoff(catchments.ravel(), stores_mm, rain_mm.reshape(len(rain_mm), -1, 1), step_h)
    return flow_m3s.reshape(-1, *catchments.shape)


def _with_coefficients(chain: Chain, drawn: dict[str, Floats]) -> Network:
    links = chain.network.mesh.links.copy()
    if "pier_coefficient" in drawn:
        links["pier_coefficient"][links["kind"] == LinkKind.BRIDGE] = drawn["pier_coefficient"][0]
    if "weir_factor" in drawn:
        links["coefficient"][chain.side_weir_links] *= drawn["weir_factor"][0]
    return replace(chain.network, mesh=chain.network.mesh._replace(links=links))


def _start(chain: Chain, tide_m: Floats) -> Water:
    known_m = chain.start_tides_m
    weights = np.array([np.interp(tide_m, known_m, one) for one in np.eye(len(known_m))])
    return Water(*(values @ weights for values in chain.starts))


def route_storms(chain: Chain, storms: Storms) -> Peaks:
    """A storm that fails is likely a large one, so it is tried again in shorter steps."""
    run = _held if chain.steady else _passing
    peaks = run(chain, storms, 1)
    for divisions in _RETRY_DIVISIONS:
        if not len(again := np.flatnonzero(peaks.failed)):
            break
        forcing = storms.forcing._replace(values=storms.forcing.values[..., again])
        those = storms._replace(
            water=storms.water.take(again), forcing=forcing, roughness=storms.roughness[again]
        )
        for old, new in zip(peaks, run(chain, those, divisions), strict=True):
            old[..., again] = new
    return peaks


def _passing(chain: Chain, storms: Storms, divisions: int) -> Peaks:
    run = route(
        storms.network,
        storms.water,
        storms.forcing,
        replace(chain.scheme, step_s=chain.scheme.step_s / divisions),
        roughness=storms.roughness,
        watch=chain.nodes,
        stride=divisions,
    )
    earlier_m, last_m = run.stage_m[:-1].max(axis=0), run.stage_m[-1]
    failed = run.failed | ~(np.abs(run.volume_error) < 10 * MOST_VOLUME_ERROR)
    rising = (last_m > earlier_m + 1e-4).any(axis=0)
    return Peaks(np.maximum(earlier_m, last_m), run.flow_m3s.max(axis=0), failed, rising)


def _held(chain: Chain, storms: Storms, divisions: int) -> Peaks:
    """Raise every inflow to its own peak, and hold it there until the river is at rest."""
    before, peak = storms.forcing.values[0], storms.forcing.values.max(axis=0)
    water, failed = storms.water, np.zeros(len(storms.roughness), bool)
    for hold in range(_MOST_HOLDS):
        step_s = _HOLD_STEP_S if hold else chain.scheme.step_s
        scheme = replace(chain.scheme, step_s=step_s / divisions, time_weight=1.0)
        forcing = Forcing(np.array([0.0, _HOLD_S]), np.array([peak if hold else before, peak]))
        run = route(storms.network, water, forcing, scheme, roughness=storms.roughness)
        moved_m = np.abs(run.water.stage_m - water.stage_m)[chain.nodes].max(axis=0)
        water, failed = run.water, failed | run.failed
        if (failed | (moved_m < _SETTLED_M)).all():
            break
    failed |= ~(moved_m < _STILL_MOVING_M)
    stage_m, flow_m3s = water.stage_m[chain.nodes], water.flow_m3s[chain.nodes]
    return Peaks(stage_m, flow_m3s, failed, np.zeros_like(failed))


def _tally(chain: Chain, storms: Storms, peaks: Peaks, wanted: Bools) -> Tally:
    kept = wanted & ~peaks.failed
    factors, stage_m = np.array(list(storms.factors.values()))[:, kept], peaks.stage_m[:, kept]
    over = stage_m[chain.bank_levees] > chain.crests_m[..., None] + storms.crest_errors_m[:, kept]
    depth_m = stage_m - chain.network.bed_m[chain.nodes, None]
    return Tally(
        tuple(storms.factors),
        events(np.concatenate([over, over.any(axis=1, keepdims=True)], axis=1)),
        spread(np.log(np.vstack([factors, depth_m]))),
        spread(np.vstack([factors, stage_m])),
        peaks.flow_m3s[:, kept].sum(axis=1),
        int((wanted & peaks.failed).sum()),
        int((kept & peaks.rising).sum()),
    )
