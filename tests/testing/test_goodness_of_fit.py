"""Tests of fit, against reference values, SciPy and known null distributions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bootlib as bl

TOLL = bl.datasets.load("tollbooth")["seconds"].to_numpy()
COAL = bl.datasets.load("coal")["days"]
X = np.random.default_rng(0).gamma(4, size=25)


def assert_near(test, p, printed_to=0.0):
    assert abs(test.pvalue - p) < 4 * np.sqrt(p * (1 - p) / test.n_resamples) + printed_to / 2


@pytest.mark.parametrize(
    ("family", "statistic", "critical", "p"),
    [("gamma", 0.4979, 0.630, 0.214), ("normal", 1.1090, 0.629, 0.006)],
)
def test_the_toll_booth(family, statistic, critical, p):
    test = bl.goodness_of_fit(TOLL, family, rng=0)
    assert test.statistic == pytest.approx(statistic, abs=5e-5)
    assert_near(test, p, 0.001)
    error = 4 * np.sqrt(0.09 / 9999)
    assert test.critical_value(0.9 - error) < critical < test.critical_value(0.9 + error)


def test_critical_values_of_a_pivot_differ_by_monte_carlo_error_alone():
    test = bl.goodness_of_fit(TOLL, "normal", rng=0)
    values = test.critical_values(0.9, n_outer=40, n_inner=499)
    levels = np.mean(test.null_distribution[:, None] <= values, axis=0)
    assert abs(levels.mean() - 0.9) < 4 * np.sqrt(0.09 / (40 * 499) + 0.09 / 9999)
    assert_allclose(levels.std(ddof=1), np.sqrt(0.09 / 499), rtol=4 / np.sqrt(2 * 39))


def test_the_coal_gaps():
    test = bl.goodness_of_fit(COAL, "exponential", "ks", rng=0)
    assert test.statistic == pytest.approx(0.1040, abs=5e-5)
    assert_near(test, 0.003, 0.001)
    with pytest.raises(ValueError, match=r"infinite, because 1 value\(s\) \(zero\).*'ks'"):
        bl.goodness_of_fit(COAL, "exponential")


def test_the_chests_are_normal_once_rounding_is_allowed_for():
    inches = bl.datasets.load("chests")["inches"]
    with pytest.warns(bl.BootstrapWarning, match="many ties.*rounded_to"):
        naive = bl.goodness_of_fit(inches, "normal", "ks", n_resamples=99, rng=0)
    assert (naive.statistic, naive.pvalue) == (pytest.approx(0.0987, abs=5e-5), 0.01)
    test = bl.goodness_of_fit(inches, "normal", "ks", rounded_to=1, n_resamples=1999, rng=0)
    assert test.pvalue > 0.1


@pytest.mark.parametrize("statistic", ["ad", "cvm", "ks"])
@pytest.mark.parametrize(
    ("family", "theirs", "known"),
    [
        ("exponential", stats.expon, {"loc": 0}),
        ("gamma", stats.gamma, {"loc": 0}),
        ("lognormal", stats.lognorm, {"loc": 0}),
        (stats.norm(4, 2), stats.norm, {"loc": 4, "scale": 2}),
    ],
)
def test_agreement_with_scipy(family, theirs, known, statistic):
    ours = bl.goodness_of_fit(X, family, statistic, n_resamples=999, rng=0)
    options = {"known_params": known, "statistic": statistic, "n_mc_samples": 999}
    # Before SciPy 1.15, rng had only this name.
    other = stats.goodness_of_fit(theirs, X, random_state=np.random.default_rng(1), **options)
    assert ours.statistic == pytest.approx(other.statistic, rel=1e-8)
    assert stats.ks_2samp(ours.null_distribution, other.null_distribution).pvalue > 1e-4


def test_a_scipy_family_is_refitted_like_a_named_one():
    own = bl.goodness_of_fit(X, "exponential", n_resamples=99, rng=0)
    wrapped = bl.goodness_of_fit(X, stats.expon, known={"loc": 0}, n_resamples=99, rng=0)
    assert_allclose(wrapped.null_distribution, own.null_distribution)


@pytest.mark.parametrize(
    ("statistic", "exact"), [("ks", stats.kstest), ("cvm", stats.cramervonmises)]
)
def test_known_parameters_give_the_classical_p_value(statistic, exact):
    model = stats.gamma(4.5)
    assert_near(bl.goodness_of_fit(X, model, statistic, rng=0), exact(X, model.cdf).pvalue)


def test_a_far_upper_outlier_is_as_finite_as_a_lower_one():
    x = np.append(X - 4, 12)
    upper, lower = (bl.goodness_of_fit(s * x, stats.norm(), n_resamples=9) for s in (1, -1))
    assert upper.statistic == pytest.approx(lower.statistic)


@pytest.mark.parametrize("family", ["normal", "exponential", "gamma", "lognormal", "weibull"])
@pytest.mark.parametrize("scale", [1e-110, 1e110])
def test_units_do_not_matter(family, scale):
    plain, scaled = (bl.goodness_of_fit(X * s, family, n_resamples=99, rng=0) for s in (1, scale))
    assert_allclose(scaled.null_distribution, plain.null_distribution, rtol=1e-6)
    assert scaled.pvalue == plain.pvalue


def test_counts_are_spread_over_their_step():
    model = stats.binom(2, 0.5)
    test = bl.goodness_of_fit([0, 1, 1, 1, 2], model, "cvm", n_resamples=9, rng=0)
    u = np.array([3, 8, 12, 16, 21]) / 24
    assert test.statistic == pytest.approx(stats.cramervonmises(u, "uniform").statistic)


@pytest.mark.parametrize(
    ("data", "family", "options", "message"),
    [
        ([4] * 8, "normal", {}, "all equal"),
        ([0, 1, 2], "gamma", {}, "above 0"),
        ([1, 2, 7], "uniform", {}, r"infinite.*\(1, 7\)"),
        ([1, 2, 2.5], stats.binom(5, 0.5), {}, "impossible.*2.5"),
        (X, "normal", {"rounded_to": 1}, "not multiples"),
        (X, "normal", {"rounded_to": 0}, "above 0"),
        (X, "normal", {"statistic": "chi"}, "Unknown statistic"),
        ([1] * 9 + [4, 9], "gamma", {"rounded_to": 1, "statistic": "ks"}, "rounds to zero"),
    ],
)
def test_mistakes_are_named(data, family, options, message):
    with pytest.raises(ValueError, match=message):
        bl.goodness_of_fit(data, family, **options)


@pytest.mark.parametrize(("statistic", "power"), [("ks", 0.82), ("ad", 0.97)])
def test_rounded_data_give_the_nominal_size_and_real_power(statistic, power):
    rng, beta, runs = np.random.default_rng(0), stats.beta(8, 8), 150
    options = {"rounded_to": 1, "rng": rng}
    normal = rng.normal(39.8, 2.07, (runs, 5732)).round()
    other = (39.8 + 2.07 * (beta.rvs((runs, 5732), rng) - 0.5) / beta.std()).round()
    # The null distribution hardly depends on the fit, so one critical value serves for all.
    limit = bl.goodness_of_fit(
        normal[0], "normal", statistic, n_resamples=999, **options
    ).critical_value(0.9)
    for samples, share in ((normal, 0.1), (other, power)):
        tests = (
            bl.goodness_of_fit(x, "normal", statistic, n_resamples=2, **options) for x in samples
        )
        found = np.mean([test.statistic > limit for test in tests])
        assert found == pytest.approx(
            share, abs=4 * (share * (1 - share) * (1 / runs + 1 / 999)) ** 0.5
        )
