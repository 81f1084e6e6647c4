"""A fitted model, and the classical large-sample account of its accuracy."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from bootlib._core.data import Sample, one_sample
from bootlib._core.display import Summarised, Summary, rounded
from bootlib._core.numerics import as_floats, jacobian
from bootlib._core.stored import Stored
from bootlib._core.types import Floats, Function, NanPolicy
from bootlib._fitting.families import Family, checked_family

#: How many log-densities are computed at once.
_CELLS = 2**18


def fit(
    data: Any,
    family: Any,
    *,
    known: Mapping[str, float] | None = None,
    nan_policy: NanPolicy = "raise",
) -> FittedModel:
    """Fit a family of distributions to one sample by maximum likelihood.

    Parameters
    ----------
    data, nan_policy
        As in `bootstrap`, for one sample of numbers.
    family
        A continuous SciPy distribution, or one of these names, which are much faster to fit:

        - "normal" (mean, sd) and "uniform" (low, high);
        - "exponential" (mean), "gamma" (shape, scale), "weibull" (shape, scale) and "lognormal"
          (mu and sigma, of the logs), which all start at 0;
        - "poisson" (mean).

        A frozen SciPy distribution is a model with nothing left to fit.
    known
        Parameters of a SciPy distribution to hold fixed, such as ``{"loc": 0}``.

    Examples
    --------
    >>> import bootlib as bl
    >>> bl.fit(bl.datasets.load("tollbooth")["seconds"], "gamma")
    Maximum likelihood (gamma): n = 47
    parameter  estimate  standard error
    shape          9.20            1.87
    scale         0.631           0.131
    """
    return fitted_to(one_sample(data, nan_policy), checked_family(family, known))


def fitted_to(sample: Sample, family: Family) -> FittedModel:
    """`fit`, for arguments already checked."""
    values = sample.column(f"The {family.name} family")
    return FittedModel(family.fit(values), family, values)


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel(Summarised, Stored):
    """The member of a family that fits a sample best, from `fit`.

    Attributes
    ----------
    estimate : ndarray
        The maximum likelihood estimates, in the order of `labels`.
    """

    estimate: Floats
    _family: Family
    _values: Floats

    @property
    def labels(self) -> tuple[str, ...]:
        """The names of the parameters."""
        return self._family.names

    @property
    def distribution(self) -> Any:
        """The model as a frozen SciPy distribution."""
        distribution, settings = self._family.scipy(*self.estimate)
        return distribution(**settings)

    def log_likelihood(self, *parameters: Any) -> Any:
        """The log-likelihood at a number or array for each parameter; by default, its maximum.

        It is minus infinity at values that the parameters cannot take.
        """
        if parameters and len(parameters) != len(self.labels):
            raise ValueError(f"Give one argument for each of {self.labels}, not {len(parameters)}.")
        spread_out = [as_floats(value)[..., None] for value in parameters or self.estimate]
        # A few values at a time, since a grid of parameters times a large sample fills the memory.
        points = math.prod(np.broadcast_shapes(*(value.shape for value in spread_out)))
        step = max(1, _CELLS // max(points, 1))
        total = sum(
            self._family.call("logpdf", spread_out, self._values[i : i + step]).sum(axis=-1)
            for i in range(0, len(self._values), step)
        )
        return np.where(np.isnan(total), -np.inf, total)[()]

    @property
    def information(self) -> Floats:
        """The observed information: minus the second derivatives of the log-likelihood.

        A model whose support depends on its parameters, such as the uniform, has none.
        """
        return self._curvature / np.outer(self._units, self._units)

    @property
    def covariance(self) -> Floats:
        """The large-sample covariance of the estimates: the inverse of `information`."""
        return np.linalg.inv(self._curvature) * np.outer(self._units, self._units)

    @property
    def standard_error(self) -> Floats:
        """The large-sample standard errors of the estimates."""
        return self.delta_method(lambda *parameters: parameters)[1]

    def delta_method(self, function: Function) -> tuple[Any, Any]:
        """The estimate of a function of the parameters, and its large-sample standard error.

        The function takes one argument for each parameter, and returns a number or an array.

        Examples
        --------
        >>> import bootlib as bl
        >>> model = bl.fit(bl.datasets.load("tollbooth")["seconds"], "gamma")
        >>> mean, se = model.delta_method(lambda shape, scale: shape * scale)
        >>> print(f"{mean:.2f} {se:.3f}")
        5.80 0.279
        """
        root = np.linalg.cholesky(np.linalg.inv(self._curvature))
        value = as_floats(function(*self.estimate))
        slopes = self._slopes(function, self.estimate, 1e-4)
        if not np.isfinite(slopes).all():
            raise ValueError("The function is not finite near the estimate, so it has no slope.")
        return value[()], np.hypot.reduce(slopes @ root, axis=-1, initial=0.0)

    def _summary(self) -> Summary:
        title = f"Maximum likelihood ({self._family.name}): n = {len(self._values):,}"
        reason = self._irregularity
        errors = [np.nan] * len(self.labels) if reason else self.standard_error
        rows = [
            [name, rounded(value, se), "" if reason else rounded(se, se)]
            for name, value, se in zip(self.labels, self.estimate, errors, strict=True)
        ]
        notes = [f"There are no large-sample standard errors: {reason}."] if reason else []
        return Summary(title, ["parameter", "estimate", "standard error"], rows, notes)

    def _slopes(self, function: Function, at: Floats, step: float) -> Floats:
        """Derivatives with respect to the parameters, each measured in its unit."""
        return jacobian(lambda t: function(*t), at, step * self._units) * self._units

    def _scores(self, values: Floats) -> Floats:
        """The slopes of the log-density at each value, along a new last axis."""
        return self._slopes(lambda *t: self._family.call("logpdf", t, values), self.estimate, 1e-3)

    @cached_property
    def _units(self) -> Floats:
        """For each parameter, a move that lowers the log-likelihood by about 1.

        Derivatives taken in these units are accurate whatever the units of the data.
        """
        top, units = self.log_likelihood(), []
        for axis, value in zip(np.eye(len(self.labels)), self.estimate, strict=True):
            unit = abs(value) or float(np.ptp(self._values)) or 1.0
            for _ in range(60):
                sides = [self.log_likelihood(*self.estimate + s * unit * axis) for s in (-1, 1)]
                drop = top - np.mean(sides)
                if 0.1 < drop < 2:
                    break
                unit *= float(np.clip(max(drop, 1e-8) ** -0.5, 0.01, 100)) * 0.7
            units.append(unit)
        return np.array(units)

    def _bend(self, step: float) -> Floats:
        """Minus the second differences of the log-likelihood."""
        with np.errstate(all="ignore"):
            found = self._slopes(
                lambda *at: self._slopes(self.log_likelihood, np.array(at), step),
                self.estimate,
                step,
            )
            return -(found + found.T) / 2

    @cached_property
    def _peak(self) -> Floats | None:
        """The curvature at the smallest step that a larger one confirms, in every direction.

        Too small a step measures only rounding, and at a kink no two steps agree.
        """
        for fine, coarse in pairwise(map(self._bend, 3e-3 * 4.0 ** np.arange(5))):
            peaked = np.isfinite([fine, coarse]).all() and np.linalg.eigvalsh(fine)[0] > 1e-12
            if peaked and np.abs(np.linalg.eigvals(np.linalg.solve(fine, coarse)) - 1).max() < 0.02:
                return fine
        return None

    @cached_property
    def _irregularity(self) -> str | None:
        """Why the large-sample theory of maximum likelihood does not apply, if it does not."""
        if not self.labels:
            return "the model has no parameter to fit"
        support = self._family.call("support", self.estimate)
        for move in np.diag(1e-6 * np.where(self.estimate, np.abs(self.estimate), 1)):
            if self._family.call("support", self.estimate + move) != support:
                return "the range of values that the model allows depends on its parameters"
        if self._peak is None:
            return "the likelihood has no smooth peak at the estimate, or none that can be measured"
        return None

    @property
    def _curvature(self) -> Floats:
        if self._irregularity or self._peak is None:
            raise ValueError(
                f"This {self._family.name} model has no observed information: "
                f"{self._irregularity}. Use a parametric bootstrap instead."
            )
        return self._peak
