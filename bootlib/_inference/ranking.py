"""How firmly the data rank several systems."""

from __future__ import annotations

import contextlib
import copy
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bootlib._core import arguments
from bootlib._core.bootstrap import simulate
from bootlib._core.data import Data, Sample, labelled
from bootlib._core.diagnostics import UndefinedError, undefined, warn
from bootlib._core.display import Summarised, Summary, rounded
from bootlib._core.loop import Runner, Streams
from bootlib._core.numerics import as_floats, rounding
from bootlib._core.parameter import true_value
from bootlib._core.result import BootstrapResult, recorded
from bootlib._core.statistic import pose, wrapping
from bootlib._core.stored import Stored
from bootlib._core.types import Floats, Function, NanPolicy, Progress, Seed
from bootlib.schemes import Parametric, Scheme
from bootlib.schemes._base import checked_scheme

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Summarised, Stored):
    """How systems rank over resamples, from `rank_systems`. Ties are shared equally.

    Attributes
    ----------
    table : DataFrame
        A row for each system, in the order given: its ``estimate`` and ``standard_error``, the
        share of resamples in which it is ``best``, that share's ``mc_error``, and its
        ``mean_rank``, where 1 is best.
    pairwise : DataFrame
        The share of resamples in which the row's system beats the column's.
    result : BootstrapResult
        The bootstrap of all the systems' statistics.
    """

    table: pd.DataFrame
    pairwise: pd.DataFrame
    result: BootstrapResult

    def _summary(self) -> Summary:
        ordered = self.table.sort_values(["best", "mean_rank"], ascending=[False, True])
        rows = [
            [str(name), rounded(r.estimate, r.standard_error), f"{r.best:.1%}", f"{r.mc_error:.1%}"]
            for name, r in ordered.iterrows()
        ]
        title = f"Ranking ({self.result._drawn}): B = {self.result.n_resamples:,}"
        header = ["system", "estimate", "best in", "Monte Carlo error"]
        return Summary(title, header, rows, self.result._summary().notes)


@recorded
def rank_systems(
    samples: Any,
    statistic: Function = np.mean,
    *,
    best: str = "highest",
    paired: bool = False,
    scheme: Scheme | None = None,
    n_resamples: int = 9999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int = 1,
    progress: Progress = "auto",
) -> Ranking:
    """Find how often each system comes out best, and beats each other one, over resamples.

    These shares say how stable the ranking is. They are no p-values: among systems that are all
    the same, one will usually be best in far more than its equal share of the resamples.

    Parameters
    ----------
    samples
        Each system's output: a dict by name, a tuple, or a DataFrame with one in each column.
    statistic
        A function of one sample that returns one number.
    best
        Whether the "highest" value is best, or the "lowest".
    paired
        Whether row i of every sample was got under the same conditions, as with common random
        numbers.
    scheme
        As in `bootstrap`. For paired samples, ``Parametric("normal")`` means a multivariate normal.
    n_resamples, nan_policy, rng, workers, progress
        As in `bootstrap`.

    Examples
    --------
    >>> import bootlib as bl
    >>> ranking = bl.rank_systems({"old": [3, 4, 6, 5], "new": [8, 9, 7, 9]}, rng=0)
    >>> ranking.table["best"].tolist()
    [0.0, 1.0]
    """
    import pandas as pd

    sign = {"highest": 1, "lowest": -1}[arguments.choice("best", best, ("highest", "lowest"))]
    names, given = labelled(samples)
    total, runner = arguments.count("n_resamples", n_resamples), Runner(workers, progress)

    def of_each(*outputs: Any, **axis: int) -> dict[str, Any]:
        found = [as_floats(statistic(x, **axis)) for x in outputs]
        if not axis.get("axis") and any(value.size > 1 for value in found):
            raise ValueError("statistic must return one number for each system, to rank them by.")
        return {str(name): value.squeeze() for name, value in zip(names, found, strict=True)}

    function = wrapping(statistic, of_each) if callable(statistic) else statistic
    problem = pose(given, function, paired, nan_policy)
    chosen = checked_scheme(scheme)
    joint = Parametric(fit=_fit_normal, simulate=_simulate_normal)
    together = paired and chosen.name == Parametric("normal").name
    run = simulate(problem, joint if together else chosen, total, Streams.of(rng), runner)
    result = BootstrapResult._of(run)
    warn(result.warnings)
    if together:
        result = _with_normal_parameters(result)

    # Each estimate plus its error: a model's own value may differ from the estimate.
    scores = sign * (result.estimate + result.errors)
    # A resample is lost if any system fails, so small shares can add up to too many.
    undefined(scores.max(axis=1), "the statistic of some system")
    scores = scores[~np.isnan(scores).any(axis=1)]
    # Each system has its own rounding error: one on a huge scale must not make ties of the rest.
    slack = rounding(np.where(np.isinf(scores), 0, scores).T) / 2
    low, high = scores - slack, scores + slack
    top = high >= low.max(axis=1, keepdims=True)
    credit = top / top.sum(axis=1, keepdims=True)
    wins = np.array([np.mean(column[:, None] > high, axis=0) for column in low.T])
    beats = (1 + wins - wins.T) / 2
    columns = {
        "estimate": result.estimate,
        "standard_error": result.standard_error,
        "best": credit.mean(axis=0),
        "mc_error": credit.std(axis=0) / np.sqrt(len(credit)),
        "mean_rank": 0.5 + (1 - beats).sum(axis=1),
    }
    return Ranking(pd.DataFrame(columns, names), pd.DataFrame(beats, names, names), result)


def _with_normal_parameters(result: BootstrapResult) -> BootstrapResult:
    """Measure errors from each system's value in its own normal model, as if it were unpaired."""
    run, samples = result._run, [Sample((part,)) for part in result._run.problem.data.parts]
    with contextlib.suppress(UndefinedError):  # A constant system has no model of its own.
        apart = copy.copy(run)
        apart.problem, apart.cache = replace(run.problem, data=Data(samples)), {}
        apart.schemes = tuple(map(Parametric("normal").fit, samples))
        result = replace(result, _parameter=true_value(apart))
        vars(result)["_run"] = run
    return result


def _fit_normal(*samples: Floats) -> tuple[Floats, Floats]:
    """The means, and a square root of the covariance that exists even if it is singular."""
    table = np.column_stack(samples)
    return table.mean(axis=0), np.linalg.qr(table - table.mean(axis=0), "r") / np.sqrt(len(table))


def _simulate_normal(fitted: tuple[Floats, Floats], n: int, rng: Any) -> tuple[Floats, ...]:
    means, root = fitted
    return tuple((means + rng.standard_normal((n, len(root))) @ root).T)
