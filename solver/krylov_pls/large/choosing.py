"""The second read, which inspects and scores each spectrum, and the search that then follows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from krylov_pls.basis import threads
from krylov_pls.data.arrays import Matrix
from krylov_pls.data.progress import Progress
from krylov_pls.data.recipe import Recipe
from krylov_pls.large.blocks import Blocks, Columns, Found
from krylov_pls.large.reduced import Reduced
from krylov_pls.large.survey import Survey
from krylov_pls.large.task import Outline
from krylov_pls.large.validation import ScoreValidator, folds_of
from krylov_pls.methods.linear import ScorePath
from krylov_pls.methods.model import Projection
from krylov_pls.preprocessing.pipeline import Pipeline
from krylov_pls.training.checks.spectra import (
    Inspector,
    SpectraCheck,
    check_witnesses,
    screening_folds,
    with_the_others,
    witnesses_among,
)
from krylov_pls.training.fitting import Fit, fit_task
from krylov_pls.training.task import Task
from krylov_pls.validation.cross_validation import CrossValidator
from krylov_pls.validation.data import Data


@dataclass(frozen=True, eq=False)
class Chosen:
    task: Task  # with the spectra that are in doubt
    spectra: SpectraCheck
    fit: Fit  # its scores are those of the stand-ins, and it has no T² and Q
    data: Reduced
    spaces: list[Projection]  # of each fold's model; without validation, of the model itself


@dataclass(frozen=True, eq=False)
class _ReducedTask(Task):
    """A task that any search can run on, since its data and its validator need no spectra."""

    reduced: Reduced
    by_scores: ScoreValidator

    def data(self, recipe: Recipe) -> Data:
        return self.reduced

    def validator(self, recipe: Recipe) -> CrossValidator:
        return self.by_scores


def choose(outline: Outline, survey: Survey, blocks: Blocks, progress: Progress) -> Chosen:
    recipe, task = outline.recipe, survey.task
    with threads.borrowing():
        data = Reduced(survey.factors, outline.pipeline, task.y)
        data.whole()  # refuses spectra that are all the same
        own_folds = screening_folds(task)[witnesses_among(len(task.y))]
        witnesses, inspector = check_witnesses(survey.witnesses, own_folds)
        folds = folds_of(recipe, data, task.folds)

    work = partial(_score, outline.pipeline, inspector, [fold.scorer for fold in folds])
    found = blocks.read(work, {"fold": outline.folds}, progress.part(0, 0.8, "inspecting")).columns
    spectra = with_the_others(witnesses, found["severity"], found["parts"], found["places"])
    task = replace(task, doubted=spectra.severity > 1)

    validator = ScoreValidator(folds, found["scores"], task.y, task.samples.weights)
    parts = {name: getattr(task, name) for name in Task.__dataclass_fields__}
    with threads.borrowing():
        reduced = _ReducedTask(**parts, reduced=data, by_scores=validator)
        fit = fit_task(recipe, reduced, progress.part(0.8, 1))
        models = [fold.model(fit.selection.recipe, fit.order) for fold in folds] or [fit.lead.model]
    spaces = [model.latent.projection for model in models if model.latent is not None]
    return Chosen(task, spectra, fit, data, spaces)


def _score(
    pipeline: Pipeline,
    inspector: Inspector,
    scorers: Sequence[ScorePath],
    raw: Matrix,
    given: Columns,
) -> Found:
    x = pipeline.apply(raw)[0]
    severity, parts, places = inspector.inspect(x)
    scores = np.zeros((len(x), max((scorer.order for scorer in scorers), default=0)))
    for fold, scorer in enumerate(scorers):
        rows = given["fold"] == fold
        scores[rows, : scorer.order] = scorer.scores(x[rows])
    return Found({"severity": severity, "parts": parts, "places": places, "scores": scores})
