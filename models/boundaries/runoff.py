"""Rain to runoff: curve-number losses that recover, and a Nash unit hydrograph."""

import numpy as np

from models.arrays import Floats, kernel

RESERVOIRS = 3
ABSTRACTED, RETAINED, CASCADE = range(3)
STORES = CASCADE + RESERVOIRS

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
        for m in range(members):
            abstracted, retained, first, second, third = stores_mm[:, c, m]
            flow_m3s[0, c, m] = to_m3s * third
            for step in range(steps):
                abstracted, retained, rain = kept * abstracted, kept * retained, rain_mm[step, c, m]
                taken = min(rain, 0.2 * capacity_mm - abstracted)
                rain, room = rain - taken, capacity_mm - retained
                soaked = rain * room**2 / (capacity_mm**2 + rain * room) if room > 0 else 0.0
                abstracted, retained, excess = abstracted + taken, retained + soaked, rain - soaked
                third = decay * (third + x * second + x * x / 2 * first) + share_3 * excess
                second = decay * (second + x * first) + share_2 * excess
                first = decay * first + share_1 * excess
                flow_m3s[step + 1, c, m] = to_m3s * third
            for store, value in enumerate((abstracted, retained, first, second, third)):
                stores_mm[store, c, m] = value
    return flow_m3s
