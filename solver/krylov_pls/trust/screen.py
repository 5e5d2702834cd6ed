"""A check for gross faults in a spectrum, before preprocessing has a chance to hide them.

Smoothing removes a spike and a second derivative removes a broad band, so Q sees neither.
"""

from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Indices, Mask, Matrix, Vector, ratio, row_blocks, row_squares

_MOST_SHAPES, _MOST_ROWS, _MOST_FOLDS = 20, 400, 5


@dataclass(frozen=True, eq=False)
class Screen:
    """Offset, slope, bow and overall size never count: preprocessing is there to remove them."""

    steps_ahead: int  # it sees the spectra this many steps before the pipeline's end
    trends: Matrix  # variables x 3, orthonormal
    shapes: Matrix  # variables x shapes, orthonormal: the training spectra's main ones
    limits: Vector  # of each variable's residual

    def fails(self, x: Matrix) -> Mask:
        failed = np.empty(len(x), dtype=bool)
        for rows in row_blocks(*x.shape):
            with np.errstate(all="ignore"):
                residuals = _residuals(_levelled(x[rows], self.trends), self.shapes)
            failed[rows] = (np.abs(residuals) > self.limits).any(axis=1)
        return failed


def screen_of(x: Matrix, folds: Indices, steps_ahead: int) -> Screen | None:
    """Limits come from out-of-fold residuals. None if the data is too small to have any."""
    rows = np.unique(np.linspace(0, len(x) - 1, _MOST_ROWS).astype(np.intp))
    parts = np.unique(folds[rows], return_inverse=True)[1] % _MOST_FOLDS
    count = min(_MOST_SHAPES, len(rows) // 3, x.shape[1] // 3)
    if count < 5 or parts.max() == 0:
        return None
    trends = np.linalg.qr(np.vander(np.linspace(-1, 1, x.shape[1]), 3))[0]
    z = _levelled(x[rows], trends)
    residuals = np.empty(z.shape)
    for part in range(parts.max() + 1):
        residuals[parts == part] = _residuals(z[parts == part], _shapes(z[parts != part], count))
    sizes = np.sqrt(np.mean(residuals**2, axis=0))
    sizes = np.maximum(sizes, max(float(np.median(sizes)), 1e-10))
    worst = float(np.quantile(np.abs(residuals / sizes).max(axis=1), 0.99))
    margin = 2 + 30 / len(z)  # wide, so as to add few false alarms; wider when it is less sure
    return Screen(steps_ahead, trends, _shapes(z, count), margin * max(worst, 4.0) * sizes)


def _levelled(x: Matrix, trends: Matrix) -> Matrix:
    z = _residuals(x, trends)
    return ratio(z, np.sqrt(row_squares(z))[:, None])


def _shapes(z: Matrix, count: int) -> Matrix:
    return np.ascontiguousarray(np.linalg.svd(z, full_matrices=False)[2][:count].T)


def _residuals(z: Matrix, basis: Matrix) -> Matrix:
    return z - z @ basis @ basis.T
