"""Data on which intervals are apt to be NaN, or wrong without a word."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bootlib as bl

METHODS = ["normal", "basic", "percentile", "expanded", "bc", "bca", "studentized", "calibrated"]
X = np.array([1, 2, 3, 4, 5, 7, 9, 14, 22, 60.0])
S = bl.statistics
methods = pytest.mark.parametrize("method", METHODS)
# Results keep their warnings, and these tests read them there.
pytestmark = pytest.mark.filterwarnings("ignore::bootlib.BootstrapWarning")


def interval(data, statistic, method, level=0.9, **options):
    res = bl.bootstrap(data, statistic, **{"n_resamples": 199, "rng": 0, **options})
    return res.interval(method, level, n_inner=20 if method == "calibrated" else None)


def says(found, pattern):
    return any(re.search(pattern, message) for message in found.warnings)


@pytest.mark.parametrize("method", [None, *METHODS])
@pytest.mark.parametrize(
    ("data", "statistic", "value"),
    [
        ([4] * 8, np.mean, 4),
        (pd.Series([4] * 8, dtype="Int64"), S.median, 4),
        (np.ma.array([4] * 8), lambda v: v.mean(), 4),
        ([0.1] * 7, np.mean, np.mean([0.1] * 7)),
        ([0.1] * 7, S.std, 0),
        ([False] * 8, np.mean, 0),
    ],
)
def test_constant_data_give_a_point_and_a_warning(method, data, statistic, value):
    with pytest.warns(bl.BootstrapWarning, match="same value"):
        res = bl.bootstrap(data, statistic, n_resamples=99, rng=0)
    with pytest.warns(bl.BootstrapWarning, match="same value"):
        found = res.interval(method)
    assert (*found, *found.mc_error, res.standard_error) == (value, value, 0, 0, 0)


@pytest.mark.parametrize("median", [np.median, S.median])
def test_a_flat_jackknife_gives_bca_with_ties_counting_half(median):
    res = bl.bootstrap([1, 2, 3, 3, 3, 4, 9], median, rng=0)
    t = res.replicates
    z0 = stats.norm.ppf(np.mean(t < 3) + np.mean(t == 3) / 2)
    right = np.quantile(t, stats.norm.cdf(2 * z0 + stats.norm.ppf([0.025, 0.975])))
    assert tuple(res.interval("bca")) == tuple(right) == (2, 4)


@methods
@pytest.mark.parametrize(("statistic", "side"), [(np.min, "below"), (np.max, "above")])
def test_extremes_are_called_unreliable(method, statistic, side):
    found = interval(X, statistic, method)
    assert says(found, f"{side} its estimate.*unreliable.*m out of n")
    assert found.low <= found.high


@methods
def test_too_few_resamples_are_told_how_many_are_needed(method):
    found = interval(X, np.mean, method, 0.99, n_resamples=20)
    needed = re.search(r"20 resamples are too few.*n_resamples=(\d+)", " ".join(found.warnings))
    assert int(needed[1]) >= 199


@pytest.mark.parametrize(("size", "warned"), [(198, True), (199, False)])
def test_the_number_that_is_asked_for_is_enough(size, warned):
    assert says(interval(X, np.mean, "percentile", 0.99, n_resamples=size), "=199 ") == warned


@methods
def test_one_constant_entry_leaves_the_others_alone(method):
    found = interval(np.column_stack([np.full(10, 4), X]), np.mean, method)
    alone = interval(X, lambda v, axis: v.mean(axis), method)
    assert_allclose(tuple(found), [[4, alone.low], [4, alone.high]])
    assert_allclose(found.mc_error, np.column_stack([[0, 0], alone.mc_error]))
    assert says(found, "same value, 4, for entry 0")


@methods
@pytest.mark.parametrize("statistic", [np.mean, S.std, S.median, lambda v, axis: v.mean(axis)])
def test_intervals_scale_with_the_data(method, statistic):
    plain = interval(X, statistic, method)
    for scale in (1e110, 1e-200):
        scaled = interval(X * scale, statistic, method)
        assert_allclose(np.divide(tuple(scaled), scale), tuple(plain), rtol=1e-9)
    assert_allclose(np.divide(scaled.mc_error, scale), plain.mc_error, rtol=1e-6, atol=1e-12)
    # A power of two near 1e13 keeps float32 data exact, and their cubes still overflow.
    narrow = interval(X.astype(np.float32) * np.float32(2**43), statistic, method)
    assert_allclose(np.divide(tuple(narrow), 2**43), tuple(plain))


@methods
@pytest.mark.parametrize("statistic", [np.mean, lambda v, axis: v.mean(axis)])
def test_a_large_offset_only_shifts_the_interval(method, statistic):
    shifted = np.subtract(tuple(interval(X + 1e10, statistic, method)), 1e10)
    # Numbers near 1e10 are 2e-6 apart, and a pivot can multiply that some hundred times.
    assert_allclose(shifted, tuple(interval(X, statistic, method)), atol=1e-3)


def test_bc_commutes_with_a_transformation_that_makes_huge_outliers():
    # At B = 999 the levels are read between two replicates, so compare ranks.
    plain, huge = (
        bl.bootstrap(X, f, n_resamples=999, rng=0) for f in (np.std, lambda v: np.exp(4 * v.std()))
    )
    ranks = [np.searchsorted(np.sort(r.replicates), tuple(r.interval("bc"))) for r in (plain, huge)]
    assert_allclose(*ranks)


@methods
def test_undefined_replicates_are_left_out_of_every_interval(method):
    data = ([0, 0, 0, 0, 0, 0, 1, 1], [1, 2, 3, 4, 5, 7, 6, 8])
    with pytest.warns(bl.BootstrapWarning, match="undefined"):
        res = bl.bootstrap(data, S.correlation, paired=True, n_resamples=999, rng=0)
    # A resample fails if it misses both ones. The count is binomial.
    assert abs(res.n_failed - 999 * 0.75**8) < 4 * (999 * 0.1 * 0.9) ** 0.5
    found = res.interval(method, 0.8, n_inner=20 if method == "calibrated" else None)
    assert np.isfinite([*found, *found.mc_error]).all()
    assert found.low < res.estimate < found.high


@pytest.mark.parametrize(
    "statistic", [S.mean_difference, lambda x, y, axis: x.mean(axis) - y.mean(axis)]
)
def test_swapping_unequal_samples_mirrors_bca(statistic):
    y = np.random.default_rng(0).exponential(5, size=40)
    one, other = (interval(d, statistic, "bca", n_resamples=49_999) for d in [(X, y), (y, X)])
    # Four Monte Carlo errors of the difference of two runs with B = 49,999.
    allowed = 4 * np.hypot(one.mc_error, other.mc_error[::-1])
    assert (abs(np.add(tuple(one), tuple(other)[::-1])) < allowed).all()


@methods
@pytest.mark.parametrize("data", [[1, 2], [0] * 9 + [1], [0.1] * 9 + [60.1]])
def test_tiny_and_binary_samples_give_no_nan(method, data):
    found = interval(data, np.mean, method)
    assert found.low <= np.mean(data) <= found.high
    assert not np.isnan(found.mc_error).any()
    assert says(found, "unbounded") == (method == "studentized") == np.isinf(found.high)


def test_a_variance_that_is_only_rounding_noise_counts_as_zero():
    found = interval([0.1, 0.1, 60.1], np.mean, "studentized", variance=lambda v: v.var() / 3)
    assert found.high == np.inf


def test_a_resample_that_hits_an_estimate_of_zero_has_a_pivot_of_zero():
    found = interval([0.1, 0.2, -0.3] + [0] * 9, np.mean, "studentized", 0.98, n_resamples=9999)
    assert np.isfinite(tuple(found)).all()


def test_calibration_that_runs_out_of_levels_says_so():
    assert says(interval(X, np.mean, "calibrated", 0.95), "larger n_inner")


def test_a_variance_of_zero_is_refused_and_not_the_default():
    with pytest.raises(ValueError, match="variance is 0 on the data"):
        interval(X, np.mean, "studentized", variance=lambda v: 0)
    assert interval(X, np.mean, None, variance=lambda v: 0).method == "bca"
