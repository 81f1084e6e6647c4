"""Awkward units, bad input, and what must hold for any run."""

import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from bootlib import BootstrapWarning, schemes
from bootlib.regression import glm, linear, nonlinear, prediction_error, selection_frequencies

RNG = np.random.default_rng(3)
T = np.arange(30.0)
# Multiples of 1/64 stay exact beside a large offset.
Y = np.round(64 * (4 * (1 - np.exp(-0.2 * T)) + RNG.normal(0, 0.3, 30))) / 64
COUNTS = RNG.poisson(5 + T / 3)
FEW = {"n_resamples": 99, "rng": 0}
methods = pytest.mark.parametrize("method", ["residual", "case", "wild"])
quick = settings(derandomize=True, deadline=None, database=None, max_examples=15)


def uptake(t, a, k):
    return a * (1 - np.exp(-k * t))


def ends(res):
    return np.array(res.interval("studentized", 0.9))


RUNS = {
    "case": lambda **options: linear(T, Y, "case", **options),
    "wild": lambda **options: linear(T, Y, "wild", multipliers="mammen", **options),
    "glm": lambda **options: glm(T, COUNTS**2, method="overdispersed", **options),
    # Workers cannot import this file, and a lambda cannot be pickled.
    "nonlinear": lambda **options: nonlinear(stats.norm.cdf, T, Y / 4, [3, 3], **options),
}


@pytest.mark.parametrize(
    ("fit", "y", "method"),
    [(linear, Y, m) for m in ("residual", "case", "wild")] + [(glm, COUNTS, "poisson")],
)
@pytest.mark.parametrize(
    ("origin", "step", "degree"), [(1990, 1, 1), (1990, 1, 2), (1.7e9, 1, 1), (2**31, 2**12, 2)]
)
def test_years_and_timestamps_lose_no_accuracy(fit, y, method, origin, step, degree):
    powers = np.arange(1, degree + 1)
    near, far = T[:, None] ** powers, (origin + step * T[:, None]) ** powers
    plain, shifted = fit(near, y, method, **FEW), fit(far, y, method, **FEW)
    assert_allclose(shifted.replicates[:, -1] * step**degree, plain.replicates[:, -1], 1e-7, 1e-11)
    assert_allclose(ends(shifted)[:, -1] * step**degree, ends(plain)[:, -1], 1e-7)
    assert_allclose(ends(shifted.curve(far[:3])), ends(plain.curve(near[:3])), 1e-7)


@methods
@pytest.mark.parametrize(("sx", "sy"), [(1, 1e110), (1, 1e-110), (1e110, 1), (1e110, 1e110)])
def test_results_scale_with_the_data(method, sx, sy):
    plain, scaled = linear(T, Y, method, **FEW), linear(T * sx, Y * sy, method, **FEW)
    assert_allclose(ends(scaled), ends(plain) * [sy, sy / sx])
    if method != "wild":
        assert_allclose(np.array(scaled.predict([sx])), np.array(plain.predict([1])) * sy)


@pytest.mark.parametrize(("sx", "sy", "shift"), [(1, 1e110, 0), (1e12, 1, 0), (1, 1, 1e7)])
def test_a_curve_may_have_any_units(sx, sy, shift):
    def curve(t, a, k):
        return shift + uptake(t, a, k)

    options = {"method": "case", "n_resamples": 499, "rng": 0}
    res = nonlinear(curve, T * sx, Y * sy + shift, [3 * sy, 0.3 / sx], **options)
    assert_allclose(
        ends(res), ends(nonlinear(uptake, T, Y, [3, 0.3], **options)) * [sy, 1 / sx], 1e-4
    )


@methods
def test_a_large_offset_costs_only_its_rounding_and_refits_stay_batched(method):
    shift = 2.0**40
    plain, res = linear(T, Y, method, **FEW), linear(T, Y + shift, method, **FEW)
    grain = np.spacing(shift)
    assert res.estimate[1] == pytest.approx(plain.estimate[1], rel=1e-12)
    assert_allclose(ends(res) - [shift, 0], ends(plain), atol=4 * grain)
    assert_allclose(ends(res.transform(lambda a, b: a)) - shift, ends(plain)[:, 0], atol=8 * grain)
    problem = res._run.problem
    assert problem.statistic.routes == problem.variance.routes == ["batches"]


@methods
@pytest.mark.filterwarnings("ignore::bootlib.BootstrapWarning")
def test_a_constant_response_has_a_slope_of_exactly_zero(method):
    res = linear(T, np.full(30, 0.1), method, **FEW)
    assert "same value" in res.warnings[0]
    assert_array_equal(np.array(res.interval()), [[0.1, 0], [0.1, 0]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: linear(pd.DataFrame({"a": T, "b": 3 - T}), Y), "collinear: 'b'"),
        (lambda: linear(np.ones(30), Y), "collinear"),
        (lambda: glm(np.c_[T, T < 9, T >= 9], COUNTS), "collinear: 'x3'"),
        (lambda: linear(np.c_[T, T == 7], Y), "leverage of one .*position 7"),
        (lambda: glm(T == 7, COUNTS, method="case"), "leverage of one"),
        (lambda: prediction_error(T == 7, Y), "leverage of one"),
        (lambda: linear(T[:2], Y[:2]), "2 cases for 2 coefficients"),
        (lambda: linear(T, Y[1:]), "X has 30, y has 29"),
        (lambda: glm(T, COUNTS, offset=T[1:]), "offset has 29"),
        (lambda: linear([], []), "X has 0"),
        (lambda: linear(T, None), "y must have one value"),
        (lambda: linear(T, Y[:, None]), r"shape \(30, 1\)"),
        (lambda: linear({"t": T}, Y), "not a dict"),
        (lambda: linear(pd.DataFrame({"g": ["a", "b"] * 15}), Y), "get_dummies"),
        (lambda: linear(T, [None, *Y[1:]]), "1 missing"),
        (lambda: linear(np.ma.masked_less(T, 2), Y), "2 missing"),
        (lambda: linear(pd.Series([pd.NA, *range(29)], dtype="Int64", name="t"), Y), "1 missing"),
        (lambda: linear(T, Y * 1e200), "Rescale"),
        (lambda: linear(T, Y * 1e-200), "Rescale"),
        (lambda: linear(T * 1e-110, Y * 1e110), "Rescale"),
        (lambda: linear(T, Y, multipliers="wu"), "for method='wild'"),
        (lambda: linear(T, Y, n_resamples=10**12), "n_resamples"),
        (lambda: linear(np.c_[T < 2, T > 27, T // 2 == 5], Y, "case", rng=0), "Merge rare groups"),
        (lambda: glm(T, Y), "whole number"),
        (lambda: glm(T, COUNTS, "binomial"), "at most trials"),
        (lambda: glm(T, T > 9, "binomial"), "no maximum"),
        (lambda: glm(T > 9, COUNTS * (T > 9)), "no maximum"),
        (lambda: glm(T, T % 2, "binomial", "overdispersed"), "cannot be overdispersed"),
        (lambda: nonlinear(uptake, T, Y, [1]), "start has 1"),
        (lambda: nonlinear(lambda t, a, b: a * b * t, T, Y, [1, 1]), "every parameter matters"),
        (lambda: linear(T, Y, "wild", **FEW).predict([1]), "its own variance"),
        (lambda: linear(T, Y, **FEW).predict([np.nan]), "missing"),
        (lambda: linear(T, Y, **FEW).curve([[1, 2]]), "1 column"),
        (lambda: linear(T, Y, **FEW).transform(lambda a, b: None), "not None"),
        (lambda: glm(T, COUNTS, **FEW).predict([1, 1e9]), "infinite at 1 row.*position 1"),
        (lambda: nonlinear(lambda t, a: a * t**0.5, T, Y, [1], **FEW).predict([-1]), "NaN or inf"),
        (lambda: glm(T, COUNTS, offset=Y, **FEW).curve([1]), "has offset"),
        (lambda: glm(T, COUNTS, offset=Y, **FEW).curve([1], offset=[[1, 2]]), "each row"),
        (lambda: glm(T, COUNTS, offset=Y, **FEW).curve([1, 2, 3], offset=[1, 2]), "each row"),
        (lambda: prediction_error(T, Y, "splits", n_assess=29), "n_assess=28 at the most"),
        (lambda: prediction_error(T, Y, ".632", n_resamples=2, rng=0), "Raise n_resamples"),
        (lambda: selection_frequencies(np.eye(30)[:, :13], Y), "too many subsets"),
        (lambda: selection_frequencies(T, Y, lambda x, y: [0]), "True or False"),
    ],
)
def test_errors_name_their_cause(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_omitting_keeps_offset_and_trials_aligned():
    whole = {"X": T, "y": COUNTS, "offset": Y / 9, "trials": COUNTS + 3 + T % 5}
    holed = {
        name: pd.Series(np.where(3 * j == T, np.nan, column), 30 * j + RNG.permutation(30))
        for j, (name, column) in enumerate(whole.items())
    }
    kept = {name: np.delete(column, [0, 3, 6, 9]) for name, column in whole.items()}
    res = glm(**holed, family="binomial", nan_policy="omit", **FEW)
    assert_array_equal(res.replicates, glm(**kept, family="binomial", **FEW).replicates)
    assert res.n_omitted == res.transform(lambda a, b: b).n_omitted == 4


@pytest.mark.parametrize("run", RUNS.values(), ids=RUNS)
def test_workers_a_longer_run_and_pickling_change_nothing(run):
    res, shared = (run(n_resamples=1100, rng=5, workers=w) for w in (1, 2))
    assert_array_equal(shared.replicates, res.replicates)
    assert_allclose(run(n_resamples=50, rng=5).replicates, res.replicates[:50], 1e-9)
    copy = pickle.loads(pickle.dumps(res))
    assert_array_equal(ends(copy.curve([3])), ends(shared.curve([3])))
    if "wild" not in res.scheme.name:
        assert_array_equal(np.array(copy.predict([3])), np.array(shared.predict([3])))


def peak(call, *arguments):
    tracemalloc.start()
    try:
        call(*arguments)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "call",
    [
        lambda x, y, size: linear(x, y, "case", n_resamples=size, rng=0).interval(),
        lambda x, y, size: prediction_error(x, y, ".632", n_resamples=size, rng=0),
    ],
)
def test_memory_is_flat_in_the_number_of_resamples(call):
    x, y = np.random.default_rng(0).normal(size=(2, 2000))
    # Keeping the extra resamples would take 14 MB.
    assert peak(call, x, y, 1000) < peak(call, x, y, 100) + 2e6


@pytest.mark.parametrize(("n", "p"), [(30_000, 3), (2000, 100)])
def test_memory_is_a_few_copies_of_a_large_design(n, p):
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(n, p)), rng.normal(size=n)
    used = peak(lambda: linear(x, y, "case", n_resamples=19, rng=0).interval(None, 0.8))
    # An n by n hat matrix, or n by p² products, would be far above this.
    assert used < 60 * x.nbytes + 2e7


def test_markup_in_column_names_is_shown_as_typed():
    frame = pd.DataFrame({"<b>x</b>": T, "$a_$": T**2})
    res = linear(frame, Y, **FEW)
    curve = linear(frame[["<b>x</b>"]], Y, **FEW).predict([1])
    for shown in (res, res.interval(), curve, selection_frequencies(frame, Y, **FEW)):
        assert "&lt;b&gt;x&lt;/b&gt;" in shown._repr_html_()
        assert "<b>x" not in shown._repr_html_()
    res.plot(component="$a_$").figure.canvas.draw()


@methods
@quick
@given(st.integers(0, 2**32), st.integers(15, 40), st.integers(1, 3), st.floats(1e-20, 1e20))
@pytest.mark.filterwarnings("ignore:The size of the residuals")
def test_intervals_follow_a_linear_change_of_the_response(method, seed, n, p, scale):
    rng = np.random.default_rng(seed)
    x, y, shift = rng.normal(size=(n, p)), rng.normal(size=n), rng.normal(size=p + 1)
    moved = linear(x, -scale * (y + shift[0] + x @ shift[1:]), method, **FEW)
    assert_allclose(
        ends(moved)[::-1] / -scale - shift, ends(linear(x, y, method, **FEW)), atol=1e-6
    )


@quick
@given(st.integers(0, 2**32), st.floats(-20, 20))
def test_a_constant_offset_moves_only_the_intercept(seed, offset):
    y = np.random.default_rng(seed).poisson(8, 30)
    moved = glm(T, y, method="case", offset=np.full(30, offset), **FEW)
    assert_allclose(
        ends(moved) + np.array([offset, 0]), ends(glm(T, y, method="case", **FEW)), atol=1e-7
    )


def test_parameters_without_names_are_numbered():
    assert RUNS["nonlinear"](**FEW).labels == ("b0", "b1")


def test_unequal_variances_are_reported_on_most_samples_and_equal_ones_on_few():
    rng, warned = np.random.default_rng(0), []
    for _ in range(200):
        x, noise = rng.exponential(size=25), rng.normal(size=25)
        with warnings.catch_warnings(action="ignore", category=BootstrapWarning):
            fits = [linear(x, x + sd * noise, n_resamples=9, rng=0) for sd in (x, 1)]
        warned.append([any("method='wild'" in w for w in fit.warnings) for fit in fits])
    hits, false_alarms = np.mean(warned, axis=0)
    assert hits > 0.5 and false_alarms <= 0.05


@pytest.mark.parametrize("method", ["wild", "case"])
def test_few_treated_clusters_are_reported(method):
    cluster, y = np.arange(100) // 10, np.random.default_rng(0).normal(size=100)
    options = {"scheme": schemes.Cluster(cluster), "n_resamples": 9, "rng": 0}
    for treated in (cluster < 2, cluster >= 3, (cluster < 2) & (np.arange(100) % 2 == 0)):
        with pytest.warns(BootstrapWarning, match="so few treated|undefined") as caught:
            linear(treated, y, method, **options | {"n_resamples": 99})
        assert any("so few treated" in str(each.message) for each in caught)
    linear(cluster < 5, y, method, **options)
