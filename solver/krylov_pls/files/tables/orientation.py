"""The two ways that a table can hold spectra, and the choice when its numbers allow both."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls.files.batch import is_monotonic
from krylov_pls.files.tables import headings, shapes
from krylov_pls.files.tables.numbers import is_text, rough
from krylov_pls.files.tables.table import Row

VAGUE_AXIS = re.compile(
    r"\W*(x|w|x[ _-]?(axis|values?)|axis|pixels?|channel|band|lambda|shift|freq\w*|energy)\b.*"
)
_TIME = re.compile(r"\W*(time|timestamp|elapsed|date|day|hour|minute|year)s?(?![a-z]).*")


@dataclass(frozen=True)
class InRows:
    """A spectrum in each row from `start`, under `header` if there is one."""

    start: int
    header: Row | None
    has_axis: bool
    doubtful: bool = False


@dataclass(frozen=True)
class InColumns:
    """A point in each row from `start`, with its position in `axis_column` if there is one."""

    start: int
    axis_column: int | None
    doubtful: bool = False
    wording: str | None = None  # around each position, as in absorbance_1

    def position(self, cell: str) -> str:
        """The number in a cell of the axis, or "" if it holds none."""
        parts = headings.split_number(cell) if self.wording else None
        return parts[1] if parts and parts[0] == self.wording else headings.bare_position(cell)

    @property
    def has_axis(self) -> bool:
        return self.axis_column is not None


@dataclass(frozen=True)
class AxisColumn:
    """A column that could be the axis."""

    start: int
    column: int
    values: Vector
    named: bool  # by a heading that can mean nothing else

    @property
    def consecutive(self) -> bool:
        return bool((np.diff(self.values) == 1).all())

    @property
    def like_filters(self) -> bool:
        """Whether it could be the few uneven wavelengths of a filter instrument."""
        inside = self.values.min() >= shapes.LEAST_POSITION and self.values.max() <= 3500
        return 5 <= len(self.values) <= 30 and bool(inside) and is_monotonic(self.values)


def rough_block(rows: list[Row], columns: list[int]) -> Matrix:
    values = [[rough(row.cell(column)) for column in columns] for row in rows]
    return np.array(values).reshape(len(rows), len(columns))


_Verdict = tuple[str | None, bool]  # the layout, if it can be told, and whether it is a guess


@dataclass(frozen=True)
class _Clues:
    corner: str
    is_id: bool  # the corner names a column of ids
    n_others: int  # columns beside the one in question
    smooth: str | None  # the layout in which the spectra would be smooth
    between: bool  # rows of units or targets would lie between the header and the axis


def decide(
    head: list[Row], rows: InRows, down: AxisColumn, hinted: set[str], target_names: Sequence[str]
) -> _Verdict:
    """The layout of a table whose first column could be an axis. Words outrank shapes."""
    body = head[down.start : down.start + 100]
    width = len(body[0].cells)
    others = list(range(down.column + 1, min(width, down.column + 101)))
    header = rows.header
    if header is not None and (abs(len(header.cells) - width) > max(1, width / 2) or not others):
        header = None
    if header is not None and any(headings.is_hinted(cell, hinted) for cell in header.cells[1:]):
        return "rows", False
    corner = header.cell(down.column) if header else ""
    if headings.is_hinted(corner, set(map(headings.fold, target_names))):
        return "rows", False
    block = rough_block(body, others)
    smooth = shapes.smooth_direction(block[:, np.isfinite(block).any(axis=0)])
    if down.named:  # though a corner that says "Wavelength" may speak of the header
        return _under_axis_name(down, len(others), smooth) if rows.has_axis else ("columns", False)
    is_id = headings.names_id(corner) or headings.is_hinted(corner, hinted)
    if len(others) == 1 and not is_id:
        return "columns", False
    if header is None or header.line >= body[0].line:
        return _without_header(down, block, smooth, rows.has_axis)
    clues = _Clues(corner, is_id, len(others), smooth, rows.start < down.start)
    if rows.has_axis:
        return _under_numbers(header, down, clues, hinted)
    if VAGUE_AXIS.fullmatch(headings.fold(corner)):
        return "columns", False
    has_text = any(is_text(cell) for row in body[:3] for cell in row.cells[down.column + 1 :])
    # Spectra in columns may have a column of units or remarks too.
    if has_text and not (smooth == "columns" and shapes.is_stepped_axis(down.values)):
        return "rows", False
    return _under_names(down, clues)


def _under_axis_name(down: AxisColumn, n_others: int, smooth: str | None) -> _Verdict:
    """The corner says "Wavelength", and numbers run both along the header and down from it."""
    if n_others > 3 and (shapes.is_counter(down.values) or not shapes.is_ordered(down.values)):
        return "rows", False
    short = len(down.values) < max(20, n_others)
    if n_others >= 20 and smooth == "rows" and (short or down.consecutive):
        return None, False
    return "columns", short and smooth != "columns"


def _under_numbers(header: Row, down: AxisColumn, clues: _Clues, hinted: set[str]) -> _Verdict:
    """Either the header or the first column is the axis, and the other numbers the samples."""
    positions = headings.find_positions(header.cells, hinted)
    is_grid = shapes.is_grid(down.values) or clues.smooth == "columns"
    if positions.sure or shapes.is_counter(down.values):
        return "rows", False
    if not is_grid:
        return "rows", down.like_filters and clues.smooth != "rows"
    across = positions.values
    if len(header.filled()) > len(across) + bool(clues.corner):  # targets, or names
        like_ids = len(across) < 3 or shapes.is_counter(across) or not shapes.is_ordered(across)
        if like_ids and clues.smooth != "rows":
            return _under_names(down, clues)
        tall = clues.smooth == "columns" and len(down.values) > 2 * clues.n_others
        if tall and not (clues.is_id and down.consecutive):
            return None, False
        return "rows", clues.smooth != "rows" and not down.consecutive
    if clues.smooth is not None:
        return clues.smooth, True
    if down.consecutive:
        return "rows" if clues.is_id else None, False
    if (np.diff(across) == 1).all() or not shapes.is_ordered(across):
        return "columns", True
    return "rows" if clues.is_id else None, True


def _under_names(down: AxisColumn, clues: _Clues) -> _Verdict:
    """The header names either the samples or the variables."""
    if _TIME.fullmatch(headings.fold(clues.corner)):  # a process log, however smooth its columns
        return "rows", True
    plainly = clues.smooth == "columns" and clues.n_others > 3
    if shapes.is_counter(down.values) or not shapes.is_grid(down.values):
        return "rows", plainly or down.like_filters
    if clues.between and not down.consecutive:
        return "columns", not plainly
    if clues.is_id or headings.names_row_number(clues.corner or "corner"):
        stepped = len(down.values) >= 8 and not down.consecutive
        return ("columns", True) if plainly or stepped else ("rows", not down.consecutive)
    wide = clues.smooth == "rows" and clues.n_others > max(20, len(down.values))
    if wide or (down.consecutive and len(down.values) < 20):
        return "rows", True
    return "columns", clues.smooth != "columns"


def _without_header(
    down: AxisColumn, block: Matrix, smooth: str | None, axis_above: bool
) -> _Verdict:
    if axis_above and smooth == "rows":
        return "rows", False
    if shapes.is_counter(down.values):
        return smooth, True
    count = min(len(block), len(down.values))
    if block.shape[1] > 1 and not shapes.is_even(down.values):
        # The first points of a few spectra are in order by chance, and lie close to the second.
        gap = np.abs(down.values[:count] - block[:count, 0]).max()
        if gap <= 10 * np.abs(np.diff(block[:count, :10], axis=1)).max() and smooth != "columns":
            return ("rows", False) if not shapes.is_regular(down.values) else (smooth, True)
    return ("columns", False) if smooth != "rows" or block.shape[1] < 20 else (None, True)
