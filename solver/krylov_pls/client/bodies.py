"""The library's inputs as the service's requests."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from krylov_pls.data.arrays import is_sparse
from krylov_pls.data.errors import InputError, listing
from krylov_pls.data.frames import numbers_of
from krylov_pls.data.recipe import Recipe
from krylov_pls.data.samples import Samples, Spectra
from krylov_pls.files.contract import Hints, Upload

Body = dict[str, Any]


def given(**values: Any) -> Body:
    """The service takes an absent field, and never a null."""
    return {name: value for name, value in values.items() if value is not None}


def of_spectra(spectra: Spectra) -> Body:
    names = ("axis", "axis_unit", "variable_names", "signal_unit", "sample_ids")
    body = given(**{name: getattr(spectra, name) for name in names})
    if not is_sparse(spectra.x):
        return body | {"x": spectra.x}
    x = spectra.x
    rows = {"indptr": x.indptr, "indices": x.indices, "values": x.data}
    return body | {"x_sparse": {"n_variables": spectra.n_variables, **rows}}


def of_samples(samples: Samples) -> Body:
    """A missing reference value, NaN, is written as null."""
    body = of_spectra(samples)
    body |= given(labels=samples.labels, groups=samples.groups, weights=samples.weights)
    if samples.y is not None:
        targets = zip(samples.target_names, samples.target_units, samples.y.T.tolist(), strict=True)
        body["targets"] = [
            given(name=name, unit=unit or None, values=values) for name, unit, values in targets
        ]
    return body


def of_recipe(recipe: Recipe) -> Body:
    """Only what differs from the defaults, since a service may have lower limits than those."""
    if not all(isinstance(penalty.kind, str) for penalty in recipe.penalties):
        message = "A service cannot run a penalty of your own. Use `calibrate`, then `release`."
        raise InputError("invalid_value", message, "penalties")
    own, usual = _fields_of(recipe), _fields_of(Recipe())
    return {name: value for name, value in own.items() if value != usual.get(name)}


def in_order(frame: Any, target_names: Sequence[str]) -> dict[Any, Any]:
    """Each row's values in the order of the targets, with NaN for a target that it lacks."""
    if not set(target_names) & set(frame.columns):
        message = f"The model predicts {listing(target_names)}. Name a column as it does."
        raise InputError("unknown_target", message, "results")
    if not frame.index.is_unique:
        repeated = listing(frame.index[frame.index.duplicated()].unique())
        message = f"The results repeat {repeated}. Give each sample one row."
        raise InputError("duplicate_name", message, "results")
    values = numbers_of(frame.reindex(columns=list(target_names)), "results")
    return dict(zip(frame.index, values, strict=True))


def of_results(results: Any, by: str) -> list[Body]:
    """`results` gives each id a value, a value for each target, or a class."""
    items: list[Body] = []
    for name, result in results.items():
        if isinstance(result, str):
            items.append({by: str(name), "label": result})
            continue
        try:
            values = np.array(result, dtype=float, ndmin=1).tolist()
        except (ValueError, TypeError):
            message = f"The result for {listing([name])} must be numbers, or the name of a class."
            raise InputError("not_a_number", message, "results") from None
        items.append({by: str(name), "values": values})
    return items


def form(hints: Hints, **others: Any) -> dict[str, str]:
    stated = {field.name: getattr(hints, field.name) for field in fields(hints)} | others
    return {
        name: ",".join(value) if isinstance(value, tuple | list) else str(value)
        for name, value in stated.items()
        if value
    }


def parts(field: str, uploads: Sequence[Upload]) -> list[tuple[str, Any]]:
    return [(field, (upload.name, upload.file)) for upload in uploads]


def _fields_of(recipe: Recipe) -> Body:
    def plain(items: list[tuple[str, Any]]) -> Body:
        return given(**{name: _listed(value) for name, value in items})

    return asdict(recipe, dict_factory=plain)


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, tuple | range | np.ndarray) else value
