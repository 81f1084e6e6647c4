"""Resamples smaller than the sample: m out of n, and subsampling."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bootlib._core import arguments
from bootlib._core.data import Batch, Sample
from bootlib._core.intervals import METHODS
from bootlib.schemes._base import Scheme


@dataclass(frozen=True)
class MOutOfN(Scheme):
    """Draw only m of the n cases, with replacement. It repairs many failures of the bootstrap.

    Errors at size m are larger than at size n, so the result multiplies them by (m / n) to the
    power ``rate``. Its standard error, bias, ``errors``, intervals and plot are all rescaled,
    and only its ``replicates`` are not. The valid intervals are "basic" and "normal". The
    statistic must estimate the same thing at any size, as a mean does and a sum does not.

    Parameters
    ----------
    m
        The size of a resample. It should be large, yet small beside n. By default it is n to
        the power 2/3. Try several.
    rate
        The statistic's error shrinks like 1 / n to this power: 1/2 for most statistics, and 1
        for the maximum of a uniform sample. It describes the statistic, and you must supply it.

    Examples
    --------
    >>> import numpy as np, bootlib as bl
    >>> x = np.random.default_rng(0).uniform(0, 10, 200)
    >>> res = bl.bootstrap(x, np.max, scheme=bl.schemes.MOutOfN(20, rate=1), rng=0)
    >>> 10 in res.interval("basic")
    True
    """

    m: int | None = None
    rate: float = 0.5

    handles_extremes = True

    def __post_init__(self) -> None:
        if self.m is not None:
            object.__setattr__(self, "m", arguments.count("m", self.m, least=1))
        if arguments.number("rate", self.rate) <= 0:
            raise ValueError(
                f"rate must be above 0, not {self.rate}. For most statistics it is 0.5."
            )

    @property
    def name(self) -> str:
        return f"{self.m or 'm'} out of n"

    def fit(self, sample: Sample) -> Self:
        m = self.m or min(round(sample.n ** (2 / 3)), sample.n - 1)
        if m >= sample.n:
            raise ValueError(
                f"m is {m}, but the sample has only {sample.n} cases. Choose a smaller m, or "
                "use the ordinary bootstrap."
            )
        return replace(self, m=m)

    def draw(self, sample: Sample, size: int, rng: np.random.Generator) -> Batch:
        return sample.take(rng.integers(sample.n, size=(size, self.m or 0)))

    def error_scale(self, sample: Sample) -> float:
        return ((self.m or 0) / sample.n) ** self.rate

    def refusal(self, method: str) -> str | None:
        if METHODS[method].by_errors and not METHODS[method].n_inner:
            return None
        return "it takes the resamples to be as large as the sample"


@dataclass(frozen=True)
class Subsampling(MOutOfN):
    """Draw m of the n cases *without* replacement, so that each is a true sample of size m.

    It takes the arguments of `MOutOfN`, and needs even less of the statistic. Errors are
    multiplied by m / (n - m) to the power ``rate``, where n - m allows for a subsample's overlap
    with the sample. For a mean, that gives the textbook standard error at any m.

    Examples
    --------
    >>> import numpy as np, bootlib as bl
    >>> res = bl.bootstrap([1, 2, 4], np.mean, scheme=bl.schemes.Subsampling(2), rng=0)
    >>> np.unique(res.replicates)
    array([1.5, 2.5, 3. ])
    """

    @property
    def name(self) -> str:
        return f"subsamples of {self.m or 'm'}"

    def draw(self, sample: Sample, size: int, rng: np.random.Generator) -> Batch:
        # The m smallest of n random keys pick the cases, which then need an order of their own.
        # They are sorted first, since the order that argpartition leaves depends on the processor.
        rows = np.sort(rng.random((size, sample.n)).argpartition(self.m or 0)[:, : self.m])
        return sample.take(rng.permuted(rows, axis=1))

    def error_scale(self, sample: Sample) -> float:
        m = self.m or 0
        return (m / (sample.n - m)) ** self.rate
