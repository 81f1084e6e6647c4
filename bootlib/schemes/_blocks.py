"""Block resampling for time series."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from bootlib._core import arguments
from bootlib._core.data import Batch, Sample
from bootlib._core.numerics import centred, joined, scaled
from bootlib._core.types import Floats, Integers
from bootlib.schemes._series import SeriesScheme, block_length, block_sums, series_in


@dataclass(frozen=True)
class Blocks(SeriesScheme):
    """What the block schemes share. See `MovingBlock`."""

    length: Any = None
    _automatic: bool = field(default=False, init=False, repr=False, compare=False)

    _kind: ClassVar[str]
    has_terms = draws_cases = True

    def __post_init__(self) -> None:
        if self.length is not None:
            object.__setattr__(self, "length", arguments.count("length", self.length, least=1))

    @property
    def name(self) -> str:
        return f"{self._kind} blocks" + (f" of {round(self.length, 1):g}" if self.length else "")

    def fit(self, sample: Sample) -> Self:
        super().fit(sample)
        if self.length is None:
            random = self._kind == "stationary"
            lengths = [block_length(x, stationary=random) for x in series_in(sample)]
            if not lengths and not any(isinstance(part, np.ndarray) for part in sample.parts):
                raise ValueError("No column of numbers varies, so give the length of a block.")
            longest = max(lengths, default=1)
            fitted = replace(self, length=longest if random else round(longest))
            object.__setattr__(fitted, "_automatic", True)
            return fitted
        if self.length > sample.n:
            raise ValueError(
                f"A block of {self.length:g} is longer than the series, which has {sample.n:,} "
                "rows. Choose a shorter length, or leave it out to have one chosen."
            )
        return self

    def draw(self, sample: Sample, size: int, rng: np.random.Generator) -> Batch:
        return sample.take(self._rows(sample.n, size, rng))

    @abstractmethod
    def _rows(self, n: int, size: int, rng: np.random.Generator) -> Integers:
        """The row numbers of so many resamples."""

    def terms(self, contributions: Floats) -> Floats:
        return block_sums(contributions, round(self.length))

    def warnings(self, sample: Sample) -> list[str]:
        notes = super().warnings(sample)
        if self.length > math.ceil(sample.n / 3):
            notes.append(
                f"Blocks of {self.length:g} in a series of {sample.n:,} leave little to resample, "
                "so the standard error is too small. Choose a shorter length."
            )
        columns = series_in(sample) if self._automatic else []
        if lost := [each for x in columns for each in _correlations_beyond(x, round(self.length))]:
            lag, correlation = max(lost, key=lambda each: abs(each[1]))
            notes.append(
                f"The automatic block length, {round(self.length, 1):g}, is too short to keep the "
                f"autocorrelation of {correlation:.2f} at lag {lag}. A cycle or a season can "
                "mislead the rule. Remove any season, give a length that spans the dependence, "
                "or use schemes.Autoregressive."
            )
        return notes

    def _from_starts(self, starts: int, n: int, size: int, rng: np.random.Generator) -> Integers:
        """n row numbers on each line, from whole blocks that start at any row below ``starts``."""
        first = rng.integers(starts, size=(size, math.ceil(n / self.length), 1))
        return (first + np.arange(self.length)).reshape(size, -1)[:, :n]

    def _from_runs(self, more: Callable[[int], tuple[Integers, Integers]], n: int) -> Integers:
        """Likewise from blocks of varying length, of which ``more`` draws some for each line."""
        usual = n / self.length
        spare = math.ceil(4 * math.sqrt(usual)) + 2
        starts, lengths = more(math.ceil(usual) + spare)
        while lengths.sum(axis=1).min() < n:
            starts, lengths = map(np.hstack, zip((starts, lengths), more(spare), strict=True))
        return joined(starts, np.diff(np.minimum(np.cumsum(lengths, axis=1), n), prepend=0))


def _correlations_beyond(x: Floats, length: int) -> list[tuple[int, float]]:
    """The lags of ``length`` or more whose autocorrelation is large and no accident, with it."""
    n, e = len(x), scaled(centred(x))[0]
    lags = np.arange(1, min(n // 3, length + math.isqrt(n) + 5) + 1)
    r = np.array([e[k:] @ e[:-k] for k in lags]) / (e @ e)
    # Bartlett's standard error, for a series whose dependence stops short of each lag.
    error = np.sqrt((1 + 2 * (np.cumsum(r**2) - r**2)) / n)
    plain = (lags >= length) & (np.abs(r) > np.maximum(0.4, 3 * error))
    return list(zip(lags[plain].tolist(), r[plain].tolist(), strict=True))


class MovingBlock(Blocks):
    """Join blocks of consecutive rows, each starting anywhere that it fits, and keep n rows.

    Like every block scheme, it is for a stationary series with no gaps, and takes several columns.
    The studentized interval of a ready statistic uses the sums of its influence values over
    blocks. BCa, expanded and calibrated intervals, which assume independence, are refused.

    Rows near the two ends are in fewer blocks, which shows as a small false bias. `CircularBlock`
    has none.

    Parameters
    ----------
    length
        The number of rows in a block. By default it is chosen for the variance of a mean, by
        Politis and White's rule, and can be read from the result's ``scheme``. With several
        columns it is the longest of their choices. A cycle can mislead the rule, so there is a
        warning if a strong autocorrelation lies beyond the length that it chose.

    Examples
    --------
    >>> import numpy as np, bootlib as bl
    >>> flow = bl.datasets.load("nile")["flow"]
    >>> bl.bootstrap(flow, np.mean, scheme=bl.schemes.MovingBlock(), rng=0).scheme
    MovingBlock(length=14)
    """

    _kind = "moving"

    def _rows(self, n: int, size: int, rng: np.random.Generator) -> Integers:
        return self._from_starts(n - self.length + 1, n, size, rng)


class CircularBlock(Blocks):
    """As `MovingBlock`, with the series bent into a circle so that all rows are equally likely.

    Examples
    --------
    >>> import numpy as np, bootlib as bl
    >>> res = bl.bootstrap([1, 0, 0] * 4, np.sum, scheme=bl.schemes.CircularBlock(4), rng=0)
    >>> np.unique(res.replicates)
    array([3., 4., 5., 6.])
    """

    _kind = "circular"

    def _rows(self, n: int, size: int, rng: np.random.Generator) -> Integers:
        return self._from_starts(n, n, size, rng)


class NonOverlappingBlock(Blocks):
    """As `MovingBlock`, with the series cut into blocks once. Rows left over make a short block.

    Examples
    --------
    >>> import numpy as np, bootlib as bl
    >>> scheme = bl.schemes.NonOverlappingBlock(2)
    >>> np.unique(bl.bootstrap([1, 0, 0, 1, 1, 1], np.sum, scheme=scheme, rng=0).replicates)
    array([3., 4., 5., 6.])
    """

    _kind = "non-overlapping"

    def _rows(self, n: int, size: int, rng: np.random.Generator) -> Integers:
        def more(count: int) -> tuple[Integers, Integers]:
            starts = self.length * rng.integers(-(-n // self.length), size=(size, count))
            return starts, np.minimum(self.length, n - starts)

        return self._from_runs(more, n)


class Stationary(Blocks):
    """As `CircularBlock`, with geometric lengths. ``length`` is their mean, and may be a fraction.

    The resampled series is then itself stationary, and the result depends less on the length.

    Examples
    --------
    >>> import numpy as np, bootlib as bl
    >>> flow = bl.datasets.load("nile")["flow"]
    >>> res = bl.bootstrap(flow, np.mean, scheme=bl.schemes.Stationary(), rng=0)
    >>> print(f"{res.scheme.length:.2f}")
    12.33
    """

    _kind = "stationary"

    def __post_init__(self) -> None:
        if self.length is not None and arguments.number("length", self.length) < 1:
            raise ValueError(
                f"length is the mean length of a block, and must be at least 1, not {self.length}. "
                "For a chance p of starting a new block, pass 1 / p."
            )

    def _rows(self, n: int, size: int, rng: np.random.Generator) -> Integers:
        # Rounding an exponential up gives a geometric, much faster than NumPy's own.
        scale = -1 / math.log1p(-1 / self.length) if self.length > 1 else 0.0

        def more(count: int) -> tuple[Integers, Integers]:
            lengths = rng.exponential(scale, (size, count)).astype(np.intp) + 1
            return rng.integers(n, size=(size, count)), lengths

        return self._from_runs(more, n)
