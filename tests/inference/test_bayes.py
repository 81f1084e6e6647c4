"""The Bayesian bootstrap and the weighted statistics."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bootlib as bl
from bootlib import statistics

X = np.array([1, 2, 3, 4, 5, 7, 9, 14, 22, 60.0])
Y = np.array([3, 1, 4, 1, 5, 9, 2, 6, 5, 8.0])


def run(data, statistic, n_resamples=40_000, **options):
    return bl.bayesian_bootstrap(data, statistic, n_resamples=n_resamples, rng=0, **options)


@pytest.mark.parametrize(
    ("data", "statistic", "paired", "exact"),
    [
        (X, np.average, False, X.var() / 11),
        (X, statistics.mean, False, X.var() / 11),
        ((X, Y), statistics.mean_difference, True, np.var(X - Y) / 11),
        ((X, X[:4] * 9), statistics.mean_difference, False, X.var() / 11 + np.var(X[:4] * 9) / 5),
    ],
)
def test_the_exact_posterior_mean_and_variance(data, statistic, paired, exact):
    res = run(data, statistic, paired=paired)
    squares = (res.replicates - res.estimate) ** 2
    assert squares.mean() == pytest.approx(exact, abs=4 * stats.sem(squares))
    assert abs(res.bias) < 4 * stats.sem(res.replicates)


@pytest.mark.parametrize(
    ("statistic", "p"), [(statistics.median, 0.5), (statistics.quantile(0.3), 0.3)]
)
def test_the_exact_posterior_of_a_quantile(statistic, p):
    # The CDF's n - 1 steps lie at uniform points, and those below p are binomial.
    shares = np.mean(run(X[::-1], statistic).replicates[:, None] == X, axis=0)
    assert shares == pytest.approx(stats.binom.pmf(np.arange(10), 9, p), abs=0.009)


def test_a_proportion_has_a_beta_credible_interval():
    res = run(X > 8, np.average)
    found = res.interval(confidence_level=0.9)
    assert found.method == "credible"
    assert list(found) == pytest.approx(stats.beta(4, 6).interval(0.9), abs=0.007)
    assert "posterior sd" in repr(res)


@pytest.mark.parametrize(
    ("statistic", "data"),
    [
        (statistics.mean, (X,)),
        (statistics.variance, (X,)),
        (statistics.std, (X,)),
        (statistics.median, (Y,)),
        (statistics.mean_difference, (X, Y)),
        (statistics.ratio, (X, Y)),
        (statistics.correlation, (X, Y)),
    ],
)
def test_whole_weights_are_repeats(statistic, data):
    for counts in np.random.default_rng(0).integers(4, size=(20, 10)):
        expected = statistic(*(np.repeat(x, counts) for x in data))
        assert statistic(*data, weights=counts) == pytest.approx(expected)


def test_a_weighted_trimmed_mean_ignores_what_it_trims():
    x, counts = np.array([-1e20, 1, 2, 3, 1e20]), [1, 3, 1, 3, 2]
    expected = stats.trim_mean(np.repeat(x, counts), 0.2)
    assert statistics.trimmed_mean(0.2)(x, weights=counts) == pytest.approx(expected)


def test_equal_weights_give_the_median_of_a_large_sample():
    assert statistics.median(np.arange(300_000), weights=np.ones(300_000)) == 149_999.5


def test_a_constant_has_no_weighted_correlation():
    assert np.isnan(statistics.correlation([0.1] * 3, [1, 2, 3], weights=[1, 2, 4]))


@pytest.mark.parametrize("weights", [[1, 2], [1, -1, 1], [0, 0, 0], [1, np.nan, 1]])
def test_bad_weights(weights):
    with pytest.raises(ValueError, match="weights"):
        statistics.mean([1, 2, 3], weights=weights)


def test_a_statistic_without_weights_is_shown_how():
    with pytest.raises(TypeError, match=r"def statistic\(x, weights\):\n +return np.average"):
        run(X, np.mean)
    with pytest.raises(TypeError, match=r"weights=weights\[0\]"):
        run((X, Y), lambda x, y: 0)
    with pytest.warns(bl.BootstrapWarning, match="ignores its weights"):
        run(X, lambda x, weights: x.mean(), 19)


def test_a_statistic_that_mixes_up_the_weights_of_a_batch_is_called_singly():
    def first_line_only(x, weights, axis):
        order = np.argsort(x, axis)
        return np.sum(np.take_along_axis(x, order, axis) * np.take(weights, order), axis)

    res = run(Y, first_line_only, 99)
    assert res.estimate == pytest.approx(Y.mean())
    assert res.replicates == pytest.approx(run(Y, np.average, 99).replicates)


def test_tables_and_omitted_rows_keep_their_weights_aligned():
    table = pd.DataFrame({"x": [np.nan, *X], "text": "a"}, index=range(11, 0, -1))
    res = run(table, lambda t, weights: (t.x * weights).sum(), 19, nan_policy="omit")
    assert res.n_omitted == 1
    assert res.replicates == pytest.approx(run(X, np.average, 19).replicates)
    both = run(np.c_[X, -X], statistics.mean, 19).replicates
    assert both == pytest.approx(np.c_[res.replicates, -res.replicates])


def test_independent_series_of_unequal_lengths_keep_their_own_indexes():
    mouse, gap = bl.datasets.load("mouse"), bl.statistics.mean_difference
    groups = tuple(days for _, days in mouse.groupby("group").days)
    own, plain = (
        bl.bayesian_bootstrap(data, gap, n_resamples=99, rng=0).replicates
        for data in (groups, tuple(map(np.array, groups)))
    )
    assert np.array_equal(own, plain)
