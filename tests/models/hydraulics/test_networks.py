"""Junctions, structures and storage, each against its formula."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from models.hydraulics import elements as el
from models.hydraulics.network import UnfitStructure, build_network
from tests.channels import G, at, flood, manning_m3s, reach, single, steady

MIDDLE = el.Place(0, 10)


def joins(upstream, downstream):
    return el.Junction(dict.fromkeys(upstream, 0.0), dict.fromkeys(downstream, 0.0))


def level(crest_m, width_m=50.0):
    return (0.0, crest_m), (width_m, crest_m)


def pond(**parts):
    """Level and all but frictionless, so that a structure makes the only fall."""
    return single(reach(200, 0, n=1e-4), **parts)


def test_a_confluence_adds_its_flows_at_one_stage():
    layout = el.Layout(
        (reach(foot_m=2.5), reach(foot_m=2.5, width_m=20.0), reach()),
        (el.HeadInflow(0, 0), el.HeadInflow(1, 1)),
        (el.NormalOutlet(2, 5e-4),),
        (joins([0, 1], [2]),),
    )
    network = build_network(layout)
    water = steady(network, manning_m3s(2.0) - 30, 30)
    ends_m = [at(network, water.stage_m, *place) for place in ((0, 20), (1, 20), (2, 0))]
    assert ends_m == approx([4.5] * 3, abs=0.001)


@pytest.mark.parametrize("rejoins", [False, True])
def test_a_split_or_loop_shares_its_flow_by_conveyance(rejoins):
    narrow, wide = manning_m3s(2.0, 20), manning_m3s(2.0, 50)
    trunk_m = brentq(lambda width_m: manning_m3s(2.0, width_m) - narrow - wide, 50, 80)
    reaches = [reach(foot_m=2.5, width_m=trunk_m), reach(width_m=20.0), reach()]
    junctions, outlets = [joins([0], [1, 2])], [el.NormalOutlet(1, 5e-4), el.NormalOutlet(2, 5e-4)]
    if rejoins:
        reaches.append(reach(foot_m=-2.5, width_m=trunk_m))
        junctions, outlets = [*junctions, joins([1, 2], [3])], [el.NormalOutlet(3, 5e-4)]
    network = build_network(
        el.Layout(tuple(reaches), (el.HeadInflow(0, 0),), tuple(outlets), tuple(junctions))
    )
    run = flood(network, [0, 7200, 14_400, 86_400], np.array([0.3, 3, 1, 1]) * (narrow + wide))
    assert at(network, run.water.flow_m3s, 1, 10) == approx(narrow, rel=0.002)
    assert at(network, run.water.flow_m3s, 2, 10) == approx(wide, rel=0.002)
    assert abs(run.volume_error[0]) < 1e-4


def test_a_perched_tributary_falls_into_the_river():
    layout = el.Layout(
        (reach(foot_m=2.5), reach(foot_m=9.0, width_m=10.0), reach()),
        (el.HeadInflow(0, 0), el.HeadInflow(1, 1)),
        (el.NormalOutlet(2, 5e-4),),
        (joins([0, 1], [2]),),
    )
    network = build_network(layout)
    water = steady(network, 50, 10)
    assert at(network, water.stage_m, 1, 20) == approx(9 + (1 / G) ** (1 / 3), abs=0.002)
    assert at(network, water.flow_m3s, 2, 20) == approx(60)


def test_a_free_weir():
    # Q = C w H^1.5
    network = pond(structures=(el.Weir(MIDDLE, level(3.0), 1.7),))
    head_m = at(network, steady(network, 100, 2.0).stage_m, *MIDDLE) - 3
    assert head_m == approx((100 / 1.7 / 50) ** (2 / 3), abs=1e-4)


def test_a_sloping_crest_is_a_v_notch():
    # Q = (4/5) C tan(θ/2) H^2.5
    network = pond(structures=(el.Weir(MIDDLE, ((0, 6.0), (15, 3.0), (30, 6.0)), 1.7),))
    head_m = at(network, steady(network, 40, 2.0).stage_m, *MIDDLE) - 3
    assert head_m == approx((40 / (0.8 * 1.7 * 5)) ** 0.4, abs=0.002)


@pytest.mark.parametrize("flow_m3s", [100.0, -100.0])
def test_a_drowned_weir_in_either_direction(flow_m3s):
    # An ideal broad crest: Q = w h √(2g (H − h)).
    network = pond(structures=(el.Weir(MIDDLE, level(3.0), (2 / 3) ** 1.5 * G**0.5),))
    run = flood(network, [0, 3600, 36_000], [1, flow_m3s, flow_m3s], 5.0)
    tail_m, head_m = sorted((at(network, run.water.stage_m, *MIDDLE) - 3, 2.0))
    assert 50 * tail_m * np.sqrt(2 * G * (head_m - tail_m)) == approx(100, rel=0.001)
    assert np.sign(at(network, run.water.stage_m, *MIDDLE) - 5) == np.sign(flow_m3s)


def test_a_gate_follows_its_opening_free_drowned_and_shut():
    gate = el.Gate(2, sill_m=0.5, width_m=10, coefficient=0.6, weir_coefficient=1.7)
    network = pond(structures=(el.Weir(MIDDLE, level(9.0), 1.7, (gate,)),))

    def headwater_m(tail_m, opening_m):
        run = flood(network, [0, 600, 3e5], 40, tail_m, [2.0, opening_m, opening_m])
        return at(network, run.water.stage_m, *MIDDLE)

    assert headwater_m(1.0, 1.0) == approx(0.5 + (40 / (0.6 * 10)) ** 2 / (2 * G), abs=0.001)
    assert headwater_m(6.0, 1.5) == approx(6.0 + (40 / (0.8 * 15)) ** 2 / (2 * G), abs=0.001)
    assert headwater_m(1.0, 0.0) == approx(9.0 + (40 / 1.7 / 50) ** (2 / 3), abs=0.001)
    assert headwater_m(1.0, 5.0) == approx(0.5 + (40 / 1.7 / 10) ** (2 / 3), abs=0.001)


def bridge(soffit_m, top_m, **losses):
    return el.Bridge(MIDDLE, ((0, soffit_m, top_m), (50, soffit_m, top_m)), **losses)


def test_piers_raise_the_water_by_yarnells_formula():
    network = pond(structures=(bridge(10, 11, pier_width_m=7.5, pier_coefficient=1.05),))
    velocity_head_m, alpha = 2**2 / (2 * G), 0.15
    rise_m = (
        2
        * 1.05
        * (1.05 + 10 * velocity_head_m / 4 - 0.6)
        * (alpha + 15 * alpha**4)
        * velocity_head_m
    )
    assert at(network, steady(network, 400, 4.0).stage_m, *MIDDLE) - 4 == approx(rise_m, rel=0.01)


def test_a_drowned_bridge_is_an_orifice():
    # Q = C A √(2g (energy above − stage below))
    network = pond(structures=(bridge(3, 9),))
    upper_m = at(network, steady(network, 400, 4.0).stage_m, *MIDDLE)
    energy_m = upper_m + (400 / 50 / upper_m) ** 2 / (2 * G)
    assert 0.8 * 150 * np.sqrt(2 * G * (energy_m - 4)) == approx(400, rel=0.005)


def test_water_over_the_deck_relieves_the_opening():
    rises_m = []
    for top_m in (9.0, 3.5):
        network = pond(structures=(bridge(3, top_m),))
        rises_m.append(at(network, steady(network, 400, 4.0).stage_m, *MIDDLE) - 4)
    assert 0 < rises_m[1] < 0.8 * rises_m[0]


def test_a_bridge_with_no_way_through_is_refused():
    with pytest.raises(UnfitStructure, match="nowhere above the ground"):
        pond(structures=(bridge(-1, 5),))


@pytest.mark.parametrize(
    ("stage_m", "published_m3s"), [(64.6, 284.003), (66.02, 989.494), (66.71, 1482.553)]
)
def test_the_yuanshanzi_diversion(stage_m, published_m3s):
    # The Keelung levee study's design rating, from its Q = 1.4098 × 80 × (H − 63)^1.9649.
    weir = el.SideWeir(el.Place(0, 20), level(63.0, 80), 1.4098, exponent=1.9649)
    river = reach(500, 0, foot_m=55.0, width_m=200.0)
    network = single(river, structures=(weir,))
    assert steady(network, 1900, stage_m).link_flow_m3s[0, 0] == approx(published_m3s, rel=1e-4)


def test_a_side_weir_takes_water_out_of_the_river():
    network = single(
        reach(), el.NormalOutlet(0, 5e-4), structures=(el.SideWeir(MIDDLE, level(2.25, 30), 1.7),)
    )
    water = steady(network, manning_m3s(2.0) + 1.7 * 30)
    assert at(network, water.stage_m, *MIDDLE) == approx(3.25, abs=0.001)
    assert water.flow_m3s[-1, 0] == approx(manning_m3s(2.0), rel=0.001)


def test_water_goes_over_a_levee_into_storage_and_comes_back():
    storage = el.Storage(np.array([1.0, 11.0]), np.array([0.0, 2e6]))
    levee = el.SideWeir(MIDDLE, level(3.0, 100), 1.7, to=el.Pool(0))
    network = pond(structures=(levee,), storages=(storage,))
    hours = np.array([0, 1, 2, 20, 24, 200])
    stages_m = np.array([2.0, 2.0, 5.0, 5.0, 2.0, 2.0])
    up, down = (flood(network, 3600 * hours[:n], 0, stages_m[:n]) for n in (4, 6))
    assert up.water.vertex_stage_m[0, 0] == approx(5.0, abs=0.001)
    assert down.water.vertex_stage_m[0, 0] == approx(3.0, abs=0.001)  # the rest is trapped
    start_m3, end_m3, entered_m3, left_m3 = down.balance_m3[:, 0]
    assert entered_m3 - left_m3 == approx(2 * 2e5, rel=0.001)
    assert end_m3 - start_m3 == approx(entered_m3 - left_m3, rel=1e-5)


def test_a_side_weir_feeds_a_dry_flood_channel():
    spill = el.SideWeir(MIDDLE, level(4.0, 40), 1.7, to=el.Place(1, 0))
    layout = el.Layout(
        (reach(), reach(foot_m=-1.0, width_m=20.0)),
        (el.HeadInflow(0, 0), el.HeadInflow(1, 1)),
        (el.NormalOutlet(0, 5e-4), el.NormalOutlet(1, 5e-4)),
        structures=(spill,),
    )
    network = build_network(layout)
    run = flood(network, [0, 7200, 86_400], [20, 300, 300], 0)
    head_m = at(network, run.water.stage_m, *MIDDLE) - 4
    assert at(network, run.flow_m3s[0], 1, 20) == approx(0, abs=1e-3)
    assert at(network, run.water.flow_m3s, 1, 20) == approx(1.7 * 40 * head_m**1.5, rel=0.002)
    assert abs(run.volume_error[0]) < 1e-4


def test_structures_on_first_and_neighbouring_sections():
    weirs = tuple(el.Weir(el.Place(0, i), level(8.0 - 2 * i), 1.7) for i in range(3))
    network = pond(structures=weirs)
    stage_m = steady(network, 85, 1.0).stage_m
    assert [at(network, stage_m, 0, i) for i in range(3)] == approx([9, 7, 5], abs=0.001)


def test_a_long_levee_into_a_tiny_storage_converges():
    storage = el.Storage(np.array([2.9, 3.9]), np.array([0.0, 100.0]))
    levee = el.SideWeir(MIDDLE, level(3.0, 500), 1.7, to=el.Pool(0))
    network = single(reach(), el.NormalOutlet(0, 5e-4), structures=(levee,), storages=(storage,))
    inflow_m3s = np.outer([1, 1, 0.01, 1, 0.01], np.linspace(100, 600, 16))
    run = flood(network, [0, 3600, 3900, 4200, 21_600], inflow_m3s)
    assert not run.failed.any()
    assert np.abs(run.volume_error).max() < 1e-4
