"""Likelihood-based confidence regions, and the bands that they cast."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from bootlib._core import arguments
from bootlib._core.display import Summarised, Summary, rounded
from bootlib._core.loop import Runner
from bootlib._core.numerics import as_floats
from bootlib._core.stored import Stored
from bootlib._core.types import Floats, Function, NanPolicy, Progress, Seed
from bootlib._fitting.model import FittedModel, fit
from bootlib._inference.bands import critical_value
from bootlib.schemes import Parametric

_DIRECTIONS = 180


def likelihood_region(
    data: Any,
    family: Any,
    confidence_level: float = 0.95,
    *,
    n_resamples: int | None = 9999,
    known: Mapping[str, float] | None = None,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int = 1,
    progress: Progress = "auto",
) -> LikelihoodRegion:
    """A joint confidence region for a model's parameters: those whose likelihood is high enough.

    The *deviance* of a point is twice the drop in log-likelihood from the maximum. The region
    holds the points whose deviance is at most a threshold, which a parametric bootstrap finds as
    a quantile of the deviance of the true point. It is the same region however the family is
    parametrised.

    Parameters
    ----------
    data, family, known, nan_policy
        As in `fit`.
    confidence_level
        The nominal chance that the region holds the true parameters.
    n_resamples, rng, workers, progress
        As in `bootstrap`. With ``n_resamples=None``, the threshold is the large-sample one, from
        the chi-squared distribution.

    Examples
    --------
    >>> import bootlib as bl
    >>> region = bl.likelihood_region(bl.datasets.load("tollbooth")["seconds"], "gamma", rng=0)
    >>> (12, 0.48) in region, (12, 0.63) in region
    (True, False)
    """
    from scipy.special import chdtri

    runner = Runner(workers, progress)
    level = arguments.probability("confidence_level", confidence_level)
    model = fit(data, family, known=known, nan_policy=nan_policy)
    if model._irregularity:
        raise ValueError(
            f"A likelihood region needs a regular model, and here {model._irregularity}. "
            "Choose another family."
        )
    if n_resamples is None:
        return LikelihoodRegion(model, level, float(chdtri(len(model.labels), 1 - level)))
    scheme, deviance = Parametric(family, known=known), partial(_deviance_of_truth, model)
    threshold = critical_value(model._values, deviance, scheme, level, n_resamples, rng, runner)
    return LikelihoodRegion(model, level, threshold)


def _deviance_of_truth(model: FittedModel, x: Floats, axis: int) -> Any:
    """Cases lie along the last axis, and the truth is the model fitted to the data."""
    family = model._family
    own = np.moveaxis(family.fit_each(x), -1, 0)[..., None]
    drop = family.call("logpdf", own, x) - family.call("logpdf", model.estimate, x)
    return 2 * drop.sum(axis=axis)


@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodRegion(Summarised, Stored):
    """A confidence region, from `likelihood_region`. Ask ``(a, b) in region`` of a point.

    Attributes
    ----------
    model : FittedModel
        The fit at its centre.
    confidence_level : float
        The nominal coverage.
    threshold : float
        The largest deviance inside it.
    """

    model: FittedModel
    confidence_level: float
    threshold: float

    def deviance(self, *parameters: Any) -> Any:
        """Twice the drop in log-likelihood, at a number or an array for each parameter."""
        return 2 * (self.model.log_likelihood() - self.model.log_likelihood(*parameters))

    def __contains__(self, point: Any) -> bool:
        return bool(self.deviance(*np.atleast_1d(point)) <= self.threshold)

    @cached_property
    def boundary(self) -> Floats:
        """Points on the edge, one on each line: two for one parameter, a closed curve for two."""
        return self._along_rays(self._reach)

    def band(self, function: Function) -> tuple[Any, Any]:
        """The lowest and the highest value of a function over the region.

        The function takes a number for each parameter and returns a number or an array, such as
        the points of a curve. Whenever the region holds the truth, the band holds the whole true
        curve, so its coverage is at least the region's. The search is over 180 directions and
        four distances from the estimate.
        """
        points = np.vstack([self._along_rays(self._reach * part) for part in (1, 0.75, 0.5, 0.25)])
        values = np.array([as_floats(function(*p)) for p in [self.model.estimate, *points]])
        if np.isnan(values).any():
            raise ValueError(
                "The function is NaN in part of the region, so it has no band there. Return "
                "np.inf where it is unbounded, or narrow the range of the curve."
            )
        return values.min(axis=0), values.max(axis=0)

    def _along_rays(self, distances: Floats) -> Floats:
        """The points at these distances, in standard errors, along rays from the estimate."""
        moves = distances[:, None] * self._rays
        estimate, positive = self.model.estimate, self._positive
        # Rays are straight in the logs of positive parameters, where the region is nearly an
        # ellipse, and so meet its edge only once.
        with np.errstate(all="ignore"):
            return np.where(positive, estimate * np.exp(moves / estimate), estimate + moves)

    @cached_property
    def _positive(self) -> Any:
        estimate = self.model.estimate
        mirrored = estimate * (1 - 2 * np.eye(len(estimate)))
        return np.isnan(self.model._family.call("support", mirrored.T)[0]) & (estimate > 0)

    @cached_property
    def _rays(self) -> Floats:
        k = len(self.model.labels)
        if k > 2:
            raise ValueError(
                f"The edge can be traced for one or two parameters, and this model has {k}. Hold "
                "some fixed with known=, or test points with `in`."
            )
        angles = np.linspace(0, 2 * np.pi, _DIRECTIONS + 1)
        circle = np.column_stack([np.cos(angles), np.sin(angles)]) if k == 2 else [[-1], [1]]
        root = np.linalg.cholesky(np.linalg.inv(self.model._curvature))
        return circle @ root.T * self.model._units

    @cached_property
    def _reach(self) -> Floats:
        """How far each ray stays inside, by bisection."""

        def inside(distances: Floats) -> Any:
            return self.deviance(*self._along_rays(distances).T) <= self.threshold

        near = np.zeros(len(self._rays))
        far = near + 64 * np.sqrt(self.threshold)
        if inside(far).any():
            raise ValueError(
                "The region has no edge in some direction: these data cannot pin the parameters "
                "down. Use more data, a lower confidence_level or a simpler family."
            )
        for _ in range(28):
            middle = (near + far) / 2
            found = inside(middle)
            near, far = np.where(found, middle, near), np.where(found, far, middle)
        return near

    def _summary(self) -> Summary:
        model = self.model
        title = f"{100 * self.confidence_level:g}% likelihood region ({model._family.name})"
        edge = [self.boundary.min(0), self.boundary.max(0)] if len(model.labels) <= 2 else []
        table = zip(model.labels, model.standard_error, model.estimate, *edge, strict=True)
        rows = [[name, *(rounded(value, se) for value in row)] for name, se, *row in table]
        header = ["parameter", "estimate", "lowest", "highest"][: 2 + len(edge)]
        return Summary(title, header, rows, [f"The deviance is at most {self.threshold:.3g}."])
