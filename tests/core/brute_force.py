"""The bootstrap as a plain loop, for the library to be held against."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa

import bootlib as bl


def rows_drawn(samples, scheme, n_resamples, seed, paired=False):
    """For each resample, the row numbers of each sample.

    They come from a bootstrap of row numbers in float arrays of the same shapes, which involves no
    table, index or faster route. A scheme's labels must be given row by row.
    """
    shapes = [
        np.shape(x) if isinstance(x, list) else getattr(x, "shape", (len(x),)) for x in samples
    ]
    numbers = tuple((np.zeros(shape).T + np.arange(shape[0]) + 0.5).T for shape in shapes)
    room = 8 * max(shape[0] for shape in shapes)

    def padded(*parts):
        lines = [part.reshape(len(part), -1)[:, 0] - 0.5 for part in parts]
        return np.concatenate([np.r_[line, np.full(room - len(line), -1)] for line in lines])

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bl.BootstrapWarning)
        found = bl.bootstrap(
            numbers, padded, scheme=scheme, paired=paired, n_resamples=n_resamples, rng=seed
        )
    lines = found.replicates.astype(int).reshape(n_resamples, len(samples), room)
    return [[line[line >= 0] for line in resample] for resample in lines]


def take(data, rows, keep_index=False):
    """These rows, in the same kind of object."""
    if isinstance(data, pd.Series | pd.DataFrame):
        return data.iloc[rows].copy() if keep_index else data.iloc[rows].reset_index(drop=True)
    if isinstance(data, pl.Series | pl.DataFrame):
        return data[rows]
    if isinstance(data, pa.Table | pa.Array | pa.ChunkedArray | pa.RecordBatch):
        return data.take(rows)
    return np.asarray(data)[rows]


def copy_numbers(labels, rows):
    """For each row of a resample of whole clusters, which of the draws brought it."""
    labels, found = np.asarray(labels), []
    while len(found) < len(rows):
        size = np.count_nonzero(labels == labels[rows[len(found)]])
        found += [found[-1] + 1 if found else 0] * size
    return np.array(found)


def floats(value):
    """Whatever a statistic returned, as a vector."""
    value = list(value.values()) if isinstance(value, dict) else value
    value = value.as_py() if isinstance(value, pa.Scalar) else value
    return np.atleast_1d(np.asarray(value, dtype=float))


def looped(samples, statistic, resamples, keep_index=False):
    """The statistic on each resample, with a line for each."""
    with np.errstate(all="ignore"):
        return np.array(
            [
                floats(statistic(*map(take, samples, rows, [keep_index] * len(samples))))
                for rows in resamples
            ]
        )


def assert_same(found, expected, rtol=1e-9):
    """Equal but for rounding, whether a scalar is kept as a vector or not."""
    expected = np.asarray(expected, dtype=float)
    scale = np.abs(expected[np.isfinite(expected)]).max(initial=0)
    found = np.reshape(found, expected.shape)
    np.testing.assert_allclose(found, expected, rtol=rtol, atol=1e-12 * scale)
