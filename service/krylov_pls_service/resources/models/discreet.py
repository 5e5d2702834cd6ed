"""A model as a `predict` key sees it: with no id of a training sample, and no trainer's notes."""

from typing import TypeVar

from krylov_pls_service.http.schemas import Failure, Notice
from krylov_pls_service.resources.models.schemas import Model

_Coded = TypeVar("_Coded", Notice, Failure)

_WITHHELD = "The details may name training samples, so reading them needs the role train."
# Listed this way round, so that a new code is withheld until someone has read its message.
_NAMING_NO_SAMPLE = {
    "all_coefficients_zero",
    "components_reduced",
    "fold_lost_rank",
    "limits_not_checked",
    "no_better_than_mean",
    "not_converged",
    "not_validated",
    "order_matters",
    "search_at_edge",
    "slope_uncertain",
    "transfer_dropped",
    "transferred",
    "uneven_axis",
    "weak_model",
    # Failures.
    "artifact_damaged",
    "artifact_missing",
    "internal_error",
    "out_of_memory",
    "storage_full",
    "store_unavailable",
    "timed_out",
    "worker_crashed",
}


def for_predicting(model: Model) -> Model:
    request, summary = model.request, model.summary
    shown = {
        "warnings": [_without_ids(warning) for warning in model.warnings],
        "error": model.error and _without_ids(model.error),
        "request": request and request.model_copy(update={"exclude_samples": None}),
        "summary": summary and summary.model_copy(update={"excluded_samples": None}),
    }
    return model.model_copy(update=shown | dict.fromkeys(("tags", "notes", "update")))


def _without_ids(told: _Coded) -> _Coded:
    is_safe = told.code in _NAMING_NO_SAMPLE and not getattr(told, "sample_ids", None)
    return told if is_safe else type(told)(code=told.code, message=_WITHHELD)
