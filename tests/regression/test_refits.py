"""Fits, refits and standard errors, against statsmodels and SciPy on the very same resamples."""

import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import bootlib as bl
from bootlib._core.second_pass import with_formula_se
from bootlib.regression import glm, linear, nonlinear
from bootlib.regression._algebra import gram, solve

RNG = np.random.default_rng(1)
N = 40
X = RNG.uniform(-1, 1, (N, 2))
DESIGN = sm.add_constant(X)
Y = DESIGN @ [1, 2, -1] + RNG.exponential(size=N) * (1.2 + X[:, 0])
OFFSET, TRIALS = RNG.uniform(1, 2, N), RNG.integers(8, 20, N)
LINK = DESIGN @ [0.3, 0.8, -0.5] + RNG.normal(0, 0.6, N)
COUNTS = {
    "poisson": RNG.poisson(np.exp(LINK + OFFSET)),
    "binomial": RNG.binomial(TRIALS, 1 / (1 + np.exp(-LINK))),
}
EXTRA = {"poisson": {"offset": OFFSET}, "binomial": {"trials": TRIALS}}
CALCIUM = bl.datasets.load("calcium")
FEW = {"n_resamples": 12, "rng": 0}
quiet = pytest.mark.filterwarnings("ignore::bootlib.BootstrapWarning")


def uptake(t, ceiling, rate):
    return ceiling * (1 - np.exp(-rate * t))


def resamples(res):
    """The row numbers and the responses of every resample."""
    source = res._run.source
    batches = [source.make(j) for j in range(math.ceil(source.total / source.size))]
    rows, y = (np.concatenate(part)[: source.total] for part in zip(*batches, strict=True))
    return rows.astype(int), y


def refits(res):
    """Each resample's rows, responses, replicate and standard errors."""
    return zip(*resamples(res), res.replicates, with_formula_se(res._run)[1], strict=True)


def hc2(slopes, residuals, variance=1.0):
    """The sandwich, for responses with these variances."""
    scaled = slopes * np.sqrt(variance * np.ones(len(slopes)))[:, None]
    solver = np.linalg.pinv(scaled)
    return np.sqrt(solver**2 @ (residuals**2 / variance / (1 - np.diag(scaled @ solver))))


def their_glm(family, rows, y):
    if family == "poisson":
        model = sm.GLM(y, DESIGN[rows], sm.families.Poisson(), offset=OFFSET[rows])
    else:
        model = sm.GLM(np.c_[y, TRIALS[rows] - y], DESIGN[rows], sm.families.Binomial())
    return model.fit(tol=1e-13)


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("method", ["residual", "raw", "case", "wild"])
def test_linear_fits_equal_statsmodels(method, intercept):
    res, design = linear(X, Y, method, intercept=intercept, **FEW), DESIGN if intercept else X
    fit = sm.OLS(Y, design).fit()
    assert_allclose(res.estimate, fit.params)
    assert_allclose([res.fitted, res.residuals], [fit.fittedvalues, fit.resid])
    assert_allclose(res.leverage, fit.get_influence().hat_matrix_diag)
    assert_allclose([res.deviance, res.dispersion], [fit.ssr, fit.scale])
    for rows, y, replicate, se in refits(res):
        fit = sm.OLS(y, design[rows]).fit()
        assert_allclose(replicate, fit.params)
        assert_allclose(se, fit.HC2_se if method in ("case", "wild") else fit.bse)


@pytest.mark.parametrize("method", ["parametric", "overdispersed", "case"])
@pytest.mark.parametrize("family", COUNTS)
def test_glm_fits_equal_statsmodels(family, method):
    res = glm(X, COUNTS[family], family, method, **EXTRA[family], **FEW)
    fit = their_glm(family, np.arange(N), COUNTS[family])
    assert_allclose(res.estimate, fit.params)
    assert_allclose([res.deviance, res.dispersion], [fit.deviance, fit.pearson_chi2 / (N - 3)])
    assert_allclose(res.leverage, fit.get_hat_matrix_diag(), 1e-5)
    for rows, y, replicate, se in refits(res):
        fit = their_glm(family, rows, y)
        size = TRIALS[rows] if family == "binomial" else 1
        expected = {
            "parametric": fit.bse,
            "overdispersed": fit.bse * np.sqrt(fit.pearson_chi2 / (N - 3)),
            "case": hc2(DESIGN[rows], y - size * fit.mu, size * fit.family.variance(fit.mu)),
        }
        assert_allclose(replicate, fit.params, atol=1e-9)
        assert_allclose(se, expected[method], 1e-5)


@pytest.mark.parametrize("method", ["residual", "case", "wild"])
def test_nonlinear_refits_equal_scipy(method):
    res = nonlinear(uptake, CALCIUM.minutes, CALCIUM.uptake, [4, 0.2], method, **FEW)
    assert res.labels == ("ceiling", "rate")
    assert_allclose(res.estimate, [4.309, 0.2085], 2e-4)
    for rows, y, (a, k), se in refits(res):
        t = CALCIUM.minutes.to_numpy()[rows]
        fit, covariance = optimize.curve_fit(uptake, t, y, [4, 0.2], xtol=1e-13, ftol=1e-13)
        robust = hc2(np.c_[uptake(t, 1, k), a * t * np.exp(-k * t)], y - uptake(t, a, k))
        assert_allclose([a, k], fit, 1e-5)
        assert_allclose(se, np.sqrt(np.diag(covariance)) if method == "residual" else robust, 1e-4)


def test_a_curve_written_for_numbers_gives_the_same_fits():
    def by_number(t, a, square):
        return [a * (1 - math.exp(-math.sqrt(square) * each)) for each in t]

    # The first step from this start leaves the domain of the square root.
    slow = nonlinear(by_number, CALCIUM.minutes, CALCIUM.uptake, {"square": 3, "a": 4}, **FEW)
    fast = nonlinear(uptake, CALCIUM.minutes, CALCIUM.uptake, [4, 0.2], **FEW)
    assert (slow._model._broadcasts, fast._model._broadcasts) == (False, True)
    assert_allclose(slow.estimate ** [1, 0.5], fast.estimate, 1e-6)
    assert_allclose(slow.replicates ** [1, 0.5], fast.replicates, 1e-5)


def test_check_figures_for_mammals_and_cloth():
    mammals, cloth = bl.datasets.load("mammals"), bl.datasets.load("cloth")
    res = linear(np.log(mammals.body), np.log(mammals.brain), **FEW)
    assert res.labels == ("intercept", "body")
    assert_allclose(res.estimate, [2.1348, 0.7517], atol=5e-5)
    res = glm(None, cloth.flaws, offset=np.log(cloth.length), **FEW)
    assert res.deviance == pytest.approx(64.5, abs=0.05)
    assert np.exp(res.estimate) == pytest.approx(cloth.flaws.sum() / cloth.length.sum())


@quiet
def test_check_figure_for_aids_and_its_empty_groups():
    aids = bl.datasets.load("aids").query("complete")
    groups = aids[["period", "delay"]]
    dummies = pd.get_dummies(groups.astype("category"), drop_first=True)
    res = glm(dummies, aids.cases, n_resamples=60, rng=0)
    assert (len(aids), len(aids) - len(res.labels)) == (465, 413)
    assert res.deviance == pytest.approx(716.5, abs=0.05)
    y = pd.DataFrame(resamples(res)[1].T, aids.index)
    empty = [(y.groupby(groups[name]).sum() == 0).any() for name in groups]
    assert_array_equal(np.isnan(res.replicates[:, 0]), empty[0] | empty[1])


@pytest.mark.parametrize(
    ("method", "multipliers"),
    [("residual", None), ("raw", None), ("wild", None), ("wild", "mammen"), ("wild", "wu")],
)
def test_standard_errors_tend_to_their_formulas(method, multipliers):
    x, y, size = X[:12], Y[:12], 100_000
    fit = sm.OLS(y, DESIGN[:12]).fit()
    res = linear(x, y, method, multipliers=multipliers, n_resamples=size, rng=0)
    adjusted = fit.resid / np.sqrt(1 - fit.get_influence().hat_matrix_diag)
    expected = {
        "wild": fit.HC2_se,
        "raw": fit.bse * np.sqrt(9 / 12),
        "residual": fit.bse * np.sqrt(adjusted.var() / fit.scale),
    }[method]
    error = np.sqrt((stats.kurtosis(res.replicates) + 2) / (4 * size))
    assert (abs(res.standard_error / expected - 1) < 4 * error).all()
    assert (abs(res.bias) < 4 * expected / np.sqrt(size)).all()


def test_residual_standard_errors_are_the_classical_ones_when_leverages_are_equal():
    x, size = np.tile([-1, 1], 6), 100_000
    res = linear(x, Y[:12], n_resamples=size, rng=0)
    error = np.sqrt((stats.kurtosis(res.replicates).max() + 2) / (4 * size))
    assert_allclose(res.standard_error, sm.OLS(Y[:12], sm.add_constant(x)).fit().bse, 4 * error)


def assert_mean(values, expected):
    assert (abs(values.mean(0) - expected) <= 4 * values.std(0) / len(values) ** 0.5 + 1e-9).all()


@pytest.mark.parametrize("multipliers", ["rademacher", "mammen", "wu"])
def test_moments_of_wild_weights(multipliers):
    res = linear(X, Y, "wild", multipliers=multipliers, n_resamples=4000, rng=0)
    weights = (resamples(res)[1] - res.fitted) / res.residuals * np.sqrt(1 - res.leverage)
    skewness = {"rademacher": 0, "mammen": 1, "wu": stats.skew(res.residuals)}[multipliers]
    assert_mean(weights.reshape(-1, 1) ** [1, 2, 3], [0, 1, skewness])
    assert len(np.unique(weights.round(6))) == (N if multipliers == "wu" else 2)
    assert_mean(weights[:, 0] * weights[:, 1], 0)


@pytest.mark.parametrize("method", ["parametric", "overdispersed"])
@pytest.mark.parametrize("family", COUNTS)
def test_moments_of_simulated_counts(family, method):
    res = glm(X, COUNTS[family], family, method, **EXTRA[family], n_resamples=3000, rng=0)
    assert res.dispersion > 1.5
    y, variance = resamples(res)[1], res.fitted * (1 - (family == "binomial") * res.fitted / TRIALS)
    assert_array_equal(y, y.round())
    assert_mean(y, res.fitted)
    assert_mean((y - res.fitted) ** 2 / variance, 1 if method == "parametric" else res.dispersion)


def test_underdispersed_counts_are_simulated_from_the_model():
    y = np.tile([9, 10, 11, 10], 10)
    plain, over = (glm(X, y, method=m, **FEW) for m in ("parametric", "overdispersed"))
    assert_array_equal(plain.replicates, over.replicates)


def assert_fails_exactly(res, hopeless):
    assert 0 < np.sum(hopeless) == res.n_failed
    assert_array_equal(np.isnan(res.replicates).T, [hopeless] * len(res.labels))
    assert f"On {res.n_failed} of" in res.warnings[0]
    assert [kind for kind, _ in res.diagnose().findings].count("undefined") == 1


@pytest.mark.parametrize("other", [X[:, :1], (2000 + 15 * X[:, :1]) ** [1, 2]])
def test_resamples_without_a_rare_dummy_are_counted(other):
    with pytest.warns(bl.BootstrapWarning, match="undefined"):
        res = linear(np.c_[other, np.arange(N) < 2], Y, "case", n_resamples=999, rng=0)
    assert_fails_exactly(res, (resamples(res)[0] >= 2).all(axis=1))
    assert np.isfinite(np.array(res.interval("percentile"))).all()


@quiet
@pytest.mark.parametrize("method", ["parametric", "case"])
@pytest.mark.parametrize(("n", "slope"), [(16, 1.5), (40, 4), (150, 16)])
def test_separated_resamples_are_counted_and_no_other(method, n, slope):
    x = stats.norm.ppf((np.arange(n) + 0.5) / n)
    y = np.diff(np.round(np.cumsum(1 / (1 + np.exp(-slope * x)))), prepend=0)
    y[n // 2 - 3 : n // 2 + 3] = [1, 0, 1, 0, 1, 0]
    res = glm(x, y, "binomial", method, n_resamples=999, rng=0)
    rows, ys = resamples(res)
    ones, zeros = (np.where(ys == v, x[rows], np.nan) for v in (1, 0))
    overlap = [
        np.fmax.reduce(a, 1) > np.fmin.reduce(b, 1) for a, b in [(ones, zeros), (zeros, ones)]
    ]
    assert_fails_exactly(res, ~(overlap[0] & overlap[1]))


@quiet
@pytest.mark.parametrize("big", [5, 10**6])
def test_resamples_with_a_group_of_zeros_are_counted_and_no_other(big):
    group, y = np.arange(12) < 4, np.r_[1, 0, 1, 0, big + np.arange(8)]
    res = glm(group, y, n_resamples=999, rng=0)
    assert_fails_exactly(res, resamples(res)[1][:, group].sum(axis=1) == 0)


@quiet
@pytest.mark.parametrize("method", ["residual", "case"])
def test_no_nonlinear_resample_with_a_minimum_is_lost(method):
    t = np.linspace(0.5, 15, 15)
    y = uptake(t, 4, 0.3) + np.random.default_rng(0).normal(size=15)
    res = nonlinear(uptake, t, y, [4, 0.3], method, n_resamples=999, rng=0)
    # The ceiling can be profiled out, which leaves a search over the rate.
    rates = np.geomspace(0.01, 3, 300)
    for rows, ys, replicate in zip(*resamples(res), res.replicates, strict=True):
        shapes = uptake(t[rows], 1, rates[:, None])
        explained = (shapes @ ys) ** 2 / (shapes**2).sum(axis=1)
        if (np.diff(np.sign(np.diff(explained))) != 0).sum() == 1 and 0 < explained.argmax() < 299:
            assert replicate[1] == pytest.approx(rates[explained.argmax()], rel=0.02)


def test_nearly_parallel_columns_do_not_hide_that_a_resample_is_singular():
    rng = np.random.default_rng(0)
    cases, right = rng.normal(size=(200, 9, 3)), rng.normal(size=(200, 3))
    cases[..., 1] = cases[..., 0] + 2e-4 * cases[..., 1]
    # Two cases cannot fix three coefficients, and nine can.
    two, nine = (gram(cases[:, :n], np.ones((200, n))) for n in (2, 9))
    assert np.isnan(solve(two, right)).all()
    assert_allclose(solve(nine, np.einsum("bij,bj->bi", nine, right)), right, atol=1e-4)
