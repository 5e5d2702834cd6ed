"""Moving aliases. The `set` moves that no rollback has undone are the stack to go back along."""

import time

import sqlalchemy as sa

from krylov_pls.data.errors import listing
from krylov_pls_service.errors import ConflictError, InvalidError
from krylov_pls_service.http.schemas import Notice
from krylov_pls_service.resources.aliases.schemas import Alias, AliasPage, AliasRequest
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import audit, lookup
from krylov_pls_service.storage.database import Paging, Row, first
from krylov_pls_service.storage.idempotency import Once
from krylov_pls_service.storage.ids import ALIAS
from krylov_pls_service.storage.tables import alias_moves as moves
from krylov_pls_service.storage.tables import aliases, models

_LONGEST_HISTORY = 1000


def get(service: Service, name: str) -> Alias:
    with service.database.read() as connection:
        return _describe(connection, name)


def page(service: Service, paging: Paging) -> AliasPage:
    rows, cursor = service.database.page(sa.select(aliases), aliases, paging)
    items = [Alias.model_validate({**row, "warnings": []}) for row in rows]
    return AliasPage(items=items, next_cursor=cursor)


def point(service: Service, name: str, request: AliasRequest) -> Alias:
    if not ALIAS.fullmatch(name) or name == "import":
        raise InvalidError(
            "invalid_alias",
            "An alias has 1 to 63 lower-case letters, digits, dots and hyphens, starts with a "
            "letter or digit, and is not `import`. Choose another name.",
            "alias",
        )
    # So an alias never moves to a model whose file cannot be read.
    service.catalog.load(request.model_id)
    with service.catalog.changing() as connection:
        model_id = lookup.ready_model(connection, request.model_id)["id"]
        current = first(connection, sa.select(aliases).where(aliases.c.name == name))
        if current is None:
            now = time.time()
            row = {"name": name, "model_id": model_id, "created_at": now, "updated_at": now}
            connection.execute(aliases.insert(), row)
        if current is None or current["model_id"] != model_id:
            _move(connection, name, model_id, "set")
        if request.record is not None:
            this = aliases.c.name == name
            connection.execute(aliases.update().where(this).values(record=request.record))
        before, after = current and _state(current), _state(lookup.alias(connection, name))
        if before != after:
            reason = request.reason
            audit.note(connection, "alias.set", name, before=before, after=after, reason=reason)
        alias = _describe(connection, name)
        if current is not None:
            alias.warnings = _target_changes(connection, current["model_id"], model_id)
        return alias


def roll_back(service: Service, name: str, once: Once, reason: str | None) -> Alias:
    warnings = []

    def step_back() -> str:
        with service.catalog.changing() as connection:
            current = lookup.alias(connection, name)
            once.claim(connection, name)
            stack = connection.execute(
                sa.select(moves.c.position, models.c.id)
                .outerjoin(models, models.c.id == moves.c.model_id)
                .where(moves.c.alias == name, moves.c.action == "set", ~moves.c.undone)
                .order_by(moves.c.position.desc())
            ).all()
            target = next((move for move in stack[1:] if move.id is not None), None)
            if target is None:
                raise ConflictError(
                    "no_earlier_model",
                    f"The alias {name} named no earlier model that still exists. "
                    "Point it at a model with PUT instead.",
                )
            if stack[1].id is None:
                message = "The model before was deleted, so the alias went further back."
                warnings.append(Notice(code="deleted_model_skipped", message=message))
            later = moves.c.position > target.position
            connection.execute(moves.update().where(moves.c.alias == name, later), {"undone": True})
            _move(connection, name, target.id, "rollback")
            warnings.extend(_target_changes(connection, current["model_id"], target.id))
            change = {"before": _state(current), "after": _state(lookup.alias(connection, name))}
            audit.note(connection, "alias.rollback", name, reason=reason, **change)
        return name

    alias = get(service, once.run(service.database, step_back))
    alias.warnings = warnings
    return alias


def delete(service: Service, name: str, reason: str | None) -> None:
    with service.catalog.changing() as connection:
        before = _state(lookup.alias(connection, name))
        audit.note(connection, "alias.delete", name, before=before, reason=reason)
        connection.execute(moves.delete().where(moves.c.alias == name))
        connection.execute(aliases.delete().where(aliases.c.name == name))


def _state(row: Row) -> dict[str, object]:
    return {"model_id": row["model_id"], "record": row["record"]}


def _target_changes(connection: sa.Connection, old_id: str, new_id: str) -> list[Notice]:
    """A caller takes the values by their place, so even another order is a change."""
    old, new = (_targets(lookup.model(connection, model_id)) for model_id in (old_id, new_id))
    if old == new:
        return []
    message = (
        f"The alias gave {listing(old)}, and now gives {listing(new)}. Check every program that "
        "calls it, or roll it back."
    )
    return [Notice(code="targets_changed", message=message)]


def _targets(model: Row) -> list[str]:
    summary = model["result"]["summary"]
    named = zip(summary["target_names"], summary["target_units"], strict=True)
    return [f"{name} ({unit})" if unit else name for name, unit in named]


def _move(connection: sa.Connection, name: str, model_id: str, action: str) -> None:
    now = time.time()
    update = aliases.update().where(aliases.c.name == name)
    connection.execute(update.values(model_id=model_id, updated_at=now))
    move = {"alias": name, "model_id": model_id, "action": action, "created_at": now}
    connection.execute(moves.insert(), move)


def _describe(connection: sa.Connection, name: str) -> Alias:
    row = lookup.alias(connection, name)
    latest = sa.select(moves).where(moves.c.alias == name).order_by(moves.c.position.desc())
    history = [dict(move) for move in connection.execute(latest.limit(_LONGEST_HISTORY)).mappings()]
    return Alias.model_validate({**row, "history": history, "warnings": []})
