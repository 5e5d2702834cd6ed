"""Trials of kernel ridge regression, at every ridge and for every fold from little work."""

from dataclasses import replace

import numpy as np
from scipy.linalg import eigh

from krylov_pls.basis.problem import scaling
from krylov_pls.data.arrays import Matrix
from krylov_pls.data.recipe import Recipe
from krylov_pls.data.target_transforms import restored
from krylov_pls.methods.kernel_ridge import MOST_ANCHORS, MOST_ANCHORS_AMONG_SCORES, score_sizes
from krylov_pls.methods.radial import (
    Coordinates,
    Radial,
    moments_of,
    ridge_fits,
    spaced,
    usual_square,
)
from krylov_pls.training.searches.bank.pls_trials import FoldFits
from krylov_pls.training.searches.bank.trial import Ground, Trial, errors_of

_RIDGES = np.logspace(-0.5, -9.5, 19)  # of the kernel's whole variance, strongest first


def kernel_trial(recipe: Recipe, ground: Ground, reach: float) -> Trial:
    """`reach` is the kernel's width over the usual squared distance between spectra."""
    if "pilot_components" in recipe.options:
        return _among_scores(recipe, ground, reach)
    block = ground.block
    of_x = scaling(block.x, recipe.center, recipe.scale, None, block.weights)
    places = (block.x - of_x.mean) * of_x.factor
    places -= places.mean(axis=0)
    kernel = _kernel(recipe, spaced(places, MOST_ANCHORS), reach * usual_square(places))
    ridges = _ridges(kernel, ground)
    if len(places) <= MOST_ANCHORS:
        predicted = _from_one_decomposition(kernel.between(places), ground, ridges)
    else:
        predicted = _from_moments(Coordinates(kernel).of(places), ground, ridges)
    return _trial(recipe, ground, kernel.width, ridges, predicted)


def _from_one_decomposition(gram: Matrix, ground: Ground, ridges: list[float]) -> Matrix:
    """With G = (K + λI)⁻¹ on all but the constant, a fold's residuals are (G_ff)⁻¹ (G y)_f."""
    roots, y = ground.block.roots, ground.block.y[:, 0]
    unit = roots / np.linalg.norm(roots)
    gram = gram * np.outer(roots, roots)
    gram -= np.outer(unit, unit @ gram)
    gram -= np.outer(gram @ unit, unit)
    # The constant gets the largest eigenvalue, so that it comes last and can be dropped.
    gram += (2 * np.trace(gram) or 1.0) * np.outer(unit, unit)
    values, vectors = eigh(gram, driver="evd", overwrite_a=True, check_finite=False)
    vectors = vectors[:, :-1]
    gains = 1 / (np.maximum(values[:-1], 0) + np.array(ridges)[:, None])
    duals = (gains * ((y - y.mean()) * roots @ vectors)) @ vectors.T
    predicted = np.empty((len(y), len(ridges), 1))
    for _, rows in ground.splits():
        blocks = (vectors[rows] * gains[:, None]) @ vectors[rows].T
        residuals = np.linalg.solve(blocks, duals[:, rows, None])[..., 0] / roots[rows]
        predicted[rows, :, 0] = (y[rows] - residuals).T
    return predicted


def _from_moments(x: Matrix, ground: Ground, ridges: list[float]) -> Matrix:
    """A fold's sums of products are those of all rows less those of the held-out ones."""
    y, weights = ground.block.y, ground.block.roots**2
    held_out = [rows for _, rows in ground.splits()]
    moments = [moments_of(x[rows], y[rows], weights[rows]) for rows in held_out]
    total, predicted = np.sum(moments, axis=0), np.empty((len(y), len(ridges), 1))
    for rows, own in zip(held_out, moments, strict=True):
        predicted[rows] = _predictions(total - own, x[rows], ridges)
    return predicted


def _among_scores(recipe: Recipe, ground: Ground, reach: float) -> Trial:
    """Scores depend on y, so each fold has its own. The first fold's set the width for all."""
    y, weights = ground.block.y, ground.block.roots**2
    predicted, width, ridges = np.empty((len(y), len(_RIDGES), 1)), 0.0, list[float]()
    order = int(recipe.options["pilot_components"])
    for bases in FoldFits(recipe, ground).bases(order, None):
        for train, scores, projections in zip(
            bases.train, bases.scores, bases.projections, strict=True
        ):
            sizes = score_sizes(projections[:, None]) * np.sqrt(weights[train].sum())
            places = (scores / bases.roots).T * sizes
            width = width or reach * usual_square(places)
            kernel = _kernel(recipe, spaced(places[train], MOST_ANCHORS_AMONG_SCORES), width)
            ridges = ridges or _ridges(kernel, ground)
            x = Coordinates(kernel).of(places)
            moments = moments_of(x[train], y[train], weights[train])
            predicted[~train] = _predictions(moments, x[~train], ridges)
    return _trial(recipe, ground, width, ridges, predicted)


def _kernel(recipe: Recipe, anchors: Matrix, width: float) -> Radial:
    count, shape = anchors.shape[1], str(recipe.options["shape"])
    return Radial(np.zeros(count), np.ones(count), None, anchors, width, shape)


def _ridges(kernel: Radial, ground: Ground) -> list[float]:
    variance = -kernel.between(spaced(kernel.anchors, 50)).mean() or 1.0
    return list((variance * np.sum(ground.block.roots**2) * _RIDGES).tolist())


def _predictions(moments: Matrix, x: Matrix, ridges: list[float]) -> Matrix:
    slopes, intercepts = ridge_fits(moments, 1, ridges)
    return np.asarray((x @ slopes[..., 0].T)[..., None] + intercepts)


def _trial(
    recipe: Recipe, ground: Ground, width: float, ridges: list[float], predicted: Matrix
) -> Trial:
    recipe = replace(recipe, options={**recipe.options, "width": width})
    errors = errors_of(restored(predicted, recipe.target_transform), ground.y)
    return Trial(recipe, errors, 1, ridges)
