"""Permutation tests, against SciPy and against counts made in exact arithmetic."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import bootlib as bl

gap, correlation = bl.statistics.mean_difference, bl.statistics.correlation
U, V = np.array([1, 2, 4, 7, 3.0]), np.array([3, 5, 2, 6, 4, 1.0])
SIDES = ["less", "greater", "two-sided"]
quick = settings(derandomize=True, deadline=None, database=None, max_examples=40)
samples = st.lists(st.integers(-4, 4), min_size=2, max_size=5).map(np.array)


def trend(x, y, z, axis):
    return x.mean(axis) + 2 * y.mean(axis) + 4 * z.mean(axis)


def first_step(x, axis):
    return np.diff(x, axis=axis).take(0, axis)


def counted(x, y):
    """The one-sided p-value of a difference of means of whole numbers."""
    return np.mean([sum(hand) >= sum(x) for hand in itertools.combinations([*x, *y], len(x))])


def greater(data, statistic=gap, **options):
    return bl.permutation_test(data, statistic, alternative="greater", **options).pvalue


@pytest.mark.parametrize("alternative", SIDES)
@pytest.mark.parametrize(
    ("kind", "data", "statistic", "cases"),
    [
        ("independent", (U, V), gap, 462),
        ("independent", (U[:3], V[:2], V[3:]), trend, 560),
        ("samples", (U, V[:5]), gap, 32),
        ("samples", (U - 3,), np.mean, 32),
        ("samples", (U[:3], V[:3], V[3:]), trend, 216),
        ("pairings", (U[:4], V[:4]), correlation, 24),
        ("pairings", (U,), first_step, 120),
    ],
)
def test_exact_tests_agree_with_scipy(kind, data, statistic, cases, alternative):
    options = {"permutation_type": kind, "alternative": alternative}
    ours = bl.permutation_test(data, statistic, **options)
    theirs = stats.permutation_test(data, statistic, vectorized=True, **options)
    assert (ours.exact, ours.n_resamples, ours.mc_error) == (True, cases, 0)
    assert_allclose([ours.statistic, ours.pvalue], [theirs.statistic, theirs.pvalue])
    repeats = len(theirs.null_distribution) // cases
    ordered = np.sort(ours.null_distribution).repeat(repeats)
    assert_allclose(ordered, np.sort(theirs.null_distribution), atol=1e-12)


@pytest.mark.parametrize("alternative", SIDES)
@pytest.mark.parametrize(
    ("kind", "statistic"), [("independent", gap), ("samples", gap), ("pairings", correlation)]
)
def test_random_tests_agree_with_scipy(kind, statistic, alternative):
    data = tuple(np.random.default_rng(0).exponential(size=(2, 20)))
    options = {"permutation_type": kind, "alternative": alternative}
    ours = bl.permutation_test(data, statistic, rng=1, **options)
    # Before SciPy 1.15, rng had only this name.
    seed = np.random.default_rng(1)
    theirs = stats.permutation_test(data, statistic, vectorized=True, random_state=seed, **options)
    assert not ours.exact
    assert abs(ours.pvalue - theirs.pvalue) < 4 * np.sqrt(2) * ours.mc_error


def test_cases_are_listed_just_when_they_are_no_more_than_b():
    assert bl.permutation_test((U, V), gap, n_resamples=462).exact
    assert not bl.permutation_test((U, V), gap, n_resamples=461, rng=0).exact


def test_a_large_sample_against_a_tiny_one_is_listed():
    x, y = np.arange(139), [100, 120]
    test = bl.permutation_test((x, y), gap, alternative="less")
    assert test.exact
    assert test.pvalue == pytest.approx(counted(y, x))


@pytest.mark.parametrize("scale", [1e-200, 1, 1e110])
@pytest.mark.parametrize("offset", [0, 1e3, 1e6, 1e10])
def test_rounding_breaks_no_tie(offset, scale):
    x = (np.array([0.1, 0.2, 0.3]) + offset) * scale
    assert greater((x, x[::-1])) == 0.7
    assert greater(((U / 10 + offset) * scale, (V / 10 + offset) * scale)) == counted(U, V)


@pytest.mark.parametrize("scale", [0.1, 1e13])
def test_rounding_to_float32_breaks_no_tie(scale):
    data = tuple(np.float32(x * scale) for x in (U, V))
    assert greater(data) == counted(U, V)


def test_rounding_in_a_table_breaks_no_tie():
    frames = tuple(pd.DataFrame({"v": x / 10 + 1e8, "text": "a"}) for x in (U, V))
    assert greater(frames, lambda x, y: x.v.mean() - y.v.mean()) == counted(U, V)


def test_rounding_in_small_changes_to_large_values_breaks_no_tie():
    before = np.random.default_rng(0).integers(10**8, size=8)
    change = np.array([1, 2, -3, 1, -1, 2, 3, -2])
    signs = np.array(list(itertools.product([-1, 1], repeat=8)))
    found = greater((before + change / 10, before), permutation_type="samples")
    assert found == np.mean(signs @ change >= change.sum())


def test_a_huge_outlier_makes_no_ties_of_the_rest():
    x = np.append(U, 1e9)
    assert greater((x, V)) == counted(x, V)


def test_small_integers_do_not_wrap_around():
    x, y = np.uint8([1, 2, 3, 4]), np.uint8([200, 210, 220, 230])
    assert greater((x, y), lambda x, y: np.mean(y - x), permutation_type="samples") == 1 / 16
    assert greater((y,), np.sum, permutation_type="samples") == 1 / 16


def test_rows_of_a_matrix_stay_together():
    table = np.column_stack([U, -U, 2 * U])
    found = greater((table, V[:5]), lambda m, y: m.sum(axis=1) @ y, permutation_type="pairings")
    assert found == np.mean([U @ order >= U @ V[:5] for order in itertools.permutations(V[:5])])


def test_missing_values_take_their_partners_with_them():
    x, y = [np.nan, *U, 5], [9, *V[:5], None]
    found = greater((x, y), permutation_type="samples", nan_policy="omit")
    assert found == greater((U, V[:5]), permutation_type="samples")


def test_a_statistic_may_sort_in_place():
    def spread(x, y):
        x.sort()
        return x[-1] - x[0]

    x = U.copy()
    assert greater((x, V), spread) == greater((U, V), lambda x, y: np.ptp(x))
    assert x.tolist() == U.tolist()


@pytest.mark.parametrize(
    ("data", "statistic", "options", "message"),
    [
        ((U, V), np.mean, {}, "one argument for each sample"),
        (U, np.mean, {}, "two or more independent samples"),
        ((U, V), lambda x, y: x[:2], {}, "one number"),
        ((U, np.ones((3, 2))), lambda x, y: x.sum(), {}, "same columns"),
        ((U, V), gap, {"alternative": "bigger"}, "Unknown alternative"),
        ((U, V), gap, {"permutation_type": "samples"}, "spelt permutation_type="),
        ((U, U), correlation, {}, "spelt permutation_type="),
    ],
)
def test_mistakes_are_named(data, statistic, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bl.permutation_test(data, statistic, **options)


@quick
@given(samples, samples, st.integers(-(10**6), 10**6), st.floats(1e-30, 1e30))
@pytest.mark.filterwarnings("ignore:Every resample")
def test_any_small_case_is_counted_exactly_in_any_units(x, y, shift, scale):
    assert greater((scale * (x + shift), scale * (y + shift))) == counted(x, y)


@quick
@given(samples, samples)
@pytest.mark.filterwarnings("ignore:Every resample")
def test_swapping_the_samples_swaps_the_tails(x, y):
    assert greater((x, y)) == bl.permutation_test((y, x), gap, alternative="less").pvalue
