"""Influence values against derivatives, and the jackknife against its definition."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bootlib as bl
from bootlib._core.influence import terms
from bootlib._core.intervals import acceleration

S = bl.statistics
X, Y = np.random.default_rng(0).gamma(2, size=(2, 12))


def derivatives(weighted, n, step=1e-6):
    """Central differences as weight moves from all cases towards each one."""
    moves = step * (np.eye(n) - 1 / n)
    return np.array([weighted(1 / n + m) - weighted(1 / n - m) for m in moves]) / (2 * step)


def cov(w, x, y):
    return w @ (x * y) - (w @ x) * (w @ y)


@pytest.mark.parametrize(
    ("statistic", "data", "weighted"),
    [
        (np.mean, (X,), lambda w: w @ X),
        (S.mean, (X,), lambda w: w @ X),
        (S.variance, (X,), lambda w: cov(w, X, X)),
        (S.std, (X,), lambda w: cov(w, X, X) ** 0.5),
        (S.mean_difference, (X, Y), lambda w: w @ (X - Y)),
        (S.ratio, (X, Y), lambda w: (w @ X) / (w @ Y)),
        (S.correlation, (X, Y), lambda w: cov(w, X, Y) / (cov(w, X, X) * cov(w, Y, Y)) ** 0.5),
    ],
)
def test_closed_forms_are_derivatives(statistic, data, weighted):
    found = bl.influence_values(data, statistic, paired=True)
    assert_allclose(found, derivatives(weighted, 12), atol=1e-7)


@pytest.mark.parametrize(
    ("statistic", "f"), [(S.mean_difference, np.subtract), (S.ratio, np.divide)]
)
def test_independent_samples_each_get_their_derivatives(statistic, f):
    first, second = bl.influence_values((X, Y[:5]), statistic)
    assert_allclose(first, derivatives(lambda w: f(w @ X, Y[:5].mean()), 12), atol=1e-7)
    assert_allclose(second, derivatives(lambda w: f(X.mean(), w @ Y[:5]), 5), atol=1e-7)


def test_the_trimmed_mean_agrees_with_its_jackknife():
    # With 103 cases or 102, ten are cut from each end, and the two differ by a known factor.
    x = np.random.default_rng(0).exponential(size=103)
    jackknife = bl.influence_values(x, lambda v: stats.trim_mean(v, 0.1))
    assert_allclose(bl.influence_values(x, S.trimmed_mean(0.1)) * 83 / 103, jackknife * 82 / 102)


@pytest.mark.parametrize("p", [0.1, 0.5, 0.75])
def test_a_quantile_has_the_influence_function_of_theory(p):
    x = stats.norm.ppf((np.arange(10_000) + 0.5) / 10_000)
    q = stats.norm.ppf(p)
    # The density is a difference quotient over 0.02 of probability, right to well within 1%.
    assert_allclose(bl.influence_values(x, S.quantile(p)), (p - (x <= q)) / stats.norm.pdf(q), 0.01)


def test_the_jackknife_of_a_vector_from_two_samples():
    def statistic(x, y):
        return np.array([x.std() / y.mean(), np.log(x.mean() + y.var())])

    without_x = np.array([statistic(np.delete(X, i), Y[:5]) for i in range(12)])
    without_y = np.array([statistic(X, np.delete(Y[:5], i)) for i in range(5)])
    found = bl.influence_values((X, Y[:5]), statistic)
    for values, left in zip(found, [without_x, without_y], strict=True):
        assert_allclose(values, (len(left) - 1) * (left.mean(axis=0) - left))


def test_rounding_noise_is_not_influence():
    assert not bl.influence_values([0.1, 0.7, 0.3, 0.9, 0.6, 1.3], lambda v: sum(v / sum(v))).any()


@pytest.mark.parametrize("n", [1001, 5003])
def test_the_grouped_jackknife_agrees_with_the_full_one(n):
    # Sorted data would defeat groups of neighbouring rows.
    x = np.sort(np.random.default_rng(0).exponential(size=n))

    def statistic(v):
        return np.log(v.mean())

    grouped = terms(bl.bootstrap(x, statistic, n_resamples=2, rng=0)._run)[:, 0]
    full, groups = bl.influence_values(x, statistic) / n, len(grouped)
    assert 500 <= groups <= 1000
    # Grouping at random adds cross terms. Those of the sum of squares have a relative sd below
    # sqrt(2 / groups); those of the acceleration, about 0.6 / groups for exponential data.
    assert np.sum(grouped**2) == pytest.approx(np.sum(full**2), rel=4 * (2 / groups) ** 0.5)
    assert acceleration(grouped) == pytest.approx(acceleration(full), abs=4 * 0.6 / groups)


def test_an_undefined_jackknife_is_refused_or_reported():
    def statistic(v):
        return np.nan if len(v) < 12 and X[0] not in v else v.mean()

    with pytest.raises(ValueError, match="any one of 1 case"):
        bl.influence_values(X, statistic)
    with pytest.warns(bl.BootstrapWarning, match="1 of 12 jackknife samples"):
        bl.bootstrap(X, statistic, n_resamples=999, rng=0).interval("bca")
