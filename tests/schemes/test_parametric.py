"""The parametric bootstrap, against exact answers and reference values."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import bootlib as bl
from bootlib._core.second_pass import model_acceleration
from bootlib.schemes import Parametric

HOURS = bl.datasets.load("aircondit")["hours"].to_numpy(dtype=float)
SECONDS = bl.datasets.load("tollbooth")["seconds"]
TAILS = np.array([0.05, 0.95])
#: The mean of 12 exponential values, over the true mean.
PIVOT = stats.gamma(12, scale=1 / 12)
EXACT = HOURS.mean() / PIVOT.ppf(TAILS[::-1])


def run(data, statistic, family, size=9999, **options):
    scheme = Parametric(family)
    return bl.bootstrap(data, statistic, scheme=scheme, n_resamples=size, rng=0, **options)


def assert_near(interval, right, slack=0.0):
    """Within four Monte Carlo errors, and any slack that the method or the reference needs."""
    gaps = np.abs(np.array(list(interval)) - right)
    assert (gaps < 4 * np.array(interval.mc_error) + slack).all(), (tuple(interval), right)


def test_aircondit_under_the_exponential_model():
    size = 99_999
    res = run(HOURS, np.mean, "exponential", size)
    assert res.standard_error**2 == pytest.approx(973.5, rel=4 * np.sqrt(2.5 / size))
    density = PIVOT.pdf(PIVOT.ppf(TAILS)) / HOURS.mean()
    gaps = np.abs(np.quantile(res.errors, TAILS) - [-45.72, 55.91])
    assert (gaps < 4 * np.sqrt(0.05 * 0.95 / size) / density).all()
    shape, _ = run(HOURS, np.mean, "gamma", 99).scheme.model.estimate
    assert shape == pytest.approx(0.7065, abs=5e-5)


def test_bca_is_the_exact_exponential_interval():
    res = run(HOURS, np.mean, "exponential", 99_999)
    assert res.interval().method == "bca"
    assert_near(res.interval("bca", 0.9), EXACT)
    # The skewness of the score is that of the mean.
    assert_allclose(model_acceleration(res._run), 2 / np.sqrt(12) / 6, 0.02)
    without = res.interval("bc", 0.9)
    assert EXACT[1] - without.high > 8 * without.mc_error[1]


def test_bca_follows_a_decreasing_transformation():
    res = run(HOURS, lambda x, axis: 1 / x.mean(axis), "exponential", 99_999)
    assert_near(res.interval("bca", 0.9), 1 / EXACT[::-1])


def test_bca_for_two_samples_is_the_exact_f_interval():
    res = run((HOURS, SECONDS[:30]), bl.statistics.ratio, "exponential", 49_999)
    assert_near(res.interval("bca", 0.9), res.estimate / stats.f(24, 60).ppf(TAILS[::-1]))


def test_studentizing_by_formula_is_the_exact_exponential_interval():
    res = run(HOURS, np.mean, "exponential", variance=lambda x, axis: x.mean(axis) ** 2 / 12)
    assert res.interval().method == "studentized"
    assert_near(res.interval(None, 0.9), EXACT)


@pytest.mark.parametrize(("method", "n_inner"), [("studentized", 200), ("calibrated", 999)])
def test_the_double_bootstrap_refits_and_gives_the_exact_exponential_interval(method, n_inner):
    res = run(HOURS, np.mean, "exponential", 3999)
    found = res.interval(method, 0.9, n_inner=n_inner)
    assert_near(found, EXACT)
    for rough in ("basic", "percentile"):
        assert EXACT[1] - res.interval(rough, 0.9).high > 4 * found.mc_error[1]


def test_toll_booth_percentile_intervals():
    found = run(SECONDS, bl.statistics.mle("gamma"), "gamma", 19_999).interval("percentile", 0.9)
    assert_near(found, [[6.92, 0.4205], [13.67, 0.8458]], slack=np.array([0.005, 0.00005]))


def test_coverage_of_the_gamma_parameters_mean_and_sd():
    fit, rng, runs = bl.statistics.mle("gamma"), np.random.default_rng(0), 1000

    def four(x, axis):
        a, b = fit(x, axis=axis).values()
        return np.stack([a, b, a * b, np.sqrt(a) * b])

    covered = []
    for x in rng.exponential(size=(runs, 50)):
        # An explicit parameter saves the search for one, which is most of the cost here.
        res = bl.bootstrap(
            x, four, scheme=Parametric("gamma"), parameter=four, n_resamples=399, rng=rng
        )
        ends = np.quantile(res.replicates, TAILS, axis=0, method="weibull")
        # The model's own standard errors are tested against this closed form, which is faster.
        a, b = res.estimate[:2]
        slope = special.polygamma(1, a)
        se = np.sqrt(np.array([a, b**2 * slope]) / (50 * (a * slope - 1)))
        asymptotic = res.estimate[:2] + np.outer(stats.norm.ppf(TAILS), se)
        low, high = np.hstack([ends, ends - res.bias, asymptotic])
        covered.append((low <= 1) & (high >= 1))
    right = np.array([0.872, 0.862, 0.885, 0.871, 0.916, 0.868, 0.886, 0.876, 0.906, 0.865])
    gaps = np.abs(np.mean(covered, axis=0) - right)
    assert (gaps < 3.5 * np.sqrt(right * (1 - right) / runs)).all()


def alleles(types, axis=0):
    """Frequencies of A, B and O by EM, from blood types A, B, AB and O coded 0 to 3."""
    n_a, n_b, n_ab, _ = (np.mean(types == code, axis=axis) for code in range(4))
    a = b = o = 1 / 3
    for _ in range(20):
        a = (n_a * (1 + a / (a + 2 * o)) + n_ab) / 2
        b = (n_b * (1 + b / (b + 2 * o)) + n_ab) / 2
        o = 1 - a - b
    return np.array([a, b, o])


def blood_types(frequencies, n, rng):
    a, b, o = frequencies
    chances = [a * (a + 2 * o), b * (b + 2 * o), 2 * a * b, o * o]
    return np.repeat(np.arange(4), rng.multinomial(n, chances))


@pytest.mark.parametrize(
    ("scheme", "right"),
    [
        (None, [0.01353, 0.00684, 0.01461]),
        (Parametric(fit=alleles, simulate=blood_types), [0.01353, 0.00686, 0.01448]),
    ],
)
def test_abo_by_em_both_ways(scheme, right):
    types, size = np.repeat(np.arange(4), bl.datasets.load("abo")["count"]), 19_999
    res = bl.bootstrap(types, alleles, scheme=scheme, n_resamples=size, rng=0)
    assert_allclose(res.estimate, [0.21359, 0.05015, 0.73626], atol=1e-5)
    assert_allclose(res.standard_error, right, 4 / np.sqrt(2 * size))


@pytest.mark.parametrize(
    "family", ["normal", "exponential", "gamma", "lognormal", "weibull", "uniform", stats.logistic]
)
def test_resamples_come_from_the_fitted_model(family):
    res = run(HOURS, lambda x, axis: x, family, 299)
    assert stats.kstest(res.replicates.ravel(), res.scheme.model.distribution.cdf).pvalue > 0.001


def test_poisson_and_frozen_models_give_their_own_spread():
    for family, variance in [("poisson", HOURS.mean()), (stats.binom(10, 0.5), 2.5)]:
        res = run(HOURS, np.mean, family)
        assert res.standard_error == pytest.approx(np.sqrt(variance / 12), rel=4 / np.sqrt(19_998))
    assert res.parameter == pytest.approx(5, abs=1e-3)


def test_a_uniform_model_repairs_the_maximum():
    x = np.random.default_rng(0).random(30)
    res = run(x, np.max, "uniform")
    found = res.interval(None, 0.9)
    assert found.method == "basic"
    assert_near(found, x.max() + np.ptp(x) * (1 - TAILS[::-1] ** (1 / 30)))
    with pytest.warns(bl.BootstrapWarning, match="Use the basic"):
        res.interval("percentile")


def test_a_model_of_ones_own_may_be_paired_and_may_reuse_its_array():
    buffer = np.empty(12)

    def simulate(slope, n, rng):
        return HOURS, np.add(slope * HOURS, rng.normal(size=n), out=buffer)

    def slope(x, y):
        return x @ y / (x @ x)

    scheme = Parametric(fit=slope, simulate=simulate)
    res = bl.bootstrap(
        (HOURS, 2 * HOURS), slope, paired=True, scheme=scheme, n_resamples=999, rng=0
    )
    assert res.scheme.model == 2
    assert res.standard_error == pytest.approx(1 / np.linalg.norm(HOURS), rel=4 / np.sqrt(1998))


def own(fit=np.mean, simulate=lambda mean, n, rng: rng.exponential(mean, n)):
    return Parametric(fit=fit, simulate=simulate)


@pytest.mark.parametrize(
    ("scheme", "statistic", "method", "reason"),
    [
        (own(), np.mean, "bca", "likelihood"),
        (Parametric("uniform"), np.max, "bca", "range of values"),
        (Parametric("gamma"), np.mean, "expanded", "independent cases"),
        (Parametric("gamma"), np.median, "bca", "the two differ"),
        (Parametric("gamma"), np.median, "calibrated", "the two differ"),
    ],
)
def test_an_invalid_method_is_refused_with_the_reason(scheme, statistic, method, reason):
    res = bl.bootstrap(HOURS, statistic, scheme=scheme, n_resamples=99, rng=0)
    with pytest.raises(ValueError, match=f"{reason}.*Valid here: 'normal', 'basic'"):
        res.interval(method)


@pytest.mark.parametrize(
    ("data", "scheme", "message"),
    [
        (HOURS - 4, Parametric("gamma"), "above 0, and 1 of the 12"),
        ([4] * 8, Parametric("normal"), "all equal"),
        (np.ones((5, 2)), Parametric("normal"), "one column"),
        (pd.DataFrame({"x": HOURS}), own(), "simulates arrays"),
        (HOURS, own(fit=lambda x: None), "returned None"),
        (HOURS, own(fit=lambda x: np.nan), "Check the fit"),
        (HOURS, own(simulate=lambda mean, n, rng: rng.random(3)), "shaped like the sample"),
    ],
)
def test_a_model_that_does_not_suit_the_data_is_explained(data, scheme, message):
    with pytest.raises((ValueError, TypeError), match=message):
        bl.bootstrap(data, np.mean, scheme=scheme)


def test_an_estimator_outside_its_support_says_so():
    with pytest.raises(ValueError, match="outside the support"):
        run(HOURS - 4, bl.statistics.mle("gamma"), "gamma")


@pytest.mark.parametrize("options", [{}, {"fit": np.mean}, {"family": "gamma", "fit": np.mean}])
def test_a_model_is_a_family_or_two_functions(options):
    with pytest.raises(TypeError, match="either a family"):
        Parametric(**options)
