"""A check of the spectrum that needs no model, and that noisy variables cannot blind.

Q sums residuals in the data's own units, so a few noisy variables hide a fault anywhere else. The
screen divides each variable by the size of its own residual, and then takes out the principal
shapes of the training spectra.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import eigh

from krylov_pls.data.arrays import (
    Indices,
    Mask,
    Matrix,
    Rows,
    Vector,
    is_sparse,
    ratio,
    row_blocks,
    row_squares,
)

_MOST_SHAPES = 30
_MOST_ROWS = 128  # from which the shapes are learned; all others count as held out
_FOLDS = 4
_PEAK_SHARE = 0.5
_IN_CACHE = 1 << 17  # values
_LEAST_SIZE = 0.3  # of the median variable's residual
_ROUNDING = 1e-6  # of the spectra's spread; shapes from a Gram matrix are no more exact


@dataclass(frozen=True, eq=False)
class Screen:
    steps_ahead: int  # it sees the spectra this many steps before the pipeline's end
    # Variables x 3, orthonormal. Where a search added steps that remove offset, slope, bow or
    # overall size, the screen removes them too.
    trends: Matrix | None
    mean: Vector
    sizes: Vector  # of each variable's residual
    shapes: Matrix  # variables x shapes, orthonormal once the variables are divided by their sizes
    variances: Vector  # along each shape
    weights: Vector  # of the three `parts` in the distance

    def distances(self, x: Rows) -> Vector:
        if not is_sparse(x) and x.size <= _IN_CACHE:
            return self.parts(x)[0] @ self.weights
        return self.in_blocks(x)[0] @ self.weights

    def in_blocks(self, x: Rows) -> tuple[Matrix, Matrix]:
        blocks = (x[rows] for rows in row_blocks(x.shape[0], x.shape[1], _IN_CACHE))
        found = [self.parts(block.toarray() if is_sparse(block) else block) for block in blocks]
        return np.concatenate([f[0] for f in found]), np.concatenate([f[1] for f in found])

    def parts(self, x: Matrix) -> tuple[Matrix, Matrix]:
        """A row of `_parts` for each spectrum, and its scores."""
        z = (x if self.trends is None else levelled(x, self.trends)) - self.mean
        z /= self.sizes
        scores = z @ self.shapes
        z -= scores @ self._shape_rows
        return _parts(z, scores, self.variances), scores

    @cached_property
    def _shape_rows(self) -> Matrix:
        return np.ascontiguousarray(self.shapes.T)


def _parts(residuals: Matrix, scores: Matrix, variances: Vector) -> Matrix:
    """Three squared distances: the residual's, that of its highest point, and along the shapes."""
    parts = np.empty((len(scores), 3))
    squares = residuals * residuals
    parts[:, 0], parts[:, 1] = squares.sum(axis=1), squares.max(axis=1)
    parts[:, 2] = (scores * scores) @ (1 / variances)
    return parts


@dataclass(frozen=True, eq=False)
class Screening:
    """A screen, and each training spectrum's parts by shapes that were learned without it."""

    screen: Screen
    parts: Matrix
    # The same, if the variables' sizes had not seen it either. A spectrum's own peak enlarges
    # its variable's size, so limits from `parts` would be too tight for new spectra.
    unseen_parts: Matrix
    scores: Matrix  # along the screen's own shapes

    def finished(self, steps_ahead: int, has_t2: bool) -> tuple[Screen, Vector]:
        """The screen for a model, and the training spectra's distances.

        The highest point lets a spike stand out from a broad residual of the same size. The
        distance along the shapes counts only where the model has no T² to see it.
        """
        usual = np.quantile(self.unseen_parts, 0.9, axis=0)
        weights = ratio(usual[0], usual) * (1, _PEAK_SHARE, not has_t2)
        screen = replace(self.screen, steps_ahead=steps_ahead, weights=weights)
        return screen, self.unseen_parts @ weights


def screening_of(x: Matrix, folds: Indices, usable: Mask, level: bool = False) -> Screening:
    """Learn a screen from the usable rows."""
    rows = np.flatnonzero(usable)
    rows = rows[np.unique(np.linspace(0, len(rows) - 1, _MOST_ROWS).astype(np.intp))]
    own_folds = np.unique(folds[rows], return_inverse=True)[1]
    own_folds = own_folds if own_folds.any() else np.arange(len(rows))
    trends = trends_of(x.shape[1]) if level else None
    z = x[rows] if trends is None else levelled(x[rows], trends)
    mean, count = z.mean(axis=0), min(_MOST_SHAPES, len(rows) // 3, x.shape[1] // 3)
    z = z - mean
    floor = max(_ROUNDING * np.sqrt(np.mean(z * z)), 1e-14 * np.abs(mean).max()) or 1.0
    sizes = np.ones(x.shape[1])
    for _ in range(2):  # the first round's shapes still go to the noisy variables
        scaled = z / sizes
        left = _held_out(scaled, scaled @ scaled.T, own_folds % 2, count)[1]
        shares = _shares(left) * sizes**2
        sizes = _sizes(shares.sum(axis=0), floor)
    z /= sizes
    gram = z @ z.T
    combinations, variances = _principal(gram, count)
    shapes = np.ascontiguousarray(z.T @ combinations)
    if not len(variances):  # with a shape of zeros, all of a spectrum is residual
        shapes, variances = np.zeros((x.shape[1], 1)), np.ones(1)
    screen = Screen(0, trends, mean, sizes, shapes, variances, np.ones(3))
    parts, scores = screen.in_blocks(x)
    parts[rows], left = _held_out(z, gram, own_folds % _FOLDS, count)
    unseen, others = parts.copy(), np.maximum(shares.sum(axis=0) - shares, 0)
    left *= sizes / np.maximum(np.sqrt(others), max(_LEAST_SIZE * np.median(sizes), floor))
    unseen[rows, :2] = _parts(left, scores[rows], variances)[:, :2]
    return Screening(screen, bounded(parts, x.shape[1]), bounded(unseen, x.shape[1]), scores)


def bounded(parts: Matrix, n_variables: int) -> Matrix:
    """A residual below a tenth of its variable's size can only be one of rounding."""
    return np.asarray(np.clip(parts, (0.01 * n_variables, 0.01, 0), 1e150))


def trends_of(n_variables: int) -> Matrix:
    return np.asarray(np.linalg.qr(np.vander(np.linspace(-1, 1, n_variables), 3))[0])


def levelled(x: Matrix, trends: Matrix) -> Matrix:
    z = x - x @ trends @ trends.T
    return ratio(z, np.sqrt(row_squares(z))[:, None])


def _principal(gram: Matrix, count: int) -> tuple[Matrix, Vector]:
    """The combinations of the rows that are their orthonormal shapes, and the variance of each."""
    count = min(count, len(gram))
    if count == 0:
        return np.zeros((len(gram), 0)), np.zeros(0)
    values, vectors = eigh(gram, driver="evd", check_finite=False)
    real = np.flatnonzero(values > 1e-13 * abs(values[-1]))[-count:]
    return vectors[:, real] / np.sqrt(values[real]), values[real] / len(gram)


def _held_out(z: Matrix, gram: Matrix, folds: Indices, count: int) -> tuple[Matrix, Matrix]:
    """Each row's parts by the shapes of the other folds, and what those leave of it."""
    parts, left = np.empty((len(z), 3)), np.empty(z.shape)
    for fold in np.unique(folds):
        out, rest = np.flatnonzero(folds == fold), np.flatnonzero(folds != fold)
        combinations, variances = _principal(gram[rest][:, rest], count)
        scores = gram[out][:, rest] @ combinations
        left[out] = z[out] - (scores @ combinations.T) @ z[rest]
        parts[out] = _parts(left[out], scores, variances)
    return parts, left


def _shares(residuals: Matrix) -> Matrix:
    """What each spectrum adds to each variable's mean square. Wild ones are weighted down."""
    squares = row_squares(residuals)
    weights = np.minimum(1, ratio(3 * np.median(squares), squares)) / len(residuals)
    return np.asarray(weights[:, None] * residuals * residuals)


def _sizes(mean_squares: Vector, floor: float) -> Vector:
    sizes = np.sqrt(mean_squares)
    return np.asarray(np.maximum(sizes, max(_LEAST_SIZE * float(np.median(sizes)), floor)))
