from datetime import datetime
from typing import Literal

from pydantic import Field

from krylov_pls_service.http.schemas import Notice, Page, Reason, Reply, RequestBody, Text


class KeyRequest(RequestBody):
    name: Text = Field(min_length=1, description="Who or what will hold it.")
    role: Literal["predict", "train", "admin"]
    reason: Reason | None = None


class Key(Reply):
    id: str
    name: str
    role: str
    key: str | None = Field(None, description="Shown only once, when the key is made.")
    created_at: datetime
    warnings: list[Notice]


class KeyPage(Page):
    items: list[Key]
