import numpy as np
import pytest
from scipy import stats

from models.reliability.distributions import Distribution, Family, with_moments
from models.reliability.estimate import NoEstimate
from models.reliability.first_order import afosm, mfosm
from models.reliability.joint import joint, normal_correlation
from models.reliability.methods import Method, estimate
from models.reliability.point_estimates import harr, rosenblueth
from tests.support import unavailable

SAMPLERS = (Method.MONTE_CARLO, Method.LHS)


def normal(mean, sd):
    return with_moments(Family.NORMAL, mean, sd)


def lognormal(mean, sd):
    return with_moments(Family.LOGNORMAL, mean, sd)


def difference(x):
    return x[0] - x[1]


@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize("load", [7, 12])
def test_every_method_is_exact_for_a_plane_in_correlated_normals(method, load):
    # β = (μR − μL − c) / √(σR² + σL² − 2ρ σR σL)
    variables = {"c": normal(0.5, 0), "r": normal(10, 1), "l": normal(load, 1.5)}
    found = estimate(
        method,
        lambda x: x[1] - x[2] - x[0],
        joint(variables, {("l", "r"): 0.4}),
        draws=40_000,
        seed=1,
    )
    beta = (9.5 - load) / np.sqrt(1 + 2.25 - 1.2)
    allowed = 3.5 * found.standard_error if method in SAMPLERS else 1e-8
    assert found.probability == pytest.approx(stats.norm.cdf(-beta), abs=allowed)
    assert found.beta == pytest.approx(-stats.norm.ppf(found.probability))


@pytest.mark.parametrize(
    "form", [difference, lambda x: x[0] / x[1] - 1, lambda x: np.log(x[0] / x[1])]
)
def test_afosm_is_exact_for_correlated_lognormals_however_the_margin_is_written(form):
    # ln R − ln L is normal, with cov(ln R, ln L) = ln(1 + ρ VR VL).
    r, load = lognormal(10, 2), lognormal(4, 2)
    found = afosm(form, joint({"r": r, "l": load}, {("r", "l"): 0.5}))
    sd = np.sqrt(np.log(1.04) + np.log(1.25) - 2 * np.log(1 + 0.5 * 0.2 * 0.5))
    assert found.beta == pytest.approx(np.log(2.5 * np.sqrt(1.25 / 1.04)) / sd, abs=1e-5)
    assert found.values[0] == pytest.approx(found.values[1], rel=1e-5)
    # A lognormal's equivalent normal has σ = x ζ and μ = x (1 − ln x + λ).
    x = found.values[1]
    assert found.equivalent_sd[1] == pytest.approx(x * load.scale)
    assert found.equivalent_mean[1] == pytest.approx(x * (1 - np.log(x) + load.location))
    slopes = np.array([-r.scale, load.scale])
    assert found.sensitivities == pytest.approx(slopes / np.linalg.norm(slopes), abs=1e-4)


def test_afosm_reaches_far_into_a_tail():
    flood = with_moments(Family.GUMBEL, np.euler_gamma, np.pi / 6**0.5)
    found = afosm(lambda x: 40 - x[0], joint({"q": flood}))
    assert found.probability == pytest.approx(np.exp(-40), rel=1e-3)


def test_afosm_converges_where_full_steps_cycle():
    # Liu and Der Kiureghian's example; the nearest point is found here by walking the surface.
    variables = joint({"a": normal(10, 5), "b": normal(10, 5)})
    found = afosm(lambda x: x[0] ** 4 + 2 * x[1] ** 4 - 20, variables)
    a = np.linspace(0, 2.11, 100_000)
    assert found.beta == pytest.approx(
        np.hypot(a - 10, (10 - a**4 / 2) ** 0.25 - 10).min() / 5, abs=1e-4
    )


@pytest.mark.parametrize(
    "never", [lambda x: 1 + (x[0] - 1) ** 2, lambda x: np.exp(x[0]), np.ones_like]
)
def test_a_search_that_cannot_converge_says_so(never):
    with pytest.raises(NoEstimate, match="did not converge"):
        afosm(lambda x: np.ravel(never(x)), joint({"x": normal(0, 1)}))


def test_rosenblueth_keeps_skew_and_correlation():
    # For x², with skew γ: the mean is μ² + σ². For xy, it is μx μy + ρ σx σy.
    variables = joint(
        {"x": lognormal(3, 1), "y": with_moments(Family.GUMBEL, 5, 2)}, {("x", "y"): 0.3}
    )
    assert rosenblueth(lambda x: x[0] * x[1], variables).mean == pytest.approx(15.6)
    assert harr(lambda x: x[0] * x[1], variables).mean == pytest.approx(15.6)
    # A lognormal has E[x³] = μ³ (1 + V²)³.
    assert rosenblueth(lambda x: x[0] ** 3, variables).mean == pytest.approx(27 * (10 / 9) ** 3)
    assert mfosm(lambda x: x[0] * x[1], variables).sd == pytest.approx(np.sqrt(25 + 36 + 18))


@pytest.mark.parametrize("method", SAMPLERS)
def test_standard_errors_are_the_scatter_between_seeds(method):
    variables = joint({"r": normal(1, 0.3), "l": normal(0, 1)})
    runs = [estimate(method, difference, variables, draws=2000, seed=s) for s in range(100)]
    scatter = np.std([run.probability for run in runs])
    assert np.mean([run.standard_error for run in runs]) == pytest.approx(scatter, rel=0.2)
    assert (scatter < 0.006) == (method is Method.LHS)  # binomial: 0.0084


@pytest.mark.parametrize("method", SAMPLERS)
def test_undefined_draws_are_refused_unless_a_domain_leaves_them_out(method):
    arguments = method, lambda x: 1 - np.sqrt(x[0]), joint({"x": normal(0, 1)})
    with pytest.raises(NoEstimate, match="undefined at x = -"):
        estimate(*arguments, draws=1000, seed=0)
    found = estimate(*arguments, draws=20_000, seed=0, domain=lambda x: x[0] > 0)
    assert found.probability == pytest.approx(2 * stats.norm.sf(1), abs=0.015)
    assert found.draws == pytest.approx(10_000, abs=250)


def test_nataf_has_the_closed_forms():
    # Two lognormals: ln(1 + ρ V1 V2)/(ζ1 ζ2). Two uniforms: 2 sin(πρ/6).
    a, b, flat = lognormal(1, 0.5), lognormal(2, 2), with_moments(Family.UNIFORM, 0, 1)
    assert normal_correlation(a, b, 0.6) == pytest.approx(np.log(1.3) / a.scale / b.scale)
    assert normal_correlation(flat, flat, -0.5) == pytest.approx(2 * np.sin(-np.pi / 12))


@pytest.mark.parametrize(
    ("correlations", "cause"),
    [
        ({("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.9}, "among a, b, c contradict"),
        ({("a", "b"): 1.2}, "a and b is 1.2"),
        ({("a", "z"): 0.1}, "no variable z"),
        ({("a", "b"): 0.1, ("b", "a"): 0.2}, "given once"),
        ({("a", "d"): 0.9}, "allow only -0.634 to 0.634"),  # ±ζ/V
    ],
)
def test_impossible_correlations_are_refused_by_name(correlations, cause):
    variables = dict.fromkeys("abc", normal(0, 1)) | {"d": lognormal(1, 2)}
    with pytest.raises(ValueError, match=cause):
        joint(variables, correlations)


def test_a_moment_method_refuses_a_variable_without_moments():
    with pytest.raises(NoEstimate, match="q has no finite variance"):
        mfosm(lambda x: 9 - x[0], joint({"q": Distribution(Family.LOG_PEARSON3, 0, 1, 1.5)}))


def test_all_five_families_with_correlation_agree_with_openturns():
    try:
        import openturns as ot
    except ImportError:
        unavailable("OpenTURNS is not installed")
    variables = {
        "crest": normal(14, 0.2),
        "n": lognormal(0.035, 0.005),
        "tide": with_moments(Family.GUMBEL, 2, 0.4),
        "bed": with_moments(Family.PEARSON3, 4, 0.3, 0.8),
        "q": Distribution(Family.LOG_PEARSON3, 7, 0.4, 0.25),
    }
    ours = joint(variables, {("tide", "q"): 0.5, ("n", "bed"): -0.3})

    def margin(x):
        return x[0] - x[3] - 0.5 * x[2] - 0.6 * (x[1] * x[4]) ** 0.6

    def pearson(mean, sd, skew):
        return ot.Gamma(4 / skew**2, 2 / (sd * skew), mean - 2 * sd / skew)

    marginals = [
        ot.Normal(14, 0.2),
        ot.LogNormalMuSigma(0.035, 0.005).getDistribution(),
        ot.GumbelMuSigma(2, 0.4).getDistribution(),
        pearson(4, 0.3, 0.8),
        pearson(7, 0.4, 0.25),  # of ln q
    ]
    copula = ot.NormalCopula(ot.CorrelationMatrix((ours.cholesky @ ours.cholesky.T).round(12)))
    theirs = ot.JointDistribution(marginals, copula)
    function = ot.SymbolicFunction(list("cntbq"), ["c - b - 0.5 * t - 0.6 * (n * exp(q))^0.6"])
    output = ot.CompositeRandomVector(function, ot.RandomVector(theirs))
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(theirs.getMean())
    form = ot.FORM(solver, ot.ThresholdEvent(output, ot.Less(), 0))
    form.run()
    found, point = afosm(margin, ours), np.array(form.getResult().getPhysicalSpaceDesignPoint())
    assert found.beta == pytest.approx(form.getResult().getHasoferReliabilityIndex(), abs=1e-4)
    assert found.values == pytest.approx([*point[:4], np.exp(point[4])], rel=1e-3)

    ot.RandomGenerator.SetSeed(0)
    sample = theirs.getSample(60_000)
    p = (np.array(function(sample)) < 0).mean()
    for method in SAMPLERS:
        sampled = estimate(method, margin, ours, draws=200_000, seed=0)
        assert sampled.probability == pytest.approx(p, abs=4 * np.sqrt(p / 60_000))
    values = np.array(sample).T
    assert np.corrcoef(values[2], np.exp(values[4]))[0, 1] == pytest.approx(0.5, abs=0.015)
    assert np.corrcoef(values[1], values[3])[0, 1] == pytest.approx(-0.3, abs=0.015)
