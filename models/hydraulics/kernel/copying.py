"""Move a block's state: in from the job, out to it, and aside for a retry."""

import numpy as np

from models.arrays import routine
from models.hydraulics.kernel.layout import Block, Job, Mesh
from models.hydraulics.kernel.lookup import bisect, look_up


@routine
def save(block: Block, lanes: int) -> None:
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
def restore(block: Block, m: int) -> None:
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
def load(mesh: Mesh, block: Block, job: Job, first: int, lanes: int) -> None:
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
def unload(block: Block, job: Job, first: int, lanes: int) -> None:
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
def record(block: Block, job: Job, index: int, first: int, lanes: int) -> None:
    for i, watched in enumerate(job.watched):
        node = block.nodes[watched]
        for m in range(lanes):
            job.watched_stage_m[index, i, first + m] = node.stage[m]
            job.watched_flow_m3s[index, i, first + m] = node.flow[m]
