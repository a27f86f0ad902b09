"""The rise u of pressure head above its starting profile, as rain soaks into a column of soil.

    ∂u/∂t = (K cos²α / C₀) ∂²u/∂Z² − u / τ

The base is impermeable. The surface takes all the rain I, so that ∂u/∂Z = −I/K, unless that would
lift its pressure above zero: then it ponds. Finite volumes in depth, and implicit steps in time.
"""

import numpy as np

from models.arrays import Floats, Ints, Record, kernel, routine
from models.hazards.slopes.cells import Cells

STEPS_PER_HOUR = 30
NODES = 28
_LANES = 64  # columns side by side, so that each loop vectorises
_BLOCK = np.dtype(
    [(name, float, (NODES + 1, _LANES)) for name in ("u", "own", "below", "above")]
    + [(name, float, _LANES) for name in ("rain", "gain", "most")]
)

_EVEN = np.linspace(0, 1, NODES)
# As shares of the soil's depth. Thin at the surface, where a tight soil ponds.
DEPTHS = 0.1 * _EVEN + 1.7 * _EVEN**2 - 0.8 * _EVEN**3
THICKNESSES = np.diff(np.concatenate([[0], (DEPTHS[1:] + DEPTHS[:-1]) / 2, [1]]))
# Between each node and the one above it; nothing is conducted through either end.
_CONDUCTANCES = np.concatenate([[0], 1 / np.diff(DEPTHS), [0]])


def soak(
    cells: Cells, ksat_m_s: Floats, rain_mm: Floats, start_m: Floats | None = None
) -> tuple[Floats, Floats]:
    """The rise at the base at the end of each hour, and by node at the end of the last.

    `ksat_m_s` has a value for each column, in any shape that ends with the cell. `rain_mm` is by
    hour and equal part of the hour, and then by any last axes of that shape. The parts must divide
    STEPS_PER_HOUR. `start_m` is by node and column, and is no rise if left out.
    """
    shape, step_s = ksat_m_s.shape, 3600 / STEPS_PER_HOUR
    hours, parts, *series = rain_mm.shape
    if STEPS_PER_HOUR % parts:
        raise ValueError(f"an hour's {STEPS_PER_HOUR} steps cannot be shared among {parts} parts")
    storage = cells.c0_per_m * cells.depth_m / cells.cos_squared  # m of rain for a rise of 1 m
    terms = np.broadcast_arrays(
        ksat_m_s * (step_s / (storage * cells.depth_m)),
        np.exp(1 / (STEPS_PER_HOUR * cells.drainage_h)),
        parts / (1000 * STEPS_PER_HOUR * storage),
        cells.saturating_rise_m,
    )
    count = int(np.prod(series))
    rise_m, base_m = np.zeros((NODES, *shape)), np.empty((hours, *shape))
    if start_m is not None:
        rise_m[:] = start_m
    _soak(
        np.array(terms).reshape(len(terms), -1),
        np.array(rain_mm, float, order="C").reshape(hours, parts, count),
        np.broadcast_to(np.arange(count).reshape(series), shape).flatten(),
        rise_m.reshape(NODES, -1),
        base_m.reshape(hours, ksat_m_s.size),
    )
    return base_m, rise_m


def base_rise_m(cells: Cells, ksat_m_s: Floats, rain_mm: Floats) -> Floats:
    """By hour from 0, when there is none, and then as `ksat_m_s` is."""
    return np.concatenate([np.zeros((1, *ksat_m_s.shape)), soak(cells, ksat_m_s, rain_mm)[0]])


@kernel
def _soak(terms: Floats, rain_mm: Floats, series: Ints, rise_m: Floats, base_m: Floats) -> None:
    diffusion, decay, rise_per_mm, most_m = terms[0], terms[1], terms[2], terms[3]
    hours, parts, _ = rain_mm.shape
    block = np.zeros(1, _BLOCK)[0]
    for first in range(0, len(series), _LANES):
        lanes = min(_LANES, len(series) - first)
        for lane in range(lanes):
            column = first + lane
            _factorise(block, lane, diffusion[column], decay[column])
            block.gain[lane] = rise_per_mm[column] * block.own[0, lane] / THICKNESSES[0]
            block.most[lane] = most_m[column]
            for node in range(NODES):
                block.u[node, lane] = rise_m[node, column]
        for hour in range(hours):
            for part in range(parts):
                for lane in range(lanes):
                    block.rain[lane] = rain_mm[hour, part, series[first + lane]]
                for _ in range(STEPS_PER_HOUR // parts):
                    _step(block, lanes)
            for lane in range(lanes):
                base_m[hour, first + lane] = block.u[NODES - 1, lane]
        for node in range(NODES):
            for lane in range(lanes):
                rise_m[node, first + lane] = block.u[node, lane]


@routine
def _factorise(block: Record, lane: int, diffusion: float, decay: float) -> None:
    """The weights of a node's old value and its neighbours. With no subtraction, none cancels."""
    passed = 0.0
    for node in range(NODES - 1, -1, -1):
        up, down = diffusion * _CONDUCTANCES[node], diffusion * _CONDUCTANCES[node + 1]
        held = THICKNESSES[node] * decay + down * passed
        pivot = 1 / (held + up)
        block.own[node, lane] = THICKNESSES[node] * pivot
        block.below[node, lane], block.above[node, lane] = down * pivot, up * pivot
        passed = held * pivot


@routine
def _step(block: Record, lanes: int) -> None:
    """Eliminating upwards leaves the surface for last, where ponding is then one `min`."""
    u, own, below, above = block.u, block.own, block.below, block.above
    for node in range(NODES - 1, -1, -1):
        for lane in range(lanes):
            u[node, lane] = own[node, lane] * u[node, lane] + below[node, lane] * u[node + 1, lane]
    for lane in range(lanes):
        u[0, lane] = min(u[0, lane] + block.gain[lane] * block.rain[lane], block.most[lane])
    for node in range(1, NODES):
        for lane in range(lanes):
            u[node, lane] += above[node, lane] * u[node - 1, lane]
