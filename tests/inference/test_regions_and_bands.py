"""Regions, bands and pivotal intervals, against exact answers and by measured coverage."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import bootlib as bl

X = np.array([1, 2, 3, 4, 5, 7, 9, 14, 22, 60.0])
SECONDS = bl.datasets.load("tollbooth")["seconds"]


def error(p, runs):
    return np.sqrt(p * (1 - p) / runs)


def test_simultaneous_bands_cover_the_whole_curve_where_pointwise_ones_fall_short():
    rng, runs, z = np.random.default_rng(0), 400, np.linspace(-2, 2, 9)

    def quantiles(x, axis):
        return np.multiply.outer(z, x.std(axis)) + x.mean(axis)

    covered = []
    for x in rng.normal(size=(runs, 100)):
        res = bl.bootstrap(x, quantiles, n_resamples=499, rng=rng)
        kinds = ("pointwise", "simultaneous", "bonferroni")
        covered.append([z in res.band(kind, 0.8, method="percentile") for kind in kinds])
    pointwise, simultaneous, bonferroni = np.mean(covered, axis=0)
    slack = 3.5 * error(0.8, runs)
    assert pointwise < 0.8 - slack < simultaneous < 0.8 + slack < bonferroni


def test_the_simultaneous_level_runs_from_pointwise_to_sidaks():
    rng = np.random.default_rng(0)
    res = bl.bootstrap(rng.normal(size=(500, 4)), np.mean, rng=0)
    band = res.band("simultaneous", 0.8, method="percentile")
    # A share of 0.2 outside has an error of 0.004, and a quarter of it falls on each entry.
    assert band.confidence_level == pytest.approx(0.8**0.25, abs=4 * error(0.8, 9999) / 4)
    inside = np.mean([row in band for row in res.replicates])
    assert inside == pytest.approx(0.8, abs=8 / 9999)
    twins = bl.bootstrap(rng.normal(size=30), lambda x, axis: [x.mean(axis)] * 3, rng=0)
    assert twins.band("simultaneous", 0.8).confidence_level == pytest.approx(0.8, abs=2 / 9999)
    assert twins.band("Bonferroni", 0.7).confidence_level == pytest.approx(0.9)


def test_a_constant_entry_costs_a_band_nothing():
    def band(statistic):
        return bl.bootstrap(X, statistic, n_resamples=999, rng=0).band(method="percentile")

    with pytest.warns(bl.BootstrapWarning, match="same value"):
        padded = band(lambda x: [x.mean(), x.std(), 1])
    assert_array_equal(np.array(padded)[:, :2], band(lambda x: [x.mean(), x.std()]))


def test_the_threshold_is_a_quantile_of_the_exact_deviance():
    # For an exponential sample the deviance is 2n (r - 1 - log r), and the ratio r is gamma.
    region = bl.likelihood_region(X[:3], "exponential", 0.9, n_resamples=99_999, rng=0)
    r = X[:3].mean() / region.boundary[:, 0]
    assert_allclose(6 * (r - 1 - np.log(r)), region.threshold, 1e-5)
    level = np.ptp(stats.gamma(3, scale=1 / 3).cdf(r))
    assert level == pytest.approx(0.9, abs=4 * error(0.9, 99_999))


def test_a_bootstrap_region_covers_where_the_large_sample_one_falls_short():
    # A normal sample's deviance is pivotal, so one threshold serves every sample.
    runs, x = 9999, np.random.default_rng(1).normal(size=(9999, 5))
    deviance = 5 * (x.var(axis=1) - 1 - np.log(x.var(axis=1)) + x.mean(axis=1) ** 2)
    found, large = (
        bl.likelihood_region(X[:5], "normal", 0.9, n_resamples=size, rng=0).threshold
        for size in (runs, None)
    )
    slack = 4 * np.sqrt(2) * error(0.9, runs)
    assert large == pytest.approx(stats.chi2(2).ppf(0.9))
    assert np.mean(deviance <= found) == pytest.approx(0.9, abs=slack)
    assert np.mean(deviance <= large) < 0.9 - slack


def test_a_regions_edge_and_band_are_those_of_a_grid_search():
    region = bl.likelihood_region(SECONDS, "gamma", 0.9, n_resamples=999, rng=0)

    def deviance(a, b):
        each = stats.gamma.logpdf(SECONDS.to_numpy()[:, None], a, scale=b).sum(axis=0)
        return 2 * (region.model.distribution.logpdf(SECONDS).sum() - each)

    assert_allclose(deviance(*region.boundary.T), region.threshold, 1e-5)
    a, mean = np.reshape(np.meshgrid(np.linspace(5, 15, 201), np.linspace(5, 7, 201)), (2, -1))
    inside = np.array([a, mean])[:, deviance(a, mean / a) <= region.threshold]
    low, high = region.band(lambda a, b: [a, a * b])
    step = np.array([0.05, 0.01])
    assert (np.abs(np.array([low, high]) - [inside.min(1), inside.max(1)]) < step).all()
    assert region.model.estimate in region
    assert (-1, 1) not in region


def test_a_regions_band_covers_the_whole_curve_at_its_level_or_above():
    rng, runs, z = np.random.default_rng(0), 100, np.linspace(-2, 2, 9)
    covered = []
    for x in rng.normal(size=(runs, 15)):
        region = bl.likelihood_region(x, "normal", 0.8, n_resamples=199, rng=rng)
        low, high = region.band(lambda mean, sd: mean + sd * z)
        covered.append(((0, 1) in region, (low <= z).all() and (z <= high).all()))
    by_region, by_band = np.transpose(covered)
    assert by_region.mean() == pytest.approx(0.8, abs=3.5 * error(0.8, runs))
    assert by_band[by_region].all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bl.likelihood_region(X, "uniform"), "regular model"),
        (lambda: bl.likelihood_region([4] * 8, "gamma"), "all equal"),
        (lambda: (1, 2, 3) in bl.likelihood_region(X, "normal"), "one argument for each"),
        (lambda: bl.likelihood_region(X, "normal").band(lambda m, s: np.nan), "NaN in part"),
        (lambda: bl.likelihood_region(SECONDS, stats.t, n_resamples=None).boundary, "one or two"),
        (lambda: bl.location_scale_interval(X, stats.norm), "with its brackets"),
        (lambda: bl.location_scale_interval([4] * 8, stats.norm()), "all equal"),
        (lambda: bl.bootstrap(X, np.mean).band("joint"), "Unknown kind"),
    ],
)
def test_misuse_is_explained(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_the_cdf_band_is_a_quantile_over_all_resamples():
    x, points = np.array([5, 1, 2, 2, 9]), np.array([1, 2, 5, 9])
    edf = np.mean(x[:, None] <= points, axis=0)
    every = np.array(list(itertools.product(x, repeat=5)))
    gaps = np.abs(np.mean(every[..., None] <= points, axis=1) - edf).max(axis=1)
    height, band = np.quantile(gaps, 0.8), bl.cdf_band(x, 0.8, rng=0)
    edf = np.append(0, edf)
    right = [[-np.inf, *points], edf, (edf - height).clip(0), (edf + height).clip(max=1)]
    assert_allclose(band.T, right, atol=1e-12)


def test_the_cdf_band_of_continuous_data_is_near_kolmogorovs():
    n, size = 400, 1999
    height = bl.cdf_band(np.arange(n), n_resamples=size, rng=0)["high"].iloc[0]
    exact = stats.kstwo(n)
    right = exact.ppf(0.95)
    # The bootstrap's gaps are multiples of 1 / n.
    assert height == pytest.approx(right, abs=1 / n + 4 * error(0.95, size) / exact.pdf(right))


def test_the_cdf_band_of_constant_data_is_warned_of():
    with pytest.warns(bl.BootstrapWarning, match="all equal"):
        assert bl.cdf_band([4] * 8)["high"].tolist() == [0, 1]


def test_normal_pivots_give_students_and_the_chi_squared_interval():
    found = bl.location_scale_interval(X, stats.norm(), 0.9, n_resamples=49_999, rng=0)
    location = stats.t.interval(0.9, 9, X.mean(), stats.sem(X))
    scale = np.sqrt(10 * X.var() / stats.chi2(9).ppf([0.95, 0.05]))
    gaps, errors = np.abs(np.array(found) - np.transpose([location, scale])), found.mc_error
    assert (gaps < 4 * np.array(errors)).all()
    upper = bl.location_scale_interval(
        X, stats.norm(), alternative="less", n_resamples=49_999, rng=0
    )
    assert_allclose(upper, [[-np.inf] * 2, found.high])
    right = error(0.05, 49_999) / stats.t(9).pdf(stats.t(9).ppf(0.05)) * stats.sem(X)
    assert errors[0][0] == pytest.approx(right, rel=0.5)


@pytest.mark.parametrize("standard", [stats.expon(), stats.cauchy()], ids=["skewed", "heavy"])
def test_pivotal_intervals_are_exact_for_four_cases_and_19_resamples(standard):
    rng, runs, covered = np.random.default_rng(0), 400, []
    for x in 5 + 3 * standard.rvs((runs, 4), random_state=rng):
        low, high = bl.location_scale_interval(x, standard, 0.8, n_resamples=19, rng=rng)
        covered.append([low > [5, 3], high < [5, 3]])
    assert_allclose(np.mean(covered, axis=0), 0.1, atol=3.5 * error(0.1, runs))


# Each gives numbers in the units of the data.
SIMULATED = {
    "region": lambda x, **k: bl.likelihood_region(x, "normal", rng=0, **k).boundary,
    "cdf band": lambda x, **k: (lambda b: b.x[1:] * b.high[1:])(bl.cdf_band(x, rng=0, **k)),
    "pivotal": lambda x, **k: np.array(bl.location_scale_interval(x, stats.norm(), rng=0, **k)),
}
ENTRY_POINTS = SIMULATED | {
    "fit": lambda x, **k: bl.fit(x, "normal", **k).standard_error,
    "jackknife": lambda x, **k: bl.jackknife(x, np.mean, **k).standard_error,
}


@pytest.mark.parametrize("name", ENTRY_POINTS)
def test_every_entry_point_takes_any_form_and_scale_of_data(name):
    call = ENTRY_POINTS[name]
    right = np.array(call(X))
    for data, scale in [
        (X * 1e200, 1e200),
        (X * 1e-200, 1e-200),
        ((X * 1e13).astype(np.float32), 1e13),
        ((4 * X).astype(np.uint8), 4),
        (pd.Series([*X, pd.NA], index=range(11, 0, -1), dtype="Int64"), 1),
    ]:
        assert_allclose(call(data, nan_policy="omit") / scale, right, 1e-4, 1e-4)


@pytest.mark.parametrize("name", ENTRY_POINTS)
@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([*X, np.nan, None, np.inf], "3 missing"),
        (np.ma.masked_less(X, 3), "2 missing"),
        ([], "empty"),
        ([1], "at least 2"),
        (["a", "b"], "text"),
        ((X, X), "sample"),
    ],
)
def test_every_entry_point_explains_bad_data(name, data, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ENTRY_POINTS[name](data)


@pytest.mark.parametrize("name", SIMULATED)
def test_every_simulation_checks_its_size_and_level(name):
    call = SIMULATED[name]
    with pytest.warns(bl.BootstrapWarning, match=r"20 resamples are too few.*n_resamples=\d+"):
        call(X, n_resamples=20, confidence_level=0.99)
    for options, message in [
        ({"n_resamples": 0}, "at least 2"),
        ({"n_resamples": 10**12}, "limit"),
        ({"confidence_level": 95}, "write 0.95"),
    ]:
        with pytest.raises(ValueError, match=message):
            call(X, **options)
    with pytest.raises(ValueError, match="one column"):
        call(np.column_stack([X, X]))


@pytest.mark.parametrize(
    "make",
    [
        lambda: bl.fit(X, "weibull"),
        lambda: bl.jackknife(X, np.mean),
        lambda: bl.likelihood_region(X, stats.gamma, known={"loc": 0}, n_resamples=None),
        lambda: bl.location_scale_interval(X, stats.norm(), n_resamples=99),
    ],
)
def test_results_survive_pickling(make):
    made = make()
    assert repr(pickle.loads(pickle.dumps(made))) == repr(made)
