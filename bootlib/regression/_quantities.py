"""Things computed from a refitted model, as statistics with variances that the loop can call."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from bootlib._core.clusters import numbered
from bootlib._core.diagnostics import NUMERICAL_FAILURES
from bootlib._core.numerics import as_floats, jacobian
from bootlib._core.statistic import Problem, Statistic
from bootlib._core.types import Floats, Function
from bootlib.regression._algebra import quadratic
from bootlib.regression._cases import Cases
from bootlib.regression._models import Model


@dataclass(frozen=True, eq=False)
class Quantity(ABC):
    """``kind`` says how variances are estimated: see `Model.spread`. No labels means one number."""

    model: Model
    kind: str
    labels: tuple[str, ...] | None

    @abstractmethod
    def values(self, own: Floats) -> Floats:
        """The quantity's entries, for each line of the model's own coefficients."""

    @abstractmethod
    def slopes(self, own: Floats) -> Floats:
        """Their derivatives with respect to those coefficients, along a new last axis."""

    def problem(self) -> Problem:
        model, data = self.model, self.model.cases.data
        if model.clusters is not None and model.draws_clusters:
            data = numbered([model.clusters], data, parts=2)
        statistic = Statistic(self.statistic, data, trusted=True)
        return Problem(data, statistic, Statistic(self.variance, data, None, "variance", True))

    def statistic(self, rows: Floats, y: Floats, axis: int) -> Any:
        return self._labelled(self.values(self.model.fit(*self.model.expand(rows, y))), axis)

    def variance(self, rows: Floats, y: Floats, axis: int) -> Any:
        """By the delta method, which for a linear quantity is exact."""
        resamples = self.model.expand(rows, y)
        own = self.model.fit(*resamples)
        covariance, _ = self.model.spread(own, *resamples, self.kind)
        return self._labelled(np.maximum(quadratic(self.slopes(own), covariance), 0), axis)

    def _labelled(self, values: Floats, axis: int) -> Any:
        if self.labels is None:
            return values[:, 0] if axis else values[0, 0]
        return values if axis else dict(zip(self.labels, values[0], strict=True))


class Coefficients(Quantity):
    def values(self, own: Floats) -> Floats:
        return self.model.coefficients(own)

    def slopes(self, own: Floats) -> Floats:
        return self.model.rotation


@dataclass(frozen=True, eq=False)
class Curve(Quantity):
    new: Cases

    def values(self, own: Floats) -> Floats:
        return self.model.mean(own, self.new)

    def slopes(self, own: Floats) -> Floats:
        variance = self.model.variance(self.values(own), self.new)
        return self.model.basis(own, self.new) * variance[:, :, None]


@dataclass(frozen=True, eq=False)
class Derived(Quantity):
    function: Function
    steps: Floats

    def values(self, own: Floats) -> Floats:
        found = np.full((len(own), len(self.labels or "1")), np.nan)
        for line, each in zip(found, self.model.coefficients(own), strict=True):
            if not np.isnan(each).any():
                try:
                    value = self.function(*each)
                except NUMERICAL_FAILURES:
                    continue
                line[:] = as_floats(value)
        return found

    def slopes(self, own: Floats) -> Floats:
        return jacobian(lambda move: self.values(own + move), 0 * self.steps, self.steps)
