"""Silverman's test for the number of modes."""

from functools import partial
from typing import Any

import numpy as np

from bootlib._core import arguments
from bootlib._core.data import Data, one_sample
from bootlib._core.diagnostics import UndefinedError
from bootlib._core.loop import Draw, Runner
from bootlib._core.result import recorded
from bootlib._core.statistic import own_problem
from bootlib._core.types import Floats, NanPolicy, Progress, Seed
from bootlib._testing.bootstrap_test import from_scheme
from bootlib._testing.null import NullRun
from bootlib._testing.result import TestResult, conclude
from bootlib.schemes import Smoothed


def critical_bandwidth(data: Any, k: int = 1, *, nan_policy: NanPolicy = "raise") -> float:
    """The least bandwidth at which a Gaussian kernel density estimate has at most k modes.

    The bandwidth is the kernel's standard deviation, in the data's units. It is found on a grid,
    to about a part in a thousand.

    Examples
    --------
    >>> import bootlib as bl
    >>> print(f"{bl.critical_bandwidth(bl.datasets.load('galaxies')['velocity']):.0f}")
    3046
    """
    x = one_sample(data, nan_policy).column("A density estimate")
    k = arguments.count("k", k, least=1)
    return float(_bisected(x, k, _cells(x, k)))


@recorded
def modality_test(
    data: Any,
    k: int = 1,
    *,
    rescale: bool = True,
    n_resamples: int = 999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int = 1,
    progress: Progress = "auto",
) -> TestResult:
    """Test whether a population has at most k modes, against more.

    The statistic is the `critical_bandwidth`, and the null world is the density estimate at that
    bandwidth. The test is conservative, and an outlier counts as a mode.

    Parameters
    ----------
    data, n_resamples, nan_policy, rng, workers, progress
        As in `bootstrap`, for one sample of numbers.
    k
        The most modes that the null hypothesis allows.
    rescale
        Whether to shrink the null world to the sample's variance, as in `schemes.Smoothed`.

    Examples
    --------
    >>> import bootlib as bl
    >>> bl.modality_test(bl.datasets.load("faithful")["waiting"], n_resamples=199, rng=0).pvalue
    0.005
    """
    sample = one_sample(data, nan_policy)
    x, k = sample.column("A test for modes"), arguments.count("k", k, least=1)
    bandwidth, rescale = partial(_bandwidth, k, _cells(x, k)), arguments.flag("rescale", rescale)

    def at_critical_bandwidth(data: Data) -> Draw:
        return from_scheme(Smoothed(float(bandwidth(data.parts[0], axis=0)), rescale), data)

    problem, runner = own_problem(bandwidth, Data([sample])), Runner(workers, progress)
    run = NullRun.simulated(problem, at_critical_bandwidth, n_resamples, rng, runner)
    title, notes = f"Test of at most {k} mode{'s' * (k > 1)}", _ties(x, problem.statistic.value[0])
    return conclude(run, title, name="critical bandwidth", notes=notes)


def _ties(x: Floats, bandwidth: float) -> tuple[str, ...]:
    steps = np.diff(np.unique(x))
    if len(steps) == len(x) - 1 or bandwidth > steps.min():
        return ()
    return (
        f"The data have ties, and the critical bandwidth is below their least step, {steps.min():g}"
        ". So the modes may come from rounding alone. Spread each value at random over its step.",
    )


def _cells(x: Floats, k: int) -> int:
    """A grid fine enough for these data."""
    if (distinct := len(np.unique(x))) <= k:
        raise UndefinedError(
            f"The data have only {distinct} distinct value(s), so no bandwidth gives them more "
            f"than {k} mode(s). The ties leave nothing to test: use a smaller k."
        )
    for cells in (512, 4096, 32768):
        if _bisected(x, k, cells) > 12 * np.ptp(x) / cells:
            return cells
    raise UndefinedError(
        "The critical bandwidth is too small beside the range of the data to be found. Look for "
        "far outliers, or take logs."
    )


def _bandwidth(k: int, cells: int, x: Floats, axis: int) -> Any:
    """Cases lie along the last axis. The grids are long, so a few samples are done at a time."""
    lines, step = x.reshape(-1, x.shape[axis]), max(1, 2**14 // cells)
    found = [_bisected(lines[i : i + step], k, cells) for i in range(0, len(lines), step)]
    return np.concatenate(found).reshape(x.shape[:-1])


def _bisected(x: Floats, k: int, cells: int) -> Floats:
    """The least bandwidth that leaves at most k modes, for data binned into this many cells.

    With the Gaussian kernel the number of modes never rises with the bandwidth, so bisection
    finds it. The answer is reliable only if it spans several cells.
    """
    lines = np.atleast_2d(x)
    low, span = lines.min(axis=1, keepdims=True), np.ptp(lines, axis=1, keepdims=True)
    # Each value is shared between the two nearest grid points. The grid is four times as long as
    # the data, so that the Fourier transform's wrapping round does no harm.
    place, length = 1 + (lines - low) / np.where(span > 0, span, 1) * (cells - 3), 4 * cells
    index = place.astype(np.intp) + length * np.arange(len(lines))[:, None]
    counts = sum(
        np.bincount(
            (index + side).ravel(), np.abs(1 - side - place % 1).ravel(), length * len(lines)
        )
        for side in (0, 1)
    )
    frequency = 2 * np.pi * np.fft.rfftfreq(length)
    slope_transform = np.fft.rfft(np.reshape(counts, (-1, length))) * 1j * frequency

    narrow, wide = np.full(span.shape, 2.0), np.full(span.shape, 0.55 * cells)
    for _ in range(19):
        middle = np.sqrt(narrow * wide)
        slope = np.fft.irfft(slope_transform * np.exp(-((frequency * middle) ** 2) / 2))[:, :cells]
        few = (_peaks(slope) <= k)[:, None]
        narrow, wide = np.where(few, narrow, middle), np.where(few, middle, wide)
    return (wide * span / (cells - 3)).reshape(x.shape[:-1])


def _peaks(slope: Floats) -> Floats:
    """How often each line turns from rising to falling, apart from rounding noise in the gaps."""
    clear = np.abs(slope) > 1e-8 * np.abs(slope).max(axis=1, keepdims=True)
    last_clear = np.maximum.accumulate(np.where(clear, np.arange(slope.shape[1]), 0), axis=1)
    rising = np.take_along_axis(slope, last_clear, axis=1) > 0
    return np.count_nonzero(rising[:, :-1] & ~rising[:, 1:], axis=1) * 1.0
