"""Checks for chapter 17, More accuracy for less work."""

import numpy as np
from scipy import special

import bootlib as bl
from bootlib._core.types import Function
from bootlib_teaching.exercises.kinds import MONTE_CARLO_ERRORS, Choice, Code, MistakeError, Number


def exercise_1() -> Choice:
    return Choice(
        "b",
        {
            "a": "A gain is a ratio of variances, and an error is a standard deviation.",
            "b": "The Monte Carlo variance of that one answer is a sixteenth as large.",
            "c": "That is sampling error. Can any way of resampling change it?",
            "d": "The gain was measured for the bias. What did balance do for a tail?",
        },
    )


def exercise_2() -> Number:
    mean, others = np.mean([2, 5, 11]), np.array([3, 9, 4])
    last = 4 * mean - others.sum()
    return Number(
        last,
        0.01,
        "The last resample must make up for the other three.",
        "Over the whole run, each value appears four times.",
        [
            (mean, "That is the average of all four means. The first three fall short of it."),
            (3 * last, "That is the total of the fourth resample. Give its mean."),
        ],
    )


def exercise_3() -> Number:
    error, linear, correlation = 0.6, 0.4, 0.9
    covariance = correlation * error * linear
    gain = error**2 / (error**2 + linear**2 - 2 * covariance)
    return Number(
        gain,
        0.015,
        "It is the variance of the errors over the variance of the remainders.",
        "Find the variance of the remainder, and compare the variance of the replicates with it.",
        [
            (np.sqrt(gain), "A gain is a ratio of variances, not of standard deviations."),
            (1 / gain, "The ordinary bootstrap's variance goes on top."),
            (
                1 / (1 - correlation**2),
                "That is the gain from the best multiple of the linear part. Subtract it as it is.",
            ),
            (
                error**2 / (error**2 + linear**2 - covariance),
                "The covariance counts twice in the variance of a difference.",
            ),
            (
                error**2 / (error**2 - linear**2),
                "The variance of a difference is not the difference of the variances.",
            ),
        ],
    )


def exercise_4() -> Number:
    picks = np.array([0.3, 0.5, 0.5])
    weight = 1 / np.prod(3 * picks)
    return Number(
        weight,
        0.001,
        "The tilt favours this resample, so it counts for less than 1.",
        "Divide the ordinary chance of the three picks by their tilted chance.",
        [
            (1 / weight, "That is upside down. A favoured resample must count for less."),
            (picks.prod(), "That is the tilted chance of the picks. Compare the ordinary one."),
            (1 / np.prod(3 * picks[:2]), "The third observation was picked twice."),
            (1 / picks.prod(), "Each pick has chance 1/3 in the ordinary bootstrap."),
        ],
    )


def exercise_5() -> Number:
    p = np.array([1 / 6, 1 / 6, 1 / 6, 1 / 2])
    deviance = -2 * np.log(4 * p).sum()
    return Number(
        deviance,
        0.01,
        "That is well below the chi-squared threshold: four observations rule out very little.",
        "Find four probabilities that give a mean of 5, and put them into the formula for D.",
        [
            (deviance / 2, "The deviance is twice the drop in the log-likelihood."),
            (-deviance, "Check the sign. A deviance is never negative."),
            (-2 * np.log(p).sum(), "Compare with the best likelihood: the formula has n times p."),
            (deviance / np.log(10), "Use natural logarithms."),
        ],
    )


def exercise_6() -> Code:
    n, size = 8, 4000

    def share_left_out(function: Function) -> float:
        table = np.asarray(function(n, size, np.random.default_rng(0)))
        if table.shape != (size, n):
            raise MistakeError("Return a table with B rows and n columns.")
        counts = (table[:, :, None] == np.arange(n)).sum(axis=1)
        if counts.sum() != table.size:
            raise MistakeError("The entries should be whole numbers from 0 to n - 1.")
        if (counts.sum(axis=0) != size).any():
            raise MistakeError("That is not balanced. Every case must appear exactly B times.")
        if np.array_equal(table, function(n, size, np.random.default_rng(1))):
            raise MistakeError("Another generator gave the same table. Shuffle with rng.")
        return float(np.mean(counts == 0))

    left_out = (1 - 1 / n) ** n
    return Code(
        share_left_out,
        Number(
            left_out,
            MONTE_CARLO_ERRORS * np.sqrt(left_out * (1 - left_out) / (n * size)),
            "The run is balanced, and each resample leaves out about as many cases as usual.",
            "The run is balanced, but its rows are unlike resamples. Shuffle the whole pack.",
            [
                (0, "Every row holds every case once, like your friend's. Shuffle the whole pack."),
                (1 - 1 / n, "Every row repeats a single case. Shuffle the cards, not the hands."),
            ],
        ),
    )


def exercise_7() -> Code:
    x = bl.datasets.load("aircondit")["hours"].to_numpy(float)[::2]
    x = np.append(x, [120.0, 150.0, 190.0])
    n, c, size, strength = len(x), 30.5, 20_000, -0.02
    exact = bl.exact_bootstrap(x, np.mean)
    # Under an exponential tilt, a resample's weight depends only on its mean.
    weights = np.mean(np.exp(strength * x)) ** n * np.exp(-n * strength * exact.replicates)
    in_tail = np.asarray(exact.probabilities) * (exact.replicates < c)
    chance, hits = in_tail.sum(), np.sum(in_tail / weights)
    error = np.sqrt((in_tail @ weights - chance**2) / size)

    def probe(function: Function) -> float:
        p = special.softmax(strength * x)
        found = [function(x.copy(), c, p.copy(), size, np.random.default_rng(s)) for s in range(5)]
        if np.ndim(found[0]) != 0:
            raise MistakeError("Return one number, the estimated chance.")
        # Ordinary resampling is unbiased too, and only its noise gives it away.
        if np.std(found) > 4 * error and np.median(found) < 2 * chance:
            raise MistakeError(
                "Your answer varies too much between seeds. Draw with the probabilities p, and "
                "divide by B, not by the sum of the weights."
            )
        return float(np.mean(found))

    return Code(
        probe,
        Number(
            chance,
            MONTE_CARLO_ERRORS * error,
            "That is within Monte Carlo error of the exact chance.",
            "Each weight is a product of 1 / (n p) over the picks. Add up those of the resamples "
            "whose mean is below c, and divide by B.",
            [
                (hits, "That is the share of tilted resamples in the tail. Weight them.", 0.02),
                (
                    chance / hits,
                    "Divide by B, not by the number of resamples in the tail.",
                    0.1 * chance / hits,
                ),
            ],
        ),
    )
