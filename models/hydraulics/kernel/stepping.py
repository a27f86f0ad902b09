"""Time stepping for one block of members: Newton's method, retries and the water balance.

Each member iterates and retries on its own account, so its result does not depend on its block.
"""

import hashlib
from collections.abc import Callable
from importlib.resources import files

import numpy as np

from models.arrays import Floats, kernel, routine
from models.hydraulics.kernel.cells import add_volume, close_cells, open_cells
from models.hydraulics.kernel.copying import load, record, restore, save, unload
from models.hydraulics.kernel.layout import Block, Job, Mesh, Step, VertexKind
from models.hydraulics.kernel.lookup import look_up
from models.hydraulics.kernel.sweep import sweep_down, sweep_up
from models.hydraulics.kernel.vertices import open_vertices, solve_vertices, stored_m3, tally

TOLERANCE = 1e-3  # on Newton's last correction, in m and m/s, beyond what the depth allows
PLAIN_ITERATIONS = 8  # later ones are damped, which breaks cycles about a kink in a table
MOST_ITERATIONS = 40
# Each try at a step: into how many parts, and whether with inertia (1) or as a diffusive wave (0).
TRIES = ((1, 1), (4, 1), (16, 1), (4, 0), (32, 0), (256, 0))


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
    """Settle the step's water: what each cell is owed, and what crossed the boundaries."""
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
def _advance(mesh: Mesh, block: Block, job: Job, time_s: float, first: int, lanes: int) -> None:
    """One step. A member that does not converge takes it again in smaller parts."""
    members = block.members[0]
    save(block, lanes)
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
            restore(block, m)
            if members.pending[m]:
                job.retries[first + m] += attempt == 0
                if attempt == len(TRIES) - 1:
                    job.failed_s[first + m] = time_s
        if members.stepping[:lanes].sum() < lanes:
            look_up(mesh.table, block.nodes, lanes)
        if not members.pending[:lanes].sum():
            return
        save(block, lanes)  # those that are done are put back after the others' retries


@routine
def _measure(mesh: Mesh, block: Block, volume_m3: Floats, lanes: int) -> None:
    for branch in mesh.branches:
        span = slice(branch.first, branch.last + 1)
        add_volume(mesh.nodes[span], block.nodes[span], volume_m3, lanes)
    for i, vertex in enumerate(mesh.vertices):
        if vertex.kind == VertexKind.STORAGE:
            for m in range(lanes):
                volume_m3[m] += stored_m3(mesh, vertex, block.vertices[i].stage[m])[0]


def _compile() -> Callable[[Mesh, Block, Job, int, int], int]:
    # Numba's cache watches only this file, but it keys on closures: so close over all the sources.
    sources = [*files(__package__).iterdir(), files("models") / "arrays.py"]
    text = b"".join(s.read_bytes() for s in sorted(sources, key=str) if s.name.endswith(".py"))
    digest = int.from_bytes(hashlib.sha256(text).digest()[:7])

    def route_block(mesh: Mesh, block: Block, job: Job, first: int, lanes: int) -> int:
        """Route the members from `first` on through all the job's steps."""
        load(mesh, block, job, first, lanes)
        _measure(mesh, block, job.balance_m3[0, first:], lanes)
        record(block, job, 0, first, lanes)
        for step in range(job.steps):
            _advance(mesh, block, job, step * job.step.length_s, first, lanes)
            if (step + 1) % job.stride == 0:
                record(block, job, (step + 1) // job.stride, first, lanes)
        _measure(mesh, block, job.balance_m3[1, first:], lanes)
        unload(block, job, first, lanes)
        return digest

    return kernel(route_block)


route_block = _compile()
