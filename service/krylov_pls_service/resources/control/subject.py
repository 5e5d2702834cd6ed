"""What is being watched: an alias, from its last move on."""

from dataclasses import dataclass, replace

import sqlalchemy as sa

from krylov_pls_service.resources.measurements.work import Selection
from krylov_pls_service.state.catalog import Loaded
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import lookup
from krylov_pls_service.storage.database import Period, Row
from krylov_pls_service.storage.tables import acknowledgements, alias_moves, measurements


@dataclass(frozen=True, eq=False)
class Watched:
    alias: Row
    move: int
    model: Loaded
    n_added: int  # of its training samples, by the update that made it
    acknowledgements: list[Row]
    selection: Selection

    def latest(
        self, connection: sa.Connection, count: int, has_reference: bool | None = None
    ) -> list[Row]:
        """Its measurements, newest first."""
        query = replace(self.selection, has_reference=has_reference).query()
        query = query.order_by(measurements.c.position.desc()).limit(count)
        return list(connection.execute(query).mappings())


def watched(
    service: Service, name: str, period: Period | None = None, instrument: str | None = None
) -> Watched:
    with service.database.read() as connection:
        move = last_move(connection, lookup.alias(connection, name)["name"])
        alias = lookup.alias(connection, name)  # after the move, so that it is never the older
        update = lookup.model(connection, alias["model_id"])["result"].get("update", {})
        own = (acknowledgements.c.alias == name) & (acknowledgements.c.move == move)
        acknowledged = list(connection.execute(acknowledgements.select().where(own)).mappings())
    period = period or Period()
    period = replace(period, since=max(alias["updated_at"], period.since or 0))
    selection = Selection(name, period, instrument=instrument, model_id=alias["model_id"])
    model = service.catalog.load(alias["model_id"])
    return Watched(alias, move, model, update.get("n_new_samples", 0), acknowledged, selection)


def last_move(connection: sa.Connection, name: str) -> int:
    latest = sa.select(sa.func.max(alias_moves.c.position)).where(alias_moves.c.alias == name)
    return connection.scalar(latest) or 0
