"""Slips that would give a wrong number are named at once, and their correct twins are not."""

import functools
import types

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score

import bootlib as bl

RNG = np.random.default_rng(0)
X = RNG.normal(size=40)
Y, W = X + RNG.normal(size=40), np.exp(X)
FEW = {"n_resamples": 199, "rng": 0}


def warns(match):
    return pytest.warns(bl.BootstrapWarning, match=match)


@pytest.mark.parametrize(
    ("first", "statistic"),
    [
        (X, lambda x, y: np.corrcoef(x, y)[0, 1]),
        (X, lambda x, y: stats.pearsonr(x, y).statistic),
        (X > 0, roc_auc_score),
        (X, lambda x, y: np.median(x - y)),
    ],
)
def test_forgotten_pairing(first, statistic):
    with warns("paired=True"):
        bl.bootstrap((first, Y), statistic, n_resamples=19, rng=0)
    with warns("paired=True"), pytest.raises(ValueError, match="paired=True"):
        bl.jackknife((first, Y), statistic)
    assert not bl.bootstrap((first, Y), statistic, paired=True, n_resamples=19, rng=0).warnings


def test_forgotten_pairing_in_tests_and_studies():
    def r(x, y):
        return np.corrcoef(x, y)[0, 1]

    with warns("paired=True") as caught:
        bl.permutation_test((X, Y), r, **FEW)
    assert any("permutation_type" in str(each.message) for each in caught)
    with warns("paired=True"):
        bl.bootstrap_test((X, Y), r, "pooled", **FEW)
    with warns("paired=True"):
        bl.coverage((X, Y), r, 0.7, n=20, methods="basic", n_simulations=2, **FEW)


@pytest.mark.parametrize("other", [Y, X[::-1], X + 1e9])
def test_independent_samples_of_one_size_are_let_through(other):
    for statistic in (lambda x, y: np.mean(x - y), lambda x, y: stats.ttest_ind(x, y).statistic):
        assert not bl.bootstrap((X, other), statistic, n_resamples=19, rng=0).warnings


TABLE, SETTINGS = pd.DataFrame({"w": W}), types.SimpleNamespace(columns={"w": W})


@pytest.mark.parametrize(
    "statistic",
    [
        lambda v: np.average(v, weights=W),
        lambda v, w=W: v @ w / w.sum(),
        lambda v: np.average(v, weights=TABLE.w),
        lambda v: np.average(v, weights=SETTINGS.columns["w"]),
        lambda v: v[Y > 0].mean(),
        functools.partial(np.average, weights=W),
    ],
)
@pytest.mark.parametrize("scheme", [None, bl.schemes.Cluster(np.arange(40) // 2)])
def test_something_left_outside(statistic, scheme):
    with warns("not resampled with them.*paired=True"):
        bl.bootstrap(X, statistic, scheme=scheme, **FEW)


def test_outside_arrays_that_are_used_rightly():
    strata = np.arange(40) % 2
    for data, statistic, scheme in [
        (np.arange(40), lambda i: np.average(X[i], weights=W[i]), None),
        (X, lambda v: v.mean() - Y.mean(), None),
        (Y - np.polyval(np.polyfit(X, Y, 1), X), lambda e: np.polyfit(X, X + e, 1)[0], None),
        (X, lambda v: v[strata == 1].mean(), bl.schemes.Stratified(strata)),
    ]:
        assert not bl.bootstrap(data, statistic, scheme=scheme, **FEW).warnings


def test_the_same_labels_in_another_order():
    d = pd.DataFrame({"x": X, "y": Y, "g": np.arange(40) % 10})
    moved = d.sort_values("x")
    for call in [
        lambda: bl.bootstrap((moved.x, d.y), bl.statistics.correlation, paired=True, **FEW),
        lambda: bl.influence_values((moved.x, d.y), bl.statistics.ratio, paired=True),
        lambda: bl.bayesian_bootstrap((moved.x, d.y), bl.statistics.ratio, paired=True, **FEW),
        lambda: bl.rank_systems({"a": moved.x, "b": d.y}, paired=True, **FEW),
        lambda: bl.permutation_test((moved.x, d.y), np.dot, permutation_type="pairings", **FEW),
        lambda: bl.regression.linear(moved[["x"]], d.y, "case", **FEW),
        lambda: bl.regression.prediction_error(moved[["x"]], d.y),
        lambda: bl.regression.selection_frequencies(moved[["x"]], d.y, **FEW),
        lambda: bl.regression.linear(d.x, d.y, "wild", scheme=bl.schemes.Cluster(moved.g), **FEW),
        lambda: bl.bootstrap(d.y, np.mean, scheme=bl.schemes.Cluster(moved.g), **FEW),
        lambda: bl.bootstrap(d.y, np.mean, scheme=bl.schemes.Stratified(moved.g % 2), **FEW),
    ]:
        with warns("same index labels.*another order"):
            call()
    bl.regression.linear(moved[["x"]], moved.y, "case", **FEW)
    bl.bootstrap((d.x[1:], d.x[:-1]), bl.statistics.correlation, paired=True, **FEW)


@pytest.mark.parametrize("own_stream", [False, True])
@pytest.mark.parametrize("method", ["studentized", "calibrated"])
def test_a_model_whose_closure_changed(own_stream, method):
    results = []
    for sd in (1, 5):

        def simulate(mean, n, rng):
            return (RNG if own_stream else rng).normal(mean, sd, n)  # noqa: B023

        scheme = bl.schemes.Parametric(fit=np.mean, simulate=simulate)
        results.append(bl.bootstrap(X, np.mean, scheme=scheme, variance=np.var, **FEW))
    with pytest.raises(ValueError, match="variable that it reads has changed"):
        results[0].interval(method)
    assert results[1].interval().method == "studentized"


def test_a_null_or_a_curve_whose_closure_changed():
    power = 1
    test = bl.bootstrap_test(W, np.mean, lambda x: x - x.mean() + power, **FEW)
    fit = bl.regression.nonlinear(lambda x, a: a * x**power, W, W + Y, [1], "case", **FEW)
    power = 2
    for again in (test.adjusted, fit.interval, lambda: fit.curve([1]), lambda: fit.predict([1])):
        with pytest.raises(ValueError, match="variable that it reads has changed"):
            again()


@pytest.mark.parametrize("p", [0.01, 0.99])
def test_a_quantile_beyond_the_data(p):
    x = np.random.default_rng(1).lognormal(size=2000)
    for wrap, statistic in [
        (np.array, bl.statistics.quantile(p)),
        (np.array, lambda v, axis: np.percentile(v, 100 * p, axis=axis)),
        (lambda v: pd.DataFrame({"v": v}), lambda d: d.v.quantile(p)),
    ]:
        res = bl.bootstrap(wrap(x[:200]), statistic, n_resamples=299, rng=0)
        with warns(f"more than {1 - 0.99**200:.0%} of the time, and more resamples cannot help"):
            res.interval("percentile")
        res.interval("percentile", alternative="greater" if p > 0.5 else "less")
        bl.bootstrap(wrap(x), statistic, n_resamples=299, rng=0).interval("percentile")


def test_a_statistic_that_is_large_either_way():
    groups = [1, 5, 9, 13], [2, 6, 8, 12.1], [3, 4, 10, 11]

    def f(*samples, axis):
        return stats.f_oneway(*samples, axis=axis).statistic

    def squared(x, y):
        return np.corrcoef(x, y)[0, 1] ** 2

    for call in [
        functools.partial(bl.permutation_test, groups, f),
        functools.partial(bl.bootstrap_test, groups, f, "pooled"),
        functools.partial(bl.bootstrap_test, X, lambda x: abs(x.mean() - 1), "shifted", mean=1),
        functools.partial(bl.permutation_test, (X, Y), squared, permutation_type="pairings"),
        functools.partial(
            bl.permutation_test, X, lambda x: x.mean() ** 2, permutation_type="samples"
        ),
    ]:
        with warns("alternative='greater'"):
            call(**FEW)
        call(alternative="greater", **FEW)
    bl.permutation_test((X, X + 1), lambda x, y: x.var() / y.var(), **FEW)


def test_series_that_lost_different_rows():
    x, y = pd.Series(X).drop(3), pd.Series(Y).drop(30)
    with warns("same index labels.*lost rows"):
        bl.bootstrap((x, y), bl.statistics.correlation, paired=True, **FEW)
    bl.bootstrap((x, y.reset_index(drop=True)), bl.statistics.correlation, paired=True, **FEW)


def test_entries_that_change_places():
    d = pd.DataFrame({"g": np.arange(40) % 3, "y": Y})
    with warns("entries change places"):
        bl.bootstrap(d, lambda d: d.groupby("g", sort=False).y.mean().to_numpy(), **FEW)
    bl.bootstrap(d, lambda d: d.groupby("g").y.mean().to_numpy(), **FEW)
    with warns("its sign changes"):
        two = d.assign(g=d.g == 0, y=Y + 3 * (d.g == 0))
        bl.bootstrap(two, lambda d: d.groupby("g", sort=False).y.mean().diff().iloc[1], **FEW)


def test_a_coefficient_that_changes_its_meaning_with_no_label_to_show_it():
    g = np.repeat(list("abc"), [2, 18, 20])
    d = pd.DataFrame({"g": g, "y": 5.0 * (g != "a") + X / 5})

    def last_against_first(d):
        means = d.groupby("g").y.mean()
        return means.iloc[-1] - means.iloc[0]

    with warns("Only 2 row.*'g' = a.*Stratified"):
        bl.bootstrap(d, last_against_first, **FEW)
    assert (
        bl.bootstrap(d, last_against_first, scheme=bl.schemes.Stratified("g"), **FEW).standard_error
        < 0.2
    )
    bl.bootstrap(d, lambda d: d.y.mean(), **FEW)
