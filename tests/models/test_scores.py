import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scores.continuous import quantile_score
from scores.probability import brier_score, crps_for_ensemble

from models import scores
from models.probability import LEVELS

Z = stats.norm.ppf(LEVELS)


@pytest.fixture
def rng():
    return np.random.default_rng(4)


def test_crps_of_a_normal_forecast_is_the_closed_form(rng):
    # CRPS = σ [z (2 Φ(z) − 1) + 2 φ(z) − 1 / √π], with z = (y − μ) / σ
    mean, sd, z = rng.normal(100, 3, 200), rng.uniform(0.01, 2, 200), np.linspace(-12, 12, 200)
    expected = sd * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    assert scores.crps(mean[:, None] + sd[:, None] * Z, mean + sd * z) == pytest.approx(expected)


def test_crps_of_a_single_value_is_its_absolute_error():
    assert scores.crps(np.full((3, 7), 2.0), np.array([0.5, 2, 5])) == pytest.approx([1.5, 0, 3])


def ensemble_crps(members, truth):
    forecast, observed = xr.DataArray(members, dims="member"), xr.DataArray(truth, dims="case")
    return crps_for_ensemble(forecast, observed, "member", preserve_dims="case").values


def test_crps_of_lopsided_and_tied_quantiles_equals_that_of_the_scores_package():
    quantiles, truth = np.array([1, 1, 1.1, 1.5, 1.5, 3, 6]), np.array([-1, 1, 1.3, 1.5, 2.5, 9])
    z = stats.norm.ppf((np.arange(3000) + 0.5) / 3000)
    members = np.interp(z, Z, quantiles) + np.maximum(z - Z[-1], 0) * 3 / (Z[-1] - Z[-2])
    found = scores.crps(np.tile(quantiles, (6, 1)), truth)
    assert found == pytest.approx(ensemble_crps(members, truth), abs=1e-3)


def test_seven_quantiles_give_the_crps_of_a_skewed_forecast_within_two_percent():
    skewed = stats.lognorm(0.6)
    members, truth = (skewed.ppf((np.arange(count) + 0.5) / count) for count in (1000, 100))
    found = scores.crps(np.tile(skewed.ppf(LEVELS), (100, 1)), truth)
    assert found.mean() == pytest.approx(ensemble_crps(members, truth).mean(), rel=0.02)


def test_quantile_and_brier_scores_equal_those_of_the_scores_package(rng):
    quantiles, truth, chance = (
        np.sort(rng.normal(size=(50, 7))),
        rng.normal(size=50),
        rng.random(50),
    )
    pinball = [
        quantile_score(xr.DataArray(column), xr.DataArray(truth), level)
        for column, level in zip(quantiles.T, LEVELS, strict=True)
    ]
    assert scores.quantile_score(quantiles, truth).mean() == pytest.approx(2 * np.mean(pinball))
    expected = brier_score(xr.DataArray(chance), xr.DataArray(1.0 * (truth > 0)))
    assert scores.brier(chance, truth > 0).mean() == pytest.approx(float(expected))


def test_a_true_forecast_covers_and_ranks_as_it_says():
    truth, quantiles = stats.norm.ppf((np.arange(1000) + 0.5) / 1000), np.tile(Z, (1000, 1))
    assert [scores.covered(quantiles, truth, band).sum() for band in (50, 80, 90)] == [
        500,
        800,
        900,
    ]
    shares = [0.05, 0.05, 0.15, 0.25, 0.25, 0.15, 0.05, 0.05]
    assert scores.rank_shares(quantiles, truth) == pytest.approx(shares)
    assert scores.rank_shares(quantiles, truth + 9) == pytest.approx([0] * 7 + [1])
    # A river that stands still at a weir, and is forecast to, is no sign of bias.
    assert scores.rank_shares(np.ones((5, 7)), np.ones(5)) == pytest.approx(shares)


def test_reliability_bins_hold_both_certainties():
    chance, happened = np.array([0, 0.1, 0.8, 1, 1]), np.array([0, 1, 0, 1, 1], bool)
    found = scores.reliability(chance, happened, np.array([0, 0.4, 0.8, 1]))
    assert found.forecasts.tolist() == [2, 0, 3]
    assert found.probability == pytest.approx([0.05, np.nan, 2.8 / 3], nan_ok=True)
    assert found.frequency == pytest.approx([0.5, np.nan, 2 / 3], nan_ok=True)


def test_blocks_find_the_standard_error_of_a_correlated_mean(rng):
    # For x[t] = ρ x[t−1] + e[t] with unit noise, sd(mean) → 1 / ((1 − ρ) √n).
    count, rho = 36_000, 0.8
    series = np.convolve(rng.normal(size=count), rho ** np.arange(100))[:count, None]
    means = scores.resampled_sums(series, np.arange(count) // 72, 1000, rng) / count
    assert means.std() == pytest.approx(1 / ((1 - rho) * count**0.5), rel=0.12)
