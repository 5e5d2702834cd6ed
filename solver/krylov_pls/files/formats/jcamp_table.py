"""The data tables of JCAMP-DX: (X++(Y..Y)) in its five encodings, and (XY..XY)."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from krylov_pls.data.arrays import Matrix
from krylov_pls.data.errors import listing
from krylov_pls.files.contract import ReadError
from krylov_pls.files.source import Source

Lines = Sequence[tuple[int, str]]

_DECIMAL = r"[+-]?(?:\d++\.?\d*+|\.\d++)"
_PLAIN = re.compile(rf"{_DECIMAL}(?:[Ee][+-]?\d++)?|[^\s,;]", re.ASCII)
# Here E and e are the digits 5 and -5, so an exponent needs a point before it and a sign.
_PACKED = re.compile(
    rf"[+-]?\d++\.\d++[Ee][+-]\d\d|{_DECIMAL}|[@%A-Za-s]\d*+(?:\.\d*+)?|[^\s,;]", re.ASCII
)
_PACKED_ONLY = re.compile(r"[@%A-DF-Za-df-s]")
_SQUEEZED = dict(zip("ihgfedcba@ABCDEFGHI", map(str, range(-9, 10)), strict=True))
_DIFFERENCE = dict(zip("rqponmlkj%JKLMNOPQR", map(str, range(-9, 10)), strict=True))
_DUPLICATE = dict(zip("STUVWXYZs", map(str, range(1, 10)), strict=True))


@dataclass
class Ordinates:
    values: list[float] = field(default_factory=list)
    # The X that starts each line, and the index of the value that it belongs to.
    abscissas: list[float] = field(default_factory=list)
    indices: list[int] = field(default_factory=list)


def ordinates(source: Source, lines: Lines, count: int) -> Ordinates:
    """Decode (X++(Y..Y)). The point count settles what the text leaves open."""
    readings = [(_PACKED, True), (_PACKED, False)]  # some writers omit the DIF check values
    if not any(_PACKED_ONLY.search(text) for _, text in lines):
        readings = [(_PLAIN, True), (_PACKED, True)]
    failures = []
    for tokens, checked in readings:
        try:
            return _decode(source, lines, count, tokens, checked)
        except ReadError as failure:
            failures.append(failure)
    raise failures[0]


def _decode(
    source: Source, lines: Lines, count: int, pattern: re.Pattern[str], checked: bool
) -> Ordinates:
    table = Ordinates()
    values, repeats_last = table.values, False
    for line, text in lines:
        tokens = pattern.findall(text)
        if len(tokens) < 2:
            continue
        room = count - len(values) + repeats_last
        decoded, ends_in_difference = _line(source, line, tokens[1:], room, values[-1:])
        table.abscissas.append(_plain(source, line, tokens[0]))
        table.indices.append(len(values) - repeats_last)
        if repeats_last and tokens[1][0] not in _DIFFERENCE:
            # Some writers close the table with a check value of zero.
            closing = len(values) == count and decoded == [0]
            if not closing and not math.isclose(decoded[0], values[-1], abs_tol=1e-9):
                raise source.damaged("its check value does not repeat the line before", line)
            del decoded[0]
        values += decoded
        repeats_last = checked and ends_in_difference
    if len(values) != count:
        raise source.damaged(
            f"the table has {len(values):,} points, but NPOINTS is {count:,}",
            lines[-1][0] if lines else None,
        )
    return table


def _line(
    source: Source, line: int, tokens: list[str], room: int, before: list[float]
) -> tuple[list[float], bool]:
    """A line's values, and whether the last was given as a difference."""
    values: list[float] = []
    step = None
    for token in tokens:
        lead, rest = token[0], token[1:]
        if lead in _DIFFERENCE and (values or before):
            step = float(_DIFFERENCE[lead] + rest)
            values.append((values or before)[-1] + step)
        elif lead in _DUPLICATE and values:
            times = float(_DUPLICATE[lead] + rest)
            if len(values) + times - 1 > room:
                raise source.damaged("the table has more points than NPOINTS", line)
            values += (values[-1] + (step or 0) * np.arange(1, int(times))).tolist()
        else:
            step = None
            squeezed = lead in _SQUEEZED
            values.append(
                float(_SQUEEZED[lead] + rest) if squeezed else _plain(source, line, token)
            )
    if len(values) > room:
        raise source.damaged("the table has more points than NPOINTS", line)
    return values, step is not None


def _plain(source: Source, line: int, token: str) -> float:
    if token == "?":
        raise source.error(
            "missing_value", "a value is marked as invalid. Export a range without gaps.", line
        )
    try:
        return float(token)
    except ValueError:
        raise source.damaged(f"{listing([token])} is not a number", line) from None


def pairs(source: Source, lines: Lines, count: int | None) -> Matrix:
    """Decode (XY..XY) into two rows, X and Y."""
    values = [_plain(source, line, token) for line, text in lines for token in _PLAIN.findall(text)]
    if len(values) % 2 or count not in (None, len(values) // 2):
        raise source.damaged(
            f"the table's {len(values):,} numbers are not the X, Y pairs that NPOINTS counts",
            lines[-1][0] if lines else None,
        )
    return np.array(values).reshape(-1, 2).T
