"""Finding one row by the name that a caller gave."""

import sqlalchemy as sa

from krylov_pls_service.errors import ConflictError, NotFoundError
from krylov_pls_service.storage import tables
from krylov_pls_service.storage.database import Query, Row, first
from krylov_pls_service.storage.ids import ID, searchable


def with_job(table: sa.Table) -> Query:
    """A resource's rows, each with the state of its work."""
    state = [column for column in tables.jobs.c if column.name not in ("id", "task")]
    return sa.select(table, *state).join(tables.jobs, tables.jobs.c.id == table.c.id)


MODELS = with_job(tables.models)


def dataset(connection: sa.Connection, dataset_id: str) -> Row:
    query = sa.select(tables.datasets).where(tables.datasets.c.id == searchable(dataset_id))
    if row := first(connection, query):
        return row
    raise NotFoundError("data set", "/v1/datasets")


def alias(connection: sa.Connection, name: str) -> Row:
    query = sa.select(tables.aliases).where(tables.aliases.c.name == searchable(name))
    if row := first(connection, query):
        return row
    raise NotFoundError("alias", "/v1/aliases")


def model(connection: sa.Connection, name: str) -> Row:
    """The model with this id or alias."""
    if ID.fullmatch(name):
        query = MODELS.where(tables.models.c.id == name)
    else:
        query = MODELS.join(tables.aliases, tables.aliases.c.model_id == tables.models.c.id)
        query = query.where(tables.aliases.c.name == searchable(name))
    if row := first(connection, query):
        return row
    raise NotFoundError("model or alias", "/v1/models or /v1/aliases")


def ready_model(connection: sa.Connection, name: str) -> Row:
    row = model(connection, name)
    if row["status"] == "ready":
        return row
    if row["finished_at"] is None:
        remedy = f"Wait for it with GET /v1/models/{row['id']}?wait=60."
    else:
        remedy = "Train a new one."
    raise ConflictError(
        "model_not_ready", f"Model {row['id']} is {row['status']}, not ready. {remedy}"
    )
