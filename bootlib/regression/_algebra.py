"""Least-squares algebra on batches.

A basis has a row for each case. It is either one matrix that all resamples share, or a stack with
one for each. Weights and residuals have a line for each resample.
"""

import numpy as np

from bootlib._core.diagnostics import UndefinedError
from bootlib._core.numerics import norm
from bootlib._core.types import Floats

#: A column is collinear if less than this share of its length lies outside the others' span.
_COLLINEAR = 1e-11
#: In an orthonormal basis a healthy resample has a condition number near 1.
_SINGULAR = 1e10
#: Elimination magnifies rounding, so a pivot below this share of the trace may truly be 0.
_DOUBTFUL = 1e-5
#: Up to this many coefficients, LAPACK's cost for each matrix outweighs the arithmetic.
_FEW = 12


def orthonormalising(matrix: Floats, names: tuple[str, ...]) -> Floats:
    """The T for which ``matrix @ T`` is orthonormal, or an error naming a collinear column."""
    if len(matrix) <= len(names):
        raise ValueError(
            f"There are {len(matrix)} cases for {len(names)} coefficients, which leaves nothing "
            "to estimate the noise from. Use more cases or fewer predictors."
        )
    lengths = norm(matrix.T)
    lengths[lengths == 0] = 1
    r = np.linalg.qr(matrix / lengths, mode="r")
    if (weak := np.abs(np.diag(r)) < _COLLINEAR).any():
        raise UndefinedError(
            f"The design is collinear: {names[weak.argmax()]!r} is constant or a combination of "
            "the columns before it, so its coefficient cannot be found. Drop it. (The intercept "
            "needs no column, and a set of dummies needs one level left out.)"
        )
    return np.linalg.inv(r) / lengths[:, None]


def gram(basis: Floats, weights: Floats) -> Floats:
    """The weighted sums of products of the basis' columns."""
    n, p = basis.shape[-2:]
    if basis.ndim == 2 and len(weights) > p:
        # One matrix product for the whole batch is much faster than one for each resample.
        products = (basis[:, :, None] * basis[:, None, :]).reshape(n, p * p)
        return (weights @ products).reshape(-1, p, p)
    return (basis.swapaxes(-1, -2) * weights[:, None, :]) @ basis


def inverse(matrices: Floats) -> Floats:
    """The inverse of each positive definite matrix; NaN for one that is singular."""
    identity = np.eye(matrices.shape[-1])
    size = np.trace(matrices, axis1=1, axis2=2)[:, None, None]
    usable = np.isfinite(size) & (size > 0)
    # NumPy gives up on a whole batch at one exact singularity. A ridge of rounding size avoids it.
    found = np.linalg.inv(np.where(usable, matrices / size + 1e-15 * identity, identity))
    usable &= np.abs(found).max(axis=(1, 2), keepdims=True) < _SINGULAR
    return np.where(usable, found / size, np.nan)


def solve(matrices: Floats, vectors: Floats) -> Floats:
    """``inverse(matrices) @ vectors``, by elimination in all the matrices at once."""
    p = vectors.shape[1]
    if p > _FEW:
        return (inverse(matrices) @ vectors[:, :, None])[:, :, 0]
    table = np.concatenate([matrices, vectors[:, :, None]], axis=2).transpose(1, 2, 0).copy()
    least = np.trace(table) * _DOUBTFUL
    for k in range(p):
        pivot = table[k, k]
        line = table[k, k + 1 :] / np.where(pivot > least, pivot, np.nan)
        table[:, k + 1 :] -= table[:, k, None] * line
        table[k, k + 1 :] = line
    found = table[:, p].T
    if (doubtful := np.isnan(found[:, -1])).any():
        found[doubtful] = (inverse(matrices[doubtful]) @ vectors[doubtful, :, None])[:, :, 0]
    return found


def project(basis: Floats, values: Floats) -> Floats:
    """The sum over cases of each column of the basis times the values."""
    return values @ basis if basis.ndim == 2 else (values[:, None, :] @ basis)[:, 0]


def quadratic(basis: Floats, matrices: Floats) -> Floats:
    """b M b' for each row b of the basis and each resample's matrix M."""
    return np.sum((basis @ matrices) * basis, axis=-1)
