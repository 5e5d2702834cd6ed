"""Deletes recorded spectra once they are old enough."""

import time
from collections.abc import Iterator, Sequence

import sqlalchemy as sa

from krylov_pls_service.storage import audit
from krylov_pls_service.storage.database import Database
from krylov_pls_service.storage.tables import grids, measurements, spectra

_AT_A_TIME = 5000
_DAY = 86_400


def expire(database: Database, kept_days: int) -> None:
    """Delete the spectra of days that are long enough past, unless they have a lab value."""
    cutoff = (int(time.time()) // _DAY - kept_days) * _DAY
    has_value = sa.exists().where(
        measurements.c.position == spectra.c.position, measurements.c.lab_result.is_not(None)
    )
    expired = (spectra.c.position < cutoff * 1_000_000) & ~has_value
    for block in _blocks(database, expired):
        with database.write() as connection:  # a lab value may have come since they were listed
            gone = connection.execute(
                spectra.delete().where(spectra.c.position.in_(block), expired)
            )
            connection.execute(
                grids.delete().where(~sa.exists().where(spectra.c.grid == grids.c.id))
            )
            deleted = {"count": gone.rowcount, "keep_spectra_days": kept_days}
            audit.note(connection, "spectra.expire", "spectra", after=deleted)
        time.sleep(0.2)  # SQLite's writers poll for the lock, so leave it free for long enough


def _blocks(database: Database, condition: sa.ColumnElement[bool]) -> Iterator[Sequence[int]]:
    last, query = 0, sa.select(spectra.c.position).where(condition).order_by(spectra.c.position)
    while True:
        with database.read() as connection:
            following = query.where(spectra.c.position > last).limit(_AT_A_TIME)
            block = connection.scalars(following).all()
        if not block:
            return
        yield block
        last = block[-1]
