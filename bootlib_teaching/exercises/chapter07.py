"""Checks for chapter 7, When it fails."""

from typing import Any

import numpy as np

import bootlib as bl
from bootlib._core.types import Function
from bootlib_teaching.exercises.kinds import MONTE_CARLO_ERRORS, Choice, Code, MistakeError, Number


def exercise_1() -> Choice:
    return Choice(
        "c",
        {
            "a": "Each pick is less likely to hit the weakest bolt. But how many picks are there?",
            "b": "That is the chance that a resample leaves out the weakest bolt.",
            "c": "Neither more data nor more resamples will shrink the atom.",
            "d": "The estimate is nearer the truth. Is its bolt more likely to be in a resample?",
        },
    )


def exercise_2() -> Number:
    n = 20
    miss_one, miss_two = (1 - 1 / n) ** n, (1 - 2 / n) ** n
    return Number(
        miss_one - miss_two,
        0.0011,
        "With the atom at the estimate, two values hold most of the distribution.",
        "Find the chance of missing the largest value, and that of missing both of the top two.",
        [
            (miss_one, "That includes resamples that miss the second largest too."),
            (1 - miss_one, "That is the chance that it equals the largest."),
            (miss_two, "That is the chance of missing both of the top two."),
            (1 - miss_two, "That includes resamples that hold the largest."),
            (miss_one * (1 - miss_one), "Missing one and holding the other are not independent."),
            (np.exp(-1) - np.exp(-2), "That is the limit for large n. Here n is 20."),
        ],
    )


def exercise_3() -> Number:
    estimate, errors, fraction = 50, np.array([-6, 10]), 25 / 400

    def basic(scale: float) -> np.ndarray:
        return estimate - scale * errors[::-1]

    return Number(
        basic(fraction**0.5),
        0.01,
        "Sixteen times the data makes the errors four times smaller.",
        "Multiply the errors by m / n to the power of the rate. Subtract them from the estimate.",
        [
            (basic(1), "Those errors belong to a sample of 25. Rescale them."),
            (estimate + errors, "Those are the raw quantiles. Turn them into errors, and rescale."),
            (basic(fraction), "That would be right for a rate of 1."),
            (basic(fraction**-0.5), "A larger sample should have smaller errors."),
            (basic((25 / 375) ** 0.5), "The n - m is for drawing without replacement.", 0.02),
            (
                estimate + fraction**0.5 * errors,
                "The errors must be subtracted, and so they change places.",
            ),
        ],
        ("Lower end", "Upper end"),
    )


def exercise_4() -> Number:
    one_side = 0.5**4
    return Number(
        1 - 2 * one_side,
        0.001,
        "No interval that stays within the data can do better.",
        "The range misses when all the observations fall on the same side of the mean.",
        [
            (1 - one_side, "The range can miss on either side."),
            (2 * one_side, "That is the chance that it misses."),
            (3 / 5, "That is the chance that it covers a new observation, and not the mean."),
        ],
    )


def exercise_5() -> Choice:
    return Choice(
        "c",
        {
            "a": "The checks see only this sample. What does the insurer know that they do not?",
            "b": "Do the missing claims raise the sample's mean and spread, or lower them?",
            "c": "The samples that mislead most are those with nothing alarming in them.",
            "d": "Can any resample hold a claim that the sample lacks?",
        },
    )


def exercise_6() -> Code:
    x, m, rate, size = np.sqrt(np.arange(1.0, 31)), 12, 0.8, 300

    def mean_cube(values: np.ndarray) -> float:
        return float(np.mean(np.power(values, 3)))

    def probe(function: Function) -> Any:
        seen: list[np.ndarray] = []

        def watched(values: np.ndarray) -> float:
            seen.append(np.array(values))
            return mean_cube(values)

        errors = function(x.copy(), watched, m, rate, size, np.random.default_rng(0))
        subsamples = [values for values in seen if values.shape == (m,)]
        if len(subsamples) != size:
            raise MistakeError("Call the statistic on B subsamples, each of m values.")
        if any(len(set(values)) < m for values in subsamples):
            raise MistakeError("A subsample holds a value twice. Draw without replacement.")
        if set(np.ravel(subsamples)) != set(x) or len(set(map(frozenset, subsamples))) < size / 2:
            raise MistakeError("Draw each subsample afresh, at random, from the whole of x.")
        if np.shape(errors) != (size,):
            raise MistakeError("Return an array of B errors, one for each subsample.")
        # Having seen the subsamples, we know the errors exactly. What is left to judge is the
        # factor by which they were multiplied.
        raw = np.array([mean_cube(values) for values in subsamples]) - mean_cube(x)
        factor = np.std(errors) / raw.std()
        if not np.allclose(np.sort(errors), factor * np.sort(raw)):
            raise MistakeError(
                "An error is a subsample's statistic less that of the whole sample. Subtract "
                "first, and then rescale."
            )
        return factor

    fraction = m / (len(x) - m)
    return Code(
        probe,
        Number(
            fraction**rate,
            1e-6,
            "Your subsamples, their centring and their rescaling are all right.",
            "The subsamples are right, but check the factor that rescales the errors.",
            [
                (1.0, "The errors have not been rescaled."),
                ((m / len(x)) ** rate, "Without replacement, divide m by n - m."),
                (fraction**0.5, "Use the rate that is passed in."),
                (fraction, "Raise the fraction to the power of the rate."),
                (fraction**-rate, "The fraction is upside down."),
            ],
        ),
    )


def exercise_7() -> Number:
    spots = bl.datasets.load("sunspots")["sunspots"].to_numpy(float)[:286]

    def ideal(values: np.ndarray) -> float:
        return float(values.std() / np.sqrt(len(values)))

    blocks = spots.reshape(26, 11)
    right = ideal(blocks.mean(axis=1))
    return Number(
        right,
        MONTE_CARLO_ERRORS * right / np.sqrt(2 * 9999),
        "That is well above what resampling single years would report.",
        "Each resample should be 26 whole blocks, each of eleven consecutive years.",
        [
            (ideal(spots), "That comes from resampling single years."),
            (ideal(spots.reshape(11, 26).mean(axis=1)), "Those are 11 blocks of 26 years."),
            (ideal(blocks.mean(axis=0)), "Average within each block, not across the blocks."),
        ],
    )
