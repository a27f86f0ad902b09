import numpy as np
from pytest import approx

from models.hydraulics.interpolation import between
from models.hydraulics.options import Floodplain
from models.hydraulics.rating import Rating
from models.hydraulics.sections import CrossSection, properties, strips
from models.hydraulics.structures import crest_across, crest_pieces
from models.hydraulics.tables import tabulate
from tests.channels import trapezoid


def two_stage(**details):
    """A 20 m channel, 2 m deep, between level floodplains of 40 m."""
    zone = np.array([0, 1, 1, 1, 2, 2])
    offset_m, level_m = np.array([0.0, 40, 40, 60, 60, 100]), np.array([2.0, 2, 0, 0, 2, 2])
    return CrossSection(offset_m, level_m, np.where(zone == 1, 0.03, 0.06), zone, **details)


def at(section, stage_m, **options):
    return [value[0] for value in properties(strips(section), np.array([stage_m]), **options)]


def manning(area, perimeter, n):
    return area * (area / perimeter) ** (2 / 3) / n


CHANNEL, PLAIN = manning(60, 24, 0.03), manning(40, 41, 0.06)  # at a stage of 3 m


def test_a_trapezoid_between_the_rows_of_its_table():
    _, area_m2, conveyance, _ = tabulate(trapezoid(5.0, 10.0, side=2)).at(np.array([6.77]))[:, 0]
    exact_m2 = (10 + 2 * 1.77) * 1.77
    assert area_m2 == approx(exact_m2, rel=2e-4)
    assert conveyance == approx(manning(exact_m2, 10 + 2 * 1.77 * 5**0.5, 0.03), rel=3e-4)


def test_channel_and_floodplains_convey_apart():
    total = CHANNEL + 2 * PLAIN
    beta = 140 * (CHANNEL**2 / 60 + 2 * PLAIN**2 / 40) / total**2
    assert at(two_stage(), 3.0) == approx([140, 140, total, beta])


def test_debords_floodplain_drags_on_the_channel():
    a = 0.9 * 0.5 ** (1 / 6)  # the ratio of the radii is 0.39, so beyond 0.3
    expected = a * CHANNEL + 2 * PLAIN * np.sqrt(1 + 60 / 80 * (1 - a**2))
    assert at(two_stage(), 3.0, floodplain=Floodplain.DEBORD)[2] == approx(expected)
    assert at(two_stage(), 1.0, floodplain=Floodplain.DEBORD)[2] == approx(manning(20, 22, 0.03))


def test_the_ground_behind_a_levee_is_dry_until_it_is_topped():
    section = two_stage(left_levee=(30.0, 4.0))
    assert at(section, 3.0)[:3] == approx([110, 110, CHANNEL + PLAIN + manning(10, 11, 0.06)])
    assert at(section, 5.0)[:2] == approx([340, 340])


def test_ineffective_ground_stores_and_blocked_ground_does_not():
    span = ((0.0, 40.0, 4.0),)
    assert at(two_stage(ineffective=span), 3.0)[:3] == approx([140, 100, CHANNEL + PLAIN])
    assert at(two_stage(ineffective=span), 5.0)[:2] == approx([340, 340])
    assert at(two_stage(permanently_ineffective=span), 5.0)[:2] == approx([340, 260])
    assert at(two_stage(blocked=span), 5.0)[:2] == approx([260, 260])


def test_a_shorter_floodplain_stores_less_and_conveys_more():
    storage_m2, _, conveyance, _ = at(two_stage(left_length_ratio=0.25), 3.0)
    assert (storage_m2, conveyance) == approx((110, CHANNEL + 3 * PLAIN))


def test_a_rating_is_extended_at_both_ends_and_says_so():
    # Made from Q = 10 (z − 1)^(5/3), which the extensions should roughly continue.
    stage_m = np.linspace(3, 6, 31)
    rating = Rating(stage_m, 10 * (stage_m - 1) ** (5 / 3))
    assert rating.discharge([2.5, 8.0]) == approx(10 * np.array([1.5, 7.0]) ** (5 / 3), rel=0.05)
    assert rating.stage(rating.discharge([2.5, 8.0])) == approx([2.5, 8.0])
    assert rating.beyond([3.0, 6.0]) is None
    assert "above its table, which ends at 6 m" in rating.beyond([6.1])
    assert "below its table" in rating.beyond([2.9])


def test_a_section_between_two_has_the_mean_of_their_sizes():
    halfway = between(trapezoid(4.0, 10.0, side=2), trapezoid(2.0, 30.0, n=0.05, side=2), 0.5)
    assert at(halfway, 5.0)[1:3] == approx([48, manning(48, 20 + 4 * 5**0.5, 0.04)], rel=0.01)
    assert at(between(two_stage(), two_stage(), 0.3), 3.0) == approx(at(two_stage(), 3.0))


def test_a_level_weir_across_a_section_lets_the_floodplain_overflow():
    pieces = crest_pieces(crest_across(two_stage(), 0.5), 0.0)
    assert pieces.tolist() == [approx((0.5, 20)), approx((2.0, 80))]
