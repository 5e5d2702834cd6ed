"""Whether other folds would tell another story: with rescans together, or in the order given."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from krylov_pls.data.arrays import Indices, Matrix, ratio, row_squares
from krylov_pls.data.errors import InputError, Notice
from krylov_pls.data.progress import Progress
from krylov_pls.data.recipe import Recipe, Validation
from krylov_pls.training.checks.replicates import check_replicates
from krylov_pls.training.fitting import Fit
from krylov_pls.training.task import Task
from krylov_pls.validation.cross_validation import CrossValidator
from krylov_pls.validation.folds import assign_folds

_FEWEST_GROUPS = 20
_CONSECUTIVE = Validation("consecutive", folds=5)
_FAR_WORSE = 1.5
_MORE_MISTAKES = 0.05  # of the samples, besides, since a few mistakes may double by chance
_BY_CHANCE = 3.0  # standard deviations of a correlation between neighbours
_SORTED = 0.9

# Given each sample's fold, the chosen model's error at its own order, or None if it has none.
ErrorWith: TypeAlias = Callable[[Indices], float | None]


def validated_again(task: Task, fit: Fit, folds: Indices) -> float | None:
    chosen = fit.selection.recipe
    validator = CrossValidator(task.data(chosen), folds, task.classes)
    try:
        (tally,) = validator.errors([chosen], [fit.order], task.samples.weights, Progress(None))
    except InputError:
        return None
    return float(tally.criterion[0])


def check_folds(
    recipe: Recipe, task: Task, fit: Fit, scores: Matrix, error_with: ErrorWith
) -> list[Notice]:
    """`scores` place the spectra. Both checks validate the chosen model again at its own order."""
    if fit.held_out is None:
        return []
    own = float(fit.held_out.tally.criterion[fit.order])

    def error(validation: Validation, groups: Indices) -> float | None:
        return error_with(assign_folds(validation, groups, task.classes))

    if task.doubted.any():  # their errors would swamp any comparison
        return []
    found = check_replicates(task, scores, own, lambda groups: error(recipe.validation, groups))
    if found or recipe.validation.scheme == "consecutive" or not _may_drift(task, fit, scores):
        return found
    in_order = error(_CONSECUTIVE, task.groups)
    allowed = _FAR_WORSE * own + (0 if task.classes is None else _MORE_MISTAKES)
    if in_order is None or in_order <= allowed:
        return []
    message = (
        f"With each fifth of the samples held out in the order given, the error is {in_order:.3g} "
        f"and not {own:.3g}. If that order is time or batch, expect the larger error on new ones. "
        "Group the samples by day or batch, or set validation.scheme to consecutive."
    )
    return [Notice("order_matters", message)]


def _may_drift(task: Task, fit: Fit, scores: Matrix) -> bool:
    """Whether neighbours are alike. Rows that were sorted by their value have no order in time."""
    assert fit.held_out is not None
    rows = np.unique(task.groups, return_index=True)[1]
    if len(rows) < _FEWEST_GROUPS:
        return False
    y = task.y[rows]
    if task.classes is not None:
        is_sorted = np.count_nonzero(np.diff(task.classes[rows])) < 2 * y.shape[1]
    else:
        rises, falls = (np.mean(sign * np.diff(y, axis=0) >= 0, axis=0) for sign in (1, -1))
        is_sorted = np.maximum(rises, falls).max() > _SORTED
    series = np.column_stack([scores[rows], fit.held_out.predicted[rows] - y]).T
    series = series - series.mean(axis=1, keepdims=True)
    correlations = ratio(np.vecdot(series[:, 1:], series[:, :-1]), row_squares(series))
    return not is_sorted and bool(correlations.max() > _BY_CHANCE / np.sqrt(len(rows)))
