"""The parametric bootstrap."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np

from bootlib._core.data import Batch, Sample
from bootlib._core.diagnostics import UndefinedError
from bootlib._core.intervals import METHODS
from bootlib._core.numerics import as_floats
from bootlib._core.types import Floats, Function
from bootlib._fitting.families import checked_family
from bootlib._fitting.model import fitted_to
from bootlib.schemes._base import Scheme


class Parametric(Scheme):
    """Fit a model to the sample, and simulate new samples of the same size from it.

    A double bootstrap refits the model to each resample. BCa takes its acceleration from the
    skewness of the model's score, and is refused for a model that has none.

    Parameters
    ----------
    family, known
        As in `bootlib.fit`.
    fit, simulate
        Instead of a family, a model of your own. ``fit(x)`` takes the sample as arrays, as the
        statistic does, and returns anything that describes the model. ``simulate(fitted, n, rng)``
        returns one new sample: an array, or a tuple of arrays for paired data. If the statistic
        is not this model's own estimate of the parameter, pass ``parameter=`` to `bootstrap`.

    Attributes
    ----------
    model
        On a result's ``scheme``: the `bootlib.FittedModel`, or whatever ``fit`` returned.

    Examples
    --------
    >>> import numpy as np, bootlib as bl
    >>> hours = bl.datasets.load("aircondit")["hours"]
    >>> res = bl.bootstrap(hours, np.mean, scheme=bl.schemes.Parametric("exponential"), rng=0)
    >>> print(f"{res.standard_error:.0f}")
    31
    """

    nestable = handles_extremes = assumes_model = True

    def __init__(
        self,
        family: Any = None,
        *,
        known: Mapping[str, float] | None = None,
        fit: Function | None = None,
        simulate: Function | None = None,
    ) -> None:
        own = callable(fit) and callable(simulate) and family is None and known is None
        if not own and (family is None or fit is not None or simulate is not None):
            raise TypeError(
                "Give Parametric either a family, as in Parametric('gamma'), or two functions, "
                "as in Parametric(fit=..., simulate=...)."
            )
        self._family = None if own else checked_family(family, known)
        self._fit, self._simulate = fit, simulate
        self.model: Any = None

    def __repr__(self) -> str:
        return f"Parametric({self._family.name!r})" if self._family else "Parametric(fit, simulate)"

    @property
    def name(self) -> str:
        return f"parametric {self._family.name}" if self._family else "parametric"

    def fit(self, sample: Sample) -> Parametric:
        fitted = copy.copy(self)
        if self._family is not None:
            fitted.model = fitted_to(sample, self._family)
        elif not all(isinstance(part, np.ndarray) for part in sample.parts):
            raise TypeError(
                "Parametric simulates arrays. Pass the columns as a tuple, paired=True."
            )
        elif self._fit is not None:
            fitted.model = self._fit(*(part.copy() for part in sample.parts))
            if fitted.model is None:
                raise TypeError("fit returned None. It must return what simulate needs.")
        return fitted

    def draw(self, sample: Sample, size: int, rng: np.random.Generator) -> Batch | Floats:
        if self._family is not None:
            return self._family.sample(rng, self.model.estimate, (size, sample.n))
        assert self._simulate is not None
        # Each is copied at once, in case simulate fills the same array every time.
        drawn = [copy.deepcopy(self._simulate(self.model, sample.n, rng)) for _ in range(size)]
        parts = zip(*drawn, strict=True) if isinstance(drawn[0], tuple) else [drawn]
        shapes = [part.shape for part in sample.parts]
        each = [[as_floats(one) for one in part] for part in parts]
        if [{one.shape for one in part} for part in each] != [{shape} for shape in shapes]:
            raise ValueError(
                f"simulate must return data shaped like the sample, {shapes}, and returned "
                f"{[part[0].shape for part in each]}."
            )
        stacks = tuple(map(np.array, each))
        if not all(np.isfinite(stack).all() for stack in stacks):
            raise UndefinedError("simulate returned missing or infinite values. Check the fit.")
        return stacks

    def quantiles(self, sample: Sample, p: Floats) -> Floats | None:
        return None if self._family is None else self._family.call("ppf", self.model.estimate, p)

    def model_scores(self, values: Floats) -> Floats:
        return self.model._scores(values)

    def refusal(self, method: str) -> str | None:
        if "a" not in METHODS[method].needs:
            return super().refusal(method)
        if self._family is None:
            return "its acceleration needs the model's likelihood, which fit= and simulate= hide"
        reason = self.model._irregularity
        return reason and f"its acceleration needs a regular likelihood, and {reason}"
