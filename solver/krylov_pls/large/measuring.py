"""The third read: each spectrum through the chosen model, and factors for any other folds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from krylov_pls.basis.problem import Problem
from krylov_pls.data.arrays import Indices, Matrix, Vector, row_squares
from krylov_pls.data.progress import Progress
from krylov_pls.large.blocks import Blocks, Columns, Found
from krylov_pls.large.choosing import Chosen
from krylov_pls.large.factors import Factor, by_fold
from krylov_pls.large.survey import targets_of
from krylov_pls.large.task import Outline
from krylov_pls.methods.model import Latent, Model, Projection
from krylov_pls.methods.pls import PLS
from krylov_pls.preprocessing.pipeline import Pipeline
from krylov_pls.training.fitting import Fit

_FEWEST_COORDINATES = 20


@dataclass(frozen=True, eq=False)
class Measured:
    fit: Fit  # with the real samples' scores, T² and Q
    problem: Problem  # of the stand-ins
    fitted: Matrix
    distances: dict[str, Vector]
    coordinates: Matrix  # of the spectra along the first PLS weights, more than the model may use
    factors: list[list[Factor]]  # for each of the other ways to make folds


def measure(
    outline: Outline,
    chosen: Chosen,
    other_folds: Sequence[Indices],
    blocks: Blocks,
    progress: Progress,
) -> Measured:
    fit, model = chosen.fit, chosen.fit.lead.model
    assert model.latent is not None
    method = PLS(fit.selection.recipe, chosen.data.whole(), max(fit.order, _FEWEST_COORDINATES))
    work = _Work(
        outline.pipeline,
        replace(model, latent=None),
        model.latent.projection,
        np.hstack([model.latent.components.rotations, method.basis.weights]),
        chosen.spaces,
    )
    given = {"fold": outline.folds}
    if other_folds:
        given |= {"other_folds": np.column_stack(other_folds)}
    found = blocks.read(work, given | (targets_of(outline) if other_folds else {}), progress)

    scores, coordinates = np.hsplit(found.columns["scores"], [model.latent.components.count])
    weights = chosen.task.samples.weights
    scores = scores.copy() if weights is None else scores * np.sqrt(weights)[:, None]
    lead = replace(fit.lead, model=replace(model, latent=_with_scores(model.latent, scores)))
    t2, q = found.columns["t2"], found.columns["q"]
    fit = replace(fit, members=(lead,), held_out=fit.held_out and replace(fit.held_out, t2=t2, q=q))
    factors = [
        [found.factors[way, fold] for fold in range(int(folds.max()) + 1)]
        for way, folds in enumerate(other_folds)
    ]
    fitted, distances = found.columns["fitted"], {"t2": t2, "q": q}
    return Measured(fit, method.problem, fitted, distances, coordinates, factors)


@dataclass(frozen=True, eq=False)
class _Work:
    pipeline: Pipeline
    model: Model
    space: Projection
    directions: Matrix
    spaces: Sequence[Projection]  # by fold

    def __call__(self, raw: Matrix, given: Columns) -> Found:
        x = self.pipeline.apply(raw)[0]
        distances = np.empty((2, len(x)))
        for fold, space in enumerate(self.spaces):
            rows = given["fold"] == fold
            distances[:, rows] = space.distances(x[rows])
        t2, q = np.minimum(distances, 1e150)
        scores = self.space.scores(x, self.directions)
        factors = {
            (way, fold): factor
            for way, folds in enumerate(given["other_folds"].T if "other_folds" in given else ())
            for fold, factor in by_fold(x, given["y"], given["weight"], folds).items()
        }
        columns = {"t2": t2, "q": q, "scores": scores, "fitted": self.model.predict(x)}
        return Found(columns, factors)


def _with_scores(latent: Latent, scores: Matrix) -> Latent:
    """The samples' scores in place of the stand-ins', for the components and for the basis."""
    krylov, old = latent.krylov, latent.components.scores
    if krylov is not None:  # its scores are the same combinations of the components' as they were
        turn = old.T @ krylov.basis.scores / row_squares(old.T)[:, None]
        krylov = replace(krylov, basis=replace(krylov.basis, scores=scores @ turn))
    return replace(latent, components=replace(latent.components, scores=scores), krylov=krylov)
