"""Ids and alias names. An id holds an underscore and an alias cannot, so they never collide."""

import re
import secrets

ID = re.compile(r"[a-z]_[0-9a-f]{20}")
ALIAS = re.compile(r"[a-z0-9][a-z0-9.-]{0,62}")


def new_id(letter: str) -> str:
    return f"{letter}_{secrets.token_hex(10)}"


def searchable(name: str) -> str:
    """The name, or "" if nothing can have it. PostgreSQL refuses even to compare some text."""
    return name if ID.fullmatch(name) or ALIAS.fullmatch(name) else ""
