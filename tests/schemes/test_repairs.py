"""Smoothing, m out of n and subsampling; and what every scheme with a world of its own owes."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import bootlib as bl
from bootlib.schemes import MOutOfN, Parametric, Smoothed, Subsampling

X = np.array([1, 2, 3, 4, 5, 7, 9, 14, 22, 60.0])
#: Four Monte Carlo errors of a standard deviation at B = 9,999, for a kurtosis of up to 5.
SD_RTOL = 4 / np.sqrt(9999)


def exponential(mean, n, rng):
    return rng.exponential(mean, n)


every_scheme = pytest.mark.parametrize(
    "scheme",
    [
        Parametric("gamma"),
        Parametric(stats.logistic),
        Parametric(fit=np.mean, simulate=exponential),
        Smoothed(),
        MOutOfN(),
        Subsampling(),
    ],
    ids=repr,
)


def run(data, statistic, scheme, size=9999, **options):
    return bl.bootstrap(data, statistic, scheme=scheme, n_resamples=size, rng=0, **options)


@pytest.mark.parametrize("rescale", [False, True])
def test_smoothed_values_come_from_the_kernel_estimate(rescale):
    shrink = X.std() / np.hypot(X.std(), 12) if rescale else 1
    mixture = stats.norm(X.mean() + shrink * (X - X.mean()), shrink * 12)
    res = run(X, lambda x, axis: x, Smoothed(12, rescale), 1999)
    values = res.replicates.ravel()
    assert stats.kstest(values, lambda v: mixture.cdf(v[:, None]).mean(axis=1)).pvalue > 0.001
    middle = run(X, np.median, Smoothed(12, rescale), 99).parameter
    assert mixture.cdf(middle).mean() == pytest.approx(0.5, abs=1e-4)


def test_the_default_bandwidth_is_silvermans():
    right = 0.9 * stats.iqr(X) / 1.34 * 10**-0.2
    assert run(X, np.mean, Smoothed(), 99).scheme.bandwidth == pytest.approx(right)
    tied = [3] * 9 + [5]
    right = 0.9 * np.std(tied, ddof=1) * 10**-0.2
    assert run(tied, np.mean, Smoothed(), 99).scheme.bandwidth == pytest.approx(right)


@pytest.mark.parametrize("scheme", [Smoothed(), Parametric("normal")], ids=repr)
@pytest.mark.parametrize("statistic", [np.max, np.min, np.ptp])
def test_an_interval_for_an_endpoint_that_the_world_lacks_is_warned_of(scheme, statistic):
    res = run(np.arange(10), statistic, scheme, 999)
    with pytest.warns(bl.BootstrapWarning, match="no end.*MOutOfN"):
        res.interval("basic")
    assert "no endpoint" in res.diagnose().kinds


@pytest.mark.parametrize(
    ("data", "statistic", "scheme"),
    [
        (X, np.min, Parametric("exponential")),
        ([4] * 8, np.mean, Parametric("exponential")),
        ([1, 2, 3], np.median, Smoothed()),
    ],
)
def test_other_intervals_are_not(data, statistic, scheme):
    assert run(data, statistic, scheme, 999).interval("basic").warnings == ()


@pytest.mark.parametrize("m", [2, 5, 8])
@pytest.mark.parametrize(("scheme", "ddof"), [(MOutOfN, 0), (Subsampling, 1)])
def test_rescaling_gives_the_standard_error_of_a_mean_at_any_m(scheme, ddof, m):
    res = run(X, np.mean, scheme(m))
    assert res.standard_error == pytest.approx(X.std(ddof=ddof) / np.sqrt(10), rel=SD_RTOL)
    assert res.errors.std(ddof=1) == pytest.approx(res.standard_error)
    assert_allclose(
        res.interval("basic", 0.9),
        X.mean() - np.quantile(res.errors, [0.95, 0.05], method="weibull"),
    )


def test_subsamples_are_distinct_cases_in_random_order():
    def first_and_distinct(x):
        return x[0], len(set(x))

    first, distinct = run(np.arange(6), first_and_distinct, Subsampling(4), 999).replicates.T
    assert (distinct == 4).all()
    assert stats.chisquare(np.bincount(first.astype(int))).pvalue > 0.001


@pytest.mark.parametrize("scheme", [MOutOfN, Subsampling])
def test_fewer_cases_repair_the_uniform_maximum(scheme):
    def covered(scheme):
        table = bl.coverage(
            stats.uniform(),
            np.max,
            1.0,
            n=400,
            methods=["basic"],
            confidence_level=0.9,
            scheme=scheme,
            n_resamples=199,
            n_simulations=300,
            rng=0,
        )
        return table["coverage"].iloc[0]

    # The atom of m / n = 2.5% is below the tail, so the limit is near the nominal 90%.
    error = np.sqrt(0.9 * 0.1 / 300)
    assert covered(scheme(10, rate=1)) == pytest.approx(0.9, abs=4 * error)
    assert covered(scheme(10)) < 0.9 - 4 * error


@pytest.mark.parametrize("scheme", [MOutOfN, Subsampling])
def test_fewer_cases_keep_rows_together(scheme):
    frame = pd.DataFrame({"x": X, "text": X.astype(str)}, index=X[::-1])
    by_frame = run(frame, lambda d: (d.x + d.text.astype(float)).mean(), scheme(4), 20)
    matrix = np.column_stack([X] * 3)
    by_pair = run((matrix, X), lambda a, b: (a[:, 2] + b).mean(), scheme(4), 20, paired=True)
    alone = run(2 * X, np.mean, scheme(4), 20)
    assert_allclose(by_pair.replicates, alone.replicates)
    assert_allclose(by_frame.replicates, alone.replicates)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MOutOfN(0), "at least 1"),
        (lambda: MOutOfN(0.5), "whole number"),
        (lambda: Subsampling(3, rate=0), "above 0"),
        (lambda: Smoothed(-1), "0 or more"),
        (lambda: Smoothed(rescale="no"), "True or False"),
        (lambda: run(X, np.mean, Subsampling(10)), "smaller m"),
        (lambda: run((X, X[:6]), bl.statistics.ratio, MOutOfN(3)), "different factors"),
        (lambda: run(np.ones((5, 2)), np.mean, Smoothed()), "one column"),
        (lambda: run(X, np.mean, MOutOfN()).interval("bca"), "here: 'normal', 'basic'.$"),
        (lambda: run(X, np.mean, MOutOfN(), variance=np.var).interval("studentized"), "as large"),
        (lambda: run(X, np.mean, Smoothed()).interval("bca"), "not valid for smoothed"),
    ],
)
def test_misuse_is_explained(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.parametrize("scheme", [Smoothed(), Smoothed(1), MOutOfN(), Subsampling()], ids=repr)
def test_constant_data_give_a_point_and_a_warning(scheme):
    with pytest.warns(bl.BootstrapWarning, match="same value"):
        assert tuple(run([4] * 8, np.mean, scheme, 99).interval()) == (4, 4)


@every_scheme
def test_a_seed_gives_the_same_replicates_however_they_are_run(scheme):
    if scheme.name == "parametric":  # Workers cannot import this file, but can be sent a lambda.
        scheme = Parametric(fit=np.mean, simulate=lambda mean, n, rng: rng.exponential(mean, n))
    long = run(X, np.mean, scheme, 1100).replicates
    assert_array_equal(run(X, np.mean, scheme, 100).replicates, long[:100])
    assert_array_equal(run(X, lambda x: x.mean(), scheme, 1100, workers=2).replicates, long)


@every_scheme
def test_a_result_survives_pickling(scheme):
    res = run(X, np.mean, scheme, 1999)
    copy = pickle.loads(pickle.dumps(res))
    assert tuple(copy.interval(None, 0.8)) == tuple(res.interval(None, 0.8))
    assert repr(copy) == repr(res)


@every_scheme
@pytest.mark.parametrize(
    ("data", "scale"),
    [(X * 1e110, 1e110), (X * 1e-110, 1e-110), ((X * 1e13).astype(np.float32), 1e13)],
    ids=["huge", "tiny", "float32"],
)
def test_intervals_scale_with_the_data(scheme, data, scale):
    scaled, plain = (run(x, np.mean, scheme, 499).interval(None, 0.8) for x in (data, X))
    assert_allclose(np.array(scaled) / scale, plain, 1e-5)


@every_scheme
def test_the_form_of_the_data_and_sorting_in_place_change_nothing(scheme):
    def middle(x):
        x.sort()
        return np.median(x)

    x = X[::-1].copy()
    right = run(x, np.median, scheme, 99).errors
    assert_array_equal(run(x, middle, scheme, 99).errors, right)
    assert_array_equal(x, X[::-1])
    for data in (x.astype(np.uint8), pd.Series([*x, None], index=range(11, 0, -1), dtype="Int64")):
        assert_array_equal(run(data, np.median, scheme, 99, nan_policy="omit").errors, right)


def test_the_order_within_a_subsample_does_not_depend_on_how_numpy_partitions():
    sample, scheme = bl.schemes.Sample((np.arange(300.0),)), bl.schemes.Subsampling(100)
    rng = np.random.default_rng(0)
    rows = rng.permuted(np.sort(rng.random((5, 300)).argsort()[:, :100]), axis=1)
    assert np.array_equal(scheme.draw(sample, 5, np.random.default_rng(0))[0], rows)
