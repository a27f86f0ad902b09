"""An outlet's tide and surge, from its gauge."""

import numpy as np

from forecaster.calibration.record import Track
from forecaster.calibration.settings import Keys
from models.boundaries.tide import Harmonic, fit_harmonics, tide_m

_LAGS_H = (2, 14, 27, 52)  # past a half day, a day and two days, where a tide's errors repeat
_HOURS_PER_LAG = 60


def is_tidal(stage: Track) -> bool:
    return bool(_harmonics(stage.hourly))


def _harmonics(stage: Track) -> dict[str, Harmonic]:
    """None, unless they explain most of its changes from one reading to the next."""
    harmonics = fit_harmonics(stage.time_h, stage.value)
    left_m = stage.value - tide_m(list(harmonics.values()), stage.time_h)
    tidal = np.abs(np.diff(left_m)).mean() < 0.7 * np.abs(np.diff(stage.value)).mean()
    return harmonics if tidal else {}


def fitted_tide(stage: Track) -> Keys:
    """The keys of an outlet."""
    stage = stage.hourly
    harmonics = _harmonics(stage)
    orders = _LAGS_H if harmonics else _LAGS_H[:1]
    surge_m = stage.value - tide_m(list(harmonics.values()), stage.time_h)
    return {
        "mean_stage_m": float(surge_m.mean()),
        "tide": {
            name: {"amplitude_m": h.amplitude, "phase_deg": h.phase_deg}
            for name, h in harmonics.items()
        },
        "surge": _surge(Track(stage.time_h, surge_m - surge_m.mean()), orders),
    }


def _surge(surge: Track, orders: tuple[int, ...]) -> Keys:
    """The longest autoregression that the record can bear, and that dies away."""
    hours = np.ceil(surge.time_h).astype(int)
    # Long gaps are shortened, since they only have to part the readings on either side.
    places = np.r_[0, np.minimum(np.diff(hours), max(orders) + 2).cumsum()]
    hourly_m = np.full(places[-1] + max(orders) + 2, np.nan)
    hourly_m[places] = surge.value
    for order in reversed(orders):
        rows = np.lib.stride_tricks.sliding_window_view(hourly_m, order + 1)[:, ::-1]
        rows = rows[np.isfinite(rows).all(axis=1)]
        if len(rows) >= _HOURS_PER_LAG * order:
            weights = np.linalg.lstsq(rows[:, 1:], rows[:, 0])[0].round(4)
            if np.abs(np.roots(np.r_[1, -weights])).max() < 0.999:
                sd_m = max(float(np.std(rows[:, 0] - rows[:, 1:] @ weights)), 1e-3)
                return {"sd_m": sd_m, "autoregression": weights.tolist()}
    steps_m = np.diff(surge.value) / np.sqrt(np.diff(surge.time_h))
    return {"sd_m": max(float(steps_m.std()), 1e-3)}
