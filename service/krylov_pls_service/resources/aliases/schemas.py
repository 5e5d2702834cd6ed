from datetime import datetime

from pydantic import Field

from krylov_pls_service.http.schemas import Notice, Page, Reason, Reply, RequestBody, Text


class AliasRequest(RequestBody):
    model_id: Text
    record: bool | None = Field(
        None, description="Whether to store its predictions. False at first, and kept if left out."
    )
    reason: Reason | None = None


class AliasMove(Reply):
    model_id: str = Field(description="Where the alias pointed afterwards.")
    action: str = Field(description="set or rollback")
    created_at: datetime


class Alias(Reply):
    name: str
    model_id: str
    record: bool = Field(False, description="Whether it stores its predictions.")
    created_at: datetime
    updated_at: datetime = Field(description="When it last moved.")
    history: list[AliasMove] | None = Field(
        None, description="The last 1,000 moves, newest first. Lists leave it out."
    )
    warnings: list[Notice]


class AliasPage(Page):
    items: list[Alias]
