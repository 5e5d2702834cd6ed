"""The solver's views as replies. Its tables have a column for each target; a reply has a list."""

from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

import numpy as np

from krylov_pls import UnavailableError, reconstruct
from krylov_pls.data.arrays import Matrix
from krylov_pls_service.errors import ConflictError
from krylov_pls_service.plain import plain
from krylov_pls_service.resources.datasets import work as datasets
from krylov_pls_service.resources.models import work as models
from krylov_pls_service.resources.predictions.replies import variables_of
from krylov_pls_service.resources.views import schemas
from krylov_pls_service.resources.views.components import component_list
from krylov_pls_service.state.catalog import Loaded
from krylov_pls_service.state.service import Service


def members(model: Loaded) -> schemas.Members:
    targets = []
    for name, own in model.calibration.members().items():
        found = model.calibration.for_target(name).reliance
        reliance = found and plain(found.variables) | {"shares": found.shares}
        targets.append({"name": name, "members": plain(own), "reliance": reliance})
    return schemas.Members(model_id=model.id, targets=targets)


def coefficients(model: Loaded, n_components: int | None) -> schemas.Coefficients:
    found, summary = model.calibration.coefficients(n_components), model.calibration.summary
    targets = _by_target(model, intercept=found.intercepts, coefficients=found.coefficients)
    for target, unit in zip(targets, summary.target_units, strict=True):
        target["unit"] = unit or None
    order = n_components or summary.n_components
    return schemas.Coefficients(**variables_of(model), n_components=order, targets=targets)


def basis(model: Loaded) -> schemas.Basis:
    found = model.calibration.basis()
    return schemas.Basis(**variables_of(model), **_fields(found) | {"vectors": found.vectors.T})


def components(model: Loaded) -> schemas.Components:
    found = model.calibration.components()
    if found.origin == "fitted":
        with suppress(UnavailableError):  # plain PLS is its own exact reconstruction
            errors = reconstruct(model.calibration).components.coefficient_error
            found = replace(found, coefficient_error=errors, cosine_to_pls=np.ones(found.count))
    return schemas.Components(
        **variables_of(model),
        origin=found.origin,
        sample_ids=model.calibration.models[0].training.sample_ids,
        components=component_list(found),
    )


def validation(model: Loaded) -> schemas.CrossValidation:
    found, training = model.calibration.validation(), model.calibration.training
    tables = {"rmsecv": found.rmsecv, "predicted": found.predicted}
    return schemas.CrossValidation(
        **_fields(found) | {"candidates": plain(found.candidates)},
        model_id=model.id,
        sample_ids=training.sample_ids,
        targets=_by_target(model, **tables, references=training.references),
    )


def samples(model: Loaded) -> schemas.TrainingSamples:
    columns = plain(model.calibration.samples())
    columns["sample_id"] = columns.pop("sample_ids")
    return schemas.TrainingSamples(
        model_id=model.id,
        target_names=model.calibration.summary.target_names,
        limits=plain(model.calibration.limits),
        items=[dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
    )


def importance(model: Loaded) -> schemas.Importance:
    targets = _by_target(model, **_fields(model.calibration.importance()))
    return schemas.Importance(**variables_of(model), targets=targets)


def shrinkage(service: Service, model: Loaded) -> schemas.Shrinkage:
    dataset_id = models.get(service, model.id).dataset_id
    if dataset_id is None:
        raise ConflictError(
            "not_available",
            "This model has no shrinkage factors: they need its training spectra, which an "
            "imported model does not have. Ask the service that trained it.",
        )
    found = model.calibration.shrinkage(datasets.load_samples(service, dataset_id))
    return schemas.Shrinkage(model_id=model.id, **_fields(found))


def effects(model: Loaded) -> schemas.Effects:
    found = model.calibration.effects()
    targets = _by_target(model, intercept=found.intercepts, curves=found.curves)
    for target in targets:
        pairs = zip(found.points, target["curves"], strict=True)
        target["curves"] = [{"points": points, "values": values} for points, values in pairs]
    return schemas.Effects(**variables_of(model), targets=targets)


def _fields(view: Any) -> dict[str, Any]:
    return {field.name: getattr(view, field.name) for field in fields(view)}


def _by_target(model: Loaded, **tables: Matrix | None) -> list[dict[str, Any]]:
    """Each target's name with its part of every table, whose last dimension is the targets."""
    return [
        {"name": name} | {k: table[..., at] for k, table in tables.items() if table is not None}
        for at, name in enumerate(model.calibration.summary.target_names)
    ]
