"""A cluster that is drawn twice counts twice, however the statistic names it."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import bootlib as bl
from bootlib.schemes import Cluster

RNG = np.random.default_rng(0)
STATE = np.repeat(np.arange(101, 121), 12)
PANEL = pd.DataFrame({"state": STATE, "unit": np.arange(240) // 4})
PANEL["y"] = RNG.normal(size=20).repeat(12) + RNG.normal(size=240)
FEW = {"n_resamples": 40, "rng": 0}


def brute_force(table, statistic):
    """The same clusters, with every copy given ids of its own."""

    def of_states(drawn):
        copies = [table[table.state == state] for state in drawn]
        return statistic(
            pd.concat(d.assign(id=k, part=1000 * k + d.unit) for k, d in enumerate(copies))
        )

    numbers = bl.bootstrap(
        table.state * 1.0, lambda s: s.mean(), scheme=Cluster(table.state), **FEW
    )
    source, states = numbers._run.source, table.state.unique()
    return [of_states(states[line.astype(int)]) for line in source.make(0)[0][:40]]


@pytest.mark.parametrize("table", [PANEL, PANEL[RNG.random(240) < 0.4]], ids=["equal", "unequal"])
def test_units_inside_clusters(table):
    expected = brute_force(table, lambda d: d.groupby("part").y.mean().mean())
    text = table.assign(unit="u" + table.unit.astype(str))
    for data, statistic in [
        (table, lambda d: d.groupby("unit").y.mean().mean()),
        (text, lambda d: d.groupby(["state", "unit"]).y.mean().mean()),
        (table.set_index(["state", "unit"]), lambda d: d.groupby(level="unit").y.mean().mean()),
        (pl.from_pandas(text), lambda d: d.group_by("unit").agg(pl.mean("y"))["y"].mean()),
    ]:
        assert_allclose(
            bl.bootstrap(data, statistic, scheme=Cluster("state"), **FEW).replicates, expected
        )


def test_labels_that_number_the_clusters_in_another_way():
    scheme = Cluster(PANEL.groupby("state").ngroup())
    res = bl.bootstrap(PANEL, lambda d: d.groupby("state").y.mean().mean(), scheme=scheme, **FEW)
    assert_allclose(res.replicates, brute_force(PANEL, lambda d: d.y.mean()))


def test_a_column_that_is_both_grouped_by_and_read():
    def by_state(d):
        means = d.groupby("state").y.mean()
        return means[means.index <= 110].mean()

    def with_cure(d):
        return d[d.early].groupby("state").y.mean().mean()

    with pytest.warns(bl.BootstrapWarning, match="groups rows by the column 'state' and also uses"):
        bl.bootstrap(PANEL, by_state, scheme=Cluster("state"), **FEW)
    expected = brute_force(PANEL, lambda d: d.y[d.state <= 110].mean())
    cured = PANEL.assign(early=STATE <= 110)
    for data, statistic in ((cured, with_cure), (PANEL, lambda d: d.y[d.state <= 110].mean())):
        assert_allclose(
            bl.bootstrap(data, statistic, scheme=Cluster("state"), **FEW).replicates, expected
        )


def test_an_optimisers_noise_does_not_hide_the_grouping():
    seen = []

    def correlation(d):
        groups = d.groupby("state").y
        seen.append(groups.ngroups)
        m, within, size = (
            groups.mean().to_numpy(),
            groups.var(ddof=0).to_numpy(),
            groups.size().to_numpy(),
        )

        def deviance(t):
            noise, total = np.exp(t[1]), np.exp(t[1]) + size * np.exp(t[2])
            return np.sum(
                (size - 1) * t[1]
                + np.log(total)
                + size * (within / noise + (m - t[0]) ** 2 / total)
            )

        t = optimize.minimize(deviance, [0, 0, 0]).x
        return 1 / (1 + np.exp(t[1] - t[2]))

    bl.bootstrap(PANEL, correlation, scheme=Cluster("state"), **FEW)
    assert seen[-40:] == [20] * 40


@pytest.mark.parametrize("rows", [1, 3])
def test_crossed_clusters(rows):
    firm, year = (each.ravel().repeat(rows) for each in np.indices((20, 10)))
    noise, labels = RNG.normal(size=len(firm)), pd.DataFrame({"firm": firm, "year": year})
    y = RNG.normal(size=20)[firm] + RNG.normal(size=10)[year] + noise
    with pytest.warns(bl.BootstrapWarning, match="Crossed clusters"):
        bl.bootstrap(y, np.mean, scheme=Cluster(labels), **FEW)
    with pytest.warns(bl.BootstrapWarning, match="Crossed clusters"):
        bl.regression.linear(noise**2, y, scheme=Cluster(labels), **FEW)
    bl.bootstrap(y, np.mean, scheme=Cluster(labels.assign(year=firm // 5)), **FEW)


def test_copies_that_merge_through_labels_outside_the_data():
    def statistic(rows):
        return PANEL.iloc[rows].groupby("state").y.mean().mean()

    with pytest.warns(bl.BootstrapWarning, match="same when a cluster is drawn twice"):
        bl.bootstrap(np.arange(240), statistic, scheme=Cluster(STATE), **FEW)


@pytest.mark.filterwarnings("ignore:No resample")
def test_a_statistic_of_few_values_and_a_covariate_among_the_keys():
    table = PANEL.assign(y=PANEL.y.round(), area=np.log(STATE))

    def highest(by):
        return lambda d: d.groupby(by).y.max().median()

    def weighted(by):
        return lambda d: d.groupby([by, "area"]).y.mean().reset_index().eval("y * area").mean()

    for statistic in (highest, weighted):
        res = bl.bootstrap(table, statistic("state"), scheme=Cluster("state"), **FEW)
        assert_allclose(res.replicates, brute_force(table, statistic("id")))


def test_the_same_ids_in_two_parts():
    y = PANEL.set_index("state").y

    def statistic(a, b):
        return (a - b).groupby(level=0).mean().mean()

    res = bl.bootstrap((2 * y, y), statistic, paired=True, scheme=Cluster("state"), **FEW)
    assert_allclose(res.replicates, brute_force(PANEL, lambda d: d.y.mean()))
