"""The tables of the first release."""

import secrets
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _needed(name: str, kind: Any, *rest: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, *rest, nullable=False, **options)


def _key(name: str) -> sa.Column[str]:
    return sa.Column(name, sa.Text, primary_key=True)


def _listed(name: str, *columns: sa.Column[Any]) -> None:
    counter = sa.BigInteger().with_variant(sa.Integer, "sqlite")
    position = sa.Column("position", counter, primary_key=True)
    created_at = _needed("created_at", sa.Double)
    op.create_table(name, position, *columns, created_at, sqlite_autoincrement=True)


def upgrade() -> None:
    installation = op.create_table(
        "installation", _key("id"), _needed("secret", sa.Text), _needed("generation", sa.BigInteger)
    )
    op.bulk_insert(
        installation,
        [{"id": secrets.token_hex(6), "secret": secrets.token_hex(32), "generation": 0}],
    )
    _listed(
        "datasets",
        _needed("id", sa.Text, unique=True),
        _needed("description", sa.JSON),
        *(_needed(name, sa.Text) for name in ("artifact", "artifact_sha256")),
    )
    op.create_table(
        "jobs",
        _key("id"),
        _needed("status", sa.Text, index=True),
        *(_needed(name, sa.Text) for name in ("kind", "stage")),
        *(_needed(name, sa.Double) for name in ("fraction", "queued_at")),
        _needed("attempts", sa.Integer),
        *(sa.Column(name, sa.Text) for name in ("queue", "lease", "artifact", "artifact_sha256")),
        *(sa.Column(name, sa.JSON) for name in ("task", "result", "error")),
        *(sa.Column(name, sa.Double) for name in ("started_at", "finished_at")),
    )
    op.create_table(
        "job_totals",
        _key("kind"),
        _key("status"),
        _needed("ended", sa.BigInteger),
        _needed("seconds", sa.Double),
    )
    _listed(
        "models",
        _needed("id", sa.Text, sa.ForeignKey("jobs.id"), unique=True),
        *(sa.Column(name, sa.JSON) for name in ("name", "request")),
        sa.Column("dataset_id", sa.Text, sa.ForeignKey("datasets.id"), index=True),
        sa.Column("source_dataset_id", sa.Text, sa.ForeignKey("datasets.id"), index=True),
        sa.Column("parent_id", sa.Text, index=True),
    )
    _listed(
        "reconstructions",
        _needed("id", sa.Text, sa.ForeignKey("jobs.id"), unique=True),
        _needed("model_id", sa.Text, sa.ForeignKey("models.id"), index=True),
        _needed("method", sa.Text),
    )
    _listed(
        "aliases",
        _needed("name", sa.Text, unique=True),
        _needed("model_id", sa.Text, sa.ForeignKey("models.id"), index=True),
        _needed("updated_at", sa.Double),
    )
    _listed(
        "alias_moves",
        _needed("alias", sa.Text, sa.ForeignKey("aliases.name"), index=True),
        *(_needed(name, sa.Text) for name in ("model_id", "action")),
        _needed("undone", sa.Boolean),
    )
    _listed(
        "keys",
        *(_needed(name, sa.Text, unique=True) for name in ("id", "sha256")),
        _needed("name", sa.JSON),
        _needed("role", sa.Text),
    )
    op.create_table(
        "idempotency_keys",
        _key("sha256"),
        *(_needed(name, sa.Text) for name in ("fingerprint", "resource_id")),
        _needed("created_at", sa.Double, index=True),
    )
    op.create_table("workers", _key("id"), _needed("seen_at", sa.Double))
