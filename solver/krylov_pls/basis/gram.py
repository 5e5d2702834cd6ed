"""The basis of a tall X from X'X, kept only where that provably costs no accuracy."""

from dataclasses import replace

import numpy as np

from krylov_pls.basis import threads
from krylov_pls.basis.bidiag2 import bidiag2
from krylov_pls.basis.factors import KrylovBasis
from krylov_pls.basis.growth import grow
from krylov_pls.basis.operator import Standardized
from krylov_pls.data.arrays import EPSILON, Matrix

_ACCURACY = 1e-10


def pays(x: Standardized, order: int) -> bool:
    """Whether forming X'X takes less time than reading X once for each order."""
    n, p = x.shape
    return p <= 16 * order and n >= max(50 * p, 10_000)


@threads.borrowing()
def gram_basis(x: Standardized, y: Matrix, order: int) -> KrylovBasis | None:
    """Bidiagonalise a square root of X'X. None if the result may be off by more than 1e-10.

    X'X is computed with an error of about eps·‖X'X‖ before centring, and the fit magnifies
    that by ‖B⁻¹‖².
    """
    factor = np.ones(x.shape[1]) if x.factor is None else x.factor
    mean = np.zeros(x.shape[1]) if x.mean is None else x.mean * factor
    products = np.sum(threads.in_parts(lambda rows: x.x[rows].T @ x.x[rows], len(y)), axis=0)
    gram = products * factor * factor[:, None] - x.shape[0] * np.outer(mean, mean)
    values, vectors = np.linalg.eigh(gram)
    error = EPSILON * (values[-1] + x.shape[0] * (mean @ mean))
    kept = values > 10 * error
    if not kept.any():
        return None
    roots = np.sqrt(values[kept])[:, None]
    inside = vectors[:, kept].T @ x.adjoint(y.T).T / roots
    outside = np.sqrt(max(float(np.sum(y * y) - np.sum(inside * inside)), 0))
    root = np.vstack([roots * vectors[:, kept].T, np.zeros(x.shape[1])]) * (factor != 0)
    basis = grow(Standardized(root, x.noise), np.vstack([inside, [outside]]), order, bidiag2)
    complete = basis.order == order or (basis.order > 0 and kept.all())
    if not complete or error > _ACCURACY * basis.ritz_values()[-1]:
        return None
    rotations, scores = basis.rotations().T, np.empty((basis.order, len(y)))
    scaled = rotations * factor
    threads.in_parts(lambda rows: np.matmul(scaled, x.x[rows].T, out=scores[:, rows]), len(y))
    scores -= (rotations @ mean)[:, None]
    return replace(basis, scores=scores.T)
