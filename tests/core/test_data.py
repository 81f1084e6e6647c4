"""Data in every form that people pass, good and bad, at every entry point."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bootlib as bl

X = [1, 2, 3, 4, 5, 7, 9, 14, 22, 60]


def boot(data, statistic, **options):
    return bl.bootstrap(data, statistic, **{"n_resamples": 99, "rng": 0, **options})


#: Each returns numbers that depend on all of the data.
ENTRY_POINTS = {
    "bootstrap": lambda *args, **kw: boot(*args, **kw).replicates,
    "exact": lambda *args, **kw: bl.exact_bootstrap(*args, **kw).replicates,
    "influence": bl.influence_values,
}
entry_points = pytest.mark.parametrize("run", ENTRY_POINTS.values(), ids=ENTRY_POINTS)

FORMS = {
    "list": list,
    "tuple": tuple,
    "uint8": lambda v: np.array(v, dtype=np.uint8),
    "float16": lambda v: np.array(v, dtype=np.float16),
    "object": lambda v: np.array(v, dtype=object),
    "masked": np.ma.array,
    "strided": lambda v: np.repeat(v, 2)[::2],
    "Series": lambda v: pd.Series(v, index=[30, 10, 20, 10]),
    "Int8": lambda v: pd.Series(v, dtype="Int8"),
    "Float32": lambda v: pd.Series(v, dtype="Float32"),
    "category": lambda v: pd.Series(v, dtype="category"),
    "Index": pd.Index,
    "DataFrame": lambda v: pd.DataFrame({"v": v}, index=[30, 10, 20, 10]),
}


@entry_points
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_what_floats_give(run, form):
    values = [100, 3, 120, 7]
    found = run(form(values), lambda v: np.sum(np.asarray(v) ** 2))
    assert found.dtype == np.float64
    assert_allclose(found, run(np.array(values, dtype=float), lambda v: np.sum(v**2)))


GAPS = {
    "NaN": [1, np.nan, 4, np.nan, 9],
    "None": [1, None, 4, None, 9],
    "NA": [1, pd.NA, 4, pd.NA, 9],
    "infinite": np.array([1, np.inf, 4, -np.inf, 9]),
    "masked": np.ma.array([1, 2, 4, 5, 9], mask=[0, 1, 0, 1, 0]),
    "Series": pd.Series([1, None, 4, np.inf, 9], index=list("edcba")),
    "Int64": pd.Series([1, None, 4, None, 9], dtype="Int64"),
    "Float64": pd.Series([1, None, 4, np.inf, 9], dtype="Float64"),
    "DataFrame": pd.DataFrame({"v": [1, np.nan, 4, np.inf, 9]}),
    "nullable frame": pd.DataFrame({"v": [1, None, 4, None, 9]}, dtype="Int16"),
}
gaps = pytest.mark.parametrize("data", GAPS.values(), ids=GAPS)


@entry_points
@gaps
def test_missing_values_are_counted_or_omitted_with_their_partners(run, data):
    with pytest.raises(ValueError, match=r"2 missing or infinite.*position 1.*nan_policy='omit'"):
        run(data, np.mean)

    def dot(x, y):
        return np.ravel(x).astype(float) @ y

    found = run((data, [10, 20, 30, 40, 50]), dot, paired=True, nan_policy="omit")
    assert_allclose(found, run(([1, 4, 9], [10, 30, 50]), dot, paired=True))


@gaps
def test_a_population_with_missing_values_is_refused(data):
    with pytest.raises(ValueError, match="2 missing or infinite"):
        bl.coverage(data, np.mean, 1.0, n=5)


def test_omitting_keeps_labels_aligned_and_is_reported():
    frame = pd.DataFrame({"v": [1, 2, np.nan, 4, 8], "g": ["1", None, "3", "4", "8"]})

    def statistic(d):
        assert (d.g.astype(float) == d.v).all()
        return d.v.mean()

    res = boot(frame, statistic, nan_policy="omit")
    assert (res.estimate, res.n_omitted) == (13 / 3, 2)
    assert "2 incomplete row(s) omitted" in repr(res)


def test_independent_samples_lose_only_their_own_rows():
    res = boot(([1, None, 3], [4, 5, 9]), bl.statistics.mean_difference, nan_policy="omit")
    assert (res.estimate, res.n_omitted) == (-4, 1)


@entry_points
@pytest.mark.parametrize("dtype", ["uint8", "uint64", "int8", "UInt8"])
def test_small_integers_do_not_wrap_around(run, dtype):
    a, b = [1, 2, 100, 7], [120, 5, 3, 90]
    frame = pd.DataFrame({"a": a, "b": b}, dtype=dtype)
    right = run(2.0 * np.subtract(a, b), np.mean)
    for pair in [(frame.a, frame.b), (frame.a.to_numpy(), frame.b.to_numpy())]:
        assert_allclose(run(pair, lambda x, y: np.mean(2 * (x - y)), paired=True), right)
    assert_allclose(run(frame, lambda d: (2 * (d.a - d.b)).mean()), right)


def test_rows_of_unlike_shape_are_resampled_together():
    matrix = np.outer(X, [1, 2, 3])

    def statistic(m, v):
        assert_array_equal(m, np.outer(v, [1, 2, 3]))
        return m.mean(axis=0)

    res = boot((matrix, X), statistic, paired=True)
    assert_allclose(res.replicates, np.outer(boot(X, np.mean).replicates, [1, 2, 3]))


def test_a_dataframe_keeps_its_columns_and_types():
    frame = pd.DataFrame(
        {
            "v": [1.0, 2.0, 7.0],
            "text": ["a", "b", "c"],
            "kind": pd.Categorical(["u", "u", "w"]),
            "day": pd.date_range("2020-01-01", periods=3),
            "flag": [True, False, True],
            "count": pd.array([1, 2, 7], dtype="Int64"),
        },
        index=[30, 10, 20],
    )

    def statistic(d):
        assert d.dtypes.equals(frame.dtypes)
        assert list(d.index) == [0, 1, 2]
        return d.v.mean()

    assert_allclose(boot(frame, statistic).replicates, boot([1, 2, 7], np.mean).replicates)


def test_paired_series_go_by_position_and_say_so_if_their_labels_disagree():
    x, y = pd.Series([1, 2, 4], index=[30, 10, 20]), pd.Series([1, 10, 100], index=[10, 20, 30])
    with pytest.warns(bl.BootstrapWarning, match="same index labels.*another order"):
        assert boot((x, y), lambda a, b: a.mul(b).sum(), paired=True).estimate == 421
    unrelated = y.set_axis([1, 2, 3])
    assert boot((x, unrelated), lambda a, b: a.mul(b).sum(), paired=True).estimate == 421


@entry_points
@pytest.mark.parametrize(
    ("data", "options", "error", "message"),
    [
        (([1, 2], [3, 4]), {}, TypeError, "2 sample.*one argument for each"),
        ([], {}, ValueError, "empty"),
        (pd.DataFrame({"v": []}), {}, ValueError, "empty"),
        (([1, 2], []), {}, ValueError, r"data\[1\] is empty"),
        ([5], {}, ValueError, "1 case.*at least 2"),
        ([5, None], {"nan_policy": "omit"}, ValueError, "after dropping 1"),
        (5, {}, TypeError, "list, array, Series or DataFrame"),
        (np.array(5), {}, ValueError, "single value"),
        ("abc", {}, TypeError, "list, array, Series or DataFrame"),
        ({1, 2}, {}, TypeError, "not set"),
        ({"a": [1, 2]}, {}, TypeError, "not dict"),
        ([1, "2"], {}, TypeError, "'2' at position 1.*to_numeric"),
        (pd.Series(["a", "b"]), {}, TypeError, "text"),
        ([1j, 2], {}, TypeError, "real numbers"),
        (pd.date_range("2020", periods=3), {}, TypeError, "dates to days"),
        ([[1, 2], [3]], {}, ValueError, "differ in length.*tuple"),
        (([1, 2], [1, 2, 3]), {"paired": True}, ValueError, r"lengths are \[2, 3\]"),
        ([1, 2], {"paired": "False"}, TypeError, "True or False"),
        ([1, 2], {"nan_policy": "omitt"}, ValueError, "Did you mean 'omit'"),
        ([1, 2], {"workers": 0}, ValueError, "1 or more, or -1"),
        ([1, 2], {"workers": 1.5}, TypeError, "whole number"),
        ([1, 2], {"progress": "yes"}, ValueError, "True, False or 'auto'"),
    ],
)
def test_bad_input_names_cause_and_cure(run, data, options, error, message):
    with pytest.raises(error, match=message):
        run(data, np.mean, **options)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"n_resamples": 0}, ValueError, "at least 2"),
        ({"n_resamples": 9.5}, ValueError, "whole number"),
        ({"n_resamples": True}, TypeError, "must be a number"),
        ({"n_resamples": np.inf}, ValueError, "finite"),
        ({"n_resamples": 10**12}, ValueError, "limit of 100,000,000"),
        ({"rng": -1}, ValueError, "rng must be"),
        ({"rng": "seed"}, TypeError, "rng must be"),
        ({"scheme": "block"}, TypeError, "bootlib.schemes"),
        ({"scheme": bl.schemes.Ordinary}, TypeError, r"scheme=Ordinary\("),
    ],
)
def test_bad_options_name_cause_and_cure(options, error, message):
    with pytest.raises(error, match=message):
        boot(X, np.mean, **options)
    with pytest.raises(error, match=message):
        bl.coverage(X, np.mean, 12.7, n=5, **options)


def test_a_long_vector_counts_towards_the_size_limit():
    with pytest.raises(ValueError, match="limit of 100,000,000"):
        boot(X, np.sort, n_resamples=5e7)


@pytest.mark.parametrize("kind", [np.array, pd.DataFrame])
def test_any_whole_numbers_name_rows_and_nothing_else_does(kind):
    sample = bl.schemes.Sample((kind(np.arange(200.0)),))

    def taken(rows):
        return np.ravel(sample.take(rows)[0][0]).tolist()

    assert taken([[3, 203, -1, 10**18 + 7, -(10**18)]]) == [3, 3, 199, 7, 0]
    assert taken(np.array([[3, 127]], dtype=np.int8)) == [3, 127]
    for rows in ([[True, False]], [[1.0, 2.5]]):
        with pytest.raises(TypeError, match="needs row numbers"):
            taken(rows)
