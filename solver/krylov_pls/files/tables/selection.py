"""The columns that a hint selects: by name, by place, by a prefix or by a range."""

import re
from collections.abc import Callable, Mapping, Sequence

from krylov_pls.files.source import Source
from krylov_pls.files.tables.headings import bare_position, column_name, fold, split_unit
from krylov_pls.files.tables.numbers import rough

_PLACE = re.compile(r"column ([1-9]\d{0,8})")
_RANGE_MARK = re.compile(r":|\.\.+|[-–…]| to ")
_MOST_MARKS = 10

# The position or channel number of each column in a block: the block of the given column, or else
# the one that a range of bare numbers speaks of.
Numbers = Callable[[int | None], Mapping[int, float]]


def place(name: str) -> int | None:
    """The index that a name such as "column 3" means."""
    match = _PLACE.fullmatch(fold(name))
    return int(match[1]) - 1 if match else None


class Names:
    """Finds a name exactly, else in another letter case, else without its unit."""

    def __init__(self, names: Sequence[str]) -> None:
        self.folded = list(map(fold, names))
        self._places: list[dict[str, list[int]]] = []
        for spellings in (names, self.folded, [split_unit(name)[0] for name in self.folded]):
            places: dict[str, list[int]] = {}
            self._places.append(places)
            for at, spelling in enumerate(spellings):
                places.setdefault(spelling, []).append(at)

    def find(self, name: str) -> list[int]:
        exact, folded, bare = self._places
        return exact.get(name) or folded.get(fold(name)) or bare.get(fold(name), [])


def select(
    source: Source,
    headings: Sequence[str],
    items: Sequence[str],
    numbers: Numbers = lambda _: {},
    *,
    bare_prefix: bool = False,
) -> list[int]:
    """The columns of all the items, in the table's order. A prefix ends in "*" unless bare."""
    if not items:
        return []
    names = Names([column_name(heading, at) for at, heading in enumerate(headings)])
    chosen: set[int] = set()
    for item in items:
        found = _single(names, item) or _range(names, item, numbers)
        if not found and (bare_prefix or item.endswith("*")):
            prefix = fold(item.removesuffix("*"))
            found = [at for at, name in enumerate(names.folded) if name.startswith(prefix)]
        if found:
            source.context.hints_found.add(item)
        chosen.update(found)
    return sorted(chosen)


def _single(names: Names, name: str) -> list[int]:
    at = place(name)
    return names.find(name) or ([at] if at is not None and at < len(names.folded) else [])


def _range(names: Names, item: str, numbers: Numbers) -> list[int]:
    """Within a block, a range spans numbers. Elsewhere it spans the columns between its ends."""
    for mark in list(_RANGE_MARK.finditer(item, 1))[:_MOST_MARKS]:
        ends = item[: mark.start()].strip(), item[mark.end() :].strip()
        first, last = (_single(names, end) if end else [] for end in ends)
        if len(first) == len(last) == 1:
            block = numbers(first[0]) if place(ends[0]) is None else {}
            if last[0] in block:
                return _between(block, block[first[0]], block[last[0]])
            return list(range(min(first + last), max(first + last) + 1))
        if all(positions := [bare_position(end) for end in ends]):
            return _between(numbers(None), *map(rough, positions))
    return []


def _between(block: Mapping[int, float], *ends: float) -> list[int]:
    return [at for at, number in block.items() if min(ends) <= number <= max(ends)]
