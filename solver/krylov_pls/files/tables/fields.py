"""A column beside the spectra, and what kind of cells it holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from krylov_pls.data.arrays import Vector
from krylov_pls.data.errors import listing
from krylov_pls.files.source import Source
from krylov_pls.files.tables import headings, selection
from krylov_pls.files.tables.numbers import is_error, is_fault, is_missing, is_number, rough

_SUMMARY = re.compile(
    r"(grand )?totals?|sum|summe|mean|average|avg|median|mittelwert|moyenne|m(in|ax)(imum)?"
    r"|std?\.? ?dev\.?|standard deviation|sd|variance|range|count|(cv|rsd) ?(%|\(%\))|rsd"
)
_BOUND = re.compile(r"[<>≤≥~]=? ?([\d.,]+|lo[dq])", re.IGNORECASE)
_MONTH = r"(jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_DAY = (
    r"(19|20)\d\d[-/.][01]?\d[-/.][0-3]?\d|[0-3]?\d[-/.][0-3]?\d[-/.](19|20)?\d\d"
    rf"|[0-3]?\d\.?[- ]?{_MONTH}([- ]?(19|20)?\d\d)?|{_MONTH} [0-3]?\d,? (19|20)\d\d"
)
_CLOCK = r"[0-2]?\d:[0-5]\d[\d:.,+z-]*( ?[ap]m| utc)?"
_MOMENT = re.compile(rf"({_DAY})([ t_]+{_CLOCK})?|{_CLOCK}", re.IGNORECASE)
_LEAST_SERIAL_DATE = 30_000
_STUDIED = 200  # cells, which is enough to tell dates


@dataclass(frozen=True, eq=False)
class Field:
    """A cell for each sample."""

    heading: str
    cells: Sequence[str]
    lines: Sequence[int]
    column: int | None = None  # counted from 0; None for a row of a table that lies on its side

    @property
    def name(self) -> str:
        if self.column is None:
            return self.heading
        return headings.column_name(self.heading, self.column)

    @cached_property
    def given(self) -> list[str]:
        return [cell for cell in self.cells if not is_missing(cell)]

    @property
    def is_empty(self) -> bool:
        return all(map(is_missing, self.cells))

    @cached_property
    def is_numeric(self) -> bool:
        """Mostly numbers, so that a mistyped value is an error and does not hide its column."""
        numbers = sum(
            bool(is_number(cell) or is_fault(cell) or _BOUND.fullmatch(cell)) for cell in self.given
        )
        return numbers > 0 and 2 * numbers >= len(self.given)

    @property
    def is_whole(self) -> bool:
        """Whether it holds only numbers that could count or name things."""
        return all(cell.removesuffix(".0").isdigit() for cell in self.given)

    @property
    def is_codes(self) -> bool:
        """Such as 101, 102, 102b: mostly numbers, yet names."""
        numbers = [cell for cell in self.given if is_number(cell)]
        return len(numbers) < len(self.given) and all(map(str.isdigit, numbers))

    @property
    def is_dates(self) -> bool:
        cells = self.given[:_STUDIED]
        dates = sum(len(cell) < 40 and bool(_MOMENT.fullmatch(cell)) for cell in cells)
        # A flowering date in days is a reference value. A sheet's serial numbers are far larger.
        is_trait = self.is_numeric and " " in headings.words_of(self.heading)
        is_trait = is_trait and bool((self.rough < _LEAST_SERIAL_DATE).any())
        return dates > 0.8 * len(cells) or (headings.names_date(self.heading) and not is_trait)

    @property
    def repeats(self) -> bool:
        return len(set(self.given)) < len(self.given)

    @cached_property
    def rough(self) -> Vector:
        return np.array([rough(cell) for cell in self.cells])

    @cached_property
    def names(self) -> list[str]:
        """Its cells as names, with "" for none. "None", "ND" and "-" may well be classes."""
        blank = ("na", "n/a", "nan", "<na>")
        return ["" if cell.casefold() in blank or is_error(cell) else cell for cell in self.cells]


def is_summary(name: str) -> bool:
    """Whether a row with this id is a spreadsheet's total rather than a sample."""
    return len(name) <= 20 and bool(_SUMMARY.fullmatch(headings.fold(name).rstrip(":")))


def named(source: Source, fields: Sequence[Field], name: str | None) -> Field | None:
    """The field that a hint names."""
    if not name:
        return None
    found = [fields[at] for at in selection.Names([field.name for field in fields]).find(name)]
    if not found and (place := selection.place(name)) is not None:
        found = [field for field in fields if field.column == place]
    if len(found) > 1:
        raise source.error(
            "duplicate_name",
            f"{listing([name])} could be any of the columns {listing(f.name for f in found)}. "
            "Rename all but one.",
        )
    if found:
        source.context.hints_found.add(name)
    return found[0] if found else None
