"""Values computed independently: exactly, or with a very large B.

Each tolerance is four Monte Carlo errors at the test's own B, plus the reference's rounding.
"""

import numpy as np
import pytest
from scipy import stats

import bootlib as bl

B = 199_999
MOUSE = bl.datasets.load("mouse")
TREATED, CONTROL = (MOUSE.days[MOUSE.group == g].to_numpy() for g in ("treatment", "control"))
CITY = bl.datasets.load("city")


def city(n):
    return CITY.pop1930[:n].to_numpy(), CITY.pop1920[:n].to_numpy()


def ratio(x, u, axis=0):
    """A plain function, so that BCa takes its influence values from the jackknife, as R did."""
    return x.mean(axis=axis) / u.mean(axis=axis)


def ratio_variance(x, u, axis=0):
    residuals = x - np.expand_dims(ratio(x, u, axis), axis) * u
    return np.sum(residuals**2, axis=axis) / u.sum(axis=axis) ** 2


def assert_average(terms, value, rounding):
    """The mean over resamples of some term is the value."""
    assert abs(terms.mean() - value) < 4 * terms.std() / len(terms) ** 0.5 + rounding


def assert_se(replicates, value, rounding):
    assert_average((replicates - replicates.mean()) ** 2, value**2, 2 * value * rounding)


def test_mouse_ideal_standard_error():
    assert bl.exact_bootstrap(TREATED, np.mean).standard_error == pytest.approx(23.3635, abs=5e-5)
    assert_se(bl.bootstrap(TREATED, np.mean, n_resamples=B, rng=0).replicates, 23.3635, 5e-5)


def test_mouse_welch_test_with_shifted_means():
    def welch(x, y, axis=0):
        spread = sum(v.var(axis=axis, ddof=1) / v.shape[axis] for v in (x, y))
        return (x.mean(axis=axis) - y.mean(axis=axis)) / np.sqrt(spread)

    observed = welch(TREATED, CONTROL)
    assert observed == pytest.approx(1.0587, abs=5e-5)
    shifted = (TREATED - TREATED.mean(), CONTROL - CONTROL.mean())
    null = bl.bootstrap(shifted, welch, n_resamples=B, rng=0).replicates
    assert_average(null >= observed, 0.1449, 5e-5)
    assert_average(abs(null) >= observed, 0.311, 5e-4)


@pytest.mark.parametrize(
    ("n", "estimate", "bias", "variance", "delta", "rounding"),
    [
        (10, 1.52031, 0.03947, 0.04906, 0.032488, 5e-6),
        (49, 1.23902, 0.00173, 0.001255, 0.001166, 5e-7),
    ],
)
def test_city_ratio(n, estimate, bias, variance, delta, rounding):
    res = bl.bootstrap(city(n), bl.statistics.ratio, paired=True, n_resamples=B, rng=0)
    assert res.estimate == pytest.approx(estimate, abs=5e-6)
    assert_average(res.replicates - res.estimate, bias, 5e-6)
    assert_average((res.replicates - res.estimate - res.bias) ** 2, variance, rounding)
    influence = bl.influence_values(city(n), bl.statistics.ratio, paired=True)
    assert np.sum(influence**2) / n**2 == pytest.approx(delta, abs=5e-7)


def test_city_ratio_exactly():
    res = bl.exact_bootstrap(city(10), ratio, paired=True)
    assert (res.bias, res.standard_error**2) == pytest.approx((0.03947, 0.04906), abs=5e-6)


def test_abo_allele_frequencies():
    def frequencies(people, axis=0):
        a, b, ab, o = (np.mean(people == kind, axis=axis) for kind in range(4))
        p = q = r = 1 / 3
        for _ in range(30):
            homozygous_a, homozygous_b = a * p / (p + 2 * r), b * q / (q + 2 * r)
            p, q = (a + homozygous_a + ab) / 2, (b + homozygous_b + ab) / 2
            r = (2 * o + a - homozygous_a + b - homozygous_b) / 2
        return np.array([p, q, r])

    counts = bl.datasets.load("abo").set_index("blood_type")["count"][["A", "B", "AB", "O"]]
    res = bl.bootstrap(np.repeat(range(4), counts), frequencies, n_resamples=19_999, rng=0)
    assert res.estimate == pytest.approx([0.21359, 0.05015, 0.73626], abs=5e-6)
    for replicates, se in zip(res.replicates.T, [0.01353, 0.00684, 0.01461], strict=True):
        assert_se(replicates, se, 5e-6)


def test_faithful_chance_of_an_error_above_five_seconds():
    res = bl.bootstrap(bl.datasets.load("faithful").duration, np.mean, n_resamples=49_999, rng=0)
    assert_average(abs(res.replicates - res.estimate) > 5, 0.2277, 5e-5)


#: R's boot 1.3-28, 199,999 resamples: the standard error, 90% intervals, and their rounding.
R_METHODS = ["normal", "basic", "percentile", "bca", "studentized"]
AIRCONDIT = 37.55, [(46.3, 169.8), (40.4, 162.7), (53.5, 175.8), (62.8, 201.5), (56.8, 260.4)], 0.05
RATIO = 0.222, [(1.115, 1.846), (1.07, 1.756), (1.285, 1.97), (1.282, 1.957), (1.279, 1.982)], 5e-4


@pytest.mark.parametrize(
    ("data", "statistic", "variance", "reference"),
    [
        (
            bl.datasets.load("aircondit").hours,
            np.mean,
            lambda v, axis: v.var(axis=axis, ddof=1) / 12,
            AIRCONDIT,
        ),
        (city(10), ratio, ratio_variance, RATIO),
    ],
    ids=["aircondit", "city"],
)
def test_intervals_from_r(data, statistic, variance, reference):
    se, intervals, rounding = reference
    res = bl.bootstrap(data, statistic, paired=True, variance=variance, n_resamples=39_999, rng=0)
    # R's own Monte Carlo variance is a fifth of ours.
    errors = 4 * (1 + 1 / 5) ** 0.5
    se_error = se * ((stats.kurtosis(res.replicates) + 2) / 4 / 39_999) ** 0.5
    assert abs(res.standard_error - se) < errors * se_error + rounding
    for method, ends in zip(R_METHODS, intervals, strict=True):
        found = res.interval(method, 0.9)
        allowed = errors * np.array(found.mc_error) + rounding
        assert (abs(np.subtract(tuple(found), ends)) < allowed).all(), method


@pytest.mark.parametrize(
    ("population", "reference"),
    [
        (stats.expon(), [0.908, 0.918, 0.922, 0.949]),
        (stats.lognorm(1), [0.851, 0.867, 0.862, 0.916]),
    ],
    ids=["exponential", "lognormal"],
)
def test_coverage_for_a_mean_of_twenty(population, reference):
    def student(x):
        return x.mean() + np.array([-1, 1]) * 2.093024 * x.std(ddof=1) / 20**0.5

    methods = {"percentile": "percentile", "bca": "bca", "t": student, "boot-t": "studentized"}
    table = bl.coverage(
        population, np.mean, population.mean(), n=20, methods=methods, n_simulations=2000, rng=0
    )
    # The references are good to 0.006, taken as two of their standard errors.
    assert (abs(table.coverage - reference) < 4 * np.hypot(table.coverage_se, 0.003)).all()
    assert table.coverage.idxmax() == "boot-t"
    assert (table.too_low > table.too_high).all()
