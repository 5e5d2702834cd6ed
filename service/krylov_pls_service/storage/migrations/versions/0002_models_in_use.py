"""Measurements, lab results, stored evaluations, tags and notes, and the audit trail."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_COUNTER = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def _needed(name: str, kind: Any, *rest: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, *rest, nullable=False, **options)


def _numbered(name: str, *columns: sa.Column[Any]) -> None:
    position = sa.Column("position", _COUNTER, primary_key=True, autoincrement=False)
    op.create_table(name, position, *columns)


def _listed(name: str, *columns: sa.Column[Any]) -> None:
    position = sa.Column("position", _COUNTER, primary_key=True)
    created_at = _needed("created_at", sa.Double)
    op.create_table(name, position, *columns, created_at, sqlite_autoincrement=True)


def upgrade() -> None:
    for table in ("datasets", "models"):
        op.add_column(table, sa.Column("tags", sa.JSON))
        op.add_column(table, sa.Column("notes", sa.JSON))
    op.add_column("aliases", _needed("record", sa.Boolean, server_default=sa.false()))
    op.add_column("installation", _needed("audit_entries", sa.BigInteger, server_default="0"))
    op.add_column("installation", _needed("audit_hash", sa.Text, server_default=""))
    _measurements()
    _listed(
        "lab_results",
        _needed("sample", sa.BigInteger, index=True),
        _needed("result", sa.JSON),
    )
    _listed(
        "acknowledgements",
        _needed("alias", sa.Text, index=True),
        _needed("move", sa.BigInteger),
        _needed("alarms", sa.JSON),
        sa.Column("centre", sa.JSON),
    )
    _listed(
        "evaluations",
        _needed("id", sa.Text, unique=True),
        _needed("model_id", sa.Text, sa.ForeignKey("models.id"), index=True),
        *(_needed(name, sa.JSON) for name in ("description", "samples")),
    )
    _numbered(
        "audit",
        _needed("created_at", sa.Double),
        *(_needed(name, sa.Text) for name in ("actor", "action", "details", "hash")),
        _needed("object", sa.Text, index=True),
    )
    op.create_table(
        "swept_artifacts",
        sa.Column("name", sa.Text, primary_key=True),
        _needed("created_at", sa.Double),
    )


def _measurements() -> None:
    _numbered(
        "measurements",
        *(_needed(name, sa.Text) for name in ("alias", "model_id", "status")),
        *(
            sa.Column(name, sa.BigInteger)
            for name in ("sample_key", "instrument_key", "lab_result")
        ),
        _needed("result", sa.JSON),
    )
    for name, columns, present in (
        ("alias", ["alias", "position"], None),
        ("status", ["alias", "status", "position"], None),
        ("sample", ["alias", "sample_key", "position"], "sample_key"),
        ("instrument", ["alias", "instrument_key", "position"], "instrument_key"),
        ("referenced", ["alias", "position", "lab_result"], "lab_result"),
        ("lab_result", ["lab_result"], "lab_result"),
    ):
        where = sa.text(f"{present} IS NOT NULL") if present else None
        options: dict[str, Any] = {"sqlite_where": where, "postgresql_where": where}
        op.create_index(f"ix_measurements_{name}", "measurements", columns, **options)
    op.create_table(
        "grids",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        _needed("description", sa.JSON),
        sa.Column("axis", sa.LargeBinary),
    )
    _numbered(
        "spectra",
        _needed("grid", sa.BigInteger, index=True),
        sa.Column("indices", sa.LargeBinary),
        _needed("numbers", sa.LargeBinary),
    )
