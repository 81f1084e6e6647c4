"""A confidence band for a whole distribution function, and the bootstrap that sets its height."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bootlib._core import arguments
from bootlib._core.bootstrap import simulate
from bootlib._core.data import Data, Sample, one_sample
from bootlib._core.diagnostics import FLAT_DATA, too_few_for, undefined, warn
from bootlib._core.loop import Runner, Streams
from bootlib._core.numerics import Distribution, as_floats, edf_of_codes
from bootlib._core.statistic import own_problem
from bootlib._core.types import Floats, Function, NanPolicy, Progress, Seed
from bootlib.schemes import Ordinary
from bootlib.schemes._base import Scheme

if TYPE_CHECKING:
    import pandas as pd


def cdf_band(
    data: Any,
    confidence_level: float = 0.95,
    *,
    n_resamples: int = 9999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int = 1,
    progress: Progress = "auto",
) -> pd.DataFrame:
    """A band of constant height round the EDF that covers the whole distribution function.

    Its half-height is a quantile of the largest gap between a resample's EDF and the sample's.
    That is valid with ties, and for continuous data comes out a little below Kolmogorov's exact
    value. For a band from a parametric model, see `LikelihoodRegion.band`.

    Parameters
    ----------
    data, n_resamples, nan_policy, rng, workers, progress
        As in `bootstrap`, for one sample of numbers.
    confidence_level
        The nominal chance that the band holds the true function everywhere.

    Returns
    -------
    DataFrame
        Columns ``x``, ``edf``, ``low`` and ``high``, with a row for each distinct value, after a
        first row for minus infinity. Each row holds until the next x, so the first ``high`` is
        the band's half-height.

    Examples
    --------
    >>> import bootlib as bl
    >>> band = bl.cdf_band(bl.datasets.load("faithful")["duration"], rng=0)
    >>> print(f"{band['high'].iloc[0]:.2f}")
    0.08
    """
    import pandas as pd

    runner = Runner(workers, progress)
    level = arguments.probability("confidence_level", confidence_level)
    x = one_sample(data, nan_policy).column("A band for a distribution function")
    distinct, codes, counts = np.unique(x, return_inverse=True, return_counts=True)
    edf = np.cumsum(counts) / len(x)

    def largest_gap(drawn: Floats, axis: int) -> Any:
        """Each value is given as its place among the distinct values."""
        return np.abs(edf_of_codes(drawn, len(distinct)) - edf).max(axis=axis)

    height = critical_value(
        as_floats(codes), largest_gap, Ordinary(), level, n_resamples, rng, runner
    )
    if len(distinct) == 1:
        warn([f"The values are all equal, so the band has no height. {FLAT_DATA}"])
    edf = np.append(0, edf)
    low, high = (edf - height).clip(min=0), (edf + height).clip(max=1)
    return pd.DataFrame({"x": np.append(-np.inf, distinct), "edf": edf, "low": low, "high": high})


def critical_value(
    x: Floats,
    discrepancy: Function,
    scheme: Scheme,
    level: float,
    n_resamples: Any,
    rng: Seed,
    runner: Runner,
) -> float:
    """The value that a discrepancy stays within on this share of the resamples."""
    total = arguments.count("n_resamples", n_resamples)
    problem = own_problem(discrepancy, Data([Sample((x,))]))
    values = simulate(problem, scheme, total, Streams.of(rng), runner).replicates[:, 0]
    warn([*undefined(values, "the fit"), *too_few_for(level, total)])
    return float(Distribution(values).quantile(level))
