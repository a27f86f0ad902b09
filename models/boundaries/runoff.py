"""Rain to runoff: curve-number losses that recover, and a Nash unit hydrograph."""

import numpy as np

from models.arrays import Floats, kernel

RESERVOIRS = 3
ABSTRACTED, RETAINED, CASCADE = range(3)
STORES = CASCADE + RESERVOIRS

_TINY = 1e-100  # keeps a long drought clear of subnormal numbers, which are slow

CATCHMENT = np.dtype(
    [(name, np.float64) for name in ("area_km2", "lag_h", "curve_number", "recovery_h")]
)


@kernel
def runoff(catchments: np.ndarray, stores_mm: Floats, rain_mm: Floats, step_h: float) -> Floats:
    """Discharge in m3/s at the start and after each step, by time, catchment and member.

    `rain_mm` is by step, catchment and member. `stores_mm` is by store, catchment and member,
    and is advanced in place.

    Losses are the SCS method's: with S = 25400/CN − 254, the first 0.2 S of rain is abstracted,
    and of the rest, P, the soil retains F = P S/(P + S). Both stores empty with a time constant
    of `recovery_h`. What runs off passes three equal linear reservoirs, each of a third of the lag.
    """
    steps, _, members = rain_mm.shape
    flow_m3s = np.empty((steps + 1, len(catchments), members))
    for c in range(len(catchments)):
        catchment = catchments[c]
        capacity_mm = 25400 / catchment.curve_number - 254
        kept = np.exp(-step_h / catchment.recovery_h)
        constant_h = catchment.lag_h / RESERVOIRS
        x = step_h / constant_h
        decay = np.exp(-x)
        # The shares of a step's steady input that are in each reservoir at its end.
        share_1 = (1 - decay) / x
        share_2 = share_1 - decay
        share_3 = share_2 - decay * x / 2
        to_m3s = catchment.area_km2 / 3.6 / constant_h
        abstracted, retained = stores_mm[ABSTRACTED, c], stores_mm[RETAINED, c]
        first, second = stores_mm[CASCADE, c], stores_mm[CASCADE + 1, c]
        third = stores_mm[CASCADE + 2, c]
        flow_m3s[0, c] = to_m3s * third
        for step in range(steps):
            fallen, flow = rain_mm[step, c], flow_m3s[step + 1, c]
            for m in range(members):
                taken = min(fallen[m], 0.2 * capacity_mm - kept * abstracted[m])
                rain, room = fallen[m] - taken, max(capacity_mm - kept * retained[m], 0.0)
                soaked = rain * room * room / max(capacity_mm * capacity_mm + rain * room, _TINY)
                abstracted[m] = kept * abstracted[m] + taken + _TINY
                retained[m] = kept * retained[m] + soaked + _TINY
                excess = rain - soaked + _TINY
                inflow = x * second[m] + x * x / 2 * first[m]
                third[m] = decay * (third[m] + inflow) + share_3 * excess
                second[m] = decay * (second[m] + x * first[m]) + share_2 * excess
                first[m] = decay * first[m] + share_1 * excess
                flow[m] = to_m3s * third[m]
    return flow_m3s
