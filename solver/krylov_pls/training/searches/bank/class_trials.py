"""Trials of classifiers, whose errors are those of their probabilities."""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from krylov_pls.basis.problem import scaling
from krylov_pls.data.recipe import Recipe
from krylov_pls.methods.pls_da import PLSDA, log_priors_of
from krylov_pls.methods.radial import usual_square
from krylov_pls.training.searches.bank.trial import Ground, Trial, errors_of
from krylov_pls.training.searches.contract import highest_order
from krylov_pls.trust.probabilities import sharpness_of


def class_trial(recipe: Recipe, ground: Ground, reach: float | None) -> Trial:
    """`reach` asks for a Gaussian kernel, of that width over the usual squared distance."""
    block, y = ground.block, ground.y
    if reach is not None:
        factor = scaling(block.x, True, recipe.scale, None, block.weights).factor
        width = reach * usual_square(block.x * factor)
        recipe = replace(recipe, options={**recipe.options, "kernel": "gaussian", "width": width})
    order, reached = max(highest_order(recipe, len(y)), 1), 0
    discriminants = np.empty((len(y), order, y.shape[1]))
    for train, rows in ground.splits():
        path = PLSDA(recipe, block.take(train), order).fit(recipe)
        orders = [min(each, path.order) for each in range(1, order + 1)]
        discriminants[rows] = path.discriminants(block.x[rows], orders)
        reached = max(reached, path.order)
    discriminants = np.clip(np.nan_to_num(discriminants), -1e100, 1e100)
    priors = log_priors_of(block.roots**2 @ y, recipe.options)
    sharpnesses = [sharpness_of(discriminants[:, place], priors, y) for place in range(order)]
    probabilities = softmax(discriminants * np.array(sharpnesses)[:, None] + priors, axis=2)
    return Trial(recipe, errors_of(probabilities, y), reached, sharpnesses=sharpnesses)
