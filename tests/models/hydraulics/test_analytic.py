"""The solver against solutions that are known in closed form or published."""

import numpy as np
import pytest
from pytest import approx

from models.hydraulics import elements as el
from models.hydraulics.rating import Rating
from tests.channels import G, flood, manning_m3s, reach, single, steady, trapezoid
from tests.support import reference

WIDE_M = 1e5  # so that the hydraulic radius is the depth, as in the cases per unit width
FOOT = 0.3048


def bump(x, centre, sharpness):
    return 5 * np.exp(-sharpness * (x - centre) ** 2)


# Delestre et al. (2013): Manning's n, inflow, bed width, side slope and rain in m/s.
SWASHES = {
    "macdonald_long_subcritical": (0.033, 2 * WIDE_M, lambda x: WIDE_M, 0, 0),
    "macdonald_undulating_5km": (0.03, 2 * WIDE_M, lambda x: WIDE_M, 0, 0),
    "macdonald_rain_subcritical": (0.033, WIDE_M, lambda x: WIDE_M, 0, 0.001),
    "varwidth_B1_subcritical": (0.03, 20, lambda x: 10 - bump(x / 200, 1 / 2, 10), 0, 0),
    "trapezoid_B2_subcritical": (
        0.03,
        20,
        lambda x: 10 - bump(x / 400, 1 / 3, 50) - bump(x / 400, 2 / 3, 50),
        2,
        0,
    ),
    "macdonald_long_sub_to_super": (0.0218, 2 * WIDE_M, lambda x: WIDE_M, 0, 0),
    "macdonald_long_super_to_sub_jump": (0.0218, 2 * WIDE_M, lambda x: WIDE_M, 0, 0),
}


def swashes(name, every, **scheme):
    """The distances, our depths and the analytic ones, at every so many of the file's cells."""
    table = np.loadtxt(reference(f"hydraulics/swashes/{name}_2000.txt"))[::every]
    x, depth_m, bed_m = table[:, 0], table[:, 1], table[:, 3 if table.shape[1] > 4 else 2]
    n, inflow, width, side, rain = SWASHES[name]
    river = el.Reach(
        tuple(trapezoid(z, width(at), n, side) for at, z in zip(x, bed_m, strict=True)), x
    )
    network = single(river, inflows=[el.LateralInflow(2, el.Place(0, 0), len(x) - 1)])
    rains = rain * WIDE_M * x[0], rain * WIDE_M * (x[-1] - x[0])
    water = steady(network, inflow + rains[0], bed_m[-1] + depth_m[-1], rains[1], **scheme)
    return x, water.stage_m[:, 0] - bed_m, depth_m


@pytest.mark.parametrize("name", [name for name in SWASHES if "super" not in name])
def test_subcritical_profiles_are_within_a_centimetre(name):
    _, ours_m, exact_m = swashes(name, 10, partial_inertia=False)
    assert np.abs(ours_m - exact_m).max() < 0.01


def test_the_error_falls_with_the_square_of_the_spacing():
    errors = []
    for every in (40, 20):
        _, ours_m, exact_m = swashes("macdonald_undulating_5km", every, partial_inertia=False)
        errors.append(np.sqrt(np.mean((ours_m - exact_m) ** 2)))
    assert np.log2(errors[0] / errors[1]) == approx(2, abs=0.3)


@pytest.mark.parametrize("name", [name for name in SWASHES if "super" in name])
def test_transcritical_profiles_are_within_five_percent_away_from_the_jump(name):
    x, ours_m, exact_m = swashes(name, 10)
    # We hold the first one's supercritical outlet at critical depth; the second jumps at 500 m.
    away = x < 950 if name.endswith("super") else np.abs(x - 500) > 50
    assert np.abs(ours_m / exact_m - 1)[away].max() < 0.05


def test_still_water_stays_still_over_a_bump():
    table = np.loadtxt(reference("hydraulics/swashes/lake_at_rest_2000.txt"))[::20]
    river = el.Reach(tuple(trapezoid(z, 1.0) for z in table[:, 3]), table[:, 0])
    run = flood(single(river), [0, 86400], 0, 0.5)
    assert np.abs(run.stage_m - 0.5).max() < 1e-9
    assert np.abs(run.flow_m3s).max() < 1e-9


def test_water_olympics_flood_wave():
    # Sobey's test H11: Q = 250 + 750/π (1 − cos(πt/4500)) cfs for 9000 s, then 250.
    time_s = np.arange(0, 30001, 25.0)
    cfs = 250 + 750 / np.pi * (1 - np.cos(np.pi * np.minimum(time_s, 9000) / 4500))
    river = reach(150_000 * FOOT, 0.001, 301, width_m=100 * FOOT, n=0.045)
    run = flood(single(river, el.NormalOutlet(0, 0.001)), time_s, cfs * FOOT**3, step_s=25)
    path = reference("hydraulics/water_olympics/waterolympics.csv")
    at_s, published_cfs, _ = np.loadtxt(path, delimiter=",", skiprows=1).T
    ours_cfs = np.interp(at_s, time_s, run.flow_m3s[:, 100, 0]) / FOOT**3
    assert np.sqrt(np.mean((ours_cfs - published_cfs) ** 2)) < 3


def test_a_tide_stands_in_a_closed_channel():
    # Without friction, η = a cos(kx) / cos(kL) sin(ωt), k = ω / √(gh), x from the closed end.
    depth_m, length_m, amplitude_m, omega = 10.0, 40_000.0, 0.01, 2 * np.pi / 44_700
    time_s = np.arange(0, 14 * 44_700 + 1, 300.0)
    rising = np.sin(np.pi / 2 * np.minimum(time_s / (10 * 44_700), 1)) ** 2
    tide_m = depth_m + amplitude_m * rising * np.sin(omega * time_s)
    run = flood(
        single(reach(length_m, 0, 41, width_m=WIDE_M, n=1e-3)), time_s, 0, tide_m, time_weight=0.5
    )
    expected_m = amplitude_m / np.cos(omega / np.sqrt(G * depth_m) * length_m)
    assert np.ptp(run.stage_m[-300:, 0, 0]) / 2 == approx(expected_m, rel=0.005)


def test_normal_depth_follows_manning_and_each_members_roughness():
    network = single(reach(), el.NormalOutlet(0, 5e-4))
    flows = [[manning_m3s(2.0), manning_m3s(3.0, n=0.045)]] * 2
    run = flood(network, [0, 3600], flows, roughness=np.array([1.0, 1.5]))
    depth_m = run.water.stage_m - network.bed_m[:, None]
    assert depth_m == approx(np.full((21, 2), [2.0, 3.0]), abs=0.001)


def test_a_rating_outlet_holds_its_rating():
    rating = Rating(np.array([0.0, 2.0, 4.0]), np.array([0.0, 100.0, 300.0]))
    assert steady(single(reach(), el.RatingOutlet(0, rating)), 200).stage_m[-1, 0] == approx(3.0)


def test_a_river_falls_into_a_low_sea_at_critical_depth():
    # d = (q²/g)^(1/3)
    water = steady(single(reach()), 100, -3)
    assert water.stage_m[-1, 0] == approx((2**2 / G) ** (1 / 3), abs=0.002)


def test_a_contraction_loses_its_share_of_the_velocity_head():
    # With no friction, z₁ + V₁²/2g = z₂ + V₂²/2g + c (V₂² − V₁²)/2g.
    widths_m = np.linspace(60, 30, 31)
    sections = tuple(trapezoid(0, width_m, n=1e-4, contraction=0.3) for width_m in widths_m)
    water = steady(single(el.Reach(sections, np.arange(31.0))), 150, 4.0, partial_inertia=False)
    upper_m = water.stage_m[0, 0]
    gained_m = ((150 / 120) ** 2 - (150 / 60 / upper_m) ** 2) / (2 * G)
    assert upper_m - 4.0 == approx(1.3 * gained_m, rel=0.005)


def test_interpolated_sections_mend_a_sparse_backwater():
    # Bresse's curve in a wide channel: dd/dx = S (1 − (dn/d)^(10/3)) / (1 − q²/(g d³)).
    from scipy.integrate import solve_ivp

    q, slope, normal_m = 2.0, 1e-3, (2.0 * 0.03 / 1e-3**0.5) ** 0.6
    curve = solve_ivp(
        lambda _, d: slope * (1 - (normal_m / d) ** (10 / 3)) / (1 - q**2 / (G * d**3)),
        (3000, 0), [4.0], rtol=1e-9,
    )  # fmt: skip
    river = reach(3000, slope, 2, width_m=WIDE_M)
    sparse, dense = (
        steady(single(river, max_spacing_m=spacing_m), q * WIDE_M, 4.0).stage_m[0, 0] - 3
        for spacing_m in (None, 100)
    )
    assert dense == approx(curve.y[0, -1], abs=0.002)
    assert abs(sparse - curve.y[0, -1]) > 0.02
