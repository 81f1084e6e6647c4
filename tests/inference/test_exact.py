"""The exact bootstrap against a list of every ordered resample."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bootlib as bl

X = np.array([1, 2, 4, 9, 23.0])


def ordered_resamples(x):
    return np.array(list(itertools.product(x, repeat=len(x))))


@pytest.mark.parametrize(
    ("data", "statistic", "paired"),
    [
        ((X,), np.median, False),
        (([1, 1, 2, 7],), np.std, False),
        ((X[:3], X[1:]), bl.statistics.ratio, False),
        ((X[:4], X[:0:-1]), bl.statistics.ratio, True),
    ],
)
def test_the_distribution_is_that_of_all_ordered_resamples(data, statistic, paired):
    each = [ordered_resamples(x) for x in data]
    every = [
        statistic(*r) for r in (zip(*each, strict=True) if paired else itertools.product(*each))
    ]
    res = bl.exact_bootstrap(data, statistic, paired=paired)
    assert_allclose([res.estimate + res.bias, res.standard_error], [np.mean(every), np.std(every)])
    for value in np.unique(every) + 1e-9:
        share = res.probabilities[res.replicates < value].sum()
        assert share == pytest.approx(np.mean(every < value))


@pytest.mark.parametrize(
    "method", ["normal", "basic", "percentile", "expanded", "bc", "bca", "studentized"]
)
def test_intervals_are_those_of_all_ordered_resamples(method):
    def quantile(values, p):
        return np.quantile(values, p, method="inverted_cdf")

    every, estimate, p = ordered_resamples(X), X.mean(), np.array([0.1, 0.9])
    t, z = every.mean(axis=1), stats.norm.ppf(p)
    z0 = stats.norm.ppf(np.mean(t < estimate) + np.mean(t == estimate) / 2)
    a = stats.skew(X) / 6 / 5**0.5
    with np.errstate(divide="ignore"):
        pivots = (t - estimate) / every.std(axis=1)
    right = {
        "normal": estimate + z * t.std(),
        "basic": 2 * estimate - quantile(t, 1 - p),
        "percentile": quantile(t, p),
        "expanded": quantile(t, stats.norm.cdf((5 / 4) ** 0.5 * stats.t.ppf(p, 4))),
        "bc": quantile(t, stats.norm.cdf(2 * z0 + z)),
        "bca": quantile(t, stats.norm.cdf(z0 + (z0 + z) / (1 - a * (z0 + z)))),
        "studentized": estimate - quantile(pivots, 1 - p) * X.std(),
    }
    found = bl.exact_bootstrap(X, np.mean).interval(method, 0.8)
    assert_allclose(tuple(found), right[method])
    assert found.mc_error == (0, 0)


def test_simulation_draws_from_the_exact_distribution():
    exact = bl.exact_bootstrap([1, 10, 100], np.sum)
    drawn = bl.bootstrap([1, 10, 100], np.sum, rng=0).replicates
    counts = [np.sum(drawn == value) for value in exact.replicates]
    assert stats.chisquare(counts, 9999 * exact.probabilities).pvalue > 1e-4


def test_undefined_resamples_count_by_their_probability():
    with pytest.warns(bl.BootstrapWarning, match=r"3 of 10 resamples \(11.1%\)"):
        res = bl.exact_bootstrap([1, 2, 6], lambda v: v.mean() if np.ptp(v) else np.nan)
    assert res.bias == pytest.approx(0)


@pytest.mark.parametrize(("data", "statistic"), [([4] * 4, np.mean), (X, np.min)])
def test_degenerate_distributions_are_warned_of(data, statistic):
    with pytest.warns(bl.BootstrapWarning, match="same value|unreliable"):
        assert bl.exact_bootstrap(data, statistic).interval("bca").low == min(data)


@pytest.mark.parametrize(
    ("data", "statistic", "message"),
    [
        (range(13), np.mean, "limit of 2,000,000"),
        (range(100_000), np.mean, "limit of 2,000,000"),
        ((range(8), range(8)), bl.statistics.ratio, "n = 8 and 8"),
        (X, lambda v: v[0], "shuffled"),
        (X + 1e9, lambda v: v[0], "shuffled"),
        ((X, X), lambda x, y: x @ y, "paired=True"),
    ],
)
def test_what_cannot_be_listed_is_refused(data, statistic, message):
    with pytest.raises(ValueError, match=message):
        bl.exact_bootstrap(data, statistic)


@pytest.mark.parametrize("method", ["studentized", "calibrated"])
def test_an_inner_bootstrap_is_refused(method):
    with pytest.raises(ValueError, match=r"would not be exact.*Valid here: 'normal'"):
        bl.exact_bootstrap(X, np.median).interval(method)
