"""A state of the network from stages and flows that are known at its surveyed sections."""

import numpy as np

from models.arrays import Floats, Ints
from models.hydraulics.kernel.layout import FILM_M
from models.hydraulics.network import Network
from models.hydraulics.routing import Water


def given_profile(
    network: Network, steady: Water, known: Ints, stage_m: Floats, flow_m3s: Floats
) -> Water:
    """Linear between the `known` nodes of a branch. Storage areas keep their `steady` stages."""
    water = Water(*(values.copy() for values in steady))
    branches = network.mesh.branches
    for branch in branches:
        nodes = np.arange(branch["first"], branch["last"] + 1)
        # Below a structure, the copy of a section takes the stage of the next one.
        inside = np.isin(known, nodes)
        inside = inside if inside.any() else network.reach_of[known] == network.reach_of[nodes[0]]
        at_m, known_m = network.distance_m[nodes], network.distance_m[known[inside]]
        level_m = np.maximum(
            np.interp(at_m, known_m, stage_m[inside]), network.bed_m[nodes] + FILM_M
        )
        water.stage_m[nodes] = level_m[:, None]
        water.flow_m3s[nodes] = np.interp(at_m, known_m, flow_m3s[inside])[:, None]
    for end, node in (("foot", "last"), ("head", "first")):
        water.vertex_stage_m[branches[end]] = water.stage_m[branches[node]]
    return water
