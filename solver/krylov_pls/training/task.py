"""The rows, targets and folds that a recipe picks from a data set."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from krylov_pls.basis.problem import scaling
from krylov_pls.data.arrays import Indices, Mask, Matrix, Rows, Vector, is_sparse
from krylov_pls.data.errors import InputError, Notice, listing
from krylov_pls.data.layout import Layout, layout_of
from krylov_pls.data.names import unified
from krylov_pls.data.recipe import Recipe
from krylov_pls.data.samples import Samples
from krylov_pls.validation.cross_validation import CrossValidator
from krylov_pls.validation.data import Data
from krylov_pls.validation.folds import assign_folds, number_groups

LARGEST = 1e50  # fourth powers of the data must not overflow, nor those of 1/LARGEST vanish


@dataclass(frozen=True, eq=False)
class Task:
    samples: Samples  # the rows that are used, as measured
    y: Matrix  # for classes, their indicators
    layout: Layout
    target_names: tuple[str, ...]
    target_units: tuple[str, ...]
    classes: Indices | None
    groups: Indices
    folds: Indices | None
    warnings: tuple[Notice, ...]
    doubted: Mask  # spectra with a gross fault, which are fitted but have no say in any choice

    @property
    def x(self) -> Rows:
        return self.samples.x

    @property
    def sparse(self) -> bool:
        return is_sparse(self.x)

    @cached_property
    def sample_ids(self) -> tuple[str, ...]:
        return tuple(self.samples.ids)

    @property
    def votes(self) -> Vector | None:
        """How much each sample's error counts in a choice. None if all count the same."""
        weights = self.samples.weights
        if not self.doubted.any():
            return weights
        return np.where(self.doubted, 0.0, 1.0 if weights is None else weights)

    def data(self, recipe: Recipe) -> Data:
        """Under the recipe's preprocessing and target transform."""
        return Data(
            self.x,
            self.y,
            self.layout.grid,
            recipe.preprocessing,
            self.sample_ids,
            self.samples.weights,
            recipe.target_transform,
        )

    def validator(self, recipe: Recipe) -> CrossValidator:
        assert self.folds is not None
        return CrossValidator(self.data(recipe), self.folds, self.classes)

    def without(self, rows: Mask, recipe: Recipe) -> "Task":
        """The task that the recipe would have made, had these rows been missing."""
        rest = self.samples.take(np.flatnonzero(~rows))
        task = make_task(replace(recipe, exclude_samples=()), rest, self.classes is not None)
        return replace(task, warnings=self.warnings, doubted=self.doubted[~rows])


def make_task(recipe: Recipe, samples: Samples, classify: bool) -> Task:
    samples, warnings = _with_unified_names(samples, classify)
    kept = _not_excluded(recipe, samples)
    if samples.weights is not None:
        kept &= samples.weights > 0
    names = tuple(recipe.target_names)
    known = _known(samples, names, classify)
    if (kept & ~known).any():
        left_out = tuple(compress(samples.ids, kept & ~known))
        what = "label" if classify else "reference value"
        message = f"Samples with no {what} were left out ({len(left_out)}): {listing(left_out)}."
        warnings.append(Notice("missing_references", message, left_out))
    _require_enough(int(np.sum(kept & known)), recipe)
    if not (kept & known).all():
        samples = samples.take(np.flatnonzero(kept & known))
    classes = None
    if classify:
        names = tuple(sorted(set(samples.labels or ())))
        number = {name: i for i, name in enumerate(names)}
        classes = np.array([number[label] for label in samples.labels or ()], dtype=np.intp)
    groups = number_groups(samples.groups or [""] * samples.n_samples)
    folds = None
    if recipe.validation.scheme != "none":
        if groups.max() == 0:
            raise InputError(
                "too_few_groups",
                "All samples are in one group, so none can be held out. Give other groups, or "
                "set validation.scheme to none.",
                "groups",
            )
        folds = assign_folds(recipe.validation, groups, classes)
        warnings += duplicates(_keys(samples.x), samples, groups)
    if classes is None:
        y, units = _references(samples, names)
        _require_transformable(y, recipe.target_transform, samples.ids)
    else:
        _require_classes(names, classes, groups, folds)
        y, units = (classes[:, None] == np.arange(len(names))) * 1.0, ("",) * len(names)
    require_sizes(samples.x, "the spectra", "x")
    layout, doubted = layout_of(samples), np.zeros(len(y), dtype=bool)
    return Task(samples, y, layout, names, units, classes, groups, folds, tuple(warnings), doubted)


def _with_unified_names(samples: Samples, classify: bool) -> tuple[Samples, list[Notice]]:
    warnings = []
    for field in ("labels", "groups") if classify else ("groups",):
        given = getattr(samples, field)
        if given is not None:
            names, found = unified(given, field)
            warnings += found
            if names != list(given):
                changed: dict[str, Any] = {field: names}
                samples = replace(samples, **changed)
    return samples, warnings


def _require_transformable(y: Matrix, kind: str | None, ids: Sequence[str]) -> None:
    outside = np.count_nonzero(y <= 0 if kind == "log" else y < 0, axis=1)
    if kind is not None and outside.any():
        what, remedy = ("above 0", "sqrt") if kind == "log" else ("of 0 or more", "no transform")
        raise InputError(
            "out_of_range",
            f"The target_transform {kind} needs reference values {what}, which "
            f"{listing(compress(ids, outside))} lack. Use {remedy}, or exclude those samples.",
            "target_transform",
        )


def _not_excluded(recipe: Recipe, samples: Samples) -> Mask:
    excluded = set(recipe.exclude_samples)
    unknown = sorted(excluded.difference(samples.ids))
    if unknown:
        raise InputError(
            "unknown_sample",
            f"exclude_samples names {listing(unknown)}, which the data set does not have. "
            f"Its sample ids are {listing(samples.ids)}.",
            "exclude_samples",
        )
    return np.array([sample_id not in excluded for sample_id in samples.ids])


def _known(samples: Samples, names: Sequence[str], classify: bool) -> Mask:
    if classify or samples.y is None:
        return np.array([label != "" for label in samples.labels or ()])
    columns = [samples.target_names.index(name) for name in names]
    return np.asarray(~np.isnan(samples.y[:, columns]).any(axis=1))


def _require_enough(count: int, recipe: Recipe) -> None:
    least = 2 if recipe.validation.scheme == "none" else 3
    if count < least:
        raise InputError(
            "too_few_samples",
            f"This fit needs at least {least} samples with reference values, but has {count}. "
            "Add samples, or exclude fewer.",
            "x",
        )


def _references(samples: Samples, names: Sequence[str]) -> tuple[Matrix, tuple[str, ...]]:
    assert samples.y is not None
    columns = [samples.target_names.index(name) for name in names]
    y = np.ascontiguousarray(samples.y[:, columns])
    for name, values in zip(names, y.T, strict=True):
        require_sizes(values, f"the target {listing([name])}", "y")
        if not scaling(values[:, None], center=True, scale=False).squares.any():
            raise InputError(
                "constant_target",
                f"The target {listing([name])} is constant ({values[0]:g}), so there is nothing "
                "to predict. Add samples with other values.",
                "y",
            )
    return y, tuple(samples.target_units[column] for column in columns)


def require_sizes(values: Rows, what: str, location: str) -> None:
    largest = max(float(values.max()), -float(values.min()))
    if largest > LARGEST or 0 < largest < 1 / LARGEST:
        raise InputError(
            "out_of_range",
            f"The largest value of {what} is {largest:g} in size, outside 1e-50 to 1e50. "
            "Check for a placeholder value, or change the unit.",
            location,
        )


def _require_classes(
    names: Sequence[str], classes: Indices, groups: Indices, folds: Indices | None
) -> None:
    if len(names) < 2:
        raise InputError(
            "single_class",
            f"Every sample is of the class {listing(names)}. Add samples of another class.",
            "labels",
        )
    if folds is None:
        return
    for parts, code, remedy in (
        (groups, "class_too_small", "Add samples of it from another group, or exclude it."),
        (folds, "class_in_one_fold", "Use the scheme random or leave_one_out."),
    ):
        spread = np.bincount(np.unique(np.column_stack([classes, parts]), axis=0)[:, 0])
        small = list(compress(names, spread < 2))
        if small:
            raise InputError(
                code,
                f"The class {listing(small)} would be held out all at once, and so cannot be "
                f"validated. {remedy}",
                "labels",
            )


def _keys(x: Rows) -> Iterator[int]:
    for row in range(x.shape[0]):
        if is_sparse(x):
            span = slice(x.indptr[row], x.indptr[row + 1])
            yield hash((x.indices[span].tobytes(), x.data[span].tobytes()))
        else:
            yield hash(x[row].tobytes())


def duplicates(keys: Iterable[int], samples: Samples, groups: Indices) -> list[Notice]:
    """Equal spectra have equal `keys`."""
    repeats = []
    first: dict[int, int] = {}
    for row, key in enumerate(keys):
        if groups[first.setdefault(key, row)] != groups[row]:
            repeats.append(row)
    if not repeats:
        return []
    ids = samples.ids
    message = (
        f"Spectra that repeat an earlier one in another group ({len(repeats)}): "
        f"{listing(ids[row] for row in repeats)}. They make the validation error look too low; "
        "give replicates the same group."
    )
    return [Notice("duplicate_spectra", message, tuple(ids[row] for row in repeats))]
