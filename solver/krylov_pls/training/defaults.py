"""Checking a recipe against its method and the data's names, and filling in its defaults."""

from dataclasses import replace

from krylov_pls.basis import ALGORITHMS, FOR_SEVERAL_TARGETS
from krylov_pls.data.arrays import is_sparse
from krylov_pls.data.errors import InputError, listing
from krylov_pls.data.ranges import Range, require_word
from krylov_pls.data.recipe import Options, Penalty, Recipe
from krylov_pls.data.samples import Samples
from krylov_pls.data.target_transforms import TARGET_TRANSFORMS
from krylov_pls.methods.contract import Traits
from krylov_pls.penalties.solve import SOLVERS
from krylov_pls.penalties.terms import TERMS
from krylov_pls.preprocessing.pipeline import complete
from krylov_pls.training.searches import OFFERS, search_for
from krylov_pls.validation.folds import RULES, SCHEMES

OUTLIERS = ("keep", "exclude")
_ORDER = Range(int, low=1, high=1e9)
_STRENGTH = Range(float)
_MOST_STEPS = 20


def complete_recipe(recipe: Recipe, samples: Samples) -> Recipe:
    traits = OFFERS[require_word(recipe.method, OFFERS, "method")].traits
    _check_validation(recipe)
    sparse = is_sparse(samples.x)
    if len(recipe.preprocessing) > _MOST_STEPS:
        message = f"preprocessing takes at most {_MOST_STEPS} steps."
        raise InputError("out_of_range", message, "preprocessing")
    recipe = replace(
        recipe,
        target_names=_targets(recipe, traits, samples),
        exclude_samples=tuple(recipe.exclude_samples),
        n_components=_order(recipe, traits),
        max_components=int(_ORDER.require(recipe.max_components, "max_components")),
        options=_options(recipe),
        outliers=require_word(recipe.outliers or traits.default_outliers, OUTLIERS, "outliers"),
        preprocessing=tuple(
            complete(step, f"preprocessing[{i}]", samples.signal_unit, sparse)
            for i, step in enumerate(recipe.preprocessing)
        ),
    )
    if recipe.target_transform is not None:
        if not recipe.target_names:
            raise _unused(recipe, "target_transform")
        require_word(recipe.target_transform, TARGET_TRANSFORMS, "target_transform")
    _check_algorithm(recipe, traits, sparse)
    recipe = _with_penalties(recipe, traits)
    missing = search_for(recipe).chooses(recipe)
    if missing and recipe.validation.scheme == "none":
        raise InputError(
            "nothing_to_choose_by",
            f"With validation.scheme none, nothing can choose {' or '.join(missing)}. "
            "Give the number, or use another scheme.",
            missing[0],
        )
    return recipe


def _unused(recipe: Recipe, field: str, remedy: str = "Leave it out.") -> InputError:
    return InputError("unused_option", f"{recipe.method} does not use {field}. {remedy}", field)


def _check_validation(recipe: Recipe) -> None:
    validation = recipe.validation
    require_word(validation.scheme, SCHEMES, "validation.scheme")
    require_word(validation.rule, RULES, "validation.rule")
    Range(int, low=2, high=1e9).require(validation.folds, "validation.folds")
    Range(int, high=2**32 - 1).require(validation.seed, "validation.seed")


def _order(recipe: Recipe, traits: Traits) -> int | None:
    if recipe.n_components is None:
        return traits.default_order
    if not traits.has_order:
        raise _unused(recipe, "n_components")
    return int(_ORDER.require(recipe.n_components, "n_components"))


def _options(recipe: Recipe) -> Options:
    known = OFFERS[recipe.method].options(recipe.options)
    options = {}
    for name, allowed in known.items():
        value = recipe.options.get(name, allowed.default)
        if value is not None:
            options[name] = allowed.require(value, f"options.{name}")
    for name in recipe.options.keys() - known.keys():
        remedy = f"Here it takes only {listing(known)}." if known else "It takes no options."
        raise _unused(recipe, f"options.{name[:60]}", remedy)
    return options


def _targets(recipe: Recipe, traits: Traits, samples: Samples) -> tuple[str, ...]:
    names, there = tuple(recipe.target_names), tuple(samples.target_names)
    only_labels = not there and not names and samples.labels is not None
    takes_either = traits.targets == "each"
    if traits.targets == "labels" or (takes_either and recipe.options.get("classify", only_labels)):
        if samples.labels is None:
            message = f"{recipe.method} needs class names. Give the data set labels."
            raise InputError("missing_labels", message, "labels")
        if names or recipe.scale_targets:
            raise _unused(recipe, "target_names" if names else "scale_targets")
        return ()
    if not there:
        other = " For its labels, use the method pls_da." if samples.labels else ""
        message = f"The data set has no reference values. Give it y or targets.{other}"
        raise InputError("missing_targets", message, "y")
    if not names and len(there) > 1:
        message = (
            f"The data set has several targets: {listing(there, 30)}. Name one in target_names."
        )
        raise InputError("target_required", message, "target_names")
    unknown = [name for name in names if name not in there]
    if unknown:
        message = f"The data set has no target {listing(unknown)}. It has {listing(there, 30)}."
        raise InputError("unknown_target", message, "target_names")
    if len(set(names)) < len(names):
        raise InputError("duplicate_name", "Name each target only once.", "target_names")
    if len(names) > 1 and (traits.targets == "one" or recipe.penalties):
        what = "A fit with penalties" if recipe.penalties else recipe.method
        message = f"{what} takes one target at a time. Train a model for each."
        raise InputError("one_target_only", message, "target_names")
    return names or there


def _check_algorithm(recipe: Recipe, traits: Traits, sparse: bool) -> None:
    if sparse and (not traits.takes_sparse or recipe.algorithm == "nipals"):
        field, name = ("algorithm", "nipals") if traits.takes_sparse else ("method", recipe.method)
        message = (
            f"{name} would make the sparse spectra dense. Use pls with its default algorithm, "
            "or send the spectra as x."
        )
        raise InputError("would_densify", message, field)
    if recipe.algorithm is None:
        return
    if not traits.takes_algorithm:
        raise _unused(recipe, "algorithm")
    require_word(recipe.algorithm, ALGORITHMS, "algorithm")
    if len(recipe.target_names) != 1 and recipe.algorithm not in FOR_SEVERAL_TARGETS:
        message = (
            f"{recipe.algorithm} works on one target only. For several targets or for classes, "
            f"use {' or '.join(FOR_SEVERAL_TARGETS)}, or leave algorithm out."
        )
        raise InputError("one_target_only", message, "algorithm")


def _with_penalties(recipe: Recipe, traits: Traits) -> Recipe:
    if not recipe.penalties:
        if recipe.solver is not None:
            message = "solver is for penalties, and there are none. Add one, or leave solver out."
            raise InputError("unused_option", message, "solver")
        return replace(recipe, penalties=())
    if not traits.takes_penalties:
        raise _unused(recipe, "penalties", "Use the method pls for them.")
    penalties = tuple(_penalty(p, f"penalties[{i}]") for i, p in enumerate(recipe.penalties))
    kinds = [penalty.kind for penalty in penalties if isinstance(penalty.kind, str)]
    if len(set(kinds)) < len(kinds):
        raise InputError("duplicate_name", "Give each kind of penalty only once.", "penalties")
    usable = SOLVERS if len(kinds) == len(penalties) else ("admm",)
    solver = require_word(usable[0] if recipe.solver is None else recipe.solver, usable, "solver")
    return replace(recipe, penalties=penalties, solver=solver)


def _penalty(penalty: Penalty, at: str) -> Penalty:
    kind = penalty.kind
    if not (hasattr(kind, "prox") and hasattr(kind, "value")):
        require_word(kind, TERMS, f"{at}.kind")
    if penalty.strength is not None and penalty.candidates is None:
        return Penalty(kind, float(_STRENGTH.require(penalty.strength, f"{at}.strength")))
    if penalty.candidates is None:
        return penalty
    if penalty.strength is not None or not 1 <= len(penalty.candidates) <= 100:
        message = "Give a penalty either a strength, or 1 to 100 candidates, or neither."
        raise InputError("invalid_value", message, f"{at}.candidates")
    values = (_STRENGTH.require(value, f"{at}.candidates") for value in penalty.candidates)
    return Penalty(kind, None, tuple(map(float, values)))
