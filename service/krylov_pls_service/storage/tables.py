"""The tables, as the newest migration leaves them. Times are seconds since 1970, in UTC."""

import time
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Column

metadata = sa.MetaData()

# Users' text is kept as JSON, since a PostgreSQL string cannot hold every character.
_JSON = sa.JSON(none_as_null=True)
_COUNTER = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def _listed(name: str, *columns: Column[Any]) -> sa.Table:
    """A table whose rows are listed by page: `position` only ever rises."""
    return sa.Table(
        name,
        metadata,
        Column("position", _COUNTER, primary_key=True),
        *columns,
        Column("created_at", sa.Double, nullable=False, default=time.time),
        sqlite_autoincrement=True,
    )


# One row. `generation` rises with every change that makes an API process's cache wrong.
installation = sa.Table(
    "installation",
    metadata,
    Column("id", sa.Text, primary_key=True),
    Column("secret", sa.Text, nullable=False),
    Column("generation", sa.BigInteger, nullable=False),
)

datasets = _listed(
    "datasets",
    Column("id", sa.Text, nullable=False, unique=True),
    Column("description", _JSON, nullable=False),
    Column("artifact", sa.Text, nullable=False),
    Column("artifact_sha256", sa.Text, nullable=False),
)

# The long work behind a model or a reconstruction, under the same id.
jobs = sa.Table(
    "jobs",
    metadata,
    Column("id", sa.Text, primary_key=True),
    Column("kind", sa.Text, nullable=False),
    Column("queue", sa.Text),
    Column("task", _JSON),
    Column("status", sa.Text, nullable=False, index=True),
    Column("fraction", sa.Double, nullable=False),
    Column("stage", sa.Text, nullable=False),
    Column("attempts", sa.Integer, nullable=False, default=0),
    Column("lease", sa.Text),  # only the run that holds it may write to the row
    Column("result", _JSON),
    Column("error", _JSON),
    Column("artifact", sa.Text),
    Column("artifact_sha256", sa.Text),
    Column("queued_at", sa.Double, nullable=False, default=time.time),
    Column("started_at", sa.Double),
    Column("finished_at", sa.Double),
)

# Running totals for the metrics. They outlive the jobs that they count.
job_totals = sa.Table(
    "job_totals",
    metadata,
    Column("kind", sa.Text, primary_key=True),
    Column("status", sa.Text, primary_key=True),
    Column("ended", sa.BigInteger, nullable=False),
    Column("seconds", sa.Double, nullable=False),
)

models = _listed(
    "models",
    Column("id", sa.Text, sa.ForeignKey("jobs.id"), nullable=False, unique=True),
    Column("name", _JSON),
    Column("dataset_id", sa.Text, sa.ForeignKey("datasets.id"), index=True),
    Column("source_dataset_id", sa.Text, sa.ForeignKey("datasets.id"), index=True),
    Column("parent_id", sa.Text, index=True),  # still named after the parent is deleted
    Column("request", _JSON),
)

reconstructions = _listed(
    "reconstructions",
    Column("id", sa.Text, sa.ForeignKey("jobs.id"), nullable=False, unique=True),
    Column("model_id", sa.Text, sa.ForeignKey("models.id"), nullable=False, index=True),
    Column("method", sa.Text, nullable=False),
)

aliases = _listed(
    "aliases",
    Column("name", sa.Text, nullable=False, unique=True),
    Column("model_id", sa.Text, sa.ForeignKey("models.id"), nullable=False, index=True),
    Column("updated_at", sa.Double, nullable=False),
)

alias_moves = _listed(
    "alias_moves",
    Column("alias", sa.Text, sa.ForeignKey("aliases.name"), nullable=False, index=True),
    Column("model_id", sa.Text, nullable=False),
    Column("action", sa.Text, nullable=False),  # "set" or "rollback"
    Column("undone", sa.Boolean, nullable=False, default=False),
)

keys = _listed(
    "keys",
    Column("id", sa.Text, nullable=False, unique=True),
    Column("name", _JSON, nullable=False),
    Column("role", sa.Text, nullable=False),
    Column("sha256", sa.Text, nullable=False, unique=True),
)

idempotency_keys = sa.Table(
    "idempotency_keys",
    metadata,
    Column("sha256", sa.Text, primary_key=True),
    Column("fingerprint", sa.Text, nullable=False),
    Column("resource_id", sa.Text, nullable=False),
    Column("created_at", sa.Double, nullable=False, default=time.time, index=True),
)

workers = sa.Table(
    "workers",
    metadata,
    Column("id", sa.Text, primary_key=True),
    Column("seen_at", sa.Double, nullable=False),  # by the database's clock
)
