"""Choosing the order, the options and the strengths that a recipe left out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import prod

from krylov_pls.calibration.results import Candidate
from krylov_pls.data.arrays import Vector
from krylov_pls.data.errors import Notice
from krylov_pls.data.progress import Progress
from krylov_pls.data.recipe import OptionValue, Penalty, Recipe
from krylov_pls.methods import METHODS
from krylov_pls.methods.pls import PLS
from krylov_pls.penalties.strengths import strengths
from krylov_pls.training.searches.contract import (
    Choice,
    Search,
    Selection,
    highest_order,
    stored_penalties,
)
from krylov_pls.validation.cross_validation import CrossValidator
from krylov_pls.validation.data import Data
from krylov_pls.validation.errors import Tally, choose

_GRID_POINTS = (13, 7, 5, 4)  # for each strength, by how many are searched together


class GridSearch(Search):
    """Tries every combination of the numbers that were left out, at every order."""

    @classmethod
    def chooses(cls, recipe: Recipe) -> list[str]:
        fields = [f"options.{name}" for name in _open_options(recipe)]
        fields += [f"penalties[{i}].strength" for i in _open_penalties(recipe)]
        if METHODS[recipe.method].traits.has_order and recipe.n_components is None:
            return ["n_components", *fields]
        return fields

    @classmethod
    def count_candidates(cls, recipe: Recipe) -> int:
        usual = _GRID_POINTS[0]
        given = (len(p.candidates or ()) or usual for p in _open_penalties(recipe).values())
        return prod(given) * int(usual ** len(_open_options(recipe)))

    def run(self, progress: Progress) -> Selection:
        recipe, task = self.recipe, self.task
        return _select(recipe, task.data(recipe), self.validator(recipe), task.votes, progress)


def _open_options(recipe: Recipe) -> list[str]:
    known = METHODS[recipe.method].options(recipe.options)
    return [name for name in known if name not in recipe.options]


def _open_penalties(recipe: Recipe) -> dict[int, Penalty]:
    return {i: penalty for i, penalty in enumerate(recipe.penalties) if penalty.strength is None}


def _select(
    recipe: Recipe, data: Data, folds: CrossValidator, votes: Vector | None, progress: Progress
) -> Selection:
    highest = highest_order(recipe, len(data.y)) if METHODS[recipe.method].traits.has_order else 1
    grids = _grids(recipe, data, highest)
    recipes = [
        _filled(recipe, dict(zip(grids, values, strict=True)))
        for values in product(*grids.values())
    ]
    orders = range(1, highest + 1) if recipe.n_components is None else [highest]
    tallies = folds.errors(recipes, orders, votes, progress)
    index, place = choose(tallies, recipe.validation.rule)
    candidates = tuple(
        _describe(each, tally, place if i == index else choose([tally], "minimum")[1], i == index)
        for i, (each, tally) in enumerate(zip(recipes, tallies, strict=True))
    )
    places = list(product(*(range(len(values)) for values in grids.values())))[index]
    warnings = [
        _at_edge(name, float(values[at]))
        for (name, values), at in zip(grids.items(), places, strict=True)
        if len(values) > 2 and isinstance(values[at], float) and at in (0, len(values) - 1)
    ]
    reached = max(tallies[index].reached, orders[place])
    if recipe.n_components is None and 1 < orders[place] == recipe.max_components:
        warnings.append(_at_edge("n_components", highest, "Raise max_components"))
    return Selection((Choice(recipes[index], orders[place]),), reached, candidates, tuple(warnings))


def _describe(recipe: Recipe, tally: Tally, place: int, chosen: bool) -> Candidate:
    rates = tally.error_rates
    return Candidate(
        tuple(recipe.preprocessing),
        stored_penalties(recipe),
        dict(recipe.options),
        tally.orders[place] if METHODS[recipe.method].traits.has_order else None,
        float(tally.combined[place]),
        None if rates is None else float(rates[place]),
        chosen,
    )


def _at_edge(name: str | int, value: float, remedy: str = "Try values past it") -> Notice:
    field = name if isinstance(name, str) else f"penalties[{name}].strength"
    message = f"The best {field}, {value:.3g}, is at an end of the range searched. {remedy}."
    return Notice("search_at_edge", message)


def _grids(recipe: Recipe, data: Data, order: int) -> dict[str | int, Sequence[OptionValue]]:
    """What to try for each option, by name, and for each penalty, by its place."""
    kind = METHODS[recipe.method]
    options, open_ = _open_options(recipe), _open_penalties(recipe)
    grids: dict[str | int, Sequence[OptionValue]] = {}
    if options:
        method = kind(recipe, data.whole(), order)
        grids = {name: method.values(name) for name in options}
    if open_:
        first = PLS(recipe, data.whole(), 1)
        count = _GRID_POINTS[min(len(open_), len(_GRID_POINTS)) - 1]
        for i, penalty in open_.items():
            if penalty.candidates or first.basis.order == 0:
                grids[i] = sorted(set(penalty.candidates or [0.0]), reverse=True)
            else:
                grids[i] = strengths(
                    penalty.kind,
                    first.basis,
                    first.block.breaks,
                    count,
                    first.problem.x_scaling.count,
                )
    return grids


def _filled(recipe: Recipe, values: Mapping[str | int, OptionValue]) -> Recipe:
    options = {name: value for name, value in values.items() if isinstance(name, str)}
    penalties = [
        Penalty(penalty.kind, float(values[i])) if i in values else penalty
        for i, penalty in enumerate(recipe.penalties)
    ]
    return replace(recipe, options={**recipe.options, **options}, penalties=tuple(penalties))
