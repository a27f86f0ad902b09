"""The hourly cycle on a synthetic brook, whose truth is a simulation with no feedback."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from benchmarks.cases import routed
from forecaster import State, hindcast, step
from forecaster.cycle import route
from tests.channels import manning_m3s, normal_depth_m
from tests.rivers import BROOK, hour, rainy_brook, readings, river, sections, stepped

METHODS = ["ensemble", "classic"]
HOURS = np.arange(60)
INFLOW_M3S = 60 + 300 * np.exp(-(((HOURS - 36) / 8) ** 2))
MILL = readings("mill", "discharge", INFLOW_M3S)
RAINY = rainy_brook(at_side=True)


@pytest.fixture(scope="module")
def brook(tmp_path_factory):
    return river(tmp_path_factory.mktemp("brook"))


@pytest.fixture(scope="module")
def town_m(brook):
    return routed(brook, MILL).stage_m[:, 12]


@pytest.fixture(scope="module")
def record(town_m):
    return MILL + readings("town", "stage", town_m)


def until(record, last_h, without=(), from_h=0):
    lost = [r for r in record if (r.station, r.variable) in without and r.time >= hour(from_h)]
    return [r for r in record if r.time <= hour(last_h) and r not in lost]


def band_m(forecast, lead_h=3):
    stage = forecast.leads[lead_h - 1].stage_m
    return stage.q95 - stage.q05


def rmse_m(forecasts, truth_m, lead_h=3):
    medians_m = np.array([forecast.leads[lead_h - 1].stage_m.q50 for forecast in forecasts])
    return np.sqrt(np.mean((medians_m[20:-lead_h] - truth_m[20 + lead_h :]) ** 2))


@pytest.mark.parametrize("method", METHODS)
def test_no_forecast_depends_on_the_future(brook, record, method):
    changed = [replace(r, value=r.value * 1.1) if r.time > hour(30) else r for r in record]
    foreign = replace(MILL[33], value=900.0, issued=hour(31))
    first, second = (
        list(hindcast(brook, rows, method=method)) for rows in (record, [*changed, foreign])
    )
    assert first[:31] == second[:31] == list(hindcast(brook, until(record, 30), method=method))
    assert first[31] != second[31]


@pytest.mark.parametrize("method", METHODS)
def test_a_restart_at_every_hour_equals_an_unbroken_run(tmp_path, record, method):
    rows = until(record, 12) + readings("mill", "rain", [0, 5, 20, 8, 0, 0, 3])
    forecasts, saved = [], None
    for count in range(13):
        state = saved and State.from_bytes(saved)
        cycle = step(river(tmp_path, RAINY), state, rows[::-1], issued=hour(count), method=method)
        saved = cycle.state.to_bytes()
        forecasts += cycle.forecasts
    assert forecasts == list(hindcast(river(tmp_path, RAINY), rows, method=method))


def test_a_step_leaves_its_state_as_it_was(brook, record):
    state = step(brook, None, record, issued=hour(0)).state
    before = state.to_bytes()
    assert (
        step(brook, state, record, issued=hour(1)).forecasts
        == step(brook, state, record, issued=hour(1)).forecasts
    )
    assert state.to_bytes() == before


def test_a_state_is_refused_out_of_turn_or_damaged(brook, record, tmp_path):
    state = step(brook, None, record, issued=hour(0)).state
    with pytest.raises(ValueError, match="the hour after"):
        step(brook, state, record, issued=hour(2))
    with pytest.raises(ValueError, match="another river file"):
        step(river(tmp_path, RAINY), state, record, issued=hour(1))
    with pytest.raises(ValueError, match="whole hour"):
        step(brook, None, record, issued=hour(0.5))
    with pytest.raises(ValueError, match="cannot be read"):
        State.from_bytes(state.to_bytes()[:-40])


@pytest.mark.parametrize("method", METHODS)
def test_steady_flow_is_forecast_at_mannings_depth(brook, method):
    stage_m = 4 + normal_depth_m(60)
    rows = readings("mill", "discharge", [60] * 12) + readings("town", "stage", [stage_m] * 12)
    last = list(hindcast(brook, rows, method=method))[-1]
    assert (last.quality, last.reasons) == ("ok", ())
    assert [lead.stage_m.q50 for lead in last.leads] == approx([stage_m] * 6, abs=0.03)


@pytest.mark.parametrize("method", METHODS)
def test_quantiles_and_probabilities_agree(brook, record, method):
    forecasts = list(hindcast(brook, record, method=method))
    assert max(f.leads[0].p_above["warning"] for f in forecasts) > 0.3
    for forecast in forecasts:
        earlier = 0.0
        for lead in forecast.leads:
            quantiles = list(lead.stage_m.model_dump().values())[1:]
            assert quantiles == sorted(quantiles)
            assert lead.p_above["warning"] <= lead.p_above["watch"] <= lead.p_above_by_then["watch"]
            assert lead.p_above_by_then["watch"] >= earlier
            earlier = lead.p_above_by_then["watch"]
            for level, value_m in zip(
                (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95), quantiles, strict=True
            ):
                assert (lead.p_above["watch"] - (1 - level)) * np.sign(value_m - 7.0) >= -0.005


def test_the_forecast_beats_persistence_and_perfect_boundaries_beat_that(brook, record, town_m):
    persistence_m = np.sqrt(np.mean((town_m[23:] - town_m[20:-3]) ** 2))
    assert rmse_m(list(hindcast(brook, record)), town_m) < 0.35 * persistence_m
    assert rmse_m(list(hindcast(brook, record, perfect_boundaries=True)), town_m) < 0.02


def test_perfect_boundaries_do_not_see_the_future_of_an_inner_gauge(brook, record):
    changed = [
        replace(r, value=r.value + 1) if r.station == "town" and r.time > hour(30) else r
        for r in record
    ]
    first, second = (
        list(hindcast(brook, rows, perfect_boundaries=True)) for rows in (record, changed)
    )
    assert first[:31] == second[:31]


def test_the_filter_mends_a_wrong_roughness(tmp_path, record, town_m):
    rough = river(tmp_path, BROOK, sections(n=0.036))
    blind, corrected = (
        list(hindcast(rough, rows, perfect_boundaries=True)) for rows in (MILL, record)
    )
    assert rmse_m(blind, town_m) > 0.25
    assert rmse_m(corrected, town_m) < 0.05


def test_with_the_upstream_gauge_lost_the_filter_finds_the_inflow(brook, record):
    cycle = stepped(brook, until(record, 36, [("mill", "discharge")], 10), 37)[-1]
    assert cycle.forecasts[0].reasons == ("mill: no discharge for 27 h",)
    assert cycle.state.ensemble.boundaries.latest[0].mean() == approx(INFLOW_M3S[36], rel=0.2)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("lost", [("mill", "discharge"), ("town", "stage"), ("mill", "rain")])
def test_a_missing_input_widens_the_forecast_and_is_named(tmp_path, lost, method):
    rainy = river(tmp_path, RAINY + "[forecast]\nmembers = 1024")
    rows = readings("mill", "discharge", [60] * 13) + readings(
        "mill", "rain", [6 * (lost[1] == "rain")] * 13
    )
    rows += readings("town", "stage", routed(rainy, rows).stage_m[:, 12])
    whole, short = (
        list(hindcast(rainy, until(rows, 12, s, 7), method=method))[-1] for s in ([], [lost])
    )
    assert whole.quality == "ok"
    assert (short.quality, short.reasons) == ("degraded", (f"{lost[0]}: no {lost[1]} for 6 h",))
    ratios = [band_m(short, lead_h) / band_m(whole, lead_h) for lead_h in range(1, 7)]
    assert min(ratios) > 1 and max(ratios) > 1.1


def test_silence_is_unknown_and_forecasts_return_with_the_gauges(brook, record):
    rows = [r for r in record if not hour(5) < r.time < hour(50)]
    forecasts = list(hindcast(brook, rows))
    qualities = [forecast.quality for forecast in forecasts]
    assert qualities == ["ok"] * 6 + ["degraded"] * 23 + ["unknown"] * 21 + ["ok"] * 10
    assert forecasts[40].leads == ()
    assert "town: no stage for 35 h" in forecasts[40].reasons


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"value": 55.0}, "outside the possible"),
        ({"value": 9.5}, "a jump of +4.14 m"),
        ({"flag": "ice"}, "flagged 'ice'"),
    ],
)
def test_a_doubted_reading_is_named_and_not_used(brook, record, change, words):
    rows = until(record, 6)
    bad = list(hindcast(brook, [*rows[:-1], replace(rows[-1], **change)]))[-1]
    assert bad.leads == list(hindcast(brook, rows[:-1]))[-1].leads
    assert words in bad.reasons[-1]


def test_a_jump_that_the_next_reading_bears_out_is_believed(brook):
    rows = readings("town", "stage", [5.5, 5.5, 9.5, 9.6])
    doubted = [any("not used" in reason for reason in f.reasons) for f in hindcast(brook, rows)]
    assert doubted == [False, False, True, False]


def test_a_correction_replaces_the_first_reading(brook, record):
    rows = until(record, 3)
    assert list(hindcast(brook, [replace(rows[-1], value=6.5), *rows])) == list(
        hindcast(brook, rows)
    )


def test_readings_off_the_hour_and_at_five_minutes(tmp_path, brook, town_m):
    often = river(tmp_path, BROOK.replace('id = "mill"', 'id = "mill"\nevery_min = 5'))
    rows = readings("mill", "discharge", np.interp(np.arange(709) / 12, HOURS, INFLOW_M3S), 1 / 12)
    rows += readings("town", "stage", np.interp(HOURS[:-1] + 1 / 3, HOURS, town_m), first_h=1 / 3)
    forecasts = list(hindcast(often, rows, perfect_boundaries=True))
    assert {forecast.quality for forecast in forecasts[1:]} == {"ok"}
    assert rmse_m(forecasts, town_m, 1) < 0.02


def test_a_gauges_datum_shifts_its_readings_and_forecasts_alike(tmp_path, brook, record):
    text = BROOK.replace(
        "watch = 7.0, warning = 8.0 }", "watch = 3.0, warning = 4.0 }\ndatum_m = 4"
    )
    heights = [
        replace(r, value=r.value - 4) if r.station == "town" else r for r in until(record, 30)
    ]
    ours, level = (
        list(hindcast(*pair))[-1].leads[2]
        for pair in ((river(tmp_path, text), heights), (brook, until(record, 30)))
    )
    assert ours.stage_m.q50 + 4 == approx(level.stage_m.q50, abs=2e-4)
    assert 0 < ours.p_above["watch"] == level.p_above["watch"]


@pytest.mark.parametrize("method", METHODS)
def test_a_rating_read_beyond_its_table_is_extended_and_flagged(tmp_path, method):
    text = BROOK.replace(
        'measures = ["discharge"]', 'rating = "rating.csv"\nsection = "S0"\ndatum_m = 10'
    )
    table = "".join(f"{depth_m},{manning_m3s(depth_m)}\n" for depth_m in np.linspace(0, 2, 21))
    rated = river(tmp_path, text, rating="stage_m,discharge_m3s\n" + table)
    mill, town = list(hindcast(rated, readings("mill", "stage", [3.0] * 4), method=method))[-2:]
    assert "mill: rating extended above its table, which ends at 2 m" in town.reasons
    assert (mill.leads[0].stage_m.q50, town.leads[0].stage_m.q50) == approx((3.0, 7.0), abs=0.1)


def test_the_classic_spread_is_twenty_centimetres_at_each_boundary(tmp_path):
    text = BROOK.replace(
        'measures = ["discharge"]', 'rating = "rating.csv"\nsection = "S0"\ndatum_m = 10'
    )
    text = text.replace(
        "normal_slope = 0.0005", 'station = "sea"\n[[stations]]\nid = "sea"\nsection = "S20"'
    )
    tidal = river(tmp_path, text, rating="stage_m,discharge_m3s\n0,0\n9,450\n")
    rows = (
        readings("mill", "stage", [1.5])
        + readings("town", "stage", [5.6])
        + readings("sea", "stage", [2])
    )
    mill, _, sea = hindcast(tidal, rows, method="classic")
    assert [band_m(mill), band_m(sea)] == approx([2 * 1.6449 * 0.2] * 2, abs=0.001)


def test_a_gauge_below_a_confluence_corrects_an_ungauged_tributary(tmp_path):
    text = """version = 1
id = "fork"
stations = [
  {id = "fork", reach = "side", section = "S10"},
  {id = "town", reach = "main", section = "S4", measures = ["discharge"]},
  {id = "mill", measures = ["discharge"]},
]
inflows = [
  {id = "top", reach = "top", station = "mill", base_m3s = 60},
  {id = "side", reach = "side", base_m3s = 40},
]
outlets = [{reach = "main", normal_slope = 0.0005}]
junctions = [{id = "j", upstream = ["top", "side"], downstream = ["main"]}]
"""
    fork = river(tmp_path, text, sections("top", 10) + sections("side", 10) + sections())
    rows = readings("mill", "discharge", [60] * 24) + readings("town", "discharge", [160] * 24)
    side = list(hindcast(fork, rows))[-2]
    depth_m = normal_depth_m(100)
    assert side.leads[0].stage_m.q50 == approx(
        15 + depth_m, abs=0.2
    )  # its base flow gives 0.8 m less


@pytest.mark.parametrize(
    ("spoiled", "quality", "words"),
    [
        (3, "degraded", "3 of 64 members failed and were replaced"),
        (64, "unknown", "did not converge"),
    ],
)
def test_members_that_fail_are_replaced_and_the_forecast_says_so(
    brook, record, monkeypatch, spoiled, quality, words
):
    real = route.route

    def with_impossible_roughness(*args, roughness, **options):
        roughness = roughness.copy()
        roughness[:, :spoiled] = np.nan
        return real(*args, roughness=roughness, **options)

    sound = list(hindcast(brook, until(record, 3)))[-1]
    monkeypatch.setattr(route, "route", with_impossible_roughness)
    forecast = list(hindcast(brook, until(record, 3)))[-1]
    assert forecast.quality == quality
    assert words in " ".join(forecast.reasons)
    expected_m = [] if quality == "unknown" else [lead.stage_m.q50 for lead in sound.leads]
    assert [lead.stage_m.q50 for lead in forecast.leads] == approx(expected_m, abs=0.05)


@pytest.mark.parametrize("dead_m", [[4.3] * 12, [3.9, 3.95, 3.9]])
def test_a_gauge_that_dies_in_a_flood_stays_doubted(brook, record, dead_m):
    rows = MILL + until(record, 36)[37:] + readings("town", "stage", dead_m, first_h=37)
    forecasts = list(hindcast(brook, rows))[37 : 37 + len(dead_m)]
    assert all("town: stage not used: a jump" in " ".join(f.reasons) for f in forecasts)
    assert forecasts[1].leads[0].p_above["watch"] > 0.9


def test_a_gauge_that_recovers_is_believed_again(brook):
    rows = readings("mill", "discharge", [60] * 5) + readings(
        "town", "stage", [5.4, 5.4, 0, 0, 5.4]
    )
    assert [f.quality == "ok" for f in hindcast(brook, rows)] == [True, True, False, False, True]


def test_rain_that_comes_oftener_than_every_min_is_not_thinned(tmp_path):
    rows = MILL[:7] + readings("mill", "rain", [2] * 36, 1 / 6, first_h=1 / 6)
    stated = RAINY.replace('id = "mill"', 'id = "mill"\nrain_interval_min = 10')
    right, unstated = (list(hindcast(river(tmp_path, text), rows))[-1] for text in (stated, RAINY))
    assert unstated.leads[2].stage_m.q50 == approx(right.leads[2].stage_m.q50, abs=1e-3)
    assert "mill: rain comes every 10 min" in " ".join(unstated.reasons)


def test_a_gauged_withdrawal_is_forecast_as_it_is_simulated(tmp_path):
    pump = '[[stations]]\nid = "pump"\nmeasures = ["discharge"]\n'
    pump += '[[inflows]]\nid = "pump"\nsection = "S3"\nstation = "pump"\n'
    rows = readings("mill", "discharge", [60] * 12) + readings("pump", "discharge", [-30] * 12)
    last = list(hindcast(river(tmp_path, BROOK + pump), rows))[-1]
    stage_m = 4 + normal_depth_m(30)
    assert last.leads[1].stage_m.q50 == approx(stage_m, abs=0.05)


def test_a_miss_that_the_model_cannot_explain_is_named_and_spares_the_roughness(brook):
    rows = readings("mill", "discharge", [60] * 9) + readings("town", "stage", [5.36] * 8 + [7.8])
    cycle = stepped(brook, rows, 9)[-1]
    assert "town: the model cannot explain +" in cycle.forecasts[0].reasons[0]
    assert np.abs(cycle.state.ensemble.log_roughness.mean(axis=1)).max() < 0.3
