"""Bootstrap tests: resample from a version of the data in which the null hypothesis is true."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from bootlib._core import arguments
from bootlib._core.data import STRICT, Data, Sample, prepare
from bootlib._core.loop import Draw, Runner, draw_batch
from bootlib._core.result import recorded
from bootlib._core.shortcuts import indexed
from bootlib._core.tables import has_index
from bootlib._core.types import Alternative, Function, NanPolicy, Progress, Seed
from bootlib._testing.null import NullModel, NullRun, dealt, pooled, posed
from bootlib._testing.result import TestResult, conclude
from bootlib.schemes import Scheme
from bootlib.schemes._base import Ordinary, checked_scheme


@recorded
def bootstrap_test(
    data: Any,
    statistic: Function,
    null: str | Function | Scheme,
    *,
    alternative: Alternative = "two-sided",
    mean: float | None = None,
    n_resamples: int = 9999,
    paired: bool = False,
    vectorized: bool | None = None,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int = 1,
    progress: Progress = "auto",
) -> TestResult:
    """Test a hypothesis by resampling from a world in which it is true.

    Such a test is approximate, and most accurate for a statistic that is nearly a pivot, such as
    a t statistic. See `TestResult.adjusted` for a correction.

    Parameters
    ----------
    data, statistic, n_resamples, paired, vectorized, nan_policy, rng, workers, progress
        As in `bootstrap`. The statistic returns one number.
    null
        - "pooled": the samples come from one population, so each is drawn from all the cases.
        - "shifted": the samples have one mean, but may differ in other ways. Each is moved to
          that mean, and resampled.
        - A function that takes the statistic's arguments, and returns data of the same sizes
          that obey the null hypothesis. These are resampled.
        - A scheme that draws from the null hypothesis, such as a `schemes.Parametric` model.
    alternative
        As in `permutation_test`.
    mean
        For "shifted", the mean under the null hypothesis. It is needed for one sample. For
        several, it is by default the mean of all their values.

    Examples
    --------
    >>> import bootlib as bl
    >>> mouse = bl.datasets.load("mouse")
    >>> groups = mouse.days[mouse.group == "treatment"], mouse.days[mouse.group == "control"]
    >>> gap = bl.statistics.mean_difference
    >>> test = bl.bootstrap_test(groups, gap, "pooled", alternative="greater", rng=0)
    >>> print(f"{test.pvalue:.2f}")
    0.13
    """
    problem = posed(data, statistic, paired, nan_policy, vectorized)
    model: NullModel
    notes, samples = [], problem.data.samples
    if isinstance(null, Scheme | type):
        scheme = checked_scheme(null)
        name, model = scheme.name, partial(from_scheme, scheme)
        notes = [note for sample in samples for note in scheme.fit(sample).warnings(sample)]
    elif callable(null):
        name, model = "your null", partial(_from_function, null)
    elif (name := arguments.choice("null", null, ("pooled", "shifted"))) == "pooled":
        model = _from_pool
    else:
        if mean is None and len(problem.data.parts) == 1:
            raise ValueError("For one sample, give its mean under the null hypothesis, as mean=0.")
        model = partial(_from_shifted, None if mean is None else arguments.number("mean", mean))
    if mean is not None and name != "shifted":
        raise ValueError("mean is for null='shifted'. Leave it out, or ask for that null.")

    def mirror(parts: Any) -> Any:
        return parts[::-1] if len(samples) > 1 else [2 * (mean or 0) - x for x in parts]

    run = NullRun.simulated(problem, model, n_resamples, rng, Runner(workers, progress))
    known = len(samples) > 1 or mean is not None
    return conclude(
        run, f"Bootstrap test ({name})", alternative, notes=notes, mirror=mirror if known else None
    )


def from_scheme(scheme: Scheme, data: Data) -> Draw:
    """Draws from a scheme fitted to the data."""
    schemes = tuple(map(scheme.fit, data.samples))
    if any(s.error_scale(sample) != 1 for s, sample in zip(schemes, data.samples, strict=True)):
        raise ValueError(f"A test needs resamples as large as the data, unlike {scheme.name}.")
    return partial(draw_batch, data, schemes)


def _from_pool(data: Data) -> Draw:
    pool = pooled(data)
    return lambda size, rng: dealt(pool, data.sizes, rng.integers(pool.n, size=(size, pool.n)))


def _from_shifted(mean: float | None, data: Data) -> Draw:
    if any(len(part.shape) > 1 for part in data.parts):
        raise ValueError("null='shifted' is for columns of numbers. For tables, pass a function.")
    parts = [Sample((part,)).column("null='shifted'") for part in data.parts]
    target = np.concatenate(parts).mean() if mean is None else mean
    return from_scheme(Ordinary(), data.replaced([x - x.mean() + target for x in parts]))


def _from_function(function: Function, data: Data) -> Draw:
    made = function(*data.restored(data.parts))
    try:
        moved = prepare(made, len(data.samples) == 1, STRICT, numbers=False)
    except (TypeError, ValueError) as error:
        error.add_note("These are the data that the function null returned.")
        raise
    shapes = [[part.shape for part in each.parts] for each in (data, moved)]
    if shapes[0] != shapes[1]:
        raise ValueError(
            f"null must return data shaped like its arguments, {shapes[0]}, not {shapes[1]}. "
            "Return several samples as a tuple."
        )
    return from_scheme(
        Ordinary(), indexed(moved, True) if any(map(has_index, data.parts)) else moved
    )
