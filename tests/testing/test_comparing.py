"""Comparisons of distributions and Durbin-Knott components, against SciPy and their definitions."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import bootlib as bl

X, Y, Z = np.split(np.random.default_rng(0).normal(size=18), [6, 13])
quick = settings(derandomize=True, deadline=None, database=None, max_examples=30)
samples = st.lists(st.integers(0, 3), min_size=2, max_size=4)


def cramer_von_mises(x, y):
    pool = np.concatenate([x, y])
    gaps = [np.mean(x <= value) - np.mean(y <= value) for value in pool]
    return len(x) * len(y) / len(pool) * np.mean(np.square(gaps))


def test_two_samples_agree_with_scipy():
    ours, theirs = bl.compare_distributions((X, Y)), stats.cramervonmises_2samp(X, Y, "exact")
    assert_allclose([ours.statistic, ours.pvalue], [theirs.statistic, theirs.pvalue])


def test_larger_samples_agree_with_scipy():
    x, y = np.random.default_rng(0).normal([[0], [0.5]], size=(2, 12))
    ours, theirs = (
        bl.compare_distributions((x, y), rng=0),
        stats.cramervonmises_2samp(x, y, "exact"),
    )
    assert abs(ours.pvalue - theirs.pvalue) < 4 * ours.mc_error


@quick
@given(samples, samples)
@pytest.mark.filterwarnings("ignore:Every resample")
def test_ties_against_the_definition(x, y):
    pool, test = np.array(x + y), bl.compare_distributions((x, y))
    hands = map(list, itertools.combinations(range(len(pool)), len(x)))
    null = np.array([cramer_von_mises(pool[hand], np.delete(pool, hand)) for hand in hands])
    assert_allclose(
        [test.statistic, test.pvalue], [null[0], np.mean(null > null[0] - 1e-9)], atol=1e-12
    )


def test_several_samples_against_the_definition():
    pool = np.concatenate([X, Y, Z])
    share = stats.ecdf(pool).cdf.evaluate(pool)
    total = sum(
        len(s) * np.mean((stats.ecdf(s).cdf.evaluate(pool) - share) ** 2) for s in (X, Y, Z)
    )
    assert bl.compare_distributions((X, Y, Z), n_resamples=9).statistic == pytest.approx(total)


def test_components_sum_to_w_squared():
    z = bl.durbin_knott(X, stats.norm(), n_components=2000).to_numpy()[0]
    total = np.sum((z / (np.pi * np.arange(1, 2001))) ** 2)
    # No squared component exceeds 2n, which bounds the rest of the series.
    assert 0 < stats.cramervonmises(X, "norm").statistic - total < 2 * len(X) / (np.pi**2 * 2000)


def test_rank_components_use_mean_ranks():
    data = {"a": X.round(), "b": Y.round(), "c": Z.round()}
    u = (stats.rankdata(np.concatenate(list(data.values()))) - 0.5) / 18
    expected = [
        [np.sqrt(2 / len(part)) * np.cos(j * np.pi * part).sum() for j in (1, 2, 3)]
        for part in np.split(u, [6, 13])
    ]
    table = bl.durbin_knott(data)
    assert list(table.index) == ["a", "b", "c"]
    assert_allclose(table, expected, atol=1e-12)
    for name in ("location", "spread", "skew"):
        test = bl.compare_distributions(data, name, n_resamples=9, rng=0)
        assert test.statistic == pytest.approx(np.sum(table[name] ** 2))


def test_components_have_the_documented_signs_and_variance():
    ideal = stats.norm.ppf((np.arange(100) + 0.5) / 100)
    assert bl.durbin_knott(ideal - 1, stats.norm())["location"].item() > 3
    assert bl.durbin_knott(ideal * 2, stats.norm())["spread"].item() > 3
    squares = bl.goodness_of_fit(X, stats.norm(), "spread", rng=0).null_distribution
    assert abs(squares.mean() - 1) < 4 * np.sqrt(2 / 9999)


def test_a_table_with_columns_of_unequal_length():
    frame = pd.DataFrame({"x": pd.Series(X), "y": pd.Series(Y)})
    assert_allclose(bl.durbin_knott(frame, nan_policy="omit"), bl.durbin_knott((X, Y)))
    with pytest.raises(ValueError, match="1 missing"):
        bl.durbin_knott(frame)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([X, Y],), "as a dict"),
        (((X,),), "Two or more"),
        (((X, []),), "empty"),
        ((X, stats.poisson(2)), "frozen continuous"),
        (((X, Y), stats.norm()), "one sample"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bl.durbin_knott(*arguments)


def test_components_refuse_an_impossible_distribution():
    with pytest.raises(ValueError, match="impossible parameters"):
        bl.durbin_knott([1, 2, 3], stats.norm(0, -1))
