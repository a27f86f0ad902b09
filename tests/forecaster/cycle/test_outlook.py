"""Other people's forecasts, on the synthetic brook."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from forecaster import hindcast
from tests.channels import normal_depth_m
from tests.rivers import BROOK, hour, rainy_brook, readings, river, stepped

STEADY = readings("mill", "discharge", [60] * 13)
RAINY = rainy_brook(area_km2=72, lag_h=0.3, curve_number=100)
TIDAL = BROOK.replace(
    "normal_slope = 0.0005", 'station = "sea"\n[[stations]]\nid = "sea"\nsection = "S20"'
)


def told(station, variable, values, issued_h, first_h):
    return [
        replace(r, issued=hour(issued_h)) for r in readings(station, variable, values, 1, first_h)
    ]


def manning_stage_m(flow_m3s):
    return 4 + normal_depth_m(flow_m3s)


def band_m(forecast):
    return forecast.leads[5].stage_m.q95 - forecast.leads[5].stage_m.q05


@pytest.mark.parametrize("method", ["ensemble", "classic"])
def test_a_release_plan_counts_from_its_issue_until_it_is_replaced(tmp_path, method):
    brook, plan = river(tmp_path), told("mill", "discharge", [200] * 12, 7.5, 9)
    cancelled = told("mill", "discharge", [60] * 12, 10, 11)
    plain, planned = (
        list(hindcast(brook, STEADY + more, method=method)) for more in ([], plan + cancelled)
    )
    assert planned[:8] == plain[:8]
    medians_m = [forecast.leads[5].stage_m.q50 for forecast in planned[8:11]]
    assert medians_m == approx([manning_stage_m(q) for q in (200, 200, 60)], abs=0.06)


def test_a_plan_has_an_error_of_its_own(tmp_path):
    def width_m(relative):
        text = BROOK.replace(
            'id = "mill"', f'id = "mill"\nissued_error.discharge_relative = {relative}'
        )
        exact = "[forecast]\nroughness_sd = 0\nmodel_error.stage_sd_m = 0"
        rows = STEADY + told("mill", "discharge", [60] * 6, 12, 13)
        return band_m(list(hindcast(river(tmp_path, text + exact), rows))[-1])

    # Depth goes as Q^0.6, and the water at the town left the mill about two hours before.
    expected_m = 2 * 1.645 * 0.6 * 0.2 * np.sqrt(4 / 3) * (manning_stage_m(60) - 4)
    assert width_m(0.2) == approx(expected_m, rel=0.2)
    assert width_m(0) < 0.05 * expected_m


def test_a_rain_nowcast_runs_off(tmp_path):
    # 7 mm/h on 72 km² is 140 m³/s. Its rows cover two hours each.
    rows = STEADY + readings("mill", "rain", [0] * 13)
    rows += [replace(r, issued=hour(12)) for r in readings("mill", "rain", [14] * 3, 2, 14)]
    last = list(hindcast(river(tmp_path, RAINY), rows))[-1]
    assert last.leads[5].stage_m.q50 == approx(manning_stage_m(200), abs=0.1)


def test_a_surge_forecast_sets_the_outlet_and_survives_a_restart(tmp_path):
    tidal = river(tmp_path, TIDAL)
    rows = (
        STEADY
        + readings("sea", "stage", [2] * 13)
        + told("sea", "stage", np.arange(9) / 4 + 2, -5, 10)
    )
    cycle = stepped(tidal, rows, 13, restarts=True)[-1]
    assert list(cycle.forecasts) == list(hindcast(tidal, rows))[-2:]
    sea = next(forecast for forecast in cycle.forecasts if forecast.station == "sea")
    assert [lead.stage_m.q50 for lead in sea.leads] == approx(2.75 + np.arange(6) / 4, abs=0.02)
    assert band_m(sea) == approx(2 * 1.645 * 0.1 * np.sqrt(23 / 3), rel=0.2)


def test_an_impossible_forecast_is_named_and_not_used(tmp_path):
    brook = river(tmp_path)
    plain, bad = (
        list(hindcast(brook, STEADY + more))[-1]
        for more in ([], told("mill", "discharge", [9e5], 12, 14))
    )
    assert bad.leads == plain.leads
    assert "mill: a forecast of discharge not used" in " ".join(bad.reasons)
