"""Least squares for a curve that the user writes."""

import contextlib
from functools import partial
from typing import Any

import numpy as np

from bootlib._core.diagnostics import UndefinedError
from bootlib._core.numerics import as_floats, jacobian
from bootlib._core.shortcuts import broadcasts
from bootlib._core.types import Floats, Function
from bootlib.regression._algebra import orthonormalising
from bootlib.regression._cases import Cases
from bootlib.regression._models import Model


class Nonlinear(Model):
    title = "nonlinear"

    def __init__(
        self, cases: Cases, curve: Function, start: Floats, names: tuple[str, ...]
    ) -> None:
        from scipy.optimize import least_squares

        self.cases, self.names, self._curve = cases, names, curve
        y = cases.columns["y"]
        first = self._one(start, cases)
        if first.shape != y.shape or not np.isfinite(first).all():
            raise ValueError(
                f"At the starting values, the curve must give {len(y)} finite numbers, one for "
                f"each case. It gave {np.isfinite(first).sum()}, of shape {first.shape}."
            )
        self._measure_response()
        # SciPy's numerical slopes suit parameters near 1, and fail for a rate of 1e-9.
        scale = np.where(start == 0, 1, np.abs(start))
        with np.errstate(all="ignore"):
            rough = least_squares(
                lambda b: (self._defined(b * scale, cases) - y) / self.unit,
                start / scale,
                x_scale="jac",
            )
        failure = (
            "Least squares did not converge to a point at which every parameter matters. Try "
            "other starting values or fewer parameters, and subtract any large constant from y."
        )
        try:
            self.rotation = orthonormalising(rough.jac * self.unit / scale, names)
        except UndefinedError:
            raise UndefinedError(failure) from None
        self.origin, self.estimate = rough.x * scale, np.zeros(len(names))
        self._broadcasts = self._can_broadcast()
        self._settle(failure)

    def _one(self, parameters: Any, cases: Cases) -> Floats:
        x = cases.x[:, 0] if cases.x.shape[1] == 1 else cases.x
        return as_floats(self._curve(x.copy(), *parameters))

    def _defined(self, parameters: Floats, cases: Cases) -> Floats:
        """The curve, or NaN where a trial step has left the domain of, say, ``math.sqrt``."""
        with contextlib.suppress(ArithmeticError, ValueError):
            return self._one(parameters, cases)
        return np.full(len(cases.x), np.nan)

    def _can_broadcast(self) -> bool:
        """Whether the curve gives the right answer for columns of parameters."""
        trial = self.coefficients(np.eye(len(self.names)).repeat(2, axis=0) * 1e-3 * self.unit)
        one, slack = partial(self._defined, cases=self.cases), 1e-12 * self.unit
        return broadcasts(one, lambda t: self._one(t.T[:, :, None], self.cases), trial, slack)

    def mean(self, own: Floats, cases: Cases) -> Floats:
        parameters = self.coefficients(own)
        if self._broadcasts:
            return self._one(parameters.T[:, :, None], cases)
        return np.array([self._defined(each, cases) for each in parameters])

    def basis(self, own: Floats, cases: Cases) -> Floats:
        steps = np.full(len(self.names), max(1e-5, np.cbrt(self.grain / self.unit)) * self.unit)
        return jacobian(lambda move: self.mean(own + move, cases), 0 * steps, steps)
