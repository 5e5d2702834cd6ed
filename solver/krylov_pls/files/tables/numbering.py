"""Headings that differ only in a number, however a program has spelt that number."""

import re
from collections.abc import Sequence

import numpy as np

from krylov_pls.files.tables import headings, shapes
from krylov_pls.files.tables.orientation import rough_block
from krylov_pls.files.tables.table import Row

_LEAST_BLOCK, _MANY, _VERY_MANY = 4, 10, 50  # headings
_COPY = re.compile(r"(.*\d)(?:\.{1,3}|_)\d{1,6}")
_NUMBER = re.compile(r"(\d+(?:\.\d+)?)", re.ASCII)
_UNDERSCORED = re.compile(r"(\D*)(\d+)_(\d+)(\D*)", re.ASCII)

_Parts = tuple[str, str]  # a heading's words and its number


def numbered_alike(
    plain: Sequence[str], copies: dict[int, int], sample: list[Row], hinted: set[str]
) -> list[headings.Positions]:
    """The sets of four or more headings that share their words, after `without_copy_marks`."""
    parts = {
        at: split
        for at, name in enumerate(plain)
        if not headings.is_hinted(name, hinted) and (split := headings.split_number(name))
    }
    patterns: dict[tuple[str | int, ...], list[int]] = {}
    for at, (words, _) in parts.items():
        if _NUMBER.search(words):
            pattern = (copies.get(at, 0), *_NUMBER.split(plain[at])[::2])
            patterns.setdefault(pattern, []).append(at)
    for columns in patterns.values():
        if len(columns) < _MANY or len({parts[at][0] for at in columns}) == 1:
            continue
        if len(columns) >= _VERY_MANY or shapes.runs_smoothly(rough_block(sample[:30], columns)):
            own = [plain[at] for at in columns]
            parts.update(zip(columns, _as_decimals(own) or _by_running_number(own), strict=False))
    alike: dict[tuple[str, int], dict[int, str]] = {}
    for at, (words, number) in parts.items():
        alike.setdefault((words, copies.get(at, 0)), {})[at] = number
    return [
        headings.Positions(list(numbers), list(numbers.values()), words)
        for (words, _), numbers in alike.items()
        if len(numbers) >= _LEAST_BLOCK
    ]


def _as_decimals(names: list[str]) -> list[_Parts]:
    """MATLAB and R's janitor write 850.5 as x850_5. In 850_1, 852_1 the 1 counts a scan."""
    found = [match for name in names if (match := _UNDERSCORED.fullmatch(name))]
    if len(found) < len(names) or {match[3] for match in found} <= set("1234"):
        return []
    numbers = [f"{match[2]}.{match[3]}" for match in found]
    values = np.array(numbers, float)
    if values.min() < shapes.LEAST_POSITION or not shapes.is_ordered(values):
        return []
    words = headings.words_of(f"{found[0][1]} {found[0][4]}")
    return [(words, number) for number in numbers]


def _by_running_number(names: list[str]) -> list[_Parts]:
    """Of several numbers, as in "Band 1 (850 nm)", the first that runs like an axis, else like
    channels. Those that never change are words."""
    pieces = list(zip(*map(_NUMBER.split, names), strict=True))
    numbers = {at: np.array(pieces[at], float) for at in range(1, len(pieces), 2)}
    running = [
        at
        for at, values in numbers.items()
        if len(set(values)) == len(names) and shapes.is_regular(np.sort(values))
    ]
    if not running:
        return []
    best = max(running, key=lambda at: numbers[at].min() >= shapes.LEAST_POSITION)
    words = headings.words_of(" ".join(each[0] for each in pieces if len(set(each)) == 1))
    return [(words, number) for number in pieces[best]]


def without_copy_marks(names: Sequence[str]) -> tuple[list[str], dict[int, int]]:
    """Headings without the .1 that a data frame adds to a repeat, and how far back each began."""
    firsts: dict[str, int] = {}
    back: dict[int, int] = {}
    for at, name in enumerate(names):
        marked = _COPY.fullmatch(name) if len(name) < 80 else None
        original = firsts.get(name, firsts.get(marked[1]) if marked else None)
        if name and original is not None and at - original >= _LEAST_BLOCK:
            back[at] = at - original
        firsts.setdefault(name, at)
    # A whole block repeats at one distance. On an axis, 400.5 follows 400 by itself.
    back = {at: far for at, far in back.items() if far in (back.get(at - 1), back.get(at + 1))}
    return [names[at - back.get(at, 0)] for at in range(len(names))], back
