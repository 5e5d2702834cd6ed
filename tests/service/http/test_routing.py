"""A direct route is refused when it is declared, if it asks for what it would never be given."""

import pytest
from fastapi import Depends, Request

from krylov_pls_service.http.parameters import TheService
from krylov_pls_service.http.routing import new_router


async def bare(request: Request, name: str): ...


async def with_service(request: Request, name: str, service: TheService): ...


async def with_loose_query(request: Request, name: str, limit: int = 1): ...


@pytest.mark.parametrize(
    ("endpoint", "dependencies"),
    [(with_service, []), (with_loose_query, []), (bare, [Depends(lambda: None)])],
)
def test_a_direct_route_cannot_ask_for_what_it_would_not_get(endpoint, dependencies):
    router = new_router("tests", direct=True)
    router.post("/{name}")(bare)
    with pytest.raises(TypeError, match="more than a direct route"):
        router.post("/{name}", dependencies=dependencies)(endpoint)
