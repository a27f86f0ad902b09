"""The error model on synthetic errors whose true quantiles are known."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from models.errors import fitting
from models.errors.model import Clues, band_of, reshaped
from models.errors.shape import TRAINED_LEVELS, TRAINED_Z, pinball, shape_quantiles

LEADS = np.arange(1, 7)[:, None]
RANGE_M = np.array([[0.0], [2.0]])


def clues(stage_m, push, rough, bend, lost=0.0, half_band_m=0.1):
    def by_lead(*columns):
        table = np.stack(np.broadcast_arrays(*columns), axis=-1).astype(np.float32)
        return np.repeat(table[..., None, None, :], len(LEADS), axis=-3)

    band_m = by_lead(stage_m - half_band_m, stage_m, stage_m + half_band_m).astype(float)
    inputs = by_lead(*[push, rough, bend] * 8, lost)[..., 0, 0, :]  # as redundant as gauges are
    series = np.broadcast_to(lost, np.shape(stage_m))[..., None]
    return Clues(by_lead(push), by_lead(rough, lost), inputs, band_m, series, 0 * series)


def true_quantiles_m(push, rough, bend):
    """A linear shift, one that only a network can learn, and a spread that grows with lead."""
    centre_m = 0.05 * push + 0.08 * (abs(bend) - 0.8)
    return centre_m + 0.03 * np.exp(0.5 * rough) * np.sqrt(LEADS) * norm.ppf([0.05, 0.5, 0.95])


@pytest.fixture(scope="module")
def model():
    rng, count = np.random.default_rng(0), 6000
    push, rough, bend = rng.standard_normal((3, count))
    stage_m, lost = rng.uniform(0, 2, count), np.arange(count) >= 5000
    band_m = np.array([true_quantiles_m(*case) for case in zip(push, rough, bend, strict=True)])
    sd_m = (band_m[..., 2] - band_m[..., 1]) / norm.ppf(0.95) * (1 + 2 * lost[:, None])
    truth_m = stage_m[:, None] + band_m[..., 1] + sd_m * rng.standard_normal(sd_m.shape)
    cases = fitting.Cases(
        np.arange(count),
        np.arange(count) % 4,
        lost - 1,
        stage_m[:, None],
        truth_m[..., None],
        clues(stage_m, push, rough, bend, 1.0 * lost),
    )
    return fitting.fit(cases, RANGE_M, np.ones(1), map, int)[0]


def test_on_new_cases_it_scores_nearly_as_the_true_quantiles_do(model):
    rng, levels = np.random.default_rng(5), np.array([0.05, 0.5, 0.95])
    cases = rng.standard_normal((1500, 3))
    true_m = np.array([true_quantiles_m(*case) for case in cases])
    ours_m = np.array([band_of(model.shape(clues(1.0, *case)))[:, 0] - 1 for case in cases])
    sd_m = (true_m[..., 2:] - true_m[..., 1:2]) / norm.ppf(0.95)
    read_m = true_m[..., 1:2] + sd_m * rng.standard_normal(sd_m.shape)
    best, ours, unlearned = (
        np.mean((read_m - band_m) * (levels - (read_m < band_m)))
        for band_m in (true_m, ours_m, np.array([-0.1, 0, 0.1]))
    )
    assert ours < 1.05 * best < 0.8 * unlearned
    assert np.mean((ours_m[..., :1] < read_m) & (read_m < ours_m[..., 2:])) == approx(0.9, abs=0.03)


def test_a_lost_gauge_widens_the_band_as_its_errors_did(model):
    whole_m, lost_m = (
        np.ptp(band_of(model.shape(clues(1.0, 0, 0, 0, x))), axis=-1) for x in (0.0, 1.0)
    )
    assert lost_m / whole_m == approx(3, rel=0.25)


def test_far_above_the_record_the_ensemble_carries_the_forecast(model):
    low_m, middle_m, high_m = band_of(model.shape(clues(8.0, 50, -9, 50, half_band_m=1.5)))[:, 0].T
    assert middle_m == approx(8, abs=0.05)
    assert (low_m < 6.55).all() and (high_m > 9.45).all() and (high_m < 13).all()


def test_the_loss_is_the_pinball_loss_and_its_slopes_are_its_differences():
    rng = np.random.default_rng(1)
    shape, error, weight = rng.normal(0, 0.5, (40, 5)), rng.normal(0, 2, 40), rng.random(40)
    miss = error[:, None] - shape_quantiles(shape, TRAINED_Z)
    loss, slopes = pinball(shape, error, weight)
    assert loss == approx(
        2 * weight @ np.maximum(TRAINED_LEVELS * miss, (TRAINED_LEVELS - 1) * miss).mean(axis=1)
    )
    step = 1e-7 * rng.standard_normal(shape.shape)
    assert pinball(shape + step, error, weight)[0] - loss == approx((slopes * step).sum(), rel=1e-4)
    stacked = (np.asfortranarray(a.reshape(8, 5, *a.shape[1:])) for a in (shape, error, weight))
    assert pinball(*stacked)[1] == approx(slopes.reshape(8, 5, 5))


def test_trajectories_take_the_distribution_and_keep_their_ranks():
    stage_m = np.random.default_rng(2).gamma(2, size=1000)
    normal = np.array([3.0, np.log(0.5), np.log(0.5), -50, -50])
    moved_m = reshaped(stage_m, normal)
    assert (np.argsort(moved_m) == np.argsort(stage_m)).all()
    assert (moved_m > 3.5).mean() == approx(norm.sf(1), abs=0.001)


@pytest.mark.parametrize(("flood_hours", "trusted"), [(40, False), (400, True)])
def test_a_few_flood_hours_cannot_win_the_networks_any_trust(flood_hours, trusted):
    # In floods the change takes out the whole error, and would be trusted on that alone.
    flood = (np.arange(1000) < flood_hours)[:, None, None] * np.ones((1, 6, 1))
    shape, change = np.zeros((2, 1000, 6, 1, 5))
    change[..., 0] = flood
    trust = fitting._trust(
        lambda tried, weight: pinball(tried, 1.2 * flood, weight)[0],
        shape,
        change,
        flood,
        1 + flood,
    )
    assert (trust[1, 0] > 0) == trusted
