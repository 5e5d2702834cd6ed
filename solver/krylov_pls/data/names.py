"""Names of classes and groups that were typed in more than one way."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from krylov_pls.data.errors import Notice, listing


def tidy(name: str) -> str:
    """The name without the differences that nobody can see: padding and the form of accents."""
    return " ".join(unicodedata.normalize("NFC", name).replace("\u200b", "").split())


def unified(names: Sequence[str], field: str) -> tuple[list[str], list[Notice]]:
    """Spellings that look the same become one. A name with a single spelling stays as it is."""
    spellings = defaultdict(list)
    for name in dict.fromkeys(names):
        spellings[tidy(name)].append(name)
    merged = {name: key for key, own in spellings.items() if own[1:] or not key for name in own}
    warnings = []
    twins = [name for key, own in spellings.items() if key and own[1:] for name in own]
    if twins:
        message = (
            f"These {field} differ only in spaces or accents, and were joined: {listing(twins)}."
        )
        warnings.append(Notice("names_merged", message))
    cases = defaultdict(list)
    for key in spellings:
        cases[key.casefold()].append(key)
    alike = [key for own in cases.values() if own[1:] for key in own]
    if alike:
        message = (
            f"These {field} differ only in capitals, and were kept apart: {listing(alike)}. "
            "If they are the same, spell them the same."
        )
        warnings.append(Notice("names_alike", message))
    return [merged.get(name, name) for name in names], warnings
