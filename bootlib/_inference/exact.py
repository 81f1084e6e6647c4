"""The ideal bootstrap, by listing every distinct resample with its probability."""

from __future__ import annotations

import itertools
import math
from functools import reduce
from typing import Any

import numpy as np

from bootlib._core import arguments
from bootlib._core.data import Batch
from bootlib._core.diagnostics import warn
from bootlib._core.loop import Run, Runner, evaluate, listed_source
from bootlib._core.numerics import same
from bootlib._core.result import BootstrapResult, recorded
from bootlib._core.statistic import Problem, pose
from bootlib._core.types import Floats, Function, Integers, NanPolicy, Progress
from bootlib.schemes import Ordinary

#: Enough for one sample of 12, which has 1,352,078 distinct resamples.
MAX_RESAMPLES = 2_000_000


@recorded
def exact_bootstrap(
    data: Any,
    statistic: Function,
    *,
    paired: bool = False,
    variance: Function | None = None,
    parameter: Function | None = None,
    vectorized: bool | None = None,
    nan_policy: NanPolicy = "raise",
    workers: int = 1,
    progress: Progress = "auto",
) -> BootstrapResult:
    r"""The ordinary bootstrap with no Monte Carlo error, for a small sample.

    Ignoring order, n cases have :math:`\binom{2n-1}{n}` distinct resamples. This evaluates the
    statistic on each, up to a limit of two million, which allows one sample of 12. The statistic
    must not depend on the order of the cases.

    Parameters
    ----------
    data, statistic, paired, variance, parameter, vectorized, nan_policy, workers, progress
        As in `bootstrap`.

    Returns
    -------
    BootstrapResult
        Its ``replicates`` are not equally likely: weight them by its ``probabilities``, as its
        own summaries, intervals and plot do.

    Examples
    --------
    >>> import numpy as np, bootlib as bl
    >>> res = bl.exact_bootstrap([0, 6], np.mean)
    >>> res.replicates, res.probabilities
    (array([0., 3., 6.]), array([0.25, 0.5 , 0.25]))
    """
    runner = Runner(workers, progress)
    problem = pose(data, statistic, paired, nan_policy, vectorized, variance, parameter)
    sizes = problem.data.sizes
    # Capping n spares us a number with thousands of digits, far above the limit either way.
    total = math.prod(math.comb(2 * n - 1, n) for n in (min(n, 20) for n in sizes))
    if total > MAX_RESAMPLES:
        raise ValueError(
            f"With n = {' and '.join(map(str, sizes))} there are more distinct resamples than the "
            f"limit of {MAX_RESAMPLES:,}, which allows one sample of 12. Use bootstrap() instead."
        )
    arguments.storable(total, problem.statistic.value.size)
    _require_order_free(problem)

    tables = [_multisets(n) for n in sizes]

    def listed(numbers: Integers) -> Batch:
        lines = np.unravel_index(numbers, [len(table) for table in tables])
        return problem.data.take([table[line] for table, line in zip(tables, lines, strict=True)])

    source = listed_source(listed, total, problem.data.cells)
    run = Run(problem, Ordinary(), (Ordinary(),) * len(sizes), source, None, runner)
    run.replicates = evaluate(source, runner, problem.statistic)
    probabilities = reduce(np.multiply.outer, map(_probabilities, tables)).ravel()
    result = BootstrapResult._of(run, probabilities)
    warn(result.warnings)
    return result


def _require_order_free(problem: Problem) -> None:
    """Catch a statistic that plainly depends on order, by trying it on a few shuffles."""
    rng, statistic = np.random.default_rng(0), problem.statistic
    rows = [rng.permuted(np.tile(np.arange(n), (8, 1)), axis=1) for n in problem.data.sizes]
    resampled = [rng.integers(n, size=(8, n)) for n in problem.data.sizes]
    batches = (zip(*problem.data.take(each), strict=True) for each in (rows, resampled))
    shuffled, varied = (np.array([statistic.one(parts) for parts in batch]) for batch in batches)
    # What is only rounding error is judged against how much the statistic varies in resamples.
    spread = np.max(np.abs(varied - statistic.value), axis=0, initial=0, where=np.isfinite(varied))
    if not same(shuffled, np.broadcast_to(statistic.value, shuffled.shape), 1e-4 * spread):
        raise ValueError(
            "The statistic changes when the cases are shuffled, and the exact bootstrap lists "
            "resamples without regard to order. If the samples are paired, pass paired=True; "
            "otherwise use bootstrap()."
        )


def _multisets(n: int) -> Integers:
    """Every way to choose n row numbers from n with repeats, each in increasing order."""
    choices = itertools.combinations_with_replacement(range(n), n)
    return np.fromiter(itertools.chain.from_iterable(choices), dtype=np.int8).reshape(-1, n)


def _probabilities(table: Integers) -> Floats:
    """The multinomial probability n! / (f_1! ... f_n! n^n) of each line of the table."""
    n = table.shape[1]
    factorials = np.array([math.factorial(f) for f in range(n + 1)], dtype=np.float64)
    orderings = np.full(len(table), factorials[n])
    for case in range(n):
        orderings /= factorials[np.count_nonzero(table == case, axis=1)]
    return orderings / float(n**n)
