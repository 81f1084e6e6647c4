"""What the schemes for time series share: one unbroken, stationary stretch of time."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bootlib._core import arguments, tables
from bootlib._core.data import Sample, as_part
from bootlib._core.numerics import centred, norm, scaled, standardised
from bootlib._core.types import Floats
from bootlib.schemes._base import Scheme


class SeriesScheme(Scheme):
    """A scheme whose rows are in order of time."""

    independent_rows = False

    def fit(self, sample: Sample) -> Scheme:
        kept = sample.origin.kept
        if kept is not None and (steps := np.diff(np.flatnonzero(kept))).max() > 1:
            raise ValueError(
                f"The series has {np.sum(steps > 1)} gap(s), the first at position "
                f"{kept.argmax() + np.argmax(steps > 1) + 1}. Omitting them would make neighbours "
                "of values that are not. Use the longest unbroken stretch, or fill the gaps by a "
                "method that you can defend. Only missing values at the two ends can be omitted."
            )
        return self

    def warnings(self, sample: Sample) -> list[str]:
        notes = _uneven(_times(sample))
        if any(map(_wanders, series_in(sample))):
            notes.append(
                "The series wanders so slowly that it may have a trend or be a random walk, and "
                "then no resampling of it is valid. Remove the trend, or take differences."
            )
        return notes


def series_in(sample: Sample) -> list[Floats]:
    """The columns that vary, apart from counters of time such as a year."""
    parts = sample.parts if sample.origin.series is None else (sample.origin.series,)
    varying = [
        column for part in parts for column in tables.numeric_columns(part).T if np.ptp(column)
    ]
    return [c for c in varying if np.diff(c).min() < 0 < np.diff(c).max()] or varying


def _wanders(x: Floats) -> bool:
    n, z = len(x), standardised(x)
    # One less the lag-one correlation. Times n, a random walk keeps it below 14 in 95% of samples
    # (Dickey and Fuller's test). Noise can hide a trend from that, but not from a straight line.
    pull = norm(np.diff(z)) ** 2 / (2 * n)
    explained = np.mean(z * standardised(np.arange(n, dtype=np.float64))) ** 2
    return bool(pull < min(0.2, 14 / n) or explained > max(0.5, 25 / n))


def _times(sample: Sample) -> Any:
    """A table's only column of dates, unless the index has dates; else the index, if any."""
    index, kept = sample.origin.index, sample.origin.kept
    index = index if index is None or kept is None else index[kept]
    if not hasattr(sample.parts[0], "columns") or hasattr(index, "day_of_week"):
        return index
    first = tables.as_pandas(sample.parts[0])
    dated = [column for _, column in first.items() if column.dtype.kind == "M"]
    return first.set_index(dated[0]).index if len(dated) == 1 else index


def _uneven(index: Any) -> list[str]:
    """Report times that skip or turn back. Weekends and holidays in daily data are let through."""
    if hasattr(index, "day_of_week"):
        steps, what = np.diff(index.asi8).astype(np.float64), "dates skip, repeat or turn back"
        weekdays = (index.day_of_week < 5).all() and (index[1:].day != index[:-1].day).all()
        daily = weekdays and np.median(np.abs(np.diff(index.day_of_year))) == 1
    elif index is not None and index.dtype.kind in "iu" and (np.diff(index) > 0).all():
        # Years, or the row numbers that dropna() leaves behind.
        steps, what, daily = np.diff(index).astype(np.float64), "index skips", False
    else:
        return []
    usual = np.median(steps)
    odd = (steps * usual <= 0) | (np.abs(steps) > (5.5 if daily else 1.5) * abs(usual))
    if not odd.any():
        return []
    return [
        f"The {what} in {odd.sum()} place(s), the first after {index[odd.argmax()]}. The rows "
        "were taken as equally spaced and in order of time. Use a sorted stretch with no gap."
    ]


def lagged(series: Any, lags: int) -> Floats:
    """A table of each value with those that follow it, for resampling blocks of blocks.

    A join between blocks makes neighbours of unrelated values, which spoils a statistic such as a
    lagged covariance. Resample this table with any block scheme instead, and compute the
    statistic within its rows.

    Returns
    -------
    ndarray
        It has n - lags rows, and column k holds the series k steps later.

    Examples
    --------
    >>> import numpy as np, bootlib as bl
    >>> pairs = bl.schemes.lagged(np.log(bl.datasets.load("lynx").trapped), 1)
    >>> blocks, r = bl.schemes.CircularBlock(10), bl.statistics.correlation
    >>> res = bl.bootstrap(tuple(pairs.T), r, paired=True, scheme=blocks, rng=0)
    >>> print(f"{res.estimate:.2f} {res.standard_error:.2f}")
    0.79 0.02
    """
    x = Sample(as_part(series, "series")[:1]).column("lagged")
    if (most := arguments.count("lags", lags, least=1)) > len(x) - 2:
        raise ValueError(f"lags is {lags}, and the series has {len(x)} values. Take fewer lags.")
    return sliding_window_view(x, most + 1).copy()


def block_length(x: Floats, *, stationary: bool) -> float:
    """The length that best estimates the variance of the mean.

    The rule is that of Politis and White (2004), as corrected by Patton, Politis and White
    (2009). Where they leave a choice, the constants are those of the package arch.
    """
    n, e = len(x), scaled(centred(x))[0]
    run = max(5, int(math.log10(n)))
    most = min(math.ceil(math.sqrt(n)) + run, n - 1)
    lags = np.arange(most + 1)
    products = np.array([e[k:] @ e[: n - k] for k in lags])
    heads, tails = (np.append(np.cumsum(v**2)[-2::-1], 0)[lags] for v in (e, e[::-1]))
    quiet = np.abs(products) < 2 * np.sqrt(math.log10(n) / n * heads * tails)
    # The window reaches twice as far as the start of the first run of negligible correlations.
    first = next((k for k in range(1, most - run + 1) if quiet[k : k + run].all()), most)
    weighted = products * np.clip(2 - 2 * lags / min(2 * first, most), 0, 1)
    slope, spectrum = 2 * lags @ weighted, 2 * weighted.sum() - products[0]
    if spectrum == 0:
        return 1.0
    length = (n * (slope / spectrum) ** 2 * (1 if stationary else 1.5)) ** (1 / 3)
    return float(np.clip(length, 1, math.ceil(min(3 * math.sqrt(n), n / 3))))


def block_sums(terms: Floats, length: int) -> Floats:
    """Sums over every circular block along the last axis, over the root of their length.

    For terms that add up to 0, the squares of these add up to the variance of the total under
    circular block resampling, which is also Bartlett's lag-window estimate.
    """
    running = np.cumsum(np.concatenate([terms, terms[..., :length]], axis=-1), axis=-1)
    return (running[..., length:] - running[..., :-length]) / math.sqrt(length)
