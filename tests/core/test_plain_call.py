"""The estimate is the statistic of the data, and a replicate is the same call on a resample.

Each property holds the library against a plain loop, for many types, containers and schemes.
"""

import itertools
from collections import namedtuple

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import bootlib as bl
from bootlib import schemes
from tests.core.brute_force import assert_same, floats, looped, rows_drawn, take

# Tiny samples of ties earn true warnings. Quiet is tested with the real statistics.
pytestmark = pytest.mark.filterwarnings("ignore::bootlib.BootstrapWarning")

B = 10


def examples(count):
    return settings(
        max_examples=count,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )


def one_of(options):
    return st.sampled_from(list(options))


SEEDS, SIZES = st.integers(0, 999), st.integers(8, 14)

#: Each makes a column from small whole numbers.
NUMBERS = {
    "float": lambda k: pd.Series(k * 1.37 - 2),
    "int": lambda k: pd.Series(k - 2),
    "int8": lambda k: pd.Series(k, dtype="int8"),
    "uint16": lambda k: pd.Series(k, dtype="uint16"),
    "nullable int": lambda k: pd.Series(k, dtype="Int32"),
    "nullable float": lambda k: pd.Series(k / 4, dtype="Float64"),
    "arrow int": lambda k: pd.Series(k, dtype="int16[pyarrow]"),
    "arrow float": lambda k: pd.Series(k / 4, dtype="double[pyarrow]"),
}
COLUMNS = NUMBERS | {
    "bool": lambda k: pd.Series(k % 2 == 0),
    "nullable bool": lambda k: pd.Series(k % 2 == 0, dtype="boolean"),
    "arrow bool": lambda k: pd.Series(k % 2 == 0, dtype="bool[pyarrow]"),
    "huge": lambda k: pd.Series(k + 2**60),
    "huge unsigned": lambda k: pd.Series(k.astype("uint64") + np.uint64(2**63)),
    "text": lambda k: pd.Series([f"label {i}" for i in k]),
    "digits": lambda k: pd.Series([f"0{i}" for i in k], dtype=object),
    "arrow text": lambda k: pd.Series([f"label {i}" for i in k], dtype=pd.ArrowDtype(pa.string())),
    "categories": lambda k: pd.Series([f"label {i}" for i in k], dtype="category"),
    "numbered categories": lambda k: pd.Series(k, dtype="category"),
    "dates": lambda k: pd.Series(pd.to_datetime(k, unit="D")),
    "zoned dates": lambda k: pd.Series(pd.to_datetime(k, unit="D", utc=True)),
    "durations": lambda k: pd.Series(pd.to_timedelta(k, unit="h")),
}
INDEXES = {
    "shuffled": lambda n: np.random.default_rng(0).permutation(n),
    "dated": lambda n: pd.date_range("2024-01-20", periods=n, freq="5D"),
    "repeated": lambda n: pd.Index(np.arange(n) // 3, name="id"),
    "two-level": lambda n: pd.MultiIndex.from_arrays([np.arange(n) // 3, np.arange(n) % 3]),
}
PANDAS = {"pandas": lambda x: x} | {
    name: lambda x, index=index: x.set_axis(index(len(x))) for name, index in INDEXES.items()
}
VECTORS = PANDAS | {
    "numpy": lambda s: np.array(s.tolist()) if s.dtype.kind in "biuf" else s.to_numpy(),
    "polars": pl.from_pandas,
    "arrow": lambda s: pa.chunked_array([pa.array(s)]),
}
FRAMES = PANDAS | {"polars": pl.from_pandas, "arrow": pa.Table.from_pandas}
SCHEMES = {
    "ordinary": lambda n: None,
    "balanced": lambda n: schemes.Balanced(),
    "stratified": lambda n: schemes.Stratified(np.arange(n) % 2),
    "cluster": lambda n: schemes.Cluster(np.arange(n) % 5),
    "m out of n": lambda n: schemes.MOutOfN(5),
    "subsampling": lambda n: schemes.Subsampling(5),
    "finite": lambda n: schemes.FinitePopulation(50),
    "moving": lambda n: schemes.MovingBlock(3),
    "circular": lambda n: schemes.CircularBlock(3),
    "non-overlapping": lambda n: schemes.NonOverlappingBlock(2),
    "stationary": lambda n: schemes.Stationary(3),
}
FOR_SEVERAL = ["ordinary", "balanced", "moving", "circular", "non-overlapping", "stationary"]


def column(kind, n, seed):
    k = np.random.default_rng(seed).permutation(np.arange(n) % 7)
    return COLUMNS[kind](k).rename("v")


def listed(x):
    return x.to_pylist() if hasattr(x, "to_pylist") else list(x)


def ranks(x):
    """How many values lie below each, which can be asked of any type."""
    values = listed(x)
    return np.array([sum(other < value for other in values) for value in values])


def mean_rank(x):
    return ranks(x).mean() + ranks(x)[0] / 10


def share_of(value):
    return lambda x: np.mean([each == value for each in listed(x)])


def sorts_in_place(x):
    x = x.sort_values() if isinstance(x, pd.Series) else x
    if isinstance(x, np.ndarray):
        x.sort()
    return np.diff(np.sort(np.asarray(x, dtype=float))).max()


Ends = namedtuple("Ends", "low high")
#: The first two differ between an array and a Series.
OF_NUMBERS = {
    "var": lambda x: x.var(),
    "std": lambda x: x.sum() + x.std(),
    "floor": lambda x: x.max() % 2 + x.sum() // 3,
    "dict": lambda x: {"mean": x.mean(), "max": x.max()},
    "named tuple": lambda x: Ends(x.min(), x.max()),
    "sorts in place": sorts_in_place,
}
WITH_AXIS = {
    "mean": np.mean,
    "median": np.median,
    "ready": bl.statistics.variance,
    "len": lambda x, axis=0: np.sum(x, axis=axis) / len(x),
    "ignored": lambda x, axis=0: np.mean(x),
    "centred on the whole": lambda x, axis=0: np.mean(np.abs(x - np.mean(x)), axis=axis),
    "scaled by the whole": lambda x, axis=0: np.mean(x, axis=axis) / (np.max(x) + 9),
    "sorted along the last": lambda x, axis=0: np.take(np.sort(x), 2, axis=axis),
    "entries first": lambda x, axis=0: np.ravel(np.quantile(x, [0.2, 0.7], axis=axis)),
}


def check(samples, statistic, scheme, seed, *, paired=False, keep_index=False):
    found = bl.bootstrap(samples, statistic, scheme=scheme, paired=paired, n_resamples=B, rng=seed)
    resamples = rows_drawn(samples, scheme, B, seed, paired)
    everything = [[np.arange(len(x)) for x in samples]]
    assert_same(found.estimate, looped(samples, statistic, everything, keep_index=True))
    assert_same(found.replicates, looped(samples, statistic, resamples, keep_index))


@pytest.mark.parametrize("kind", COLUMNS)
@examples(6)
@given(one_of(VECTORS), one_of(SCHEMES), SIZES, SEEDS)
def test_a_vector_keeps_its_values(kind, container, scheme, n, seed):
    x = VECTORS[container](column(kind, n, seed))
    share = share_of(listed(x)[0])
    check((x,), lambda v: [mean_rank(v), share(v)], SCHEMES[scheme](n), seed)


@pytest.mark.parametrize("kind", COLUMNS)
@examples(5)
@given(one_of(FRAMES), one_of(SCHEMES), SIZES, SEEDS)
def test_a_frame_keeps_its_kind_and_its_rows(kind, container, scheme, n, seed):
    d = FRAMES[container](column(kind, n, seed).to_frame().assign(y=np.sqrt(np.arange(n))))

    def statistic(resample):
        assert type(resample) is type(d)
        return ranks(resample["v"]) @ listed(resample["y"])

    check((d,), statistic, SCHEMES[scheme](n), seed)


@pytest.mark.parametrize("name", OF_NUMBERS)
@examples(10)
@given(one_of(NUMBERS), one_of([*PANDAS, "numpy", "polars"]), one_of(SCHEMES), SIZES, SEEDS)
def test_methods_mean_what_the_container_says(name, kind, container, scheme, n, seed):
    x = VECTORS[container](column(kind, n, seed))
    before = listed(x)
    check((x,), OF_NUMBERS[name], SCHEMES[scheme](n), seed)
    assert listed(x) == before


@pytest.mark.parametrize("name", WITH_AXIS)
@examples(10)
@given(one_of(["float", "int", "int8"]), one_of([0, 2, 5]), one_of(SCHEMES), SIZES, SEEDS)
def test_batches_never_change_the_answer(name, kind, width, scheme, n, seed):
    columns = [column(kind, n, seed + j) for j in range(width or 1)]
    x = np.column_stack(columns) if width else columns[0].to_numpy()

    def plain(v):
        return WITH_AXIS[name](v, axis=0)

    scheme = SCHEMES[scheme](n)
    found = bl.bootstrap(x, WITH_AXIS[name], scheme=scheme, n_resamples=B, rng=seed)
    assert_same(found.estimate, floats(plain(x)))
    assert_same(found.replicates, looped([x], plain, rows_drawn([x], scheme, B, seed)))


@examples(25)
@given(st.tuples(*[one_of(COLUMNS), one_of(VECTORS)] * 2), one_of(SCHEMES), SIZES, SEEDS)
def test_pairs_stay_together(kinds, scheme, n, seed):
    u, v = (VECTORS[kinds[j + 1]](column(kinds[j], n, seed + j)) for j in (0, 2))
    check((u, v), lambda u, v: ranks(u) @ ranks(v), SCHEMES[scheme](n), seed, paired=True)


@examples(25)
@given(st.tuples(*[one_of(COLUMNS), one_of(VECTORS)] * 2), one_of(FOR_SEVERAL), SIZES, SEEDS)
def test_independent_samples_keep_their_own_kinds(kinds, scheme, n, seed):
    u, v = (VECTORS[kinds[j + 1]](column(kinds[j], n + j, seed + j)) for j in (0, 2))
    check((u, v), lambda u, v: mean_rank(u) - mean_rank(v), SCHEMES[scheme](n), seed)


@examples(20)
@given(
    one_of(NUMBERS),
    one_of(INDEXES),
    st.booleans(),
    one_of(["ordinary", "balanced", "stratified", "m out of n", "subsampling", "finite"]),
    SIZES,
    SEEDS,
)
def test_an_index_that_is_read_goes_with_its_rows(kind, index, as_frame, scheme, n, seed):
    x = PANDAS[index](column(kind, n, seed))

    def statistic(d):
        return ranks(d.index.get_level_values(0)) @ listed(d["v"] if as_frame else d)

    check((x.to_frame() if as_frame else x,), statistic, SCHEMES[scheme](n), seed, keep_index=True)


@pytest.mark.parametrize("first", ["pandas", "repeated"])
def test_each_of_a_pair_keeps_its_own_index(first):
    u, v = PANDAS[first](column("float", 12, 0)), PANDAS["dated"](column("float", 12, 1))

    def statistic(u, v):
        return u.mean() + v.groupby(v.index.astype(str).str[:7]).mean().max()

    check((u, v), statistic, None, 0, paired=True, keep_index=True)


@pytest.mark.parametrize("container", ["numpy", "pandas", "polars"])
def test_a_threshold_on_single_precision_means_what_it_does_on_the_data(container):
    x = np.array([0.1, 0.2, 0.3, 0.4] * 3, dtype="float32")
    x = {"numpy": np.array, "pandas": pd.Series, "polars": pl.Series}[container](x)
    check((x,), lambda v: (v <= 0.3).mean(), None, 0)


@examples(20)
@given(one_of(COLUMNS), one_of(VECTORS), SIZES, SEEDS)
def test_the_jackknife_leaves_out_each_row(kind, container, n, seed):
    x = VECTORS[container](column(kind, n, seed))
    rest = [[np.delete(np.arange(n), i)] for i in range(n)]
    assert_same(bl.jackknife(x, mean_rank).replicates, looped([x], mean_rank, rest))


@examples(10)
@given(one_of(COLUMNS), one_of(VECTORS), SEEDS)
def test_the_exact_bootstrap_averages_over_every_resample(kind, container, seed):
    x = VECTORS[container](column(kind, 3, seed))
    share = share_of(listed(x)[0])
    every = looped([x], share, [[np.array(r)] for r in itertools.product(range(3), repeat=3)])
    assert_same(bl.exact_bootstrap(x, share).standard_error, every.std())


@examples(25)
@given(one_of(COLUMNS), one_of(VECTORS), SIZES, SEEDS)
def test_bayesian_weights_go_with_their_rows(kind, container, n, seed):
    x = VECTORS[container](column(kind, n, seed))
    options = {"n_resamples": B, "rng": seed}
    found = bl.bayesian_bootstrap(x, lambda v, weights: ranks(v) @ weights, **options)
    assert_same(found.replicates, bl.bayesian_bootstrap(ranks(x), np.average, **options).replicates)


@examples(25)
@given(one_of(COLUMNS), one_of(VECTORS), SEEDS)
def test_a_permutation_test_lists_every_split(kind, container, seed):
    x = VECTORS[container](column(kind, 6, seed))

    def wins(u, v):
        assert type(u) is type(v)
        return sum(a > b for a in listed(u) for b in listed(v))

    splits = [np.array(rows) for rows in itertools.combinations(range(6), 2)]
    every = looped([x, x], wins, [[rows, np.delete(np.arange(6), rows)] for rows in splits])
    found = bl.permutation_test((take(x, splits[0], True), take(x, np.arange(2, 6), True)), wins)
    assert_same(found.statistic, every[0])
    assert_same(np.sort(found.null_distribution), np.sort(every.ravel()))


def test_permuted_pairings_are_not_undone_by_the_index():
    u, v = (PANDAS["dated"](column("float", 12, seed)) for seed in (0, 1))

    def fortnightly(u, v):
        return u.resample("14D").mean().corr(v.resample("14D").mean())

    def of_values(a, b):
        return fortnightly(pd.Series(a, u.index), pd.Series(b, u.index))

    options = {"permutation_type": "pairings", "n_resamples": B, "rng": 0}
    expected = bl.permutation_test((u.to_numpy(), v.to_numpy()), of_values, **options)
    found = bl.permutation_test((u, v), fortnightly, **options)
    assert_same(found.null_distribution, expected.null_distribution)


SERIES = one_of([*PANDAS, "polars"])


@examples(25)
@given(one_of(NUMBERS), SERIES, one_of(["pooled", "shifted"]), SIZES, SEEDS)
def test_a_bootstrap_test_calls_the_series_own_method(kind, container, null, n, seed):
    columns = column(kind, n, seed), column(kind, n + 3, seed + 1)
    samples = tuple(VECTORS[container](x) for x in columns)
    arrays = tuple(x.to_numpy(dtype=float) for x in columns)
    options = {"n_resamples": B, "rng": seed}
    found = bl.bootstrap_test(samples, lambda u, v: u.mean() - v.var(), null, **options)
    expected = bl.bootstrap_test(arrays, lambda u, v: u.mean() - v.var(ddof=1), null, **options)
    assert_same(found.statistic, expected.statistic)
    assert_same(found.null_distribution, expected.null_distribution)


@examples(10)
@given(one_of(NUMBERS), SERIES, st.booleans(), SIZES, SEEDS)
def test_a_ranking_calls_the_series_own_method(kind, container, paired, n, seed):
    samples = tuple(VECTORS[container](column(kind, n, seed + j)) for j in range(2))
    found = bl.rank_systems(samples, lambda x: x.var(), paired=paired, n_resamples=B, rng=seed)
    resamples = rows_drawn(samples, None, B, seed, paired)
    assert_same(
        found.result.replicates, looped(samples, lambda u, v: [u.var(), v.var()], resamples)
    )


@examples(8)
@given(one_of(NUMBERS), SERIES, SEEDS)
def test_coverage_draws_samples_of_the_populations_kind(kind, container, seed):
    x = column(kind, 30, seed)
    options = {"n": 12, "methods": ["percentile"], "n_simulations": 3, "n_resamples": 40, "rng": 0}
    found = bl.coverage(VECTORS[container](x), lambda v: v.var(), 4, **options)
    expected = bl.coverage(x.to_numpy(dtype=float), lambda v: v.var(ddof=1), 4, **options)
    assert_same(found["width"], expected["width"])


@examples(25)
@given(one_of([*NUMBERS, "bool"]), one_of(FRAMES), one_of(["case", "residual", "wild"]), SEEDS)
def test_a_regression_is_the_same_from_any_table(kind, container, method, seed):
    rng = np.random.default_rng(seed)
    X = column(kind, 30, seed).to_frame().assign(w=rng.normal(size=30))
    y = pd.Series(rng.normal(size=30))
    options = {"n_resamples": B, "rng": seed}
    found = bl.regression.linear(FRAMES[container](X), VECTORS[container](y), method, **options)
    expected = bl.regression.linear(X.to_numpy(dtype=float), y.to_numpy(), method, **options)
    assert found.labels == ("intercept", "v", "w")
    assert_same(found.replicates, expected.replicates)
