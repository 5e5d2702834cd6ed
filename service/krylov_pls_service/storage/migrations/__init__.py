"""Brings the database to this release's tables."""

from pathlib import Path

import sqlalchemy as sa

from krylov_pls_service.errors import SetupError

FOLDER = Path(__file__).parent
# A migration's file is named after its revision, and revisions count up.
REVISIONS = sorted(path.name[:4] for path in (FOLDER / "versions").glob("[0-9]*.py"))


def revision(connection: sa.Connection) -> str | None:
    """The database's revision. One that this release does not know is refused."""
    if not sa.inspect(connection).has_table("alembic_version"):
        return None
    found: str | None = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
    if found is not None and found not in REVISIONS:
        raise SetupError(
            f"This data was written by a newer release of krylov-pls: its schema is {found}, and "
            f"this release reads up to {REVISIONS[-1]}. Nothing was changed. Install the newer "
            "release, or restore a backup from before the upgrade."
        )
    return found


def migrate(connection: sa.Connection) -> None:
    """Upgrade within the caller's transaction, which holds the write lock."""
    if revision(connection) == REVISIONS[-1]:
        return
    # Alembic is slow to import, and most starts have nothing to migrate.
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(FOLDER).replace("%", "%%"))
    command.upgrade(config, "head")
