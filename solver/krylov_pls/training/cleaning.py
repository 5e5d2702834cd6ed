"""Finding the gross faults among the training samples, and leaving them out where that is asked."""

from dataclasses import dataclass, replace

import numpy as np

from krylov_pls.calibration.committee import Committee
from krylov_pls.data.arrays import Mask, Vector
from krylov_pls.data.errors import InputError, Notice, listing
from krylov_pls.data.progress import Progress
from krylov_pls.data.recipe import Recipe, Validation
from krylov_pls.methods import METHODS
from krylov_pls.preprocessing.pipeline import fit_pipeline
from krylov_pls.training.checks.references import check_references
from krylov_pls.training.checks.spectra import check_spectra, spectra_warning
from krylov_pls.training.fitting import Fit, fit_task
from krylov_pls.training.task import Task
from krylov_pls.trust.screen import Screening

_MOST_EXCLUDED = 0.05


@dataclass(frozen=True, eq=False)
class Cleaned:
    task: Task  # without what was left out
    fit: Fit
    screening: Screening | None  # of that task's spectra, if the check has made one already
    trusted: Mask  # its rows in which no gross fault was found
    excluded: tuple[str, ...]
    warnings: tuple[Notice, ...]


def fit_with_checks(recipe: Recipe, task: Task, progress: Progress) -> Cleaned:
    """Spectra are checked first, since a faulty one makes its reference value look wrong."""
    room = int(_MOST_EXCLUDED * len(task.y)) if recipe.outliers == "exclude" else 0
    cleaner = _Cleaner(recipe, task, room)
    screening = cleaner.check_spectra()
    if recipe.method in METHODS and task.folds is not None:
        checked = cleaner.task
        fit = fit_task(recipe, checked, progress.part(0, 0.7 if room else 1))
        cleaner.check_references(recipe, checked, fit)
        if cleaner.task is not checked:
            fit = fit_task(recipe, cleaner.task, progress.part(0.7, 1))
    else:
        if task.folds is not None or recipe.outliers == "exclude":
            cleaner.check_references_by_pilot()
        fit = fit_task(recipe, cleaner.task, progress)
    warnings = cleaner.warnings(fit)
    task = cleaner.task
    trusted = ~task.doubted & np.array([name not in cleaner.wrong for name in task.sample_ids])
    screening = None if cleaner.excluded else screening
    return Cleaned(task, fit, screening, trusted, tuple(cleaner.excluded), warnings)


class _Cleaner:
    """A task from which up to `room` samples may be taken, and what was found wrong with it."""

    def __init__(self, recipe: Recipe, task: Task, room: int) -> None:
        self.task = self._whole = task
        self.excluded: list[str] = []
        self.wrong: set[str] = set()  # the samples whose reference values are in doubt
        self._recipe, self._room = recipe, room
        self._faulty: list[str] = []  # those whose spectra are
        self._of_references: tuple[Notice, ...] = ()

    def check_spectra(self) -> Screening | None:
        if self._room:  # otherwise a spectrum that a step cannot handle is an error that names it
            self._faulty += self._exclude(self._unusable())
        found = check_spectra(self._recipe, self.task)
        self.task = replace(self.task, doubted=found.severity > 1)
        self._faulty += self._exclude(found.severity)
        return found.screening

    def check_references(self, recipe: Recipe, task: Task, fit: Fit) -> None:
        found = check_references(recipe, task, fit)
        self._of_references = found.warnings
        self.wrong = set(self._exclude(found.severity))

    def check_references_by_pilot(self) -> None:
        """For a fit that is too slow to repeat, or has no validation: judge by a plainer one."""
        recipe = self._recipe
        if self.task.classes is not None:
            return
        if recipe.method not in METHODS:
            recipe = replace(recipe, method="pls", n_components=None, options={})
        if recipe.validation.scheme == "none":
            recipe = replace(recipe, validation=Validation())
        try:
            task = self.task.without(np.zeros(len(self.task.y), dtype=bool), recipe)
            fit = fit_task(recipe, task, Progress(None))
        except InputError:  # if the fit itself has the same trouble, it will say so
            return
        self.check_references(recipe, task, fit)

    def warnings(self, fit: Fit) -> tuple[Notice, ...]:
        found = list(self._of_references)
        if self._faulty:
            found.insert(0, spectra_warning(tuple(self._faulty)))
        if self.excluded:
            kept = len(self._faulty) + len(self.wrong) - len(self.excluded)
            message = (
                f"Left out as gross faults ({len(self.excluded)}): {listing(self.excluded)}. The "
                "errors that are reported are those of the other samples."
            )
            if errors := self._errors_with_references_left_out(fit):
                message += (
                    " Counting those that were left out for their reference values, RMSECV would "
                    f"be {errors}. Expect that if their values are right, or if your lab makes "
                    "such slips again."
                )
            if kept:
                message += f" {kept} more were kept, since at most 5% may be left out."
            found.append(Notice("samples_excluded", message, tuple(self.excluded)))
        return tuple(found)

    def _errors_with_references_left_out(self, fit: Fit) -> str | None:
        """Only the lab can tell a wrong value from a sample that the model gets wrong."""
        whole, left_out = self._whole, self.wrong.intersection(self.excluded)
        if not left_out or fit.held_out is None or whole.classes is not None:
            return None
        rows = np.flatnonzero([name in left_out for name in whole.sample_ids])
        of_left_out = Committee(fit.members).values(whole.x[rows]) - whole.y[rows]
        errors = np.vstack([fit.held_out.predicted - self.task.y, of_left_out])
        weights = whole.samples.weights
        if weights is not None and self.task.samples.weights is not None:
            weights = np.concatenate([self.task.samples.weights, weights[rows]])
        found = np.sqrt(np.average(errors**2, axis=0, weights=weights))
        pairs = zip(found, whole.target_names, strict=True)
        return ", ".join(f"{error:.3g} for {name}" for error, name in pairs)

    def _unusable(self) -> Vector:
        """Infinite for a spectrum that the recipe's steps cannot handle."""
        task, severity = self.task, np.zeros(len(self.task.y))
        pipeline = fit_pipeline(self._recipe.preprocessing, task.layout.grid, task.x)
        severity[list(pipeline.apply(task.x)[1])] = np.inf
        return severity

    def _exclude(self, severity: Vector) -> list[str]:
        """Leave out the worst that there is room for, and name all that are past 1, worst first."""
        rows = np.argsort(-severity, kind="stable")[: np.count_nonzero(severity > 1)]
        ids = [self.task.sample_ids[row] for row in rows]
        leaving = np.isin(np.arange(len(severity)), rows[: self._room - len(self.excluded)])
        if leaving.any():
            try:
                self.task = self.task.without(leaving, self._recipe)
            except InputError:  # without them there would be no fit, as with a class of two
                return ids
            self.excluded += ids[: leaving.sum()]
        return ids
