"""The diagnosis: how often it fires on known failures, and how seldom on ordinary samples."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import bootlib as bl
from bootlib.schemes import MOutOfN, Parametric, Smoothed, Subsampling

S, RUNS = bl.statistics, 100
X = np.array([9, 1, 22, 4, 3, 14, 5, 2, 600, 7.0])
pytestmark = pytest.mark.filterwarnings("ignore::bootlib.BootstrapWarning")


def diagnoses(draw, statistic, scheme=None):
    rng = np.random.default_rng(0)
    for _ in range(RUNS):
        yield bl.bootstrap(draw(rng), statistic, scheme=scheme, n_resamples=999, rng=rng).diagnose()


def uniform(rng):
    return rng.random(50)


def normal(rng):
    return rng.normal(size=50)


def autoregression(rng):
    return signal.lfilter([1], [1, -0.6], rng.normal(size=100))


def positive_part(x, axis):
    return np.maximum(x.mean(axis), 0)


# Heavy tails often leave no trace in one sample, so those rates cannot be near 1.
FAILURES = {
    "maximum": (uniform, np.max, None, "atom", 0.99),
    "maximum, m too large": (uniform, np.max, MOutOfN(40, 1), "atom", 0.99),
    "maximum, smoothed": (uniform, np.max, Smoothed(), "no endpoint", 0.99),
    "no mean": (lambda r: r.standard_cauchy(100), np.mean, None, "dominant case", 0.65),
    "no variance": (lambda r: r.pareto(1.5, 100), np.mean, None, "dominant case", 0.5),
    "wild median": (lambda r: r.standard_cauchy(21) ** 5, S.median, None, "unstable tails", 0.8),
    "boundary": (normal, positive_part, None, "atom", 0.9),
    "tiny sample": (lambda r: r.normal(size=5), np.mean, None, "small sample", 0.99),
    "ties": (lambda r: r.poisson(3, 50), S.median, None, "few values", 0.99),
    "dependence": (autoregression, np.mean, None, "dependence", 0.95),
    "sum of m cases": (uniform, np.sum, MOutOfN(), "off centre", 0.99),
}
ORDINARY = {
    "normal mean": (normal, np.mean),
    "small normal mean": (lambda r: r.normal(size=12), np.mean),
    "exponential mean": (lambda r: r.exponential(size=30), np.mean),
    "proportion": (lambda r: r.random(50) < 0.3, np.mean),
    "median": (lambda r: r.normal(size=51), S.median),
    "two samples": (lambda r: (normal(r), uniform(r)), S.mean_difference),
    "normal fit": (normal, S.mle("normal"), Parametric("normal")),
    "smoothed median": (normal, np.median, Smoothed()),
    "maximum, parametric": (uniform, np.max, Parametric("uniform")),
    "maximum, m out of n": (uniform, np.max, MOutOfN(rate=1)),
    "maximum, subsampled": (uniform, np.max, Subsampling(rate=1)),
}


@pytest.mark.parametrize("name", FAILURES)
def test_it_fires_on_each_failure(name):
    *problem, kind, rate = FAILURES[name]
    fired = sum(kind in found.kinds for found in diagnoses(*problem))
    assert fired >= stats.binom.ppf(0.001, RUNS, rate)


@pytest.mark.parametrize("name", ORDINARY)
def test_it_is_quiet_on_ordinary_samples(name):
    fired = sum(not found.ok for found in diagnoses(*ORDINARY[name]))
    assert fired <= stats.binom.ppf(0.999, RUNS, 0.03)


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_the_dominant_case_is_named_with_its_share(scale):
    squares = (X - X.mean()) ** 2
    ((_, message),) = bl.bootstrap(X * scale, np.mean, rng=0).diagnose().findings
    assert f"position 8 accounts for {squares[8] / squares.sum():.0%}" in message


def test_the_exact_atom_of_a_maximum():
    found = dict(bl.exact_bootstrap(X[:5], np.max).diagnose().findings)
    assert found["atom"].startswith(f"{1 - 0.8**5:.0%} of the replicates")
    assert "few resamples" not in found


def test_few_resamples_constants_and_undefined_replicates():
    assert bl.bootstrap(range(30), np.mean, n_resamples=99, rng=0).diagnose().kinds == (
        "few resamples",
    )
    assert bl.bootstrap([4] * 12, np.mean, rng=0).diagnose().kinds == ("few values",)
    pair = ([0, 0, 0, 0, 0, 0, 1, 1], [1, 2, 3, 4, 5, 7, 6, 8])
    assert "undefined" in bl.bootstrap(pair, S.correlation, paired=True, rng=0).diagnose().kinds


def test_only_the_bad_entry_of_a_table_is_blamed_and_its_label_is_escaped():
    frame = pd.DataFrame({"<b>x</b>": X, "y": X % 7, "text": "a"})
    res = bl.bootstrap(frame, lambda d: d.mean(numeric_only=True), n_resamples=200, rng=0)
    page = res.diagnose()._repr_html_()
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert "&#x27;y&#x27;" not in page
