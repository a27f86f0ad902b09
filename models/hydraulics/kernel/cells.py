"""The four-point implicit (Preissmann) scheme in each cell.

    ∂S/∂t + ∂Q/∂x = q
    σ [∂Q/∂t + ∂(βQ²/A)/∂x] + g A [∂z/∂x + Q|Q|/K²] = 0

S is the storage area, A the flow area, K the conveyance and σ the share of inertia that is kept.
docs/method.md gives the reasons for what departs from the textbook in steep and shallow cells.
"""

import numpy as np

from models.arrays import Record, Records, routine, term
from models.hydraulics.kernel.layout import FILM_M, Step
from models.hydraulics.kernel.layout import GRAVITY_M_S2 as G

SHALLOW_M = 0.2
MOST_FROUDE_SQUARED = 0.85  # σ Fr² starts each step below this
REGAINING = 0.1  # the share of the way that a weight rises in one step
MOST_CONVEYANCE = 3.0  # of a cell, as a multiple of that of the node which feeds it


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
def mean_storage(
    up: Record, down: Record, down_bed_m: float, per_wedge_m: float, m: int
) -> tuple[float, float, float]:
    """The cell's storage area, and its derivatives by the two stages.

    It vanishes with the lower node's depth, so a front cannot draw that node below its bed.
    """
    weight = (down.stage[m] - down_bed_m) * 0.5 * per_wedge_m
    weight_slope = 0.5 * per_wedge_m if weight < 0.5 else 0.0
    weight = weight if weight < 0.5 else 0.5
    excess = up.storage[m] - down.storage[m]
    return (
        down.storage[m] + weight * excess,
        weight * up.width[m],
        (1 - weight) * down.width[m] + weight_slope * excess,
    )


@term
def per_wedge(geometry: Records, i: int) -> float:
    """One over the depth below which a cell's water counts as a wedge at its lower node."""
    return 1 / max(SHALLOW_M, 0.5 * (geometry[i].bed_m - geometry[i + 1].bed_m))


@term
def mean_conveyance(
    up: Record, down: Record, downhill: bool, by_slope: bool, m: int
) -> tuple[float, float, float]:
    """The cell's conveyance, and its derivatives by the upper and the lower stage."""
    k_up, k_down = up.conveyance[m], down.conveyance[m]
    slope_up, slope_down = up.conveyance_slope[m], down.conveyance_slope[m]
    source, target = (k_up, k_down) if downhill else (k_down, k_up)
    source_slope, target_slope = (slope_up, slope_down) if downhill else (slope_down, slope_up)
    of_source, of_target = 1 - up.centring[m], up.centring[m]
    if by_slope:  # the mean of 1/K² is still a weighted sum of the two
        per_norm = np.sqrt(2 / (source * source + target * target))
        of_source = 1 - up.centring[m] * (2 - (target * per_norm) ** 3)
        of_target = up.centring[m] * (source * per_norm) ** 3
    mean = of_source * source + of_target * target
    by_source, by_target = of_source * source_slope, of_target * target_slope

    # A pool cannot draw more than a trickle from a nearly dry section above it,
    if mean > MOST_CONVEYANCE * source:
        mean, by_source, by_target = MOST_CONVEYANCE * source, MOST_CONVEYANCE * source_slope, 0.0
    # nor push more than one over a nearly dry sill, until it stands higher.
    head = (up.stage[m] - down.stage[m]) * (1 / SHALLOW_M if downhill else -1 / SHALLOW_M)
    by_head, head = (source * (1 / SHALLOW_M), head) if head > 0 else (0.0, 0.0)
    if mean > MOST_CONVEYANCE * target + head * source:
        mean = MOST_CONVEYANCE * target + head * source
        by_source = head * source_slope + by_head
        by_target = MOST_CONVEYANCE * target_slope - by_head
    return (mean, by_source, by_target) if downhill else (mean, by_target, by_source)


@term
def mean_flow(up: Record, down: Record, m: int) -> float:
    return up.flow[m] + up.centring[m] * (down.flow[m] - up.flow[m])


@term
def frictionless(up: Record, down: Record, m: int) -> float:
    """The convective and pressure terms over the cell."""
    convection = momentum_flux(down, m)[0] - momentum_flux(up, m)[0]
    pressure = 0.5 * G * (up.area[m] + down.area[m]) * (down.stage[m] - up.stage[m])
    return up.convecting[m] * convection + pressure


@term
def resolution(
    up: Record, down: Record, up_bed_m: float, down_bed_m: float, steep: float, m: int
) -> float:
    """1 where the water is deep for its fall over the cell, down to 0 where it is dry."""
    depth_m = max(min(up.stage[m] - up_bed_m, down.stage[m] - down_bed_m) - FILM_M, 0.0)
    return depth_m / max(steep * abs(up.stage[m] - down.stage[m]), SHALLOW_M, depth_m)


@term
def eased(weight: float, aim: float) -> float:
    """A weight falls at once but rises slowly, or it could flip from step to step."""
    return min(aim, weight + REGAINING * (aim - weight))


@term
def _open_cells(geometry: Records, nodes: Records, step: Step, by_slope: bool, lanes: int) -> None:
    theta = step.theta
    for i in range(len(nodes) - 1):
        up, down, length_m = nodes[i], nodes[i + 1], geometry[i].length_m
        up_bed_m, down_bed_m = geometry[i].bed_m, geometry[i + 1].bed_m
        # As in HEC-RAS, the mean slope of a drawdown into a junction counts in full.
        steep = 0.0 if by_slope and geometry[i].above_junction else 2.0
        contraction, expansion = geometry[i].contraction, geometry[i].expansion
        speed, per_wedge_m = length_m / step.length_s, per_wedge(geometry, i)
        for m in range(lanes):
            resolved = resolution(up, down, up_bed_m, down_bed_m, steep, m)
            up.resolved[m] = resolved = eased(up.resolved[m], resolved)
            resolved *= step.trust
            # A loss of c × the change of velocity head is a factor on the convective term.
            gain = momentum_flux(down, m)[0] - momentum_flux(up, m)[0]
            alpha_by_beta = 3 - 4 / (up.beta[m] + down.beta[m])  # as α − 1 ≈ 3 (β − 1)
            quickens = gain * (up.flow[m] + down.flow[m]) > 0
            eddies = max(0.0, 1 + alpha_by_beta * (contraction if quickens else -expansion))
            froude2 = eddies * max(froude_squared(up, m), froude_squared(down, m), 0.0)
            excess = (step.fade * froude2 * (1 / MOST_FROUDE_SQUARED)) ** 4
            up.subcritical[m] = eased(up.subcritical[m], 1 / np.sqrt(np.sqrt(1 + excess)))
            inertia = resolved * resolved * up.subcritical[m]
            up.centring[m], up.inertia[m], up.convecting[m] = (
                0.5 * resolved,
                inertia,
                inertia * eddies,
            )

            flow = mean_flow(up, down, m)
            conveyance = mean_conveyance(up, down, flow >= 0, by_slope, m)[0]
            g_volume = 0.5 * G * (up.area[m] + down.area[m]) * length_m
            force = frictionless(up, down, m) + g_volume * flow * abs(flow) / conveyance**2
            storage = mean_storage(up, down, down_bed_m, per_wedge_m, m)[0]
            # What the last step's linearisation lost at a kink in the table is put back now,
            # but not in the last resort: a dry cell cannot pay, and the balance shows the loss.
            storage += step.trust * max(up.owed[m], -0.1 * storage)
            up.mass_known[m] = speed * storage - (1 - theta) * (down.flow[m] - up.flow[m])
            up.momentum_known[m] = inertia * (speed * flow - (1 - theta) * force)


@routine
def open_cells(geometry: Records, nodes: Records, step: Step, lanes: int) -> None:
    """Fix each cell's weights for one step, and the terms of its equations that are known."""
    if step.by_slope:  # a constant argument, so that each loop is compiled without the other's work
        _open_cells(geometry, nodes, step, True, lanes)
    else:
        _open_cells(geometry, nodes, step, False, lanes)


@term
def momentum(
    up: Record, down: Record, length_m: float, speed: float, theta: float, by_slope: bool, m: int
) -> tuple[float, float, float, float, float]:
    """What the cell's momentum equation lacks, and its derivatives by z and Q, above then below."""
    inertia, centring, flow = up.inertia[m], up.centring[m], mean_flow(up, down, m)
    weight = 1 - (1 - theta) * inertia
    drive = up.momentum_known[m] - speed * inertia * flow - weight * frictionless(up, down, m)
    conveyance, k_up_z, k_down_z = mean_conveyance(up, down, drive >= 0, by_slope, m)
    g_area, per_conveyance = 0.5 * G * (up.area[m] + down.area[m]), 1 / conveyance
    drag = weight * g_area * length_m * per_conveyance * per_conveyance
    friction_m = length_m * flow * abs(flow) * per_conveyance * per_conveyance

    # Where friction rules, its tangent is a poor guide. There, linearise Q = K √S instead: towards
    # the flow that would balance the drive. The two agree at the solution.
    balancing = np.copysign(np.sqrt(abs(drive) / drag), drive)
    target = balancing + inertia * (flow - balancing)
    by_flow = drag * (abs(flow) + abs(target) + 1e-6 * conveyance) + speed * inertia
    by_conveyance = -drag * (abs(flow) + abs(target)) * target * per_conveyance
    by_area = weight * 0.5 * G * inertia * (down.stage[m] - up.stage[m] + friction_m)

    _, flux_up_z, flux_up_q = momentum_flux(up, m)
    _, flux_down_z, flux_down_q = momentum_flux(down, m)
    kept, pressure = weight * up.convecting[m], weight * g_area
    return (
        drive - weight * g_area * friction_m,
        by_area * up.area_slope[m] + by_conveyance * k_up_z - kept * flux_up_z - pressure,
        (1 - centring) * by_flow - kept * flux_up_q,
        by_area * down.area_slope[m] + by_conveyance * k_down_z + kept * flux_down_z + pressure,
        centring * by_flow + kept * flux_down_q,
    )


@routine
def close_cells(geometry: Records, nodes: Records, step: Step, lanes: int) -> None:
    """Note the storage area by which each cell falls short of its continuity equation."""
    for i in range(len(nodes) - 1):
        up, down, down_bed_m = nodes[i], nodes[i + 1], geometry[i + 1].bed_m
        per_speed, per_wedge_m = step.length_s / geometry[i].length_m, per_wedge(geometry, i)
        for m in range(lanes):
            due = per_speed * (up.mass_known[m] - step.theta * (down.flow[m] - up.flow[m]))
            up.owed[m] = due - mean_storage(up, down, down_bed_m, per_wedge_m, m)[0]


@routine
def add_volume(geometry: Records, nodes: Records, volume_m3: np.ndarray, lanes: int) -> None:
    for i in range(len(nodes) - 1):
        for m in range(lanes):
            storage = mean_storage(
                nodes[i], nodes[i + 1], geometry[i + 1].bed_m, per_wedge(geometry, i), m
            )[0]
            volume_m3[m] += geometry[i].length_m * storage
