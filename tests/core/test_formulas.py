"""The pure functions, at the edges that whole bootstraps seldom reach."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from bootlib._core import intervals as limits
from bootlib._core.numerics import Distribution, centred, norm


@pytest.mark.parametrize("size", [2, 19, 999])
def test_quantiles_are_numpys_weibull(size):
    values, p = np.random.default_rng(0).normal(size=size), np.linspace(0, 1, 41)
    assert_allclose(Distribution(values).quantile(p), np.quantile(values, p, method="weibull"))


def test_quantiles_beside_an_infinite_value():
    boot = Distribution(np.array([-np.inf, 1, np.inf]))
    assert_array_equal(boot.quantile(np.array([0.3, 0.5, 0.7])), [-np.inf, 1, np.inf])


def test_an_exact_distribution_is_weighted():
    boot = Distribution(np.array([3, np.nan, 1, 2]), np.array([0.1, 0.2, 0.4, 0.3]))
    same = np.repeat([1, 2, 3], [4, 3, 1])
    assert_allclose([boot.mean, boot.sd], [same.mean(), same.std()])
    assert_array_equal(boot.quantile(np.array([0, 0.5, 0.51, 0.875, 0.9, 1])), [1, 1, 2, 2, 3, 3])


def test_ties_count_half_even_when_rounding_parts_them():
    boot, p = Distribution(np.array([0.1, 0.1 + 0.2, 0.3, 0.4])), np.array([0.3])
    assert_allclose(limits.bc(boot, 0.3, p).read_at, p)


def test_one_huge_replicate_does_not_make_ties_of_the_rest():
    boot = Distribution(np.append(np.arange(99.0), 1e30))
    assert boot.sides(9.5) == (0.1, 0.9)


def test_each_line_of_a_batch_has_its_own_scale():
    lines = np.outer([1e-300, 0, 1, 1e300], [3, -4])
    assert_allclose(norm(lines), [math.hypot(*line) for line in lines])


def test_centring_a_constant_gives_exactly_zero():
    assert not centred(np.full((2, 7), 0.1)).any()


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_acceleration_is_a_sixth_of_the_skewness_of_the_sum(scale):
    x = np.array([1.0, 2, 3, 10, 40])
    assert limits.acceleration(scale * (x - x.mean())) == pytest.approx(stats.skew(x) / 6 / 5**0.5)


@pytest.mark.parametrize("a", [-1 / 6, 0, 1 / 6])
@pytest.mark.parametrize("estimate", [-1, 500, 2000])
def test_bca_keeps_its_order_past_the_pole(a, estimate):
    p = np.array([1e-12, 0.01, 0.5, 0.99, 1 - 1e-12])
    found = limits.bca(Distribution(np.arange(999.0)), p=p, estimate=estimate, a=a)
    assert (np.diff(found.values) >= 0).all()
