"""Maximum likelihood for the named families, on whole batches. Cases lie along the last axis.

Each function returns one array for each parameter, with NaN where the likelihood has no maximum.
"""

import numpy as np

from bootlib._core.numerics import centred, norm
from bootlib._core.types import Floats


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


def normal(x: Floats) -> tuple[Floats, Floats]:
    return x.mean(axis=-1), _positive(norm(centred(x)) / np.sqrt(x.shape[-1]))


def lognormal(x: Floats) -> tuple[Floats, Floats]:
    return normal(np.log(x))


def exponential(x: Floats) -> tuple[Floats]:
    return (_positive(x.mean(axis=-1)),)


def poisson(x: Floats) -> tuple[Floats]:
    return (x.mean(axis=-1),)


def uniform(x: Floats) -> tuple[Floats, Floats]:
    low, high = x.min(axis=-1), x.max(axis=-1)
    return low, np.where(high > low, high, np.nan)


def gamma(x: Floats) -> tuple[Floats, Floats]:
    """The shape a solves log a - digamma(a) = log(mean) - mean(log)."""
    from scipy.special import digamma, zeta

    mean = x.mean(axis=-1)
    # Written in the ratios to the mean, the gap keeps its digits when they are all near 1.
    ratios = x / mean[..., None]
    gap = _positive(np.mean(ratios - 1 - np.log(ratios), axis=-1) * (np.ptp(x, axis=-1) > 0))
    # The root of the equation's expansion in 1/a is within 1.5% always, and exact for a large a,
    # where the equation itself would be lost in rounding.
    start = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    shape = start
    for _ in range(3):  # Newton's method on 1/a, in which the equation is nearly straight
        excess = np.log(shape) - digamma(shape) - gap
        shape = 1 / (1 / shape + excess / (shape - shape**2 * zeta(2, shape)))
    shape = np.where(start > 1e4, start, shape)
    return shape, mean / shape


def weibull(x: Floats) -> tuple[Floats, Floats]:
    """The shape k is 1 over the mean of the centred logs, weighted by x to the power k."""
    logs = np.log(x)
    centre, spread = normal(logs)
    z = (logs - centre[..., None]) / spread[..., None]
    top = z.max(axis=-1, keepdims=True)
    # Newton's method on log k, with bounded steps, for the standardised logs.
    k = np.full(top.shape, np.pi / np.sqrt(6))
    for _ in range(100):
        weights = np.exp(k * (z - top))
        weights /= weights.sum(axis=-1, keepdims=True)
        mean = np.sum(weights * z, axis=-1, keepdims=True)
        variance = np.sum(weights * (z - mean) ** 2, axis=-1, keepdims=True)
        step = (-np.log(k * mean) / (1 + k * variance / mean)).clip(-0.5, 0.5)
        k = k * np.exp(step)
        if not (np.abs(step) > 1e-12).any():
            break
    k = np.where(np.abs(step) > 1e-8, np.nan, k)
    shift = top + np.log(np.exp(k * (z - top)).mean(axis=-1, keepdims=True)) / k
    return k[..., 0] / spread, np.exp(centre + spread * shift[..., 0])
