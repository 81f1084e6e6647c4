"""Permutation tests."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bootlib._core import arguments
from bootlib._core.data import Batch, Data, Sample
from bootlib._core.loop import Runner, listed_source
from bootlib._core.statistic import Problem
from bootlib._core.types import Alternative, Function, Integers, NanPolicy, Progress, Seed
from bootlib._testing.null import NullRun, dealt, pooled, posed
from bootlib._testing.result import TestResult, conclude

_SPELLING = "Here, paired=True is spelt permutation_type='samples' or 'pairings'."


def permutation_test(
    data: Any,
    statistic: Function,
    *,
    permutation_type: str = "independent",
    alternative: Alternative = "two-sided",
    n_resamples: int = 9999,
    vectorized: bool | None = None,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int = 1,
    progress: Progress = "auto",
) -> TestResult:
    """Test whether the data could as well have been arranged in another way.

    Parameters
    ----------
    data, statistic, vectorized, nan_policy, rng, workers, progress
        As in `bootstrap`. The statistic returns one number.
    permutation_type
        What the null hypothesis lets us rearrange. The names are SciPy's.

        - "independent": the samples come from one population, so cases may change samples.
        - "samples": the data are paired, and within a pair the values may change places. For one
          sample, such as the differences within pairs, each value may change sign.
        - "pairings": the data are paired but unrelated, so any x may go with any y.
    alternative
        Whether large values of the statistic ("greater"), small ones ("less") or both count
        against the null hypothesis.
    n_resamples
        The number of random rearrangements. If there are no more than this in all, each is
        taken once, and the test is exact.

    Examples
    --------
    >>> import bootlib as bl
    >>> gap = bl.statistics.mean_difference
    >>> bl.permutation_test(([4, 5, 7], [1, 2, 3]), gap, alternative="greater")
    Permutation test: n = 3 and 3, all 20 arrangements
    statistic        value  p (greater)  Monte Carlo error
    mean_difference  3.333         0.05                  0
    """
    kind = arguments.choice("permutation_type", permutation_type, _KINDS)
    try:
        problem = posed(data, statistic, kind != "independent", nan_policy, vectorized)
    except (TypeError, ValueError) as error:
        error.add_note(_SPELLING)
        raise
    runner = Runner(workers, progress)
    notes = [_SPELLING for note in problem.notes if note.kind == "pairing"]
    return permuted(problem, kind, n_resamples, rng, runner, alternative, notes=notes)


def permuted(
    problem: Problem,
    kind: str,
    n_resamples: Any,
    rng: Seed,
    runner: Runner,
    *more: Any,
    **options: Any,
) -> TestResult:
    """The test by random rearrangements, or by all of them. The rest is passed to `conclude`."""
    shuffle, cells = _KINDS[kind](problem.data), problem.data.cells
    run = NullRun.simulated(problem, lambda _: shuffle.draw, n_resamples, rng, runner)
    # Counting in logs first spares us numbers with a million digits.
    count = round(math.exp(shuffle.log_count)) if shuffle.log_count < 30 else math.inf
    source, exact = run.source, count <= run.source.total and count * cells <= arguments.MAX_STORED
    if exact:
        listing = itertools.chain.from_iterable(shuffle.listing())
        table = np.fromiter(listing, np.int32).reshape(int(count), -1)
        source = listed_source(lambda numbers: shuffle.apply(table[numbers]), len(table), cells)
    run = replace(run, source=source, refit=None)
    return conclude(run, "Permutation test", *more, exact=exact, mirror=shuffle.mirror, **options)


def _orders(size: tuple[int, ...], length: int, rng: np.random.Generator) -> Integers:
    """Random orders of this length, laid end to end on each line."""
    ordered = np.broadcast_to(np.arange(length), (*size, length))
    return rng.permuted(ordered, axis=-1).reshape(size[0], -1)


# Each kind codes a rearrangement as a line of integers, which it can draw, list and apply. It
# can also mirror data, so that an effect goes the other way.


class _Independent:
    def __init__(self, data: Data) -> None:
        self.pool, self.sizes = pooled(data), data.sizes
        self.log_count = math.lgamma(self.pool.n + 1) - sum(math.lgamma(n + 1) for n in self.sizes)

    def draw(self, size: int, rng: np.random.Generator) -> Batch:
        return self.apply(_orders((size,), self.pool.n, rng))

    def listing(self) -> Iterator[tuple[int, ...]]:
        return _deals(tuple(range(self.pool.n)), self.sizes)

    def apply(self, codes: Integers) -> Batch:
        return dealt(self.pool, self.sizes, codes)

    def mirror(self, parts: Any) -> Any:
        return parts[::-1]


def _deals(rows: tuple[int, ...], sizes: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    if len(sizes) == 1:
        yield rows
        return
    for hand in itertools.combinations(rows, sizes[0]):
        for rest in _deals(tuple(sorted(set(rows).difference(hand))), sizes[1:]):
            yield hand + rest


class _WithinPairs:
    def __init__(self, data: Data) -> None:
        parts, self.n, self.kept = data.parts, data.sizes[0], len(data.parts)
        if len(parts) == 1:
            values = data.samples[0].column("A test by changing signs")
            parts = (values, -values)
        self.pool, self.k = pooled(Data([Sample((part,)) for part in parts])), len(parts)
        self.log_count = self.n * math.lgamma(self.k + 1)

    def draw(self, size: int, rng: np.random.Generator) -> Batch:
        return self.apply(_orders((size, self.n), self.k, rng))

    def listing(self) -> Iterator[tuple[int, ...]]:
        each = itertools.product(itertools.permutations(range(self.k)), repeat=self.n)
        return (sum(orders, ()) for orders in each)

    def apply(self, codes: Integers) -> Batch:
        rows = codes.reshape(-1, self.n, self.k) * self.n + np.arange(self.n)[:, None]
        return tuple(self.pool.take(rows[:, :, j])[0] for j in range(self.kept))

    def mirror(self, parts: Any) -> Any:
        return parts[::-1] if self.kept > 1 else [-parts[0]]


class _Pairings:
    def __init__(self, data: Data) -> None:
        # Holding the first of several parts still loses no arrangement.
        self.data, self.n, self.moved = data, data.sizes[0], max(len(data.parts) - 1, 1)
        self.log_count = self.moved * math.lgamma(self.n + 1)

    def draw(self, size: int, rng: np.random.Generator) -> Batch:
        return self.apply(_orders((size, self.moved), self.n, rng))

    def listing(self) -> Iterator[tuple[int, ...]]:
        each = itertools.product(itertools.permutations(range(self.n)), repeat=self.moved)
        return (sum(orders, ()) for orders in each)

    def apply(self, codes: Integers) -> Batch:
        still = np.broadcast_to(np.arange(self.n), (len(codes), self.n))
        rows = [still, *np.split(codes, self.moved, axis=1)][-len(self.data.parts) :]
        return tuple(Sample((p,)).take(r)[0] for p, r in zip(self.data.parts, rows, strict=True))

    def mirror(self, parts: Any) -> Any:
        last = max((k for k, x in enumerate(parts) if x.dtype == np.float64), default=None)
        return [x.max() + x.min() - x if k == last else x for k, x in enumerate(parts)]


_KINDS: dict[str, Any] = {
    "independent": _Independent,
    "samples": _WithinPairs,
    "pairings": _Pairings,
}
