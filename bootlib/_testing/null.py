"""A statistic's distribution under a null hypothesis, and the p-value that it gives."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from bootlib._core import arguments
from bootlib._core.data import Batch, Data, Sample, prepare
from bootlib._core.diagnostics import MAX_UNDEFINED, NUMERICAL_FAILURES, UndefinedError
from bootlib._core.double import inner_values
from bootlib._core.loop import Draw, Runner, Source, Streams, batch_size, random_source
from bootlib._core.misuse import require_unchanged
from bootlib._core.numerics import rounding
from bootlib._core.second_pass import require_same_draws
from bootlib._core.statistic import Problem, pose
from bootlib._core.tables import numeric_columns, stacked
from bootlib._core.types import Floats, Function, Integers

#: Fits the null hypothesis to data, real or resampled.
NullModel = Callable[[Data], Draw]


def posed(
    data: Any, statistic: Function, paired: bool, nan_policy: str, vectorized: bool | None
) -> Problem:
    """A user's problem. If the statistic has no value, the error names any ties and zeros."""
    try:
        # A test moves values among fixed dates or positions.
        return pose(data, statistic, paired, nan_policy, vectorized, rows_are="positions")
    except UndefinedError as error:
        columns = map(numeric_columns, prepare(data, paired, nan_policy, numbers=False).parts)
        found = [(len(c) - len(np.unique(c)), np.sum(c == 0)) for table in columns for c in table.T]
        ties, zeros = np.sum([(0, 0), *found], axis=0)
        raise UndefinedError(
            "The statistic is infinite or undefined on the data themselves, so there is no "
            "p-value. The usual causes are ties that leave no spread, and zeros in a ratio or a "
            f"logarithm: here {ties:,} value(s) repeat another, and {zeros:,} are zero. Use a "
            "statistic that allows them, such as a plain difference of means."
        ) from error


def pooled(data: Data) -> Sample:
    """All the cases in one sample."""
    if len(data.samples) < 2:
        raise ValueError("Pooling needs two or more independent samples, as a tuple (x, y).")
    if (pool := stacked(data.parts)) is None:
        raise ValueError(
            "Samples can be pooled only if they have the same columns. Make them alike."
        )
    return Sample((pool,))


def dealt(pool: Sample, sizes: tuple[int, ...], rows: Integers) -> Batch:
    """Samples of these sizes, from a line of row numbers for each data set."""
    return tuple(pool.take(each)[0] for each in np.split(rows, np.cumsum(sizes)[:-1], axis=1))


@dataclass(frozen=True, eq=False)
class NullRun:
    """A test's data sets, which can be drawn again. A null with nothing to fit has no ``refit``."""

    problem: Problem
    source: Source
    refit: NullModel | None
    streams: Streams
    runner: Runner

    @classmethod
    def simulated(
        cls, problem: Problem, null: NullModel, n_resamples: Any, rng: Any, runner: Runner
    ) -> NullRun:
        total, streams = arguments.count("n_resamples", n_resamples), Streams.of(rng)
        source = random_source(null(problem.data), total, batch_size(problem.data.cells), streams)
        return cls(problem, source, null, streams, runner)

    def nested(
        self, n_outer: int, n_inner: int, summary: Callable[[float, Floats], float], before: Floats
    ) -> Floats:
        """Run the whole test on each of the first data sets, and summarise each run."""
        problem, refit, statistic = self.problem, self.refit, self.problem.statistic
        assert refit is not None
        arguments.nested(n_outer, n_inner)
        require_unchanged(problem)
        afresh = self.simulated(problem, refit, n_outer, self.streams, self.runner).source
        require_same_draws(problem, afresh, before[:, None])

        def measure(batch: Batch, first: int) -> Floats:
            rng, found = self.streams.branch(first).generator(0), np.full(len(batch[0]), np.nan)
            observed = statistic.many(tuple(stack.copy() for stack in batch))[:, 0]
            for b in np.flatnonzero(~np.isnan(observed)).tolist():
                try:
                    draw = refit(problem.data.replaced([stack[b] for stack in batch]))
                except (UndefinedError, *NUMERICAL_FAILURES):  # No null model fits this data set.
                    continue
                null = inner_values(problem, draw, n_inner, rng)[:, 0]
                if np.isnan(null).mean() <= MAX_UNDEFINED:
                    found[b] = summary(observed[b], null)
            return found

        return self.runner.run(afresh, measure, "Double bootstrap", slow=True)

    def pvalue(self, observed: float, null: Floats, alternative: str, *, exact: bool) -> float:
        """The share at least as extreme, with the data counted among simulated sets."""
        null = null[~np.isnan(null)]
        finite = np.append(null[np.isfinite(null)], 0.0 if np.isinf(observed) else observed)
        # Values that differ by rounding alone are ties, and ties count as extreme.
        slack = rounding(finite) + self._precision * np.ptp(np.quantile(finite, [0.1, 0.9]))
        counts = {
            "greater": np.sum(null >= observed - slack),
            "less": np.sum(null <= observed + slack),
        }
        added = 0 if exact else 1
        one_sided = {side: (k + added) / (len(null) + added) for side, k in counts.items()}
        return float(one_sided.get(alternative, min(1, 2 * min(one_sided.values()))))

    @cached_property
    def _precision(self) -> float:
        """The relative rounding error in differences between values of the data."""
        tables = [numeric_columns(part) for part in self.problem.data.parts]
        # The differences that matter may lie within a sample, or between two, as with pairs.
        gaps = [(a, a - a[0]) for a in tables]
        gaps += [
            (a, a[: len(b)] - b[: len(a)]) for a, b in pairwise(tables) if a[0].size == b[0].size
        ]
        errors = [
            _last_digits(column) / spread
            for table, gap in gaps
            for column, spread in zip(table.T, np.abs(gap).max(axis=0), strict=True)
            if spread > 0
        ]
        return float(np.clip(max(errors, default=0), 1e-11, 1e-4))


def _last_digits(x: Floats) -> float:
    """A generous bound on the rounding error in these values, which may once have been float32."""
    # Modest whole numbers, halves and the like fit in float32 too, but were never rounded.
    plain = not (x % 2**-8).any() and np.abs(x).min() < 2**24
    with np.errstate(over="ignore"):
        single = not plain and np.array_equal(x, x.astype(np.float32))
    return float(np.abs(x).max() * 2.0 ** (-21 if single else -46))
