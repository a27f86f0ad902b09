import numpy as np
import pytest
from scipy import integrate, stats

from models.hazards.slopes.methods import Method
from models.hazards.slopes.safety import assess
from models.hazards.slopes.sensitivity import sensitivity
from tests.slopes import LEVELS, PAPER_RAIN_MM, by_hand, cells, hourly

COS2 = np.cos(np.radians(38)) ** 2
TO_HOUR_20 = hourly(PAPER_RAIN_MM, 15)
PRINTED = {  # tables 3.5 to 3.7
    Method.U_FOSM: (
        [1.042] * 5,
        [0.403, 0.328, 0.253, 0.179, 0.106],
        [54.15, 55.09, 56.59, 59.28, 65.42],
    ),
    Method.M_FOSM: (
        [1.066, 1.053, 1.045, 1.042, 1.042],
        [0.368, 0.310, 0.248, 0.178, 0.106],
        [57.11, 56.79, 57.21, 59.34, 65.42],
    ),
}


@pytest.mark.parametrize("method", PRINTED)
def test_the_papers_case_at_hour_20(method):
    mean, sd, p = np.array(assess(cells(**LEVELS), TO_HOUR_20, method))[:, 20]
    assert mean == pytest.approx(PRINTED[method][0], abs=0.0005)
    assert sd == pytest.approx(PRINTED[method][1], abs=0.001)
    assert 100 * (1 - p) == pytest.approx(PRINTED[method][2], abs=0.06)


# Before the rain, and with only φ and c uncertain, P = ∫ Φ((c*(φ) − μ) / σ) dF(φ) where c* > 0.
def test_sampling_agrees_with_the_integral():
    def failing(friction_deg):
        without = by_hand(COS2, cohesion_pa=0, friction_deg=max(friction_deg, 0))
        needed_pa = (1 - without) * 15000 / (by_hand(0) - by_hand(0, cohesion_pa=0))
        below = stats.norm.cdf(needed_pa, 15000, 13500) * (needed_pa > 0)
        return below * stats.norm.pdf(friction_deg, 30, 7.2)

    soil = cells(cov_friction=0.24, cov_cohesion=0.9)
    found = assess(soil, hourly([]), Method.LHS, draws=100_000).p_failure[0, 0]
    assert found == pytest.approx(integrate.quad(failing, -10, 70, limit=200)[0], abs=0.003)


def test_first_order_and_sampling_agree_on_a_slightly_uncertain_conductivity():
    soil, rain_mm = cells(ksat_m_s=1e-5, sd_ln_ksat=0.05), hourly([30] * 12)
    first, drawn = (assess(soil, rain_mm, method) for method in (Method.U_FOSM, Method.LHS))
    assert first.fs_sd[12] > 1e-3
    assert drawn.fs_sd[12] == pytest.approx(first.fs_sd[12], rel=0.01)
    # The means differ by what first order leaves out: ½ FS″ Var K.
    below, at, above = assess(cells(ksat_m_s=[0.95e-5, 1e-5, 1.05e-5]), rain_mm).fs_mean[12]
    curvature = (below - 2 * at + above) / 2
    assert drawn.fs_mean[12] == pytest.approx(first.fs_mean[12] + curvature, abs=1e-5)


# Saturated: FS = (1 − γw/γ) tan φ / tan α + c / (γ L sin α cos α).
@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize("cohesion_pa", [0, 15000])
def test_the_fully_saturated_limit(method, cohesion_pa):
    soil = cells(water_table_m=[0, 2, 5], ksat_m_s=1e-4, cohesion_pa=cohesion_pa)
    slope = np.radians(38)
    limit = (1 - 9810 / 26000) * np.tan(np.radians(30)) / np.tan(slope)
    limit += cohesion_pa / (26000 * 3 * np.sin(slope) * np.cos(slope))
    mean, sd, p = assess(soil, hourly([50] * 100, 10), method, draws=20)
    assert mean[:, 0] == pytest.approx(limit)
    assert mean[-1] == pytest.approx(limit)
    assert (sd == 0).all()
    assert (p == (mean < 1)).all()


@pytest.mark.parametrize("method", Method)
def test_a_flat_cell_cannot_fail(method):
    found = assess(cells(slope_deg=[0, 38], cov_cohesion=0.2), TO_HOUR_20, method)
    assert np.array(found)[:, 20, 0].tolist() == [np.inf, 0, 0]
    assert found.fs_mean[20, 1] == pytest.approx(1.042, abs=0.001)
    assert not assess(cells(slope_deg=0), TO_HOUR_20, method).p_failure.any()


def test_local_sensitivity_is_the_papers_table_3_2():
    found = sensitivity(cells(**LEVELS)[:1], TO_HOUR_20)
    assert found.change_at_half_pct[20, :, 0] == pytest.approx(
        [-33.2, -19.02, 29.08, 0.05], abs=0.01
    )
    assert found.change_at_250_pct[20, :, 0] == pytest.approx(
        [338.55, 57.06, -17.45, -1.06], abs=0.03
    )


# FS is linear in c, so both measures are sd(c) / (γ L sin α cos α).
def test_sensitivity_to_cohesion_alone_is_its_coefficient():
    soil = cells(slope_deg=[38, 0], cov_cohesion=0.2, friction_deg=40)
    found = sensitivity(soil, TO_HOUR_20)
    expected = [0, by_hand(0, cohesion_pa=3000) - by_hand(0, cohesion_pa=0), 0, 0]
    assert found.local_per_sd[20, :, 0] == pytest.approx(expected)
    assert found.global_per_sd[20, :, 0] == pytest.approx(expected, rel=0.005)
    assert np.isnan(found.change_at_250_pct[20, 0, 0])  # a friction angle of 100°
    assert np.isnan(np.array(found)[..., 1]).all()


def test_global_sensitivity_nears_local_as_the_spread_narrows():
    spreads = dict.fromkeys(LEVELS, 0.01)
    found = sensitivity(cells(ksat_m_s=1e-5, **spreads), hourly([30] * 12))
    assert found.global_per_sd[12] == pytest.approx(found.local_per_sd[12], rel=0.02)
