"""How stable a choice of predictors is."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bootlib._core import arguments
from bootlib._core.data import Batch
from bootlib._core.diagnostics import undefined, warn
from bootlib._core.display import Summarised, Summary
from bootlib._core.loop import Runner, Streams, resamples
from bootlib._core.stored import Stored
from bootlib._core.types import Floats, Function, NanPolicy, Progress, Seed
from bootlib.regression._algebra import gram, inverse
from bootlib.regression._cases import Cases
from bootlib.regression._design import least_squares_scheme
from bootlib.regression._models import Linear

if TYPE_CHECKING:
    import pandas as pd

_MAX_PREDICTORS = 12


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Summarised, Stored):
    """What a rule chose, on the data and on resamples, from `selection_frequencies`.

    Attributes
    ----------
    chosen : tuple of str
        The predictors chosen on the data.
    inclusion : Series
        For each predictor, the share of resamples that chose it.
    models : DataFrame
        Each set of ``predictors`` that was chosen, commonest first, with its ``frequency`` and
        the ``cumulative`` frequency.
    n_failed : int
        The number of singular resamples, which are left out of these shares.
    """

    chosen: tuple[str, ...]
    inclusion: pd.Series
    models: pd.DataFrame
    n_failed: int

    def _summary(self) -> Summary:
        rows = [
            [str(name), "yes" * (name in self.chosen), f"{share:.0%}"]
            for name, share in self.inclusion.items()
        ]
        notes = [f"The resamples chose {len(self.models):,} different sets of predictors."]
        notes += [f"{self.n_failed:,} singular resamples are left out."] * bool(self.n_failed)
        return Summary(
            "Selection frequencies", ["predictor", "chosen", "in resamples"], rows, notes
        )


def selection_frequencies(
    X: Any,
    y: Any,
    rule: str | Function = "bic",
    method: str = "case",
    *,
    n_resamples: int = 999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int = 1,
    progress: Progress = "auto",
) -> Selection:
    """Choose predictors for a linear model on each resample, and count the choices.

    The frequencies describe how unsteady the rule is. They are not the probabilities that
    predictors matter: a useless one is chosen more often in resamples than in new samples.

    Parameters
    ----------
    rule
        "aic" or "bic" takes the best of all subsets of up to 12 predictors, always with an
        intercept. Or a function ``rule(X, y)`` of two arrays, which returns True or False for each
        column of X.
    X, y, method, n_resamples, nan_policy, rng, workers, progress
        As in `linear`. Residuals come from the model with every predictor.

    Examples
    --------
    >>> import numpy as np, bootlib as bl
    >>> plants = bl.datasets.load("nuclear")
    >>> X = plants[["date", "capacity", "northeast"]]
    >>> bl.regression.selection_frequencies(X, np.log(plants.cost), rng=0).chosen
    ('date', 'capacity', 'northeast')
    """
    import pandas as pd

    total, runner = arguments.count("n_resamples", n_resamples), Runner(workers, progress)
    full = Linear(Cases.checked(X, nan_policy, y=y), intercept=True)
    names = np.array(full.cases.names, dtype=object)
    if not len(names):
        raise ValueError("X has no predictors to choose from.")
    choose = partial(_by_function, rule, full) if callable(rule) else _by_criterion(rule, full)
    data, scheme = full.cases.data, least_squares_scheme(full, method, None)[1]
    source = resamples(data, (scheme.fit(data.samples[0]),), total, Streams.of(rng))

    measure = partial(_choices, full, choose)
    on_data = measure(tuple(np.asarray(part)[None] for part in data.parts), 0)[0]
    choices = runner.run(source, measure, "Selecting", slow=callable(rule))
    warn([*data.notes, *undefined(choices[:, 0], "the fit")])
    choices = choices[~np.isnan(choices[:, 0])] == 1
    sets, counts = np.unique(choices, axis=0, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    models = {
        "predictors": [tuple(names[each]) for each in sets[order]],
        "frequency": counts[order] / len(choices),
        "cumulative": counts[order].cumsum() / len(choices),
    }
    inclusion = pd.Series(choices.mean(axis=0), names, name="inclusion")
    return Selection(
        tuple(names[on_data == 1]), inclusion, pd.DataFrame(models), total - len(choices)
    )


def _choices(full: Linear, choose: Function, batch: Batch, _: int) -> Floats:
    rows, y = map(np.asarray, batch)
    usable = ~np.isnan(full.fit(*full.expand(rows, y))[:, 0])
    choices = np.full((len(y), len(full.cases.names)), np.nan)
    if usable.any():
        choices[usable] = choose(rows[usable], y[usable])
    return choices


def _by_function(rule: Function, full: Linear, rows: Floats, y: Floats) -> Any:
    x = full.cases.x
    choices = [
        np.asarray(rule(x[r.astype(np.intp)], v.copy())) for r, v in zip(rows, y, strict=True)
    ]
    if any(choice.dtype != bool or choice.shape != x.shape[1:] for choice in choices):
        raise ValueError(
            f"rule must return True or False for each of the {x.shape[1]} columns of X, with none "
            f"for the intercept. It returned {choices[0]!r:.60}."
        )
    return choices


def _by_criterion(rule: str, full: Linear) -> Function:
    cases, rule = full.cases, arguments.choice("rule", rule, ("aic", "bic"))
    if len(cases.names) > _MAX_PREDICTORS:
        raise ValueError(
            f"{len(cases.names)} predictors have too many subsets to try; the limit is "
            f"{_MAX_PREDICTORS}. Pass fewer, or a rule of your own, such as a stepwise one."
        )
    masks = np.array(list(itertools.product([False, True], repeat=len(cases.names))))
    # For each subset, the directions in which it holds the full model's coefficients at zero.
    dropped = [np.linalg.qr(full.rotation[1:][~mask].T)[0] for mask in masks]
    penalties = masks.sum(axis=1) * (2.0 if rule == "aic" else np.log(len(cases.x)))
    return lambda rows, y: masks[np.argmin(_misfits(full, dropped, rows, y) + penalties, axis=1)]


def _misfits(full: Linear, dropped: list[Floats], rows: Floats, y: Floats) -> Floats:
    """n log(residual sum of squares) for each resample and subset, all from the full fit."""
    weights, y = full.expand(rows, y)
    own = full.fit(weights, y)
    bread = inverse(gram(full.basis(own, full.cases), weights))
    squares = np.tile(full.deviance(full.mean(own, full.cases), weights, y), (len(dropped), 1))
    for line, directions in zip(squares, dropped, strict=True):
        # Dropping predictors adds the numerator of their F statistic.
        lost = (own @ directions)[:, :, None]
        line += (lost * np.linalg.solve(directions.T @ bread @ directions, lost)).sum(axis=(1, 2))
    # Below this, a sum of squares is rounding error, and the smaller model should win.
    floor = max(1e-12 * full.unit, 16 * full.grain) ** 2
    return y.shape[1] * np.log(np.maximum(squares.T, floor))
