"""Time stepping for one block of members: Newton's method, retries and the water balance.

Each member iterates and retries on its own account, so its result does not depend on its block.
"""

import hashlib
from collections.abc import Callable
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints, kernel, routine
from models.hydraulics.layout import Block, Mesh, Step, VertexKind
from models.hydraulics.scheme import (
    add_volume,
    close_cells,
    look_up,
    open_cells,
    sweep_down,
    sweep_up,
)
from models.hydraulics.tables import bisect
from models.hydraulics.vertices import open_vertices, solve_vertices, stored_m3, tally

TOLERANCE = 1e-3  # on Newton's last correction, in m and m/s, beyond what the depth allows
PLAIN_ITERATIONS = 8  # later ones are damped, which breaks cycles about a kink in a table
MOST_ITERATIONS = 40
# Each try at a step: into how many parts, and whether with inertia (1) or as a diffusive wave (0).
TRIES = ((1, 1), (4, 1), (16, 1), (4, 0), (32, 0), (256, 0))


class Job(NamedTuple):
    """One run of all members, who are the last axis. The state is advanced in place."""

    stage_m: Floats
    flow_m3s: Floats
    vertex_stage_m: Floats
    link_flow_m3s: Floats
    subcritical: Floats
    resolved: Floats
    roughness: Floats
    forcing_s: Floats
    forcing: Floats
    step: Step
    steps: int
    watched: Ints
    stride: int  # steps between records of the watched nodes
    watched_stage_m: Floats
    watched_flow_m3s: Floats
    balance_m3: Floats  # volume at the start, volume at the end, entered, left
    retries: Ints
    failed_s: Floats  # when a member failed; infinite if it did not


@routine
def _force(job: Job, time_s: float, values: Floats, first: int, lanes: int) -> None:
    before, after = 0, len(job.forcing_s) - 1
    while after - before > 1:
        middle = (before + after) // 2
        before, after = (middle, after) if job.forcing_s[middle] <= time_s else (before, middle)
    share = (time_s - job.forcing_s[before]) / (job.forcing_s[after] - job.forcing_s[before])
    for channel in range(len(values)):
        early, late = job.forcing[before, channel, first:], job.forcing[after, channel, first:]
        for m in range(lanes):
            values[channel, m] = early[m] + share * (late[m] - early[m])


@routine
def _open(mesh: Mesh, block: Block, step: Step, lanes: int) -> None:
    """Set up the equations of one step, from the present state and the forcing at its two ends."""
    members, theta = block.members[0], step.theta
    for branch in mesh.branches:
        span = slice(branch.first, branch.last + 1)
        open_cells(mesh.nodes[span], block.nodes[span], step, lanes)
    for feed in mesh.cell_feeds:
        node = block.nodes[feed.target]
        early, late = block.forcing[0, feed.channel], block.forcing[1, feed.channel]
        for m in range(lanes):
            inflow = feed.share * (theta * late[m] + (1 - theta) * early[m])
            node.mass_known[m] += inflow
            members.step_entered_m3[m] += step.length_s * inflow * members.stepping[m]
    open_vertices(mesh, block, step, lanes)
    for i, vertex in enumerate(mesh.vertices):
        if vertex.kind == VertexKind.STAGE and vertex.source >= 0:
            for m in range(lanes):
                if members.stepping[m]:
                    block.vertices[i].stage[m] = block.forcing[1, vertex.source, m]


@routine
def _iterate(mesh: Mesh, block: Block, step: Step, lanes: int) -> None:
    """Solve one step for the members that are `stepping`, and clear that for any that fail."""
    members = block.members[0]
    for m in range(lanes):
        members.iterating[m] = members.stepping[m]
    for iteration in range(MOST_ITERATIONS):
        for m in range(lanes):
            members.error[m] = 0.0
            members.relax[m] = 1.0 if iteration < PLAIN_ITERATIONS or iteration % 3 == 2 else 0.5
        for i, branch in enumerate(mesh.branches):
            span = slice(branch.first, branch.last + 1)
            sweep_down(mesh.nodes[span], block.nodes[span], block.branches[i], step, lanes)
        solve_vertices(mesh, block, step, lanes)
        for i, branch in enumerate(mesh.branches):
            span = slice(branch.first, branch.last + 1)
            ends = block.branches[i]
            for m in range(lanes):
                ends.relax[m] = members.relax[m] * members.iterating[m]
            sweep_up(mesh.nodes[span], block.nodes[span], ends, lanes)
            for m in range(lanes):
                members.error[m] = max(members.error[m], ends.error[m])
        look_up(mesh.table, block.nodes, lanes)
        remaining = 0
        for m in range(lanes):
            if members.iterating[m]:
                if members.error[m] < TOLERANCE and members.relax[m] == 1:
                    members.iterating[m] = 0
                elif not members.error[m] < np.inf or iteration == MOST_ITERATIONS - 1:
                    members.iterating[m] = members.stepping[m] = 0
            remaining += members.iterating[m]
        if not remaining:
            return


@routine
def _close(mesh: Mesh, block: Block, step: Step, lanes: int) -> None:
    """Add what crossed the boundaries in this step. An inflow counts as it was prescribed."""
    members = block.members[0]
    for branch in mesh.branches:
        span = slice(branch.first, branch.last + 1)
        close_cells(mesh.nodes[span], block.nodes[span], step, lanes)
    tally(mesh, block, 1, lanes)
    for i, vertex in enumerate(mesh.vertices):
        state = block.vertices[i]
        outlet = vertex.kind == VertexKind.STAGE or vertex.kind == VertexKind.RATING
        for m in range(lanes):
            if members.stepping[m]:
                inward = -state.net[m] if outlet else state.inflow[m]
                inward = step.theta * inward + (1 - step.theta) * state.exchange[m]
                volume_m3 = step.length_s * inward
                members.step_entered_m3[m] += max(volume_m3, 0.0)
                members.step_left_m3[m] -= min(volume_m3, 0.0)


@routine
def _save(block: Block, lanes: int) -> None:
    for node in block.nodes:
        for m in range(lanes):
            node.saved_stage[m], node.saved_flow[m] = node.stage[m], node.flow[m]
            node.saved_subcritical[m] = node.subcritical[m]
            node.saved_resolved[m], node.saved_owed[m] = node.resolved[m], node.owed[m]
    for vertex in block.vertices:
        for m in range(lanes):
            vertex.saved_stage[m] = vertex.stage[m]
    for link in block.links:
        for m in range(lanes):
            link.saved_flow[m] = link.flow[m]


@routine
def _restore(block: Block, m: int) -> None:
    for node in block.nodes:
        node.stage[m], node.flow[m] = node.saved_stage[m], node.saved_flow[m]
        node.subcritical[m] = node.saved_subcritical[m]
        node.resolved[m], node.owed[m] = node.saved_resolved[m], node.saved_owed[m]
        node.row_top[m] = -np.inf  # read afresh
    for vertex in block.vertices:
        vertex.stage[m] = vertex.saved_stage[m]
    for link in block.links:
        link.flow[m] = link.saved_flow[m]


@routine
def _advance(mesh: Mesh, block: Block, job: Job, time_s: float, first: int, lanes: int) -> None:
    """One step. A member that does not converge takes it again in smaller parts."""
    members = block.members[0]
    _save(block, lanes)
    for m in range(lanes):
        members.pending[m] = job.failed_s[first + m] == np.inf
    for attempt, (parts, trust) in enumerate(TRIES):
        for m in range(lanes):
            members.stepping[m] = members.pending[m]
            members.step_entered_m3[m] = members.step_left_m3[m] = 0.0
        step_s, (_, theta, by_slope, fade, _) = job.step.length_s / parts, job.step
        step = Step(step_s, theta, by_slope, fade, float(trust))
        for part in range(parts):
            _force(job, time_s + part * step_s, block.forcing[0], first, lanes)
            _force(job, time_s + (part + 1) * step_s, block.forcing[1], first, lanes)
            _open(mesh, block, step, lanes)
            _iterate(mesh, block, step, lanes)
            _close(mesh, block, step, lanes)
            if not members.stepping[:lanes].sum():
                break
        for m in range(lanes):
            if members.stepping[m]:
                members.pending[m] = 0
                job.balance_m3[2, first + m] += members.step_entered_m3[m]
                job.balance_m3[3, first + m] += members.step_left_m3[m]
                continue
            _restore(block, m)
            if members.pending[m]:
                job.retries[first + m] += attempt == 0
                if attempt == len(TRIES) - 1:
                    job.failed_s[first + m] = time_s
        if members.stepping[:lanes].sum() < lanes:
            look_up(mesh.table, block.nodes, lanes)
        if not members.pending[:lanes].sum():
            return
        _save(block, lanes)  # those that are done are put back after the others' retries


@routine
def _measure(mesh: Mesh, block: Block, volume_m3: Floats, lanes: int) -> None:
    for branch in mesh.branches:
        span = slice(branch.first, branch.last + 1)
        add_volume(mesh.nodes[span], block.nodes[span], volume_m3, lanes)
    for i, vertex in enumerate(mesh.vertices):
        if vertex.kind == VertexKind.STORAGE:
            for m in range(lanes):
                volume_m3[m] += stored_m3(mesh, vertex, block.vertices[i].stage[m])[0]


@routine
def _load(mesh: Mesh, block: Block, job: Job, first: int, lanes: int) -> None:
    for i, node in enumerate(block.nodes):
        for m in range(lanes):
            node.stage[m], node.flow[m] = job.stage_m[i, first + m], job.flow_m3s[i, first + m]
            node.subcritical[m] = job.subcritical[i, first + m]
            node.resolved[m], node.owed[m] = job.resolved[i, first + m], 0.0
            node.smoothness[m] = 1 / job.roughness[i, first + m]
        # The members' stages are close, so one search leaves each a short walk.
        row = bisect(mesh.table, mesh.nodes[i].first, mesh.nodes[i].last, node.stage[0])
        for m in range(lanes):
            node.row[m], node.row_top[m] = row, -np.inf
    for i, vertex in enumerate(block.vertices):
        for m in range(lanes):
            vertex.stage[m] = job.vertex_stage_m[i, first + m]
    for i, link in enumerate(block.links):
        for m in range(lanes):
            link.flow[m] = job.link_flow_m3s[i, first + m]
    look_up(mesh.table, block.nodes, lanes)


@routine
def _unload(block: Block, job: Job, first: int, lanes: int) -> None:
    for i, node in enumerate(block.nodes):
        for m in range(lanes):
            job.stage_m[i, first + m], job.flow_m3s[i, first + m] = node.stage[m], node.flow[m]
            job.subcritical[i, first + m] = node.subcritical[m]
            job.resolved[i, first + m] = node.resolved[m]
    for i, vertex in enumerate(block.vertices):
        for m in range(lanes):
            job.vertex_stage_m[i, first + m] = vertex.stage[m]
    for i, link in enumerate(block.links):
        for m in range(lanes):
            job.link_flow_m3s[i, first + m] = link.flow[m]


@routine
def _record(block: Block, job: Job, record: int, first: int, lanes: int) -> None:
    for i, watched in enumerate(job.watched):
        node = block.nodes[watched]
        for m in range(lanes):
            job.watched_stage_m[record, i, first + m] = node.stage[m]
            job.watched_flow_m3s[record, i, first + m] = node.flow[m]


def _compile() -> Callable[[Mesh, Block, Job, int, int], int]:
    # Numba's cache watches only this file, but it keys on closures: so close over all the sources.
    sources = [*files(__package__).iterdir(), files("models") / "arrays.py"]
    text = b"".join(s.read_bytes() for s in sorted(sources, key=str) if s.name.endswith(".py"))
    digest = int.from_bytes(hashlib.sha256(text).digest()[:7])

    def route_block(mesh: Mesh, block: Block, job: Job, first: int, lanes: int) -> int:
        """Route the members from `first` on through all the job's steps."""
        _load(mesh, block, job, first, lanes)
        _measure(mesh, block, job.balance_m3[0, first:], lanes)
        _record(block, job, 0, first, lanes)
        for step in range(job.steps):
            _advance(mesh, block, job, step * job.step.length_s, first, lanes)
            if (step + 1) % job.stride == 0:
                _record(block, job, (step + 1) // job.stride, first, lanes)
        _measure(mesh, block, job.balance_m3[1, first:], lanes)
        _unload(block, job, first, lanes)
        return digest

    return kernel(route_block)


route_block = _compile()
