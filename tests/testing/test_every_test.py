"""What all tests share: streams, hard inputs, and the result's summary and plot."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import bootlib as bl
from bootlib._core.diagnostics import Note, in_words

gap = bl.statistics.mean_difference
X = np.array([1, 2, 3, 4, 5, 7, 9, 14, 22, 60.0])
Y = np.array([2, 6, 8, 11, 13, 17, 19, 23, 29, 31.0])
TESTS = {
    "permutation": lambda x, **options: bl.permutation_test((x, Y), gap, **options),
    "pooled": lambda x, **options: bl.bootstrap_test((x, Y), gap, "pooled", **options),
    "shifted": lambda x, **options: bl.bootstrap_test((x, Y), gap, "shifted", **options),
    "comparison": lambda x, **options: bl.compare_distributions((x, Y), **options),
    "fit": partial(bl.goodness_of_fit, family="gamma"),
    "modes": bl.modality_test,
}


@pytest.fixture(params=TESTS)
def run(request):
    return partial(TESTS[request.param], n_resamples=40, rng=0)


def test_a_short_run_is_the_start_of_a_long_one_on_any_workers(run):
    long = run(X, n_resamples=1030, workers=2).null_distribution
    assert_array_equal(run(X).null_distribution, long[:40])
    assert not np.array_equal(run(X, rng=1).null_distribution, long[:40])


def test_workers_change_no_listing_lambda_or_double_bootstrap():
    def found(workers):
        options = {"statistic": lambda x, y: x.max() - y.min(), "rng": 0, "workers": workers}
        listed = bl.permutation_test((X[:6], Y[:7]), **options)
        test = bl.bootstrap_test((X, Y), null="shifted", n_resamples=99, **options)
        adjusted = test.adjusted(n_outer=40, n_inner=9)
        return np.concatenate([each.null_distribution for each in (listed, test, adjusted)])

    assert_array_equal(found(2), found(1))


def test_a_result_can_be_pickled(run):
    test = run(X)
    copy = pickle.loads(pickle.dumps(test))
    assert repr(copy) == repr(test)
    assert_array_equal(copy.null_distribution, test.null_distribution)


def test_the_form_of_the_data_does_not_matter(run):
    for x in (X.tolist(), np.uint8(X), np.float32(X), pd.Series(X, index=Y[::-1])):
        assert_array_equal(run(x).null_distribution, run(X).null_distribution)


def test_missing_values_are_counted_or_omitted(run):
    x = [None, *X, np.inf, pd.NA]
    with pytest.raises(ValueError, match="3 missing or infinite"):
        run(x)
    test = run(x, nan_policy="omit")
    assert_array_equal(test.null_distribution, run(X).null_distribution)
    assert "3 incomplete row(s) omitted" in repr(test)


@pytest.mark.parametrize("name", ["fit", "modes"])
def test_a_sample_in_a_tuple_has_nothing_omitted(name):
    assert "omitted" not in repr(TESTS[name]((X,), nan_policy="omit", n_resamples=9, rng=0))


def test_scale_does_not_matter_to_a_bootstrap_test():
    for null in ("pooled", "shifted"):
        plain, *others = (
            bl.bootstrap_test((X * s, Y * s), gap, null, rng=0).pvalue for s in (1, 1e110, 1e-110)
        )
        assert others == [plain, plain]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([], {}, "empty"),
        ([1], {}, "at least 2"),
        (["a", "b"], {}, "text"),
        (X, {"n_resamples": 0}, "at least 2"),
        (X, {"n_resamples": 10**12}, "limit of 100,000,000"),
        (X, {"workers": 0}, "workers must be"),
    ],
)
def test_mistakes_are_named(run, data, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run(data, **options)


@pytest.mark.parametrize("name", TESTS)
def test_a_large_sample(name):
    x = np.random.default_rng(0).gamma(3, size=100_000)
    assert np.isfinite(TESTS[name](x, n_resamples=3, rng=0).null_distribution).all()


@pytest.mark.parametrize("name", TESTS)
def test_no_p_value_is_zero(name):
    x = np.concatenate([np.linspace(1000, 1001, 30), np.linspace(1100, 1101, 30)])
    sides = 2 if name in ("permutation", "pooled", "shifted") else 1
    assert TESTS[name](x, n_resamples=99, rng=0).pvalue == sides / 100


@pytest.mark.parametrize("name", ["permutation", "pooled", "comparison"])
def test_constant_data_give_a_p_value_of_one_and_a_warning(name):
    function = {
        "permutation": partial(bl.permutation_test, statistic=gap),
        "pooled": partial(bl.bootstrap_test, statistic=gap, null="pooled"),
        "comparison": bl.compare_distributions,
    }[name]
    with pytest.warns(bl.BootstrapWarning, match="Every resample gives the same"):
        assert function(([0.1] * 3, [0.1] * 5), rng=0).pvalue == 1


@pytest.mark.parametrize("alternative", ["less", "two-sided"])
def test_the_monte_carlo_error_is_the_spread_over_seeds(alternative):
    options = {"alternative": alternative, "n_resamples": 199}
    tests = [TESTS["permutation"](X - 4, rng=seed, **options) for seed in range(200)]
    spread = np.std([test.pvalue for test in tests], ddof=1)
    claimed = np.mean([test.mc_error for test in tests])
    assert spread == pytest.approx(claimed, rel=4 / np.sqrt(2 * 199))


def test_critical_values_need_a_level_and_enough_resamples(run):
    test = run(X, n_resamples=20)
    with pytest.warns(bl.BootstrapWarning, match="n_resamples=99 "):
        assert test.critical_value(0.99) == test.null_distribution.max()
    with pytest.raises(ValueError, match=r"write 0\.95"):
        test.critical_value(95)


def test_the_plot_marks_the_observed_value(run):
    test = run(X)
    ax = test.plot()
    (line,) = (line for line in ax.lines if line.get_label() == "observed")
    assert line.get_xdata()[0] == test.statistic
    assert ax.get_xlim()[0] <= test.statistic <= ax.get_xlim()[1]
    assert test.plot(ax) is ax


def test_markup_in_a_name_is_shown_as_typed():
    def statistic(x, y):
        return x.sum()

    statistic.__name__ = "<b>$a_$</b>"
    test = bl.permutation_test((X[:3], Y[:3]), statistic)
    assert "&lt;b&gt;$a_$&lt;/b&gt;" in test._repr_html_()
    ax = test.plot()
    ax.figure.canvas.draw()
    assert ax.get_xlabel() == "<b>$a_$</b>"


def test_one_fault_in_many_entries_gives_one_warning():
    with pytest.warns(bl.BootstrapWarning, match=r"each of 30 entries \(1, 2, 3, \.\.\.\)") as seen:
        bl.bootstrap(X, lambda x: [x.mean(), *np.zeros(30)], n_resamples=99, rng=0)
    assert len(seen) == 1


def test_only_notes_that_say_the_same_are_merged():
    flat, low, other = "Here {what} is flat.", "Here {what} is low.", Note("design", "Other.")
    notes = [Note("k", flat, "'a'"), other, Note("k", low, "0"), Note("k", flat, "'b'"), other]
    assert in_words(notes) == (
        "Here each of 2 entries ('a', 'b') of the statistic is flat.",
        "Other.",
        "Here entry 0 of the statistic is low.",
    )
