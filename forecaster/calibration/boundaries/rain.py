"""How the rain goes on from one hour to the next."""

import numpy as np
from scipy.optimize import minimize
from scipy.signal import lfilter

from forecaster.calibration.record import Record
from forecaster.calibration.series import fallen_mm, rain_is_measured
from forecaster.calibration.settings import Keys
from forecaster.river.model import River
from models.arrays import Floats
from models.boundaries.clock import HOURS_AHEAD, STEPS_PER_HOUR
from models.boundaries.rain import RECENCY, SPELL_H, Weather
from models.noise import mirrored
from models.scores import pinball_loss

_MOST_HOURS, _MEMBERS, _LEAST_WET_HOURS = 1500, 32, 20
_START = {"persistence": 0.6, "spell_weight": 0.1, "drying": 0.2, "dry_sd": 0.3, "relative_sd": 0.4}
_LIMITS = ((0.0, 0.95), (0.0, 0.5), (0.0, 1.0), (0.1, 1.5), (0.05, 1.0))


def fitted_rain(river: River, record: Record) -> Keys:
    """The weather with the least CRPS on the rain to come, summed up to each lead."""
    if not river.file.catchments:
        return {}
    weights, rows = river.boundaries.basin.weights.mean(axis=0), []
    for first, last in record.seasons:
        time_h = first + np.arange((last - first) * STEPS_PER_HOUR + 1) / STEPS_PER_HOUR
        steps_mm = np.diff(fallen_mm(river, record, time_h) @ weights).reshape(-1, STEPS_PER_HOUR)
        if len(steps_mm) <= HOURS_AHEAD:
            continue
        root, total_mm = np.sqrt(np.maximum(steps_mm @ RECENCY, 0)), steps_mm.sum(axis=1).cumsum()
        spell = lfilter([1 / SPELL_H], [1, 1 / SPELL_H - 1], root)
        hours = np.arange(len(root) - HOURS_AHEAD)
        ahead_mm = total_mm[hours[:, None] + 1 + np.arange(HOURS_AHEAD)] - total_mm[hours, None]
        measured = rain_is_measured(river, record, time_h[(hours + 1) * STEPS_PER_HOUR])
        rows.append(np.column_stack([root[hours], spell[hours], ahead_mm])[measured])
    table = np.vstack([np.zeros((0, 2 + HOURS_AHEAD)), *rows])
    lively = table[:, [0, -1]].max(axis=1) > 0.3
    if lively.sum() < _LEAST_WET_HOURS:
        return {}
    # Each kind of hour is thinned by itself, and weighs what it did.
    kinds = [(part, -(-len(part) // _MOST_HOURS)) for part in (table[lively], table[~lively])]
    table = np.vstack([part[:: max(stride, 1)] for part, stride in kinds])
    weight = np.concatenate([np.full(len(part[:: max(s, 1)]), s) for part, s in kinds])
    draws = mirrored(np.random.default_rng(0), HOURS_AHEAD, len(table), _MEMBERS)
    levels = (np.arange(_MEMBERS) + 0.5) / _MEMBERS

    def crps(values: Floats) -> float:
        ahead_mm = Weather(*values).ahead_mm_h(table[:, :1], table[:, 1:2], draws).cumsum(axis=0)
        miss_mm = table[:, 2:].T[..., None] - np.sort(ahead_mm)
        return float(weight @ pinball_loss(miss_mm, levels).mean(axis=(0, 2)) / weight.sum())

    options = {"maxfev": 250, "xatol": 0.01, "fatol": 1e-5}
    best = minimize(
        crps, list(_START.values()), method="Nelder-Mead", bounds=_LIMITS, options=options
    )  # type: ignore[call-overload]
    return {"forecast": {"rain": dict(zip(_START, best.x.tolist(), strict=True))}}
