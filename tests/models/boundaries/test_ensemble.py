import numpy as np
from pytest import approx

from models.boundaries.clock import SHARES
from models.boundaries.ensemble import Boundaries, InflowSeries, Plan, Readings, StageSeries, Told
from models.boundaries.process import Process
from models.boundaries.rain import Basin, Weather
from models.boundaries.runoff import CATCHMENT
from models.boundaries.tide import CONSTITUENT_SPEEDS_DEG_H, EPOCH_H, Harmonic, fit_harmonics

NO_RAIN = Basin(np.zeros(0, CATCHMENT), np.zeros((0, 0)), 1, Weather(0.8, 0, 0, 0.4, 0.35))
M2, START = CONSTITUENT_SPEEDS_DEG_H["M2"], 480_000


def tide_m(hour):
    return 0.5 + 1.2 * np.cos(np.radians(M2 * (hour - EPOCH_H) - 40))


def forecast(series, truth, hours, ahead=6, shares=(1.0,), plan=None):
    """The last measured hour's path, and the members at the end of each hour after it."""
    boundaries, rng = Boundaries((series,), NO_RAIN), np.random.default_rng(0)
    state, shares = None, np.array(shares)
    for hour in range(START, START + hours):
        readings = {0: Readings(shares, truth(hour - 1 + shares))}
        state = state or boundaries.start(readings, 400, rng)
        state, past = boundaries.advance(state, hour, readings, [], rng)
    if ahead == 6:
        told = plan and Told({0: plan}, None)
        return past[:, 0], boundaries.project(state, hour, told, rng)[12::12, 0]
    later = []
    for hour in range(START + hours, START + hours + ahead):
        state, values = boundaries.advance(state, hour, {}, [], rng)
        later.append(values[-1, 0])
    return past[:, 0], np.array(later)


def stage(harmonic, mean_m=0.5):
    return StageSeries(Process(24, 2, (harmonic,)), mean_m, 0.02, 0.01)


def test_the_speed_of_m2_is_twice_a_lunar_day():
    assert approx(24.8412, abs=1e-4) == 2 * 360 / M2


def test_a_given_constituent_predicts_the_tide_from_the_first_hour():
    _, later = forecast(stage(Harmonic(M2, 1.2, 40)), tide_m, 1)
    assert later.mean(axis=1) == approx(tide_m(START + 1 + np.arange(6)), abs=1e-6)


def test_an_unknown_phase_and_mean_are_learned_from_the_gauge():
    past, later = forecast(stage(Harmonic(M2, 1.0), None), tide_m, 72)
    assert later.mean(axis=1) == approx(tide_m(START + 72 + np.arange(6)), abs=0.03)
    assert past.mean(axis=1) == approx(tide_m(START + 70 + SHARES), abs=0.005)


def test_a_surge_decays_with_its_memory():
    def surged(hour):
        return tide_m(hour) + np.clip((hour - START - 200) / 10, 0, 1)

    _, later = forecast(stage(Harmonic(M2, 1.2, 40)), surged, 220, ahead=100)
    surge_m = later.mean(axis=1) - tide_m(START + 220 + np.arange(100))
    assert surge_m[0] == approx(1.0, abs=0.05)
    assert surge_m[48] - surge_m[72] == approx((surge_m[24] - surge_m[48]) / np.e, abs=0.01)
    assert surge_m[-1] < 0.15


def test_inflow_errors_grow_with_lead_and_are_correlated_in_time():
    series = InflowSeries(Process(48, 2), 100.0, (), 0.08, 0.0)
    past, later = forecast(series, lambda hour: np.full(len(hour), 100.0), 24)
    spread = later.std(axis=1)
    assert (later[0] - past[-1]).std() == approx(8, rel=0.1)
    assert (np.diff(spread) > 0).all()
    assert np.corrcoef(later[2], later[3])[0, 1] > 0.9
    assert np.median(later[-1]) == approx(100, rel=0.05)


def test_a_rising_inflow_is_forecast_to_go_on_rising():
    series = InflowSeries(Process(48, 2), 100.0, (), 0.08, 0.0)
    _, later = forecast(series, lambda hour: 100 + 30 * (hour - START), 6)
    assert 260 < later[0].mean() < 280


def test_the_past_hour_passes_through_each_reading():
    series = InflowSeries(Process(48, 2), 100.0, (), 0.08, 0.0)
    past, _ = forecast(
        series, lambda hour: 100 + 80 * (hour % 1 == 0.5), 3, shares=(0.25, 0.5, 0.75, 1)
    )
    assert past.mean(axis=1)[3::3] == approx([100, 180, 100, 100])


def test_an_autoregression_gives_its_closed_form_mean_and_spread():
    # d' = 0.9 d + 0.05 ε: the mean is 0.9^k d, and the variance 0.05² (1 − 0.81^k) / 0.19
    series = StageSeries(Process(24, 2, (), (0.9,)), 0.0, 0.05, 1e-4)
    _, later = forecast(series, lambda hour: 0.1 * np.sin(hour / 2), 400)
    now_m, leads = 0.1 * np.sin((START + 399) / 2), np.arange(1, 7)
    assert later.mean(axis=1) == approx(now_m * 0.9**leads, abs=0.01)
    assert later.std(axis=1) == approx(0.05 * np.sqrt((1 - 0.81**leads) / 0.19), rel=0.12)


def test_a_plan_is_followed_with_its_own_error_and_its_last_step_is_kept():
    series = InflowSeries(Process(48, 2), 100.0, (), 0.01, 0.0)
    plan = Plan(np.array([1.0, 2.0, 4.0]), np.array([100.0, 900.0, 500.0]), np.array([0, 0.1, 0]))
    _, later = forecast(series, lambda hour: np.full(len(hour), 100.0), 24, plan=plan)
    assert np.median(later, axis=1) == approx([100, 900, 700, 500, 500, 500], rel=0.01)
    assert np.log(later[[0, 1, 3]]).std(axis=1) == approx([0, 0.1, 0], abs=1e-3)


def test_harmonics_are_recovered_through_a_flood_and_a_gap():
    hours = START + np.r_[0:900, 1200:2400].astype(float)
    flood_m = 3 * np.exp(-(((hours - START - 500) / 60) ** 2))
    k1_m = 0.3 * np.cos(np.radians(15.0410686 * (hours - EPOCH_H) - 250))
    found = fit_harmonics(hours, tide_m(hours) + k1_m + flood_m)
    assert set(found) == {"M2", "K1"}
    assert (found["M2"].amplitude, found["K1"].amplitude) == approx((1.2, 0.3), abs=0.003)
    assert (found["M2"].phase_deg, found["K1"].phase_deg) == approx((40, 250), abs=0.5)
