"""Reading, cancelling and deleting models."""

from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from krylov_pls_service.errors import ConflictError, InvalidError
from krylov_pls_service.http.annotations import Annotations, Search
from krylov_pls_service.http.schemas import work_fields
from krylov_pls_service.jobs import records
from krylov_pls_service.resources.models.discreet import for_predicting
from krylov_pls_service.resources.models.schemas import Model, ModelPage
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import audit, lookup
from krylov_pls_service.storage.database import Paging, Row, first
from krylov_pls_service.storage.ids import searchable
from krylov_pls_service.storage.tables import aliases, evaluations, jobs, models, reconstructions


@dataclass(frozen=True)
class Filter:
    status: str | None = None
    dataset_id: str | None = None
    search: Search = field(default_factory=Search)


def get(service: Service, name: str, *, may_train: bool = True) -> Model:
    with service.database.read() as connection:
        return _describe(lookup.model(connection, name), may_train)


def page(
    service: Service, paging: Paging, wanted: Filter | None = None, *, may_train: bool = True
) -> ModelPage:
    wanted, query = wanted or Filter(), lookup.MODELS
    if wanted.status:
        query = query.where(jobs.c.status == wanted.status)
    if wanted.dataset_id:
        query = query.where(models.c.dataset_id == searchable(wanted.dataset_id))

    def is_wanted(row: Row) -> bool:
        notes, tags = (row["notes"], row["tags"]) if may_train else (None, None)
        known = (row["result"] or {}).get("summary") or row["request"] or {}
        texts = row["id"], row["name"], notes
        return wanted.search.finds(texts, known.get("target_names", ()), tags or ())

    rows, cursor = service.database.page_where(query, models, paging, is_wanted)
    return ModelPage(items=[_describe(row, may_train) for row in rows], next_cursor=cursor)


def annotate(service: Service, model_id: str, wanted: Annotations) -> Model:
    with service.database.write() as connection:
        row = lookup.model(connection, model_id)
        if row["id"] != model_id:
            message = f"An alias may move, so name the model by its id, which is now {row['id']}."
            raise InvalidError("invalid_request", message, "model")
        if after := wanted.changes(row):
            connection.execute(models.update().where(models.c.id == model_id), after)
            change = {"before": {name: row[name] for name in after}, "after": after}
            audit.note(connection, "model.annotate", model_id, reason=wanted.reason, **change)
        return _describe(lookup.model(connection, model_id), may_train=True)


def cancel(service: Service, name: str, reason: str | None) -> Model:
    with service.database.write() as connection:
        row = lookup.model(connection, name)
        if row["status"] in records.UNFINISHED:
            records.end(connection, row["id"], status="cancelled", reason=reason)
        elif row["status"] != "cancelled":
            raise ConflictError(
                "already_ended",
                f"Model {row['id']} is already {row['status']}. Delete it if it is not wanted.",
            )
    if row["status"] == "queued":
        service.queue.withdraw([row["id"]])
    return get(service, row["id"])


def delete(service: Service, model_id: str, reason: str | None) -> None:
    """Delete a model with its reconstructions and evaluations. Work on any of them stops."""
    with service.catalog.changing() as connection:
        row = lookup.model(connection, model_id)
        _refuse_if_used(connection, row["id"])
        audit.note(connection, "model.delete", model_id, before=audited(row), reason=reason)
        connection.execute(evaluations.delete().where(evaluations.c.model_id == model_id))
        owned = reconstructions.c.model_id == model_id
        ids = [model_id, *connection.scalars(sa.select(reconstructions.c.id).where(owned))]
        gone = connection.execute(sa.select(jobs).where(jobs.c.id.in_(ids))).all()
        connection.execute(reconstructions.delete().where(owned))
        connection.execute(models.delete().where(models.c.id == model_id))
        connection.execute(jobs.delete().where(jobs.c.id.in_(ids)))
    service.queue.withdraw([job.id for job in gone if job.status == "queued"])
    service.store.discard(*(job.artifact for job in gone if job.artifact))


def audited(row: Row) -> dict[str, Any]:
    """What the audit trail keeps of a model, which it outlives."""
    names = "name", "tags", "notes", "status", "parent_id", "request", "artifact_sha256"
    return {name: row[name] for name in names}


def _refuse_if_used(connection: sa.Connection, model_id: str) -> None:
    if alias := connection.scalar(sa.select(aliases.c.name).where(aliases.c.model_id == model_id)):
        raise ConflictError(
            "model_in_use",
            f"The alias {alias} names model {model_id}. Move or delete the alias first, "
            "then delete the model by its id.",
        )
    children = lookup.MODELS.where(models.c.parent_id == model_id, jobs.c.finished_at.is_(None))
    if child := first(connection, children):
        raise ConflictError(
            "model_in_use",
            f"Model {child['id']} is being made from this one. Wait for that, or cancel it.",
        )


def _describe(row: Row, may_train: bool) -> Model:
    model = Model.model_validate({"warnings": [], **work_fields(row)})
    return model if may_train else for_predicting(model)
