"""Each interval method against something independent."""

import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import IIDBootstrap
from numpy.testing import assert_allclose
from scipy import stats

import bootlib as bl

METHODS = ["normal", "basic", "percentile", "expanded", "bc", "bca", "studentized", "calibrated"]
X, Y = np.random.default_rng(0).gamma(2, size=(2, 25))
TAILS = np.array([0.05, 0.95])


def quantile(values, p):
    return np.quantile(values, p, method="weibull")


def variance_of_mean(v, axis=0):
    return v.var(axis=axis, ddof=1) / v.shape[axis]


def log_ratio(x, y, axis=0):
    return np.log(x.mean(axis=axis) / y.mean(axis=axis))


@pytest.mark.parametrize("method", ["basic", "percentile", "bca"])
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize(
    ("data", "statistic", "paired"),
    [
        ((X,), np.mean, False),
        ((X,), np.std, False),
        ((X, Y), log_ratio, True),
        ((X, Y[:8]), log_ratio, False),
        ((X, Y[:8]), bl.statistics.mean_difference, False),
    ],
)
def test_scipy_agrees_on_the_same_replicates(method, alternative, data, statistic, paired):
    res = bl.bootstrap(data, statistic, paired=paired, n_resamples=1999, rng=0)
    theirs = stats.bootstrap(
        data,
        statistic,
        paired=paired,
        method=method,
        alternative=alternative,
        confidence_level=0.9,
        n_resamples=0,
        bootstrap_result=type("Earlier", (), {"bootstrap_distribution": res.replicates}),
    ).confidence_interval
    ours = res.interval(method, 0.9, alternative=alternative)
    assert np.array_equal(np.isinf(tuple(ours)), np.isinf(theirs))
    # SciPy reads quantiles at (B - 1)p + 1, which is less than one rank from (B + 1)p.
    ordered = np.sort(2 * res.estimate - res.replicates if method == "basic" else res.replicates)
    assert_allclose(np.searchsorted(ordered, tuple(ours)), np.searchsorted(ordered, theirs), atol=1)


@pytest.mark.parametrize("method", ["basic", "percentile", "bc", "bca", "studentized"])
def test_arch_agrees_within_monte_carlo_error(method):
    theirs = IIDBootstrap(X, seed=0).conf_int(
        np.mean, 4999, method, 0.9, std_err_func=lambda _, v: variance_of_mean(v) ** 0.5
    )
    res = bl.bootstrap(X, np.mean, variance=variance_of_mean, n_resamples=4999, rng=0)
    ours = res.interval(method, 0.9)
    # Two independent runs with B = 4,999 differ by sqrt(2) Monte Carlo errors.
    assert (abs(theirs.ravel() - tuple(ours)) < 4 * 2**0.5 * np.array(ours.mc_error)).all()


def test_normal_expanded_and_bc_follow_their_definitions():
    res = bl.bootstrap(X, np.std, n_resamples=999, rng=0)
    t, z = res.replicates, stats.norm.ppf(TAILS)
    right = {
        "normal": 2 * X.std() - t.mean() + z * t.std(ddof=1),
        "expanded": quantile(t, stats.norm.cdf((25 / 24) ** 0.5 * stats.t.ppf(TAILS, 24))),
        "bc": quantile(t, stats.norm.cdf(2 * stats.norm.ppf(np.mean(t < X.std())) + z)),
    }
    for method, ends in right.items():
        assert_allclose(tuple(res.interval(method, 0.9)), ends)


@pytest.mark.parametrize(
    ("statistic", "variance", "se"),
    [
        (np.mean, None, lambda v: v.std(axis=-1) / 5),
        (np.median, variance_of_mean, lambda v: v.std(axis=-1, ddof=1) / 5),
        (bl.statistics.variance, None, lambda v: np.square(v.T - v.mean(axis=-1)).std(axis=0) / 5),
    ],
)
def test_studentized_by_formula_against_brute_force(statistic, variance, se):
    # A seed gives the same resamples whatever the statistic.
    with pytest.warns(bl.BootstrapWarning, match="unreliable"):
        resamples = bl.bootstrap(X, np.sort, n_resamples=399, rng=0).replicates
    pivots = (statistic(resamples, axis=1) - statistic(X)) / se(resamples)
    res = bl.bootstrap(X, statistic, variance=variance, n_resamples=399, rng=0)
    right = statistic(X) - quantile(pivots, 1 - TAILS) * se(X)
    assert_allclose(tuple(res.interval("studentized", 0.9)), right)


def nested_by_brute_force(method, outer, inner):
    """From the means of the outer resamples, and a line of inner means for each."""
    if method == "studentized":
        pivots = (outer - X.mean()) / inner.std(axis=1, ddof=1)
        return X.mean() - quantile(pivots, 1 - TAILS) * outer.std(ddof=1)
    shares = ((inner < X.mean()).sum(axis=1) + 0.5) / (inner.shape[1] + 1)
    return quantile(outer, quantile(shares, TAILS))


@pytest.mark.parametrize("method", ["studentized", "calibrated"])
def test_double_bootstraps_against_brute_force_on_the_same_resamples(method):
    outer, inner = [], []

    class Recording(bl.schemes.Ordinary):
        def draw(self, sample, size, rng):
            batch = super().draw(sample, size, rng)
            if size == 200:
                outer.append(sample.parts[0].mean())
                inner.append(batch[0].mean(axis=1))
            return batch

    res = bl.bootstrap(X, np.mean, scheme=Recording(), n_resamples=399, rng=0)
    found = res.interval(method, 0.9, n_inner=200)
    assert_allclose(outer, res.replicates)
    assert_allclose(tuple(found), nested_by_brute_force(method, np.array(outer), np.array(inner)))


@pytest.mark.parametrize("method", ["studentized", "calibrated"])
def test_double_bootstraps_against_brute_force_on_other_resamples(method):
    rng = np.random.default_rng(1)
    resamples = rng.choice(X, (1999, 25))
    inner = np.array([rng.choice(v, (200, 25)).mean(axis=1) for v in resamples])
    theirs = nested_by_brute_force(method, resamples.mean(axis=1), inner)
    ours = bl.bootstrap(X, np.mean, n_resamples=1999, rng=0).interval(method, 0.9, n_inner=200)
    # Two independent runs with B = 1,999 differ by sqrt(2) Monte Carlo errors.
    assert (abs(theirs - tuple(ours)) < 4 * 2**0.5 * np.array(ours.mc_error)).all()


@pytest.fixture(scope="module")
def res():
    return bl.bootstrap(X, np.mean, n_resamples=499, rng=0)


@pytest.mark.parametrize("method", METHODS)
def test_a_one_sided_limit_is_one_end_of_a_two_sided_interval(res, method):
    both = res.interval(method.upper(), 0.8)
    less, greater = (res.interval(method, 0.9, alternative=side) for side in ("less", "greater"))
    assert both.method == method
    assert_allclose([*less, *greater], [-np.inf, both.high, both.low, np.inf])
    assert_allclose(less.mc_error, [0, both.mc_error[1]])
    assert_allclose(greater.mc_error, [both.mc_error[0], 0])


@pytest.mark.parametrize(
    ("method", "n_inner"), [*((m, None) for m in METHODS[:-1]), *((m, 40) for m in METHODS[-2:])]
)
@pytest.mark.filterwarnings("ignore::bootlib.BootstrapWarning")
def test_mc_error_is_the_spread_over_seeds(method, n_inner):
    seeds, reported = (60, 12) if n_inner else (200, 12)
    found = [
        bl.bootstrap(X, np.mean, n_resamples=199, rng=seed).interval(method, 0.7, n_inner=n_inner)
        for seed in range(seeds)
    ]
    spread = np.std([tuple(ends) for ends in found], axis=0, ddof=1)
    claimed = np.sqrt(np.mean([np.square(ends.mc_error) for ends in found[:reported]], axis=0))
    # The spread has a relative error of 1 / sqrt(2 seeds). One claim about a quantile with 30 of
    # B = 199 replicates beyond it has one of about 0.6 / 30 ** (1 / 4), or 0.26.
    error = np.sqrt(1 / (2 * seeds) + 0.26**2 / reported)
    assert_allclose(np.log(claimed / spread), 0, atol=4 * error)


@pytest.mark.parametrize(
    ("data", "statistic", "variance", "method"),
    [
        (X, np.mean, None, "studentized"),
        ((X, Y), bl.statistics.mean_difference, None, "studentized"),
        (X, np.median, variance_of_mean, "studentized"),
        (X, np.median, None, "bca"),
        (X, bl.statistics.std, None, "studentized"),
        (X, np.std, None, "studentized"),
        (X, bl.statistics.variance, None, "bca"),
        # One resample in eight has no spread, so the studentized interval would be unbounded.
        ([1] * 2 + [0] * 18, np.mean, None, "bca"),
    ],
)
def test_the_default_method_says_which_it_is(data, statistic, variance, method):
    res = bl.bootstrap(data, statistic, variance=variance, n_resamples=1999, rng=0)
    found = res.interval()
    assert (found.method, tuple(found)) == (method, tuple(res.interval(method)))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"confidence_level": 95}, ValueError, "For 95%, write 0.95"),
        ({"confidence_level": 1}, ValueError, "strictly between"),
        ({"confidence_level": np.nan}, ValueError, "finite"),
        ({"method": 0.9}, TypeError, "write confidence_level=0.9"),
        ({"method": "studentised"}, ValueError, "Did you mean 'studentized'"),
        ({"alternative": "upper"}, ValueError, "'less', 'greater'"),
        ({"method": "bca", "n_inner": 50}, ValueError, "n_inner is for"),
        ({"method": "calibrated", "n_inner": 10**12}, ValueError, "limit of"),
    ],
)
def test_a_bad_request_names_cause_and_cure(res, options, error, message):
    with pytest.raises(error, match=message):
        res.interval(**options)


@pytest.mark.parametrize(
    ("data", "plain", "ready_data", "ready"),
    [
        (X, lambda x: x.mean(), X, np.mean),
        (X + 1e6, np.nanmean, X + 1e6, np.mean),
        (pd.DataFrame({"x": X}), lambda table: table.x.mean(), X, np.mean),
        ((X, Y[:9]), lambda x, y: x.mean() - y.mean(), (X, Y[:9]), bl.statistics.mean_difference),
    ],
)
def test_a_plain_average_gets_the_interval_of_a_ready_one(data, plain, ready_data, ready):
    found = bl.bootstrap(data, plain, n_resamples=1500, rng=0).interval()
    expected = bl.bootstrap(ready_data, ready, n_resamples=1500, rng=0).interval()
    assert found.method == "studentized"
    assert tuple(found) == pytest.approx(tuple(expected), abs=1e-6)


def test_a_statistic_that_is_an_average_on_most_resamples_is_not_taken_for_one():
    means = bl.bootstrap(X, np.mean, n_resamples=5000, rng=0).replicates
    floor = np.sort(means)[1]
    res = bl.bootstrap(X, lambda x: max(x.mean(), floor), n_resamples=5000, rng=0)
    assert res.interval().method == "bca"


@pytest.mark.parametrize("statistic", [np.median, lambda x: 1e11 + x.std()])
def test_rounding_far_from_zero_does_not_make_an_average_of_another_statistic(statistic):
    x = 1e11 + np.random.default_rng(0).exponential(size=500)
    assert bl.bootstrap(x, statistic, n_resamples=199, rng=0).interval(None, 0.8).method == "bca"


def test_a_statistic_that_changed_for_a_while_is_still_known_for_an_average():
    factor = 1
    res = bl.bootstrap(X, lambda x: factor * x.mean(), n_resamples=199, rng=0)
    factor = 2
    with pytest.raises(ValueError, match="no longer gives"):
        res.interval()
    factor = 1
    assert res.interval().method == "studentized"


def test_an_inner_bootstrap_that_is_asked_for_takes_no_jackknife():
    sizes = set()
    res = bl.bootstrap(X, lambda x: sizes.add(len(x)) or x.std(), n_resamples=39, rng=0)
    res.interval("studentized", 0.8, n_inner=5)
    assert sizes == {len(X)}


def test_an_endless_double_bootstrap_is_refused(res):
    with pytest.raises(ValueError, match="above the limits"):
        res.interval("calibrated", n_inner=10**8)


@pytest.mark.parametrize("statistic", [np.mean, np.std])
def test_the_default_is_not_absurdly_long(statistic):
    res = bl.bootstrap([*range(11), 10_000], statistic, rng=0)
    assert res.interval("studentized").high > 100_000
    with pytest.warns(bl.BootstrapWarning, match="would reach"):
        found = res.interval()
    assert found.method == "bca" and found.high < 10_000
