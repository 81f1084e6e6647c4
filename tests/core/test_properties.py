"""What must hold for any data."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import bootlib as bl

METHODS = ["normal", "basic", "percentile", "expanded", "bc", "bca", "studentized", "calibrated"]
pytestmark = [
    pytest.mark.filterwarnings("ignore::bootlib.BootstrapWarning"),
    pytest.mark.parametrize("method", METHODS),
]
quick = settings(derandomize=True, deadline=None, database=None, max_examples=20)
samples = st.lists(st.integers(-50, 50), min_size=2, max_size=15).map(np.array)
seeds = st.integers(0, 2**64)
levels = st.floats(0.01, 0.999)
locations = st.sampled_from([np.mean, bl.statistics.median, bl.statistics.trimmed_mean(0.2)])


def ends(data, statistic, seed, method, level=0.8):
    res = bl.bootstrap(data, statistic, n_resamples=49, rng=seed)
    return np.array(res.interval(method, level, n_inner=10 if method == "calibrated" else None))


@quick
@given(samples, locations, seeds, st.integers(-100, 100), st.floats(1e-30, 1e30))
def test_intervals_follow_a_change_of_units(method, x, statistic, seed, shift, scale):
    moved = ends(scale * (x + shift), statistic, seed, method)
    assert_allclose(moved / scale - shift, ends(x, statistic, seed, method), atol=1e-8)


@quick
@given(samples, locations, seeds, levels, levels)
def test_a_higher_level_gives_a_wider_interval(method, x, statistic, seed, one, other):
    inner, outer = (ends(x, statistic, seed, method, level) for level in sorted([one, other]))
    # The slack is for rounding in the interpolation.
    assert outer[0] - 1e-9 <= inner[0] <= inner[1] + 1e-9 <= outer[1] + 2e-9


@quick
@given(samples, locations, seeds)
def test_a_seed_gives_one_interval(method, x, statistic, seed):
    assert_array_equal(ends(x, statistic, seed, method), ends(list(x), statistic, seed, method))
