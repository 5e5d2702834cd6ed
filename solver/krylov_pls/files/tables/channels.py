"""Which columns of a table are axes, which are spectra, and which are raw channels."""

import re

import numpy as np

from krylov_pls.data.errors import listing
from krylov_pls.files import units
from krylov_pls.files.tables import blocks, headings, roles, selection, shapes
from krylov_pls.files.tables.captions import Captions
from krylov_pls.files.tables.fields import is_summary
from krylov_pls.files.tables.numbers import is_number, rough
from krylov_pls.files.tables.orientation import rough_block
from krylov_pls.files.tables.table import Row, Table

_REST = (
    r"( (data|signal|spectrum|scan|current|raw|counts|intensity))*\b[\W\d]*((counts|unitless)\W*)?"
)
_STANDARD = r"(dark|white|black|light) ?ref(erence)?|dark|white|ref|reference|referenz|dunkel|i0"
_RAW = re.compile(
    rf"\W*(raw )?({_STANDARD}|background|bkg|blank|spectralon|wr){_REST}|.*\(ref(\.|erence)?\)"
)
_COLOUR = re.compile(r"\W*(dark|white)[\W\d]*")
_RAW_SAMPLE = re.compile(rf"(sample|scope|raw|target){_REST}|.*\(target\)")
_MOST_CHANNELS = 12  # of one measurement
_DARKNESS = 0.25  # of the brightest column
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
    beside_axis = [at for at in range(width) if at != first and at not in used]
    spare = {at: captions.name(at) for at in beside_axis if captions.words(at)}
    table.source.report("unused", spare, "it holds no spectrum")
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
    series = {axis: _spectra(table, captions, sample, ys) for axis, ys in series.items() if ys}
    series = {axis: ys for axis, ys in series.items() if ys}
    baselines = [at for at in series if at is not None and _BASELINE.match(captions.words(at))]
    if 0 < len(baselines) < len(series):
        table.source.warn("columns_ignored", "its baselines were not read as spectra.")
        spare = {at: captions.name(at) for axis in baselines for at in (axis, *series[axis])}
        table.source.report("unused", spare, "it is a baseline")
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


def _spectra(table: Table, captions: Captions, sample: list[Row], columns: list[int]) -> list[int]:
    """The columns that the hints leave or name, or else those that hold results."""
    source, hints = table.source, table.source.context.hints
    names = captions.rows[0].cells if captions.rows else []
    names = names + [""] * (columns[-1] + 1 - len(names))
    ignored = set(selection.select(source, names, hints.ignore_columns)).intersection(columns)
    source.report("unused", {at: captions.name(at) for at in ignored}, roles.IGNORED)
    columns = [column for column in columns if column not in ignored]
    if chosen := set(selection.select(source, names, hints.spectral_columns, bare_prefix=True)):
        kept = [column for column in columns if column in chosen]
    else:
        kept = _results(table, captions, sample, columns)
    left = {at: captions.name(at) for at in sorted(set(columns) - set(kept))}
    source.report("unused", left, "other columns are the spectrum")
    if left and not chosen:
        source.warn(
            "columns_ignored",
            f"the columns {listing(left.values())} were not read as spectra. To read others, set "
            "spectral_columns.",
        )
    return kept


def _results(table: Table, captions: Captions, sample: list[Row], columns: list[int]) -> list[int]:
    """An export may put the dark, reference and raw counts beside the spectrum made from them."""
    if len(columns) < 2:
        return columns
    words = {column: headings.fold(captions.words(column).replace("_", " ")) for column in columns}
    letters = "".join(words.values())
    if "Spectra Vista SIG Data" in " ".join(table.head[0].cells):  # reference, target, their ratio
        return columns[-1:]
    if re.fullmatch(r"d?r?s?p", letters) and len(letters) == len(columns):  # Ocean Optics
        return columns[-1:]
    if (
        not captions.rows
        and len(columns) <= _MOST_CHANNELS
        and not is_number(table.head[0].cell(0))
    ):
        table.source.warn(
            "layout_assumed", f"its {len(columns)} unnamed columns were each read as a spectrum."
        )
    kept = [column for column in columns if not _SPREAD.fullmatch(words[column])] or columns
    samples = [column for column in kept if not is_summary(words[column])]
    # Beside a single column, "Average" may be the result and "Current" the last scan.
    kept = samples if len(samples) > 1 else kept
    if not any(_RAW.fullmatch(words[column]) for column in kept):
        return kept
    raw = [at for at in kept if _RAW_SAMPLE.fullmatch(words[at])]
    rest = [
        at for at in kept if not _RAW.fullmatch(words[at]) and not _RAW_SAMPLE.fullmatch(words[at])
    ]
    results = [at for at in rest if captions.signal_unit(at) not in (None, "intensity")]
    processed = [at for at in rest if _PROCESSED.search(words[at])]
    is_raman = units.axis_unit(captions.words(captions.axis_column or 0)) == "raman_shift"
    results = (processed or results) if is_raman else (results or processed)
    if results and len(columns) <= _MOST_CHANNELS:
        unit = captions.signal_unit(results[-1])
        return [column for column in results if captions.signal_unit(column) == unit]
    if not rest and len({re.sub(r"\d", "", words[at]) for at in raw}) > 1:
        return raw[-1:]  # stages of one measurement, where "sample 1" and "sample 2" are two
    standards = _standards(words, sample, kept)
    if standards and len(columns) <= _MOST_CHANNELS and any(words[at].isalpha() for at in raw):
        # A bare "sample" beside them is raw too, and the rest were made from it.
        best = blocks.best_of(table.source, [words[at] for at in rest])
        kept = [rest[at] for at in best] or kept
    return [column for column in kept if column not in standards] or kept


def _standards(words: dict[int, str], sample: list[Row], columns: list[int]) -> set[int]:
    """The dark and reference columns. Chocolate is dark or white too, and a blank is a sample."""
    found = {at: words[at] for at in columns if _RAW.fullmatch(words[at])}
    colours = [at for at in found if _COLOUR.fullmatch(found[at])]
    sure = {at for at in found if at not in colours and not found[at].startswith("blank")}
    darks = [at for at in colours if "dark" in found[at]]
    others = [at for at in columns if at not in darks][:50]
    if darks and others:
        dark, bright = (
            np.nan_to_num(np.abs(rough_block(sample, each))) for each in (darks, others)
        )
        if sure or dark.mean() < _DARKNESS * bright.mean(axis=0).max():
            return sure.union(colours)
    return sure
