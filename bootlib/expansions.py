"""Edgeworth and Cornish-Fisher expansions for the mean of n independent values.

They correct the normal approximation to the standardised mean, √n (mean - μ) / σ, or to the
studentized mean, in which σ is replaced by the sample's standard deviation *with divisor n*. They
need a population that is not on a lattice and has enough finite moments. They are polynomials, and
far enough into the tails they give probabilities outside [0, 1] and quantiles out of order.
"""

from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from bootlib._core import arguments
from bootlib._core.numerics import as_floats

__all__ = ["cornish_fisher", "edgeworth"]

_Y = Polynomial([0, 1])


def edgeworth(
    y: ArrayLike,
    n: int,
    skewness: float,
    excess_kurtosis: float = 0.0,
    *,
    order: int = 2,
    studentized: bool = False,
) -> Any:
    """The chance that the standardised or studentized mean is at most y.

    Parameters
    ----------
    y
        Where to evaluate the distribution function.
    n
        The sample size.
    skewness, excess_kurtosis
        Those of the population. Both are 0 for a normal one.
    order
        0 is the normal approximation, 1 adds the term in 1 / √n, and 2 the term in 1 / n.
    studentized
        Whether σ is estimated.

    Examples
    --------
    The exact value, for 20 exponential observations, is 0.5297.

    >>> print(f"{edgeworth(0, 20, skewness=2, excess_kurtosis=6):.4f}")
    0.5297
    """
    from scipy.special import ndtr

    first, second = _terms(n, skewness, excess_kurtosis, order, studentized)
    # Beyond 40 the density is 0 in floating point, and infinity times 0 would be NaN.
    y = as_floats(y).clip(-40, 40)
    if np.isnan(y).any():
        raise ValueError("y has missing values. Leave them out.")
    return ndtr(y) + (first + second)(y) * np.exp(-(y**2) / 2) / np.sqrt(2 * np.pi)


def cornish_fisher(
    p: ArrayLike,
    n: int,
    skewness: float,
    excess_kurtosis: float = 0.0,
    *,
    order: int = 2,
    studentized: bool = False,
) -> Any:
    """The p quantile of the standardised or studentized mean. See `edgeworth` for the arguments.

    Examples
    --------
    The exact value, for 20 exponential observations, is 2.649.

    >>> print(f"{cornish_fisher(0.99, 20, skewness=2, excess_kurtosis=6):.3f}")
    2.650
    """
    from scipy.special import ndtri

    first, second = _terms(n, skewness, excess_kurtosis, order, studentized)
    p = as_floats(p)
    for level in (p.min(initial=0.5), p.max(initial=0.5)):
        arguments.probability("p", level)
    quantile = _Y - first
    if order == 2:
        quantile += first * first.deriv() - _Y * first**2 / 2 - second
    return quantile(ndtri(p))


def _terms(
    n: int, skewness: float, excess_kurtosis: float, order: int, studentized: bool
) -> tuple[Polynomial, Polynomial]:
    """The Edgeworth polynomials over √n and over n, or zero beyond the order."""
    n, y = arguments.count("n", n, least=1), _Y
    k3 = arguments.number("skewness", skewness)
    k4 = arguments.number("excess_kurtosis", excess_kurtosis)
    if order not in (0, 1, 2):
        raise ValueError(f"order must be 0, 1 or 2, not {order!r}.")
    if arguments.flag("studentized", studentized):
        first = k3 * (2 * y**2 + 1) / 6
        second = y * (k4 * (y**2 - 3) / 12 - k3**2 * (y**4 + 2 * y**2 - 3) / 18 - (y**2 + 3) / 4)
    else:
        first = -k3 * (y**2 - 1) / 6
        second = -y * (k4 * (y**2 - 3) / 24 + k3**2 * (y**4 - 10 * y**2 + 15) / 72)
    return first * (float(order >= 1) / n**0.5), second * (float(order >= 2) / n)
