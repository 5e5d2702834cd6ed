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


def _numbered(name: str, *parts: Column[Any] | sa.Index) -> sa.Table:
    """A table whose writer gives each row its `position`."""
    position = Column("position", _COUNTER, primary_key=True, autoincrement=False)
    return sa.Table(name, metadata, position, *parts)


def _index_where(present: str, name: str, *columns: str) -> sa.Index:
    """An index of only the rows that have a value in the column `present`."""
    where = sa.text(f"{present} IS NOT NULL")
    return sa.Index(name, *columns, sqlite_where=where, postgresql_where=where)


# One row. `generation` rises with every change that makes an API process's cache wrong.
installation = sa.Table(
    "installation",
    metadata,
    Column("id", sa.Text, primary_key=True),
    Column("secret", sa.Text, nullable=False),
    Column("generation", sa.BigInteger, nullable=False),
    Column("audit_entries", sa.BigInteger, nullable=False, server_default="0"),
    Column("audit_hash", sa.Text, nullable=False, server_default=""),  # of the last one
)

datasets = _listed(
    "datasets",
    Column("id", sa.Text, nullable=False, unique=True),
    Column("description", _JSON, nullable=False),
    Column("artifact", sa.Text, nullable=False),
    Column("artifact_sha256", sa.Text, nullable=False),
    Column("tags", _JSON),
    Column("notes", _JSON),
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
    Column("tags", _JSON),
    Column("notes", _JSON),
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
    Column("updated_at", sa.Double, nullable=False),  # when it last moved
    Column("record", sa.Boolean, nullable=False, server_default=sa.false()),
)

alias_moves = _listed(
    "alias_moves",
    Column("alias", sa.Text, sa.ForeignKey("aliases.name"), nullable=False, index=True),
    Column("model_id", sa.Text, nullable=False),
    Column("action", sa.Text, nullable=False),  # "set" or "rollback"
    Column("undone", sa.Boolean, nullable=False, default=False),
)

# A position is a time: see measurements.py. The rows outlive their alias and their model.
measurements = _numbered(
    "measurements",
    Column("alias", sa.Text, nullable=False),
    Column("model_id", sa.Text, nullable=False),
    Column("status", sa.Text, nullable=False),
    Column("sample_key", sa.BigInteger),  # hashes of the texts, which are in `result`
    Column("instrument_key", sa.BigInteger),
    Column("lab_result", sa.BigInteger),  # the position of the one that holds now
    Column("result", _JSON, nullable=False),
    sa.Index("ix_measurements_alias", "alias", "position"),
    sa.Index("ix_measurements_status", "alias", "status", "position"),
    _index_where("sample_key", "ix_measurements_sample", "alias", "sample_key", "position"),
    _index_where(
        "instrument_key", "ix_measurements_instrument", "alias", "instrument_key", "position"
    ),
    _index_where("lab_result", "ix_measurements_referenced", "alias", "position", "lab_result"),
    _index_where("lab_result", "ix_measurements_lab_result", "lab_result"),
)

# Under their measurements' positions. They are apart because they are large, and expire.
spectra = _numbered(
    "spectra",
    Column("grid", sa.BigInteger, nullable=False, index=True),
    Column("indices", sa.LargeBinary),  # of a sparse one
    Column("numbers", sa.LargeBinary, nullable=False),
)

grids = sa.Table(
    "grids",
    metadata,
    Column("id", sa.BigInteger, primary_key=True, autoincrement=False),  # a hash of the rest
    Column("description", _JSON, nullable=False),
    Column("axis", sa.LargeBinary),
)

# Rows are only added: a correction is a new row of the same sample.
lab_results = _listed(
    "lab_results",
    Column("sample", sa.BigInteger, nullable=False, index=True),  # the position of one of its scans
    Column("result", _JSON, nullable=False),
)

acknowledgements = _listed(
    "acknowledgements",
    Column("alias", sa.Text, nullable=False, index=True),
    Column("move", sa.BigInteger, nullable=False),  # of `alias_moves`: the chart that it is for
    Column("alarms", _JSON, nullable=False),
    Column("centre", _JSON),  # of the spectra, if they were accepted as sound
)

evaluations = _listed(
    "evaluations",
    Column("id", sa.Text, nullable=False, unique=True),
    Column("model_id", sa.Text, sa.ForeignKey("models.id"), nullable=False, index=True),
    Column("description", _JSON, nullable=False),
    Column("samples", _JSON, nullable=False),  # so that the report outlives the data set
)

# `actor` and `details` are JSON, kept as the very text that was hashed.
audit = _numbered(
    "audit",
    Column("created_at", sa.Double, nullable=False),
    Column("actor", sa.Text, nullable=False),
    Column("action", sa.Text, nullable=False),
    Column("object", sa.Text, nullable=False, index=True),
    Column("details", sa.Text, nullable=False),
    Column("hash", sa.Text, nullable=False),
)

# Files that the sweep has given up, which no row may come to name.
swept_artifacts = sa.Table(
    "swept_artifacts",
    metadata,
    Column("name", sa.Text, primary_key=True),
    Column("created_at", sa.Double, nullable=False, default=time.time),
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
