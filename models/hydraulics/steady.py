"""The steady profile of a network: a backwater estimate, relaxed by the routing scheme itself.

So a run that starts from it, under the same forcing, stays where it is.
"""

from dataclasses import replace
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Record
from models.hydraulics.kernel.layout import FILM_M, GRAVITY_M_S2, LinkKind, VertexKind
from models.hydraulics.network import Network
from models.hydraulics.routing import Forcing, Scheme, Water, route
from models.hydraulics.tables import Table

_FIRST_STEP_S, _LONG_STEP_S, _LONGEST_STEP_S = 30.0, 3e4, 1e6
_MOST_STEPS = 200
_SETTLED_M, _SETTLED_INERTIA = 1e-5, 1e-3


class NoSteadyProfile(RuntimeError):
    """`node` is where the water moved most."""

    def __init__(self, node: int) -> None:
        super().__init__(node)
        self.node = node


class Steady(NamedTuple):
    water: Water
    wavering_m: Floats  # by node: a jump may hop between two sections for ever


def steady_profile(
    network: Network, forcing: Floats, scheme: Scheme, roughness: Floats | None = None
) -> Steady:
    """The state that `forcing`, by channel and member, leaves unchanged."""
    water = _estimate(network, forcing.mean(axis=1)).take(np.zeros(forcing.shape[1], np.int64))
    held = _with_storages_held(network)
    step_s, moved_m = _FIRST_STEP_S, np.zeros_like(water.stage_m)
    for _ in range(_MOST_STEPS):
        constant = Forcing(np.array([0.0, step_s]), np.array([forcing, forcing]))
        implicit = replace(scheme, step_s=step_s, time_weight=1.0)
        run = route(held, water, constant, implicit, roughness=roughness, threads=1)
        if run.failed.any():
            if step_s < 1:
                break
            step_s /= 10
            continue
        drift = np.abs(np.subtract(run.water[4:], water[4:])).max()
        moved_m, water = np.abs(run.water.stage_m - water.stage_m), run.water
        moved_m[water.stage_m < network.bed_m[:, None] + 2 * FILM_M] = 0.0  # a film drains for ever
        if step_s >= _LONG_STEP_S and moved_m.max() < _SETTLED_M and drift < _SETTLED_INERTIA:
            return Steady(water, moved_m.max(axis=1))
        step_s = min((1.2 if run.retries.any() else 2) * step_s, _LONGEST_STEP_S)
    else:
        _, _, entered, left = run.balance_m3
        if step_s >= _LONG_STEP_S and np.allclose(entered, left, rtol=0.05, atol=1e-3 * step_s):
            return Steady(water, moved_m.max(axis=1))
    raise NoSteadyProfile(int(moved_m.max(axis=1).argmax()))


def _with_storages_held(network: Network) -> Network:
    """Hold a storage area that is given its stage, or that an inflow would fill to the brim."""
    vertices = network.mesh.vertices.copy()
    for vertex, storage in network.storages.items():
        if storage.initial_stage_m is not None or vertex in network.mesh.vertex_feeds["target"]:
            vertices["kind"][vertex] = VertexKind.STAGE
    return replace(network, mesh=network.mesh._replace(vertices=vertices))


def _estimate(network: Network, forcing: Floats) -> Water:
    """Pass the flow down the network, divided equally at splits, and then the stage back up."""
    mesh = network.mesh
    leaving: dict[int, list[Record]] = {vertex: [] for vertex in range(len(mesh.vertices))}
    for branch in mesh.branches:
        leaving[branch["head"]].append(branch)
    # Where no branch leaves a vertex, its water must take the structure across the river.
    order = TopologicalSorter(dict.fromkeys(leaving, ()))
    across: dict[int, list[Record]] = {}
    for link in mesh.links:
        below = link["lower"]
        if not leaving[link["upper"]] and leaving[below] and below not in mesh.branches["foot"]:
            across.setdefault(link["upper"], []).append(link)
            order.add(below, link["upper"])
    for branch in mesh.branches:
        order.add(branch["foot"], branch["head"])
    downwards = list(order.static_order())

    lateral_m3s, arriving_m3s = np.zeros(len(mesh.nodes)), np.zeros(len(mesh.vertices))
    for feeds, totals in ((mesh.cell_feeds, lateral_m3s), (mesh.vertex_feeds, arriving_m3s)):
        np.add.at(totals, feeds["target"], feeds["share"] * forcing[feeds["channel"]])
    flow_m3s = np.zeros(len(mesh.nodes))
    for vertex in downwards:
        for branch in leaving[vertex]:
            first, last = branch["first"], branch["last"]
            gained_m3s = np.r_[0.0, np.cumsum(lateral_m3s[first:last])]
            flow_m3s[first : last + 1] = arriving_m3s[vertex] / len(leaving[vertex]) + gained_m3s
            arriving_m3s[branch["foot"]] += flow_m3s[last]
        if vertex in across:
            arriving_m3s[across[vertex][0]["lower"]] += arriving_m3s[vertex]

    stage_m, vertex_m = np.zeros(len(mesh.nodes)), np.zeros(len(mesh.vertices))
    for vertex in reversed(downwards):
        flow = abs(arriving_m3s[vertex])
        for branch in leaving[vertex]:
            _backwater(network, branch, vertex_m[branch["foot"]], flow_m3s, stage_m)
        if leaving[vertex]:
            vertex_m[vertex] = min(stage_m[branch["first"]] for branch in leaving[vertex])
        elif vertex in across:
            tail_m = vertex_m[across[vertex][0]["lower"]]
            heads_m = [_headwater(network, link, flow, forcing) for link in across[vertex]]
            vertex_m[vertex] = max(tail_m + 0.01, min(heads_m))
        else:
            vertex_m[vertex] = _boundary_stage(network, vertex, flow, forcing)
    state = (stage_m, flow_m3s, vertex_m, np.zeros(len(mesh.links)), *np.ones((2, len(mesh.nodes))))
    return Water(*(values[:, None] for values in state))


def _boundary_stage(network: Network, index: int, flow_m3s: float, forcing: Floats) -> float:
    vertex = network.mesh.vertices[index]
    if vertex["kind"] == VertexKind.RATING:
        rows = network.mesh.table[vertex["first"] : vertex["last"] + 1]
        stage_m = np.interp(flow_m3s, vertex["factor"] * rows["conveyance"], rows["stage_m"])
        return float(max(stage_m, vertex["floor_m"] + FILM_M))
    if vertex["source"] >= 0:
        return float(forcing[vertex["source"]])
    storage = network.storages.get(index)
    given_m = storage.initial_stage_m if storage else None
    return float(vertex["floor_m"] if given_m is None else given_m)


def _headwater(network: Network, link: Record, flow_m3s: float, forcing: Floats) -> float:
    """Roughly the stage at which this link alone would pass the flow freely."""
    if link["kind"] == LinkKind.BRIDGE:
        return float(link["sill_m"])
    if link["kind"] == LinkKind.GATE:
        area_m2 = link["coefficient"] * link["width_m"] * forcing[link["channel"]]
        if area_m2 == 0:
            return np.inf
        over_sill_m = (flow_m3s / (link["weir_coefficient"] * link["width_m"])) ** (2 / 3)
        return float(
            link["sill_m"] + max(over_sill_m, (flow_m3s / area_m2) ** 2 / 2 / GRAVITY_M_S2)
        )
    pieces = network.mesh.crests[link["first"] : link["last"] + 1]
    stage_m = pieces["level_m"][0] + np.r_[0.0, np.geomspace(0.01, 50, 40)]
    head_m = np.maximum(stage_m[:, None] - pieces["level_m"], 0)
    return float(
        np.interp(flow_m3s, link["coefficient"] * head_m**1.5 @ pieces["width_m"], stage_m)
    )


def _backwater(
    network: Network, branch: Record, foot_m: float, flow_m3s: Floats, stage_m: Floats
) -> None:
    """Fill in a branch's stages from its foot up, by friction alone and no lower than critical."""
    last = branch["last"]
    stage_m[last] = foot_m
    if branch["foot_spills"]:
        stage_m[last] = max(foot_m, _critical_stage(network.tables[last], flow_m3s[last]))
    for node in range(last - 1, branch["first"] - 1, -1):
        table, below = network.tables[node], network.tables[node + 1]
        below_m3s = np.interp(stage_m[node + 1], below.stage_m, below.conveyance_m3s)
        conveyance_m3s = np.minimum((table.conveyance_m3s + below_m3s) / 2, table.conveyance_m3s)[
            1:
        ]
        loss_m = network.mesh.nodes["length_m"][node] * (flow_m3s[node] / conveyance_m3s) ** 2
        solved_m = np.interp(stage_m[node + 1], table.stage_m[1:] - loss_m, table.stage_m[1:])
        stage_m[node] = max(solved_m, _critical_stage(table, flow_m3s[node]))


def _critical_stage(table: Table, flow_m3s: float) -> float:
    return float(np.interp(abs(flow_m3s), table.critical_m3s[1:], table.stage_m[1:]))
