"""The training data as its factors' stand-ins, in the form that every fit takes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from krylov_pls.data.arrays import Matrix
from krylov_pls.data.grid import Grid
from krylov_pls.data.progress import Progress
from krylov_pls.data.recipe import Recipe
from krylov_pls.large.factors import Factor, stand_ins
from krylov_pls.methods.contract import Block
from krylov_pls.preprocessing.pipeline import Pipeline
from krylov_pls.validation.cross_validation import CrossValidator
from krylov_pls.validation.data import Data


class Reduced(Data):
    """`y` has the real samples' values, and the rows that are fitted are the stand-ins."""

    def __init__(self, factors: Sequence[Factor], pipeline: Pipeline, y: Matrix) -> None:
        rows, weights = zip(*map(stand_ins, factors), strict=True)
        x, targets = (np.ascontiguousarray(m) for m in np.hsplit(np.vstack(rows), [-y.shape[1]]))
        self._folds = np.repeat(np.arange(len(rows)), list(map(len, rows)))
        # The stand-ins are preprocessed and transformed already.
        self._rows = Data(x, targets, pipeline.grid, (), (), np.concatenate(weights))
        self.y, self.pipeline = y, pipeline

    def grid(self) -> Grid:
        return self.pipeline.grid

    def whole(self) -> Block:
        return self._rows.whole()

    def without(self, fold: int) -> Block:
        return self.whole().take(np.flatnonzero(self._folds != fold))

    def error(self, recipe: Recipe, order: int) -> float:
        """The cross-validated error, for a target that was not transformed.

        A fold's stand-ins have the sum of squared errors that its samples have.
        """
        validator = CrossValidator(self._rows, self._folds, None)
        plain = replace(recipe, preprocessing=())
        (tally,) = validator.errors([plain], [order], self._rows.weights, Progress(None))
        spreads = self.y.std(axis=0, ddof=1) if self.y.shape[1] > 1 else 1.0
        return float(np.mean(tally.rmsecv[0] / spreads))
