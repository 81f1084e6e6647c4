"""Checks for chapter 14, Bayes and the bootstrap."""

import numpy as np

import bootlib as bl
from bootlib._core.types import Floats, Function
from bootlib_teaching.exercises.kinds import MONTE_CARLO_ERRORS, Choice, Code, MistakeError, Number


def exercise_1() -> Choice:
    return Choice(
        "c",
        {
            "a": "That would be sensible. But can any weights on these data give 0.13?",
            "b": "A mean of 1/20 needs some weight on a failure. Is there one to put it on?",
            "c": "The Bayesian bootstrap gives no probability to what it has not seen.",
            "d": "Try two different sets of weights on twenty zeros.",
        },
    )


def exercise_2() -> Number:
    a, b, n, total = 3, 900, 5, 350
    return Number(
        1000 * (a + n) / (b + total),
        0.02,
        "The prior's failures and hours are added to those of the data.",
        "Update a and b, and find the mean of that gamma distribution.",
        [
            (1000 * n / total, "That is from the data alone. Bring in the prior.", 0.05),
            (1000 * a / b, "That is from the prior alone. Bring in the data.", 0.05),
            (1000 * (a + n - 1) / (b + total), "That is the posterior's peak, not its mean."),
            (500 * (a / b + n / total), "The prior and the data do not count equally."),
            ((a + n) / (b + total), "That is per hour. Give it per 1,000 hours.", 0.0005),
            ((b + total) / (a + n), "That is in hours per failure. Turn it over.", 0.5),
        ],
    )


def exercise_3() -> Number:
    x = np.array([1, 4, 7, 12])
    n = len(x)
    return Number(
        x.std() / np.sqrt(n + 1),
        0.01,
        "It is a little less than the ordinary bootstrap's standard error.",
        "Find the variance of the data with divisor n, and use the formula in the chapter.",
        [
            (x.std() / np.sqrt(n), "That is the ordinary bootstrap's standard error."),
            (x.std(ddof=1) / np.sqrt(n), "That is the classical standard error."),
            (x.std(ddof=1) / np.sqrt(n + 1), "The variance of the data should have divisor n."),
            (x.var() / (n + 1), "That is the variance. Take its square root."),
        ],
    )


def exercise_4() -> Number:
    prior, likelihood = -2.7 + 1.0, -10.8 + 11.3
    ratio = np.exp(prior + likelihood)
    return Number(
        ratio,
        0.002,
        "A step downhill is taken with a probability equal to the ratio of the posteriors.",
        "Find the change in the log posterior, and undo the logarithm.",
        [
            (1, "The likelihood has gone up, but has the posterior?"),
            (np.exp(prior), "That is the ratio of the priors. Bring in the likelihood."),
            (1 - ratio, "That is the probability that it stays."),
            (1 / ratio, "Put the proposed point on top of the ratio.", 0.01),
        ],
    )


def exercise_5() -> Choice:
    return Choice(
        "c",
        {
            "a": "The number of repeats says how long the chain stayed. Is that equal everywhere?",
            "b": "Each accepted point is still one step from the last.",
            "c": "The repeats are how the chain gives those points their weight.",
            "d": "Which points have the most repeats to lose?",
        },
    )


def exercise_6() -> Code:
    # So small a sample sets the kinds of weight well apart.
    x, size = np.array([1.0, 2.0, 4.0, 13.0]), 40_000
    n, rng = len(x), np.random.default_rng(1)

    def summary(draws: Floats) -> Floats:
        return np.array([draws.mean(), draws.std()])

    def variances(raw: Floats) -> Floats:
        weights = raw / raw.sum(axis=1, keepdims=True)
        return weights @ x**2 - (weights @ x) ** 2

    def probe(function: Function) -> Floats:
        draws = np.asarray(function(x.copy(), size, np.random.default_rng(0)), dtype=np.float64)
        if draws.shape != (size,):
            raise MistakeError("Return an array of B draws, using the B that is passed in.")
        return summary(draws)

    flat = rng.dirichlet(np.ones(n), size)
    right = variances(flat)
    counts = rng.multinomial(n, np.full(n, 1 / n), size).astype(np.float64)
    # The student's run is as noisy as ours. With tails this light, the standard deviation of the
    # draws has a smaller Monte Carlo error than their mean.
    tolerance = MONTE_CARLO_ERRORS * np.sqrt(2 / size) * right.std()
    return Code(
        probe,
        Number(
            summary(right),
            tolerance,
            "On our data, your draws have the right centre and the right spread.",
            "Check that each set of weights adds up to 1, and that you use the same weights for "
            "the mean and for the squared deviations.",
            [
                (summary(variances(counts)), "That is the ordinary bootstrap. Draw weights."),
                (
                    summary(variances(rng.random((size, n)))),
                    "Uniform numbers give weights that are too even. Start from exponential ones.",
                ),
                (
                    summary(flat @ (x - x.mean()) ** 2),
                    "Measure the deviations from each draw's own weighted mean.",
                    2 * tolerance,
                ),
                (summary(np.sqrt(right)), "Those are standard deviations. Return variances."),
                (summary(right) * n / (n - 1), "Leave out the factor n / (n - 1).", 2 * tolerance),
                (summary(flat @ x), "Those are draws of the mean. Return variances."),
            ],
        ),
    )


def exercise_7() -> Number:
    mouse = bl.datasets.load("mouse")
    groups = tuple(mouse["days"][mouse["group"] == name] for name in ("treatment", "control"))
    gap, size = bl.statistics.mean_difference, 99_999
    res = bl.bayesian_bootstrap(groups, gap, n_resamples=2 * size, rng=1, progress=False)
    ordinary = bl.bootstrap(groups, gap, n_resamples=size, rng=1, progress=False)
    share = np.mean(res.replicates < 0)
    return Number(
        share,
        # The student's run has half as many draws as ours.
        MONTE_CARLO_ERRORS * np.sqrt(share * (1 - share) * 1.5 / size),
        "Your probability is within Monte Carlo error of ours.",
        "Use the Bayesian bootstrap, and find the share of the differences that are negative.",
        [
            (1 - share, "That is the probability that the treatment raises the mean."),
            (np.mean(ordinary.replicates < 0), "That is the ordinary bootstrap. Draw weights."),
            (res.estimate, "That is the difference itself. How often is it below 0?", 1.5),
        ],
    )
