"""Route the members through some hours, and see what each station's gauge would read."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from forecaster.river.model import River
from forecaster.river.runs import out_of_balance, steady_water, survivors
from models.arrays import Floats, Ints
from models.boundaries.clock import STEPS_PER_HOUR
from models.hydraulics.routing import Forcing, Water, route

STEP_S = 3600 // STEPS_PER_HOUR


@dataclass(frozen=True, eq=False)
class Routed:
    """The series are by time (every STEP_S), forecast station and member."""

    water: Water
    stage_m: Floats  # on the river's datum
    flow_m3s: Floats
    boundary: Floats  # by time, channel and member
    members: Ints  # whose result each member now carries: its own, unless it failed
    notes: list[str]
    further_m: Floats  # the stage by time, further node and member


def settle(river: River, boundary: Floats, roughness: Floats, hour: int) -> Routed:
    """A cold start: the steady profile under the boundary values, as if it had held all hour."""
    forcing = river.channels.complete(boundary[-1:], np.array([3600.0 * hour]))[0]
    water, notes = steady_water(river, forcing, roughness)
    nodes = list(river.station_nodes.values())
    stage_m, flow_m3s, boundary = (
        np.repeat(values[None], len(boundary), axis=0)
        for values in (water.stage_m[nodes], water.flow_m3s[nodes], boundary[-1])
    )
    return Routed(
        water, stage_m, flow_m3s, boundary, np.arange(water.members), notes, stage_m[:, :0]
    )


def route_members(
    river: River,
    water: Water,
    boundary: Floats,
    roughness: Floats,
    from_hour: int,
    further: Sequence[int] = (),
) -> Routed:
    """A member that fails is replaced by one that did not, and the notes say so."""
    time_s = STEP_S * np.arange(len(boundary), dtype=np.float64)
    forcing = Forcing(time_s, river.channels.complete(boundary, 3600 * from_hour + time_s))
    nodes, count = [*river.station_nodes.values(), *further], len(river.station_nodes)
    run = route(river.network, water, forcing, river.scheme, roughness=roughness, watch=nodes)
    members, notes = survivors(run)
    notes += out_of_balance(run.volume_error[members])
    stage_m, flow_m3s, further_m = (
        _every_step(values[..., members], len(time_s))
        for values in (run.stage_m[:, :count], run.flow_m3s[:, :count], run.stage_m[:, count:])
    )
    water, boundary = run.water.take(members), boundary[..., members]
    return Routed(water, stage_m, flow_m3s, boundary, members, notes, further_m)


def _every_step(values: Floats, times: int) -> Floats:
    """The solver's own step may be another."""
    return values if len(values) == times else np.tensordot(_between(len(values), times), values, 1)


@cache
def _between(known: int, wanted: int) -> Floats:
    """The weights that take one even spacing of a span to another."""
    return at_steps(np.eye(known), np.linspace(0, known - 1, wanted))


def at_steps(values: Floats, steps: Floats) -> Floats:
    """Interpolate along the first axis."""
    before = np.minimum(steps.astype(np.int64), len(values) - 2)
    share = (steps - before).reshape(-1, *[1] * (values.ndim - 1))
    return np.asarray((1 - share) * values[before] + share * values[before + 1])


def rated_channels(river: River) -> dict[str, int]:
    """The forecast stations whose rating ties them to an inflow."""
    return {
        station.id: channel
        for channel, station in river.channel_stations.items()
        if channel < len(river.channels.inflows) and station.rating and station.section
    }


def gauge_stage_m(river: River, routed: Routed) -> Floats:
    """Each forecast station's stage on its own gauge, before the residual is added.

    A rating was measured at its gauge, so there it knows better than the surveyed section.
    """
    stage_m, rated = routed.stage_m.copy(), rated_channels(river)
    for index, name in enumerate(river.station_nodes):
        station = river.stations[name]
        if name in rated and (rating := river.rating_of(station)):
            scale = river.channels.inflows[rated[name]].scale
            stage_m[:, index] = rating.stage(routed.boundary[:, rated[name]] / scale)
        else:
            stage_m[:, index] -= station.datum_m
    return stage_m


def is_boundary(river: River, name: str) -> bool:
    """Whether a station's stage drives the model, and so cannot also correct it."""
    node = river.station_nodes[name]
    outlets = river.channels.gauged_outlets
    at_outlet = any(o.station == name and river.foot_node(o.reach) == node for o in outlets)
    return at_outlet or name in rated_channels(river)
