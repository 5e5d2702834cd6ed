"""`calibrate` in three reads of a Dask array: survey, choose, measure."""

from dataclasses import replace

import numpy as np

from krylov_pls.calibration.calibration import Calibration
from krylov_pls.data.progress import Progress
from krylov_pls.data.recipe import Recipe
from krylov_pls.data.samples import Samples
from krylov_pls.large.blocks import Blocks
from krylov_pls.large.checks import FoldCheck, check_references_by_coordinates
from krylov_pls.large.choosing import Chosen, choose
from krylov_pls.large.measuring import Measured, measure
from krylov_pls.large.survey import survey_of
from krylov_pls.large.task import outline_of
from krylov_pls.methods.importance import importance_of
from krylov_pls.training.calibrate import Appraisal, assembled
from krylov_pls.training.checks.spectra import spectra_warning
from krylov_pls.training.cleaning import Cleaned
from krylov_pls.training.trusting import trust_of


def calibrate_in_blocks(recipe: Recipe, samples: Samples, progress: Progress) -> Calibration:
    outline = outline_of(recipe, samples)
    recipe, blocks = outline.recipe, Blocks(samples.x, outline.rows)
    survey = survey_of(outline, blocks, progress.part(0.02, 0.45, "reading"))
    chosen = choose(outline, survey, blocks, progress.part(0.45, 0.75))

    assert chosen.spectra.screening is not None
    of_folds = FoldCheck(recipe, chosen, chosen.spectra.screening.scores)
    measured = measure(
        outline, chosen, of_folds.folds, blocks, progress.part(0.75, 0.95, "measuring")
    )

    progress.part(0.95, 1, "checking")
    cleaned = _cleaned(recipe, chosen, measured)
    appraisal = _appraise(recipe, cleaned, measured)
    found = assembled(recipe, cleaned, appraisal, of_folds.warnings(measured.factors))
    progress.part(1, 1, "done")
    return replace(found, fingerprints=survey.fingerprints)


def _cleaned(recipe: Recipe, chosen: Chosen, measured: Measured) -> Cleaned:
    """Nothing is left out, but a sample with a gross fault has no part in limits or intervals."""
    task, spectra = chosen.task, chosen.spectra
    references = check_references_by_coordinates(recipe, chosen, measured)
    warnings = references.warnings
    if task.doubted.any():
        worst_first = np.argsort(-spectra.severity, kind="stable")[: task.doubted.sum()]
        warnings = spectra_warning(tuple(task.sample_ids[row] for row in worst_first)), *warnings
    trusted = ~task.doubted & ~(references.severity > 1)
    return Cleaned(task, measured.fit, spectra.screening, trusted, (), warnings)


def _appraise(recipe: Recipe, cleaned: Cleaned, measured: Measured) -> Appraisal:
    fit, problem = measured.fit, measured.problem
    variances = None if fit.held_out is None else fit.held_out.variances
    importance = importance_of(fit.lead.model, problem, variances)
    variance = problem.x_squares / problem.x_scaling.count
    trust, distances = trust_of(
        recipe, cleaned, cleaned.screening, measured.distances, variance, measured.fitted
    )
    return Appraisal(measured.fitted, importance, trust, distances)
