"""Checks for chapter 6, Why it works."""

import numpy as np
from scipy import stats

import bootlib as bl
from bootlib_teaching.exercises.kinds import Choice, Code, Number


def exercise_1() -> Choice:
    return Choice(
        "c",
        {
            "a": "That depends on the two constants. Were you told what they are?",
            "b": "The bound is a constant over n, and the constant need not be 1.",
            "c": "For large n the product is at most a constant over √n.",
            "d": "Big O is an upper bound. Could the second error be far below its bound?",
        },
    )


def exercise_2() -> Number:
    power = np.log(0.018 / 0.054) / np.log(2025 / 25)
    size = 2025 * 0.5 ** (1 / power)
    return Number(
        (power, size),
        (0.005, 100),
        "At this rate, half the error costs sixteen times the data.",
        "The slope is the change in log error over the change in log n. Then follow the line.",
        [
            ((-power, size), "The error falls as n grows. What sign does the slope have?"),
            ((1 / power, size), "The slope is upside down. Log error goes on top."),
            ((power, 4 * 2025), "The slope is right. Four times the data would suit -1/2."),
            ((power, 2 * 2025), "The slope is right. Twice the data would suit -1."),
            ((power, size / 2025), "That is the factor by which n must grow. Give n itself."),
        ],
        ("Slope", "Sample size"),
    )


def exercise_3() -> Number:
    p, n, constant = 0.2, 100, 0.4748
    sigma, rho = np.sqrt(p * (1 - p)), p * (1 - p) ** 3 + (1 - p) * p**3
    signed = p * (1 - p) ** 3 - (1 - p) * p**3
    bound = constant * rho / (sigma**3 * np.sqrt(n))
    return Number(
        bound,
        0.001,
        "The normal approximation cannot be out by more than this, anywhere.",
        "Find σ, and the mean of the cubed absolute deviations. Then use the theorem's formula.",
        [
            (bound * p / rho, "Cube the deviations from the mean, not the values themselves."),
            (bound * signed / rho, "Take the absolute value of each deviation before cubing it."),
            (bound * sigma, "The denominator has the cube of σ, not the variance."),
            (bound / np.sqrt(n), "Divide by the square root of n."),
        ],
    )


def exercise_4() -> Number:
    def chance(y: float, *, studentized: bool = True) -> float:
        return float(bl.expansions.edgeworth(y, 50, 1.5, order=1, studentized=studentized))

    right = chance(-1.645)
    return Number(
        right,
        0.001,
        "Skewness alone makes the limit fail nearly half as often again as it claims.",
        "Add the first polynomial times φ(y) / √n to Φ(y), at the y below which the limit fails.",
        [
            (
                chance(-1.645, studentized=False),
                "That would be right if σ were known. This limit estimates it.",
            ),
            (1 - chance(1.645), "An upper limit fails when the sample mean is too low."),
            (right - 0.05, "That is the correction alone. Add the normal approximation."),
            (1 - right, "That is the chance that the limit holds."),
        ],
    )


def exercise_5() -> Choice:
    return Choice(
        "b",
        {
            "a": "One term of the expansion vanishes. Do all of them?",
            "b": "The term in 1/√n is proportional to the skewness, and the next is in 1/n.",
            "c": "That is the rate for a skewed population. What is the skewness here?",
            "d": "That rate belongs to a sample quantile. The statistic here is a mean.",
        },
    )


def exercise_6() -> Code:
    # Unsorted, with a tie, and asked about both at and between its values.
    x = np.array([7.0, 2.0, 11.0, 4.0, 4.0, 19.0, 1.0, 9.0])
    ranks, points = np.array([1, 3, 6, 8]), np.array([1.5, 4.0, 9.0, 12.0])
    n, at_most = len(x), np.mean(x <= points[:, None], axis=1)
    below = np.mean(x < points[:, None], axis=1)
    right = stats.binom.sf(ranks - 1, n, at_most)
    return Code(
        lambda function: [
            function(x.copy(), int(k), float(y)) for k, y in zip(ranks, points, strict=True)
        ],
        Number(
            right,
            1e-6,
            "It is exact at every rank that we tried, with ties too.",
            "Count the picks that are at most y. That count is binomial: do not simulate it.",
            [
                (stats.binom.sf(ranks, n, at_most), "Exactly k picks at most y are enough."),
                (stats.binom.sf(ranks - 1, n, below), "A pick equal to y counts as at most y."),
                (stats.binom.pmf(ranks, n, at_most), "More than k picks at most y will do too."),
                (1 - right, "That is the chance that it is above y."),
            ],
        ),
    )


def exercise_7() -> Number:
    ratio = stats.gamma(30, scale=1 / 30)
    low, high = ratio.ppf([0.05, 0.95])
    return Number(
        ratio.sf(1 / low),
        0.0002,
        "The lower limit errs on the safe side, and the upper limit pays for it.",
        "Find the factor c that multiplies the sample mean. When does c times it exceed μ?",
        [
            (ratio.cdf(1 / high), "That is the miss rate of the upper limit."),
            (ratio.cdf(1 / low), "That is the chance that the limit holds."),
            (ratio.sf(1 / ratio.ppf(0.025)), "A one-sided 95% limit leaves 5% in its tail."),
            (0.05, "That is what the limit claims. Its true miss rate differs."),
        ],
    )
