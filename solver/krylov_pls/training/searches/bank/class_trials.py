"""Trials of PLS-DA with all folds at once. Their errors are those of the probabilities."""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from krylov_pls.basis.folds import fold_scores
from krylov_pls.basis.problem import scaling, standardize
from krylov_pls.data.arrays import Mask, Matrix, Rows, bounded, is_sparse, ratio, triangle_of
from krylov_pls.data.recipe import Recipe
from krylov_pls.methods.contract import Block
from krylov_pls.methods.kernels import square_root, squared_distances
from krylov_pls.methods.pls_da import log_priors_of, within_classes
from krylov_pls.methods.radial import usual_square
from krylov_pls.training.searches.bank.trial import Ground, Trial, errors_of
from krylov_pls.training.searches.contract import highest_order
from krylov_pls.trust.probabilities import sharpnesses_of
from krylov_pls.validation.cross_validation import training_masks


def class_trial(recipe: Recipe, ground: Ground, reach: float | None) -> Trial:
    """`reach` asks for a Gaussian kernel, of that width over the usual squared distance."""
    block, y, scale = ground.block, ground.y, recipe.scale
    x = block.x
    if reach is not None:
        z = x * scaling(x, True, scale, None, block.weights).factor
        width = reach * usual_square(z)
        recipe = replace(recipe, options={**recipe.options, "kernel": "gaussian", "width": width})
        x, scale = square_root(np.exp(squared_distances(z, z) / -width))[0], False
    order, train = max(highest_order(recipe, len(y)), 1), training_masks(ground.folds)
    scores = _scores(x, block, train, order, recipe.center, scale)
    discriminants = np.empty((len(y), order, y.shape[1]))
    for own, rows in zip(scores, train, strict=True):
        discriminants[~rows] = _discriminants(own.T, block, rows)
    discriminants = bounded(discriminants)
    priors = log_priors_of(block.roots**2 @ y, recipe.options)
    sharpnesses = sharpnesses_of(discriminants, priors, y)
    probabilities = softmax(discriminants * sharpnesses[:, None] + priors, axis=2)
    reached = int(scores.any(axis=(0, 2)).sum())
    return Trial(recipe, errors_of(probabilities, y), reached, sharpnesses=sharpnesses.tolist())


def _scores(x: Rows, block: Block, train: Mask, order: int, center: bool, scale: bool) -> Matrix:
    operator, factors = standardize(x, block.y, center).x, None
    noise = operator.noise
    if scale:
        each = [scaling(x, center, True, np.flatnonzero(rows), block.weights) for rows in train]
        factors = np.array([own.factor for own in each])
        noise = standardize(x, block.y, center, True).x.noise
    elif x.shape[1] > 2 * x.shape[0] and not is_sparse(x):  # turned to n x n, it keeps its scores
        operator = standardize(triangle_of(operator.dense().T).T, block.y, False).x
    noise *= float(np.sqrt(np.mean(block.roots**2)))
    return fold_scores(operator, block.y, train, order, center, factors, noise, block.roots)


def _discriminants(scores: Matrix, block: Block, train: Mask) -> Matrix:
    """Held-out samples x orders x classes. Once whitened, each score adds a term of its own."""
    roots = block.roots[:, None]
    means, covariance = within_classes(scores[train], (block.y * roots)[train])
    whitening = np.linalg.inv(np.linalg.cholesky(covariance))
    centres, places = whitening @ means, ratio(scores, roots)[~train] @ whitening.T
    return np.asarray(np.cumsum((places[:, :, None] - centres / 2) * centres, axis=1))
