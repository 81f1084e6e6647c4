"""Intervals for coefficients, functions of them, curves and new observations."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import bootlib as bl
from bootlib._core.second_pass import formula_se
from bootlib.regression import glm, linear, nonlinear

RNG = np.random.default_rng(2)
X = np.linspace(0, 1, 30)
POWERS = pd.DataFrame({"t": X, "square": X**2})
Y = 1 + 4 * X - 4 * X**2 + RNG.normal(0, 0.2, 30)
FEW = {"n_resamples": 199, "rng": 0}


def covers(interval, truth):
    return (interval.low <= truth) & (truth <= interval.high)


def assert_near(shares, level):
    """Allow 3.5 standard errors. Each line is one data set's hit, or its exact chance of a hit."""
    shares = np.array(shares, dtype=float)
    binary = np.isin(shares, (0, 1)).all()
    sd = np.sqrt(level * (1 - level)) if binary else shares.std(axis=0)
    assert (abs(shares.mean(axis=0) - level) < 3.5 * sd / len(shares) ** 0.5).all()


@pytest.mark.parametrize("method", ["residual", "case", "wild"])
def test_transform_uses_the_same_resamples_and_the_delta_method(method):
    res = linear(POWERS, Y, method, **FEW)
    both = res.transform(lambda a, b, c: {"slope": b, "optimum": -b / (2 * c)})
    _, b, c = res.replicates.T
    assert both.labels == ("slope", "optimum")
    assert_allclose(both.replicates, np.c_[b, -b / (2 * c)])
    assert_allclose(np.array(both.interval())[:, 0], np.array(res.interval())[:, 1])
    fit = sm.OLS(Y, sm.add_constant(POWERS.to_numpy())).fit()
    covariance = fit.cov_params() if method == "residual" else fit.cov_HC2
    _, b, c = fit.params
    gradient = np.array([0, -1 / (2 * c), b / (2 * c**2)])
    assert formula_se(both._run)[1] ** 2 == pytest.approx(gradient @ covariance @ gradient)


def test_a_transform_that_is_sometimes_undefined_is_counted():
    res = linear(X, Y, **FEW)
    cut = np.sort(res.replicates[:, 1])[10]
    with pytest.warns(bl.BootstrapWarning, match="On (10|1) of 199"):
        found = res.transform(lambda a, b: np.log(b - cut))
    assert (found.n_failed, np.isneginf(found.replicates).sum()) == (10, 1)


def test_a_curve_is_the_transform_that_it_stands_for():
    y = np.random.default_rng(0).binomial(9, 0.2 + 0.6 * X)
    res = glm(X, y, "binomial", trials=9, offset=X**2, **FEW)
    at = np.array([0.1, 0.9])
    curve = res.curve(at, trials=[1, 20], offset=0.5)
    by_hand = res.transform(lambda a, b: [1, 20] / (1 + np.exp(-a - b * at - 0.5)))
    assert_allclose(curve.replicates, by_hand.replicates)
    assert_allclose(np.array(curve.interval()), np.array(by_hand.interval()), 1e-6)


def test_new_cases_are_matched_by_name():
    res = linear(POWERS, Y, **FEW)
    new = pd.DataFrame({"square": [4.0], "remark": ["text"], "t": [2]})
    for given in (new, new[["square", "t"]].iloc[0], [2, 4], [[2, 4]]):
        assert_allclose(res.curve(given).estimate, res.estimate @ [1, 2, 4])
    with pytest.raises(ValueError, match="needs the columns"):
        linear(POWERS.set_axis(["x1", "x2"], axis=1), Y, **FEW).curve(new[["square", "t"]])


@pytest.mark.filterwarnings("ignore:The size of the residuals")
def test_residual_intervals_undercover_with_unequal_variances_where_wild_and_case_hold():
    rng, x, runs = np.random.default_rng(0), np.linspace(-1, 1, 80), 300
    hits = {"residual": [], "wild": [], "case": []}
    for _ in range(runs):
        y = 2 * x + x**2 * rng.normal(size=80)
        for method, found in hits.items():
            res = linear(x, y, method, n_resamples=99, rng=rng)
            found.append(covers(res.interval(confidence_level=0.9), 2)[1])
    # The classical formula has the variance too small by this factor.
    ratio = np.mean(x**2) * np.mean(x**4) / np.mean(x**6)
    assert_near(hits["residual"], 2 * stats.norm.cdf(1.645 * ratio**0.5) - 1)
    assert np.mean(hits["residual"]) < 0.9 - 3.5 * np.sqrt(0.09 / runs)
    assert_near(hits["wild"], 0.9)
    assert_near(hits["case"], 0.9)


@pytest.mark.filterwarnings("ignore:The size of the residuals")
def test_coverage_of_an_optimum_a_curve_and_a_band():
    rng, at = np.random.default_rng(0), np.linspace(0, 1, 5)
    truth, hits = 1 + 4 * at - 4 * at**2, []
    for _ in range(200):
        y = 1 + 4 * X - 4 * X**2 + rng.normal(0, 0.2, 30)
        res = linear(np.c_[X, X**2], y, n_resamples=199, rng=rng)
        curve, optimum = res.curve(np.c_[at, at**2]), res.transform(lambda a, b, c: -b / (2 * c))
        hits.append(
            [
                covers(optimum.interval(confidence_level=0.8), 0.5),
                covers(curve.interval(confidence_level=0.8), truth)[0],
                covers(curve.band(confidence_level=0.8), truth).all(),
            ]
        )
    assert_near(hits, 0.8)


@pytest.mark.parametrize("method", ["residual", "case", "nonlinear"])
@pytest.mark.filterwarnings("ignore:The size of the residuals")
def test_coverage_of_a_new_observation(method):
    rng, at, chances = np.random.default_rng(0), np.array([0.5, 2]), []
    for _ in range(100):
        y = 1 + 2 * X + rng.normal(0, 0.2, 30)
        if method == "nonlinear":
            res = nonlinear(
                lambda x, a, b: a + np.exp(b) * x, X, y, [1, 1], n_resamples=99, rng=rng
            )
        else:
            res = linear(X, y, method, n_resamples=99, rng=rng)
        low, high = stats.norm.cdf(np.array(res.predict(at, 0.9)), 1 + 2 * at, 0.2)
        chances.append(high - low)
    assert_near(chances, 0.9)


def test_prediction_limits_follow_the_skewness_of_the_noise():
    x = np.linspace(0, 1, 2000)
    noise = np.random.default_rng(0).permutation(stats.expon.ppf((np.arange(2000) + 0.5) / 2000))
    low, high = linear(x, x + noise, n_resamples=999, rng=0).predict([0.5], 0.8)
    tails = stats.expon.cdf(np.r_[low, high] - 0.5)
    assert_allclose(tails, [0.1, 0.9], atol=4 * np.sqrt(0.09 / 999))


@pytest.mark.parametrize(
    ("family", "method"),
    [("poisson", "parametric"), ("poisson", "overdispersed"), ("binomial", "case")],
)
def test_coverage_for_counts(family, method):
    def law(x):
        mean = np.exp(3 + x)
        if family == "binomial":
            return stats.betabinom(100, 30 * mean / (mean + 40), 30 * 40 / (mean + 40))
        return stats.poisson(mean) if method == "parametric" else stats.nbinom(mean / 2, 1 / 3)

    rng, new, hits, chances = np.random.default_rng(0), law(0.7), [], []
    extra = {"trials": 100} if family == "binomial" else {}
    for y in law(X).rvs((120, 30), rng):
        res = glm(X, y, family, method, **extra, n_resamples=99, rng=rng)
        hits.append(covers(res.interval(confidence_level=0.9), 1)[1])
        (low,), (high,) = res.predict([0.7], 0.9, **extra)
        assert low % 1 == high % 1 == 0
        chances.append(new.cdf([high, high - 1]) - new.cdf([low - 1, low]))
    assert_near(hits, 0.9)
    # Whole numbers cannot hit the level: with their ends they exceed it, and without fall short.
    (closed, opened), errors = np.mean(chances, axis=0), 3.5 * stats.sem(chances)
    assert opened - errors[1] < 0.9 < closed + errors[0]


def test_one_sided_prediction_limits():
    res = linear(POWERS, Y, **FEW)
    upper = res.predict([0.5, 0.25], 0.95, alternative="less")
    assert upper.low == -np.inf
    assert_allclose(upper.high, res.predict([0.5, 0.25], 0.9).high)
    low, high = glm(X, np.arange(30) % 3 == 0, "binomial", **FEW).predict([0.5], 0.9)
    assert_array_equal([low, high], [[0], [1]])


def test_bca_for_cases_is_that_of_the_plain_bootstrap():
    plain = bl.bootstrap((X, Y), lambda x, y: np.polyfit(x, y, 1)[::-1], paired=True, **FEW)
    ours = linear(X, Y, "case", **FEW)
    assert_allclose(np.array(ours.interval("bca", 0.8)), np.array(plain.interval("bca", 0.8)))
    with pytest.raises(ValueError, match="predictors are fixed"):
        linear(X, Y, **FEW).interval("bca")


@pytest.mark.parametrize("method", ["residual", "case"])
def test_the_diagnosis_looks_for_dependence_in_the_residuals(method):
    x, noise = np.linspace(0, 1, 200), np.random.default_rng(0).normal(size=200)
    options = {"n_resamples": 999, "rng": 0}
    res = linear(x, 9 * x + signal.lfilter([1], [1, -0.7], noise), method, **options)
    assert res.diagnose().kinds == res.curve([0.5]).diagnose().kinds == ("dependence",)
    y = 9 * x + noise
    assert linear(x, y, method, **options).diagnose().ok
    assert linear(x[y.argsort()], np.sort(y), method, **options).diagnose().ok


def test_summaries_and_findings_speak_of_the_model():
    res = linear(pd.Series(X, name="dose"), np.r_[Y[:-1], 40], "case", **FEW)
    assert repr(res).startswith("Bootstrap (linear, cases)")
    messages = " ".join(message for _, message in res.diagnose().findings)
    assert "position 29" in messages
    assert "the coefficient 'dose'" in messages
    assert "statistic" not in messages.replace("a statistic", "")
