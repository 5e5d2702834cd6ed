"""Cells to numbers. Only a cell such as 1,234 needs the rest of its table to be understood."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

from krylov_pls.data.errors import listing
from krylov_pls.files.source import Source
from krylov_pls.files.tables.decoding import clean

_SIGN = r"[-+−－]?"
_SIMPLE = re.compile(
    rf"{_SIGN}(?:\d++(?:[.,．]\d*+)?|[.,]\d++)(?:[eE]{_SIGN}\d++|D[-+]\d\d|[ \xa0\u202f]?%)?"
)
_GROUPED = re.compile(
    rf"{_SIGN}[1-9]\d{{0,2}}([.,'’ \xa0\u202f])\d{{3}}(?:\1\d{{3}})*+(?:(?!\1)[.,]\d++)?"
)
_EITHER = re.compile(rf"{_SIGN}[1-9]\d{{0,2}}([.,])\d{{3}}")
_TO_PYTHON = str.maketrans(",．−－D", "..--e", "%")
_MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "nan", "<na>", "null", "none", "missing"}
    | {"nd", "n.d.", "n/d", "-", "--", "---", "–", "—", ".", "?"}
    | {"-nan", "+nan", "nan(ind)", "-nan(ind)", "1.#qnan", "-1.#qnan", "-1.#ind"}
)
# A workbook's reader gives an empty cell for an error, so its spelling in a CSV is missing too.
_ERROR = re.compile(r"#[¡¿]?[^\W\d][\w/ ]{1,15}[!?]|#(n/?[adbv]|н/д)|err:\d{3}", re.IGNORECASE)
_INFINITE = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)


def is_number(cell: str) -> bool:
    return bool(_SIMPLE.fullmatch(cell) or _GROUPED.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING or (cell[0] in "#E" and is_error(cell))


def is_error(cell: str) -> bool:
    """Whether it is a spreadsheet's mark of a failed formula, such as #DIV/0!."""
    return cell.startswith(("#", "Err:")) and bool(_ERROR.fullmatch(cell))


def is_fault(cell: str) -> bool:
    """Whether it is what a failed calculation leaves in place of a number."""
    return is_error(cell) or bool(_INFINITE.fullmatch(cell))


def either_mark(cell: str) -> str | None:
    """The mark in a number such as 1.100, which could stand for decimals or for thousands."""
    return either[1] if (either := _EITHER.fullmatch(cell)) else None


def is_text(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def rough(cell: str) -> float:
    """A value good enough to study a table's shape, or NaN."""
    if _SIMPLE.fullmatch(cell):
        return float(cell.translate(_TO_PYTHON))
    if grouped := _GROUPED.fullmatch(cell):
        return float(cell.replace(grouped[1], "").translate(_TO_PYTHON))
    return math.nan


@dataclass(frozen=True)
class Notation:
    """Which of "." and "," a table uses for decimals and for thousands. One may be neither."""

    source: Source
    decimal: str
    thousands: str

    def value(self, cell: str, line: int, column: str) -> float:
        """The cell's number, or NaN if it is marked as missing."""
        cell = clean(cell)
        if (either := _EITHER.fullmatch(cell)) and either[1] not in self.decimal:
            whole = cell.replace(either[1], "")
            if either[1] in self.thousands:
                return rough(whole)
            own, other = ("point", "comma") if either[1] == "." else ("comma", "point")
            raise self.source.error(
                "ambiguous_number",
                f"{cell!r} in column {column} could be {rough(cell):g} or {whole}. "
                f"Set decimal_mark to {own} for the first, or to {other} for the second.",
                line,
            )
        value = rough(cell)
        if not math.isfinite(value) and not is_missing(cell):
            raise self.source.error(
                "not_a_number",
                f"{listing([cell])} in column {column} is not a number. Correct the cell.",
                line,
            )
        return value


def find_notation(source: Source, rows: Sequence[Sequence[str]], delimiter: str | None) -> Notation:
    """The hint adds to what the cells show, since one hint serves every file of an upload."""
    decimal, thousands = set(), set()
    marked = [cell for row in rows for cell in row if "." in cell or "," in cell]
    for cell in marked:
        mark = "," if cell.rfind(",") > cell.rfind(".") else "."
        if (mark in decimal and cell.count(".") + cell.count(",") == 1) or _EITHER.fullmatch(cell):
            continue
        if _SIMPLE.fullmatch(cell):
            decimal.add(mark)
        elif (grouped := _GROUPED.fullmatch(cell)) and mark != grouped[1]:
            decimal.add(mark)
            thousands.add(grouped[1])
    if delimiter is None and not decimal:  # a workbook's own numbers arrive with a point
        decimal.add(".")
    if hint := source.context.hints.decimal_mark:
        decimal.add("." if hint == "point" else ",")
        thousands |= {".", ","} - decimal
    elif not decimal:
        assumed = ".," if delimiter == ";" else "."
        decimal = set(assumed) - (set() if delimiter == "," else _beside_hundreds(rows))
        pointed = (cell for cell in marked if "." in cell and _EITHER.fullmatch(cell))
        if delimiter == ";" and "." in decimal and (example := next(pointed, None)):
            source.warn(
                "decimal_mark_assumed",
                f"{example!r} was read as {rough(example):g}. If its point marks thousands, set "
                "decimal_mark to comma.",
            )
    elif any(mark in cell for mark in {".", ","} - decimal for cell in marked):
        thousands |= _beside_hundreds(rows) - decimal
    return Notation(source, "".join(decimal - thousands), "".join(thousands))


def _beside_hundreds(rows: Sequence[Sequence[str]]) -> set[str]:
    """The marks in columns that run like 980, 1.020, 1.150."""
    marks = set()
    for column in islice(zip_longest(*rows, fillvalue=""), 2_000):
        if any(len(cell) == 3 and cell.isdigit() for cell in column):
            marks |= {either[1] for cell in column if (either := _EITHER.fullmatch(cell))}
    return marks
