"""Which columns of a table are axes, which are spectra, and which are raw channels."""

import re

import numpy as np

from krylov_pls.data.errors import listing
from krylov_pls.files import units
from krylov_pls.files.tables import headings, shapes
from krylov_pls.files.tables.captions import Captions
from krylov_pls.files.tables.numbers import is_number, rough
from krylov_pls.files.tables.table import Row, Table

_REST = r"( data| signal| spectrum)?\b[\W\d]*((counts|unitless)\W*)?"
_RAW = re.compile(rf"\W*(dark|white|ref|reference|background|blank){_REST}|.*\(ref\.?\)")
_RAW_SAMPLE = re.compile(rf"(sample|scope|raw){_REST}|.*\(target\)")
_PROCESSED = re.compile(r"processed|dark subtracted|corrected")
_BASELINE = re.compile(r"Baseline \d+%T")
_SPREAD = re.compile(r"\W*(std\.? ?dev\w*|standard deviation|error|uncertainty)\W*")


def pair_columns(
    table: Table, captions: Captions, sample: list[Row], first: int | None, width: int
) -> dict[int | None, list[int]]:
    """The columns of the spectra, by the column of their axis."""
    rows = sample[:50]
    last = first == width - 1  # else what stands before the axis only numbers the points
    beside = [at for at in range(width) if first is None or at > first or (last and at < first)]
    used = [at for at in beside if any(is_number(row.cell(at)) for row in sample)]
    blank = sorted(set(beside) - set(used))
    if unused := list(filter(None, map(captions.words, blank))):
        table.source.warn("columns_ignored", f"the columns {listing(unused)} hold no numbers.")
    series: dict[int | None, list[int]] = {first: []}
    if first is None:
        series[None] = used
    else:
        axis, paired = first, _is_paired(rows, [first, *used])
        for index, column in enumerate(used):
            if (paired and index % 2) or (width > 2 and _names_axis(captions, column)):
                if series[axis]:  # else it restates the first axis in another unit
                    axis = column
                    series[axis] = []
            else:
                series[axis].append(column)
    series = {axis: _results(table, captions, ys) for axis, ys in series.items() if ys}
    baselines = [at for at in series if at is not None and _BASELINE.match(captions.words(at))]
    if 0 < len(baselines) < len(series):
        table.source.warn("columns_ignored", "its baselines were not read as spectra.")
        series = {axis: ys for axis, ys in series.items() if axis not in baselines}
    if not series:
        raise table.source.error("no_spectra", "it has an axis, but no spectra beside it.")
    return series


def _names_axis(captions: Captions, column: int) -> bool:
    cells = [row.cell(column) for row in captions.rows]
    return any(units.names_axis(cell) and not headings.bare_position(cell) for cell in cells)


def _is_paired(rows: list[Row], columns: list[int]) -> bool:
    """Whether the columns run X, Y, X, Y, with every X much like the first."""
    if len(columns) < 4 or len(columns) % 2 or len(rows) < 3:
        return False
    first = np.array([rough(row.cell(columns[0])) for row in rows])
    for column in columns[2::2]:
        values = np.array([rough(row.cell(column)) for row in rows])
        values = values[np.isfinite(values)]
        if not shapes.is_regular(values) or not 0.5 <= values[0] / first[0] <= 2:
            return False
    return not shapes.is_regular(np.array([rough(row.cell(columns[1])) for row in rows])) or (
        not 0.5 <= rough(rows[0].cell(columns[1])) / first[0] <= 2
    )


def _results(table: Table, captions: Captions, columns: list[int]) -> list[int]:
    """An export may put the dark, reference and raw counts beside the spectrum made from them."""
    if not 1 < len(columns) <= 12:
        return columns
    words = {column: headings.fold(captions.words(column)) for column in columns}
    kept = [column for column in columns if not _SPREAD.fullmatch(words[column])]
    raw = [at for at in kept if _RAW.fullmatch(words[at]) or _RAW_SAMPLE.fullmatch(words[at])]
    rest = [column for column in kept if column not in raw]
    letters = "".join(words.values())
    if "Spectra Vista SIG Data" in " ".join(table.head[0].cells):  # reference, target, their ratio
        return columns[-1:]
    if re.fullmatch(r"d?r?s?p", letters) and len(letters) == len(columns):  # Ocean Optics
        kept = columns[-1:]
    elif any(_RAW.fullmatch(words[column]) for column in raw):
        results = [at for at in rest if captions.signal_unit(at) not in (None, "intensity")]
        processed = [at for at in rest if _PROCESSED.search(words[at])]
        is_raman = units.axis_unit(captions.words(captions.axis_column or 0)) == "raman_shift"
        results = (processed or results) if is_raman else (results or processed)
        if not rest and any(words[column].startswith("dark") for column in raw):
            results = [column for column in raw if _RAW_SAMPLE.fullmatch(words[column])][-1:]
        unit = captions.signal_unit(results[-1]) if results else None
        kept = [column for column in results if captions.signal_unit(column) == unit] or kept
    elif not any(words.values()) and not captions.rows and not is_number(table.head[0].cell(0)):
        table.source.warn(
            "layout_assumed", f"its {len(columns)} unnamed columns were each read as a spectrum."
        )
    if kept and kept != columns:
        left = listing(captions.words(column) for column in columns if column not in kept)
        table.source.warn("columns_ignored", f"the columns {left} were not read as spectra.")
    return kept or columns
