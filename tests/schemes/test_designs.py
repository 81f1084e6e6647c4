"""Strata, clusters, finite populations and balance, against exact results."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bootlib as bl
from bootlib.schemes import Balanced, Cluster, FinitePopulation, Stratified

X = np.array([1, 2, 3, 4, 5, 7, 9, 14, 22, 60.0])


def run(data, statistic, scheme, n_resamples=99, **options):
    return bl.bootstrap(data, statistic, scheme=scheme, n_resamples=n_resamples, rng=0, **options)


def plain_mean(x, axis=0):
    return x.mean(axis=axis)


def grouped(sizes):
    """Skewed values with a level and a spread for each group, in random order."""
    rng = np.random.default_rng(1)
    labels = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    level, spread = rng.exponential(3, len(sizes)), rng.uniform(1, 2, len(sizes))
    return level[labels] + spread[labels] * rng.exponential(size=len(labels)), labels


def assert_variance(replicates, exact):
    """Agreement within four Monte Carlo errors."""
    squares = (replicates - replicates.mean()) ** 2
    assert squares.mean() == pytest.approx(exact, abs=4 * stats.sem(squares))


def assert_acceleration(res, terms, factor=1.0, tolerance=1e-9):
    """BCa's limits must be those from the acceleration of these terms."""
    a = factor * np.sum(terms**3) / (6 * np.sum(terms**2) ** 1.5)
    z0 = stats.norm.ppf(np.mean(res.replicates < res.estimate))
    z = z0 + stats.norm.ppf([0.1, 0.9])
    low, high, none = (
        np.quantile(res.replicates, stats.norm.cdf(z0 + z / (1 - b * z)), method="weibull")
        for b in (a * (1 - tolerance), a * (1 + tolerance), 0)
    )
    found = np.array(list(res.interval("bca", 0.8)))
    assert np.all((low - 1e-9 <= found) & (found <= high + 1e-9))
    assert np.all(none < low - 1e-9)


def test_strata_give_the_exact_variance_and_keep_their_sizes():
    y, labels = grouped([3, 3, 40])
    res = run(y, np.mean, Stratified(labels), 40_000)
    assert_variance(res.replicates, pd.Series(y).groupby(labels).var(ddof=0) @ [3, 3, 40] / 46**2)
    with pytest.warns(bl.BootstrapWarning, match="same value"):
        assert (run(labels, np.bincount, Stratified(labels)).replicates == [3, 3, 40]).all()


@pytest.mark.parametrize("statistic", [np.mean, plain_mean])
@pytest.mark.parametrize("sizes", [[3, 3, 40], [6] * 20, [900, 40, 500], [7] * 200])
def test_acceleration_under_strata(statistic, sizes):
    y, labels = grouped(sizes)
    terms = y - pd.Series(y).groupby(labels).transform("mean").to_numpy()
    # Above 1,000 cases a plain statistic has them replaced in groups, which adds noise.
    rough = statistic is plain_mean and len(y) > 1000
    res = run(y, statistic, Stratified(labels), 499)
    assert_acceleration(res, terms, tolerance=0.35 if rough else 1e-9)


def test_acceleration_of_a_mean_weighted_by_stratum():
    y, labels = grouped([8, 12, 30])
    weights = (np.array([0.7, 0.2, 0.1]) / [8, 12, 30])[labels]
    terms = weights * (y - pd.Series(y).groupby(labels).transform("mean").to_numpy())
    assert_acceleration(run(y, lambda y: y @ weights, Stratified(labels), 499), terms)


def test_studentizing_under_strata_and_clusters_uses_the_variance_of_the_design():
    y, labels = grouped([6, 7, 8, 9] * 3)

    def within(y, g):
        return np.sum((y - (np.bincount(g, y) / np.bincount(g))[g]) ** 2) / len(y) ** 2

    def between(y, g):
        return np.sum(np.bincount(g, y - y.mean()) ** 2) / len(y) ** 2

    for scheme, variance in ((Stratified(labels), within), (Cluster(labels), between)):
        own = run((y, labels), lambda y, g: y.mean(), scheme, paired=True, variance=variance)
        ready = run(y, np.mean, scheme)
        assert list(ready.interval("studentized")) == pytest.approx(list(own.interval()))


def test_equal_clusters_give_the_exact_variance():
    y, labels = grouped([4] * 12)
    res = run(y, np.mean, Cluster(labels), 40_000)
    assert_variance(res.replicates, np.var(np.bincount(labels, y) / 4) / 12)


def test_unequal_clusters_give_the_exact_variance_of_a_total():
    y, labels = grouped(range(1, 13))
    res = run(y, np.sum, Cluster(labels), 40_000)
    assert_variance(res.replicates, 12 * np.var(np.bincount(labels, y)))


@pytest.mark.parametrize("count", [15, 1200])
def test_acceleration_under_clusters(count):
    y, labels = grouped(np.resize([1, 2, 3], count))
    totals, sizes = np.bincount(labels, y), np.bincount(labels)
    assert_acceleration(run(y, np.mean, Cluster(labels), 299), totals - sizes * y.mean())
    left_out = (y.sum() - totals) / (len(y) - sizes)
    res = run(y, plain_mean, Cluster(labels), 299)
    assert_acceleration(res, left_out.mean() - left_out, tolerance=0.35 if count > 1000 else 1e-9)


def test_resampling_clusters_restores_coverage():
    labels = np.repeat(np.arange(20), 8)

    def population(n, rng):
        return rng.normal(size=20)[labels] + rng.normal(size=n)

    study = {"n": 160, "methods": "studentized", "n_simulations": 200, "n_resamples": 99, "rng": 0}
    rows, clusters = (
        bl.coverage(population, np.mean, 0, scheme=scheme, **study).coverage.item()
        for scheme in (None, Cluster(labels))
    )
    # The design effect is 1 + 7/2, so rows alone should cover 64%.
    assert rows == pytest.approx(0.64, abs=0.1)
    assert clusters == pytest.approx(0.95, abs=0.045)


@pytest.mark.filterwarnings("ignore:Only . case")
@pytest.mark.parametrize("size", [11, 12, 15, 19, 20, 21, 37, 50, 10**12])
def test_a_finite_population_gives_the_exact_variance(size):
    res = run(X, np.mean, FinitePopulation(size), 30_000)
    assert_variance(res.replicates, X.var() / 10 * (size - 10) / (size - 1))
    assert abs(res.bias) < 4 * res.standard_error / np.sqrt(30_000)


@pytest.mark.parametrize("statistic", [np.mean, plain_mean])
@pytest.mark.parametrize(("n", "size"), [(30, 90), (1200, 3600)])
def test_acceleration_in_a_finite_population(statistic, n, size):
    y = np.random.default_rng(0).exponential(size=n)
    res = run(y, statistic, FinitePopulation(size), 299)
    rough = statistic is plain_mean and n > 1000
    assert_acceleration(res, y - y.mean(), (4 / 3) / np.sqrt(2 / 3), 0.35 if rough else 1e-9)


def test_the_finite_acceleration_evens_out_the_two_tails():
    class Uncorrected(FinitePopulation):
        def acceleration_factor(self, sample):
            return 1.0

    values = stats.expon.ppf((np.arange(42) + 0.5) / 42)
    study = {"n": 30, "methods": "bca", "confidence_level": 0.9, "n_simulations": 400, "rng": 0}
    corrected, uncorrected = (
        bl.coverage(
            lambda n, rng: rng.choice(values, n, replace=False),
            np.mean,
            values.mean(),
            scheme=scheme(42),
            n_resamples=199,
            **study,
        ).iloc[0]
        for scheme in (FinitePopulation, Uncorrected)
    )
    # Both see the same samples and resamples, so the comparison is sharper than either figure.
    assert corrected.too_low < uncorrected.too_low
    assert corrected.too_high > uncorrected.too_high
    assert abs(corrected.too_low - corrected.too_high) < uncorrected.too_low - uncorrected.too_high


def test_with_one_case_unseen_bca_warns_and_still_surrounds_the_estimate():
    y = stats.expon.ppf((np.arange(40) + 0.5) / 40)
    with pytest.warns(bl.BootstrapWarning, match="Only 1 case"):
        res = run(y, np.mean, FinitePopulation(41), 1999)
    low, high = res.interval("bca", 0.9)
    assert low < res.estimate < high


@pytest.mark.parametrize(
    ("data", "size", "message"),
    [(X, 10, "all of it was observed"), (X, 20.5, "number of cases"), ((X, X), 30, "one sample")],
)
def test_impossible_populations(data, size, message):
    with pytest.raises(ValueError, match=message):
        run(data, lambda *x: x[0].mean(), FinitePopulation(size))


@pytest.mark.filterwarnings("ignore::bootlib.BootstrapWarning")
@pytest.mark.parametrize(("n", "total"), [(2, 2), (3, 7), (10, 1025), (300, 501), (70_000, 3)])
def test_every_case_appears_b_times(n, total):
    res = run(np.arange(n), lambda x: np.bincount(x, minlength=n)[:400], Balanced(), total)
    assert (res.replicates.sum(axis=0) == total).all()


def test_a_balanced_mean_has_no_bias_and_the_usual_distribution():
    res = run(X, np.mean, Balanced(), 20_001)
    assert res.bias == pytest.approx(0, abs=1e-11)
    assert_variance(res.replicates, X.var() / 10)
    counts = run(X == 1, np.sum, Balanced(), 20_001).replicates.clip(0, 4).astype(int)
    chances = np.diff(stats.binom.cdf([-1, 0, 1, 2, 3, 10], 10, 0.1))
    assert stats.chisquare(np.bincount(counts), 20_001 * chances).pvalue > 0.001


def test_balance_holds_for_several_samples_on_several_workers():
    res = run((X, X[:7]), bl.statistics.mean_difference, Balanced(), 2500, workers=2)
    assert res.bias == pytest.approx(0, abs=1e-11)
    assert_variance(res.replicates, X.var() / 10 + X[:7].var() / 7)


@pytest.mark.filterwarnings("ignore:With 2.0 rows to a stratum")
@pytest.mark.parametrize("statistic", [np.mean, lambda x, axis: x.mean(axis)])
def test_the_default_interval_allows_for_strata_of_two(statistic):
    strata = np.arange(40) // 2
    table = bl.coverage(
        lambda n, rng: strata + rng.normal(size=n),
        statistic,
        strata.mean(),
        n=40,
        scheme=bl.schemes.Stratified(strata),
        methods={"default": None, "bca": "bca"},
        n_simulations=400,
        rng=0,
    )
    assert table.coverage["default"] == pytest.approx(0.95, abs=3.5 * (0.95 * 0.05 / 400) ** 0.5)
    assert table.coverage["bca"] < 0.9
