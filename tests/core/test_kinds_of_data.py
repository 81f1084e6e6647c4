"""The estimate is what the statistic returns on the user's own objects, and so is a replicate."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import bootlib as bl

pytestmark = pytest.mark.filterwarnings("ignore:No resample")


def boot(data, statistic, **options):
    return bl.bootstrap(data, statistic, **{"n_resamples": 199, "rng": 0, **options})


def rows(n, size=199):
    """The rows of each resample, for a sample that is small enough to fill whole batches."""
    return boot(np.arange(float(n)), lambda i: i, n_resamples=size).replicates.astype(int)


def test_booleans_stay_booleans():
    v = np.repeat([True, False, True, False], [6, 7, 5, 2])
    for kind in (np.array, list, pd.Series, pl.Series):
        res = boot(kind(v), lambda v: np.diff(v).sum() + 1)
        assert res.estimate == 4
        assert_array_equal(res.replicates, np.diff(v[rows(20)]).sum(axis=1) + 1)


@pytest.mark.parametrize("kind", [np.array, list, pd.Series, pl.Series, pa.array])
def test_integers_that_floats_cannot_hold_stay_integers(kind):
    res = boot(kind(np.arange(10) + 2**60), lambda v: len(np.unique(v)))
    assert res.estimate == 10
    assert_array_equal(res.replicates, [len(set(line)) for line in rows(10)])


@pytest.mark.parametrize("kind", [np.array, pd.Series])
@pytest.mark.parametrize(
    ("values", "statistic"),
    [
        (np.arange(40, 60), lambda v: np.abs(v.prod()) ** (1 / len(v))),
        (17 * 10**17 + np.arange(20) * 10**15, lambda v: v.sum() / len(v)),
    ],
)
def test_integer_overflow_is_avoided_and_reported(kind, values, statistic):
    with pytest.warns(bl.BootstrapWarning, match="overflows or truncates"):
        res = boot(kind(values), statistic)
    assert_allclose(res.replicates, boot(values * 1.0, statistic).replicates)


def test_polars_and_arrow_reach_the_statistic_as_themselves():
    x = np.array([1, 2, 4, 7, 11, 16])
    variances, means = x[rows(6)].var(axis=1, ddof=1), x[rows(6)].mean(axis=1)
    res = boot(pl.Series(x), lambda s: s.var())
    assert res.estimate == pytest.approx(33.37, abs=0.005)
    assert_allclose(res.replicates, variances)
    table = {"a": x, "text": list("uvwxyz"), "day": x.astype("datetime64[ms]")}
    assert_allclose(boot(pl.DataFrame(table), lambda d: d["a"].mean()).replicates, means)
    assert_allclose(boot(pa.table(table), lambda d: pc.mean(d["a"])).replicates, means)
    assert_allclose(boot(pl.DataFrame({"a": x}), np.mean).replicates[:, 0], means)


@pytest.mark.parametrize("visits", [[2, 2, 2, 2, 2, 2], [1, 2, 3, 1, 2, 3]])
def test_an_index_that_is_read_goes_with_its_rows(visits):
    index = [(i, v) for i, count in enumerate(visits) for v in range(count)]
    d = pd.DataFrame({"y": np.arange(12.0) ** 2}, pd.MultiIndex.from_tuples(index))

    def statistic(d):
        return d.groupby(level=0).y.mean().mean()

    res = boot(d, statistic)
    assert res.estimate == statistic(d)
    assert_allclose(res.replicates, [statistic(d.iloc[line]) for line in rows(12)])


def test_a_dated_series_keeps_its_dates():
    dates = pd.date_range("2020-01-01", periods=40, freq="4D")
    s = pd.Series(np.random.default_rng(0).normal(size=40), dates)

    def statistic(s):
        return s.resample("MS").mean().max()

    res = boot(s, statistic, n_resamples=30)
    assert res.estimate == statistic(s)
    assert_allclose(res.replicates, [statistic(s.iloc[line]) for line in rows(40, 30)])
    assert boot(s, statistic, scheme=bl.schemes.Smoothed(), n_resamples=30).standard_error > 0


@pytest.mark.parametrize("n", range(3, 9))
def test_a_misused_axis_cannot_pass_by_luck(n):
    x = np.array([1, 2, 3, 4, 5, 9, 11, 20.0])[:n]
    res = boot(x, lambda x, axis: x.sum(axis) / len(x))
    assert_allclose(res.replicates, x[rows(n)].mean(axis=1))


def test_a_route_that_is_wrong_only_in_the_run_itself_is_given_up():
    x = np.arange(10.0)
    res = boot(x, lambda x, axis: x.sum(axis) / (len(x) if len(x) > 50 else x.shape[axis]))
    assert_allclose(res.replicates, x[rows(10)].mean(axis=1))
    # An array's standard deviation has another divisor, which shows only near the threshold.
    expected = x[rows(10)].std(axis=1, ddof=1) > 2.5
    assert_array_equal(boot(pd.Series(x), lambda s: s.std() > 2.5).replicates, expected)


def test_an_empty_selection_is_undefined_as_it_is_in_pandas():
    x = np.array([1, 2, 3, 4, 5, 11, 12, 13])
    for kind in (pd.Series, pl.Series):
        pick = (lambda s: s[s > 10]) if kind is pd.Series else lambda s: s.filter(s > 10)
        with pytest.warns(bl.BootstrapWarning, match="undefined"):
            res = boot(kind(x), lambda s, pick=pick: pick(s).max())
        assert_array_equal(np.isnan(res.replicates), x[rows(8)].max(axis=1) < 10)


def test_text_works_in_arrays_and_in_frames_backed_by_arrow():
    truth, guess = np.array(list("aabbccabca")), np.array(list("aabbcaabcc"))
    expected = (truth == guess)[rows(10)].mean(axis=1)
    frame = pd.DataFrame({"t": truth, "g": guess, "x": 1.5}).convert_dtypes(dtype_backend="pyarrow")
    assert_allclose(boot(frame, lambda d: (d.t == d.g).mean()).replicates, expected)
    for kind in (np.array, list, pd.Series, pd.Categorical, pl.Series):
        res = boot((kind(truth), kind(guess)), lambda t, g: (t == g).mean(), paired=True)
        assert_allclose(res.replicates, expected)


def test_a_sparse_matrix_is_refused_as_sparse():
    with pytest.raises(TypeError, match=r"sparse.*toarray"):
        boot(sparse.csr_array(np.eye(4)), lambda m: m.sum())


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame])
def test_gaps_are_placed_in_their_column_and_unread_ones_cost_no_rows(kind):
    frame = kind({"y": [1.0, 2, 3, 4], "remark": ["a", None, None, "b"], "z": [1.0, None, 2, 3]})
    with pytest.raises(ValueError, match=r"'remark', 'z'.*does not use") as raised:
        boot(frame, lambda d: d["y"].mean())
    assert "omit" not in str(raised.value) and "drop those rows" not in str(raised.value)
    with pytest.raises(ValueError, match=r"column\(s\) \['z'\].*nan_policy='omit'"):
        boot(frame[["y", "z"]], lambda d: d["z"].mean())


def test_a_replicate_that_lacks_a_level_is_undefined_as_a_whole():
    g = np.repeat(list("abc"), [2, 28, 30])
    noise = np.random.default_rng(0).normal(0, 0.2, 60)
    d = pd.DataFrame({"g": g, "y": 5.0 * (g != "a") + noise})

    def relative(d):
        means = d.groupby("g").y.mean()
        return means - means.iloc[0]

    lacking = ~(g[rows(60, 60)] == "a").any(axis=1)
    for statistic in (lambda d: smf.ols("y ~ g", d).fit().params, relative):
        with pytest.warns(bl.BootstrapWarning, match="other labels|same value"):
            res = boot(d, statistic, n_resamples=60)
        assert lacking.any() and np.isnan(res.replicates[lacking]).all()
        assert res.n_failed == lacking.sum() and res.standard_error.max() < 0.2


def test_infinite_replicates_keep_their_rank():
    exposed, others = np.arange(50) < 9, np.arange(50) < 2
    with pytest.warns(bl.BootstrapWarning, match="is infinite.*keep their rank"):
        res = boot((exposed, others), lambda x, y: x.mean() / y.mean(), n_resamples=1999)
    assert np.isinf(res.replicates).mean() == pytest.approx(0.96**50, abs=4 * 0.0075)
    assert res.standard_error == np.inf and "inf" in repr(res)
    for method in (None, "percentile", "bca", "normal"):
        with pytest.warns(bl.BootstrapWarning, match="unbounded"):
            found = res.interval(method)
        assert found.high == np.inf and not np.isnan(found.low) and "inf" in repr(found)
    assert res.interval("percentile", 0.5).high == np.sort(res.replicates)[1499]
    assert "infinite" in res.diagnose().kinds and res.plot()


def test_an_index_of_row_numbers_is_taken_as_names_or_as_positions():
    x, y = np.arange(12.0) ** 2, pd.Series(np.cos(np.arange(12.0)))
    by_name = boot(pd.DataFrame({"x": x}), lambda d: d.x.to_numpy() @ y.loc[d.index].to_numpy())
    assert_allclose(by_name.replicates, (x * y).to_numpy()[rows(12)].sum(axis=1))
    for statistic in (
        lambda d: (d.x * pd.Series(d.x.to_numpy())).sum(),
        lambda d: sum(d.loc[i, "x"] ** 2 for i in range(len(d))),
    ):
        assert_allclose(boot(pd.DataFrame({"x": x}), statistic).replicates, (x**2)[rows(12)].sum(1))


def test_dates_under_blocks():
    s = pd.Series(np.random.default_rng(0).normal(size=40), pd.date_range("2020", periods=40))
    blocks = {"scheme": bl.schemes.MovingBlock(5), "n_resamples": 30}
    found = boot(s, lambda s: s.sort_index().diff().std(), **blocks)
    assert_allclose(
        found.replicates, boot(s.values, lambda x: np.diff(x).std(ddof=1), **blocks).replicates
    )
    with pytest.warns(bl.BootstrapWarning, match="Each row keeps its own"):
        boot(s, lambda s: s.resample("W").mean().std(), **blocks)


@pytest.mark.parametrize("kind", [np.array, pd.Series, pl.Series, pd.DataFrame, pa.array])
def test_float32_compares_as_it_did(kind):
    x = np.array([0.1, 0.2, 0.3] * 4, dtype=np.float32)
    res = boot(kind(x), lambda v: np.mean(np.asarray(v) <= 0.1))
    assert_allclose(res.replicates, (x == x[0])[rows(12)].mean(axis=1))
    far = x + np.float32(1000)
    res = boot(kind(far), lambda v: np.mean(np.asarray(v) ** 2) - np.mean(np.asarray(v)) ** 2)
    assert res.estimate == pytest.approx(far.astype(float).var(), rel=1e-6)


def test_a_frame_of_one_row_is_a_labelled_vector():
    x = np.arange(12.0)
    res = boot(pl.DataFrame({"a": x, "b": -x}), lambda d: d.mean())
    assert res.labels == ("a", "b")
    assert_allclose(res.replicates, np.outer(x[rows(12)].mean(axis=1), [1, -1]))


def test_paired_series_keep_their_own_indexes_if_they_read_them():
    x = pd.Series(np.arange(12.0) ** 2, pd.date_range("2020", periods=12, freq="MS"))
    y = pd.Series(np.cos(np.arange(12.0)), list("abc") * 4)

    def statistic(x, y):
        return x[x.index.month > 1].sum() + y[y.index == "a"].sum()

    expected = [statistic(x.iloc[line], y.iloc[line]) for line in rows(12)]
    assert_allclose(boot((x, y), statistic, paired=True).replicates, expected)
    lagged = boot((x[1:], x[:-1]), lambda a, b: (a - b).mean(), paired=True)
    assert lagged.estimate == np.diff(x).mean()


def test_an_absent_group_leaves_the_other_groups_means_alone():
    g = np.repeat(list("abc"), [2, 9, 9])
    d = pd.DataFrame({"g": g, "coarse": g == "c", "y": np.arange(20.0)})
    with pytest.warns(bl.BootstrapWarning, match="entry 'a' of the statistic is undefined"):
        res = boot(d, lambda d: d.groupby("g").y.mean())
    assert np.isfinite(res.replicates[:, 1:]).all()
