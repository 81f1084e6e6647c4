"""Checks for chapter 8, Linear regression."""

from itertools import product

import numpy as np

import bootlib as bl
from bootlib._core.types import Floats, Function
from bootlib_teaching.exercises.kinds import MONTE_CARLO_ERRORS, Choice, Code, MistakeError, Number


def _weights_and_leverages(x: Floats) -> tuple[Floats, Floats]:
    """Each case's weight in the slope of a line, and its leverage."""
    centred = x - x.mean()
    weights = centred / np.sum(centred**2)
    return weights, 1 / len(x) + weights * centred


def exercise_1() -> Choice:
    return Choice(
        "d",
        {
            "a": "That keeps her loads. But where can a residual from a high load end up?",
            "b": "Adjusting corrects for leverage. The residuals still move from load to load.",
            "c": "That keeps the pattern of scatter. Does every resample have her loads?",
            "d": "Every load stays, and so does the size of its residual.",
        },
    )


def exercise_2() -> Number:
    h, residual = _weights_and_leverages(np.array([0.0, 1, 2, 3, 9]))[1][-1], 0.4
    slope_only = h - 1 / 5
    return Number(
        (h, residual / np.sqrt(1 - h)),
        0.011,
        "The line has absorbed most of this case's noise, and adjusting puts it back.",
        "Find the leverage from the squared distance to the mean of x. Then divide the residual "
        "by the square root of 1 - h.",
        [
            ((slope_only, residual / np.sqrt(1 - slope_only)), "The leverage lacks its 1/n."),
            ((h, residual / (1 - h)), "The leverage is right. The divisor needs a square root."),
            ((h, residual * np.sqrt(1 - h)), "The leverage is right. Adjusting should enlarge."),
        ],
        ("Leverage", "Adjusted residual"),
    )


def exercise_3() -> Number:
    a, h = _weights_and_leverages(np.arange(-2.0, 3))
    squares = np.array([2, -3, 0, 1, 0]) ** 2
    variance = a**2 @ (squares / (1 - h))
    return Number(
        np.sqrt(variance),
        0.002,
        "That is HC2, on which the wild standard error settles as B grows.",
        "Multiply each squared weight by its squared adjusted residual, add, and take the root.",
        [
            (variance, "That is the variance."),
            (np.sqrt(a**2 @ squares), "Adjust the residuals for their leverage first."),
            (np.sqrt(a**2 @ (squares / (1 - h) ** 2)), "Divide each residual by √(1 - h)."),
            (
                np.sqrt(a @ a * squares.sum() / 3),
                "That is the classical standard error. Keep each residual with its own weight.",
            ),
        ],
    )


def exercise_4() -> Number:
    n, smokers = 20, 3
    none = (1 - smokers / n) ** n
    return Number(
        none,
        0.001,
        "About one resample in 26 has no estimate for smoking.",
        "Find the chance that one draw is not a smoker. The draws are independent.",
        [
            (1 - none, "That is the chance of at least one smoker."),
            (round(none, 2), "That is close. Give three decimals.", 1e-6),
            ((1 - 1 / n) ** n, "That is the chance of missing one particular patient."),
            (
                (1 - 1 / n) ** (n * smokers),
                "Missing one smoker makes the others likelier to appear. Treat them as one group.",
            ),
            (np.exp(-smokers), "That is the limit for a large sample. Work it out for 20."),
        ],
    )


def exercise_5() -> Choice:
    return Choice(
        "b",
        {
            "a": "Does collecting other cases make a new case any less noisy?",
            "b": "More data pin down the line, and leave the new case's own noise as it was.",
            "c": "Widths follow standard errors, not variances. And a new case has its own noise.",
            "d": "B controls only the Monte Carlo error. What does n do to the error of the line?",
        },
    )


def exercise_6() -> Code:
    # Six cases have only 64 patterns of signs, so every replicate can be recognised.
    x, y, size = np.array([1.0, 2, 4, 5, 7, 13]), np.array([3.1, 1.7, 6.4, 4.2, 9.3, 11.6]), 4000
    a, h = _weights_and_leverages(x)
    slope = a @ y
    e = y - y.mean() - slope * (x - x.mean())
    r = e / np.sqrt(1 - h)
    signs = np.array(list(product([-1, 1], repeat=len(x))))
    errors = signs @ (a * r)
    lookalikes = [
        (errors, "Those are errors. Add the noise to the fitted values, and return the slopes."),
        (slope + signs @ (a * e), "Adjust the residuals for their leverage."),
        (slope + signs @ (a * e / (1 - h)), "Divide by the square root of 1 - h."),
        (slope + signs @ (a * e / np.sqrt(1 - h + 1 / len(x))), "The leverages lack their 1/n."),
        (slope + signs @ (a * (r - r.mean())), "Do not centre: the signs already average zero."),
    ]

    def probe(function: Function) -> float:
        found = np.asarray(function(x.copy(), y.copy(), size, np.random.default_rng(0)), float)
        if found.shape != (size,):
            raise MistakeError("Return one slope for each of the B resamples, in a flat array.")

        def among(possible: Floats) -> bool:
            return bool(np.isclose(found[:, None], possible).any(axis=1).all())

        if not among(slope + errors):
            general = (
                "Some of your slopes cannot arise. Each response should be its fitted value, "
                "plus or minus its own adjusted residual."
            )
            raise MistakeError(next((hint for each, hint in lookalikes if among(each)), general))
        if len(np.unique(found.round(8))) < len(signs):
            raise MistakeError("Draw a new sign for every case in every resample.")
        return float(np.std(found))

    se = errors.std()
    return Code(
        probe,
        Number(
            se,
            MONTE_CARLO_ERRORS * np.std(errors**2) / (2 * se * np.sqrt(size)),
            "Every replicate is one that the wild bootstrap can give, and their spread is HC2.",
            "The spread of your slopes is wrong. Are the signs independent, and equally likely?",
            [(0.0, "Your slopes do not vary.")],
        ),
    )


def exercise_7() -> Number:
    mammals = bl.datasets.load("mammals")
    x, y = np.log(mammals["body"]), np.log(mammals["brain"])

    def bodies(method: str) -> Floats:
        fit = bl.regression.linear(x, y, method, n_resamples=99_999, rng=1, progress=False)
        intercepts, slopes = fit.replicates.T
        return np.exp((np.log(1320) - intercepts) / slopes)

    wild, tails = bodies("wild"), np.array([0.05, 0.95])
    right = np.quantile(wild, tails)
    # The share of replicates below each end is binomial, in the student's run and in ours.
    reach = MONTE_CARLO_ERRORS * np.sqrt(2 * 0.05 * 0.95 / 99_999)
    tolerance = np.abs(np.quantile(wild, [tails - reach, tails + reach]) - right).max(axis=0)
    return Number(
        right,
        tolerance + 0.5,  # The answer may have been rounded.
        "Both ends are within Monte Carlo error of ours.",
        "Use wild resampling. Solve the line for the log body weight, undo the log, and ask for "
        "a percentile interval.",
        [
            (np.log(right), "Those are logarithms. Give kilograms.", 0.05),
            (np.quantile(wild, [0.025, 0.975]), "That is the 95% interval."),
            (np.quantile(bodies("residual"), tails), "That is too wide. Is your method wild?"),
            (np.quantile(bodies("case"), tails), "That looks like case resampling. Use wild."),
        ],
        ("Lower end", "Upper end"),
    )
