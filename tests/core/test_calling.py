"""Statistics as people really write them."""

import collections
import functools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bootlib as bl

X = np.array([1, 2, 3, 4, 5, 7, 9, 14, 22, 60])
GROUPS = pd.DataFrame({"g": list("aabbbbbbbb"), "v": X})


def boot(data, statistic, **options):
    return bl.bootstrap(data, statistic, **{"n_resamples": 199, "rng": 0, **options})


MEANS = boot(X, np.mean).replicates


def test_integer_results_are_not_truncated():
    assert_allclose(boot(X, lambda v: int(sum(v))).replicates, 10 * MEANS)
    # The estimate is the integer 0, and the replicates are fractions.
    with pytest.warns(bl.BootstrapWarning, match="boundary"):
        res = boot(X - 13, lambda v: max(v.mean(), 0))
    assert_allclose(res.replicates, np.maximum(MEANS - 13, 0), atol=1e-12)


@pytest.mark.parametrize("method", ["percentile", "bca", "studentized", "calibrated"])
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.filterwarnings("ignore::bootlib.BootstrapWarning")
def test_a_statistic_that_works_in_place_changes_nothing(method, vectorized):
    def in_place(v, axis):
        v.sort(axis=axis)
        v *= 2
        return v.mean(axis=axis) / 2

    data = X[::-1].astype(float)
    inner = {"n_inner": 10} if method in ("studentized", "calibrated") else {}
    found, right = (
        boot(data, f, vectorized=vectorized, n_resamples=60).interval(method, 0.8, **inner)
        for f in (in_place, lambda v, axis: v.mean(axis=axis))
    )
    assert_allclose(tuple(found), tuple(right))
    assert_array_equal(data, X[::-1])


def test_a_statistic_that_edits_its_dataframe_changes_nothing():
    def statistic(d):
        d.iloc[:, 1] = d.v.to_numpy()[::-1].copy()
        d["v"] += 1
        return d.v.mean()

    frame = GROUPS.copy()
    assert_allclose(boot(frame, statistic).replicates, MEANS + 1)
    pd.testing.assert_frame_equal(frame, GROUPS)


def test_later_changes_to_the_data_do_not_reach_the_result():
    data = X.astype(float)
    res = boot(data, np.mean)
    data[:] = 0
    assert tuple(res.interval("studentized")) == tuple(boot(X, np.mean).interval("studentized"))


def test_a_changed_closure_is_refused_when_an_interval_needs_it_again():
    results = [boot(X, lambda v: np.mean(v**power)) for power in (1, 2)]  # noqa: B023
    with pytest.raises(ValueError, match="variable that it reads has changed"):
        results[0].interval("bca")


@pytest.mark.parametrize(
    ("data", "native", "plain"),
    [
        (pd.Series(X), lambda s: s.std(), lambda v: v.std(ddof=1)),
        # The data give 0 with either divisor, and only resamples show the difference.
        (pd.Series([-9, -3, -1, 0, 2, 4, 7]), lambda s: s.mean() / s.std(), None),
        (pd.Series(X), lambda s: s.quantile(0.5), np.median),
        (pd.Series(X), lambda v: v[-1] - v[4], lambda v: v[9] - v[4]),
        (X, lambda v: np.bincount(v) @ np.arange(v.max() + 1), np.sum),
        (X > 4, lambda b: (~b).mean(), lambda v: 1 - v.mean()),
    ],
)
def test_a_statistic_gets_the_form_that_it_needs(data, native, plain):
    right = boot(np.array(data, dtype=float), plain or (lambda v: v.mean() / v.std(ddof=1)))
    assert_allclose(boot(data, native).replicates, right.replicates, atol=1e-12)


@pytest.mark.parametrize("k", range(1, 9))
@pytest.mark.parametrize("entries_first", [False, True])
def test_a_batched_vector_may_come_back_either_way_round(k, entries_first):
    def statistic(v, axis):
        means = [v.mean(axis=axis) + j for j in range(k)]
        return np.stack(means, axis=0 if entries_first else -1)

    res = boot(X, statistic, vectorized=True, n_resamples=max(k, 2))
    assert_allclose(res.replicates, MEANS[: max(k, 2), None] + np.arange(k))


@pytest.mark.parametrize("offset", [0, 1e12])
@pytest.mark.parametrize(
    "careless",
    [
        lambda v, axis=0: v.mean(),
        lambda v, axis=0: v.mean(axis=axis) + v.std(),
        lambda v, axis=0: v.mean(axis=axis) + np.mean(v > v.mean(), axis=axis),
    ],
)
def test_a_statistic_that_misuses_axis_is_not_batched(careless, offset):
    data = X + offset
    assert_array_equal(
        boot(data, careless).replicates, boot(data, lambda v: careless(v)).replicates
    )
    with pytest.raises(ValueError, match="same values on a batch"):
        boot(data, careless, vectorized=True)


def test_rounding_near_zero_does_not_prevent_batches():
    def statistic(v, axis):
        return (v.mean(axis=axis) + (0.1 + 0.2 if axis else 0.3)) - 0.3

    assert boot([-1, 1], statistic, vectorized=True).estimate == 0


def test_an_axis_that_the_user_fixed_is_left_alone():
    res = boot(np.outer(X, [1, 2]), functools.partial(np.mean, axis=None))
    assert_allclose(res.replicates, 1.5 * MEANS)


@pytest.mark.parametrize("kind", [dict, pd.Series, lambda d: collections.namedtuple("T", d)(**d)])
def test_labels_are_kept(kind):
    res = boot(X, lambda v: kind({"once": v.mean(), "twice": 2 * v.mean()}))
    assert res.labels == ("once", "twice")
    assert_allclose(res.replicates, np.outer(MEANS, [1, 2]))


def test_entries_are_matched_by_label_when_they_move_or_vanish():
    with pytest.warns(bl.BootstrapWarning, match="entry 'a'.*undefined"):
        res = boot(GROUPS, lambda d: d.groupby("g", sort=False).v.mean())
    a, b = res.replicates.T
    assert np.nanmax(a) <= 2 < b.min()
    assert res.n_failed == np.isnan(a).sum() > 0


def raising(error):
    raise error


@pytest.mark.parametrize(
    "undefined",
    [
        lambda: np.nan,
        lambda: None,
        lambda: pd.NA,
        lambda: np.ma.masked,
        lambda: 1 / 0,
        lambda: np.linalg.inv(np.zeros((2, 2))),
    ],
)
def test_undefined_replicates_are_counted_and_refused_when_too_many(undefined):
    count = (MEANS > 20).sum()
    with pytest.warns(bl.BootstrapWarning, match=f"On {count} of 199 resamples"):
        res = boot(X, lambda v: undefined() if v.mean() > 20 else v.mean())
    assert res.n_failed == count
    assert_array_equal(np.isnan(res.replicates), MEANS > 20)
    assert res.standard_error == pytest.approx(MEANS[MEANS <= 20].std(ddof=1))
    with pytest.raises(ValueError, match="cannot be trusted"):
        boot(X, lambda v: undefined() if v.mean() > 12.8 else v.mean())
    with pytest.raises((ValueError, TypeError), match="on the data themselves"):
        boot(X, lambda v: undefined())


def test_masked_values_in_a_batch_are_undefined():
    cut = np.sort(MEANS)[-3]
    with pytest.warns(bl.BootstrapWarning, match="undefined"):
        res = boot(X, lambda v, axis: np.ma.masked_greater(v.mean(axis=axis), cut), vectorized=True)
    assert_array_equal(np.isnan(res.replicates), cut < MEANS)


def test_a_nullable_column_fails_where_a_plain_one_does():
    def statistic(d):
        return [d.v[d.g == "a"].mean(), d.v.mean()]

    with pytest.warns(bl.BootstrapWarning, match="undefined"):
        plain, nullable = (boot(d, statistic) for d in (GROUPS, GROUPS.convert_dtypes()))
    assert_array_equal(nullable.replicates, plain.replicates)


def test_a_bug_on_a_resample_stops_the_run_with_a_note():
    with pytest.raises(KeyError, match="raised this on a resample"):
        boot(X, lambda v: raising(KeyError()) if v.mean() > 20 else v.mean())


@pytest.mark.parametrize(
    ("statistic", "options", "error", "message"),
    [
        (12.7, {}, TypeError, "Pass the function itself"),
        (lambda v: None, {}, TypeError, "return statement"),
        (lambda v: "12", {}, TypeError, "real number"),
        (lambda v: 1j, {}, TypeError, "real number"),
        (lambda v: np.eye(2), {}, ValueError, r"shape \(2, 2\)"),
        (np.unique, {}, ValueError, "always return the same number"),
        (lambda v: {v[0]: v.mean()}, {}, ValueError, "same labels each time"),
        (lambda x, y: 0, {}, TypeError, "as a tuple"),
        (lambda v: v.mean(), {"vectorized": True}, TypeError, "no `axis`"),
        (np.mean, {"variance": 3.0}, TypeError, "variance must be a function"),
        (np.mean, {"variance": lambda v: -1}, ValueError, "negative"),
        (np.mean, {"variance": lambda v: [1, 2]}, ValueError, "one variance for each"),
        (
            lambda v: {"a": v[0], "b": v[1]},
            {"variance": lambda v: {"b": 1, "a": 2}},
            ValueError,
            "same order",
        ),
    ],
)
def test_a_bad_statistic_names_cause_and_cure(statistic, options, error, message):
    with pytest.raises(error, match=message):
        boot(X, statistic, **options)


def test_a_wrapper_does_not_inherit_a_ready_statistics_shortcuts():
    @functools.wraps(bl.statistics.median)
    def doubled(v, *, axis=0):
        return 2 * bl.statistics.median(v, axis=axis)

    assert_allclose(boot(X, doubled).replicates, 2 * boot(X, np.median).replicates)
