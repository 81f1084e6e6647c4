"""Rankings, against every possible resample and against normal theory."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import bootlib as bl
from bootlib.schemes import Parametric

SMALL = {"a": [1, 2, 6], "b": [2, 3, 3], "c": [4, 1, 3]}
SKEWED = {"a": np.array([1, 2, 3, 4, 5, 6, 40.0]), "b": np.array([5, 6, 7, 8, 7, 6, 9.0])}
# Four standard errors of any share of 9,999 resamples.
ERROR = 4 * 0.5 / np.sqrt(9999)


@pytest.mark.parametrize("best", ["highest", "lowest"])
@pytest.mark.parametrize("paired", [False, True])
def test_against_every_resample(paired, best):
    sums = [list(map(sum, itertools.product(x, repeat=3))) for x in SMALL.values()]
    every = np.transpose(sums) if paired else np.array(list(itertools.product(*sums)))
    every = every if best == "highest" else -every
    top = every == every.max(axis=1, keepdims=True)
    credit = top / top.sum(axis=1, keepdims=True)
    beats = (1 + np.sign(every[:, :, None] - every[:, None]).mean(axis=0)) / 2

    ranking = bl.rank_systems(SMALL, best=best, paired=paired, rng=0)
    table = ranking.table
    assert_allclose(table.estimate, [3, 8 / 3, 8 / 3])
    assert_allclose(table.best, credit.mean(axis=0), atol=ERROR)
    assert_allclose(table.mc_error, credit.std(axis=0) / np.sqrt(9999), rtol=0.05)
    assert_allclose(table.mean_rank, stats.rankdata(-every, axis=1).mean(axis=0), atol=2 * ERROR)
    assert_allclose(ranking.pairwise, beats, atol=ERROR)


@pytest.mark.parametrize("paired", [False, True])
def test_a_normal_model_against_its_closed_form(paired):
    x, noise = np.random.default_rng(0).normal(size=(2, 12))
    y = x + noise / 2 + 0.2
    variance = np.var(x - y) if paired else x.var() + y.var()
    ranking = bl.rank_systems((x, y), paired=paired, scheme=Parametric("normal"), rng=0)
    expected = stats.norm.cdf(np.mean(x - y) / np.sqrt(variance / 12))
    assert ranking.pairwise.loc[0, 1] == pytest.approx(expected, abs=ERROR)


@pytest.mark.parametrize("paired", [False, True])
def test_errors_are_measured_from_the_models_own_median(paired):
    options = {"paired": paired, "scheme": Parametric("normal"), "n_resamples": 999, "rng": 0}
    ranking = bl.rank_systems(SKEWED, np.median, **options)
    assert_allclose(ranking.result.parameter, [x.mean() for x in SKEWED.values()])
    # The first has the higher mean, but the lower median.
    assert ranking.table.best["a"] < 0.5


def test_a_paired_normal_model_may_be_singular():
    x = SKEWED["a"]
    options = {"paired": True, "scheme": Parametric("normal"), "n_resamples": 99, "rng": 0}
    with pytest.warns(bl.BootstrapWarning, match="same value"):
        ranking = bl.rank_systems((x, x + 1, np.full(7, -99)), **options)
    assert ranking.table.best.tolist() == [0, 1, 0]


@pytest.mark.parametrize(("offset", "scale"), [(0, 0.1), (1e6, 0.1), (0, 1e110), (-3, 1e-110)])
def test_rounding_breaks_no_tie(offset, scale):
    moved = {name: (np.array(x) + offset) * scale for name, x in SMALL.items()}
    assert_array_equal(*(bl.rank_systems(s, rng=0).pairwise for s in (SMALL, moved)))


def test_a_system_on_a_huge_scale_makes_no_ties_of_the_rest():
    x = np.array([1, 2, 4.0])
    ranking = bl.rank_systems((x, x + 10, x * 1e20), best="lowest", rng=0)
    assert ranking.table.best.tolist() == [1, 0, 0]
    assert ranking.table.mean_rank.tolist() == [1, 2, 3]


def test_constant_systems_share_first_place():
    with pytest.warns(bl.BootstrapWarning, match="each of 2 entries"):
        assert bl.rank_systems(([0.1] * 8, [0.1] * 3), rng=0).table.best.tolist() == [0.5, 0.5]


@pytest.mark.filterwarnings("ignore:On .* is undefined")
def test_undefined_resamples_add_up_over_the_systems():
    def inverse(x, axis):
        return x.mean(axis) / x.mean(axis) ** 2

    x = [0, 0, 0, 0, 0, 0, 1, 2]
    ranking = bl.rank_systems((x, x), inverse, rng=0)
    assert ranking.result.n_failed > 0
    assert_allclose(ranking.table.best, 0.5, atol=ERROR / np.sqrt(0.8))
    with pytest.raises(ValueError, match=r"some system.*cannot be trusted"):
        bl.rank_systems((x,) * 6, inverse, rng=0)


def test_every_form_of_data_and_statistic_gives_one_answer():
    def found(systems, statistic):
        return bl.rank_systems(systems, statistic, n_resamples=50, rng=0).result.replicates

    def sorting(x):
        x.sort()
        return x[3]

    frame, expected = pd.DataFrame(SKEWED, index=range(7, 0, -1)), found(SKEWED, np.median)
    assert_array_equal(found(frame, lambda x: x.median()), expected)
    assert_array_equal(found(frame.astype("uint8"), bl.statistics.median), expected)
    assert_array_equal(found(SKEWED, sorting), expected)
    assert SKEWED["b"].tolist() == [5, 6, 7, 8, 7, 6, 9]
    tables = {name: frame[[name]].set_axis(["v"], axis=1).assign(text="t") for name in frame}
    assert_array_equal(found(tables, lambda table: table.v.median()), expected)


def test_missing_values_take_their_whole_row():
    frame = pd.DataFrame({"a": [*SKEWED["a"], np.nan], "b": [*SKEWED["b"], 500]})
    with pytest.raises(ValueError, match="1 missing"):
        bl.rank_systems(frame)
    ranking = bl.rank_systems(frame, paired=True, nan_policy="omit", rng=0)
    assert_array_equal(ranking.table, bl.rank_systems(SKEWED, paired=True, rng=0).table)
    assert "1 incomplete row(s) omitted" in repr(ranking)


def test_a_short_run_is_the_start_of_a_long_one_on_any_workers():
    long = bl.rank_systems(SMALL, lambda x: x.sum(), n_resamples=1100, rng=0, workers=2)
    short = bl.rank_systems(SMALL, np.sum, n_resamples=100, rng=0)
    assert_array_equal(short.result.replicates, long.result.replicates[:100])


def test_the_summary_is_sorted_escaped_and_survives_pickling():
    ranking = bl.rank_systems({"$a_$": [1, 2, 3], "<b>x</b>": [7, 8, 9]}, rng=0)
    page = pickle.loads(pickle.dumps(ranking))._repr_html_()
    assert page.index("&lt;b&gt;x&lt;/b&gt;") < page.index("$a_$")


@pytest.mark.parametrize(
    ("systems", "options", "message"),
    [
        ([[1, 2], [3, 4]], {}, "as a dict"),
        ({"a": [1, 2]}, {}, "Two or more"),
        (([1, 2], []), {}, "empty"),
        (([1, 2], [1, 2, 3]), {"paired": True}, "one length"),
        (SMALL, {"best": "high"}, "Did you mean 'highest'"),
        (SMALL, {"statistic": np.sort}, "one number"),
        (([1, 1], [1, 2]), {"statistic": lambda x: np.unique(x)}, "one number"),
        (SMALL, {"n_resamples": 10**12}, "limit"),
    ],
)
def test_mistakes_are_named(systems, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bl.rank_systems(systems, **options)


@settings(derandomize=True, deadline=None, database=None, max_examples=30)
@given(st.lists(st.lists(st.integers(0, 4), min_size=2, max_size=5), min_size=2, max_size=5))
@pytest.mark.filterwarnings("ignore::bootlib.BootstrapWarning")
def test_mean_ranks_are_those_of_the_resampled_sums(systems):
    ranking = bl.rank_systems(tuple(systems), np.sum, n_resamples=50, rng=0)
    ranks = stats.rankdata(-ranking.result.replicates, axis=1)
    assert_allclose(ranking.table.mean_rank, ranks.mean(axis=0))
    assert ranking.table.best.sum() == pytest.approx(1)
