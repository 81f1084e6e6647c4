"""Tests of whether a sample could have come from a family of distributions."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from bootlib._core import arguments
from bootlib._core.data import Batch, Data, one_sample
from bootlib._core.diagnostics import MAX_UNDEFINED, UndefinedError
from bootlib._core.loop import Draw, Runner
from bootlib._core.numerics import as_floats
from bootlib._core.result import recorded
from bootlib._core.statistic import own_problem
from bootlib._core.types import Floats, NanPolicy, Progress, Seed
from bootlib._fitting.families import Family, checked_family
from bootlib._fitting.model import fitted_to
from bootlib._testing import edf
from bootlib._testing.null import NullRun
from bootlib._testing.result import TestResult, conclude

_NAMES = {"ad": "Anderson-Darling", "cvm": "Cramér-von Mises", "ks": "Kolmogorov-Smirnov"}
_NAMES |= {name: f"squared {name} component" for name in edf.COMPONENTS}


@recorded
def goodness_of_fit(
    data: Any,
    family: Any,
    statistic: str = "ad",
    *,
    known: Mapping[str, float] | None = None,
    rounded_to: float | None = None,
    n_resamples: int = 9999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int = 1,
    progress: Progress = "auto",
) -> TestResult:
    """Test a model by the gap between its distribution function and the sample's.

    The family is fitted by maximum likelihood to the data, and again to every sample simulated
    from that fit. For a location-scale family, or a model with nothing to fit, the test is exact.

    Parameters
    ----------
    data, family, known, nan_policy
        As in `fit`. To test known parameters, pass a frozen SciPy distribution. For a discrete
        model, equal values are first spread evenly over their step of its distribution function.
    statistic
        "ad" (Anderson-Darling A², which weighs the tails most), "cvm" (Cramér-von Mises W²) or
        "ks" (the largest gap). Or "location", "spread" or "skew", for the square of one of the
        components of `durbin_knott`.
    rounded_to
        The unit that the data were rounded to, such as 1 for whole inches. Each value then stands
        for a cell, as in a discrete model, and the fit is corrected for the variance that rounding
        adds. Without it, the ties in a large rounded sample reject any smooth model.
    n_resamples, rng, workers, progress
        As in `bootstrap`.

    Examples
    --------
    >>> import bootlib as bl
    >>> test = bl.goodness_of_fit(bl.datasets.load("tollbooth")["seconds"], "gamma", rng=0)
    >>> print(f"{test.statistic:.3f} {test.critical_value(0.9):.2f} {test.pvalue:.1f}")
    0.498 0.63 0.2
    """
    statistic = arguments.choice("statistic", statistic, _NAMES)
    chosen, sample = checked_family(family, known), one_sample(data, nan_policy)
    model = fitted_to(sample, chosen)
    x, discrete, shift = model._values, hasattr(model.distribution, "pmf"), 0 * model.estimate
    if rounded_to is not None:
        _check_rounding(x, arguments.number("rounded_to", rounded_to))
        if chosen.support == "numbers above 0":
            _require_few_zeros(model.distribution, len(x), rounded_to)
        shift = model.estimate - _before_rounding(chosen, model.estimate, rounded_to)
    if discrete and len(ruled_out := x[model.distribution.logpmf(x) == -np.inf]):
        raise UndefinedError(
            f"{len(ruled_out)} value(s) are impossible under this {chosen.name} model (the first "
            f"is {ruled_out[0]:g}). That refutes it with no test, unless the data need mending."
        )

    def tail(side: str, ordered: Floats) -> Floats:
        """The "cdf" or "sf" of each sample's own fit, at its values."""
        fitted = np.moveaxis(chosen.fit_each(ordered), -1, 0)[..., None]
        if rounded_to is None and not discrete:
            return chosen.call(side, fitted, ordered)
        # A value stands for a cell, and equal values are spread evenly over its probability. So
        # the model is compared with the sample only at the cells' boundaries.
        unrounded = (fitted.T - shift).T
        fitted = np.where(np.isnan(chosen.call("cdf", unrounded, 0)), fitted, unrounded)
        half = (rounded_to or 1) / 2
        low, high = (chosen.call(side, fitted, ordered + edge) for edge in (-half, half))
        return low + (high - low) * edf.place_among_ties(ordered)

    def gap(values: Floats, axis: int) -> Any:
        u = tail("cdf", ordered := np.sort(values, axis=axis))
        if statistic == "ad":
            return edf.anderson_darling(u, tail("sf", ordered) if (u > 1 - 1e-8).any() else 1 - u)
        if statistic in edf.COMPONENTS:
            return edf.component(u, edf.COMPONENTS[statistic]) ** 2
        return edf.kolmogorov_smirnov(u) if statistic == "ks" else edf.cramer_von_mises(u)

    if statistic == "ad":
        ordered = np.sort(x)
        _require_none(ordered[np.minimum(tail("cdf", ordered), tail("sf", ordered)) <= 0], chosen)
    null, runner = partial(_from_fit, chosen, rounded_to), Runner(workers, progress)
    run = NullRun.simulated(own_problem(gap, Data([sample])), null, n_resamples, rng, runner)
    notes = () if discrete or rounded_to else _ties(x)
    return conclude(run, f"Goodness of fit ({chosen.name})", name=_NAMES[statistic], notes=notes)


def _from_fit(family: Family, unit: float | None, data: Data) -> Draw:
    x = data.samples[0].column("A test of fit")
    parameters = family.fit(x) if unit is None else _before_rounding(family, family.fit(x), unit)

    def draw(size: int, rng: np.random.Generator) -> Batch:
        values = as_floats(family.sample(rng, parameters, (size, len(x))))
        return (values if unit is None else np.round(values / unit) * unit,)

    return draw


def _before_rounding(family: Family, fitted: Floats, unit: float) -> Floats:
    """The model whose rounded values would give this fit: Sheppard's correction, for any family.

    Rounding adds variance. Simulating from the fit and rounding again would add it twice.
    """
    levels, parameters = (np.arange(20_000) + 0.5) / 20_000, fitted
    for _ in range(2 if len(fitted) else 0):
        ideal = family.call("ppf", parameters, levels)
        shift = family.fit_each(np.round(ideal / unit) * unit) - family.fit_each(ideal)
        if np.isnan(family.call("ppf", fitted - shift, 0.5)):
            break
        parameters = fitted - shift
    return parameters


def _check_rounding(x: Floats, unit: float) -> None:
    if unit <= 0:
        raise ValueError(f"rounded_to must be above 0, not {unit:g}.")
    off = np.abs(x / unit - np.round(x / unit)) > 1e-3
    if off.any():
        raise ValueError(
            f"{off.sum()} value(s) are not multiples of rounded_to={unit:g} (the first is "
            f"{x[off][0]:g}). Give the unit they were recorded in, such as 0.1 for one decimal."
        )


def _require_few_zeros(distribution: Any, n: int, unit: float) -> None:
    share = 1 - distribution.sf(unit / 2) ** n
    if share > MAX_UNDEFINED:
        raise UndefinedError(
            f"About {share:.0%} of samples from this model have a value that rounds to zero, which "
            "makes a gamma, lognormal or Weibull fit impossible. Use a family that allows zeros, "
            "or data recorded in a finer unit."
        )


def _require_none(edge: Floats, family: Family) -> None:
    if len(edge):
        values = ", ".join("zero" if value == 0 else f"{value:g}" for value in np.unique(edge)[:3])
        raise UndefinedError(
            f"The Anderson-Darling statistic is infinite, because {len(edge)} value(s) ({values}) "
            f"lie where the {family.name} distribution function is 0 or 1. Use statistic='cvm' "
            "or 'ks'."
        )


def _ties(x: Floats) -> tuple[str, ...]:
    values, counts = np.unique(x, return_counts=True)
    # A run of ties forces a gap of half its step, and gaps under the null are about 0.7 / √n.
    if counts.max() < max(4, 0.6 * np.sqrt(len(x))):
        return ()
    return (
        f"The data have many ties ({counts.max():,} values equal {values[counts.argmax()]:g}), "
        "which no continuous model gives, so the p-value is too small. If they were rounded, "
        "pass rounded_to=.",
    )
