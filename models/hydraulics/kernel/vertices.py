"""The water balance of each vertex, which ties branches, links and boundaries together.

The downward sweep leaves each branch's end flows linear in its end stages. So Newton's step for
the whole network is a small sparse system in the stages of the vertices.
"""

import numpy as np

from models.arrays import Record, Records, routine, term
from models.hydraulics.kernel.layout import Block, LinkKind, Mesh, Step, VertexKind
from models.hydraulics.kernel.links import signed_square
from models.hydraulics.kernel.lookup import bisect, conveyance_at, critical_at, storage_at, walk
from models.hydraulics.kernel.sweep import DEPTH_TOLERANCE, MOST_TOLERANCE_M, bounded

PROBE_M = 1e-6  # for a link's derivatives
LEAST_FLOW_M3S = 1e-4  # keeps those derivatives finite where nothing flows
LEAST_DIAGONAL_M2_S = 1e-12  # keeps a vertex that is cut off on all sides solvable


@routine
def tally(mesh: Mesh, block: Block, moment: int, lanes: int) -> None:
    """What each vertex takes from its branches and links (`net`), and from outside (`inflow`)."""
    for vertex in block.vertices:
        for m in range(lanes):
            vertex.net[m] = vertex.inflow[m] = 0.0
    for branch in mesh.branches:
        head, foot = block.vertices[branch.head], block.vertices[branch.foot]
        first, last = block.nodes[branch.first], block.nodes[branch.last]
        for m in range(lanes):
            head.net[m] -= first.flow[m]
            foot.net[m] += last.flow[m]
    for i, link in enumerate(mesh.links):
        upper, lower, state = block.vertices[link.upper], block.vertices[link.lower], block.links[i]
        for m in range(lanes):
            upper.net[m] -= state.flow[m]
            lower.net[m] += state.flow[m]
    for feed in mesh.vertex_feeds:
        vertex = block.vertices[feed.target]
        for m in range(lanes):
            vertex.inflow[m] += feed.share * block.forcing[moment, feed.channel, m]


@term
def stored_m3(mesh: Mesh, vertex: Record, stage_m: float) -> tuple[float, float]:
    """A storage area's volume and surface."""
    row = mesh.table[bisect(mesh.table, vertex.first, vertex.last, stage_m)]
    return storage_at(row, stage_m), row.storage_slope


@routine
def open_vertices(mesh: Mesh, block: Block, step: Step, lanes: int) -> None:
    """Fix what is known of each vertex's balance for one step."""
    tally(mesh, block, 0, lanes)
    for i, vertex in enumerate(mesh.vertices):
        state = block.vertices[i]
        for m in range(lanes):
            state.exchange[m] = -state.net[m]
        if vertex.kind == VertexKind.STORAGE:
            for m in range(lanes):
                volume_m3 = stored_m3(mesh, vertex, state.stage[m])[0]
                state.known[m] = volume_m3 / step.length_s + (1 - step.theta) * (
                    state.net[m] + state.inflow[m]
                )
                state.exchange[m] = state.inflow[m]


@term
def _falls_freely(table: Records, node: Record, outflow: float, vertex_m: float, m: int) -> bool:
    """Whether a branch's end passes more than critical flow at its vertex's stage."""
    return max(outflow, 0.0) > critical_at(table[walk(table, node.row[m], vertex_m)], vertex_m)


@routine
def _add_branches(mesh: Mesh, block: Block, lanes: int) -> None:
    """An end is tied to its vertex's stage, or else falls into it at critical flow."""
    matrix, slots, table = block.matrix, mesh.slots, mesh.table
    for i, branch in enumerate(mesh.branches):
        ends, first, last = block.branches[i], block.nodes[branch.first], block.nodes[branch.last]
        h, f = branch.head, branch.foot
        head, foot = block.vertices[h], block.vertices[f]
        hh, hf, fh, ff = slots[h, h], slots[h, f], slots[f, h], slots[f, f]
        for m in range(lanes):
            head_tied, head_gap, c = 1.0, head.stage[m] - first.stage[m], ends.c[m]
            if branch.head_spills and _falls_freely(table, first, -first.flow[m], head.stage[m], m):
                row = table[first.row[m]]
                excess = -first.flow[m] - critical_at(row, first.stage[m])
                head_tied, head_gap = 0.0, excess / row.critical_slope
                c += 1 / row.critical_slope
            foot_tied, foot_gap, foot_by_p = 1.0, foot.stage[m] - last.stage[m], 0.0
            if branch.foot_spills and _falls_freely(table, last, last.flow[m], foot.stage[m], m):
                row = table[last.row[m]]
                excess = last.flow[m] + last.f[m] - critical_at(row, last.stage[m])
                per_slope = 1 / (row.critical_slope - last.e[m])
                foot_tied, foot_gap, foot_by_p = 0.0, excess * per_slope, last.g[m] * per_slope

            per_c = 1 / (c + ends.a[m] * foot_by_p)
            p = (head_gap - ends.a[m] * foot_gap - ends.b[m]) * per_c
            p_by_head, p_by_foot = head_tied * per_c, -foot_tied * ends.a[m] * per_c
            ends.p[m], ends.p_by_head[m], ends.p_by_foot[m] = p, p_by_head, p_by_foot
            ends.dz[m], ends.dz_by_foot[m], ends.dz_by_p[m] = foot_gap, foot_tied, foot_by_p
            outflow_by_p = last.g[m] + last.e[m] * foot_by_p
            head.change[m] -= p
            foot.change[m] += last.e[m] * foot_gap + last.f[m] + outflow_by_p * p
            matrix[hh, m] += p_by_head
            matrix[hf, m] += p_by_foot
            matrix[fh, m] -= outflow_by_p * p_by_head
            matrix[ff, m] -= last.e[m] * foot_tied + outflow_by_p * p_by_foot


@routine
def _add_links(mesh: Mesh, block: Block, lanes: int) -> None:
    matrix, slots, table, crests = block.matrix, mesh.slots, mesh.table, mesh.crests
    for i, link in enumerate(mesh.links):
        u, d, state = link.upper, link.lower, block.links[i]
        upper, lower = block.vertices[u], block.vertices[d]
        for m in range(lanes):
            if not block.members[0].iterating[m]:
                continue
            opening_m = block.forcing[1, link.channel, m] if link.kind == LinkKind.GATE else 0.0
            z_up, z_down, flow = upper.stage[m], lower.stage[m], state.flow[m]
            square = signed_square(link, table, crests, opening_m, z_up, z_down)
            by_upper = (
                signed_square(link, table, crests, opening_m, z_up + PROBE_M, z_down) - square
            )
            by_lower = (
                signed_square(link, table, crests, opening_m, z_up, z_down + PROBE_M) - square
            )
            # A secant of Q|Q|, which unlike its tangent does not overshoot through zero.
            per_flow = 1 / max(abs(flow) + np.sqrt(abs(square)), LEAST_FLOW_M3S)
            change = (square - flow * abs(flow)) * per_flow if square != 0 else -flow
            by_upper = max(by_upper, 0.0) * per_flow / PROBE_M
            by_lower = min(by_lower, 0.0) * per_flow / PROBE_M
            state.change[m], state.by_upper[m], state.by_lower[m] = change, by_upper, by_lower
            upper.change[m] -= change
            lower.change[m] += change
            matrix[slots[u, u], m] += by_upper
            matrix[slots[u, d], m] += by_lower
            matrix[slots[d, u], m] -= by_upper
            matrix[slots[d, d], m] -= by_lower


@routine
def _add_conditions(mesh: Mesh, block: Block, step: Step, lanes: int) -> None:
    for i, vertex in enumerate(mesh.vertices):
        state, diagonal = block.vertices[i], block.matrix[mesh.slots[i, i]]
        if vertex.kind == VertexKind.STAGE:
            # So stiff that the rest of its row is lost in rounding.
            for m in range(lanes):
                diagonal[m], state.change[m] = 1e30, 0.0
        elif vertex.kind == VertexKind.RATING:
            for m in range(lanes):
                z, factor = state.stage[m], vertex.factor
                if vertex.source >= 0:
                    factor *= block.nodes[vertex.source].smoothness[m]
                row = mesh.table[bisect(mesh.table, vertex.first, vertex.last, z)]
                state.change[m] -= factor * conveyance_at(row, z)
                diagonal[m] += factor * row.conveyance_slope
        elif vertex.kind == VertexKind.STORAGE:
            for m in range(lanes):
                volume_m3, surface_m2 = stored_m3(mesh, vertex, state.stage[m])
                state.change[m] += (state.known[m] - volume_m3 / step.length_s) / step.theta
                diagonal[m] += surface_m2 / (step.theta * step.length_s)


@routine
def _eliminate(mesh: Mesh, block: Block, lanes: int) -> None:
    """Gaussian elimination in the mesh's order; `change` goes from right side to solution."""
    matrix, slots, vertices = block.matrix, mesh.slots, block.vertices
    for turn, k in enumerate(mesh.pivots):
        later = mesh.later[mesh.later_start[turn] : mesh.later_start[turn + 1]]
        for i in later:
            factor, pivot, kept, row = (
                matrix[slots[i, k]],
                matrix[slots[k, k]],
                vertices[k],
                vertices[i],
            )
            for m in range(lanes):
                factor[m] /= pivot[m]
                row.change[m] -= factor[m] * kept.change[m]
            for j in later:
                target, source = matrix[slots[i, j]], matrix[slots[k, j]]
                for m in range(lanes):
                    target[m] -= factor[m] * source[m]
    for turn in range(len(mesh.pivots) - 1, -1, -1):
        k = mesh.pivots[turn]
        row, pivot = vertices[k], matrix[slots[k, k]]
        for j in mesh.later[mesh.later_start[turn] : mesh.later_start[turn + 1]]:
            entry, solved = matrix[slots[k, j]], vertices[j]
            for m in range(lanes):
                row.change[m] -= entry[m] * solved.change[m]
        for m in range(lanes):
            row.change[m] /= pivot[m]


@routine
def _apply(mesh: Mesh, block: Block, lanes: int) -> None:
    members = block.members[0]
    for i, branch in enumerate(mesh.branches):
        ends, head, foot = (
            block.branches[i],
            block.vertices[branch.head],
            block.vertices[branch.foot],
        )
        for m in range(lanes):
            ends.p[m] += ends.p_by_head[m] * head.change[m] + ends.p_by_foot[m] * foot.change[m]
            ends.dz[m] += ends.dz_by_foot[m] * foot.change[m] + ends.dz_by_p[m] * ends.p[m]
    for i, link in enumerate(mesh.links):
        state, upper, lower = block.links[i], block.vertices[link.upper], block.vertices[link.lower]
        for m in range(lanes):
            if members.iterating[m]:
                change = state.change[m] + state.by_upper[m] * upper.change[m]
                change += state.by_lower[m] * lower.change[m]
                state.flow[m] += members.relax[m] * change
                members.error[m] = max(
                    members.error[m], 0.1 * abs(change) / (1 + abs(state.flow[m]))
                )
    for i, vertex in enumerate(mesh.vertices):
        state = block.vertices[i]
        for m in range(lanes):
            if members.iterating[m] and vertex.kind != VertexKind.STAGE:
                change_m = state.change[m]
                depth_m = max(state.stage[m] - vertex.floor_m, 0.0)
                allowed_m = min(DEPTH_TOLERANCE * depth_m, MOST_TOLERANCE_M)
                members.error[m] = max(members.error[m], abs(change_m) - allowed_m)
                if vertex.kind != VertexKind.STORAGE:
                    change_m = bounded(change_m, state.stage[m] - vertex.floor_m)
                state.stage[m] += members.relax[m] * change_m


@routine
def solve_vertices(mesh: Mesh, block: Block, step: Step, lanes: int) -> None:
    """Correct the vertices and links, and give each branch its foot's dz and its head's dQ."""
    tally(mesh, block, 1, lanes)
    for entry in block.matrix:
        for m in range(lanes):
            entry[m] = 0.0
    for i, vertex in enumerate(block.vertices):
        diagonal = block.matrix[mesh.slots[i, i]]
        for m in range(lanes):
            vertex.change[m], diagonal[m] = vertex.net[m] + vertex.inflow[m], LEAST_DIAGONAL_M2_S
    _add_branches(mesh, block, lanes)
    _add_links(mesh, block, lanes)
    _add_conditions(mesh, block, step, lanes)
    _eliminate(mesh, block, lanes)
    _apply(mesh, block, lanes)
