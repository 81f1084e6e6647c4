"""The distribution of a quantity over resamples, and arithmetic that is safe in any units."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from bootlib._core.types import Floats, Integers


class Distribution:
    """Replicates, which are a random draw unless they come with exact probabilities.

    ``column`` has a value for every resample. ``values`` leaves out those that are undefined, and
    keeps those that are infinite, which have a rank like any other.
    """

    def __init__(self, column: Floats, probabilities: Floats | None = None) -> None:
        self.column, self.values, self.probabilities = column, column, probabilities
        #: The distribution of the finite values alone.
        self.finite = self
        if not np.isfinite(column).all():
            defined = ~np.isnan(column)
            self.values = column[defined]
            self.probabilities = None if probabilities is None else probabilities[defined]
            if np.isinf(self.values).any():
                finite = np.where(np.isinf(column), np.nan, column)
                self.finite = Distribution(finite, probabilities)

    def average(self, of: Floats) -> float:
        """The expectation of something that has one value for each replicate."""
        weights = self.probabilities
        return float(of.sum() / len(of) if weights is None else of @ weights / weights.sum())

    @cached_property
    def mean(self) -> float:
        if self.finite is not self:
            return float(self.values.min()) + float(self.values.max())
        # Working from one of the values keeps a constant exact.
        return float(self.values[0]) + self.average(self.values - self.values[0])

    @cached_property
    def sd(self) -> float:
        if self.finite is not self:
            return np.inf
        deviations = self.values - self.mean
        if self.probabilities is None:
            return float(norm(deviations) / np.sqrt(max(len(deviations) - 1, 1)))
        return float(norm(deviations * np.sqrt(self.probabilities / self.probabilities.sum())))

    @cached_property
    def ordered(self) -> Floats:
        return np.sort(self.values)

    @cached_property
    def noise(self) -> float:
        """How far apart two of the values can be through rounding alone."""
        return rounding(self.finite.values)

    def sides(self, point: float) -> tuple[float, float]:
        """The shares below and above a point. The rest is tied with it, up to rounding."""
        below, above = self.values < point - self.noise, self.values > point + self.noise
        if self.probabilities is None:
            return np.count_nonzero(below) / len(below), np.count_nonzero(above) / len(above)
        return self.average(below.astype(float)), self.average(above.astype(float))

    def quantile(self, p: Any) -> Any:
        """The (B + 1)p-th smallest replicate, interpolated; or the exact quantile."""
        if self.probabilities is not None:
            order = np.argsort(self.values)
            cdf = np.cumsum(self.probabilities[order]) / self.probabilities.sum()
            return self.values[order[np.searchsorted(cdf, p - 1e-12).clip(max=len(cdf) - 1)]]
        # np.quantile(method="weibull") is the same, but gives NaN next to an infinite value.
        ordered, size = self.ordered, len(self.values)
        position = np.minimum(np.maximum(np.round((size + 1) * p, 8), 1), size) - 1
        low, high = ordered[np.floor(position).astype(int)], ordered[np.ceil(position).astype(int)]
        fraction = position % 1
        with np.errstate(invalid="ignore"):
            return np.where(low == high, low, (1 - fraction) * low + fraction * high)


def rounding(values: Floats) -> Any:
    """How far apart two numbers of this size can be through rounding alone, along the last axis.

    The size is that of the bulk of the values: a few huge ones must not make ties of the rest.
    """
    rank = int(0.9 * values.shape[-1])
    return 16 * np.spacing(np.partition(np.abs(values), rank)[..., rank])


def same(a: Any, b: Any, slack: Any = 0.0) -> bool:
    """Whether two answers agree but for rounding."""
    if np.shape(a) != np.shape(b):
        return False
    # Before NumPy 2, allclose fails on an array of tolerances if any value is not finite.
    with np.errstate(all="ignore"):
        close = np.isfinite(b) & (np.abs(a - b) <= slack + 1e-13 * np.abs(b))
    return bool(np.all(close | (a == b) | (np.isnan(a) & np.isnan(b))))


def as_floats(values: Any) -> Floats:
    """A float64 array with NaN for ``pd.NA``, and for masked values, which NumPy would unmask."""
    if isinstance(values, dict):
        return np.array([as_floats(each) for each in values.values()])
    if hasattr(values, "columns") and len(values) == 1:  # How polars sums up a frame.
        return as_floats(np.asarray(values)[0])
    if hasattr(values, "as_py"):  # One of Arrow's numbers.
        return as_floats(values.as_py())
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(np.float64), np.nan)
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        import pandas as pd

        objects = np.asarray(values, dtype=object)
        return np.where(pd.isna(objects), np.nan, objects).astype(np.float64)


def scaled(values: Floats) -> tuple[Floats, Floats]:
    """Each line over a power of two near its largest value, which loses no digit; and the power."""
    unit = np.ldexp(1.0, np.frexp(np.abs(values).max(axis=-1, initial=0.0))[1] - 1)
    return values / unit[..., None], unit


def norm(values: Floats) -> Floats:
    """The square root of the sum of squares along the last axis, with no overflow or underflow."""
    with np.errstate(all="ignore"):
        plain = np.sqrt(np.einsum("...i,...i", values, values))
    if ((plain > 1e-140) & (plain < 1e140)).all():
        return plain
    terms, unit = scaled(values)
    return unit * np.sqrt(np.einsum("...i,...i", terms, terms))


def centred(values: Floats) -> Floats:
    """Deviations from the mean along the last axis, exactly zero when the values are all equal."""
    shifted = np.subtract(values, values[..., :1], dtype=np.float64)
    shifted -= np.einsum("...i->...", shifted)[..., None] / values.shape[-1]
    return shifted


def standardised(x: Floats) -> Floats:
    """Deviations in units of the plug-in standard deviation; NaN for constant data."""
    deviations = centred(x)
    with np.errstate(invalid="ignore"):
        return deviations / norm(deviations)[..., None] * float(np.sqrt(x.shape[-1]))


def ranks(x: Floats) -> Floats:
    """Twice each value's rank, less one. Tied values share their mean rank."""
    ordered = np.sort(x)
    return np.add(np.searchsorted(ordered, x), np.searchsorted(ordered, x, "right"), dtype=float)


def jacobian(function: Callable[[Floats], Any], point: Floats, steps: Floats) -> Floats:
    """The derivatives with respect to each coordinate, along a new last axis."""
    # Beside a large coordinate, a small step would be rounded, perhaps to nothing.
    size = np.abs(point)
    steps = (size + np.maximum(steps, np.spacing(size))) - size
    changes = [np.subtract(function(point + m), function(point - m)) for m in np.diag(steps)]
    return np.stack(changes, axis=-1) / (2 * steps)


def tallies(drawn: Floats, n: int) -> Floats:
    """How often each of the numbers below n appears on each line."""
    cells = drawn.astype(np.intp)
    cells += n * np.arange(len(drawn))[:, None]
    return np.bincount(cells.ravel(), minlength=n * len(drawn)).reshape(-1, n).astype(np.float64)


def edf_of_codes(codes: Floats, distinct: int) -> Floats:
    """The EDF at each of some distinct values, of samples given as places among those values."""
    counts = tallies(np.atleast_2d(codes), distinct)
    return counts.reshape(*codes.shape[:-1], distinct).cumsum(axis=-1) / codes.shape[-1]


def joined(starts: Integers, lengths: Integers) -> Integers:
    """Each line's runs of row numbers, end to end. Every line's lengths must have the same sum."""
    offsets = (starts - np.cumsum(lengths, axis=1) + lengths).ravel()
    rows = np.repeat(offsets, lengths.ravel().astype(np.intp)).reshape(len(starts), -1)
    rows += np.arange(rows.shape[1])
    return rows
