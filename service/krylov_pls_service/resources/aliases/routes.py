from typing import Annotated

from fastapi import Path

from krylov_pls_service.http.parameters import Idempotent, PageWanted, TheService, Why
from krylov_pls_service.http.routing import new_router
from krylov_pls_service.resources.aliases import work
from krylov_pls_service.resources.aliases.schemas import Alias, AliasPage, AliasRequest
from krylov_pls_service.storage.ids import ALIAS

router = new_router("aliases", "/v1/aliases")

NewName = Annotated[str, Path(json_schema_extra={"pattern": f"^{ALIAS.pattern}$"})]


@router.get("")
def list_aliases(service: TheService, paging: PageWanted) -> AliasPage:
    """The aliases, newest first."""
    return work.page(service, paging)


@router.put("/{alias}")
def set_alias(alias: NewName, body: AliasRequest, service: TheService) -> Alias:
    """Point a name at a ready model. Each prediction is wholly the old model's or the new one's."""
    return work.point(service, alias, body)


@router.get("/{alias}")
def get_alias(alias: str, service: TheService) -> Alias:
    """Where an alias points, and where it has pointed."""
    return work.get(service, alias)


@router.delete("/{alias}", status_code=204)
def delete_alias(alias: str, service: TheService, reason: Why = None) -> None:
    """Delete an alias and its history. Its model and its measurements stay."""
    work.delete(service, alias, reason)


@router.post("/{alias}/rollback")
def roll_back_alias(alias: str, service: TheService, once: Idempotent, reason: Why = None) -> Alias:
    """Go back to the model before, and one step further each time."""
    return work.roll_back(service, alias, once, reason)
