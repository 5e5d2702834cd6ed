"""Trials of PLS and of its rounds of reweighting, with all folds at once."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from krylov_pls.basis.folds import FoldBases
from krylov_pls.data.arrays import Indices, Matrix, Rows, Vector
from krylov_pls.data.recipe import Recipe
from krylov_pls.data.target_transforms import restored
from krylov_pls.methods.reweighted import column_weights
from krylov_pls.training.searches.bank.trial import Ground, Trial, errors_of
from krylov_pls.training.searches.contract import highest_order
from krylov_pls.validation.batched import Batches
from krylov_pls.validation.cross_validation import training_masks

# Where a step learns: every spectrum, through steps that were fitted on the rows that it is given.
Relearn = Callable[[Indices], Rows]


def pls_trials(
    recipe: Recipe, ground: Ground, rounds: int, votes: Vector, relearn: Relearn | None = None
) -> list[Trial]:
    """The recipe, then each round of reweighting from a pilot fit at the recipe's best order."""
    folds, order = FoldFits(recipe, ground, relearn), max(highest_order(recipe, len(ground.y)), 1)
    first, coefficients = _trial(recipe, ground, folds.bases(order, None), 0)
    weights = None
    trials = [first]
    if rounds:
        pilot = int((votes @ first.losses).argmin()) + 1
        coefficients = np.vstack([each.coefficients(pilot) for each in folds.bases(pilot, None)])
    for done in range(1, rounds + 1):
        weights = column_weights(coefficients * (1 if weights is None else weights))
        options = {"rounds": done, "pilot_components": pilot}
        candidate = replace(recipe, method="reweighted_pls", options=options)
        trial, coefficients = _trial(candidate, ground, folds.bases(order, weights), pilot)
        trials.append(trial)
    return trials


class FoldFits:
    """The folds' Krylov bases."""

    def __init__(self, recipe: Recipe, ground: Ground, relearn: Relearn | None = None) -> None:
        self._recipe, self._block, self._relearn = recipe, ground.block, relearn
        self._train = training_masks(ground.folds)
        self._all = None if relearn else self._batches(ground.block.x, slice(None))

    def bases(self, order: int, weights: Matrix | None) -> Iterator[FoldBases]:
        """`weights` multiplies each fold's columns."""
        if self._all is not None:
            yield from self._all.bases(order, weights)
            return
        assert self._relearn is not None
        for fold, train in enumerate(self._train):
            only = slice(fold, fold + 1)
            one = self._batches(self._relearn(np.flatnonzero(train)), only)
            yield from one.bases(order, None if weights is None else weights[only])

    def _batches(self, x: Rows, folds: slice) -> Batches:
        recipe, block = self._recipe, self._block
        train = self._train[folds]
        return Batches(x, block.y, train, recipe.center, recipe.scale, None, block.weights)


def _trial(
    recipe: Recipe, ground: Ground, bases: Iterator[FoldBases], pilot: int
) -> tuple[Trial, Matrix]:
    """The trial, and each fold's coefficients at the order `pilot`."""
    rows, values, coefficients, reached = [], [], [], 0
    for batch in bases:
        held_out, predicted = batch.held_out()
        rows.append(held_out)
        values.append(predicted[:, 1:, None])
        coefficients.append(batch.coefficients(pilot))
        reached = max(reached, int(batch.orders.max()))
    predicted = np.concatenate(values)[np.argsort(np.concatenate(rows))]
    errors = errors_of(restored(predicted, recipe.target_transform), ground.y)
    return Trial(recipe, errors, reached), np.vstack(coefficients)
