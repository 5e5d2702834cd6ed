from datetime import datetime

from pydantic import Field

from krylov_pls_service.http.schemas import Notice, Page, Reply, RequestBody, Text


class AliasRequest(RequestBody):
    model_id: Text


class AliasMove(Reply):
    model_id: str = Field(description="Where the alias pointed afterwards.")
    action: str = Field(description="set or rollback")
    created_at: datetime


class Alias(Reply):
    name: str
    model_id: str
    created_at: datetime
    updated_at: datetime
    history: list[AliasMove] | None = Field(
        None, description="The last 1,000 moves, newest first. Lists leave it out."
    )
    warnings: list[Notice]


class AliasPage(Page):
    items: list[Alias]
