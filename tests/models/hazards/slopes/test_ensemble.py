import numpy as np
import pytest

from models.hazards.slopes.ensemble import look_ahead
from models.hazards.slopes.safety import assess
from tests.slopes import cells

SOIL = {"cohesion_pa": 17000, "cov_cohesion": 0.1, "sd_ln_ksat": 0.5, "drainage_h": 72}


def cycles(soil, rain_mm, window_h=2):
    """The outlook of each hour, from rain by hour and member."""
    rain_mm, saved = np.repeat(rain_mm[..., None], len(soil), axis=-1), None
    for hour in range(len(rain_mm) - window_h - 6):
        recent, ahead = np.split(rain_mm[hour + 1 : hour + window_h + 7], [window_h])
        outlook, saved = look_ahead(soil, saved, rain_mm[hour], recent, ahead)
        yield outlook


def unbroken(soil, rain_mm):
    """By figure, hour, member and cell."""
    return np.stack([assess(soil, member[:, None]) for member in rain_mm.T], axis=2)


@pytest.mark.parametrize(("members", "window_h"), [(1, 0), (3, 1), (8, 3)])
def test_hour_by_hour_equals_one_run_under_measured_rain(members, window_h):
    soil = cells(ksat_m_s=[1e-6, 3e-5], **SOIL)
    rain_mm = np.tile(np.random.default_rng(0).uniform(0, 60, (30, 1)), members)
    *_, last = cycles(soil, rain_mm, window_h)
    assert np.array(last[:3]) == pytest.approx(unbroken(soil, rain_mm)[:, -7:, 0], abs=1e-7)


def test_what_is_saved_keeps_the_spread_of_two_days_of_drawn_rain():
    soil, rng = cells(ksat_m_s=[3e-6, 1e-5, 3e-5, 3e-4], **SOIL), np.random.default_rng(3)
    root = np.full((56, 64), 3.0)
    for hour in range(1, 56):
        root[hour] += 0.8 * (root[hour - 1] - 3) + 1.2 * rng.standard_normal(64)
    rain_mm = np.maximum(root, 0) ** 2
    mean, sd, p = unbroken(soil, rain_mm)
    assert p[-1].std(axis=0).max() > 0.15  # the members do differ
    for now, outlook in enumerate(cycles(soil, rain_mm), 3):
        hours = slice(now, now + 7)
        whole_sd = np.sqrt((sd[hours] ** 2).mean(axis=1) + mean[hours].var(axis=1))
        assert outlook.p_failure == pytest.approx(p[hours].mean(axis=1), abs=0.005)
        assert outlook.fs_sd == pytest.approx(whole_sd, rel=0.02)


def test_members_that_fail_at_different_hours_add_up_by_then():
    soil = cells(ksat_m_s=1e-2, drainage_h=1, c0_per_m=0.01, cohesion_pa=18000)
    ahead_mm = np.zeros((6, 4, 1))
    ahead_mm[0, 0] = ahead_mm[4, 1] = 100
    outlook, _ = look_ahead(soil, None, np.zeros((4, 1)), np.zeros((1, 4, 1)), ahead_mm)
    assert outlook.p_failure[:, 0].tolist() == [0, 0.25, 0, 0, 0, 0.25, 0]
    assert outlook.p_failure_by_then[:, 0].tolist() == [0, 0.25, 0.25, 0.25, 0.25, 0.5, 0.5]
