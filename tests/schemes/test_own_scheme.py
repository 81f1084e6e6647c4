"""Schemes that a user writes."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bootlib as bl

X = np.random.default_rng(0).normal(size=30)


class Cases(bl.schemes.Scheme):
    def draw(self, sample, size, rng):
        return sample.take(rng.integers(sample.n, size=(size, sample.n)))


@dataclass
class Normal(bl.schemes.Scheme):
    mean: float = 0.0
    nestable = True

    def fit(self, sample):
        return Normal(sample.parts[0].mean())

    def draw(self, sample, size, rng):
        return rng.normal(self.mean, size=(size, sample.n))


class Refusing(Cases):
    def __init__(self, *refused):
        self.refused = refused

    def refusal(self, method):
        return "it is too rough" if method in self.refused else None


def boot(scheme, data=X, statistic=np.mean, **options):
    return bl.bootstrap(data, statistic, scheme=scheme, **{"n_resamples": 999, "rng": 0, **options})


def test_draw_is_all_that_a_scheme_needs():
    res = boot(Cases())
    assert_array_equal(res.replicates, boot(None).replicates)
    assert "Bootstrap (Cases)" in repr(res)
    assert res.interval().method == "percentile"


@pytest.mark.parametrize("method", ["expanded", "bca", "studentized", "calibrated"])
def test_a_method_that_assumes_more_is_refused_with_the_reason(method):
    valid = "Valid here: 'normal', 'basic', 'percentile', 'bc'.$"
    with pytest.raises(ValueError, match=f"not valid for Cases: it.*{valid}"):
        boot(Cases()).interval(method)
    with pytest.raises(ValueError, match="not valid for Cases"):
        bl.coverage(X, np.mean, 0, n=9, scheme=Cases(), methods=method)


def test_a_variance_allows_studentizing_but_no_inner_bootstrap():
    res = boot(Cases(), variance=np.var)
    assert res.interval().method == "studentized"
    with pytest.raises(ValueError, match="resample each resample"):
        res.interval("studentized", n_inner=10)


@pytest.mark.parametrize(
    ("refused", "default"),
    [
        ((), "studentized"),
        (("studentized",), "bca"),
        (("studentized", "bca", "percentile"), "basic"),
    ],
)
def test_a_schemes_own_refusals_hold_for_the_default_too(refused, default):
    res = boot(Refusing(*refused), variance=np.var)
    assert res.interval().method == default
    for method in refused:
        with pytest.raises(ValueError, match="too rough"):
            res.interval(method)


def test_each_sample_is_fitted_on_its_own():
    res = boot(Normal(), (X, X[:10] + 50), bl.statistics.mean_difference)
    se = (1 / 30 + 1 / 10) ** 0.5
    # Four Monte Carlo errors of a mean and of a standard deviation, at B = 999.
    assert abs(res.bias) < 4 * se / 999**0.5
    assert res.standard_error == pytest.approx(se, rel=4 / (2 * 999) ** 0.5)


def test_a_nestable_scheme_is_fitted_again_to_each_resample():
    # The percentile interval is exact here, so calibration should give the z interval.
    found = boot(Normal()).interval("calibrated", 0.8, n_inner=99)
    right = X.mean() + np.array([-1.281552, 1.281552]) / 30**0.5
    assert (abs(right - tuple(found)) < 4 * np.array(found.mc_error)).all()


def test_the_quantile_shortcut_is_for_ordinary_resampling_only():
    found, right = (boot(Normal(), X, f).replicates for f in (bl.statistics.median, np.median))
    assert_array_equal(found, right)


@pytest.mark.parametrize(
    "wrong", [lambda v: v[0], lambda v: v[:3], lambda v: (v, v), lambda v: None]
)
def test_a_draw_of_the_wrong_shape_is_explained(wrong):
    class Careless(Normal):
        def fit(self, sample):
            return self

        def draw(self, sample, size, rng):
            return wrong(super().draw(sample, size, rng))

    with pytest.raises(
        ValueError, match=r"Careless.draw was asked for .* one resample on each line"
    ):
        boot(Careless())
