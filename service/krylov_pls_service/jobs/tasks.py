"""What each kind of job computes. A task is stored JSON, and names its inputs' artifacts."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from krylov_pls import (
    Band,
    Calibration,
    Closeness,
    Penalty,
    Recipe,
    Samples,
    Step,
    Validation,
    calibrate,
    reconstruct,
    transfer,
)
from krylov_pls.training.updating import appraise, refit
from krylov_pls_service.plain import plain
from krylov_pls_service.storage import samples
from krylov_pls_service.storage.artifacts import Artifact, Store

Fields: TypeAlias = Mapping[str, Any]
OnProgress: TypeAlias = Callable[[float, str], None]
# The record for the artifact, and the result for the row.
Made: TypeAlias = tuple[Fields, Fields]


def to_recipe(fields: Fields) -> Recipe:
    def step(given: Fields) -> Step:
        bands = [Band(**band) for band in given["bands"]] if "bands" in given else None
        return Step(**{**given, "bands": bands})

    nested = {
        "penalties": [Penalty(**penalty) for penalty in fields.get("penalties", ())],
        "preprocessing": [step(given) for given in fields.get("preprocessing", ())],
        "validation": Validation(**fields.get("validation", {})),
    }
    return Recipe(**{**fields, **nested})


def reconstruction_arguments(fields: Fields) -> dict[str, Any]:
    closeness = Closeness(**fields["closeness"]) if "closeness" in fields else None
    return {**fields, "closeness": closeness}


def model_of(calibration: Calibration) -> Made:
    result = {"summary": calibration.summary, "warnings": calibration.warnings}
    return calibration.to_record(), plain(result)


def _samples(store: Store, artifact: Fields) -> Samples:
    return samples.from_record(store.read(Artifact(**artifact)))


def _calibration(store: Store, artifact: Fields) -> Calibration:
    return Calibration.from_record(store.read(Artifact(**artifact)))


def _fit(store: Store, task: Fields, on_progress: OnProgress) -> Made:
    recipe = to_recipe(task["recipe"])
    return model_of(calibrate(recipe, _samples(store, task["dataset"]), on_progress))


def _update(store: Store, task: Fields, on_progress: OnProgress) -> Made:
    recipe = to_recipe(task["recipe"])
    calibration = refit(recipe, _samples(store, task["dataset"]), task["new_ids"], on_progress)
    parent_values = np.array(task["parent_values"], float)
    update = appraise(calibration, task["new_ids"], parent_values, task["parent_names"])
    record, result = model_of(calibration)
    warnings = [*task["warnings"], *result["warnings"]]
    return record, {**result, "update": plain(update), "warnings": warnings}


def _transfer(store: Store, task: Fields, on_progress: OnProgress) -> Made:
    parent, measured = _calibration(store, task["model"]), _samples(store, task["dataset"])
    source = _samples(store, task["source"]) if "source" in task else None
    return model_of(transfer(parent, task["kind"], measured, source, on_progress))


def _reconstruct(store: Store, task: Fields, on_progress: OnProgress) -> Made:
    on_progress(0.0, "reconstructing")
    arguments = reconstruction_arguments(task["arguments"])
    made = reconstruct(_calibration(store, task["model"]), **arguments)
    return made.to_record(), {"converged": bool(made.converged)}


TASKS: dict[str, Callable[[Store, Fields, OnProgress], Made]] = {
    "fit": _fit,
    "update": _update,
    "transfer": _transfer,
    "reconstruction": _reconstruct,
}
