"""The bootstrap world's parameter, the errors measured from it, and corrections for bias."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import bootlib as bl
from bootlib.schemes import MOutOfN, Parametric, Smoothed

X = np.array([1, 2, 3, 4, 5, 7, 9, 14, 22, 60.0])
TRIMMED = bl.statistics.trimmed_mean(0.2)


# No resample of a balanced sample of two values has a larger variance.
@pytest.mark.filterwarnings("ignore:No resample takes")
def test_the_plug_in_variance_raw_and_corrected_once_and_twice():
    # Given any sample, the three average 1, 1.1 and 1.11 times its plug-in variance, which itself
    # averages 0.9 of the truth. So one sample with exactly that variance stands for them all, and
    # one of two values, whose kurtosis is least, has the least Monte Carlo error.
    x, runs = np.sqrt(0.9) * np.tile([-1, 1], 5), 20
    results = [bl.bootstrap(x, np.var, n_resamples=3000, rng=seed) for seed in range(runs)]
    found = np.array([[r.estimate, r.corrected(), r.corrected(2, n_inner=4)] for r in results])
    error = found.std(axis=0, ddof=1) / np.sqrt(runs)
    assert (np.abs(found.mean(axis=0) - [0.9, 0.99, 0.999]) <= 4 * error + 1e-12).all()
    assert 4 * error.max() < 0.009


def test_a_second_correction_under_a_normal_model():
    size = 9999
    res = bl.bootstrap(X[:4], np.var, scheme=Parametric("normal"), n_resamples=size, rng=0)
    # The variance of 3 t* - t** about its mean, over t², is below 2 at n = 4.
    right = 1 + 1 / 4 + 1 / 16
    assert res.corrected(2) / res.estimate == pytest.approx(right, abs=4 * np.sqrt(2 / size))


def test_bias_against_another_parameter_is_that_of_all_resamples():
    x = np.array([1, 2, 4, 9, 30.0])
    every = stats.trim_mean(list(itertools.product(x, repeat=5)), 0.2, axis=1)
    exact = bl.exact_bootstrap(x, TRIMMED)
    res = bl.bootstrap(x, TRIMMED, parameter=np.mean, rng=0)
    assert (res.estimate, res.parameter) == (exact.estimate, x.mean())
    assert res.bias == pytest.approx(every.mean() - x.mean(), abs=4 * every.std() / 100)
    assert_array_equal(res.errors, res.replicates - x.mean())
    assert res.corrected() == res.estimate - res.bias
    found = res.interval(None, 0.9)
    assert_allclose(found, res.estimate - np.quantile(res.errors, [0.95, 0.05], method="weibull"))
    for method in ("percentile", "bc", "bca", "expanded", "calibrated"):
        with pytest.raises(ValueError, match="the two differ"):
            res.interval(method)


def test_an_unbiased_estimator_of_another_parameter_needs_no_correction():
    def unbiased(x, axis):
        return x.var(axis, ddof=1)

    res = bl.bootstrap(X[:5], unbiased, parameter=np.var, rng=0)
    error = res.standard_error / 100
    assert abs(res.bias) < 4 * error
    assert abs(res.corrected(2) - res.estimate) < 4 * 2.1 * error


def test_the_parameter_is_the_models_own():
    res = bl.bootstrap(X, lambda x: [x.mean(), np.median(x)], scheme=Parametric("gamma"), rng=0)
    assert_allclose(res.parameter, [X.mean(), res.scheme.model.distribution.median()])
    assert_allclose(res.errors.mean(axis=0), res.bias)
    assert res.interval().method == "basic"


def test_the_parameter_is_found_for_a_large_sample_too():
    x, top = np.random.default_rng(0).gamma(2, size=50_000), bl.statistics.quantile(0.95)
    res = bl.bootstrap(x, top, scheme=Parametric("normal"), n_resamples=50, rng=0)
    right = stats.norm.ppf(0.95, x.mean(), x.std())
    assert res.parameter == pytest.approx(right, abs=res.standard_error / 20)


def test_a_parameter_beyond_the_replicates_is_found_for_an_endpoint():
    res = bl.bootstrap(X / 100, np.max, scheme=Parametric(stats.uniform()), n_resamples=999, rng=0)
    assert res.parameter == pytest.approx(1, abs=1 / 4095)


@pytest.mark.parametrize("scheme", [Parametric("normal"), Smoothed()], ids=repr)
@pytest.mark.parametrize(
    "statistic",
    [np.sum, np.max, stats.sem, lambda x: x.var() / len(x), lambda x: x @ np.arange(10)],
    ids=["sum", "max", "standard error", "variance of the mean", "size 10 only"],
)
def test_a_statistic_that_depends_on_n_keeps_its_estimate(scheme, statistic):
    res = bl.bootstrap(X, statistic, scheme=scheme, n_resamples=999, rng=0)
    assert res.parameter == res.estimate


@pytest.mark.parametrize(
    ("statistic", "options", "order", "message"),
    [
        (np.mean, {}, 3, "1 or 2"),
        (np.mean, {"scheme": MOutOfN(4)}, 2, "4 out of n cannot"),
        (np.median, {"scheme": Parametric("gamma")}, 2, "parameter="),
        (np.mean, {"parameter": 3.0}, 1, "parameter must be a function"),
        (np.mean, {"parameter": lambda x: x[:2]}, 1, "one parameter for each entry"),
    ],
)
def test_misuse_is_explained(statistic, options, order, message):
    with pytest.raises((ValueError, TypeError), match=message):
        bl.bootstrap(X, statistic, n_resamples=99, rng=0, **options).corrected(order)


def test_plots_show_the_parameter_and_the_rescaled_replicates():
    ax = bl.bootstrap(X, TRIMMED, parameter=np.mean, n_resamples=99, rng=0).plot()
    marks = {line.get_label(): line.get_xdata()[0] for line in ax.lines}
    assert marks == {"parameter": X.mean(), "estimate": TRIMMED(X)}
    ax.clear()
    res = bl.bootstrap(X, np.max, scheme=MOutOfN(3, rate=1), n_resamples=999, rng=0)
    (spikes,) = res.plot(ax).collections
    assert_allclose([s[0, 0] for s in spikes.get_segments()], np.unique(60 + res.errors))
