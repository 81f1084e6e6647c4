"""Exact intervals for a location and a scale."""

from dataclasses import replace
from typing import Any

import numpy as np

from bootlib._core.bootstrap import bootstrap
from bootlib._core.data import one_sample
from bootlib._core.diagnostics import UndefinedError
from bootlib._core.numerics import centred, norm
from bootlib._core.request import Interval
from bootlib._core.types import Alternative, Floats, NanPolicy, Progress, Seed
from bootlib.schemes import Parametric


def location_scale_interval(
    data: Any,
    standard: Any,
    confidence_level: float = 0.95,
    *,
    alternative: Alternative = "two-sided",
    n_resamples: int = 9999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int = 1,
    progress: Progress = "auto",
) -> Interval:
    """Exact intervals for μ and σ, when each value is μ + σZ and Z has a known distribution.

    With m and s for the sample's mean and standard deviation, (m - μ) / s and s / σ have
    distributions that do not depend on μ or σ, and these are simulated. If the model is right,
    and B + 1 times the tail probability is a whole number, the coverage is exact at any n.

    Parameters
    ----------
    data, n_resamples, nan_policy, rng, workers, progress
        As in `bootstrap`, for one sample of numbers.
    standard
        The distribution of Z, as a frozen continuous SciPy distribution such as
        ``scipy.stats.logistic()`` or ``scipy.stats.t(5)``.
    confidence_level, alternative
        As in `BootstrapResult.interval`.

    Returns
    -------
    Interval
        With an entry for the location μ and one for the scale σ, each at the level on its own.

    Examples
    --------
    Student's interval for these data is 5.2 to 6.4.

    >>> import bootlib as bl
    >>> from scipy import stats
    >>> seconds = bl.datasets.load("tollbooth")["seconds"]
    >>> low, high = bl.location_scale_interval(seconds, stats.norm(), rng=0)
    >>> print(f"{low[0]:.1f} to {high[0]:.1f}")
    5.2 to 6.4
    """
    if not (hasattr(standard, "dist") and hasattr(standard, "pdf")):
        raise TypeError(
            "standard must be a frozen continuous SciPy distribution, with its brackets, such as "
            f"scipy.stats.norm(), not {standard!r:.40}."
        )
    x = one_sample(data, nan_policy).column("A location-scale model")
    if np.ptp(x) == 0:
        raise UndefinedError("The values are all equal, which a continuous model rules out.")
    # A bootstrap world with μ = 0 and σ = 1 will do, since the pivots are the same in all. There
    # the studentized limit for σ, s - s (s* - 1) / s*, is s / s*, just as its own pivot gives.
    # The data are standardised to match that world, or its errors could vanish beside them.
    origin, unit = np.array([x.mean(), 0]), norm(centred(x)) / np.sqrt(len(x))
    result = bootstrap(
        centred(x) / unit,
        _location_and_scale,
        n_resamples=n_resamples,
        scheme=Parametric(standard),
        variance=lambda x, axis: np.stack([x.var(axis=axis)] * 2),
        parameter=lambda x: [0.0, 1.0],
        rng=rng,
        workers=workers,
        progress=progress,
    )
    found = result.interval("studentized", confidence_level, alternative=alternative)
    return replace(
        found,
        low=origin + unit * found.low,
        high=origin + unit * found.high,
        method="pivotal",
        _scales=np.full(2, unit / np.sqrt(len(x))),
        _errors=lambda: unit * np.array(found.mc_error),
    )


def _location_and_scale(x: Floats, axis: int) -> dict[str, Any]:
    return {"location": x.mean(axis=axis), "scale": x.std(axis=axis)}
