"""Families of distributions: the named ones, and any of SciPy's, behind one type."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

import bootlib
from bootlib._core import arguments
from bootlib._core.diagnostics import UndefinedError, ignoring_warnings
from bootlib._core.types import Floats, Function
from bootlib._fitting import fits

_SUPPORTS: dict[str, Callable[[Floats], Any]] = {
    "finite numbers": np.isfinite,
    "numbers above 0": lambda x: x > 0,
    "numbers of 0 or more": lambda x: x >= 0,
    "whole numbers of 0 or more": lambda x: (x >= 0) & (x % 1 == 0),
}


@dataclass(frozen=True, eq=False)
class Family:
    """A family of distributions for one-dimensional samples.

    Attributes
    ----------
    estimate
        Takes samples with cases along the last axis, and gives an array for each parameter.
    scipy
        Takes the parameters, and gives a SciPy distribution and its keyword arguments. Freezing
        one is too slow to do for each resample.
    sample
        Takes a generator, the parameters and a shape.
    """

    name: str
    names: tuple[str, ...]
    estimate: Callable[[Floats], tuple[Floats, ...]]
    scipy: Callable[..., tuple[Any, dict[str, Any]]]
    sample: Function
    support: str = "finite numbers"

    @property
    def arguments(self) -> tuple[Any, Any]:
        """The ``family`` and ``known`` that give this family."""
        wrapped = getattr(self.scipy, "__self__", None)
        return (wrapped.distribution, wrapped.fixed) if wrapped else (self.name, None)

    def __reduce__(self) -> Any:
        return bootlib._unpickle, ("family", self.arguments)

    def fit_each(self, x: Floats) -> Floats:
        """The parameters of each sample, along a new last axis; NaN where the fit fails."""
        with np.errstate(all="ignore"):
            fitted = np.array(self.estimate(x)).reshape(len(self.names), *x.shape[:-1])
        usable = np.isfinite(fitted).all(axis=0) & _SUPPORTS[self.support](x).all(axis=-1)
        return np.moveaxis(np.where(usable, fitted, np.nan), 0, -1)

    def fit(self, x: Floats) -> Floats:
        """The parameters for one sample, or an error that says why there are none."""
        outside = ~_SUPPORTS[self.support](x)
        if outside.any():
            raise UndefinedError(
                f"The {self.name} family is for {self.support}, and {outside.sum()} of the "
                f"{len(x)} values are not (the first is {x[outside][0]:g}, at position "
                f"{outside.argmax()}). Choose another family, or mend the data."
            )
        parameters = self.fit_each(x)
        if np.isnan(parameters).any():
            cause = "are all equal" if np.ptp(x) == 0 else "may lie outside its support"
            raise UndefinedError(
                f"Maximum likelihood found no fit in the {self.name} family: the values {cause}. "
                "Choose another family, or use the ordinary bootstrap."
            )
        return parameters

    def call(self, method: str, parameters: Any, *values: Any) -> Any:
        """A method of the SciPy distribution, with one number or array for each parameter."""
        distribution, settings = self.scipy(*parameters)
        if method == "logpdf" and not hasattr(distribution, "logpdf"):
            method = "logpmf"
        with np.errstate(all="ignore"):
            return getattr(distribution, method)(*values, **settings)


def _scipy(name: str, **settings: Any) -> tuple[Any, dict[str, Any]]:
    from scipy import stats

    return getattr(stats, name), settings


def _draw(name: str, rng: np.random.Generator, parameters: Any, shape: Any) -> Floats:
    if name == "weibull":
        return parameters[1] * rng.weibull(parameters[0], shape)
    return getattr(rng, name)(*parameters, shape)


# Each has its parameters, their meaning to SciPy, and its support.
_NAMED: dict[str, tuple[tuple[str, ...], Function, str]] = {
    "normal": (("mean", "sd"), lambda m, s: _scipy("norm", loc=m, scale=s), "finite numbers"),
    "exponential": (("mean",), lambda m: _scipy("expon", scale=m), "numbers of 0 or more"),
    "gamma": (("shape", "scale"), lambda a, b: _scipy("gamma", a=a, scale=b), "numbers above 0"),
    "lognormal": (
        ("mu", "sigma"),
        lambda m, s: _scipy("lognorm", s=s, scale=np.exp(m)),
        "numbers above 0",
    ),
    "weibull": (
        ("shape", "scale"),
        lambda k, b: _scipy("weibull_min", c=k, scale=b),
        "numbers above 0",
    ),
    "uniform": (
        ("low", "high"),
        lambda a, b: _scipy("uniform", loc=a, scale=b - a),
        "finite numbers",
    ),
    "poisson": (("mean",), lambda m: _scipy("poisson", mu=m), "whole numbers of 0 or more"),
}


@cache
def _named(name: str) -> Family:
    names, scipy, support = _NAMED[name]
    return Family(name, names, getattr(fits, name), scipy, partial(_draw, name), support)


def checked_family(family: Any, known: Mapping[str, float] | None = None) -> Family:
    """The family meant by a name, or by a SciPy distribution that may be frozen."""
    if known is not None and not isinstance(known, Mapping):
        raise TypeError(f"known must be a dict, such as {{'loc': 0}}, not {known!r:.40}.")
    if known and (isinstance(family, str) or hasattr(family, "dist")):
        raise ValueError(
            "known goes with a SciPy distribution that is not frozen, as in "
            "scipy.stats.gamma with known={'loc': 0, 'a': 2}. If every parameter is known, pass "
            "a frozen one alone, such as scipy.stats.expon(scale=200)."
        )
    if isinstance(family, str):
        return _named(arguments.choice("family", family, _NAMED))
    distribution = getattr(family, "dist", family)
    if not hasattr(distribution, "shapes"):
        raise TypeError(
            f"family must be one of {', '.join(map(repr, _NAMED))}, or a distribution such as "
            f"scipy.stats.logistic, not {family!r:.40}."
        )
    continuous = hasattr(distribution, "logpdf")
    every = [*(distribution.shapes or "").replace(",", " ").split(), "loc", "scale"]
    every = every if continuous else every[:-1]
    if distribution is not family:
        known = {"loc": 0, "scale": 1} | dict(zip(every, family.args, strict=False)) | family.kwds
        known = {name: known[name] for name in every}
    elif unknown := set(known or {}) - set(every):
        raise ValueError(f"known has {sorted(unknown)}, but {distribution.name} has {every}.")
    fixed = dict(known or {})
    for name, value in fixed.items():
        arguments.number(name, value)  # It is kept as given: a binomial's n must stay an integer.
    wrapped = _Scipy(distribution, tuple(every), fixed)
    if wrapped.free and not continuous:
        raise ValueError(
            f"SciPy has no fit method for the discrete {distribution.name}. Freeze it at known "
            "values, or give Parametric your own fit= and simulate=."
        )
    return Family(distribution.name, wrapped.free, wrapped.estimate, wrapped.scipy, wrapped.sample)


@dataclass(frozen=True)
class _Scipy:
    distribution: Any
    every: tuple[str, ...]
    fixed: dict[str, float]

    @property
    def free(self) -> tuple[str, ...]:
        return tuple(name for name in self.every if name not in self.fixed)

    def scipy(self, *parameters: Any) -> tuple[Any, dict[str, Any]]:
        return self.distribution, self.fixed | dict(zip(self.free, parameters, strict=True))

    def sample(self, rng: np.random.Generator, parameters: Any, shape: Any) -> Floats:
        return self.distribution.rvs(size=shape, random_state=rng, **self.scipy(*parameters)[1])

    def estimate(self, x: Floats) -> tuple[Floats, ...]:
        if not self.free:
            return ()
        return tuple(np.moveaxis(np.apply_along_axis(self._one, -1, x), -1, 0))

    def _one(self, x: Floats) -> list[float]:
        held = {f"f{name}": value for name, value in self.fixed.items()}
        try:
            with ignoring_warnings():
                found = dict(zip(self.every, self.distribution.fit(x, **held), strict=True))
        except (ValueError, RuntimeError):
            return [np.nan] * len(self.free)
        # SciPy returns whatever its optimiser ended on, even a model that rules out the data.
        possible = np.ptp(x) > 0 and (self.distribution.logpdf(x, **found) > -np.inf).all()
        return [found[name] if possible else np.nan for name in self.free]
