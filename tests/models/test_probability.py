import numpy as np
from pytest import approx
from scipy.stats import norm

from models.noise import standard
from models.probability import LEVELS, Trajectories, counted, normal, with_model_error


def test_the_classic_probability_is_phi_of_minus_beta():
    stage_m = np.array([2.0, 3.3, 3.0, 2.5, 2.0])[:, None] + 0.2 * standard(
        np.random.default_rng(0), 50
    )
    summary = normal(stage_m, 2, np.array([3.1]))
    assert summary.p_above[:, 0] == approx([0.308538, 0.0], abs=1e-6)  # β = 0.5, then 5.5
    assert summary.p_above_by_then[:, 0] == approx([0.841345] * 2, abs=1e-6)
    assert summary.quantiles_m[0] == approx(norm(3.0, 0.2).ppf(LEVELS))


def test_a_peak_between_the_hours_counts_by_then_only():
    stage_m = np.array([[1, 1, 1, 1], [1, 4, 1, 1], [1, 1, 1, 4], [1, 1, 1, 1], [4, 1, 1, 1]])
    paths_m = stage_m[:, None].astype(float)
    summary = counted(Trajectories(paths_m, paths_m[::2]), 0, np.array([3.0, 0.5]))
    assert summary.p_above.tolist() == [[0.25, 1], [0.25, 1]]
    assert summary.p_above_by_then.tolist() == [[0.5, 1], [0.75, 1]]


def test_the_model_error_grows_as_an_autoregression_and_keeps_the_mean():
    # var = σ² (1 − ρ^2k) / (1 − ρ²)
    paths_m = with_model_error(
        np.ones((13, 1, 4000)), 2, np.array([0.05]), 12, np.random.default_rng(0)
    ).hourly_m[:, 0]
    rho2 = np.exp(-2 / 12)
    expected_m = 0.05 * np.sqrt((1 - rho2 ** np.arange(7)) / (1 - rho2))
    assert paths_m.std(axis=1) == approx(expected_m, rel=0.05)
    assert paths_m.mean(axis=1) == approx(1)
