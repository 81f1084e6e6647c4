"""One seed gives one answer, however the work is arranged; and the work stays small."""

import itertools
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import bootlib as bl
from bootlib._core import loop

X = np.random.default_rng(1).exponential(size=200)
Y = X + np.random.default_rng(2).normal(size=200)
PROBLEMS = {
    "lambda": (X, lambda v: v.max() - v.mean() ** 2, False),
    "np.mean": (X, np.mean, False),
    "shortcut": (X, bl.statistics.quantile(0.3), False),
    "trimmed": (X, bl.statistics.trimmed_mean(0.1), False),
    "paired": ((X, Y), bl.statistics.correlation, True),
    "two samples": ((X, Y[:50]), bl.statistics.mean_difference, False),
    "matrix": (np.column_stack([X, Y]), np.median, False),
    "frame": (pd.DataFrame({"x": X}), lambda d: d.to_numpy().mean(), False),
}
problems = pytest.mark.parametrize(("data", "f", "paired"), PROBLEMS.values(), ids=PROBLEMS)


@problems
def test_a_short_run_is_the_start_of_a_long_one(data, f, paired):
    # Batches here hold 163, 262, 327 or 1,024 resamples.
    long = bl.bootstrap(data, f, paired=paired, n_resamples=1100, rng=3).replicates
    for size in (100, 327, 328, 1025):
        short = bl.bootstrap(data, f, paired=paired, n_resamples=size, rng=3).replicates
        assert_array_equal(short, long[:size])
    assert not np.array_equal(long[:50], long[1024:1074])


@problems
@pytest.mark.filterwarnings("ignore::bootlib.BootstrapWarning")
def test_workers_and_vectorized_change_nothing(data, f, paired):
    def run(**options):
        res = bl.bootstrap(data, f, paired=paired, n_resamples=340, rng=3, **options)
        found = [res.interval("bca"), res.interval(), res.interval("calibrated", n_inner=2)]
        return np.concatenate([res.replicates, *map(tuple, found)])

    alone = run()
    assert_array_equal(run(workers=2), alone)
    assert_allclose(run(vectorized=False), alone, rtol=1e-12)


def test_workers_change_nothing_in_the_other_entry_points():
    def run(workers):
        methods = {"bca": "bca", "mine": lambda v: (v.min(), v.max())}
        options = {"n": 9, "methods": methods, "n_simulations": 20, "n_resamples": 99, "rng": 0}
        return [
            bl.coverage(
                stats.expon(), bl.statistics.quantile(0.4), 0.5, workers=workers, **options
            ),
            bl.exact_bootstrap(X[:7], lambda v: v.std(), workers=workers).replicates,
            bl.influence_values(X, lambda v: v.std(), workers=workers),
        ]

    for two, one in zip(run(2), run(1), strict=True):
        assert_array_equal(two, one)


def test_seeds_and_generators():
    def run(rng):
        return tuple(bl.bootstrap(X, np.mean, n_resamples=5, rng=rng).replicates)

    rng = np.random.default_rng(7)
    assert run(7) == run(rng) == run(np.int64(7)) == run(np.random.SeedSequence(7))
    assert len({run(7), run(8), run(rng), run(None), run(None)}) == 5


def test_the_streams_are_those_that_the_book_was_written_with():
    x = [1, 2, 3, 4, 5, 7, 9, 14, 22, 60]
    ends = [0, 1, 1023, 1024, -1]
    assert bl.bootstrap(x, np.sum, rng=0).replicates[ends].tolist() == [73, 91, 80, 114, 160]
    assert bl.bootstrap(x, bl.statistics.median, rng=0).replicates[ends].tolist() == [
        9.0,
        3.5,
        14.0,
        4.0,
        9.0,
    ]


def test_no_resample_is_repeated_and_samples_are_independent():
    res = bl.bootstrap((X, X), lambda x, y, axis: (x.mean(axis), y.mean(axis)), rng=0)
    assert np.unique(res.replicates).size == 2 * 9999
    # A correlation of 0 is estimated with standard error 1 / sqrt(B) = 0.01.
    assert abs(np.corrcoef(res.replicates.T)[0, 1]) < 4 * 0.01


@pytest.mark.parametrize("method", ["bca", "studentized"])
def test_memory_is_flat_in_b(method, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    data = np.random.default_rng(0).normal(size=100_000)

    def peak(size):
        tracemalloc.start()
        try:
            bl.bootstrap(data, np.mean, n_resamples=size, rng=0).interval(method, 0.5)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    # Keeping the 180 further resamples would take 180 times the data's size.
    alone = peak(20)
    assert peak(200) < alone + data.nbytes
    # Two threads may each hold a batch.
    monkeypatch.delenv("OMP_NUM_THREADS")
    assert peak(200) < 2 * alone + data.nbytes


def test_bca_for_a_large_sample_needs_no_full_jackknife():
    calls = itertools.count()

    def statistic(v):
        assert next(calls) < 1100
        return v.mean()

    data = np.random.default_rng(0).normal(size=100_000)
    res = bl.bootstrap(data, statistic, n_resamples=50, rng=0)
    tracemalloc.start()
    try:
        assert data.mean() in res.interval("bca", 0.8)
        assert tracemalloc.get_traced_memory()[1] < 20 * data.nbytes
    finally:
        tracemalloc.stop()
    before = next(calls)
    res.interval("bca", 0.5)
    assert next(calls) == before + 1, "a second interval reuses the jackknife"


@pytest.mark.parametrize(
    ("option", "seconds_a_step", "static", "shown"),
    [
        ("auto", 0.0, "", False),
        ("auto", 1.0, "", True),
        (True, 0.0, "", True),
        (False, 1.0, "", False),
        ("auto", 1.0, "1", False),
        (True, 1.0, "1", False),
    ],
)
def test_progress_shows_on_long_runs_and_never_in_the_book(
    monkeypatch, capsys, option, seconds_a_step, static, shown
):
    clock = itertools.count(step=seconds_a_step)
    monkeypatch.setattr(loop, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    monkeypatch.setenv("TQDM_DISABLE", static)
    res = bl.bootstrap(X, lambda v: v.mean(), n_resamples=99, rng=0, progress=option)
    res.interval("studentized", 0.5, n_inner=5)
    bl.coverage(X, np.mean, 1, n=9, n_simulations=5, n_resamples=20, rng=0, progress=option)
    out, err = capsys.readouterr()
    assert not out
    assert bool(err) == shown
    for label in ("Resampling", "Double bootstrap", "Coverage study"):
        assert (label in err) == shown


def test_the_streams_for_larger_samples_are_pinned_too():
    found = [bl.bootstrap(np.arange(n), np.sum, rng=0).replicates[-1] for n in (101, 5000)]
    assert found == [5156, 12525407]
