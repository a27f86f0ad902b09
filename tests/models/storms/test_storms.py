from functools import reduce
from operator import add

import numpy as np
import pytest
from scipy import stats

from models.reliability.distributions import Family
from models.storms.rain import Depths, patterns
from models.storms.stepwise import stepwise
from models.storms.sums import events, spread
from tests.studies import EXAMPLES


def test_patterns_sum_to_one_peak_where_asked_and_look_like_the_record():
    seen = np.loadtxt(EXAMPLES / "keelung-levees/patterns.csv", delimiter=",", skiprows=1)[:, 1:]
    shares = patterns(seen, 33).draw(4000, np.random.default_rng(0))
    assert shares.sum(axis=0) == pytest.approx(1)
    assert (np.diff(shares[:33], axis=0) >= 0).all() and (np.diff(shares[32:], axis=0) <= 0).all()
    # The paper's design pattern peaks at 0.1091, and its own draws have a variance of 0.005.
    assert shares[32].mean() == pytest.approx(0.1091, abs=0.006)
    assert shares[32].var() == pytest.approx(0.005, abs=0.001)
    ranked = np.sort(shares, axis=0)[::-1].mean(axis=1)
    assert ranked == pytest.approx(seen.mean(axis=1) / 100, abs=0.006)


def test_depths_have_the_return_period_and_the_correlation_of_the_record():
    rng = np.random.default_rng(0)
    logs = rng.multivariate_normal([5, 6], 0.16 * np.array([[1, 0.7], [0.7, 1]]), 1000).T
    centre, sd = logs.mean(axis=1), logs.std(axis=1)
    design = Depths(np.exp(logs), Family.LOGNORMAL, 100).draw(300, rng)
    assert np.log(design).mean(axis=1) == pytest.approx(centre + 2.326 * sd, abs=0.01)
    yearly = np.log(Depths(np.exp(logs), Family.LOGNORMAL, None).draw(2000, rng))
    assert yearly.std(axis=1) == pytest.approx(sd, rel=0.05)
    assert np.corrcoef(yearly)[0, 1] == pytest.approx(np.corrcoef(logs)[0, 1], abs=0.04)


def test_blocks_add_up_to_the_statistics_of_the_whole():
    values = 1e6 + np.random.default_rng(0).normal(size=(3, 100))
    whole = reduce(add, map(spread, np.split(values, [0, 0, 7, 7, 60], axis=1)))
    assert whole.mean == pytest.approx(values.mean(axis=1), rel=1e-14)
    assert whole.covariance == pytest.approx(np.cov(values), rel=1e-7)


def test_storms_that_fail_by_the_block_count_as_one_each():
    blocks = np.random.default_rng(0).random(50) < 0.3
    total = reduce(add, (events(np.full(32, failed)) for failed in blocks))
    assert total.probability == pytest.approx(blocks.mean())
    assert total.standard_error == pytest.approx(stats.sem(blocks))


def test_stepwise_drops_a_proxy_and_gives_the_least_squares_fit_of_the_rest():
    rng = np.random.default_rng(3)
    a, b, idle, blur, noise = rng.normal(size=(5, 300))
    y = 2 * a - b + 0.3 * noise
    proxy = 2 * a - b + 0.8 * blur  # the best alone, so it enters first
    found = stepwise(np.cov([proxy, idle, b, np.zeros(300), a, a, y]), 300)
    assert found.ranking == [4, 2]
    design = np.c_[a, b, np.ones(300)]
    slopes, (residual,), *_ = np.linalg.lstsq(design, y)
    errors = np.sqrt(residual / 297 * np.diag(np.linalg.inv(design.T @ design)))
    assert found.slopes[[4, 2]] == pytest.approx(slopes[:2])
    assert found.t_values[[4, 2]] == pytest.approx((slopes / errors)[:2])
    assert found.r_squared == pytest.approx(1 - residual / (300 * y.var()))
