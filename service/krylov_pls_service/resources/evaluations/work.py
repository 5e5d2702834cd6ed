"""Storing and reading evaluations, and comparing models."""

from typing import Any

import sqlalchemy as sa

from krylov_pls import KrylovPLSError, Samples
from krylov_pls.calibration.comparison import compare
from krylov_pls.calibration.evaluation import references
from krylov_pls_service.errors import InvalidError, NotFoundError, ServiceError
from krylov_pls_service.plain import plain
from krylov_pls_service.resources.datasets import work as datasets
from krylov_pls_service.resources.evaluations.schemas import (
    ComparedModel,
    Comparison,
    ComparisonRequest,
    EvaluationPage,
    StoredEvaluation,
    StoreEvaluationRequest,
)
from krylov_pls_service.resources.predictions.work import evaluate, name_the_model
from krylov_pls_service.state.catalog import Loaded
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import audit, lookup
from krylov_pls_service.storage import samples as stored
from krylov_pls_service.storage.database import Paging, Row, first
from krylov_pls_service.storage.idempotency import Once
from krylov_pls_service.storage.ids import new_id, searchable
from krylov_pls_service.storage.tables import evaluations

_LISTED = sa.select(*(column for column in evaluations.c if column.name != "samples"))
_AUDITED = ("model_id", "dataset_id", "data_sha256", "metrics", "accuracy", "passed")


def create(service: Service, name: str, request: StoreEvaluationRequest, once: Once) -> str:
    model = service.catalog.load(name)
    samples, dataset = datasets.given_samples(service, request.dataset_id, request.data)
    found = evaluate(service.settings, model, samples, request.confidence)
    description = found.model_dump(exclude_none=True) | {
        "actor": audit.actor.get().name,
        "reason": request.reason,
        "passed": all(check.passed for check in found.checks or ()),
        "confidence": request.confidence,
        "dataset_id": request.dataset_id,
        "n_samples": samples.n_samples,
    }
    if dataset is None:
        description["dataset_name"] = request.data and request.data.name
        description["data_sha256"] = stored.content_sha256(stored.to_record(samples))
    else:
        description["dataset_name"] = dataset["description"].get("name")
        description["data_sha256"] = dataset["description"]["sha256"]
    evaluation_id = new_id("e")
    row = {"id": evaluation_id, "model_id": model.id, "samples": _by_sample(model, samples)}
    with service.database.write() as connection:
        once.claim(connection, evaluation_id)
        description["model_sha256"] = lookup.model(connection, model.id)["artifact_sha256"]
        connection.execute(evaluations.insert(), row | {"description": plain(description)})
        after = {field: description.get(field) for field in _AUDITED}
        audit.note(
            connection, "evaluation.create", evaluation_id, after=after, reason=request.reason
        )
    return evaluation_id


def find(service: Service, name: str | None, evaluation_id: str) -> Row:
    """An evaluation of the model with this name, or of any model."""
    query = evaluations.select().where(evaluations.c.id == searchable(evaluation_id))
    with service.database.read() as connection:
        if name is not None:
            query = query.where(evaluations.c.model_id == lookup.model(connection, name)["id"])
        if row := first(connection, query):
            return row
    raise NotFoundError("evaluation of this model", "/v1/models/{model}/evaluations")


def describe(row: Row) -> StoredEvaluation:
    return StoredEvaluation.model_validate({**row, **row["description"]})


def page(service: Service, name: str, paging: Paging) -> EvaluationPage:
    with service.database.read() as connection:
        query = _LISTED.where(evaluations.c.model_id == lookup.model(connection, name)["id"])
    rows, cursor = service.database.page(query, evaluations, paging)
    return EvaluationPage(items=[describe(row) for row in rows], next_cursor=cursor)


def comparison(service: Service, request: ComparisonRequest) -> Comparison:
    samples = datasets.load_samples(service, request.dataset_id)
    models, found = [], []
    for at, name in enumerate(request.models):
        try:
            models.append(service.catalog.load(name))
            found.append(evaluate(service.settings, models[-1], samples))
        except (KrylovPLSError, ServiceError) as error:
            name_the_model(error, at, len(request.models))
            raise
    if len({model.id for model in models}) < len(models):
        message = "Two of these names are the same model. Name each model once."
        raise InvalidError("duplicate_name", message, "models")
    standings = compare([model.calibration for model in models], samples)
    items = [
        ComparedModel.model_validate({**dict(evaluation), "standings": plain(own)})
        for evaluation, own in zip(found, standings, strict=True)
    ]
    return Comparison(dataset_id=request.dataset_id, items=items)


def _by_sample(model: Loaded, samples: Samples) -> Any:
    """What the report lists and plots. A regression's values are by sample, then by target."""
    prediction = model.calibration.predict(samples)
    if prediction.labels is None:
        given, predicted = (
            plain(references(model.calibration.summary, samples)),
            plain(prediction.values),
        )
    else:
        given, predicted = samples.labels, prediction.labels
    return {
        "ids": samples.ids,
        "status": prediction.status,
        "references": given,
        "predicted": predicted,
    }
