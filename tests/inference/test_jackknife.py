"""The jackknife and jackknife-after-bootstrap, against closed forms and brute force."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import bootlib as bl

X = np.array([1, 2, 3, 4, 5, 7, 9, 14, 22, 60.0])
Y = np.array([3, 1, 4, 1, 5, 9, 2, 6, 5, 8.0])


@pytest.mark.filterwarnings("ignore:The values are all equal")
@settings(derandomize=True, deadline=None, database=None, max_examples=30)
@given(st.lists(st.integers(-50, 50), min_size=2, max_size=15))
def test_the_jackknife_gives_the_textbook_error_and_unbiased_variance(x):
    res = bl.jackknife(x, lambda x: [x.mean(), x.var()])
    assert_allclose(res.standard_error[0], np.std(x, ddof=1) / np.sqrt(len(x)), atol=1e-10)
    assert_allclose(res.estimate - res.bias, [np.mean(x), np.var(x, ddof=1)], atol=1e-9)


@pytest.mark.parametrize("workers", [1, 2])
def test_pairs_are_left_out_together(workers):
    res = bl.jackknife((X, Y), bl.statistics.ratio, paired=True, workers=workers)
    right = (X.sum() - X) / (Y.sum() - Y)
    assert_allclose(res.replicates, right)
    assert_allclose(
        [res.standard_error, res.bias], [3 * right.std(), 9 * (right.mean() - 127 / 44)]
    )


def test_independent_samples_add_their_parts():
    res = bl.jackknife((X, Y[:4]), lambda x, y: [x.mean() - y.mean(), x.var() + y.var()])
    assert [values.shape for values in res.replicates] == [(10, 2), (4, 2)]
    assert_allclose(res.standard_error[0], np.hypot(stats.sem(X), stats.sem(Y[:4])))
    assert_allclose((res.estimate - res.bias)[1], X.var(ddof=1) + Y[:4].var(ddof=1))


def test_a_table_a_constant_entry_and_markup():
    frame = pd.DataFrame({"<b>x</b>": X, "flat": 0.1, "text": "a"}, index=Y)
    res = bl.jackknife(frame, lambda d: d.mean(numeric_only=True))
    assert_allclose(res.standard_error, [stats.sem(X), 0])
    assert "&lt;b&gt;x&lt;/b&gt;" in res._repr_html_()


def test_an_undefined_replicate_is_an_error():
    with pytest.raises(ValueError, match="undefined when any one of 1 case"):
        bl.jackknife(([0, 0, 0, 1], Y[:4]), bl.statistics.correlation, paired=True)


@pytest.mark.parametrize("statistic", [np.mean, bl.statistics.median])
def test_each_case_is_described_by_the_resamples_that_lack_it(statistic):
    with pytest.warns(bl.BootstrapWarning, match="No resample"):
        drawn = bl.bootstrap(X, lambda x, axis: x, n_resamples=1500, rng=0).replicates
    res = bl.bootstrap(X, statistic, n_resamples=1500, rng=0)
    table = bl.jackknife_after_bootstrap(res).table
    for case, value in enumerate(X):
        t = statistic(drawn[(drawn != value).all(axis=1)], axis=1)
        points = np.quantile(t - t.mean(), [0.05, 0.5, 0.95], method="weibull")
        assert_allclose(table.iloc[case, 1:], [len(t), t.mean(), t.std(ddof=1), *points])
    assert_allclose(table["influence"], stats.zscore(-table["mean"], ddof=1))


def test_those_resamples_are_a_bootstrap_of_the_other_cases():
    res = bl.bootstrap((X, Y), bl.statistics.mean_difference, paired=True, rng=0, workers=2)
    table = bl.jackknife_after_bootstrap(res).table
    others = np.array([np.delete(X - Y, case) for case in range(10)])
    se, count = others.std(axis=1) / np.sqrt(10), table["n_resamples"]
    assert (np.abs(table["mean"] - others.mean(axis=1)) < 4 * se / np.sqrt(count)).all()
    assert_allclose(table["standard_error"], se, 4 * np.sqrt(0.6 / count.min()))


@pytest.mark.parametrize("scale", [1, 1e200])
def test_the_plot_marks_the_case_that_matters_and_shows_labels_as_typed(scale):
    frame = pd.DataFrame({"y": Y, "$a_$": X * scale})
    res = bl.bootstrap(frame, lambda d: d.mean(), n_resamples=200, rng=0)
    found = bl.jackknife_after_bootstrap(res, "$a_$")
    ax = found.plot(n_marked=1)
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.texts] == ["9"]
    assert ax.get_ylabel().endswith("$a_$")
    assert_array_equal(ax.lines[-1].get_ydata(), found.table.sort_values("influence")["95%"])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: X, "result of bootstrap"),
        (lambda: bl.exact_bootstrap(X[:4], np.mean), "ordinary scheme"),
        (lambda: bl.bootstrap(X, np.mean, scheme=bl.schemes.Smoothed()), "ordinary scheme"),
        (lambda: bl.bootstrap((X, Y), bl.statistics.ratio), "one sample"),
        (lambda: bl.bootstrap(X, np.mean, n_resamples=50), "at least 200"),
        (lambda: bl.bootstrap(X, bl.statistics.mle("normal")), "component=0"),
    ],
)
def test_what_it_cannot_examine_is_explained(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        bl.jackknife_after_bootstrap(make())
