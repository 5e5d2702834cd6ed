"""The audit trail: who changed what, when and why. Entries are only ever added.

Each entry's hash covers the hash before it, so an edit or a removal breaks the chain. The
installation's row holds the last hash and the count, which shows entries cut from the end.
"""

import hashlib
import json
import time
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from typing import Any, NamedTuple

import sqlalchemy as sa

from krylov_pls_service.errors import SetupError
from krylov_pls_service.plain import plain
from krylov_pls_service.storage.database import Database, Row
from krylov_pls_service.storage.tables import audit, installation

_CHAINED = ("position", "created_at", "actor", "action", "object", "details")
_AT_A_TIME = 1000
_MOST_FAULTS = 20


class Actor(NamedTuple):
    id: str  # of the key, since two keys may have one name
    name: str


SYSTEM = Actor("system", "system")
# The caller of the request that is being answered. Workers and the demo act as the system.
actor: ContextVar[Actor] = ContextVar("actor", default=SYSTEM)


def note(
    connection: sa.Connection,
    action: str,
    subject: str,
    *,
    before: Any = None,
    after: Any = None,
    reason: str | None = None,
) -> None:
    """Call this in the change's own transaction. `subject` is an id or an alias."""
    head = connection.execute(sa.select(installation)).one()
    who = actor.get()
    details = {"actor_id": who.id, "before": before, "after": after, "reason": reason or None}
    entry = {
        "position": head.audit_entries + 1,
        "created_at": time.time(),
        "actor": as_stored(who.name),
        "action": action,
        "object": subject,
        "details": as_stored(plain(details)),
    }
    digest = _hash(head.audit_hash, entry)
    connection.execute(audit.insert(), entry | {"hash": digest})
    moved = {"audit_entries": entry["position"], "audit_hash": digest}
    connection.execute(installation.update(), moved)


def as_stored(value: Any) -> str:
    """JSON in ASCII, which every database holds and compares byte for byte."""
    return json.dumps(value, separators=(",", ":"))


def fields_of(row: Row) -> dict[str, Any]:
    own = {"number": row["position"], "time": row["created_at"], "actor": json.loads(row["actor"])}
    return {**row, **own, **json.loads(row["details"])}


def verify(database: Database, noted_hash: str | None = None) -> str:
    """Say that the chain is whole, or raise. `noted_hash` is one that an earlier check gave."""
    faults, count, last = [], 0, ""
    has_noted = noted_hash is None
    head = database.installation()  # first, so that entries which are added meanwhile are left out
    for entry in _entries(database, head["audit_entries"]):
        if entry["position"] != count + 1:
            faults.append(_missing(count + 1, entry["position"] - 1))
        elif entry["hash"] != _hash(last, entry):
            faults.append(f"entry {entry['position']} was edited, or the hash before it was")
        count, last = entry["position"], entry["hash"]
        has_noted |= last == noted_hash
    if count < head["audit_entries"]:
        faults.append(_missing(count + 1, head["audit_entries"]))
    elif last != head["audit_hash"]:
        faults.append(f"entry {count} is not the one that was written last")
    if _runs_past_its_count(database):
        faults.append("it has more entries than were counted")
    if not has_noted:
        faults.append("no entry has the hash that was given, so the trail was cut or rewritten")
    if faults:
        more = f"; and {len(faults) - _MOST_FAULTS} more" if faults[_MOST_FAULTS:] else ""
        raise SetupError(f"The audit trail is broken: {'; '.join(faults[:_MOST_FAULTS])}{more}.")
    ending = f" The last hash is {last}" if last else ""
    return f"The audit trail is whole: {count:,} entries.{ending}"


def _entries(database: Database, last: int) -> Iterator[Row]:
    query = sa.select(audit).where(audit.c.position <= last).order_by(audit.c.position)
    following = query
    while True:
        with database.read() as connection:
            rows = connection.execute(following.limit(_AT_A_TIME)).mappings().all()
        if not rows:
            return
        yield from rows
        following = query.where(audit.c.position > rows[-1]["position"])


def _runs_past_its_count(database: Database) -> bool:
    counted = sa.select(installation.c.audit_entries).scalar_subquery()
    with database.read() as connection:
        return bool(connection.scalar(sa.select(sa.exists().where(audit.c.position > counted))))


def _missing(first: int, last: int) -> str:
    return (
        f"entry {first} was removed" if first >= last else f"entries {first} to {last} were removed"
    )


def _hash(earlier: str, entry: Mapping[Any, Any]) -> str:
    chained = [earlier, *(entry[name] for name in _CHAINED)]
    return hashlib.sha256(json.dumps(chained, default=repr).encode()).hexdigest()
