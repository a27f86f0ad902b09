import numpy as np
from pytest import approx
from scipy.stats import gamma

from models.boundaries.rain import Basin, Nowcast, RainReading, Weather
from models.boundaries.runoff import CATCHMENT, STORES, runoff

WEATHER = Weather(0.8, 0, 0, 0.4, 0.35)


def hydrograph(rain_mm, curve_number, recovery_h=1e12, area_km2=36.0, lag_h=3.0):
    catchment = np.array([(area_km2, lag_h, curve_number, recovery_h)], CATCHMENT)
    rain_mm = np.asarray(rain_mm, dtype=float)[:, None, None]
    return runoff(catchment, np.zeros((STORES, 1, 1)), rain_mm, 1 / 12)[:, 0, 0]


def depth_mm(flow_m3s):
    return flow_m3s.sum() * 300 / 36e6 * 1000


STORM = np.r_[np.full(48, 2.5), np.zeros(720)]  # 120 mm in four hours


def test_the_runoff_of_a_storm_is_the_curve_number_formulas():
    # Q = (P − 0.2 S)² / (P + 0.8 S), S = 25400/CN − 254
    capacity = 25400 / 70 - 254
    expected_mm = (120 - 0.2 * capacity) ** 2 / (120 + 0.8 * capacity)
    assert depth_mm(hydrograph(STORM, 70)) == approx(expected_mm, rel=1e-4)


def test_the_unit_hydrograph_is_nashs_gamma_curve():
    # Steady rain of 30 mm/h on 36 km² is 300 m³/s, approached along the gamma distribution.
    flow_m3s = hydrograph(np.full(120, 2.5), 100)
    assert flow_m3s == approx(300 * gamma(3, scale=1.0).cdf(np.arange(121) / 12), abs=1e-6)


def test_losses_recover_between_storms():
    first_mm = depth_mm(hydrograph(STORM, 70, 72))
    soon_mm, late_mm = (
        depth_mm(hydrograph(np.r_[STORM[:48], np.zeros(12 * hours), STORM], 70, 72)) - first_mm
        for hours in (6, 1000)
    )
    assert soon_mm > 1.5 * first_mm
    assert late_mm == approx(first_mm, rel=1e-4)


def run(readings_by_hour, weights=(1.0,), window_h=1, rng=None, members=1, hours=40):
    """Each member's runoff in mm from a catchment without losses."""
    basin = Basin(
        np.array([(36.0, 1.0, 100, 72)], CATCHMENT), np.array([weights]), window_h, WEATHER
    )
    wetness, total = basin.start(members), np.zeros(members)
    for hour in range(hours):
        wetness, flow_m3s = basin.advance(wetness, readings_by_hour(hour), rng)
        total += flow_m3s[1:, 0].sum(axis=0) * 300 / 36e3
    return total


def test_gauges_are_weighted_onto_the_catchment():
    both = [RainReading(0, -1, 0, 10.0), RainReading(1, -1, 0, 30.0)]
    assert run(lambda hour: both * (hour == 1), (0.75, 0.25)) == approx(15, rel=1e-4)


def test_the_interval_of_the_readings_does_not_change_the_total():
    minutes = [RainReading(0, (m - 61) / 60, (m - 60) / 60, 0.2) for m in range(1, 61)]
    assert run(lambda hour: minutes * (hour == 1)) == approx(12, rel=1e-4)
    running = [RainReading(0, -1, -0.25, 4.5), RainReading(0, -0.75, 0, 4.5)]  # 6 mm/h, twice over
    assert run(lambda hour: running * (hour == 1)) == approx(6, rel=1e-4)


def test_a_lost_reading_is_a_gap_and_not_a_dry_hour():
    def readings(hour, lost):
        return [] if hour == lost else [RainReading(0, -1, 0, 20.0 * (hour < 4))]

    whole, gap = (
        run(lambda hour, lost=lost: readings(hour, lost), rng=np.random.default_rng(0), members=200)
        for lost in (None, 2)
    )
    assert whole == approx(80, rel=1e-4)
    assert gap.mean() == approx(80, abs=5)
    assert gap.std() > 5


def test_a_long_interval_replaces_what_was_drawn_while_it_was_awaited():
    def readings(hour):
        return [RainReading(0, -6, 0, 60.0 * (hour == 11))] * (hour % 6 == 5)

    basin = Basin(np.array([(36.0, 6.0, 100, 72)], CATCHMENT), np.ones((1, 1)), 6, WEATHER)
    wetness, rng = basin.start(20), np.random.default_rng(0)
    for hour in range(12):
        wetness, flow_m3s = basin.advance(wetness, readings(hour), rng)
    assert flow_m3s[-1, 0] == approx(100 * gamma(3, scale=2.0).cdf(6), rel=1e-6)


def test_a_nowcast_replaces_our_own_rain_and_brings_its_own_error():
    # 10 mm/h on 36 km² is 100 m³/s, approached along the gamma distribution.
    basin = Basin(np.array([(36.0, 3.0, 100, 72)], CATCHMENT), np.ones((1, 1)), 1, WEATHER)
    rain, rng = [RainReading(0, 0, 3, 30.0), RainReading(0, 3, 6, 30.0)], np.random.default_rng(0)
    exact, doubtful = (
        basin.project(basin.start(400), Nowcast(rain, np.full(2, sd)), rng)[-1, 0]
        for sd in (0, 0.3)
    )
    assert exact == approx(100 * gamma(3).cdf(6), rel=1e-6)
    assert np.median(doubtful) == approx(exact[0], rel=0.01)
    assert doubtful.std() / exact[0] == approx(0.3 * np.sqrt(11 / 10), rel=0.05)
