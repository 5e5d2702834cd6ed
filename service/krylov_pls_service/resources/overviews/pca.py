"""The first principal components, for a map of the samples."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, svds

from krylov_pls.data.arrays import Matrix, Rows, Vector, is_sparse

_COUNT = 2
_DIRECT_UP_TO = 20  # samples or variables
_ROUNDING = 1e-12  # a component with less than this share of the variance is not there


def principal_components(x: Rows) -> tuple[Matrix, Vector]:
    """The scores, with a column for each component, and each one's share of the variance."""
    size = float(max(x.max(), -x.min())) or 1.0
    x = x / size  # so that no square overflows
    if is_sparse(x) and min(x.shape) > _DIRECT_UP_TO:
        centred, total = _centred_sparse(x)
    else:
        centred = x.toarray() if is_sparse(x) else x
        centred -= centred[0].copy()  # which leaves equal spectra at exactly 0
        centred -= centred.mean(axis=0)
        total = float(np.vdot(centred, centred))
    if total <= 0:
        return np.empty((x.shape[0], 0)), np.empty(0)

    if min(x.shape) <= _DIRECT_UP_TO:
        left, values, right = np.linalg.svd(centred, full_matrices=False)
    else:
        left, values, right = svds(centred, _COUNT, tol=1e-5, rng=np.random.default_rng(0))
    shares = values**2 / total
    kept = [k for k in np.argsort(-values)[:_COUNT] if shares[k] > _ROUNDING]
    signs = [np.sign(right[k, np.abs(right[k]).argmax()]) for k in kept]  # largest loading up
    return left[:, kept] * values[kept] * signs * size, shares[kept]


def _centred_sparse(x: Rows) -> tuple[LinearOperator, float]:
    """x less its mean, which is never formed, and its sum of squares."""
    mean = np.asarray(x.mean(axis=0)).ravel()
    centred = LinearOperator(
        x.shape,
        matvec=lambda v: x @ v.ravel() - mean @ v.ravel(),
        rmatvec=lambda u: x.T @ u.ravel() - mean * u.sum(),
        dtype=np.float64,
    )
    squares = float(x.data @ x.data)
    total = squares - x.shape[0] * float(mean @ mean)
    return centred, total if total > _ROUNDING * squares else 0.0
