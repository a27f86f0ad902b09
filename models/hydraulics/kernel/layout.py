"""The records that the kernel reads and writes.

A network is branches between vertices. A branch is a run of nodes (sections) with a cell between
each two. A vertex has one stage: it is a boundary, a junction, a storage area, or one side of a
structure. A link is a structure's flow from one vertex to another.

Members are routed in blocks. A working record holds each of its fields for all the lanes of a
block side by side, at offsets that the compiler knows, so that loops over lanes vectorise.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints, Records

LANES = 32
GRAVITY_M_S2 = 9.81
# Water this shallow clings to the bed, so a section drains towards a film and never to nothing.
FILM_M = 0.005


class VertexKind(IntEnum):
    JOINT = 0  # what enters leaves
    STAGE = 1  # held at the stage of a forcing channel, or with none where it is
    RATING = 2  # drains by the conveyance of its table, times `factor`
    STORAGE = 3


class LinkKind(IntEnum):
    WEIR = 0
    GATE = 1
    BRIDGE = 2


def _record(floats: str = "", ints: str = "", lanes: int = 0) -> np.dtype[np.void]:
    shape = (lanes,) if lanes else ()
    return np.dtype(
        [(name, np.float64, shape) for name in floats.split()]
        + [(name, np.int64, shape) for name in ints.split()]
    )


# The length and losses are those of the cell below; `first` and `last` are rows of its table.
NODE = _record("bed_m length_m contraction expansion", "first last above_junction")
# An end that `spills` cannot be drawn below critical depth by its vertex.
BRANCH = _record(ints="first last head foot head_spills foot_spills")
# `source` is a forcing channel (STAGE), or the node whose roughness applies (RATING); else -1.
VERTEX = _record("floor_m factor", "kind source first last")
# `first` and `last` are pieces of a crest (WEIR) or rows of a table (BRIDGE).
LINK = _record(
    "coefficient exponent weir_coefficient width_m sill_m soffit_m pier_share pier_coefficient",
    "kind upper lower first last channel",
)
QUANTITIES = ("storage", "area", "conveyance", "beta", "critical")
ROW = np.dtype(
    [("bottom_m", np.float64), ("top_m", np.float64), ("stage_m", np.float64)]
    + [(name + suffix, np.float64) for name in QUANTITIES for suffix in ("", "_slope")]
)
CREST = _record("level_m width_m")
# A share of a forcing channel that enters the cell below a node, or a vertex.
FEED = _record("share", "channel target")


class Mesh(NamedTuple):
    """A network, as the kernel reads it."""

    nodes: Records
    branches: Records
    vertices: Records
    links: Records
    table: Records
    crests: Records
    cell_feeds: Records
    vertex_feeds: Records
    pivots: Ints  # the order in which vertices are eliminated
    later_start: Ints  # for each pivot, its range in `later`
    later: Ints  # the neighbours that a pivot still has when its turn comes
    slots: Ints  # for each two neighbours, their entry in `Block.matrix`


class Step(NamedTuple):
    """How one time step is taken."""

    length_s: float
    theta: float
    by_slope: bool  # average friction slopes over a cell, and not conveyances
    fade: float  # 1 with partial inertia, else 0
    trust: float  # 1, or 0 to make every cell a diffusive wave


NODE_LANES = _record(
    # The unknowns, and what else one step hands to the next.
    "stage flow subcritical resolved owed "
    "saved_stage saved_flow saved_subcritical saved_resolved saved_owed "
    # The tables at the stage `looked_up`. Smoothness is one over the member's roughness.
    "smoothness looked_up row_bottom row_top storage width area per_area area_slope "
    "conveyance conveyance_slope beta beta_slope "
    # Fixed through a step, for the cell below.
    "mass_known momentum_known inertia convecting centring "
    # The sweep: dQ = e dz + f + g p here, and dz = l dz_below + m + n p, with p = dQ at the head.
    "e f g l m n",
    "row",
    LANES,
)
# At the head, dz = a dz_foot + b + c p. The head's `p` and the foot's `dz` are first those with no
# change at the vertices, and then take that in by the `_by_` terms.
BRANCH_LANES = _record("a b c p p_by_head p_by_foot dz dz_by_foot dz_by_p relax error", lanes=LANES)
VERTEX_LANES = _record("stage saved_stage net inflow known exchange change", lanes=LANES)
# The change of flow is `change` + `by_upper` dz_upper + `by_lower` dz_lower.
LINK_LANES = _record("flow saved_flow change by_upper by_lower", lanes=LANES)
MEMBER_LANES = _record(
    "error relax step_entered_m3 step_left_m3",
    "pending stepping iterating",
    LANES,
)


class Block(NamedTuple):
    """The working memory for one block of members."""

    nodes: Records
    branches: Records
    vertices: Records
    links: Records
    members: Records  # one record
    matrix: Floats  # slot, lane
    forcing: Floats  # start or end of the step, channel, lane


def new_block(mesh: Mesh, channels: int) -> Block:
    return Block(
        _aligned(len(mesh.nodes), NODE_LANES),
        _aligned(len(mesh.branches), BRANCH_LANES),
        _aligned(len(mesh.vertices), VERTEX_LANES),
        _aligned(len(mesh.links), LINK_LANES),
        _aligned(1, MEMBER_LANES),
        np.zeros((mesh.slots.max() + 1, LANES)),
        np.zeros((2, channels, LANES)),
    )


def _aligned(count: int, dtype: np.dtype[np.void]) -> Records:
    """Zeroed records that start on a cache line, so that no vector straddles two."""
    memory = np.zeros(count * dtype.itemsize + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + count * dtype.itemsize].view(dtype)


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
