"""Statistics that people really write, held against a plain loop on the same rows.

Warnings are errors, so each test also shows that a right call is quiet.
"""

import itertools
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import optimize, stats
from sklearn import decomposition, linear_model, metrics

import bootlib as bl
from bootlib import schemes
from tests.core.brute_force import assert_same, copy_numbers, floats, looped, rows_drawn, take

B, SEED = 4, 3


def make_panel():
    """24 schools of 2 or 3 classes of 4 pupils, in no order."""
    rng = np.random.default_rng(0)
    school = np.repeat(np.arange(24), np.tile([8, 12], 12))
    n = len(school)
    x = rng.normal(size=n)
    y = 5 + x + rng.normal(size=24)[school] + rng.normal(size=n)
    frame = pd.DataFrame(
        {
            "school": school + 101,
            "room": [f"r{i // 4}" for i in range(n)],
            "arm": np.tile(["control", "treated"], n // 2),
            "term": np.tile([1, 1, 2, 2], n // 4),
            "region": np.array(["north", "south", "west"])[school % 3],
            "x": x,
            "y": y,
            "weight": rng.uniform(0.5, 2, n),
            "visits": rng.poisson(np.exp(0.5 + x / 3)),
            "passed": y + rng.normal(size=n) > 5,
            "day": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(120, size=n), "D"),
        }
    )
    return frame.sample(frac=1, random_state=0).reset_index(drop=True)


PANEL = make_panel()
COSTS = pd.DataFrame({"region": ["north", "south", "west"], "cost": [1.0, 1.5, 2.5]})
SCHEMES = {
    "ordinary": schemes.Ordinary(),
    "balanced": schemes.Balanced(),
    "stratified": schemes.Stratified(PANEL.arm.to_numpy()),
    "m out of n": schemes.MOutOfN(150),
    "subsampling": schemes.Subsampling(120),
    "finite": schemes.FinitePopulation(1000),
    "cluster": schemes.Cluster(PANEL.school.to_numpy()),
}


def difference_in_differences(d):
    cells = d.pivot_table(index="arm", columns="term", values="y")
    return cells.diff().iloc[1].diff().iloc[1]


def intraclass(d):
    groups = d.groupby("school").y
    return groups.mean().var() / (groups.mean().var() + groups.var().mean())


def within_slope(d):
    centred = d[["x", "y"]] - d.groupby("school")[["x", "y"]].transform("mean")
    return (centred.x * centred.y).sum() / (centred.x**2).sum()


def merged_back(d):
    means = d.groupby("school", as_index=False).agg(typical=("y", "mean"))
    both = d.merge(means, on="school")
    return (both.y - both.typical).abs().mean()


def adds_a_column(d):
    d["gain"] = d.y - d.x
    d["y"] = 0.0
    return d.gain.mean()


def weighted_by_propensity(d):
    treated = d.arm == "treated"
    chance = linear_model.LogisticRegression().fit(d[["x"]], treated).predict_proba(d[["x"]])[:, 1]
    return (d.y * treated / chance - d.y * ~treated / (1 - chance)).mean()


def ridge(d):
    model = linear_model.Ridge().fit(d[["x", "visits"]], d.y)
    return pd.Series(model.coef_, model.feature_names_in_)


def odds_ratio(d):
    return stats.contingency.odds_ratio(pd.crosstab(d.arm, d.passed), kind="sample").statistic


def clustered_t(d):
    fit = sm.OLS(d.y, sm.add_constant(d.x)).fit(cov_type="cluster", cov_kwds={"groups": d.school})
    return fit.tvalues["x"]


OF_ROWS = {
    "group means": lambda d: d.groupby("region").y.mean(),
    "two-way means": lambda d: d.groupby(["arm", "term"]).y.mean(),
    "weighted group means": lambda d: d.groupby("arm").apply(
        lambda g: np.average(g.y, weights=g.weight)
    ),
    "pivot": difference_in_differences,
    "merge": lambda d: d.merge(COSTS, on="region").eval("y * cost").mean(),
    "shares": lambda d: d.arm[d.passed].value_counts(normalize=True).sort_index(),
    "query": lambda d: d.query("visits > 1 and arm == 'treated'").y.mean(),
    "monthly means": lambda d: d.resample("ME", on="day").y.mean(),
    "quartile gap": lambda d: d.groupby(pd.qcut(d.x, 4, labels=False)).y.mean().diff().mean(),
    "changes its frame": adds_a_column,
    "ols with factors": lambda d: smf.ols("y ~ x * arm + C(term)", d).fit().params,
    "poisson": lambda d: sm.GLM(d.visits, sm.add_constant(d.x), sm.families.Poisson()).fit().params,
    "logit": lambda d: sm.Logit(d.passed, sm.add_constant(d[["x"]])).fit(disp=0).params,
    "auc": lambda d: metrics.roc_auc_score(d.passed, d.x),
    "f1": lambda d: metrics.f1_score(d.passed, d.x > 0),
    "ridge": ridge,
    "pca": lambda d: decomposition.PCA(1).fit(d[["x", "y"]]).explained_variance_ratio_,
    "propensity": weighted_by_propensity,
    "spearman": lambda d: stats.spearmanr(d.x, d.y).statistic,
    "linregress": lambda d: stats.linregress(d.x, d.y)[:3],
    "odds ratio": odds_ratio,
    "curve": lambda d: optimize.curve_fit(lambda x, a, b: a * np.exp(b * x), d.x, d.y, (5, 0))[0],
}
OF_GROUPS = {
    "mean of schools": lambda d: d.groupby("school").y.mean().mean(),
    "spread of rooms": lambda d: d.groupby("room").y.mean().std(),
    "rooms in schools": lambda d: (
        d.groupby(["school", "room"]).y.mean().groupby(level=0).max().mean()
    ),
    "intraclass": intraclass,
    "within slope": within_slope,
    "merged back": merged_back,
    "paired arms": lambda d: (
        d.pivot_table(index="school", columns="arm", values="y").eval("treated - control").median()
    ),
    "share of schools": lambda d: (d.groupby("school").passed.mean() > 0.5).mean(),
    "pupils a school": lambda d: d.passed.sum() / d.school.nunique(),
    "anova": lambda d: stats.f_oneway(*(g.y for _, g in d.groupby("school"))).statistic,
    "fixed effects": lambda d: smf.ols("y ~ x + C(school)", d).fit().bse["x"],
    "clustered t": clustered_t,
    "schools by region": lambda d: (
        d.groupby(["region", "school"]).y.mean().groupby("region").mean()
    ),
}
OF_POLARS_ROWS = {
    "filter": lambda d: d.filter(pl.col("arm") == "treated")["y"].std(),
    "named row": lambda d: d.select(pl.corr("x", "y"), pl.col("visits").mean()).row(0, named=True),
    "group means": lambda d: d.group_by("arm").agg(pl.col("y").mean()).sort("arm")["y"],
    "dates": lambda d: d.filter(pl.col("day").dt.month() == 2)["y"].mean(),
}
OF_OTHER_GROUPS = {
    "polars schools": lambda d: d.group_by("school").agg(pl.col("y").mean())["y"].std(),
    "polars rooms": lambda d: d.select(
        (pl.col("y") - pl.col("y").mean().over("room")).var()
    ).item(),
    "arrow schools": lambda d: pc.stddev(d.group_by("school").aggregate([("y", "mean")])["y_mean"]),
    "arrow rooms": lambda d: pc.stddev(d.group_by("room").aggregate([("y", "mean")])["y_mean"]),
}


def with_schemes(names):
    """Each statistic by clusters, and by the schemes that draw single rows in turn."""
    others = itertools.cycle(list(SCHEMES)[:-1])
    return [(name, scheme) for name in names for scheme in (next(others), "cluster")]


def check(samples, statistic, scheme, *, paired=False, keep_index=False):
    found = bl.bootstrap(samples, statistic, scheme=scheme, paired=paired, n_resamples=B, rng=SEED)
    assert_same(
        found.estimate, floats(statistic(*(take(x, np.arange(len(x)), True) for x in samples)))
    )
    resamples = rows_drawn(samples, scheme, B, SEED, paired)
    assert_same(found.replicates, looped(samples, statistic, resamples, keep_index), 1e-6)


def with_fresh_ids(rows):
    """A resample of schools, in which every copy of a school or a room is a new one."""
    copy = copy_numbers(PANEL.school, rows)
    d = take(PANEL, rows)
    return d.assign(school=copy, room=d.room + "-" + copy.astype(str))


def check_clusters(statistic, convert, labels="school"):
    data = convert(PANEL)
    found = bl.bootstrap(data, statistic, scheme=schemes.Cluster(labels), n_resamples=B, rng=SEED)
    resamples = rows_drawn([data], SCHEMES["cluster"], B, SEED)
    expected = [floats(statistic(convert(with_fresh_ids(rows)))) for (rows,) in resamples]
    assert_same(found.estimate, floats(statistic(data)))
    assert_same(found.replicates, expected, 1e-6)


@pytest.mark.parametrize(("name", "scheme"), with_schemes(OF_ROWS))
def test_a_statistic_of_rows(name, scheme):
    check((PANEL,), OF_ROWS[name], SCHEMES[scheme])


@pytest.mark.parametrize(("name", "scheme"), with_schemes(OF_POLARS_ROWS))
def test_a_statistic_of_polars_rows(name, scheme):
    check((pl.from_pandas(PANEL),), OF_POLARS_ROWS[name], SCHEMES[scheme])


@pytest.mark.parametrize("name", OF_GROUPS)
def test_copies_of_a_cluster_stay_apart(name):
    check_clusters(OF_GROUPS[name], pd.DataFrame.copy)


@pytest.mark.parametrize("name", OF_OTHER_GROUPS)
def test_copies_stay_apart_in_polars_and_arrow(name):
    convert = pl.from_pandas if name.startswith("polars") else pa.Table.from_pandas
    check_clusters(OF_OTHER_GROUPS[name], convert)


STORAGE = {
    "text": lambda d: d.assign(school="s" + d.school.astype(str)),
    "floats": lambda d: d.astype({"school": float}),
    "categories": lambda d: d.astype({"school": "category", "room": "category"}),
    "nullable": lambda d: d.convert_dtypes(),
    "pyarrow": lambda d: d.convert_dtypes(dtype_backend="pyarrow"),
    "dates": lambda d: d.assign(school=pd.to_datetime(d.school, unit="D")),
    "index": lambda d: d.set_index("school"),
    "two-level index": lambda d: d.set_index(["school", "room"]),
    "shuffled index": lambda d: d.set_axis(np.arange(len(d))[::-1]),
}


@pytest.mark.parametrize("name", ["mean of schools", "spread of rooms"])
@pytest.mark.parametrize("storage", STORAGE)
def test_copies_stay_apart_however_their_ids_are_stored(storage, name):
    check_clusters(OF_GROUPS[name], STORAGE[storage])


@pytest.mark.parametrize("kind", [pl.Categorical, pl.Enum([f"r{i}" for i in range(60)])], ids=type)
def test_copies_stay_apart_with_polars_categories(kind):
    def statistic(d):
        return d.group_by("room").agg(pl.col("y").mean())["y"].std()

    data = pl.from_pandas(PANEL).cast({"room": kind})
    found = bl.bootstrap(data, statistic, scheme=schemes.Cluster("school"), n_resamples=B, rng=SEED)
    resamples = rows_drawn([data], SCHEMES["cluster"], B, SEED)
    expected = [statistic(pl.from_pandas(with_fresh_ids(rows))) for (rows,) in resamples]
    assert_same(found.replicates, expected)


OF_PAIRS = {
    "accuracy of text": (
        PANEL.arm,
        PANEL.arm.where(PANEL.x < 1, "control"),
        metrics.accuracy_score,
    ),
    "kappa": (PANEL.passed, PANEL.x > 0, metrics.cohen_kappa_score),
    "r squared": (PANEL.y, PANEL.x + 5, metrics.r2_score),
    "kendall": (PANEL.visits, PANEL.y, lambda u, v: stats.kendalltau(u, v).statistic),
    "pearson": (PANEL.x, PANEL.y, lambda u, v, axis=0: stats.pearsonr(u, v, axis=axis).statistic),
    "aligned": (PANEL.x, PANEL.y, pd.Series.corr),
    "masked": (PANEL.y, PANEL.passed, lambda y, passed: y[passed].mean() - y[~passed].mean()),
    "fitted score": (
        PANEL[["x", "visits"]],
        PANEL.y,
        lambda X, y: linear_model.LinearRegression().fit(X, y).score(X, y),
    ),
}


@pytest.mark.parametrize(("name", "scheme"), with_schemes(OF_PAIRS))
def test_a_statistic_of_pairs(name, scheme):
    *samples, statistic = OF_PAIRS[name]
    check(tuple(samples), statistic, SCHEMES[scheme], paired=True)


OF_TWO_SAMPLES = {
    "welch": lambda u, v: stats.ttest_ind(u.y, v.y, equal_var=False).statistic,
    "mann-whitney": lambda u, v: stats.mannwhitneyu(u.y, v.y).statistic / len(u) / len(v),
    "stacked": lambda u, v: pd.concat([u, v]).groupby("arm").y.mean().diff().iloc[1],
    "by region": lambda u, v: u.groupby("region").y.mean() - v.groupby("region").y.mean(),
}


@pytest.mark.parametrize("scheme", ["ordinary", "balanced"])
@pytest.mark.parametrize("name", OF_TWO_SAMPLES)
def test_a_statistic_of_two_samples(name, scheme):
    check(tuple(arm for _, arm in PANEL.groupby("arm")), OF_TWO_SAMPLES[name], SCHEMES[scheme])


RETURNS = pd.Series(
    np.convolve(np.random.default_rng(1).normal(0, 0.01, 181), [1, 0.4], "valid"),
    pd.date_range("2024-01-01", periods=180),
)
BLOCKS = [
    schemes.MovingBlock,
    schemes.CircularBlock,
    schemes.NonOverlappingBlock,
    schemes.Stationary,
]
OF_SERIES = {
    "sharpe": lambda s: s.mean() / s.std() * 252**0.5,
    "autocorrelation": lambda s: s.autocorr(),
    "rolling": lambda s: s.rolling(5).std().mean(),
    "drawdown": lambda s: (s.cumsum().cummax() - s.cumsum()).mean(),
    "autoregression": lambda s: sm.tsa.AutoReg(s.to_numpy(), 1).fit().params,
    "sorted first": lambda s: s.sort_index().diff().std(),
}


def weekly(s):
    return s.resample("W").mean().std()


@pytest.mark.parametrize("blocks", BLOCKS)
def test_dates_that_move_with_their_blocks_are_reported(blocks):
    with pytest.warns(bl.BootstrapWarning, match="dates"):
        bl.bootstrap(RETURNS, weekly, scheme=blocks(10), n_resamples=B, rng=SEED)


def test_a_failure_on_dates_that_moved_names_them():
    with pytest.raises(ValueError, match="dates"):
        bl.bootstrap(
            RETURNS,
            lambda s: s.rolling("7D").mean().std(),
            scheme=BLOCKS[0](10),
            n_resamples=B,
            rng=SEED,
        )


@pytest.mark.parametrize("blocks", BLOCKS)
@pytest.mark.parametrize("name", OF_SERIES)
def test_blocks_make_a_new_series_on_the_same_dates(name, blocks):
    def on_the_dates(s):
        return OF_SERIES[name](s.set_axis(RETURNS.index))

    found = bl.bootstrap(RETURNS, OF_SERIES[name], scheme=blocks(10), n_resamples=B, rng=SEED)
    resamples = rows_drawn([RETURNS], blocks(10), B, SEED)
    assert_same(found.estimate, floats(OF_SERIES[name](RETURNS)))
    assert_same(found.replicates, looped([RETURNS], on_the_dates, resamples))


@pytest.mark.parametrize(
    "scheme",
    [
        schemes.Autoregressive(1),
        schemes.Spectral(),
        schemes.Smoothed(),
        schemes.Parametric("normal"),
    ],
    ids=lambda scheme: type(scheme).__name__,
)
def test_new_values_are_laid_on_the_dates(scheme):
    def of_values(x):
        return weekly(pd.Series(x, RETURNS.index))

    options = {"scheme": scheme, "n_resamples": B, "rng": SEED}
    found = bl.bootstrap(RETURNS, weekly, **options)
    expected = bl.bootstrap(RETURNS.to_numpy(), of_values, **options)
    assert_same(found.replicates, expected.replicates)


@pytest.mark.parametrize("index", [PANEL.index, PANEL.index + 1000], ids=["default", "other"])
def test_the_index_fetches_the_rest_of_each_row(index):
    panel = PANEL.set_axis(index)

    def slope(X):
        return np.polyfit(X.x, panel.y.loc[X.index], 1)[0]

    check((panel[["x"]],), slope, None, keep_index=True)


def test_copies_stay_apart_for_a_statistic_of_few_values():
    def statistic(d):
        return d.groupby("school").visits.max().median()

    def replicates(data):
        options = {"scheme": schemes.Cluster("school"), "n_resamples": 40, "rng": SEED}
        with warnings.catch_warnings(action="ignore", category=bl.BootstrapWarning):
            return bl.bootstrap(data, statistic, **options).replicates

    resamples = rows_drawn([PANEL], SCHEMES["cluster"], 40, SEED)
    assert_same(replicates(PANEL), [statistic(with_fresh_ids(rows)) for (rows,) in resamples])


def test_a_covariate_among_the_keys_is_no_slip():
    def statistic(d):
        return d.groupby(["school", "fees"]).y.mean().reset_index().eval("y * fees").mean()

    data = PANEL[["school", "y"]].assign(fees=PANEL.school * 7 % 31 * 100)
    bl.bootstrap(data, statistic, scheme=schemes.Cluster("school"), n_resamples=B, rng=SEED)


def test_an_attribute_is_not_taken_for_a_global_of_that_name(monkeypatch):
    def statistic(d):
        return (
            linear_model.SGDRegressor(max_iter=2, tol=None, eta0=0.2, random_state=0)
            .fit(d[["x"]], d.y)
            .coef_
        )

    monkeypatch.setitem(globals(), "y", PANEL.y)
    bl.bootstrap(PANEL, statistic, n_resamples=20, rng=SEED)


def test_an_absent_group_leaves_the_other_means_defined():
    rare = PANEL.index.isin(PANEL.index[PANEL.arm == "treated"][:2])
    data = PANEL[["region", "arm", "y"]].assign(region=PANEL.region.mask(rare, "abroad"))
    with pytest.warns(bl.BootstrapWarning, match="undefined"):
        found = bl.bootstrap(data, OF_ROWS["group means"], n_resamples=40, rng=SEED)
    assert np.isfinite(found.replicates[:, 1:]).all()


def test_series_with_gaps_in_different_places_are_reported():
    pair = PANEL.x.drop(3), PANEL.y.drop(200)
    with pytest.warns(bl.BootstrapWarning, match="index"):
        bl.bootstrap(pair, pd.Series.corr, paired=True, n_resamples=B, rng=SEED)


def test_entries_in_no_fixed_order_are_reported():
    def means(d):
        return d.group_by("region", maintain_order=True).agg(pl.col("y").mean())["y"]

    with pytest.warns(bl.BootstrapWarning, match="change places"):
        bl.bootstrap(pl.from_pandas(PANEL), means, n_resamples=B, rng=SEED)


@pytest.mark.parametrize("statistic", [pd.Series.corr, lambda u, v: (u - v).std()], ids=["r", "sd"])
def test_forgotten_pairing_is_named_although_pandas_aligns(statistic):
    with pytest.warns(bl.BootstrapWarning) as caught:
        bl.bootstrap((PANEL.x, PANEL.y), statistic, n_resamples=B, rng=SEED)
    assert any("paired=True" in str(each.message) for each in caught)


def test_a_rank_trend_keeps_each_year_with_its_value():
    yearly = pd.Series(PANEL.x[:40].to_numpy() + np.arange(40) / 20, np.arange(1980, 2020))
    check((yearly,), lambda s: stats.spearmanr(s.index, s).statistic, None, keep_index=True)
