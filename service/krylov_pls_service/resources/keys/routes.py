from fastapi import Response

from krylov_pls_service.http.parameters import Idempotent, PageWanted, TheService, Why
from krylov_pls_service.http.routing import new_router
from krylov_pls_service.resources.keys import work
from krylov_pls_service.resources.keys.schemas import Key, KeyPage, KeyRequest

router = new_router("keys", "/v1/keys")


@router.post("", status_code=201)
def create_key(body: KeyRequest, service: TheService, once: Idempotent, response: Response) -> Key:
    """Make a key. This reply is the only time that it is shown."""
    key = work.create(service, body, once)
    response.headers.update({"Location": f"{router.prefix}/{key.id}", "Cache-Control": "no-store"})
    return key


@router.get("")
def list_keys(service: TheService, paging: PageWanted) -> KeyPage:
    """The keys' names and roles, newest first."""
    return work.page(service, paging)


@router.get("/{id}")
def get_key(id: str, service: TheService) -> Key:
    """A key's name and role."""
    return work.get(service, id)


@router.delete("/{id}", status_code=204)
def delete_key(id: str, service: TheService, reason: Why = None) -> None:
    """Revoke a key, and end the sessions that were signed in with it."""
    work.revoke(service, id, reason)
