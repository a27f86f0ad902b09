import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import erfc

from models.hazards.slopes.pressure import DEPTHS, THICKNESSES, base_rise_m, soak
from tests.slopes import by_hand, cells, hourly

COS2 = np.cos(np.radians(38)) ** 2


def response(t):
    """Iverson (2000): R(t*) = √(t*/π) exp(−1/t*) − erfc(1/√t*), and 0 before the rain."""
    t = np.maximum(t, 1e-12)
    return np.sqrt(t / np.pi) * np.exp(-1 / t) - erfc(1 / np.sqrt(t))


def iverson_m(depth_m, time_s, duration_s, ksat_m_s, rain_m_s):
    """u = Z (I/K) [R(t*) − R(t* − T*)], where t* = 4 D₀ cos²α t / Z², in soil with no base."""
    scale = 4 * ksat_m_s / 0.1 * COS2 / depth_m**2
    pulse = response(scale * time_s) - response(scale * (time_s - duration_s))
    return depth_m * rain_m_s / ksat_m_s * pulse


@pytest.mark.parametrize("dry_h", [0, 3, 12])
def test_deep_soil_follows_iversons_response(dry_h):
    soil = cells(depth_m=10, water_table_m=10, ksat_m_s=1e-5)
    _, rise_m = soak(soil, soil.ksat_m_s, hourly([18] * 6, dry_h))
    depths_m = np.maximum(10 * DEPTHS[DEPTHS < 0.5], 1e-9)
    expected = iverson_m(depths_m, 3600 * (6 + dry_h), 3600 * 6, 1e-5, 5e-6)
    assert rise_m[: len(depths_m), 0] == pytest.approx(expected, abs=0.005 * expected.max())


# An impermeable base at L is a mirror: u(L) = 2 Σ u∞((2n + 1) L).
@pytest.mark.parametrize("ksat_m_s", [3e-6, 3e-5, 3e-4, 3e-3])
def test_the_base_feels_iversons_response_and_its_reflections(ksat_m_s):
    soil, time_s = cells(ksat_m_s=ksat_m_s), 3600.0 * np.arange(49)
    images_m = 3.0 * np.arange(1, 400, 2)[:, None]
    expected = 2 * iverson_m(images_m, time_s, 3600 * 6, ksat_m_s, 0.010 / 3600).sum(axis=0)
    found = base_rise_m(soil, soil.ksat_m_s, hourly([10] * 6, 42))[:, 0]
    assert found == pytest.approx(expected, abs=0.005 * expected.max())


# Ponded from the start: u(L) / u(0) = 2 Σ (−1)ⁿ erfc((2n + 1) L / √(4Dt)).
@pytest.mark.parametrize("ksat_m_s", [1e-6, 1e-5, 1e-4])
def test_ponding_holds_the_surface_at_zero_pressure(ksat_m_s):
    soil, n = cells(ksat_m_s=ksat_m_s), np.arange(100)[:, None]
    base_m, last_m = soak(soil, soil.ksat_m_s, hourly([1e6] * 200))
    spread_m = np.sqrt(4 * ksat_m_s / 0.1 * COS2 * 3600 * np.arange(1, 201))
    share = 2 * ((-1) ** n * erfc((2 * n + 1) * 3 / spread_m)).sum(axis=0)
    assert last_m[0, 0] == pytest.approx(2 * COS2)
    assert base_m[:, 0] / (2 * COS2) == pytest.approx(share, abs=0.006)


# C₀ ∫ u dZ = cos²α ∫ I dt, while none runs off.
def test_all_the_rain_that_soaks_in_is_stored():
    soil = cells(ksat_m_s=np.geomspace(1e-5, 1, 70))
    rain_mm = np.random.default_rng(1).uniform(0, 0.5, (24, 30))
    _, rise_m = soak(soil, soil.ksat_m_s, rain_mm)
    assert 0.1 * 3 * THICKNESSES @ rise_m == pytest.approx(COS2 * rain_mm.sum() / 1000, rel=1e-11)


# Ponded soil with no base takes in ∫ u dZ = 2 u(0) √(Dt/π), however hard it rains.
def test_ponded_soil_takes_only_what_it_can():
    soil = cells()
    _, rise_m = soak(soil, soil.ksat_m_s, hourly([1e6] * 12))
    expected = 2 * 2 * COS2 * np.sqrt(1e-5 * COS2 * 12 * 3600 / np.pi)
    assert 3 * THICKNESSES @ rise_m == pytest.approx(expected, rel=0.005)


def test_drainage_lets_a_rise_fall_to_1_over_e_in_its_time():
    soil = cells(ksat_m_s=1e-5, drainage_h=[10, np.inf])
    base_m, _ = soak(soil, soil.ksat_m_s, hourly([], 20), np.full((len(DEPTHS), 2), 0.5))
    assert base_m[:, 0] == pytest.approx(0.5 * np.exp(-np.arange(1, 21) / 10))
    assert base_m[:, 1] == pytest.approx(0.5)


@given(
    rain_mm=st.lists(st.sampled_from([0, 0, 5, 40, 300]), min_size=1, max_size=30),
    log_ksat=st.floats(-8, -2),
    water_table_m=st.floats(0, 5),
    cohesion_pa=st.sampled_from([0, 100, 15000]),
    drainage_h=st.sampled_from([1, 72, np.inf]),
)
def test_no_depth_is_weaker_than_the_base(
    rain_mm, log_ksat, water_table_m, cohesion_pa, drainage_h
):
    soil = cells(ksat_m_s=10**log_ksat, water_table_m=water_table_m, drainage_h=drainage_h)
    rise_m = soak(soil, soil.ksat_m_s, hourly(rain_mm))[1][:, 0]
    assert 0 <= rise_m.min() <= rise_m.max() <= water_table_m * COS2 + 1e-12
    depths_m = 3 * DEPTHS[1:]
    head_m = (depths_m - water_table_m) * COS2 + rise_m[1:]
    factors = by_hand(head_m, depths_m, cohesion_pa=cohesion_pa)
    assert factors[-1] <= factors.min() + 1e-9


def test_a_column_does_not_depend_on_those_beside_it():
    soil = cells(ksat_m_s=np.geomspace(1e-7, 1e-3, 150))
    rain_mm = np.random.default_rng(2).uniform(0, 60, (8, 1, 150))
    together, _ = soak(soil, soil.ksat_m_s, rain_mm)
    for at in ([0], [63], [64], [149]):
        alone, _ = soak(soil[at], soil.ksat_m_s[at], rain_mm[..., at])
        assert (alone == together[:, at]).all()
