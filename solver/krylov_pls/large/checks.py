"""The checks that fit again. In memory they read the spectra as often as they need to."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from krylov_pls.data.arrays import Indices, Matrix
from krylov_pls.data.errors import InputError, Notice
from krylov_pls.data.layout import layout_of
from krylov_pls.data.recipe import Recipe
from krylov_pls.large.choosing import Chosen
from krylov_pls.large.factors import Factor
from krylov_pls.large.measuring import Measured
from krylov_pls.large.reduced import Reduced
from krylov_pls.large.task import MOST_FOLDS
from krylov_pls.training.checks.folds import ErrorWith, check_folds
from krylov_pls.training.checks.references import ReferenceCheck, check_references


class FoldCheck:
    """`check_folds` twice: to learn which folds it asks about, and then with their factors."""

    def __init__(self, recipe: Recipe, chosen: Chosen, places: Matrix) -> None:
        self._recipe, self._chosen, self._places = recipe, chosen, places
        asked: list[Indices] = []
        self._run(asked.append)
        # A factor gives the errors on the scale that was fitted, and on no other.
        can_tell = recipe.target_transform is None
        self.folds = [folds for folds in asked if can_tell and folds.max() < MOST_FOLDS]
        self._has_doubts = bool(asked)

    def warnings(self, factors: Sequence[Sequence[Factor]]) -> list[Notice]:
        """`factors` are those of `folds`."""
        if not self._has_doubts:
            return []
        data, fit, unanswered = self._chosen.data, self._chosen.fit, []

        def error_with(asked: Indices) -> float | None:
            for folds, own in zip(self.folds, factors, strict=True):
                if np.array_equal(folds, asked):
                    try:
                        again = Reduced(own, data.pipeline, data.y)
                        return again.error(fit.selection.recipe, fit.order)
                    except InputError:
                        return None
            unanswered.append(asked)
            return None

        found = self._run(error_with)
        message = (
            "Some spectra look like rescans that are not grouped, or neighbouring ones are alike, "
            "so the cross-validated error may be too low. With this recipe, trying other folds "
            "would take a fourth read. Give groups, or train with validation.scheme consecutive."
        )
        return [*found, Notice("folds_not_checked", message)] if unanswered else found

    def _run(self, error_with: ErrorWith) -> list[Notice]:
        chosen = self._chosen
        return check_folds(self._recipe, chosen.task, chosen.fit, self._places, error_with)


def check_references_by_coordinates(
    recipe: Recipe, chosen: Chosen, measured: Measured
) -> ReferenceCheck:
    """What stands out is judged by fits without it, on the coordinates and not on the spectra."""
    samples = replace(chosen.task.samples, x=measured.coordinates)
    task = replace(chosen.task, samples=samples, layout=layout_of(samples))
    plain = replace(recipe, preprocessing=(), scale=False, penalties=(), solver=None)
    found = check_references(plain, task, measured.fit)
    if not found.refitted:
        return found
    message = (
        f"Reference values that stood out were judged by fits on {samples.n_variables} PLS "
        "components, since fits on the spectra would take more reads. A fit in memory may judge "
        "a borderline value otherwise, and so give slightly other intervals."
    )
    notice = Notice("references_checked_on_components", message)
    return replace(found, warnings=(*found.warnings, notice))
