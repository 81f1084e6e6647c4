"""How often each test rejects at 10%, when its null hypothesis is true and when it is false."""

import numpy as np
import pytest
from scipy import stats

import bootlib as bl

gap = bl.statistics.mean_difference
# With B = 19, an exact test has a size of exactly 10%, on one side or on two.
B, RUNS, LEVEL = 19, 400, 0.1


def welch(x, y, axis):
    variance = sum(z.var(axis, ddof=1) / z.shape[axis] for z in (x, y))
    return (x.mean(axis) - y.mean(axis)) / np.sqrt(variance)


def shifted(rng, effect):
    return rng.exponential(size=25) + effect, rng.exponential(size=25)


def unequal(rng, effect):
    return rng.normal(3 * effect, 3, 20), rng.normal(size=40)


def related(rng, effect):
    x, noise = rng.normal(size=(2, 25))
    return x, noise + effect * x


def wider(rng, effect):
    return tuple(rng.normal(0, [[1], [1], [1 + 3 * effect]], (3, 25)))


def gamma(rng, effect):
    return rng.gamma(3, size=40) + 10 * effect * (rng.random(40) < 0.4)


def rounded(rng, effect):
    return np.round(1.5 * (rng.exponential(size=100) if effect else rng.normal(size=100)))


def counts(rng, effect):
    return rng.poisson(rng.exponential(3, 40) if effect else np.full(40, 3))


def two_modes(rng, effect):
    return rng.normal(size=50) + 5 * effect * (rng.random(50) < 0.5)


CASES = {
    "independent": (shifted, bl.permutation_test, {"statistic": gap}),
    "samples": (shifted, bl.permutation_test, {"statistic": gap, "permutation_type": "samples"}),
    "pairings": (
        related,
        bl.permutation_test,
        {"statistic": bl.statistics.correlation, "permutation_type": "pairings"},
    ),
    "pooled": (shifted, bl.bootstrap_test, {"statistic": welch, "null": "pooled"}),
    "shifted": (unequal, bl.bootstrap_test, {"statistic": welch, "null": "shifted"}),
    "two samples": (shifted, bl.compare_distributions, {}),
    "spread": (wider, bl.compare_distributions, {"statistic": "spread"}),
    "gamma": (gamma, bl.goodness_of_fit, {"family": "gamma"}),
    "rounded": (rounded, bl.goodness_of_fit, {"family": "normal", "rounded_to": 1}),
    "poisson": (counts, bl.goodness_of_fit, {"family": "poisson", "statistic": "cvm"}),
    "modes": (two_modes, bl.modality_test, {}),
}
#: These are documented as conservative. They are also slow, and so get fewer runs.
CONSERVATIVE = {"rounded": 200, "modes": 80}


def rejections(name, effect, runs):
    (draw, test, options), rng = CASES[name], np.random.default_rng(0)
    tests = (test(draw(rng, effect), n_resamples=B, rng=rng, **options) for _ in range(runs))
    return sum(each.pvalue <= LEVEL for each in tests)


@pytest.mark.parametrize("name", CASES)
def test_size(name):
    runs = CONSERVATIVE.get(name, RUNS)
    low, high = stats.binom.interval(0.999, runs, LEVEL)
    assert (1 if name in CONSERVATIVE else low) <= rejections(name, 0, runs) <= high


@pytest.mark.parametrize("name", CASES)
def test_power(name):
    assert rejections(name, 1, 40) > 20
