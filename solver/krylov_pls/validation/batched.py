"""Cross-validation of plain PLS1 with all folds at once, and without a copy of X for any."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from typing import TypeVar

import numpy as np

from krylov_pls.basis import threads
from krylov_pls.basis.folds import FoldBases, fold_bases
from krylov_pls.basis.operator import Standardized
from krylov_pls.basis.passes import LARGE
from krylov_pls.basis.problem import Problem, Scaling, rounding, scaling, standardize
from krylov_pls.data.arrays import Mask, Matrix, Rows, Vector, is_sparse, triangle_of
from krylov_pls.data.recipe import Recipe

T = TypeVar("T")

_FEW_FOLDS = 10
_BATCH_VALUES = 1 << 20  # of the bases held at once, unless a sixth of X is more


def suits(recipe: Recipe, n_targets: int) -> bool:
    plain = recipe.method == "pls" and not recipe.penalties
    return plain and n_targets == 1 and recipe.algorithm in (None, "bidiag2")


class Batches:
    """The folds of one data set. `train` has a row for each fold."""

    def __init__(
        self,
        x: Rows,
        y: Matrix,
        train: Mask,
        center: bool,
        scale: bool,
        unscaled: Problem | None = None,
        sample_weights: Vector | None = None,
    ) -> None:
        self._sample_weights = sample_weights
        self.x, self._y, self._train, self._center, self._scale = x, y, train, center, scale
        self._problem = unscaled or standardize(x, y, center)
        self._only: FoldBases | None = None  # the latest plain bases, if they were one batch

    def scalings(self, train: Mask) -> list[Scaling]:
        """Of these folds. Unscaled, only the means differ in what a fold's model answers."""
        weights, whole = self._sample_weights, self._problem.x_scaling
        if self._scale:
            return [scaling(self.x, self._center, True, np.flatnonzero(r), weights) for r in train]
        shares = train * (1.0 if weights is None else weights)
        counts = shares.sum(axis=1)
        means = whole.mean + self._problem.x.adjoint(shares / counts[:, None]) * self._center
        return [replace(whole, mean=m, count=n) for m, n in zip(means, counts, strict=True)]

    def bases(
        self, order: int, weights: Matrix | None = None, rotate: bool = False
    ) -> Iterator[FoldBases]:
        """The folds in turn, many at a time. `weights` multiplies each fold's columns.

        With `rotate`, X may be turned to n x n first. That keeps the scores and predictions,
        though not the weights, and is only valid while the columns are not rescaled.
        """
        if weights is None and self._only is not None and self._only.weights.shape[1] >= order:
            yield self._only.leading(order)
            return
        x, of_x = self._problem.x, self._problem.x_scaling
        (n, p), count = x.shape, len(self._train)
        plain = weights is None and not self._scale and not is_sparse(x.x)
        rotate = rotate and plain and p > n and count > _FEW_FOLDS and count * order > 2 * n
        if rotate:
            # A small QR is several times slower on many threads than on one.
            with threads.borrowing() if n * p < LARGE else nullcontext():
                x = Standardized(triangle_of(x.dense().T).T, x.noise)
        held = max(_BATCH_VALUES, x.x.size // 6)
        size = max(1, held // (max(order, 1) * (n + 2 * x.shape[1])))
        for folds in np.array_split(np.arange(count), -(-count // size)):
            train, factors, noise = self._train[folds], None, np.asarray(x.noise)
            if self._scale:
                factors = np.array([each.factor for each in self.scalings(train)])
                noise = rounding(factors**2 @ of_x.squares, n * factors**2 @ of_x.mean**2)
            if weights is not None:
                factors = weights[folds] if factors is None else factors * weights[folds]
            if self._sample_weights is not None:
                noise = noise * np.sqrt(self._sample_weights.mean())
            arguments = self._y[:, 0], train, order, self._center, factors, noise
            if size < count or rotate or weights is not None:
                yield fold_bases(x, *arguments, self._sample_weights)
            else:
                self._only = fold_bases(x, *arguments, self._sample_weights)
                yield self._only

    def each(self, work: Callable[[FoldBases], T], order: int, rotate: bool = False) -> list[T]:
        """`work` on each batch. A loop over `bases` would hold one while the next is made."""
        return list(map(work, self.bases(order, rotate=rotate)))

    def predictions(self, order: int) -> tuple[Matrix, int]:
        """Each sample's held-out prediction at every order from 0, and the highest one reached."""
        predicted = np.empty((len(self._y), order + 1))

        def fill(bases: FoldBases) -> int:
            rows, values = bases.held_out()
            predicted[rows] = values
            return int(bases.orders.max())

        return predicted, max(self.each(fill, order, rotate=True))
