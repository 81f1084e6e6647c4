"""Checks for chapter 4, Confidence intervals."""

import numpy as np
from scipy import stats

import bootlib as bl
from bootlib_teaching.exercises.kinds import MONTE_CARLO_ERRORS, Choice, Code, Number

_ENDS = ("Lower end", "Upper end")


def exercise_1() -> Choice:
    return Choice(
        "b",
        {
            "a": "That counts both kinds of miss. Only one of them makes her wrong.",
            "b": "Her limit fails whenever the whole interval is too low.",
            "c": "That is what she claims. It would be true if the two tails were equal.",
            "d": "When the interval is too high, is the mean above her limit or below it?",
        },
    )


def exercise_2() -> Number:
    estimate, quantiles, outer = 12.0, np.array([8.7, 17.4]), np.array([8.1, 19.0])
    return Number(
        2 * estimate - quantiles[::-1],
        0.01,
        "The long tail of the replicates has become the long arm on the other side.",
        "Take the 5% and 95% quantiles, and reflect each about the estimate.",
        [
            (quantiles, "That is the percentile interval. The basic one is its reflection."),
            (2 * estimate - outer[::-1], "That is the 95% interval. Put 5% in each tail."),
            (outer, "Those are the 2.5% and 97.5% quantiles, and they are not yet reflected."),
            (
                estimate - quantiles[::-1],
                "Subtract the errors from the estimate.",
            ),
        ],
        _ENDS,
    )


def exercise_3() -> Number:
    estimate, se, t = 40, 5, np.array([-2.8, 1.3])
    return Number(
        estimate - t[::-1] * se,
        0.01,
        "The long left tail of T* gives the interval its long right arm.",
        "Each limit is the estimate, less a quantile of T* times the standard error.",
        [
            (estimate + t * se, "The quantiles must be subtracted, and so they change places."),
            (estimate - t[::-1], "The quantiles of T* are in units of the standard error."),
        ],
        _ENDS,
    )


def exercise_4() -> Number:
    def levels(z0: float, a: float, tail: float = 0.05, outside: int = 1) -> np.ndarray:
        w = z0 + stats.norm.ppf([tail, 1 - tail])
        return stats.norm.cdf(outside * z0 + w / (1 - a * w))

    z0, a = stats.norm.ppf(0.56), 0.08
    return Number(
        levels(z0, a),
        0.002,
        "Both levels have moved up, the upper one far into the tail.",
        "Find z0 first. Then put z0 + z into the fraction, add z0 again, and apply Φ.",
        [
            (levels(z0, 0), "Those are the BC levels. The acceleration is missing."),
            (levels(0, a), "The bias correction is missing."),
            (levels(-z0, a), "Check the sign of z0. It comes from the share below the estimate."),
            (levels(z0, -a), "Check the sign in the denominator."),
            (levels(0.56, a), "z0 is not the share itself, but its normal quantile."),
            (levels(z0, a, outside=0), "z0 also appears outside the fraction."),
            (levels(z0, a, tail=0.025), "Those are for 95%. Put 5% in each tail."),
        ],
        ("Lower level", "Upper level"),
    )


def exercise_5() -> Choice:
    return Choice(
        "c",
        {
            "a": "It is symmetric on whichever scale it is made. Can it be symmetric on both?",
            "b": "It reflects about the estimate, and a reflection depends on the scale.",
            "c": "It depends on nothing but the order of the replicates.",
            "d": "It adds a multiple of a standard error, and that depends on the scale.",
        },
    )


def exercise_6() -> Code:
    # So small a sample shows up a mismatch of n and n - 1.
    x, level, size = bl.datasets.load("aircondit")["hours"].to_numpy(float)[4:], 0.7, 100_000
    res = bl.bootstrap(x, np.mean, n_resamples=size, rng=1)
    right = res.interval("studentized", level)
    # The student's run is as noisy as ours.
    tolerance = MONTE_CARLO_ERRORS * np.sqrt(2) * np.array(right.mc_error)
    stretch = np.sqrt(len(x) / (len(x) - 1))
    return Code(
        lambda function: function(x.copy(), level, size, np.random.default_rng(0)),
        Number(
            tuple(right),
            tolerance,
            "On our data and at our level, both ends are within Monte Carlo error of ours.",
            "Check that T* is centred on the sample mean, that you use the level passed in, and "
            "that both standard errors divide by the square root of n.",
            [
                *(
                    (
                        res.estimate + (np.array(right) - res.estimate) * factor,
                        "Use s / √n, with the same ddof, for the sample and for the resamples.",
                        2 * tolerance,
                    )
                    for factor in (stretch, 1 / stretch)
                ),
                (
                    2 * res.estimate - np.array(right)[::-1],
                    "Your interval leans the wrong way. Subtract the quantiles from the estimate.",
                    tolerance[::-1],
                ),
                (
                    tuple(res.interval("basic", level)),
                    "That is the basic interval. Divide each error by its own resample's "
                    "standard error.",
                ),
                (tuple(res.interval("percentile", level)), "That is the percentile interval."),
                (
                    tuple(res.interval("studentized", 2 * level - 1)),
                    "Your interval is too short. Split 1 - level between the two tails.",
                ),
            ],
        ),
    )


def exercise_7() -> Number:
    seconds = bl.datasets.load("tollbooth")["seconds"]
    res = bl.bootstrap(seconds, np.std, n_resamples=99_999, rng=1)
    right = res.interval("bca", alternative="less")
    return Number(
        right.high,
        MONTE_CARLO_ERRORS * np.sqrt(1 + 10) * right.mc_error[1],
        "Your limit is within Monte Carlo error of ours.",
        "Ask for a BCa interval with one open end, and give its finite end.",
        [
            (res.interval("bca").high, "That is the end of a two-sided interval: a 97.5% limit."),
            (res.interval("bca", alternative="greater").low, "That is the lower limit."),
            (
                res.interval("percentile", alternative="less").high,
                "That is too low. Check that the method is BCa and the level 95%.",
            ),
        ],
    )
