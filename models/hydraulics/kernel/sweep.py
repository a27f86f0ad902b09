"""Newton's step along one branch, by double sweep."""

import numpy as np

from models.arrays import Record, Records, routine, term
from models.hydraulics.kernel.cells import (
    SHALLOW_M,
    froude_squared,
    mean_storage,
    momentum,
    per_wedge,
)
from models.hydraulics.kernel.layout import FILM_M, Step

SAFE_FROUDE_SQUARED = 0.92  # σ Fr² never passes this within a step
# Newton stops after a correction within these shares; what it leaves is about their square.
DEPTH_TOLERANCE, FLOW_TOLERANCE, MOST_TOLERANCE_M = 0.003, 0.015, 0.03
LEAST_DEPTH_M = FILM_M / 10
NEGLIGIBLE = 1e-100  # flushed to zero, since subnormal numbers are slow


@term
def _sweep_down(
    geometry: Records, nodes: Records, branch: Record, step: Step, by_slope: bool, lanes: int
) -> None:
    head = nodes[0]
    for m in range(lanes):
        head.e[m], head.f[m], head.g[m] = 0.0, 0.0, 1.0
        branch.a[m], branch.b[m], branch.c[m] = 1.0, 0.0, 0.0
    theta, per_theta = step.theta, 1 / step.theta
    for i in range(len(nodes) - 1):
        up, down = nodes[i], nodes[i + 1]
        length_m, down_bed_m = geometry[i].length_m, geometry[i + 1].bed_m
        speed, per_wedge_m = length_m / step.length_s, per_wedge(geometry, i)
        for m in range(lanes):
            # Past critical flow the equations have a second, false root: keep Newton away from it.
            froude2 = step.fade * max(froude_squared(up, m), froude_squared(down, m))
            up.convecting[m] = min(up.convecting[m], SAFE_FROUDE_SQUARED / max(froude2, 1e-9))
            storage, width_up, width_down = mean_storage(up, down, down_bed_m, per_wedge_m, m)
            lack, up_z, up_q, down_z, down_q = momentum(
                up, down, length_m, speed, theta, by_slope, m
            )

            # Continuity and momentum, with the upper dQ replaced by e dz + f + g p.
            e, f, g = up.e[m], up.f[m], up.g[m]
            mass_up_z, mass_down_z = speed * width_up - theta * e, speed * width_down
            mass = up.mass_known[m] - speed * storage - theta * (down.flow[m] - up.flow[m] - f)
            up_z, lack = up_z + up_q * e, lack - up_q * f

            per_determinant = 1 / (mass_up_z * down_q - theta * up_z)
            by_below = (theta * down_z - down_q * mass_down_z) * per_determinant
            by_itself = (down_q * mass - theta * lack) * per_determinant
            by_head = g * theta * (up_q + down_q) * per_determinant
            up.l[m], up.m[m], up.n[m] = by_below, by_itself, by_head
            down.e[m] = -(mass_down_z + mass_up_z * by_below) * per_theta
            down.f[m] = (mass - mass_up_z * by_itself) * per_theta
            g -= mass_up_z * by_head * per_theta
            down.g[m] = g if abs(g) > NEGLIGIBLE else 0.0
        for m in range(lanes):
            a = branch.a[m]
            b, c = branch.b[m] + a * up.m[m], branch.c[m] + a * up.n[m]
            a *= up.l[m]
            branch.a[m], branch.b[m], branch.c[m] = (a if abs(a) > NEGLIGIBLE else 0.0), b, c


@routine
def sweep_down(geometry: Records, nodes: Records, branch: Record, step: Step, lanes: int) -> None:
    """Linearise each cell, and carry the relation between dQ and dz from the head to the foot."""
    if step.by_slope:
        _sweep_down(geometry, nodes, branch, step, True, lanes)
    else:
        _sweep_down(geometry, nodes, branch, step, False, lanes)


@term
def bounded(change_m: float, depth_m: float) -> float:
    """Newton's change of stage, cut to the range in which its tangent can be trusted."""
    return min(max(change_m, 0.5 * (LEAST_DEPTH_M - depth_m)), 0.05 + depth_m)


@routine
def sweep_up(geometry: Records, nodes: Records, branch: Record, lanes: int) -> None:
    """From the foot's dz and the head's dQ, correct each node by the share `relax`."""
    foot = nodes[len(nodes) - 1]
    for m in range(lanes):
        foot.l[m], foot.m[m], foot.n[m], branch.error[m] = 1.0, 0.0, 0.0, 0.0
    for count in range(len(nodes)):
        # The modulo hides that this loop runs backwards, which stops LLVM vectorising the next.
        i = (-1 - count) % len(nodes)
        node, bed_m = nodes[i], geometry[i].bed_m
        for m in range(lanes):
            z, q, p, relax = node.stage[m], node.flow[m], branch.p[m], branch.relax[m]
            dz = node.l[m] * branch.dz[m] + node.m[m] + node.n[m] * p
            dq = node.e[m] * dz + node.f[m] + node.g[m] * p
            # Over its tolerance, in m and m/s. Shallow water is held to a finer stage,
            # but a film may drain.
            depth_m = z - bed_m
            fineness = 1.0 if depth_m > SHALLOW_M else 10.0 if depth_m > FILM_M else 100.0
            fineness = 1.0 if (depth_m < FILM_M) & (dz < 0) else fineness
            error = max(
                (abs(dq) - FLOW_TOLERANCE * abs(q)) * min(node.per_area[m], 1.0),
                abs(dz) * fineness - min(DEPTH_TOLERANCE * depth_m, MOST_TOLERANCE_M),
            )
            error += 0.0 * dq  # keeps a NaN
            error = error if error < np.inf else np.inf  # NaN too
            moves = (relax > 0) & (error < np.inf)
            branch.dz[m], branch.error[m] = dz, max(branch.error[m], error)
            node.stage[m] = z + (relax * bounded(dz, depth_m) if moves else 0.0)
            node.flow[m] = q + (relax * dq if moves else 0.0)
