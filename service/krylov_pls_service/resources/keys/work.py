"""Making and revoking keys. A key is 256 random bits, so a fast hash is enough to protect it."""

import hashlib
import secrets

import sqlalchemy as sa

from krylov_pls_service.errors import NotFoundError
from krylov_pls_service.http.schemas import Notice
from krylov_pls_service.resources.keys.schemas import Key, KeyPage, KeyRequest
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import audit
from krylov_pls_service.storage.database import Paging, Row, first
from krylov_pls_service.storage.idempotency import Once
from krylov_pls_service.storage.ids import new_id, searchable
from krylov_pls_service.storage.tables import keys

_NOT_ENFORCED = Notice(
    code="keys_not_enforced",
    message="No key is asked for until the service is started with KRYLOV_PLS_API_KEY.",
)
_SHOWN_BEFORE = Notice(
    code="key_shown_before",
    message="An earlier request made this key. If its reply was lost, revoke it and make another.",
)


def create(service: Service, request: KeyRequest, once: Once) -> Key:
    key_id, secret = new_id("k"), f"kp_{secrets.token_urlsafe(32)}"

    def store() -> str:
        row = {"id": key_id, "sha256": hashlib.sha256(secret.encode()).hexdigest()}
        with service.catalog.changing() as connection:
            once.claim(connection, key_id)
            named = request.given("reason")
            connection.execute(keys.insert(), row | named)
            audit.note(connection, "key.create", key_id, after=named, reason=request.reason)
        return key_id

    made = get(service, once.run(service.database, store))
    if made.id == key_id:
        made.key = secret
    else:
        made.warnings.append(_SHOWN_BEFORE)
    if service.settings.api_key is None:
        made.warnings.append(_NOT_ENFORCED)
    return made


def get(service: Service, key_id: str) -> Key:
    with service.database.read() as connection:
        return _describe(_find(connection, key_id))


def page(service: Service, paging: Paging) -> KeyPage:
    rows, cursor = service.database.page(sa.select(keys), keys, paging)
    return KeyPage(items=[_describe(row) for row in rows], next_cursor=cursor)


def revoke(service: Service, key_id: str, reason: str | None) -> None:
    with service.catalog.changing() as connection:
        row = _find(connection, key_id)
        connection.execute(keys.delete().where(keys.c.id == row["id"]))
        before = {"name": row["name"], "role": row["role"]}
        audit.note(connection, "key.revoke", row["id"], before=before, reason=reason)


def _find(connection: sa.Connection, key_id: str) -> Row:
    if row := first(connection, sa.select(keys).where(keys.c.id == searchable(key_id))):
        return row
    raise NotFoundError("key", "/v1/keys")


def _describe(row: Row) -> Key:
    return Key.model_validate({**row, "warnings": []})
