"""Measure how often each warning about a slip is given: when it is right, and when it is not.

python benchmarks/alarms.py           # the table of docs/warnings.md
python benchmarks/alarms.py variances # the warnings whose names hold one of these words
"""

import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import bootlib as bl
from bootlib.schemes import Cluster

RUNS = 400
FEW: dict[str, Any] = {"n_resamples": 19, "rng": 0, "progress": False}
Case = Callable[[np.random.Generator], Any]


def pairs(statistic: Any, linked: float) -> Case:
    def case(rng: Any) -> Any:
        x = rng.normal(size=30)
        return bl.bootstrap((x, linked * x + rng.normal(size=30)), statistic, **FEW)

    return case


def outside(kind: str) -> Case:
    def case(rng: Any) -> Any:
        x, w = rng.normal(size=30), rng.exponential(size=30)
        data, statistic = {
            "weights": (x, lambda v: np.average(v, weights=w)),
            "mask": (x, lambda v: v[w > np.median(w)].mean()),
            "rows": (np.arange(30), lambda i: np.average(x[i], weights=w[i])),
            "residuals": (
                x - np.polyval(np.polyfit(w, x, 1), w),
                lambda e: np.polyfit(w, w + e, 1)[0],
            ),
            "reference": (x, lambda v: np.median(v) - w.mean()),
        }[kind]
        return bl.bootstrap(data, statistic, n_resamples=99, rng=0)

    return case


def tail(n: int, statistic: Any, draw: Any = np.random.Generator.lognormal) -> Case:
    options: dict[str, Any] = FEW | {"n_resamples": 999}
    return lambda rng: bl.bootstrap(draw(rng, size=n), statistic, **options).interval("percentile")


def line(n: int, p: int, sd: Any, noise: Any = np.random.Generator.normal) -> Case:
    def case(rng: Any) -> Any:
        x = rng.exponential(size=(n, p))
        return bl.regression.linear(x, x.sum(1) + sd(x[:, 0]) * noise(rng, size=n), **FEW)

    return case


def treated(count: int, clusters: int) -> Case:
    g = np.arange(5 * clusters) // 5
    scheme = Cluster(g)
    return lambda rng: bl.regression.linear(
        g < count, rng.normal(size=len(g)), "wild", scheme=scheme, **FEW
    )


def panel(statistic: Any) -> Case:
    def case(rng: Any) -> Any:
        state = np.repeat(np.arange(101, 121), 6)
        y = rng.normal(size=20).repeat(6) + rng.normal(size=120)
        return bl.bootstrap((y, state), statistic, paired=True, scheme=Cluster(state), **FEW)

    return case


def early_means(y: Any, state: Any) -> Any:
    return np.mean([y[state == s].mean() for s in np.unique(state[state <= 110])])


def grid(rows: int, shared: float) -> Case:
    firm, year = (each.ravel().repeat(rows) for each in np.indices((20, 10)))
    scheme = Cluster(pd.DataFrame({"firm": firm, "year": year}))

    def case(rng: Any) -> Any:
        y = shared * rng.normal(size=20)[firm] + rng.normal(size=len(firm))
        return bl.bootstrap(y, np.mean, scheme=scheme, **FEW)

    return case


def rare(statistic: Any) -> Case:
    g = np.repeat([0, 1, 2], [2, 28, 30])

    def case(rng: Any) -> Any:
        y = 5 * (g > 0) + rng.normal(0, 0.2, 60)
        return bl.bootstrap((y, g), statistic, paired=True, n_resamples=199, rng=0)

    return case


def vector(order: Any) -> Case:
    def statistic(y: Any, g: Any) -> Any:
        return [y[g == each].mean() for each in order(g)]

    def case(rng: Any) -> Any:
        data = rng.normal(size=60), rng.permutation(60) % 3
        return bl.bootstrap(data, statistic, paired=True, **FEW)

    return case


def two_sided(statistic: Any) -> Case:
    return lambda rng: bl.permutation_test(tuple(rng.lognormal(size=(2, 10))), statistic, **FEW)


def integers(statistic: Any) -> Case:
    return lambda rng: bl.bootstrap(rng.poisson(20, 30) + 1, statistic, **FEW)


def labels(arrange: Any) -> Case:
    def case(rng: Any) -> Any:
        x = pd.Series(rng.normal(size=30))
        return bl.bootstrap(arrange(x), bl.statistics.mean_difference, paired=True, **FEW)

    return case


def heavy(rng: Any, size: int) -> Any:
    return rng.standard_t(3, size)


def counts(rng: Any, size: int) -> Any:
    return rng.poisson(0.3, size)


#: For each warning: words that it holds, slips that should earn it, and correct calls.
WARNINGS: dict[str, tuple[str, dict[str, Case], dict[str, Case]]] = {
    "Pairs taken as independent": (
        "taken as independent. If",
        {"Correlation": pairs(lambda x, y: np.corrcoef(x, y)[0, 1], 1)},
        {
            "Mean of x - y": pairs(lambda x, y: np.mean(x - y), 0),
            "Mann-Whitney U": pairs(lambda x, y: np.mean(x[:, None] > y), 0),
        },
    ),
    "Something left outside": (
        "not resampled with them",
        {"Weights": outside("weights"), "A mask": outside("mask")},
        {
            "Row numbers resampled": outside("rows"),
            "A fixed reference": outside("reference"),
            "Residuals by hand": outside("residuals"),
        },
    ),
    "Labels in another order": (
        "same index labels",
        {"One Series sorted": labels(lambda x: (x.sort_values(), 2 * x))},
        {"A Series and its lag": labels(lambda x: (x[1:], x[:-1]))},
    ),
    "Integer overflow": (
        "overflows or truncates",
        {"Product of 30 counts": integers(lambda v: np.abs(v.prod()) ** (1 / 30))},
        {"Their variation": integers(lambda v: v.std() / v.mean())},
    ),
    "Quantile beyond the data": (
        "keeps within the data",
        {"99th percentile, n = 200": tail(200, bl.statistics.quantile(0.99))},
        {
            "90th percentile, n = 50": tail(50, bl.statistics.quantile(0.9)),
            "99th percentile, n = 500": tail(500, bl.statistics.quantile(0.99)),
            "Median, n = 12": tail(12, bl.statistics.median),
            "Mean of sparse counts, n = 20": tail(20, np.mean, counts),
        },
    ),
    "Unequal variances": (
        "size of the residuals",
        {f"sd = x, n = {n}": line(n, 1, lambda x: x) for n in (25, 100)}
        | {"sd = x1, 4 predictors, n = 50": line(50, 4, lambda x: x)},
        {f"Normal noise, n = {n}": line(n, 1, np.ones_like) for n in (12, 25, 100)}
        | {"t(3) noise, n = 25": line(25, 1, np.ones_like, heavy)}
        | {
            "Skewed, 4 predictors, n = 50": line(
                50, 4, np.ones_like, np.random.Generator.exponential
            )
        },
    ),
    "Few treated clusters": (
        "so few treated",
        {"2 of 10": treated(2, 10)},
        {"4 of 10": treated(4, 10)},
    ),
    "Copies of a cluster merge": (
        "merges with itself",
        {"Means of states up to 110": panel(early_means)},
        {
            "Mean of rows up to 110": panel(lambda y, state: y[state <= 110].mean()),
            "Median of those rows": panel(lambda y, state: np.median(y[state <= 110])),
            "Trend": panel(lambda y, state: np.polyfit(state, y, 1)[0]),
            "Spearman's correlation": panel(lambda y, state: stats.spearmanr(state, y).statistic),
        },
    ),
    "A rare level that resamples lack": (
        "changes its meaning",
        {"Last group less the first": rare(lambda y, g: y[g == 2].mean() - y[g == g.min()].mean())},
        {"Mean": rare(lambda y, g: y.mean()), "Standard deviation": rare(lambda y, g: y.std())},
    ),
    "Entries that change places": (
        "change places",
        {"Groups as they come": vector(pd.unique)},
        {"Sorted groups": vector(np.unique)},
    ),
    "Crossed clusters": (
        "Crossed clusters",
        {"One row to a cell": grid(1, 1), "Three rows to a cell": grid(3, 1)},
        {"Independent cells of three": grid(3, 0)},
    ),
    "Two-sided test with no sign": (
        "whichever way",
        {"Squared difference": two_sided(lambda x, y: (x.mean() - y.mean()) ** 2)},
        {"Ratio of variances": two_sided(lambda x, y: x.var() / y.var())},
    ),
}


def share(case: Case, words: str) -> float:
    rng, hits = np.random.default_rng(0), 0
    for _ in range(RUNS):
        with warnings.catch_warnings(record=True, action="always") as caught:
            case(rng)
        hits += any(words in str(each.message) for each in caught)
    return hits / RUNS


def main(words: list[str]) -> None:
    print("| Warning | Given for a slip | Given for a correct call |\n|---|---|---|")
    for name, (held, *kinds) in WARNINGS.items():
        if not words or any(word in name for word in words):
            cells = (
                "; ".join(f"{k}: {share(c, held):.1%}" for k, c in kind.items()) for kind in kinds
            )
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
