"""Whether samples share a distribution, and in what respect they differ."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bootlib._core import arguments
from bootlib._core.data import Data, labelled, one_sample, prepare
from bootlib._core.loop import Runner
from bootlib._core.numerics import as_floats, edf_of_codes
from bootlib._core.statistic import own_problem
from bootlib._core.types import Floats, NanPolicy, Progress, Seed
from bootlib._testing import edf
from bootlib._testing.permutation import permuted
from bootlib._testing.result import TestResult

if TYPE_CHECKING:
    import pandas as pd


def compare_distributions(
    samples: Any,
    statistic: str = "cvm",
    *,
    n_resamples: int = 9999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int = 1,
    progress: Progress = "auto",
) -> TestResult:
    """Test, by permuting ranks, whether independent samples come from one distribution.

    Parameters
    ----------
    samples
        A tuple or dict of two or more samples of numbers, or a DataFrame with one in each column.
    statistic
        "cvm" is the Cramér-von Mises statistic. For two samples of sizes n and m, it is
        nm / (n + m) times the mean, over all the values, of the squared gap between the EDFs. Tied
        values all count the gap after their step, so with ties, reversing the scale changes the
        statistic, though the test stays valid. (SciPy's ``cramervonmises_2samp`` is the same
        without ties.) For several, each EDF is compared with the pooled one.

        "location", "spread" or "skew" is the sum over the samples of the square of that
        component in `durbin_knott`.
    n_resamples, nan_policy, rng, workers, progress
        As in `permutation_test`.

    Examples
    --------
    >>> import bootlib as bl
    >>> print(bl.compare_distributions(([1, 2, 3], [4, 5, 6])).pvalue)
    0.1
    """
    statistic = arguments.choice("statistic", statistic, ("cvm", *edf.COMPONENTS))
    _, ranked, counts = _ranked(samples, nan_policy)
    problem = own_problem(partial(_discrepancy, counts, statistic), ranked)
    name = "Cramér-von Mises" if statistic == "cvm" else f"squared {statistic} components"
    return permuted(problem, "independent", n_resamples, rng, Runner(workers, progress), name=name)


def durbin_knott(
    samples: Any,
    distribution: Any = None,
    *,
    n_components: int = 3,
    nan_policy: NanPolicy = "raise",
) -> pd.DataFrame:
    """Split a Cramér-von Mises discrepancy into components of location, spread, skew and so on.

    Component j of a sample of size n is √(2 / n) times the sum of cos(jπu), where u is the place of
    each value in the reference distribution. The first is positive for a sample that lies *low*,
    and the second for one that is widely spread. Against a known distribution they have mean 0
    and variance 1, and are uncorrelated. Against the pooled sample of size N, the variance is
    about 1 - n / N. `goodness_of_fit` and `compare_distributions` give their p-values.

    Parameters
    ----------
    samples
        With a distribution, one sample. Without, several, as in `compare_distributions`.
    distribution
        A frozen continuous SciPy distribution. By default the reference is the pooled sample, and
        u is (rank - ½) / N, with tied values sharing their mean rank.
    n_components
        How many to give.
    nan_policy
        As in `bootstrap`.

    Returns
    -------
    DataFrame
        A row for each sample, and a column for each component.

    Examples
    --------
    >>> import bootlib as bl
    >>> bl.durbin_knott({"low": [1, 2, 3], "high": [4, 5, 6]})["location"].round(2).tolist()
    [1.58, -1.58]
    """
    import pandas as pd

    orders = range(1, arguments.count("n_components", n_components, least=1) + 1)
    if distribution is None:
        names, ranked, counts = _ranked(samples, nan_policy)
        places = [_places(counts, each) for each in ranked.parts]
    elif hasattr(distribution, "dist") and hasattr(distribution, "pdf"):
        x = one_sample(samples, nan_policy).column("A comparison with a distribution")
        names, places = ["sample"], [distribution.cdf(x)]
        if np.isnan(places).any():
            raise ValueError("distribution has impossible parameters, such as a negative scale.")
    else:
        raise TypeError(
            "distribution must be a frozen continuous SciPy distribution, such as "
            f"scipy.stats.norm(0, 1), not {distribution!r:.40}."
        )
    columns = [*edf.COMPONENTS, *(f"component {j}" for j in orders[3:])][: len(orders)]
    return pd.DataFrame([[edf.component(u, j) for j in orders] for u in places], names, columns)


def _ranked(samples: Any, nan_policy: str) -> tuple[list[Any], Data, Floats]:
    """The names; the data as each value's place among the distinct values; and their counts."""
    names, given = labelled(samples)
    data = prepare(given, False, nan_policy)
    columns = [sample.column("A comparison of distributions") for sample in data.samples]
    _, codes, counts = np.unique(np.concatenate(columns), return_inverse=True, return_counts=True)
    each = np.split(as_floats(codes), np.cumsum(data.sizes)[:-1])
    return names, data.replaced(each), as_floats(counts)


def _places(counts: Floats, codes: Floats) -> Floats:
    return ((counts.cumsum() - counts / 2) / counts.sum())[codes.astype(np.intp)]


def _discrepancy(counts: Floats, statistic: str, *samples: Floats, axis: int) -> Any:
    """Cases lie along the last axis."""
    if statistic != "cvm":
        j = edf.COMPONENTS[statistic]
        return sum(edf.component(_places(counts, codes), j) ** 2 for codes in samples)
    shares = counts / counts.sum()
    return sum(
        codes.shape[axis] * (edf_of_codes(codes, len(counts)) - shares.cumsum()) ** 2 @ shares
        for codes in samples
    )
