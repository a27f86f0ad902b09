"""The stages of a fit, each against a record made with known parameters."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx
from scipy.signal import lfilter
from scipy.stats import gamma

from forecaster.calibration.boundaries.inflows import fitted_inflows
from forecaster.calibration.boundaries.issued import fitted_issued_errors
from forecaster.calibration.boundaries.rain import fitted_rain
from forecaster.calibration.boundaries.tide import fitted_tide, is_tidal
from forecaster.calibration.record import Track, gather
from forecaster.calibration.stations import StationsFile, roles
from tests.rivers import hour, rainy_brook, readings, river

RAINY = rainy_brook(lag_h=3, curve_number=99)
FLOW, WARNED = {"measures": ["discharge"]}, {"warning_stages_m": {"w": 1.0}}


def listed(*stations):
    entries = [{"id": f"s{i}"} | keys for i, keys in enumerate(stations)]
    return StationsFile.model_validate({"version": 1, "id": "r", "stations": entries})


@pytest.mark.parametrize(
    ("stations", "tidal", "expected"),
    [
        ((FLOW, {}, WARNED, {}), True, "inflow river river outlet"),
        ((FLOW, {}, WARNED, {}), False, "inflow river river river"),
        ((FLOW, FLOW, WARNED), False, "predictor inflow river"),
        (({}, {}, WARNED), False, "inflow river river"),
        ((WARNED,), True, "river"),
        ((WARNED, WARNED), False, "inflow river"),
        ((WARNED, {}), True, "river outlet"),
        ((FLOW, WARNED), True, "inflow river"),
        (
            (FLOW | {"role": "inflow"}, FLOW, FLOW | {"role": "tributary"}, WARNED),
            False,
            "inflow predictor tributary river",
        ),
    ],
)
def test_roles_follow_from_the_order_and_the_readings(stations, tidal, expected):
    found = roles(listed(*stations), tidal)
    assert " ".join(found[name] for name in sorted(found)) == expected


@pytest.mark.parametrize(
    ("stations", "words"),
    [
        ((FLOW,), "no station on the river measures stage"),
        ((WARNED | {"role": "outlet"},), "besides its inflow and outlet"),
        (({"role": "outlet"}, WARNED), "the outlet must be the last"),
        (({"distance_km": 0}, {"distance_km": 9}, {"distance_km": 5}), "must keep rising"),
    ],
)
def test_a_list_that_is_no_river_is_refused(stations, words):
    with pytest.raises(ValidationError, match=words):
        listed(*stations)


def test_spikes_and_flags_are_left_out_and_counted_but_a_flood_stays():
    stage_m = np.r_[1, 1, 1, 40, 1, 1, 2.5, 4, 3, 2, 1, 1]
    rows = readings("town", "stage", stage_m)
    record = gather([*rows[:-1], replace(rows[-1], flag="ice"), replace(rows[0], value=1.1)])
    assert record.tracks["town", "stage"].value.tolist() == [1.1, 1, 1, 1, 1, 2.5, 4, 3, 2, 1]
    assert [note.split(" are ")[0] for note in record.notes] == [
        "1 flagged readings",
        "town: 1 lone spikes of stage",
    ]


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
