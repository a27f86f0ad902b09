"""Conservation, stability, and the independence of members."""

import numpy as np
import pytest
from pytest import approx

from models.hydraulics import elements as el
from models.hydraulics.options import Friction
from models.hydraulics.routing import Forcing, Scheme, route
from tests.channels import compound, flood, reach, single, steady

TIME_S = np.arange(0, 48 * 3600 + 1, 900.0)
TIDE_M = 3 + 1.8 * np.sin(2 * np.pi * TIME_S / 44_700)
FLOOD_M3S = 10 + 500 * np.exp(-(((TIME_S - 90_000) / 15_000) ** 2))


@pytest.fixture(scope="module")
def estuary():
    river = reach(30_000, 1e-4, 61, shape=compound, width_m=60.0, bank_m=4.0)
    return single(river, inflows=[el.LateralInflow(2, el.Place(0, 10), 40)])


def test_a_tidal_flood_keeps_its_water(estuary):
    run = flood(estuary, TIME_S, FLOOD_M3S, TIDE_M, FLOOD_M3S / 5)
    assert run.flow_m3s[:, -1].min() < -50  # the tide does run upstream
    assert abs(run.volume_error[0]) < 1e-4

    # The same balance from outside the solver: prisms of the surveyed shape, and the hydrographs.
    def volume_m3(stage_m):
        across_m = np.linspace(0, 265, 5301)
        shape = compound(0.0, 60.0, bank_m=4.0)
        ground_m = np.interp(across_m, shape.offset_m, shape.elevation_m)
        depth_m = np.maximum((stage_m - estuary.bed_m)[:, None] - ground_m, 0)
        return np.trapezoid(np.trapezoid(depth_m, across_m), dx=500)

    entered_m3 = np.trapezoid(1.2 * FLOOD_M3S, TIME_S)
    outflow = run.flow_m3s[:, -1, 0]
    left_m3 = 300 * (0.6 * outflow[1:] + 0.4 * outflow[:-1]).sum()
    gained_m3 = volume_m3(run.stage_m[-1, :, 0]) - volume_m3(run.stage_m[0, :, 0])
    assert abs(entered_m3 - left_m3 - gained_m3) < 1e-4 * entered_m3


def test_a_steady_start_stays_where_it_is(estuary):
    run = flood(estuary, [0, 86_400], 300, 3.0, 50)
    assert np.ptp(run.stage_m, axis=0).max() < 1e-4
    assert run.flow_m3s[-1, [0, 10, 25, 40, 60], 0] == approx([300, 300, 325, 350, 350], abs=0.01)


def test_a_member_does_not_depend_on_its_neighbours_or_the_threads(estuary):
    scale = np.random.default_rng(1).lognormal(0, 0.5, 70)
    values = np.stack(np.broadcast_arrays(FLOOD_M3S[:, None] * scale, TIDE_M[:, None], 0.0), axis=1)
    start = steady(estuary, 10, 3, 0)

    def run(members, threads):
        water = start.take(np.zeros(len(members), int))
        forcing = Forcing(TIME_S, values[..., members])
        return route(estuary, water, forcing, Scheme(), threads=threads).water.stage_m

    together = run(np.arange(70), 1)
    assert np.array_equal(run(np.arange(70), 3), together)
    assert run(np.array([41]), 1)[:, 0] == approx(together[:, 41], abs=1e-9)


def test_a_step_that_does_not_converge_is_retried_in_parts():
    network = single(reach(20_000, 2e-3, 101, shape=compound), el.NormalOutlet(0, 2e-3))
    run = flood(network, [0, 3600, 43_200], [0, 300, 300], step_s=3600)
    assert run.retries[0] > 0
    assert not run.failed[0]
    assert run.water.flow_m3s[-1, 0] == approx(300, rel=0.01)
    assert abs(run.volume_error[0]) < 1e-4


def test_a_member_that_fails_is_marked_and_leaves_the_others_alone(estuary):
    start = steady(estuary, 10, 3, 0)
    values = np.array([[10.0, 3, 0], [50, 3, 0], [90, 3, 0]])[..., None].repeat(2, axis=2)
    values[2, 0, 1] = np.nan
    time_s = np.array([0.0, 3600, 7200])
    both = route(estuary, start.take(np.array([0, 0])), Forcing(time_s, values), Scheme())
    alone = route(estuary, start, Forcing(time_s, values[..., :1]), Scheme())
    assert both.failed.tolist() == [False, True]
    assert both.failed_s[1] == approx(3600, abs=300)
    assert np.isfinite(both.water.stage_m).all()
    assert both.water.stage_m[:, 0] == approx(alone.water.stage_m[:, 0], abs=1e-9)


@pytest.mark.parametrize("friction", Friction)
@pytest.mark.parametrize("seed", range(24))
def test_rough_steep_and_dry_rivers_drain_and_rewet_without_making_water(seed, friction):
    rng = np.random.default_rng(seed)
    slope = rng.choice([1e-4, 1e-3, 5e-3, 2e-2])
    distance_m = np.cumsum(rng.uniform(0.3, 1.7, 30) * rng.choice([50, 200, 800]))
    beds_m = slope * (distance_m[-1] - distance_m) + rng.normal(0, rng.choice([0, 0.2, 0.6]), 30)
    sections = tuple(compound(z, *rng.uniform((15, 20, 1.5), (40, 200, 3))) for z in beds_m)
    tidal = seed % 2
    network = single(el.Reach(sections, distance_m), None if tidal else el.NormalOutlet(0, slope))
    shape = np.interp(TIME_S / 3600, [0, 3, 4, 8, 14, 36, 38, 48], [0, 0, 1, 0.5, 0, 0, 0.6, 0])
    inflow_m3s = [0, 0, 0.01, 1, 20] + shape[:, None] * [5, 200, 50, 100, 400]
    run = flood(network, TIME_S, inflow_m3s, TIDE_M - 2.5, friction=friction)
    assert not run.failed.any()
    assert np.abs(run.volume_error).max() < 1e-4
    assert (run.stage_m > network.bed_m[:, None]).all()
    if not tidal:  # a flood only flattens on its way, but for a brief overshoot at its front
        assert (run.flow_m3s.max(axis=(0, 1)) < 1.2 * inflow_m3s.max(axis=0)).all()


def test_forcing_must_cover_whole_steps(estuary):
    forcing = Forcing(np.array([0.0, 400.0]), np.ones((2, 3, 1)))
    with pytest.raises(ValueError, match="whole number of steps"):
        route(estuary, steady(estuary, 10, 3, 0), forcing, Scheme())
