"""Checks for chapter 12, Goodness of fit."""

from typing import Any

import numpy as np
from scipy import stats

import bootlib as bl
from bootlib._core.types import Function
from bootlib_teaching.exercises.kinds import MONTE_CARLO_ERRORS, Choice, Code, MistakeError, Number


def _tolerance(p: float, *sizes: int) -> float:
    """For the difference between p-values simulated with these numbers of resamples."""
    return float(MONTE_CARLO_ERRORS * np.sqrt(sum(p * (1 - p) / size for size in sizes)))


def exercise_1() -> Choice:
    return Choice(
        "c",
        {
            "a": "The statistic is the same. Is the null distribution?",
            "b": "Does fitting move a curve towards its sample, or away from it?",
            "c": "Refitted resamples have smaller gaps, so hers stands out more.",
            "d": "The normal family is location-scale. What becomes of the true parameters?",
        },
    )


def exercise_2() -> Number:
    waits, n = np.array([9, 1, 12, 4]), 4
    middles = (np.arange(n) + 0.5) / n

    def both(gaps: np.ndarray, half_step: float = 0.5 / n, extra: float = 1 / (12 * n)) -> Any:
        return np.abs(gaps).max() + half_step, np.sum(gaps**2) + extra

    gaps = np.sort(waits) / 20 - middles
    return Number(
        both(gaps),
        0.001,
        "The waits are all shorter than the model expects, and the longest most of all.",
        "Turn each wait into u = G(x), sort, and subtract the mid-heights of the steps.",
        [
            (both(waits / 20 - middles), "Sort the waits first."),
            (both(gaps, half_step=0), "The largest gap is at a corner of a step, not its middle."),
            (both(gaps, extra=0), "W² has a constant term as well as the sum."),
            (both(gaps, 0, 0), "Each formula has a constant term too."),
        ],
        ("D", "W²"),
    )


def exercise_3() -> Choice:
    return Choice(
        "d",
        {
            "a": "What family do the logarithms belong to?",
            "b": "The shape is known. What kind of parameter is left to fit?",
            "c": "Its name says shape, but what does that parameter do to the logarithms?",
            "d": "No change of origin or units cancels a gamma shape.",
        },
    )


def exercise_4() -> Number:
    step = stats.norm.pdf(0, scale=7)
    root = 0.82 / (step / 2)
    return Number(
        root**2,
        # Wide enough for a floor that was rounded to two significant figures.
        0.04 * root**2,
        "A survey of quite ordinary size is enough.",
        "Find the peak of the density, halve it, and set that equal to the critical value.",
        [
            ((root / 2) ** 2, "The curve can pass through the middle of the step.", 10),
            (root, "That is the square root of n.", 1),
        ],
    )


def exercise_5() -> Choice:
    return Choice(
        "a",
        {
            "a": "The test sees only the sorted values.",
            "b": "The trend has gone, but has the EDF changed?",
            "c": "Does the statistic know which intervals are neighbours in time?",
            "d": "Would two different shuffles have different EDFs, or different means?",
        },
    )


def exercise_6() -> Code:
    hours, size = bl.datasets.load("aircondit")["hours"].to_numpy(float), 9999
    # The EDF's largest gap is above the curve for the first sample, and below it for the second.
    samples = [np.roll(x, 5) for x in (hours, hours + 30)]

    def pvalues(family: Function) -> np.ndarray:
        tests = (bl.goodness_of_fit(x, family(x), "ks", n_resamples=49_999, rng=1) for x in samples)
        return np.array([test.pvalue for test in tests])

    def probe(function: Function) -> Any:
        found = [function(x.copy(), size, np.random.default_rng(0)) for x in samples]
        if any(np.ndim(p) != 0 for p in found):
            raise MistakeError("Return the p-value alone, as one number.")
        # No exponential sample is as far from its fit as this one, so k is 0.
        least = function(np.linspace(100, 101, 50), 24, np.random.default_rng(0))
        if least == 0:
            raise MistakeError("A p-value is never 0. Count the data too: (k + 1) / (B + 1).")
        if least > 0.9:
            raise MistakeError(
                "Your p-value is near 1 for data that fit badly. Sort each sample, and count the "
                "resamples whose distance is at least as large as that of x."
            )
        if least > 0.1:
            raise MistakeError(
                "Your test passes data that are far from exponential. Draw the resamples from "
                "the fitted model, not from x, and take the size of the gap on both sides."
            )
        if not np.isclose(least, 1 / 25):
            raise MistakeError("Use (k + 1) / (B + 1), with the B that is passed in.")
        return found

    right = pvalues(lambda x: "exponential")
    unfitted = pvalues(lambda x: stats.expon(scale=x.mean()))
    return Code(
        probe,
        Number(
            right,
            [_tolerance(p, size, 49_999) for p in right],
            "On our two samples, your p-values are within Monte Carlo error of ours.",
            "Check that you sort each sample, fit it with its own mean, and measure the gap at "
            "both the top and the bottom of every step.",
            [(unfitted, "Your p-values are too large. Refit the mean to every resample.", 0.03)],
        ),
    )


def exercise_7() -> Number:
    seconds, size = bl.datasets.load("tollbooth")["seconds"].to_numpy(float), 49_999
    n = len(seconds)
    # The fitted scale is the mean over 5. Writing that out is far quicker than SciPy's fit.
    x = np.sort(np.vstack([seconds, np.random.default_rng(1).gamma(5, size=(size, n))]))
    u = stats.gamma.cdf(5 * x / x.mean(axis=1, keepdims=True), 5)
    a2 = -n - 2 * (np.log(u) + np.log1p(-u[:, ::-1])) @ ((np.arange(n) + 0.5) / n)
    right = float(np.mean(a2 >= a2[0]))

    # Freezing the fitted scale happens to give much the same p-value as fitting the shape.
    free = bl.goodness_of_fit(seconds, "gamma", rng=1).pvalue
    return Number(
        right,
        _tolerance(right, 9999, size),
        "Your p-value is within Monte Carlo error of ours.",
        "Hold the shape at 5 and the location at 0, let the scale be fitted, and use AD.",
        [
            (
                free,
                "That is too large. The shape must stay at 5, and the scale must be refitted "
                "to every resample, so do not pass a frozen distribution.",
                0.04,
            ),
            (a2[0], "That is the statistic. Give its p-value.", 0.01),
        ],
    )
