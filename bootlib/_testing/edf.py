"""Statistics that compare distribution functions. Cases lie along the last axis.

The one-sample statistics take u, the model's distribution function at the sorted values.
"""

import numpy as np

from bootlib._core.types import Floats

#: The first three Durbin-Knott components, by what each detects.
COMPONENTS = {"location": 1, "spread": 2, "skew": 3}


def _midpoints(n: int) -> Floats:
    return (np.arange(n) + 0.5) / n


def kolmogorov_smirnov(u: Floats) -> Floats:
    n = u.shape[-1]
    return np.abs(u - _midpoints(n)).max(axis=-1) + 0.5 / n


def cramer_von_mises(u: Floats) -> Floats:
    n = u.shape[-1]
    return np.sum((u - _midpoints(n)) ** 2, axis=-1) + 1 / (12 * n)


def anderson_darling(u: Floats, one_less_u: Floats) -> Floats:
    """1 - u is given apart, because far in the upper tail the subtraction would give 0."""
    n = u.shape[-1]
    return -n - 2 * (np.log(u) + np.log(one_less_u[..., ::-1])) @ _midpoints(n)


def component(u: Floats, j: int) -> Floats:
    """Durbin and Knott's z_j. The Cramér-von Mises statistic is the sum of (z_j / jπ)²."""
    return np.sqrt(2 / u.shape[-1]) * np.cos(j * np.pi * u).sum(axis=-1)


def place_among_ties(ordered: Floats) -> Floats:
    """For each sorted value, how far along its run of equal values it is, between 0 and 1."""
    index = np.arange(ordered.shape[-1], dtype=np.float64)

    def since_change(values: Floats) -> Floats:
        new = np.diff(values, prepend=np.nan) != 0
        return index - np.maximum.accumulate(np.where(new, index, 0), axis=-1)

    before, after = since_change(ordered), since_change(ordered[..., ::-1])[..., ::-1]
    return (before + 0.5) / (before + after + 1)
