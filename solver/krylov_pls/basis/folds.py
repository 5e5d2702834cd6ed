"""PLS for many folds at once: with held-out rows masked, products are matrix products."""

from dataclasses import dataclass, replace

import numpy as np

from krylov_pls.basis.factors import KrylovBasis
from krylov_pls.basis.growth import FITTED
from krylov_pls.basis.operator import Operator
from krylov_pls.data.arrays import Indices, Mask, Matrix, Vector, ratio, row_squares


@dataclass(frozen=True, eq=False)
class FoldBases:
    """Arrays are [fold][order][…], and zero past the order that a fold supports."""

    train: Mask  # fold x sample
    weights: Matrix
    scores: Matrix  # of held-out samples too
    loadings: Matrix
    triangles: Matrix
    projections: Matrix
    y_means: Vector
    orders: Indices
    roots: Vector  # of the samples' weights, by which the scores are multiplied

    def leading(self, order: int) -> "FoldBases":
        return replace(
            self,
            weights=self.weights[:, :order],
            scores=self.scores[:, :order],
            loadings=self.loadings[:, :order],
            triangles=self.triangles[:, :order, :order],
            projections=self.projections[:, :order],
            orders=np.minimum(self.orders, order),
        )

    def held_out(self) -> tuple[Indices, Matrix]:
        """The held-out rows, and their predictions at each order from 0."""
        folds, rows = np.nonzero(~self.train)
        terms = self.scores[folds, :, rows] * self.projections[folds] / self.roots[rows, None]
        return rows, np.column_stack([self.y_means[folds], terms]).cumsum(axis=1)

    def coefficients(self, order: int) -> Matrix:
        """Each fold's coefficients, as a row."""
        unreached = np.arange(order) >= self.orders[:, None]
        triangles = self.triangles[:, :order, :order] + unreached[:, None] * np.eye(order)
        coordinates = np.linalg.solve(triangles, self.projections[:, :order, None])
        rows: Matrix = np.vecmat(coordinates[..., 0], self.weights[:, :order])
        return rows

    def basis(self, fold: int) -> KrylovBasis:
        order = self.orders[fold]
        return KrylovBasis(
            self.weights[fold].T,
            self.scores[fold][:, self.train[fold]].T,
            self.triangles[fold],
            self.loadings[fold].T,
            self.projections[fold, :, None],
            "order_reached" if order == self.weights.shape[1] else "x_exhausted",
        ).leading(order)


def fold_bases(
    x: Operator,
    y: Vector,
    train: Mask,
    order: int,
    center: bool,
    factors: Matrix | None,
    noise: Vector | float,
    sample_weights: Vector | None = None,
) -> FoldBases:
    """Each fold centres on its own rows, and multiplies the columns by its row of `factors`.

    Centring X is the same as centring each X w. After that the scores sum to zero over the
    training rows, so X't needs no mean.
    """
    count, (n, p) = len(train), x.shape
    mask = train.astype(np.float64)
    roots = np.ones(n) if sample_weights is None else np.sqrt(sample_weights)
    averaging = mask * roots**2 / (mask @ roots**2)[:, None] * center
    y_means = averaging @ y
    residual = (y - y_means[:, None]) * mask * roots
    size = np.sqrt(row_squares(residual))
    weights, loadings = np.zeros((2, count, order, p))
    scores, triangles = np.zeros((count, order, n)), np.zeros((count, order, order))
    projections, orders = np.zeros((count, order)), np.zeros(count, dtype=np.intp)
    alive = size > FITTED * np.abs(y_means)

    def scaled(rows: Matrix) -> Matrix:
        return rows if factors is None else rows * factors

    def weighted(rows: Matrix) -> Matrix:
        return rows if sample_weights is None else rows * roots

    w = scaled(x.adjoint(weighted(residual)))
    for k in range(order):
        w *= ratio(1, _remove(w, weights[:, :k], None)[1])[:, None]
        t = x.times(scaled(w))
        t -= np.vecdot(t, averaging)[:, None]
        t = weighted(t)
        if k:
            triangles[:, k - 1, k] = np.vecdot(loadings[:, k - 1], w)
            t -= triangles[:, k - 1, k, None] * scores[:, k - 1]
        old, length = _remove(t, scores[:, :k], mask)
        gradient, left = np.vecdot(t, residual), np.sqrt(row_squares(residual))
        alive &= (np.abs(gradient) > noise * left) & (left > FITTED * size)
        if not alive.any():
            break
        signs = np.sign(gradient) * alive
        inverse = ratio(signs, length)
        np.multiply(w, signs[:, None], out=weights[:, k])
        t = np.multiply(t, inverse[:, None], out=scores[:, k]) * mask
        triangles[:, :k, k] = (triangles[:, :k, k] + old) * signs[:, None]
        triangles[:, k, k] = length * alive
        projections[:, k] = gradient * inverse
        orders += alive
        residual -= projections[:, k, None] * t
        loadings[:, k] = scaled(x.adjoint(weighted(t)))
        w = loadings[:, k] - length[:, None] * weights[:, k]
    return FoldBases(
        train, weights, scores, loadings, triangles, projections, y_means, orders, roots
    )


def fold_scores(
    x: Operator,
    y: Matrix,
    train: Mask,
    order: int,
    center: bool,
    factors: Matrix | None,
    noise: float,
    roots: Vector,
) -> Matrix:
    """Only the scores of `fold_bases`, but for several targets."""
    count, (n, p) = len(train), x.shape
    mask = train.astype(np.float64)
    averaging = mask * roots**2 / (mask @ roots**2)[:, None] * center
    residuals = (y.T - (averaging @ y)[..., None]) * (mask * roots)[:, None]  # fold x target x row
    size = np.sqrt(row_squares(residuals).sum(axis=1))
    factors = np.ones((count, 1)) if factors is None else factors
    scores, alive = np.zeros((count, order, n)), size > 0
    for k in range(order):
        gradients = x.adjoint((residuals * roots).reshape(-1, n)).reshape(count, -1, p)
        gradients *= factors[:, None]
        w = np.vecmat(np.linalg.eigh(gradients @ gradients.mT)[1][..., -1], gradients)
        t = x.times(w * factors * ratio(1, np.sqrt(row_squares(w)))[:, None])
        t = (t - np.vecdot(t, averaging)[:, None]) * roots
        length = _remove(t, scores[:, :k], mask)[1]
        gains, left = np.matvec(residuals, t), np.sqrt(row_squares(residuals).sum(axis=1))
        alive &= (np.sqrt(row_squares(gains)) > noise * left) & (left > FITTED * size)
        if not alive.any():
            break
        inverse = ratio(alive, length)[:, None]
        scores[:, k] = t * inverse
        residuals -= (gains * inverse)[..., None] * (scores[:, k] * mask)[:, None]
    return scores


def _remove(v: Matrix, bases: Matrix, mask: Matrix | None) -> tuple[Matrix, Vector]:
    """Take from each row of v its part in its fold's basis: the coordinates, and what is left."""
    removed = np.zeros(bases.shape[:2])
    seen = v if mask is None else v * mask
    squares = row_squares(seen)
    for _ in range(2 if bases.shape[1] else 0):
        part = np.matvec(bases, seen)
        v -= np.vecmat(part, bases)
        removed += part
        seen = v if mask is None else v * mask
        before, squares = squares, row_squares(seen)
        if (squares >= before / 4).all():
            break
    return removed, np.sqrt(squares)
