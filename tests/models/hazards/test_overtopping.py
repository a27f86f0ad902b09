import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from models.hazards.overtopping import overtopping

FLOOD_M = norm.ppf((np.arange(20_000) + 0.5) / 20_000, 5.0, 0.4)


def test_crests_that_meet_one_normal_flood():
    # One crest: Φ((μ − c) / √(σ² + s²)). Any: 1 − Φ_n(c − μ; σ² 11ᵀ + diag s²).
    crest_m, sd_m = np.array([5.2, 5.5, 5.3]), np.array([0.3, 0.1, 0.2])
    found = overtopping(np.tile(FLOOD_M, (1, 3, 1)), crest_m, sd_m, np.array([0, 0, 1]))
    covariance = 0.4**2 + np.diag(sd_m**2)

    def any_of(count):
        held = multivariate_normal(cov=covariance[:count, :count], seed=0)
        return 1 - held.cdf(crest_m[:count] - 5.0)

    each = norm.cdf((5.0 - crest_m) / np.hypot(0.4, sd_m))
    assert found.crests[:, 0] == pytest.approx(each, abs=1e-4)
    assert found.levees[:, 0] == pytest.approx([any_of(2), each[2]], abs=2e-4)
    assert found.anywhere == pytest.approx([any_of(3)], abs=2e-4)


def test_an_exact_crest_is_passed_only_by_water_above_it():
    peak_m = np.array([[[4.0, 5.0, 5.001, 6.0]]])
    assert overtopping(peak_m, np.array([5.0]), np.zeros(1), np.array([0])).anywhere == [0.5]
