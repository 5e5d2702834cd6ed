"""Decides who is calling, and whether they may."""

import hashlib
import hmac
import re
import time
from contextlib import suppress
from functools import lru_cache
from urllib.parse import urlencode

from fastapi import Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse
from starlette.requests import cookie_parser
from starlette.types import Scope

from krylov_pls_service.errors import ForbiddenError, ServiceError, UnauthorizedError
from krylov_pls_service.http.access import rules
from krylov_pls_service.http.access.failures import Failures
from krylov_pls_service.settings import is_loopback
from krylov_pls_service.state.catalog import NamedKey
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import audit

Headers = dict[bytes, bytes]

SESSION_SECONDS = 12 * 3600

_ADMIN = NamedKey("admin", rules.ADMIN, "admin")
_LOCAL = NamedKey("local", rules.ADMIN, "local")
_RANK = {role: rank for rank, role in enumerate(rules.ROLES)}
_HOST = re.compile(rb"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::[0-9]*)?", re.IGNORECASE)
_SESSION = re.compile(r"(\w+)\.([0-9]{1,12})\.([0-9a-f]{64})", re.ASCII)


class Guard:
    def __init__(self, service: Service) -> None:
        self._catalog = service.catalog
        self.failures = Failures(service)
        key = service.settings.api_key
        self.needs_key = key is not None
        self._admin = hashlib.sha256(key.get_secret_value().strip().encode() if key else b"")
        # Changing the admin key ends every session.
        self._secret = service.database.installation()["secret"].encode() + self._admin.digest()

    def check_source(self, headers: Headers) -> None:
        """With no key set, refuse whatever a web page on another site could have sent."""
        if self.needs_key:
            return
        if not _is_local(headers.get(b"host", b"localhost")):
            raise ForbiddenError(
                "foreign_host",
                "With no key set, the service answers only as localhost. "
                "Set KRYLOV_PLS_API_KEY to use it under another name.",
            )
        check_origin(headers)

    async def admit(self, scope: Scope, route: str) -> Response | None:
        """Note the caller in the scope, or refuse. A reply sends a browser to sign in."""
        if not self.needs_key:
            _act_as(_LOCAL, scope)
            return None
        needed = rules.role_for(route)
        if needed == rules.OPEN:
            return None
        headers: Headers = scope["header_values"]
        key = presented_key(headers)
        caller = await self.identify(key) if key else self._signed_in(headers)
        if caller is None:
            if route in rules.PAGES and not key and b"text/html" in headers.get(b"accept", b""):
                return RedirectResponse(
                    f"{rules.SIGN_IN}?{urlencode({'next': scope['path']})}", 303
                )
            if key:
                await self.failures.note(scope)
            raise UnauthorizedError(
                "invalid_key" if key else "key_required",
                ("This key is not known, or was revoked." if key else "This route needs a key.")
                + " Send one as `Authorization: Bearer KEY` or `X-API-Key: KEY`.",
            )
        _act_as(caller, scope)
        if not key and scope["method"] != "GET":
            check_origin(headers)
        if _RANK[caller.role] < _RANK[needed]:
            raise ForbiddenError(
                "role_too_low",
                f"This route needs a key with the role {needed}; this one has {caller.role}. "
                "Ask the service's admin for one.",
            )
        return None

    async def identify(self, key: bytes) -> NamedKey | None:
        digest = hashlib.sha256(key).hexdigest()
        if hmac.compare_digest(digest, self._admin.hexdigest()):
            return _ADMIN
        if digest not in self._catalog.keys() and self._catalog.age < 1:  # noqa: SIM118
            with suppress(ServiceError):  # another process may have only just made it
                await run_in_threadpool(self._catalog.refresh)
        return self._catalog.keys().get(digest)

    def new_session(self, caller: NamedKey) -> str:
        """The cookie names the key and does not hold it, so it dies when the key is revoked."""
        claim = f"{caller.id}.{int(time.time()) + SESSION_SECONDS}"
        return f"{claim}.{self._signature(claim)}"

    def _signed_in(self, headers: Headers) -> NamedKey | None:
        cookies = cookie_parser(headers.get(b"cookie", b"").decode("latin-1"))
        found = _SESSION.fullmatch(cookies.get(rules.COOKIE, ""))
        if found is None:
            return None
        key_id, expiry, signature = found.groups()
        if int(expiry) < time.time():
            return None
        if not hmac.compare_digest(signature, self._signature(f"{key_id}.{expiry}")):
            return None
        if key_id == _ADMIN.id:
            return _ADMIN
        return next((key for key in self._catalog.keys().values() if key.id == key_id), None)

    def _signature(self, claim: str) -> str:
        return hmac.new(self._secret, claim.encode(), "sha256").hexdigest()


def _act_as(caller: NamedKey, scope: Scope) -> None:
    scope["caller"] = caller
    audit.actor.set(audit.Actor(caller.id, caller.name))


def check_origin(headers: Headers) -> None:
    origin = headers.get(b"origin")
    # Behind a proxy Host may be rewritten, and then the browser's own word settles it.
    if origin is None or headers.get(b"sec-fetch-site") == b"same-origin":
        return
    if origin.lower().partition(b"://")[2] != headers.get(b"host", b"?").lower():
        raise ForbiddenError(
            "foreign_origin",
            "This request came from a page on another site. Use the service's own pages, "
            "or call it from a program.",
        )


def presented_key(headers: Headers) -> bytes:
    scheme, _, credentials = headers.get(b"authorization", b"").partition(b" ")
    return credentials.strip() if scheme.lower() == b"bearer" else headers.get(b"x-api-key", b"")


@lru_cache(maxsize=16)
def _is_local(host: bytes) -> bool:
    found = _HOST.fullmatch(host)
    return found is not None and is_loopback((found[1] or found[2]).decode())
