from datetime import datetime
from typing import Any

from pydantic import Field

from krylov_pls_service.http.schemas import Page, Reply


class AuditEntry(Reply):
    number: int = Field(description="Counts from 1, without gaps.")
    time: datetime
    actor: str = Field(description="The key's name at the time; or admin, local, system, unknown.")
    actor_id: str = Field(description="The key's id, since two keys may have one name.")
    action: str = Field(description="Such as alias.set or model.delete.")
    object: str = Field(description="An id, or an alias.")
    before: dict[str, Any] | None = None
    after: dict[str, Any] | None = None
    reason: str | None = None
    hash: str = Field(description="SHA-256 of this entry and of the hash before it.")


class AuditPage(Page):
    items: list[AuditEntry]
