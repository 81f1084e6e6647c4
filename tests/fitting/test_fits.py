"""Maximum likelihood and observed information, against SciPy and closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

import bootlib as bl

X = np.array([1, 2, 3, 4, 5, 7, 9, 14, 22, 60.0])
SECONDS = bl.datasets.load("tollbooth")["seconds"].to_numpy()
BY_SCIPY = {
    "normal": stats.norm.fit,
    "exponential": lambda x: stats.expon.fit(x, floc=0)[1:],
    "gamma": lambda x: stats.gamma.fit(x, floc=0)[::2],
    "weibull": lambda x: stats.weibull_min.fit(x, floc=0)[::2],
    "lognormal": lambda x: stats.norm.fit(np.log(x)),
    "uniform": lambda x: np.cumsum(stats.uniform.fit(x)),
    "poisson": lambda x: [sum(x) / len(x)],
}


def batched(family, samples):
    return np.column_stack(list(bl.statistics.mle(family)(samples, axis=1).values()))


def gamma_information(n, a, b):
    return n * np.array([[special.polygamma(1, a), 1 / b], [1 / b, a / b**2]])


@pytest.mark.parametrize("family", BY_SCIPY)
def test_batched_fits_are_scipys(family):
    samples = np.random.default_rng(0).poisson(6, (5, 30)) + 1.0
    # SciPy's Weibull fit is a simplex search, which stops within 1e-4.
    rtol = 1e-4 if family == "weibull" else 1e-10
    assert_allclose(batched(family, samples), [BY_SCIPY[family](x) for x in samples], rtol)


@pytest.mark.parametrize("scale", [1e-110, 1, 1e110])
@pytest.mark.parametrize("shape", [0.05, 0.5, 30, 5e3, 1e5])
def test_gamma_fits_at_extreme_shapes_and_scales(shape, scale):
    samples = np.random.default_rng(0).gamma(shape, size=(5, 20))
    right = np.array([BY_SCIPY["gamma"](x) for x in samples]) * [1, scale]
    assert_allclose(batched("gamma", samples * scale), right, 1e-7)


@pytest.mark.parametrize("scale", [1e-110, 1, 1e110])
@pytest.mark.parametrize("shape", [0.05, 1, 30, 1e4])
def test_weibull_fits_at_extreme_shapes_and_scales(shape, scale):
    # Minus the log of a Weibull value is Gumbel, which SciPy fits by finding a root.
    standard = np.random.default_rng(0).exponential(size=(5, 20))
    loc, spread = np.transpose([stats.gumbel_r.fit(-np.log(x)) for x in standard])
    right = np.column_stack([shape / spread, scale * np.exp(-loc / shape)])
    assert_allclose(batched("weibull", standard ** (1 / shape) * scale), right, 1e-7)


@settings(derandomize=True, deadline=None, database=None, max_examples=25)
@given(
    st.lists(st.integers(1, 10**6), min_size=2, max_size=15, unique=True),
    st.sampled_from(["normal", "exponential", "gamma", "weibull", "lognormal"]),
)
def test_no_neighbour_of_a_fit_is_more_likely(x, family):
    model = bl.fit(x, family)
    for move in 0.01 * np.diag(model.estimate):
        for near in (model.estimate - move, model.estimate + move):
            assert model.log_likelihood(*near) < model.log_likelihood()


@pytest.mark.parametrize("family", ["gamma", "weibull", "lognormal"])
def test_a_failed_fit_in_a_batch_is_nan_and_spares_the_others(family):
    found = batched(family, np.array([X[:7], [0.1] * 7, X[:7] - 1]))
    assert_allclose(found[0], bl.fit(X[:7], family).estimate)
    assert np.isnan(found[1:]).all()


@pytest.mark.parametrize("scale", [1e-110, 1, 1e13, 1e110])
@pytest.mark.parametrize(
    ("family", "information"),
    [
        ("normal", lambda n, m, s: np.diag([n, 2 * n]) / s**2),
        ("lognormal", lambda n, m, s: np.diag([n, 2 * n]) / s**2),
        ("exponential", lambda n, m: np.array([[n / m**2]])),
        ("gamma", gamma_information),
    ],
)
def test_observed_information_is_the_closed_form(family, information, scale):
    model = bl.fit(X * scale, family)
    right = information(10, *model.estimate)
    units = np.outer(*[np.sqrt(np.diag(right))] * 2)
    assert_allclose(model.information / units, right / units, atol=1e-4)
    assert_allclose(model.covariance * units, np.linalg.inv(right / units), atol=1e-3)


def test_standard_errors_of_counts_and_of_data_far_from_zero():
    assert_allclose(bl.fit(X, "poisson").standard_error, np.sqrt(X.mean() / 10), 1e-4)
    assert_allclose(bl.fit(X + 1e13, "normal").standard_error, X.std() / np.sqrt([10, 20]), 1e-3)


def test_information_on_a_narrow_ridge_is_right_or_refused():
    def ratio(shape):
        model = bl.fit(np.random.default_rng(0).gamma(shape, size=50), "gamma")
        a = model.estimate[0]
        return model.standard_error[0] * np.sqrt(50 * (special.polygamma(1, a) - 1 / a))

    # Two step sizes must agree on the variance to 2%.
    assert_allclose([ratio(1e3), ratio(1e4)], 1, atol=0.01)
    with pytest.raises(ValueError, match="none that can be measured"):
        ratio(1e7)


@pytest.mark.parametrize(
    ("data", "family", "reason"),
    [
        (X, "uniform", "range of values"),
        (X - 1, stats.expon, "range of values"),
        (X, stats.norm(), "no parameter"),
        ([0] * 8, "poisson", "no smooth peak"),
        (X, stats.laplace, "no smooth peak"),
        (X[1:], stats.laplace, "no smooth peak"),
    ],
)
def test_an_irregular_model_has_no_standard_errors(data, family, reason):
    model = bl.fit(data, family)
    assert reason in " ".join(repr(model).split())
    with pytest.raises(ValueError, match=f"{reason}.*parametric bootstrap"):
        _ = model.standard_error


def test_toll_booth_fit_and_asymptotic_intervals():
    model = bl.fit(SECONDS, "gamma")
    assert_allclose(model.estimate, [9.2047, 0.6306], atol=5e-5)
    ends = model.estimate + np.outer(stats.norm.ppf([0.05, 0.95]), model.standard_error)
    assert_allclose(ends.T, [[6.14, 12.27], [0.41, 0.85]], atol=0.005)


def test_the_delta_method_is_the_closed_form():
    model = bl.fit(SECONDS, "gamma")
    a, b = model.estimate
    slopes = np.array([[b, a], [b / (2 * np.sqrt(a)), np.sqrt(a)]])
    covariance = slopes @ np.linalg.inv(gamma_information(47, a, b)) @ slopes.T
    value, se = model.delta_method(lambda a, b: [a * b, np.sqrt(a) * b])
    assert_allclose([value, se], [[a * b, np.sqrt(a) * b], np.sqrt(np.diag(covariance))], 1e-4)
    with pytest.raises(ValueError, match="not finite"):
        model.delta_method(lambda a, b: np.nan)


def test_a_scipy_family_agrees_with_the_named_one():
    named, wrapped = bl.fit(X, "gamma"), bl.fit(X, stats.gamma, known={"loc": 0})
    assert wrapped.labels == ("a", "scale")
    assert_allclose(wrapped.covariance, named.covariance, 1e-4)
    assert_allclose(wrapped.log_likelihood(), named.distribution.logpdf(X).sum())
    assert named.log_likelihood(-1, 1) == -np.inf


@pytest.mark.parametrize("family", ["normal", "gamma", "weibull", "lognormal", "uniform", stats.t])
@pytest.mark.parametrize("data", [[4] * 8, [0.1] * 7])
def test_constant_data_have_no_fit(data, family):
    with pytest.raises(ValueError, match="all equal"):
        bl.fit(data, family)


@pytest.mark.parametrize(
    ("data", "family", "known", "message"),
    [
        (X - 2, "gamma", None, "above 0, and 2 of the 10.*position 0"),
        (X - 2, "exponential", None, "0 or more, and 1 of"),
        (X / 2, "poisson", None, "whole numbers"),
        (X - 2, stats.weibull_min, {"loc": 0}, "outside its support"),
        (X, "gama", None, "Did you mean 'gamma'"),
        (X, np.mean, None, "family must be"),
        (X, "gamma", {"shape": 2}, "not frozen"),
        (X, stats.gamma, {"shape": 2}, "gamma has"),
        (X, stats.binom, None, "discrete"),
    ],
)
def test_a_bad_model_is_explained(data, family, known, message):
    with pytest.raises((ValueError, TypeError), match=message):
        bl.fit(data, family, known=known)
