"""Two ways to correct the model from the gauges."""

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array
from scipy.sparse.linalg import spsolve

from models.arrays import Floats, Ints
from models.hydraulics.kernel.layout import LinkKind
from models.hydraulics.network import Network
from models.hydraulics.routing import Water

_LEAST_DEPTH_SHARE = 0.25


def kalman_update(
    state: Floats, predicted: Floats, readings: Floats, reading_sd: Floats
) -> tuple[Floats, Floats]:
    """The ensemble square-root filter of Whitaker and Hamill, one reading after another.

    `state` and `predicted` have a row for each quantity and a column for each member. Returns the
    new state, and each reading's surprise: its squared error over the variance forecast for it.
    """
    members = state.shape[1]
    # All the updates are one linear map of the members, so the long state is touched once.
    transform, surprise = np.eye(members), np.empty(len(readings))
    for index, (reading, sd) in enumerate(zip(readings, reading_sd, strict=True)):
        forecast = predicted[index] @ transform
        spread, error = forecast - forecast.mean(), reading - forecast.mean()
        variance = spread @ spread / (members - 1) + sd**2
        surprise[index] = error**2 / variance
        move = error - spread / (1 + sd / np.sqrt(variance))
        transform += np.outer(transform @ spread / ((members - 1) * variance), move)
    return state @ transform, surprise


def channel_graph(network: Network) -> "csr_array[np.float64]":
    """One over the distance between neighbours: nodes, and then vertices. A weir is a break."""
    mesh, count = network.mesh, len(network.mesh.nodes)
    cells = np.flatnonzero(mesh.nodes["length_m"])
    bridges = mesh.links[mesh.links["kind"] == LinkKind.BRIDGE]
    branches = mesh.branches
    one = np.r_[cells, branches["first"], branches["last"], count + bridges["upper"]]
    other = np.r_[cells + 1, count + np.r_[branches["head"], branches["foot"], bridges["lower"]]]
    closeness = np.r_[1 / mesh.nodes["length_m"][cells], np.full(len(one) - len(cells), 1e3)]
    size = count + len(mesh.vertices)
    graph = coo_array((closeness, (one, other)), shape=(size, size)).tocsr()
    return csr_array(graph + graph.T)


def spread_residuals(network: Network, nodes: Ints, residual_m: Floats) -> tuple[Floats, Floats]:
    """Residuals at some nodes, linear along the river between them, at every node and vertex.

    They fall to nothing at boundaries and weirs, and pass through junctions and bridges.
    """
    graph, count = channel_graph(network), len(network.mesh.nodes)
    fixed, values = np.diff(graph.indptr) < 2, np.zeros(graph.shape[0])
    fixed[nodes], values[nodes] = True, residual_m
    diagonal = np.where(fixed, 1.0, graph.sum(axis=1))
    matrix = diags_array(diagonal) - diags_array(1.0 - fixed) @ graph
    solved = np.asarray(spsolve(matrix.tocsc(), values), dtype=np.float64)
    return solved[:count], solved[count:]


def kept_wet(network: Network, before: Water, after: Water) -> Water:
    """A correction is linear and knows no bed, so it may take only so much of any depth."""

    def limited(old_m: Floats, new_m: Floats, floor_m: Floats) -> Floats:
        least_m = floor_m[:, None] + _LEAST_DEPTH_SHARE * (old_m - floor_m[:, None])
        return np.maximum(new_m, np.minimum(least_m, old_m))

    floor_m = network.mesh.vertices["floor_m"]
    return after._replace(
        stage_m=limited(before.stage_m, after.stage_m, network.bed_m),
        vertex_stage_m=limited(before.vertex_stage_m, after.vertex_stage_m, floor_m),
    )
