"""The fits of the boundaries, each against a record made with known parameters."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.signal import lfilter
from scipy.stats import gamma

from forecaster.calibration.boundaries.inflows import fitted_inflows
from forecaster.calibration.boundaries.issued import fitted_issued_errors
from forecaster.calibration.boundaries.rain import fitted_rain
from forecaster.calibration.boundaries.tide import fitted_tide, is_tidal
from forecaster.calibration.record import Track, gather
from tests.rivers import hour, rainy_brook, readings, river

RAINY = rainy_brook(lag_h=3, curve_number=99)


def test_a_tide_and_its_surges_autoregression_are_recovered():
    time_h, rng = 480_000.0 + np.arange(3000), np.random.default_rng(0)
    surge_m = lfilter([1], [1, -0.9], rng.normal(0, 0.03, 3000))
    tide_m = 1.5 * np.cos(np.radians(30 * time_h - 70))  # S2, whose phase is the same each noon
    keys = fitted_tide(Track(time_h, 2 + tide_m + surge_m))
    assert keys["tide"]["S2"] == approx({"amplitude_m": 1.5, "phase_deg": 70}, rel=0.01)
    assert (keys["mean_stage_m"], keys["surge"]["sd_m"]) == approx((2, 0.03), rel=0.05)
    assert keys["surge"]["autoregression"][:3] == approx([0.9, 0, 0], abs=0.06)
    assert not is_tidal(Track(time_h, surge_m))


@pytest.fixture
def rain_mm():
    rng, root, roots = np.random.default_rng(1), 0.0, []
    for draw in rng.standard_normal(4000):
        roots.append(root := 0.7 * max(root, 0) - 0.3 + (0.5 + 0.3 * max(root, 0)) * draw)
    return np.maximum(roots, 0) ** 2


def test_the_persistence_of_rain_is_recovered(tmp_path, rain_mm):
    rows = readings("mill", "rain", rain_mm) + readings("mill", "discharge", [60] * 4000)
    rain = fitted_rain(river(tmp_path, RAINY), gather(rows))["forecast"]["rain"]
    # From 9 mm/h, the root is expected to fall to 0.7 × 3 − 0.3.
    assert 3 * rain["persistence"] + rain["spell_weight"] - rain["drying"] == approx(1.8, abs=0.35)


def test_a_catchments_area_and_lag_are_recovered(tmp_path, rain_mm):
    # Nash's hydrograph of three reservoirs: 180 km², and a lag of 6 h.
    shares = np.diff(gamma(3, scale=2).cdf(np.arange(60)))
    flow_m3s = 20 + 180 / 3.6 * np.convolve(rain_mm, shares)[:4000]
    rows = readings("mill", "rain", rain_mm) + readings("mill", "discharge", flow_m3s)
    hill = fitted_inflows(river(tmp_path, RAINY), gather(rows), 1.0)["catchments"]["hill"]
    assert (hill["area_km2"], hill["lag_h"]) == approx((180, 6), rel=0.1)


def test_the_error_of_someone_elses_forecast_is_measured(tmp_path):
    rng, rows = np.random.default_rng(2), readings("mill", "discharge", [100] * 300)
    plans = [
        replace(
            rows[at + lead],
            issued=hour(at),
            value=100 * np.exp(rng.normal(0, 0.25 * (lead / 3) ** 0.5)),
        )
        for at in range(290)
        for lead in (1, 6)
    ]
    keys = fitted_issued_errors(river(tmp_path), gather(rows + plans))
    assert keys["stations"]["mill"]["issued_error"] == approx({"discharge_relative": 0.25}, rel=0.1)
