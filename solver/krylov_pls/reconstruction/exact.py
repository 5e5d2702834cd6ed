"""The components of a penalised fit: PLS on its own fitted values, in Krylov coordinates."""

import numpy as np

from krylov_pls.basis import threads
from krylov_pls.basis.components import Components
from krylov_pls.basis.growth import orthonormal
from krylov_pls.data.arrays import EPSILON
from krylov_pls.reconstruction.fit import KrylovFit


@threads.borrowing()  # its matrices are small, whatever the size of X
def exact(fit: KrylovFit, count: int) -> Components:
    """Bidiagonalise (B, B α). All the components together give back β.

    If β needs fewer, the rest follow the unpenalised weights and have y-loadings of 0.
    """
    b = fit.basis.triangle
    fitted = b @ fit.coordinates
    weights, scores = np.zeros((2, count, len(b)))
    residual = fitted
    for k in range(count):
        gradient = residual @ b
        w = orthonormal(gradient, weights[:k])
        used_up = np.linalg.norm(residual) <= EPSILON**2 * np.linalg.norm(fitted)
        if used_up or not gradient @ w > EPSILON * np.linalg.norm(gradient):
            unused = np.argmin(np.sum(weights * weights, axis=0).round(8))
            w = orthonormal(np.eye(len(b))[unused], weights[:k])
        weights[k] = w
        scores[k] = orthonormal(b @ w, scores[:k])
        # Against every score, so that the rounding of a large residual is not left in a small one.
        for _ in range(2):
            residual = residual - (scores @ residual) @ scores
    return fit.components("exact", weights.T, fitted)
