"""The critical bandwidth, against a density estimate computed directly."""

import numpy as np
import pytest

import bootlib as bl

GALAXIES = bl.datasets.load("galaxies")["velocity"].to_numpy()
RNG = np.random.default_rng(0)
SAMPLES = {
    "galaxies": GALAXIES,
    "normal": RNG.normal(size=60),
    "outliers": RNG.standard_cauchy(60),
    "ties": RNG.poisson(20, 60),
}


def count_modes(x, bandwidth):
    grid = np.arange(x.min() - bandwidth, x.max() + bandwidth, bandwidth / 100)
    exponents = ((x - grid[:, None]) / bandwidth) ** 2 / 2
    # Each point's weights are rescaled, so that none vanishes in a wide gap.
    weights = np.exp(exponents.min(axis=1, keepdims=True) - exponents)
    rising = np.sum(weights * (x - grid[:, None]), axis=1) > 0
    return np.sum(rising[:-1] & ~rising[1:])


@pytest.mark.parametrize("k", [1, 2, 3, 6])
@pytest.mark.parametrize("name", SAMPLES)
def test_the_count_of_modes_changes_at_the_critical_bandwidth(name, k):
    x = SAMPLES[name]
    bandwidth = bl.critical_bandwidth(x, k)
    assert count_modes(x, 1.003 * bandwidth) <= k < count_modes(x, 0.997 * bandwidth)


@pytest.mark.parametrize(("offset", "scale"), [(0, 1), (1e9, 1), (0, 1e110), (0, -1e-110)])
def test_two_points_merge_at_half_their_distance(offset, scale):
    found = bl.critical_bandwidth(scale * (offset + np.array([1, 5])))
    assert found / abs(scale) == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize(("rescale", "p"), [(True, 0.007), (False, 0.066)])
def test_the_galaxies(rescale, p):
    test = bl.modality_test(GALAXIES, rescale=rescale, n_resamples=1999, rng=0)
    assert test.statistic == pytest.approx(3045.9, rel=1e-3)
    assert abs(test.pvalue - p) < 4 * np.sqrt(p * (1 - p) / 1999)


def test_modes_that_rounding_may_have_made_earn_a_warning():
    x = np.random.default_rng(0).normal(size=500).round()
    with pytest.warns(bl.BootstrapWarning, match="ties.*rounding"):
        bl.modality_test(x, n_resamples=19, rng=0)


@pytest.mark.parametrize("function", [bl.critical_bandwidth, bl.modality_test])
@pytest.mark.parametrize(
    ("data", "k", "message"),
    [
        ([4] * 8, 1, "1 distinct.*ties"),
        ([1, 2, 2], 2, "2 distinct"),
        ([1, 2, 3, 1e9], 2, "far outliers"),
        ([1, 2, 3], 0, "at least 1"),
        (np.eye(3), 1, "one column"),
        ([1, 2, np.nan], 1, "1 missing"),
    ],
)
def test_mistakes_are_named(function, data, k, message):
    with pytest.raises(ValueError, match=message):
        function(data, k)
