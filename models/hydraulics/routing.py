"""Route an ensemble through a network. Members are the last axis of every array."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numba
import numpy as np

from models.arrays import Bools, Floats, Ints
from models.hydraulics.kernel.layout import LANES, Job, Step, new_block
from models.hydraulics.kernel.stepping import route_block
from models.hydraulics.network import Network
from models.hydraulics.options import Friction

MOST_VOLUME_ERROR = 1e-3  # a run that is further out of balance says so
_WORTH_A_THREAD = 100_000  # nodes × steps × members


class Water(NamedTuple):
    """The state of a network."""

    stage_m: Floats  # by node
    flow_m3s: Floats  # by node
    vertex_stage_m: Floats
    link_flow_m3s: Floats
    # By node, for the cell below: 1, but less if it was lately near critical flow, or shallow.
    subcritical: Floats
    resolved: Floats

    @property
    def members(self) -> int:
        return int(self.stage_m.shape[1])

    def take(self, members: Ints) -> "Water":
        return Water(*(values[:, members] for values in self))


class Forcing(NamedTuple):
    """Inflows, stages and gate openings by time, channel and member; linear between the times."""

    time_s: Floats  # from the start of the run
    values: Floats


@dataclass(frozen=True)
class Scheme:
    step_s: float = 300.0
    time_weight: float = 0.6
    partial_inertia: bool = True
    friction: Friction = Friction.CONVEYANCE


@dataclass(frozen=True, eq=False)
class Run:
    """A member that failed stays as it was at `failed_s`; its later records mean nothing."""

    water: Water
    stage_m: Floats  # by record, watched node and member; record 0 is the start
    flow_m3s: Floats
    balance_m3: Floats  # volume at the start, volume at the end, entered, left
    retries: Ints  # steps that had to be divided
    failed_s: Floats

    @property
    def failed(self) -> Bools:
        return np.isfinite(self.failed_s)

    @property
    def volume_error(self) -> Floats:
        return volume_error(self.balance_m3)


def volume_error(balance_m3: Floats) -> Floats:
    """Water made (positive) or lost, as a share of what was there and what entered."""
    start, end, entered, left = balance_m3
    return np.asarray((end - start - entered + left) / (start + entered))


def route(
    network: Network,
    water: Water,
    forcing: Forcing,
    scheme: Scheme,
    *,
    roughness: Floats | None = None,
    watch: Sequence[int] | Ints = (),
    stride: int = 1,
    threads: int | None = None,
) -> Run:
    """Route to the end of the forcing, and record the `watch`ed nodes every `stride` steps.

    `roughness` multiplies Manning's n, by node and member. `threads` defaults to NUMBA_NUM_THREADS.
    """
    mesh, members = network.mesh, water.members
    steps = round(forcing.time_s[-1] / scheme.step_s)
    if forcing.time_s[0] > 0 or not np.isclose(steps * scheme.step_s, forcing.time_s[-1]):
        raise ValueError("the forcing must cover a whole number of steps from time 0")
    times, channels, _ = forcing.values.shape
    if times != len(forcing.time_s) or water.stage_m.shape[0] != len(mesh.nodes):
        raise ValueError("the forcing or the state does not fit the network")

    def own(values: Floats, *shape: int) -> Floats:
        return np.array(np.broadcast_to(values, (*shape, members)), dtype=np.float64, order="C")

    water = Water(*(own(values, len(values)) for values in water))
    records = (steps // stride + 1, len(watch), members)
    job = Job(
        *water,
        roughness=own(np.ones(1) if roughness is None else roughness, len(mesh.nodes)),
        forcing_s=np.array(forcing.time_s, dtype=np.float64),
        forcing=own(forcing.values, times, channels),
        step=Step(
            length_s=float(scheme.step_s),
            theta=float(scheme.time_weight),
            by_slope=scheme.friction is Friction.SLOPE,
            fade=float(scheme.partial_inertia),
            trust=1.0,
        ),
        steps=steps,
        watched=np.array(watch, dtype=np.int64),
        stride=stride,
        watched_stage_m=np.empty(records),
        watched_flow_m3s=np.empty(records),
        balance_m3=np.zeros((4, members)),
        retries=np.zeros(members, np.int64),
        failed_s=np.full(members, np.inf),
    )
    starts = range(0, members, LANES)

    def work(share: range) -> None:
        block = new_block(mesh, channels)
        for first in share:
            route_block(mesh, block, job, first, min(LANES, members - first))

    worthwhile = max(1, len(mesh.nodes) * steps * members // _WORTH_A_THREAD)
    threads = min(threads or numba.config.NUMBA_NUM_THREADS, len(starts), worthwhile)
    if threads == 1:
        work(starts)
    else:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, (starts[i::threads] for i in range(threads))))
    return Run(
        water, job.watched_stage_m, job.watched_flow_m3s, job.balance_m3, job.retries, job.failed_s
    )
