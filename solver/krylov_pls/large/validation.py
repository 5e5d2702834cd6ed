"""Cross-validation without the spectra, from each one's scores in the fold that held it out.

Every candidate of a fold, at every order, is linear in those scores. So what it predicts for a few
probes, the mean spectrum and one step along each score, says what it predicts for any sample.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from krylov_pls.data.arrays import Indices, Matrix, Vector, bounded, row_blocks
from krylov_pls.data.progress import Progress
from krylov_pls.data.recipe import Recipe
from krylov_pls.data.target_transforms import restored
from krylov_pls.large.reduced import Reduced
from krylov_pls.methods.contract import Block, Path
from krylov_pls.methods.linear import ScorePath
from krylov_pls.methods.model import Model
from krylov_pls.methods.pls import PLS
from krylov_pls.training.searches.contract import highest_order
from krylov_pls.validation.cross_validation import CrossValidator, OutOfFold
from krylov_pls.validation.errors import Tally


class Fold:
    """The fits that leave out one fold."""

    def __init__(self, recipe: Recipe, train: Block, rows: Indices, n_samples: int) -> None:
        self.rows = rows  # that it holds out
        self._method = PLS(recipe, train, highest_order(recipe, n_samples - len(rows)))
        of_x = self._method.problem.x_scaling
        self._step = 1 / np.sqrt(of_x.count)  # about one standard deviation of a score
        steps = self._method.basis.loadings.T * of_x.scale * self._step
        self.probes = of_x.mean + np.vstack([np.zeros(len(of_x.mean)), steps])

    @property
    def scorer(self) -> ScorePath:
        """Light enough to be sent to the workers."""
        return replace(self._method.path, training_scores=np.empty((0, 0)), latent=None)

    def path(self, candidate: Recipe) -> Path:
        # Every solver finds the same optimum, so the folds use the fastest.
        return self._method.fit(replace(candidate, solver=None))

    def model(self, candidate: Recipe, order: int) -> Model:
        path = self.path(candidate)
        return path.model(min(order, path.order))

    def values(self, of_probes: Matrix, scores: Matrix) -> Matrix:
        slopes = (of_probes[1:] - of_probes[0]) / self._step
        return np.asarray(of_probes[0] + np.tensordot(scores[:, : len(slopes)], slopes, 1))


def folds_of(recipe: Recipe, data: Reduced, folds: Indices | None) -> list[Fold]:
    if folds is None:
        return []
    return [
        Fold(recipe, data.without(fold), np.flatnonzero(folds == fold), len(folds))
        for fold in range(int(folds.max()) + 1)
    ]


class ScoreValidator(CrossValidator):
    def __init__(
        self, folds: Sequence[Fold], scores: Matrix, y: Matrix, weights: Vector | None
    ) -> None:
        self._fits, self._scores, self._y, self._weights = folds, scores, y, weights

    def errors(
        self,
        candidates: Sequence[Recipe],
        orders: Sequence[int],
        votes: Vector | None,
        progress: Progress,
    ) -> list[Tally]:
        tallies = []
        for candidate in candidates:
            tallies.append(self._tally(candidate, orders, votes))
            progress(len(tallies) / len(candidates))
        return tallies

    def out_of_fold(
        self, recipe: Recipe, order: int, highest: int, progress: Progress
    ) -> OutOfFold:
        """T² and Q are left out, since Q needs the spectra."""
        predicted, models = np.empty(self._y.shape), [f.model(recipe, order) for f in self._fits]
        for fold, model in zip(self._fits, models, strict=True):
            predicted[fold.rows] = fold.values(model.predict(fold.probes), self._scores[fold.rows])
        predicted = bounded(restored(predicted, recipe.target_transform))
        variances = np.var([model.coefficients for model in models], axis=0) * (len(models) - 1)
        lowest = min(order, *(fold.scorer.order for fold in self._fits))
        tally = self._tally(recipe, range(highest + 1), self._weights)
        return OutOfFold(tally, predicted, None, None, variances, lowest)

    def _tally(self, candidate: Recipe, orders: Sequence[int], votes: Vector | None) -> Tally:
        tally = Tally(orders, self._y, None, votes)
        for fold in self._fits:
            path = fold.path(candidate)
            # A fold that ran out of rank answers for the higher orders with its last one.
            of_probes = path.predict(fold.probes, [min(order, path.order) for order in orders])
            for part in row_blocks(len(fold.rows), of_probes[0].size, 1 << 16):
                rows = fold.rows[part]
                values = fold.values(of_probes, self._scores[rows])
                tally.add(rows, restored(values, candidate.target_transform), None, path.order)
        return tally
