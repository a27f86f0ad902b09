import numpy as np
import pytest
from scipy import stats

from models.reliability.distributions import Distribution, Family, with_moments
from models.reliability.frequency import bootstrap, fit, fit_quantiles, outliers, return_period_z

Z = np.array([-5, -2, -0.3, 0, 1, 3, 5.5])


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (with_moments(Family.NORMAL, 3, 2), stats.norm(3, 2)),
        (Distribution(Family.LOGNORMAL, 1, 0.4), stats.lognorm(0.4, scale=np.e)),
        (with_moments(Family.GUMBEL, np.euler_gamma, np.pi / 6**0.5), stats.gumbel_r()),
        (with_moments(Family.UNIFORM, 5, 3**0.5), stats.uniform(2, 6)),
        *[
            (with_moments(Family.PEARSON3, 9, 2, skew), stats.pearson3(skew, 9, 2))
            for skew in (-1.2, 0, 0.009, 0.5, 2.5)
        ],
        # The largest of n Gumbel variables is one that is moved up by ln n.
        (
            Distribution(Family.GUMBEL, np.euler_gamma, np.pi / 6**0.5, largest_of=50),
            stats.gumbel_r(np.log(50)),
        ),
    ],
)
def test_quantiles_and_moments_are_scipys(ours, theirs):
    assert ours.at(Z) == pytest.approx(theirs.ppf(stats.norm.cdf(Z)), rel=1e-6)
    mean, variance, skew = theirs.stats("mvs")
    assert ours.moments == pytest.approx((mean, variance**0.5, skew), abs=1e-6)


@pytest.mark.parametrize("skew", [-0.8, 0, 0.4])
def test_a_log_pearson_variable_has_the_moments_asked_of_it(skew):
    variable = with_moments(Family.LOG_PEARSON3, 1200, 500, skew)
    logs = stats.pearson3(skew, variable.location, variable.scale)
    ends = {"lb": logs.ppf(1e-12), "ub": logs.ppf(1 - 1e-15)}
    assert logs.expect(np.exp, **ends) == pytest.approx(1200, rel=1e-6)
    assert logs.expect(lambda x: (np.exp(x) - 1200) ** 2, **ends) == pytest.approx(500**2, rel=1e-5)


@pytest.mark.parametrize("skew", [-2, 0.3, 4])
def test_many_draws_take_the_same_values_as_a_few(skew):
    variable, z = with_moments(Family.PEARSON3, 0, 1, skew), np.linspace(-6, 6, 5003)
    assert variable.at(z)[::50] == pytest.approx(variable.at(z[::50]), abs=1e-8)


def test_frequency_factors_are_those_of_bulletin_17b():
    z = return_period_z(100)
    factors = [Distribution(Family.PEARSON3, 0, 1, skew).at(z) for skew in (-1, 0, 1)]
    assert factors == pytest.approx([1.58838, 2.32635, 3.02256], abs=1e-5)


def test_a_fit_has_the_moments_of_its_record():
    maxima = np.random.default_rng(1).gamma(4, 300, 43)
    fitted, logs = fit(Family.LOG_PEARSON3, maxima), np.log(maxima)
    expected = logs.mean(), logs.std(ddof=1), stats.skew(logs, bias=False)
    assert (fitted.location, fitted.scale, fitted.skew) == pytest.approx(expected)


def test_the_bootstrap_finds_the_error_of_a_normal_quantile():
    # Var(mean + z sd) = σ²/n × (1 + z²/2)
    maxima = stats.norm(100, 10).ppf((np.arange(400) + 0.5) / 400)
    fits = bootstrap(Family.NORMAL, np.array([maxima, 2 * maxima]), 2000, np.random.default_rng(0))
    one, doubled = fits.at(2.0)
    assert one.std() == pytest.approx(10 * np.sqrt(3 / 400), rel=0.06)
    assert doubled == pytest.approx(2 * one)


@pytest.mark.parametrize(("top", "found"), [(2.9, 0), (3.2, 1)])
def test_an_outlier_is_one_by_bulletin_17b(top, found):
    logs = np.r_[stats.norm.ppf((np.arange(19) + 0.5) / 19), top]
    assert (stats.zscore(logs, ddof=1)[-1] > 2.385) == found  # its K for 20 years
    assert len(outliers(np.exp(logs))) == found


def test_a_table_of_quantiles_gives_back_its_distribution():
    years = np.array([2.0, 5, 10, 50, 100])
    table = np.exp(stats.pearson3(-0.4, 7, 0.6).isf(1 / years))
    fitted = fit_quantiles(Family.LOG_PEARSON3, years, table)
    assert (fitted.location, fitted.scale, fitted.skew) == pytest.approx((7, 0.6, -0.4), abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((Family.NORMAL, 1, -1), "negative"),
        ((Family.LOGNORMAL, 1, -1), "negative"),
        ((Family.LOGNORMAL, 0, 1), "above 0"),
        ((Family.GUMBEL, 1, 1, 0.5), "no skew"),
        ((Family.NORMAL, np.nan, 1), "finite"),
    ],
)
def test_an_impossible_variable_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        with_moments(*arguments)
