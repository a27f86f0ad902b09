"""The four-point implicit (Preissmann) scheme along a branch, solved by double sweep.

    ∂S/∂t + ∂Q/∂x = q
    σ [∂Q/∂t + ∂(βQ²/A)/∂x] + g A [∂z/∂x + Q|Q|/K²] = 0

S is the storage area, A the flow area, K the conveyance and σ the share of inertia that is kept.
docs/method.md gives the reasons for what departs from the textbook in steep and shallow cells.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from models.arrays import Record, Records, routine, term
from models.hydraulics.layout import GRAVITY_M_S2 as G
from models.hydraulics.tables import FILM_M, area_at, conveyance_at, storage_at, walk

FRONT_DEPTH_M = 0.2  # shallower than this, a cell's water counts as a wedge at its lower node
MOST_CONVEYANCE = 3.0  # of a cell, as a multiple of that of the node which feeds it
LEAST_DEPTH_M = FILM_M / 10
NEGLIGIBLE = 1e-100  # flushed to zero, since subnormal numbers are slow


@term
def _read_row(table: Records, node: Record, m: int) -> None:
    z, smoothness = node.stage[m], node.smoothness[m]
    index = walk(table, node.row[m], z)
    row = table[index]
    node.row[m], node.row_bottom[m], node.row_top[m] = index, row.bottom_m, row.top_m
    node.storage[m], node.width[m] = storage_at(row, z), row.storage_slope
    node.area[m], node.area_slope[m] = area_at(row, z), row.area_slope
    node.conveyance[m] = smoothness * conveyance_at(row, z)
    node.conveyance_slope[m] = smoothness * row.conveyance_slope
    node.beta[m], node.beta_slope[m] = row.beta + row.beta_slope * (z - row.stage_m), row.beta_slope
    node.per_area[m] = 1 / node.area[m]


@routine
def look_up(table: Records, nodes: Records, lanes: int) -> None:
    """Bring the section properties to the present stages.

    Most members only slide along their row of the table, which vectorises. The rest search.
    """
    for node in nodes:
        strays = np.uint64(0)  # a bit for each lane
        for m in range(lanes):
            z = node.stage[m]
            rise_m, node.looked_up[m] = z - node.looked_up[m], z
            node.storage[m] += node.width[m] * rise_m
            node.area[m] += node.area_slope[m] * rise_m
            node.conveyance[m] += node.conveyance_slope[m] * rise_m
            node.beta[m] += node.beta_slope[m] * rise_m
            node.per_area[m] = 1 / node.area[m]
            strays |= np.uint64((z > node.row_top[m]) | (z <= node.row_bottom[m])) << np.uint64(m)
        while strays:
            _read_row(table, node, int(np.int64(trailing_zeros(strays))))
            strays &= strays - np.uint64(1)


@term
def momentum_flux(node: Record, m: int) -> tuple[float, float, float]:
    """βQ²/A, and its derivatives by stage and by flow."""
    velocity = node.flow[m] * node.per_area[m]
    by_stage = velocity * (
        node.flow[m] * node.beta_slope[m] - node.beta[m] * velocity * node.area_slope[m]
    )
    return node.beta[m] * node.flow[m] * velocity, by_stage, 2 * node.beta[m] * velocity


@term
def froude_squared(node: Record, m: int) -> float:
    return float(-momentum_flux(node, m)[1] * node.per_area[m] * (1 / G))


@term
def mean_storage(up: Record, down: Record, down_bed_m: float, m: int) -> tuple[float, float, float]:
    """The cell's storage area, and its derivatives by the two stages.

    It vanishes with the lower node's depth, so a front cannot draw that node below its bed.
    """
    weight = (down.stage[m] - down_bed_m) * (0.5 / FRONT_DEPTH_M)
    weight_slope = 0.5 / FRONT_DEPTH_M if weight < 0.5 else 0.0
    weight = weight if weight < 0.5 else 0.5
    excess = up.storage[m] - down.storage[m]
    return (
        down.storage[m] + weight * excess,
        weight * up.width[m],
        (1 - weight) * down.width[m] + weight_slope * excess,
    )


@term
def mean_conveyance(up: Record, down: Record, m: int) -> tuple[float, float, float]:
    """The cell's conveyance, and its derivatives by the two stages."""
    k_up, k_down, weight = up.conveyance[m], down.conveyance[m], up.upwind[m]
    falls = up.old_stage[m] >= down.old_stage[m]
    w_up, w_down = weight, 1 - weight
    most = MOST_CONVEYANCE * (k_up if falls else k_down)
    if w_up * k_up + w_down * k_down > most:
        w_up = MOST_CONVEYANCE if falls else 0.0
        w_down = MOST_CONVEYANCE - w_up
    return (
        w_up * k_up + w_down * k_down,
        w_up * up.conveyance_slope[m],
        w_down * down.conveyance_slope[m],
    )


@term
def forces(
    up: Record, down: Record, length_m: float, m: int
) -> tuple[float, float, float, float, float]:
    """Momentum's terms in x over the cell, and their derivatives by z and Q, above then below."""
    flux_up, flux_up_z, flux_up_q = momentum_flux(up, m)
    flux_down, flux_down_z, flux_down_q = momentum_flux(down, m)
    conveyance, k_up_z, k_down_z = mean_conveyance(up, down, m)
    inertia, weight = up.inertia[m], up.upwind[m]
    flow = weight * up.flow[m] + (1 - weight) * down.flow[m]
    per_conveyance = 1 / conveyance
    resistance = length_m * abs(flow) * per_conveyance * per_conveyance
    friction_m = resistance * flow
    head_m = down.stage[m] - up.stage[m] + friction_m
    g_area = 0.5 * G * (up.area[m] + down.area[m])
    by_conveyance = -2 * g_area * friction_m * per_conveyance
    by_flow = 2 * g_area * resistance
    by_area = 0.5 * G * head_m
    return (
        inertia * (flux_down - flux_up) + g_area * head_m,
        -inertia * flux_up_z + by_area * up.area_slope[m] - g_area + by_conveyance * k_up_z,
        -inertia * flux_up_q + weight * by_flow,
        inertia * flux_down_z + by_area * down.area_slope[m] + g_area + by_conveyance * k_down_z,
        inertia * flux_down_q + (1 - weight) * by_flow,
    )


@routine
def open_cells(
    geometry: Records, nodes: Records, step_s: float, theta: float, fade: float, lanes: int
) -> None:
    """Fix each cell's weights for one step, and the terms of its equations that are known.

    With `fade` 1, σ = max(0, 1 − Fr¹⁰): Fread's local partial inertia. With 0, σ = 1.
    """
    for i in range(len(nodes) - 1):
        up, down = nodes[i], nodes[i + 1]
        length_m, up_bed_m, down_bed_m = (
            geometry[i].length_m,
            geometry[i].bed_m,
            geometry[i + 1].bed_m,
        )
        speed = length_m / step_s
        for m in range(lanes):
            froude2 = max(max(froude_squared(up, m), froude_squared(down, m)), 0.0)
            froude4 = froude2 * froude2
            inertia = max(0.0, 1 - fade * froude4 * froude4 * froude2)
            # Where the surface falls by over half the depth in one cell, centred friction zigzags.
            fall_m = up.stage[m] - down.stage[m]
            depth_m = min(up.stage[m] - up_bed_m, down.stage[m] - down_bed_m)
            downwind = 0.25 * depth_m / max(abs(fall_m), 0.5 * depth_m)
            old_weight = (1 - theta) * inertia * 2 * downwind
            up.inertia[m], up.new_weight[m] = inertia, 1 - old_weight
            up.upwind[m] = 1 - downwind if fall_m > 0 else downwind
            outflow, flows = down.flow[m] - up.flow[m], up.flow[m] + down.flow[m]
            storage = mean_storage(up, down, down_bed_m, m)[0]
            force = forces(up, down, length_m, m)[0]
            up.mass_known[m] = speed * storage - (1 - theta) * outflow
            up.momentum_known[m] = 0.5 * speed * inertia * flows - old_weight * force


@routine
def sweep_down(
    geometry: Records, nodes: Records, branch: Record, step_s: float, theta: float, lanes: int
) -> None:
    """Linearise each cell, and carry the relation between dQ and dz from the head to the foot."""
    head = nodes[0]
    for m in range(lanes):
        head.e[m], head.f[m], head.g[m] = 0.0, 0.0, 1.0
        branch.a[m], branch.b[m], branch.c[m] = 1.0, 0.0, 0.0
    per_theta = 1 / theta
    for i in range(len(nodes) - 1):
        up, down = nodes[i], nodes[i + 1]
        length_m, down_bed_m = geometry[i].length_m, geometry[i + 1].bed_m
        speed = length_m / step_s
        for m in range(lanes):
            storage, storage_up_z, storage_down_z = mean_storage(up, down, down_bed_m, m)
            force, force_up_z, force_up_q, force_down_z, force_down_q = forces(
                up, down, length_m, m
            )
            weight, local = up.new_weight[m], 0.5 * speed * up.inertia[m]
            e, f, g = up.e[m], up.f[m], up.g[m]

            # Continuity and momentum, with the upper dQ replaced by e dz + f + g p.
            mass_up_z, mass_down_z = speed * storage_up_z - theta * e, speed * storage_down_z
            mass = up.mass_known[m] - speed * storage - theta * (down.flow[m] - up.flow[m] - f)
            up_q, down_q = local + weight * force_up_q, local + weight * force_down_q
            up_z, down_z = weight * force_up_z + up_q * e, weight * force_down_z
            momentum = up.momentum_known[m] - local * (up.flow[m] + down.flow[m])
            momentum -= weight * force + up_q * f

            per_determinant = 1 / (mass_up_z * down_q - theta * up_z)
            by_below = (theta * down_z - down_q * mass_down_z) * per_determinant
            by_itself = (down_q * mass - theta * momentum) * per_determinant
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
            # In m/s and in m. Shallow water is held to a finer stage, but a film may drain freely.
            depth_m = z - bed_m
            fineness = 1.0 if depth_m > FRONT_DEPTH_M else 10.0 if depth_m > FILM_M else 100.0
            fineness = 0.0 if (depth_m < FILM_M) & (dz < 0) else fineness
            error = abs(dq) * node.per_area[m] + abs(dz) * fineness
            error = error if error < np.inf else np.inf  # NaN too
            moves = (relax > 0) & (error < np.inf)
            branch.dz[m], branch.error[m] = dz, max(branch.error[m], error)
            node.stage[m] = z + (relax * bounded(dz, depth_m) if moves else 0.0)
            node.flow[m] = q + (relax * dq if moves else 0.0)


@routine
def add_volume(geometry: Records, nodes: Records, volume_m3: np.ndarray, lanes: int) -> None:
    for i in range(len(nodes) - 1):
        for m in range(lanes):
            storage = mean_storage(nodes[i], nodes[i + 1], geometry[i + 1].bed_m, m)[0]
            volume_m3[m] += geometry[i].length_m * storage
