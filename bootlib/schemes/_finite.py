"""Resampling for a sample that is a sizeable part of its population."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from bootlib._core import arguments
from bootlib._core.data import Batch, Sample
from bootlib._core.types import Floats, Integers
from bootlib.schemes._base import Ordinary


@dataclass(frozen=True)
class FinitePopulation(Ordinary):
    """Draw without replacement from copies of the sample, as it was drawn from its population.

    If the population is k times as large as the sample, the resamples come from k copies of it.
    For a size between k and k + 1 times, each resample splits the sample at random, draws one
    part from k copies of itself and the rest from k + 1. The split is such that the variance of a
    mean is always exactly (N - n) / (N - 1) times that under ordinary resampling.

    Influence values carry the same correction, and every interval method is valid. The interval
    is for the value in this population, not for the process that produced it.

    Parameters
    ----------
    size
        N, the number of cases in the population.

    Examples
    --------
    >>> import numpy as np, bootlib as bl
    >>> res = bl.bootstrap([0, 3, 9], np.sum, scheme=bl.schemes.FinitePopulation(6), rng=0)
    >>> print(res.replicates.min(), res.replicates.max())
    3.0 21.0
    """

    size: int

    def __post_init__(self) -> None:
        if arguments.number("size", self.size) % 1:
            raise ValueError(f"size is the number of cases in the population, not {self.size}.")
        object.__setattr__(self, "size", int(self.size))

    @property
    def name(self) -> str:
        return f"population of {self.size:,}"

    def fit(self, sample: Sample) -> FinitePopulation:
        if sample.origin.among > 1:
            raise ValueError(
                "FinitePopulation is for one sample from one population. If the rows of the "
                "samples belong together, pass paired=True."
            )
        if self.size <= sample.n:
            raise ValueError(
                f"The population's size is {self.size:,}, and the sample has {sample.n:,} cases. "
                "Give the size of the whole population. If all of it was observed, there is no "
                "sampling error to estimate."
            )
        return self

    def draw(self, sample: Sample, size: int, rng: np.random.Generator) -> Batch:
        n = sample.n
        # NumPy's limit is a population of 1e9, beside which the correction is negligible.
        k = min(self.size // n, 10**9 // n - 2)
        splits = np.arange(n + 1)
        variances = _variance(splits, k) + _variance(n - splits, k + 1)
        target = max((n - 1) * ((self.size - n) / (self.size - 1)), variances[n])
        split, chance = n, 1.0
        if self.size % n:
            split = max(1, int(np.argmax(variances <= target)))
            chance = (variances[split - 1] - target) / (variances[split - 1] - variances[split])
        counts, at_split = np.empty((size, n), dtype=np.intp), rng.random(size) < chance
        for chosen, m in ((at_split, split), (~at_split, split - 1)):
            many = int(chosen.sum())
            counts[chosen] = np.hstack([_counts(m, k, many, rng), _counts(n - m, k + 1, many, rng)])
        rows = np.repeat(np.tile(np.arange(n), size), rng.permuted(counts, axis=1).ravel())
        return sample.take(rng.permuted(rows.reshape(size, n), axis=1))

    def warnings(self, sample: Sample) -> list[str]:
        if (unseen := self.size - sample.n) >= min(10, sample.n):
            return []
        return [
            f"Only {unseen} case(s) of the population were not observed, and the error depends on "
            "those alone. The standard error holds, but intervals are rough."
        ]

    def terms(self, contributions: Floats) -> Floats:
        return contributions * np.sqrt(1 - contributions.shape[-1] / self.size)

    def acceleration_factor(self, sample: Sample) -> float:
        # With sampling fraction f, a mean's skewness is (1 - 2f) / √(1 - f) times the usual, and
        # its t statistic's is -(2 - f) / √(1 - f) times. BCa needs minus the sum of the two.
        # Above f = 1/2 the resampled means are symmetric instead, and the factor must supply the t
        # statistic's whole correction, (2 - f) + (1 - 2f) / z². That is taken at z² = 3.
        f = sample.n / self.size
        return min(1 + f, (7 - 5 * f) / 3) / np.sqrt(1 - f)


def _variance(m: Integers, copies: int) -> Any:
    """The variance of the total of m random cases drawn from copies of themselves, over s²."""
    return (m - 1.0) * m * (copies - 1) / np.maximum(copies * m - 1, 1)


def _counts(m: int, copies: int, size: int, rng: np.random.Generator) -> Integers:
    if m == 0:
        return np.empty((size, 0), dtype=np.intp)
    return rng.multivariate_hypergeometric(np.full(m, copies), m, size)
