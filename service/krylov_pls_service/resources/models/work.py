"""Reading, cancelling and deleting models."""

import sqlalchemy as sa

from krylov_pls_service.errors import ConflictError
from krylov_pls_service.http.schemas import work_fields
from krylov_pls_service.jobs import records
from krylov_pls_service.resources.models.schemas import Model, ModelPage
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import lookup
from krylov_pls_service.storage.database import Paging, Row, first
from krylov_pls_service.storage.tables import aliases, jobs, models, reconstructions


def get(service: Service, name: str) -> Model:
    with service.database.read() as connection:
        return _describe(lookup.model(connection, name))


def page(service: Service, paging: Paging) -> ModelPage:
    rows, cursor = service.database.page(lookup.MODELS, models, paging)
    return ModelPage(items=[_describe(row) for row in rows], next_cursor=cursor)


def cancel(service: Service, name: str) -> Model:
    with service.database.write() as connection:
        row = lookup.model(connection, name)
        if row["status"] in records.UNFINISHED:
            records.end(connection, row["id"], status="cancelled")
        elif row["status"] != "cancelled":
            raise ConflictError(
                "already_ended",
                f"Model {row['id']} is already {row['status']}. Delete it if it is not wanted.",
            )
    if row["status"] == "queued":
        service.queue.withdraw([row["id"]])
    return get(service, row["id"])


def delete(service: Service, model_id: str) -> None:
    """Delete a model and its reconstructions. Work on any of them stops."""
    with service.catalog.changing() as connection:
        _refuse_if_used(connection, lookup.model(connection, model_id)["id"])
        owned = reconstructions.c.model_id == model_id
        ids = [model_id, *connection.scalars(sa.select(reconstructions.c.id).where(owned))]
        gone = connection.execute(sa.select(jobs).where(jobs.c.id.in_(ids))).all()
        connection.execute(reconstructions.delete().where(owned))
        connection.execute(models.delete().where(models.c.id == model_id))
        connection.execute(jobs.delete().where(jobs.c.id.in_(ids)))
    service.queue.withdraw([job.id for job in gone if job.status == "queued"])
    service.store.discard(*(job.artifact for job in gone if job.artifact))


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
            f"This model is being transferred to {child['id']}. Wait for that, or cancel it.",
        )


def _describe(row: Row) -> Model:
    return Model.model_validate({"warnings": [], **work_fields(row)})
