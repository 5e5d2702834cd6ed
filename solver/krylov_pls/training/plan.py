"""All that can be known before a fit: whether it can run, and roughly what it costs."""

from dataclasses import dataclass, replace
from math import prod

from krylov_pls.data.errors import InputError
from krylov_pls.data.inputs import SamplesLike, as_fit
from krylov_pls.data.recipe import Recipe, RecipeLike
from krylov_pls.data.samples import Samples
from krylov_pls.methods import METHODS
from krylov_pls.methods.contract import Shape
from krylov_pls.training.defaults import complete_recipe
from krylov_pls.training.searches import OFFERS, search_for
from krylov_pls.training.task import Task, make_task

_PREPROCESS_UP_TO = 1 << 20  # values; a larger data set is first preprocessed by the fit itself
_MOST_CANDIDATES = 2000
_TINY, _SMALL = 1 << 13, 1 << 23  # values
_LONG = 2e9  # operations, counting a step's overhead as 1e5: about a second


@dataclass(frozen=True)
class Plan:
    recipe: Recipe  # with its defaults filled in
    memory_bytes: int  # the fit's estimated peak, with the data
    is_long: bool  # whether it may well take more than a second


def check(recipe: RecipeLike, samples: SamplesLike) -> Plan:
    """Raise InputError for what is wrong with this fit, without running it."""
    recipe, samples = as_fit(recipe, samples)
    recipe = complete_recipe(recipe, samples)
    plans = [_plan(each, samples) for each in one_for_each_model(recipe)]
    return Plan(recipe, max(p.memory_bytes for p in plans), any(p.is_long for p in plans))


def one_for_each_model(recipe: Recipe) -> list[Recipe]:
    """The completed recipe, or one for each target where each gets a model of its own."""
    if OFFERS[recipe.method].traits.targets != "each" or len(recipe.target_names) < 2:
        return [recipe]
    return [replace(recipe, target_names=(name,)) for name in recipe.target_names]


def is_small(recipe: Recipe, task: Task) -> bool:
    """Whether its matrices are too small to pay for threaded BLAS, but worth a thread a fold."""
    shape = Shape(len(task.y), task.x.shape[1], task.y.shape[1], task.sparse)
    method = METHODS.get(recipe.method)  # a search bounds what it runs side by side
    values = task.x.size + (method.workspace(recipe, shape) if method else 0)
    return bool(_TINY < values <= _SMALL)


def _plan(recipe: Recipe, samples: Samples) -> Plan:
    task = prepare(recipe, samples)
    (n, p), m, sparse = task.x.shape, task.y.shape[1], task.sparse
    values = 1.5 * task.x.nnz if sparse else n * p
    data = task.data(recipe)
    if values <= _PREPROCESS_UP_TO and recipe.outliers == "keep":
        data.whole()
    method = OFFERS[recipe.method]
    shape = Shape(n, data.grid().n_variables, m, sparse)
    method.check(recipe, shape)

    order = min(recipe.n_components or recipe.max_components, n)
    workspace = method.workspace(recipe, shape)
    copies = 2.5 + (recipe.algorithm == "nipals") + (n < samples.n_samples)
    memory = copies * values + workspace + 10 * (order + m) * (n + p) + 4 * n * order * m
    folds = 0 if task.folds is None else int(task.folds.max()) + 1
    step = 2 * m * values + method.effort(recipe, shape) + 1e5
    baselines = 1e3 * values * sum(s.kind == "baseline" for s in recipe.preprocessing)
    candidates = search_for(recipe).count_candidates(recipe)
    steps = candidates * (1 + folds) * (order if method.traits.has_order else 1)
    return Plan(recipe, int(8 * memory), steps * step + baselines > _LONG)


def prepare(recipe: Recipe, samples: Samples) -> Task:
    """The task of a completed recipe."""
    count = prod(len(penalty.candidates or (0,)) for penalty in recipe.penalties)
    if count > _MOST_CANDIDATES:
        raise InputError(
            "too_many_candidates",
            f"The penalties' candidates make {count} combinations. Keep it to {_MOST_CANDIDATES}.",
            "penalties",
        )
    return make_task(recipe, samples, classify=not recipe.target_names)
