"""All that is known of a fit on a Dask array before any of it is read."""

from dataclasses import dataclass, replace

import numpy as np

from krylov_pls.data.arrays import Indices
from krylov_pls.data.errors import InputError, listing
from krylov_pls.data.grid import Grid
from krylov_pls.data.layout import grid_of
from krylov_pls.data.recipe import Recipe
from krylov_pls.data.samples import Samples
from krylov_pls.preprocessing import KINDS
from krylov_pls.preprocessing.pipeline import Pipeline, fit_pipeline
from krylov_pls.training.defaults import complete_recipe
from krylov_pls.training.plan import Plan, prepare
from krylov_pls.training.searches.contract import highest_order
from krylov_pls.training.task import Task

MOST_FOLDS = 50  # each has a factor of variables x variables
_IN_MEMORY = "or pass x.compute() if the spectra fit in memory"


@dataclass(frozen=True, eq=False)
class Outline:
    recipe: Recipe  # with its defaults filled in
    task: Task  # with the right samples, targets and folds, but row numbers in place of spectra
    grid: Grid  # of the spectra as measured
    pipeline: Pipeline

    @property
    def rows(self) -> Indices:
        """Those of the Dask array that are used."""
        return np.asarray(self.task.x[:, 0], dtype=np.intp)

    @property
    def folds(self) -> Indices:
        """Without validation, all the samples are one fold."""
        folds = self.task.folds
        return np.zeros(len(self.task.y), dtype=np.intp) if folds is None else folds


def outline_of(recipe: Recipe, samples: Samples) -> Outline:
    if recipe.method != "pls":
        message = f"The method {listing([recipe.method])} takes no Dask array. Use pls"
        raise _refusal(message, "method")
    recipe = complete_recipe(recipe, samples)
    for at, step in enumerate(recipe.preprocessing):
        if KINDS[step.kind].learns:
            raise _refusal(
                f"{step.kind} learns from the samples of each fold, and a Dask array takes only "
                "steps that treat each spectrum by itself. Use snv or detrend",
                f"preprocessing[{at}]",
            )
    if recipe.outliers == "exclude":
        raise _refusal(
            "Gross faults cannot be left out of a Dask array within three reads. Train with "
            "outliers keep, and then name the samples of its warnings in exclude_samples",
            "outliers",
        )
    numbers = np.arange(samples.n_samples, dtype=np.float64)[:, None]
    task = prepare(recipe, replace(samples, x=numbers, axis=None, variable_names=None))
    if task.folds is not None and task.folds.max() >= MOST_FOLDS:
        raise _refusal(
            f"This validation has {task.folds.max() + 1} folds, and a Dask array takes at most "
            f"{MOST_FOLDS}. Use fewer",
            "validation",
        )
    grid = grid_of(samples)
    pipeline = fit_pipeline(recipe.preprocessing, grid, np.empty((0, samples.n_variables)))
    return Outline(recipe, task, grid, pipeline)


def plan_in_blocks(recipe: Recipe, samples: Samples) -> Plan:
    """Its memory is that of the caller's process, which holds a few numbers for each sample."""
    outline = outline_of(recipe, samples)
    (n, m), p = outline.task.y.shape, outline.pipeline.grid.n_variables
    per_sample = 120 + 4 * highest_order(outline.recipe, n) + 20 * m
    factors = 4 * min((int(outline.folds.max()) + 1) * (p + m), n) * (p + m)
    return Plan(outline.recipe, 8 * (n * per_sample + factors), True)


def _refusal(message: str, location: str) -> InputError:
    return InputError("not_for_dask", f"{message}, {_IN_MEMORY}.", location)
