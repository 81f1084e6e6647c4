"""Checks for chapter 16, Structured and incomplete data."""

from itertools import product

import numpy as np
from scipy import stats

from bootlib._core.types import Floats, Function
from bootlib_teaching.exercises.kinds import MONTE_CARLO_ERRORS, Choice, Code, MistakeError, Number


def exercise_1() -> Choice:
    return Choice(
        "c",
        {
            "a": "Hens on one farm infect each other. Were they drawn independently?",
            "b": "That holds the farms fixed. Would a second survey visit the same ones?",
            "c": "The regions are strata, and the farms are clusters within them.",
            "d": "The regions were not drawn: every such survey would have all four.",
        },
    )


def exercise_2() -> Number:
    def pair(factor: float, tail: float = 0.025) -> tuple[float, float]:
        return factor, 2 * stats.norm.cdf(stats.norm.isf(tail) / factor) - 1

    effect = 1 + (25 - 1) * 0.1
    factor, coverage = pair(np.sqrt(effect))
    return Number(
        (factor, coverage),
        0.008,
        "A modest correlation, shared by many pupils, does a great deal of harm.",
        "Find the design effect and its square root. Then see how far her interval really reaches.",
        [
            (pair(effect), "The design effect is a ratio of variances, not of standard errors."),
            (pair(np.sqrt(1 + 25 * 0.1)), "Each pupil has m - 1 classmates."),
            (pair(np.sqrt(1 + 199 * 0.1)), "m is the size of a class, not the number of classes."),
            (pair(factor, 0.05), "The factor is right. Her interval is a 95% one."),
            ((factor, (1 + coverage) / 2), "The factor is right. She can miss on either side."),
            ((factor, 100 * coverage), "Give the coverage as a proportion.", (0.008, 0.8)),
        ],
        ("Factor", "Coverage"),
    )


def exercise_3() -> Number:
    strata = [np.array([2, 4, 9]), np.array([20, 26])]
    pooled = np.concatenate(strata)

    def se(ddof: int) -> float:
        return float(np.sqrt(sum(len(x) * x.var(ddof=ddof) for x in strata)) / len(pooled))

    return Number(
        se(0),
        0.008,
        "The gap between the strata plays no part.",
        "Add the squared deviations within strata, take the square root, and divide by n.",
        [
            (se(0) ** 2, "That is the variance."),
            (se(1), "The bootstrap's variances have the divisor n, not n - 1."),
            (pooled.std() / np.sqrt(len(pooled)), "That is the ordinary bootstrap's answer."),
            (
                np.sqrt(sum(x.var() / len(x) for x in strata)) / 2,
                "That gives the strata equal weights. One of them has more of the five values.",
            ),
        ],
    )


def exercise_4() -> Number:
    n, size, se = 8, 16, 30
    correction = (size - n) / (size - 1)
    return Number(
        size * se * np.sqrt(correction),
        1,
        "Seeing half of the stock takes about half off the variance.",
        "Correct the standard error of the mean, and then scale it up to the total.",
        [
            (size * se, "That has no finite population correction."),
            (size * se * correction, "The correction multiplies the variance."),
            (size * se * np.sqrt(1 - n / size), "1 - n/N is an approximation. Use the exact form."),
            (se * np.sqrt(correction), "That is for the mean. She wants the total."),
            (n * se * np.sqrt(correction), "The total is for all the paintings, seen or not."),
        ],
    )


def exercise_5() -> Number:
    weeks = np.array([3, 5, 6, 6, 8, 11, 12])
    censored = np.array([0, 1, 0, 1, 0, 1, 0], dtype=bool)

    def survival(times: Floats, lost: Floats) -> float:
        return float(stats.ecdf(stats.CensoredData.right_censored(times, lost)).sf.evaluate(9))

    right = survival(weeks, censored)
    return Number(
        right,
        0.001,
        "Each censored patient counts for as long as she was in view.",
        "Multiply 1 - d/r over the weeks, up to the ninth, in which somebody relapsed.",
        [
            (1 - right, "That is the chance of a relapse by then."),
            (
                survival(weeks - censored / 2, censored),
                "The patient censored in week 6 was still under observation in that week.",
            ),
            (np.mean(weeks > 9), "That counts the patients censored before week 9 as relapses."),
            (np.mean(weeks[~censored] > 9), "That drops the censored patients."),
            (np.mean(censored | (weeks > 9)), "That assumes that censored patients never relapse."),
        ],
    )


def exercise_6() -> Code:
    # Four clusters have only 35 distinct resamples, so every replicate can be recognised.
    x = np.array([3.1, 11.7, 6.4, 4.2, 19.3, 12.6, 1.9, 7.7, 2.3, 14.9, 5.3])
    labels, size = np.array([7, 2, 30, 7, 11, 2, 7, 30, 7, 2, 7]), 4000
    members = labels == np.unique(labels)[:, None]
    totals, sizes = members @ x, members.sum(axis=1)
    chosen = np.array(list(product(range(len(sizes)), repeat=len(sizes))))
    means = totals[chosen].sum(axis=1) / sizes[chosen].sum(axis=1)
    present = (chosen[..., None] == np.arange(len(sizes))).any(axis=1)
    lookalikes = [
        (
            (totals / sizes)[chosen].mean(axis=1),
            "That is the mean of the clusters' means. A large cluster should count for more.",
        ),
        (totals[chosen].sum(axis=1) / len(x), "Divide by the number of rows in the resample."),
    ]

    def probe(function: Function) -> float:
        found = np.asarray(function(x.copy(), labels.copy(), size, np.random.default_rng(0)), float)
        if found.shape != (size,):
            raise MistakeError("Return one mean for each of the B resamples, in a flat array.")

        def among(possible: Floats) -> bool:
            return bool(np.isclose(found[:, None], possible).any(axis=1).all())

        if np.ptp(found) < 1e-9:
            return 0.0
        if among(present @ totals / (present @ sizes)):
            raise MistakeError("A cluster that is drawn twice must count twice.")
        if not among(means):
            general = (
                "Some of your means cannot arise. Draw as many clusters as there are, with "
                "replacement, and keep each one whole."
            )
            raise MistakeError(next((hint for each, hint in lookalikes if among(each)), general))
        return float(found.std())

    se = means.std()
    return Code(
        probe,
        Number(
            se,
            MONTE_CARLO_ERRORS * np.std((means - means.mean()) ** 2) / (2 * se * np.sqrt(size)),
            "Every replicate is the mean of whole clusters, and their spread is right.",
            "The spread of your means is wrong. Is every cluster equally likely to be drawn?",
            [(0.0, "Your means do not vary. Draw new clusters, with replacement.")],
        ),
    )


def exercise_7() -> Code:
    x = np.array([1.0, 2, 3, 5, 6, 8, 11, 12, 15])
    y = np.array([4.2, 3.1, 0, 9.4, 8.3, -99, 17.9, 0, 0])
    known = np.array([1, 1, 0, 1, 1, 0, 1, 0, 0], dtype=bool)

    def filled(values: Floats) -> float:
        return float(np.where(known, y, values).mean())

    line = np.polyval(np.polyfit(x[known], y[known], 1), x)
    return Code(
        lambda function: function(x.copy(), y.copy(), known.astype(float)),
        Number(
            filled(line),
            1e-6,
            "The line is fitted inside the statistic, so every resample will get its own.",
            "Fit y on x where seen is 1, predict where it is 0, and average over all the rows.",
            [
                (y[known].mean(), "That is the mean of the observed values alone."),
                (y.mean(), "The fillers are still in your mean."),
                (line[~known].mean(), "That is the mean of the imputed values alone."),
                (filled(np.polyval(np.polyfit(x, y, 1), x)), "Leave the fillers out of the fit."),
                (
                    filled(x * (x[known] @ y[known]) / (x[known] @ x[known])),
                    "Your line needs an intercept.",
                ),
            ],
        ),
    )


def exercise_8() -> Choice:
    return Choice(
        "b",
        {
            "a": "The width reflects how the curve varies. Do the resamples reveal this error?",
            "b": "The bias is in the data, and so in every resample.",
            "c": "The patients who leave take their relapses with them. Are too many counted?",
            "d": "The bootstrap measures bias from the sample's own curve, not from the true one.",
        },
    )
