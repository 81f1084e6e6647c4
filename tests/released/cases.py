"""Calls that stand for programs written against a release, and what is observed of each result.

The stored pickles name the functions here, so these must keep their names and meanings.
"""

import inspect
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import bootlib as bl

S, R, READY = bl.schemes, bl.regression, bl.statistics
METHODS = ("normal", "basic", "percentile", "expanded", "bc", "bca", "studentized", "calibrated")

# The legacy generator's streams are frozen, so these data are the same on any NumPy.
_rng = np.random.RandomState(463)
X, LONG, HUGE = _rng.gamma(2.0, size=36), _rng.gamma(2.0, size=700), _rng.gamma(2.0, size=8300)
Y, OTHER = X + _rng.normal(size=36), _rng.gamma(3.0, size=20)
CLUSTER, STRATUM = _rng.permutation(np.repeat(np.arange(12), [2, 3, 4] * 4)), np.arange(36) % 3
SERIES = np.convolve(_rng.normal(size=62), [1, 0.6, 0.3], "valid")
COUNTS, SUCCESSES = _rng.poisson(3 + X), _rng.binomial(8, 1 / (1 + np.exp(1 - X / 2)))
TABLE = pd.DataFrame({"x": X, "y": Y, "g": CLUSTER, "s": STRATUM.astype(str)})
GAPS = np.where(np.arange(36) % 11 == 3, np.nan, X)
GAPPY = TABLE.assign(x=GAPS)


def variation(x):
    return x.std() / x.mean()


def average(x):
    return x.mean()


def variance_of_mean(x):
    return x.var(ddof=1) / len(x)


def two(x, axis):
    return {"mean": x.mean(axis=axis), "sd": x.std(axis=axis)}


def mean_of_means(d):
    return d.groupby("g").y.mean().mean()


def slope(d):
    return d.x.cov(d.y) / d.x.var()


def weighted_gap(x, y, weights):
    return x @ weights[0] - y @ weights[1]


def simulate(mean, n, rng):
    return rng.exponential(mean, n)


def centre(x):
    return x - x.mean() + 2


def line(x, a, b):
    return a + b * x


def crossing(a, b):
    return -a / b


class Flip(S.Scheme):
    def draw(self, sample, size, rng):
        x = sample.parts[0]
        return x.mean() + (x - x.mean()) * rng.choice([-1, 1], (size, sample.n))


def boot(data, statistic, **options):
    return lambda: bl.bootstrap(data, statistic, **{"n_resamples": 79, "rng": 1} | options)


def seeded(function, *arguments, **options):
    return lambda: function(*arguments, n_resamples=79, rng=1, **options)


SCHEMES = {
    "ordinary": (X, S.Ordinary()),
    "balanced": (X, S.Balanced()),
    "stratified": (X, S.Stratified(STRATUM)),
    "cluster": (X, S.Cluster(CLUSTER)),
    "finite": (X, S.FinitePopulation(100)),
    "m out of n": (X, S.MOutOfN()),
    "subsampling": (X, S.Subsampling(12, rate=0.6)),
    "smoothed": (X, S.Smoothed()),
    "gamma": (X, S.Parametric("gamma")),
    "scipy family": (X, S.Parametric(stats.expon, known={"loc": 0})),
    "frozen family": (X, S.Parametric(stats.gamma(2))),
    "own model": (X, S.Parametric(fit=np.mean, simulate=simulate)),
    "own scheme": (X, Flip()),
    "moving": (SERIES, S.MovingBlock()),
    "circular": (SERIES, S.CircularBlock(4)),
    "non-overlapping": (SERIES, S.NonOverlappingBlock(7)),
    "stationary": (SERIES, S.Stationary()),
    "autoregressive": (SERIES, S.Autoregressive()),
    "phase": (SERIES, S.Spectral()),
    "neighbours": (SERIES, S.Spectral("neighbours")),
    "circle": (SERIES, S.Spectral("circle")),
}
CASES = {
    f"{name}, {statistic.__name__}": boot(data, statistic, scheme=scheme)
    for name, (data, scheme) in SCHEMES.items()
    for statistic in (np.mean, np.median, two)
}
CASES |= {
    "several batches": boot(LONG, np.mean, n_resamples=250),
    "large": boot(HUGE, np.mean, n_resamples=40),
    "large, in groups": boot(HUGE[:1500], variation, n_resamples=40),
    "plain": boot(X, variation),
    "average": boot(list(X), average),
    "clustered average": boot(X, average, scheme=S.Cluster(CLUSTER)),
    "series": boot(pd.Series(X, name="x"), variation),
    "integers": boot(COUNTS, variation),
    "np.std": boot(X, np.std),
    "variance=": boot(X, average, variance=variance_of_mean),
    "parameter=": boot(X, READY.trimmed_mean(0.1), parameter=np.mean),
    "ready median": boot(X, READY.median),
    "ready quantile": boot(X, READY.quantile(0.3)),
    "ready variance": boot(X, READY.variance),
    "ready std": boot(X, READY.std),
    "ready mle": boot(X, READY.mle("weibull")),
    "ready scipy mle": boot(X, READY.mle(stats.expon, known={"loc": 0})),
    "ratio": boot((Y, X), READY.ratio, paired=True),
    "correlation": boot((X, Y), READY.correlation, paired=True),
    "two samples": boot((X, OTHER), READY.mean_difference),
    "two clustered": boot((X, Y), READY.mean_difference, scheme=S.Cluster((CLUSTER, CLUSTER))),
    "matrix": boot(np.c_[X, Y], np.mean),
    "table": boot(TABLE, slope),
    "table, strata": boot(TABLE, slope, scheme=S.Stratified("s")),
    "table, clusters": boot(TABLE, mean_of_means, scheme=S.Cluster("g")),
    "omitted": boot(GAPS, np.mean, nan_policy="omit", scheme=S.Stratified(STRATUM)),
    "omitted rows": boot(GAPPY, slope, nan_policy="omit", scheme=S.Cluster(CLUSTER)),
    "exact": lambda: bl.exact_bootstrap(X[:5], np.mean),
    "exact pair": lambda: bl.exact_bootstrap((X[:3], Y[:3]), READY.mean_difference),
    "bayesian": seeded(bl.bayesian_bootstrap, X, np.average),
    "bayesian pair": seeded(bl.bayesian_bootstrap, (X, OTHER), weighted_gap),
    "jackknife": lambda: bl.jackknife(X, two),
    "jackknife after": lambda: bl.jackknife_after_bootstrap(boot(X, np.mean, n_resamples=200)()),
    "fit": lambda: bl.fit(X, "gamma"),
    "scipy fit": lambda: bl.fit(Y, stats.norm),
    "region": seeded(bl.likelihood_region, X, "gamma"),
    "location and scale": seeded(bl.location_scale_interval, Y, stats.logistic()),
    "interval": lambda: boot(X, two)().interval("bca", 0.8, alternative="less"),
    "diagnosis": lambda: boot(X, np.max)().diagnose(),
    "ranking": seeded(bl.rank_systems, {"a": X, "b": OTHER}),
    "paired ranking": seeded(
        bl.rank_systems, TABLE[["x", "y"]], np.median, paired=True, scheme=S.Parametric("normal")
    ),
    "permutation": seeded(bl.permutation_test, (X, OTHER), READY.mean_difference),
    "listed": seeded(bl.permutation_test, (X[:3], Y[:4]), READY.mean_difference),
    "signs": seeded(bl.permutation_test, Y - X, np.mean, permutation_type="samples"),
    "pairings": seeded(bl.permutation_test, (X, Y), READY.correlation, permutation_type="pairings"),
    "pooled": seeded(bl.bootstrap_test, (X, OTHER), READY.mean_difference, "pooled"),
    "shifted": seeded(bl.bootstrap_test, X, np.mean, "shifted", mean=2, alternative="less"),
    "own null": seeded(bl.bootstrap_test, X, average, centre),
    "null scheme": seeded(bl.bootstrap_test, X, variation, S.Parametric("exponential")),
    "adjusted": lambda: CASES["pooled"]().adjusted(n_outer=19, n_inner=19),
    "test of fit": seeded(bl.goodness_of_fit, X, "gamma"),
    "test of counts": seeded(bl.goodness_of_fit, COUNTS, "poisson", "cvm"),
    "modes": seeded(bl.modality_test, X),
    "comparison": seeded(bl.compare_distributions, (X, OTHER)),
    **{m: seeded(R.linear, TABLE[["x"]], Y, m) for m in ("residual", "raw", "case", "wild")},
    "mammen": seeded(R.linear, X, Y, "wild", multipliers="mammen", intercept=False),
    "wu": seeded(R.linear, GAPS, Y, "wild", multipliers="wu", nan_policy="omit"),
    "wild clusters": seeded(R.linear, TABLE[["x", "g"]], Y, "wild", scheme=S.Cluster("g")),
    "case clusters": seeded(R.linear, X, Y, scheme=S.Cluster(CLUSTER)),
    "case strata": seeded(R.linear, X, Y, scheme=S.Stratified(STRATUM)),
    "case blocks": seeded(R.linear, X, Y, scheme=S.CircularBlock()),
    "nonlinear": seeded(R.nonlinear, line, X, Y, [1, 1]),
    "poisson": seeded(R.glm, X, COUNTS, offset=Y / 50),
    "overdispersed": seeded(R.glm, X, COUNTS, method="overdispersed"),
    "binomial": seeded(R.glm, X, SUCCESSES, "binomial", "case", trials=8),
    "transform": lambda: CASES["wild"]().transform(crossing),
    "curve": lambda: CASES["poisson"]().curve([1, 2], offset=0.1),
    "prediction": lambda: CASES["residual"]().predict([1, 2], 0.8),
    "selection": seeded(R.selection_frequencies, TABLE[["x", "g"]], Y),
    "splits": seeded(R.prediction_error, X, Y, "splits"),
    ".632": seeded(R.prediction_error, X, Y, ".632"),
    "band": seeded(bl.cdf_band, X),
    "coverage": seeded(bl.coverage, stats.expon(), np.mean, 1, n=12, n_simulations=20),
    "description": lambda: bl.datasets.describe("mouse"),
    "verdict": lambda: bl.check("1.3", 13 / 27),
}

ATTRIBUTES = (
    "replicates probabilities estimate standard_error bias parameter errors labels n_resamples "
    "n_failed n_omitted fitted residuals leverage deviance dispersion low high mc_error method "
    "confidence_level alternative statistic pvalue null_distribution exact table pairwise result "
    "threshold boundary model covariance chosen inclusion models kinds title passed"
)
QUESTIONS = {
    **{m: lambda r, m=m: r.interval(m, 0.8) for m in (None, *METHODS[:-1])},
    "calibrated": lambda r: r.interval("calibrated", 0.8, n_inner=9),
    "nested": lambda r: r.interval("studentized", 0.8, n_inner=5, alternative="greater"),
    "band": lambda r: r.band("simultaneous", 0.8, method="basic"),
    "corrected": lambda r: r.corrected(2, n_inner=3),
    "diagnose": lambda r: r.diagnose(),
    "scheme": lambda r: type(r.scheme).__name__ if type(r.scheme).__name__ in S.__all__ else None,
    "transform": lambda r: r.transform(lambda *b: b[-1] ** 2).standard_error,
    "predict": lambda r: r.predict([1.5], 0.8),
    "adjusted": lambda r: r.adjusted(n_outer=9, n_inner=9),
    "critical": lambda r: r.critical_values(0.8, n_outer=4, n_inner=9),
}


def observed(value, ask=True):
    """All that a program could learn from a result, as plain data."""
    if isinstance(value, pd.DataFrame | pd.Series):
        return observed(value.to_numpy().tolist())
    if isinstance(value, np.ndarray):
        flat = value.astype(float).ravel()
        ends = flat if len(flat) <= 12 else [*flat[:4], *flat[-4:], np.nansum(flat**2)]
        return [list(value.shape), *map(float, ends)]
    if isinstance(value, list | tuple):
        return [observed(each) for each in value]
    if value is None or np.isscalar(value):
        return value.item() if isinstance(value, np.generic) else value
    names = ATTRIBUTES.split()
    # These are slow, so they are looked at only in an interval that is a case of its own.
    names = names if ask or not isinstance(value, bl.Interval) else ["low", "high", "method"]
    found = {name: getattr(value, name, None) for name in names}
    found = {name: observed(v) for name, v in found.items() if v is not None and not callable(v)}
    asked = ask and isinstance(value, bl.BootstrapResult | bl.TestResult)
    for name, question in QUESTIONS.items() if asked else ():
        try:
            with warnings.catch_warnings(action="ignore", category=bl.BootstrapWarning):
                found[f"ask {name}"] = observed(question(value), ask=False)
        except AttributeError as error:
            if error.obj is not value or error.name.startswith("_"):
                raise
        except ValueError:
            found[f"ask {name}"] = "refused"
    return found


def _parameters(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return None
    return [[p.name, p.kind.name, _default(p.default)] for p in parameters if p.name[0] != "_"]


def _default(value):
    return getattr(value, "__name__", None) or repr(value)


def surface():
    """Every public name, with its parameters if it can be called."""
    found = {}
    for module in (bl, S, R, READY, bl.plots, bl.datasets, bl.expansions):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            # Results are made by the library, and only schemes and samples by its users.
            made = inspect.isfunction(value) or (inspect.isclass(value) and module is S)
            found[path] = _parameters(value) if made else None
            own = inspect.isclass(value) and not issubclass(value, Warning)
            fields = dict.fromkeys(getattr(value, "__dataclass_fields__", ()))
            for member, each in (fields | dict(inspect.getmembers(value))).items() if own else ():
                if member[0] != "_":
                    found[f"{path}.{member}"] = _parameters(each) if callable(each) else None
    return found
