"""Coverage studies whose right answers are known."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bootlib as bl

METHODS = ["normal", "basic", "percentile", "expanded", "bc", "bca", "studentized", "calibrated"]


def study(population=None, statistic=np.mean, truth=0, **options):
    defaults = {"n": 20, "n_simulations": 20, "n_resamples": 99, "rng": 0}
    population = stats.norm() if population is None else population
    return bl.coverage(population, statistic, truth, **{**defaults, **options})


def test_the_table_counts_what_happened():
    ends = itertools.cycle([(-1, 1), (0, 4), (-3, -2), (-3, -2), (1, 8), (np.nan, np.nan)])
    with pytest.warns(bl.BootstrapWarning, match="16.7% of the samples gave no interval"):
        row = study(methods={"mine": lambda x: next(ends)}, n_simulations=6).loc["mine"]
    widths = [2, 4, 1, 1, 7]
    right = {"width": 3, "median_width": 2, "width_se": stats.sem(widths), "failed": 1 / 6}
    for name, share in {"coverage": 2 / 6, "too_low": 2 / 6, "too_high": 1 / 6}.items():
        right |= {name: share, f"{name}_se": (share * (1 - share) / 6) ** 0.5}
    assert row.drop("score").to_dict() == pytest.approx({**right, "warned": 0})


def test_a_methods_row_does_not_depend_on_the_others():
    table = study(methods=METHODS, n_inner=10, n_simulations=5)
    assert list(table.index) == METHODS
    for method in ("bca", "calibrated"):
        assert study(methods=method, n_inner=10, n_simulations=5).iloc[0].equals(table.loc[method])


def test_one_sided_limits_miss_on_one_side():
    options = {"alternative": "less", "confidence_level": 0.8, "n_simulations": 400}
    row = study(methods="studentized", **options).iloc[0]
    # 400 simulations measure a share of 0.2 with a standard error of 0.02.
    assert row.too_low == pytest.approx(0.2, abs=4 * 0.02)
    assert (row.too_high, row.width) == (0, np.inf)


def test_data_as_a_population_keep_their_pairs_and_form():
    def method(x, y):
        assert (len(x), x.name) == (7, "x")
        assert (y == 2 * x).all()
        return x.min(), x.max()

    x = pd.Series(range(50), name="x")
    options = {"n": 7, "paired": True, "methods": {"range": method}}
    assert study((x, 2 * x), bl.statistics.mean_difference, -1, **options).too_high.item() == 1


def test_constant_samples_cover_with_a_warning():
    table = study([4] * 8, truth=4, methods=METHODS, n_simulations=2)
    assert_allclose(table[["coverage", "warned", "width"]], [[1, 1, 0]] * 8)


@pytest.mark.parametrize("undefined", [lambda: np.nan, lambda: 1 / 0])
def test_a_sample_without_a_statistic_counts_as_a_failure(undefined):
    samples = itertools.cycle([[0, 0, 0], [1, 2, 3]])
    with pytest.warns(bl.BootstrapWarning, match="50% of the samples"):
        table = study(
            lambda n, rng: next(samples), lambda v: v.mean() or undefined(), 2, methods="basic"
        )
    assert_allclose(table[["coverage", "failed"]], 0.5)


def two_groups(n, rng):
    groups = rng.choice(["a", "b"], n)
    return pd.DataFrame({"g": groups, "v": rng.normal(size=n) + 100 * (groups == "b")})


def in_order_of_appearance(frame):
    groups, values = frame.g.to_numpy(), frame.v.to_numpy()
    return {g: values[groups == g].mean() for g in dict.fromkeys(groups)}


@pytest.mark.parametrize("truth", [{"b": 100, "a": 0}, pd.Series({"a": 0, "b": 100})])
def test_entries_are_matched_to_the_truth_by_label(truth):
    table = study(two_groups, in_order_of_appearance, truth, methods="normal", n_resamples=20)
    assert list(table.index) == [("normal", label) for label in dict(truth)]
    # Mixing the entries up would halve a coverage of about 0.9, whose error here is 0.07.
    assert (table.coverage > 0.9 - 4 * 0.07).all()


def test_entries_that_change_places_need_a_labelled_truth():
    with pytest.raises(ValueError, match="as a dict"):
        study(two_groups, in_order_of_appearance, [0, 100], methods="normal", n_resamples=20)


def test_an_unlabelled_vector_has_a_row_for_each_entry():
    table = study(stats.multivariate_normal([0, 0]), np.mean, [-9, 9], methods="basic")
    assert list(table.index) == [("basic", 0), ("basic", 1)]
    assert_allclose(table[["too_high", "too_low"]], np.eye(2))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"truth": [0, 1]}, ValueError, "one true value for each"),
        ({"truth": np.nan}, ValueError, "finite"),
        ({"n": 1}, ValueError, "n must be at least 2"),
        ({"n_simulations": 10**12}, ValueError, "limit of"),
        ({"confidence_level": 95}, ValueError, "write 0.95"),
        ({"methods": []}, ValueError, "empty"),
        ({"methods": ["bac"]}, ValueError, "Did you mean"),
        ({"methods": [np.mean]}, TypeError, "dict from labels"),
        ({"methods": {"mine": lambda x: (1, -1)}}, ValueError, "lower end first"),
        ({"population": "normal"}, TypeError, "SciPy distribution"),
        ({"statistic": lambda v: np.nan}, ValueError, "every simulated sample"),
    ],
)
def test_a_bad_study_names_cause_and_cure(options, error, message):
    with pytest.raises(error, match=message):
        study(**options)


def test_the_score_is_the_width_plus_the_scaled_miss():
    methods = {"covers": lambda x: (-1, 2), "misses": lambda x: (1, 1.5)}
    table = bl.coverage(stats.norm(), np.mean, 0, n=5, methods=methods, n_simulations=2, rng=0)
    assert table.score.tolist() == pytest.approx([3, 0.5 + 1 / 0.025])


def test_the_default_interval_covers_an_exponential_mean_at_least_94_percent_of_the_time():
    table = bl.coverage(
        stats.expon(), np.mean, 1, n=20, methods={"default": None}, n_simulations=4000, rng=0
    )
    assert table.coverage.item() > 0.94 - 2 * table.coverage_se.item()
