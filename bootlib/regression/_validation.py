"""How well a linear model will predict: cross-validation and the .632 estimate."""

from typing import Any

import numpy as np

from bootlib._core import arguments
from bootlib._core.data import Batch
from bootlib._core.diagnostics import undefined, warn
from bootlib._core.loop import Runner, Streams, resamples
from bootlib._core.types import Floats, NanPolicy, Progress, Seed
from bootlib.regression._cases import Cases
from bootlib.regression._models import Linear
from bootlib.schemes import Ordinary, Scheme, Subsampling


def prediction_error(
    X: Any,
    y: Any,
    method: str = "leave-one-out",
    *,
    n_assess: int | None = None,
    n_resamples: int = 999,
    intercept: bool = True,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    progress: Progress = "auto",
) -> float:
    """Estimate a linear model's mean squared error in predicting a new case.

    Parameters
    ----------
    X, y, intercept, nan_policy, rng, progress
        As in `linear`; X may be None for a model with an intercept only. With one seed, every
        model of the same cases is judged on the same splits or resamples.
    method
        - "apparent": the mean squared residual, which is too hopeful.
        - "leave-one-out": predict each case from all the others, by the shortcut
          residual / (1 - leverage).
        - "splits": set ``n_assess`` random cases aside, fit to the rest, and repeat. It measures
          a fit to fewer than n cases, which is too gloomy but chooses models well.
        - ".632": 0.368 of the apparent error, plus 0.632 of the mean over cases of the error of
          those bootstrap fits that lack the case.
    n_assess
        For "splits", how many cases to set aside. By default two thirds, but leaving at least two
        more cases than coefficients.
    n_resamples
        The number of splits or resamples. Singular ones are counted in a warning.

    Examples
    --------
    >>> import numpy as np, bootlib as bl
    >>> mammals = np.log(bl.datasets.load("mammals")[["body", "brain"]])
    >>> print(f"{bl.regression.prediction_error(mammals.body, mammals.brain):.5f}")
    0.49186
    """
    method = arguments.choice("method", method, ("apparent", "leave-one-out", "splits", ".632"))
    if n_assess is not None and method != "splits":
        raise ValueError("n_assess is for method='splits'. Leave it out, or ask for that method.")
    runner = Runner(1, progress)
    model = Linear(Cases.checked(X, nan_policy, y=y), arguments.flag("intercept", intercept))
    warn(model.cases.notes)
    response, p = model.cases.columns["y"], len(model.names)
    residuals, n = response - model.fitted, len(response)
    if method == "apparent":
        return float(np.mean(residuals**2))
    model.require_no_full_leverage()
    if method == "leave-one-out":
        return float(np.mean((residuals / (1 - model.leverage(model.estimate))) ** 2))

    scheme: Scheme = Ordinary()
    if method == "splits":
        aside = max(1, min(2 * n // 3, n - p - 2)) if n_assess is None else n_assess
        if n - (aside := arguments.count("n_assess", aside, least=1)) < p:
            raise ValueError(
                f"Setting {aside} of {n} cases aside leaves too few to fit {p} coefficients. Use "
                f"n_assess={n - p} at the most."
            )
        scheme = Subsampling(n - aside)
    total, data = arguments.count("n_resamples", n_resamples), model.cases.data
    source = resamples(data, (scheme.fit(data.samples[0]),), total, Streams.of(rng))
    sums, counts = np.zeros((2, n))

    def assess(batch: Batch, _: int) -> Floats:
        """Add up the errors of the cases left out. Gives NaN for each fit that failed."""
        weights, y = model.expand(*map(np.asarray, batch))
        own = model.fit(weights, y)
        outside = (weights == 0) & ~np.isnan(own[:, :1])
        sums[:] += np.sum((y - model.mean(own, model.cases)) ** 2, axis=0, where=outside)
        counts[:] += outside.sum(axis=0)
        return own[:, 0]

    warn(undefined(runner.run(source, assess, "Assessing"), "the fit"))
    if method == "splits":
        return float(sums.sum() / counts.sum())
    if not counts.all():
        raise ValueError(
            f"Some case is in all {total} resamples. Raise n_resamples to 200 or more."
        )
    return float(0.368 * np.mean(residuals**2) + 0.632 * np.mean(sums / counts))
