"""The variables of a table in rows: those of a hint, a model or a block, or all of its numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from krylov_pls.data.errors import listing
from krylov_pls.files import units
from krylov_pls.files.source import Source
from krylov_pls.files.tables import blocks, body, headings, partition, roles, selection, shapes
from krylov_pls.files.tables.blocks import Block
from krylov_pls.files.tables.fields import Field, named
from krylov_pls.files.tables.orientation import rough_block
from krylov_pls.files.tables.table import Row

_RUN = 4  # numbered headings
_PACKED = re.compile(r"[\[({]\s*([-+]?\d[\d.e+-]*[,;\s]+){5}")


@dataclass(frozen=True)
class Variables:
    columns: list[int]
    block: Block | None = None  # if they are positions or numbered channels
    unused: dict[int, str] = field(default_factory=dict)  # columns that are not read, and why


def find_variables(
    source: Source, names: list[str], sample: list[Row], *, has_axis: bool
) -> Variables:
    """`names` are all empty if the table has no header."""
    context, hints = source.context, source.context.hints
    sample = [row for row in sample[:200] if not body.is_units(row)]
    found = blocks.find_blocks(names, sample, headings.hinted_names(context), has_axis=has_axis)
    taken = _with_roles(source, names)

    def numbers(column: int | None) -> dict[int, float]:
        if column is not None:
            among = [block for block in found if column in block.columns]
        else:
            among = [blocks.choose(source, names, found)] if found else []
        return {at: n for each in among for at, n in zip(each.columns, each.values, strict=True)}

    ignored = selection.select(source, names, hints.ignore_columns, numbers)
    free = set(range(len(names))) - taken - set(ignored)
    found = [block for each in found if (block := blocks.within(each, free)).columns]
    if hints.spectral_columns:
        columns = selection.select(source, names, hints.spectral_columns, numbers, bare_prefix=True)
        chosen = _as_hinted(source, names, [at for at in columns if at in free], found)
    elif context.variable_names and any(names) and not has_axis:
        columns = _of_model(source, names, context.variable_names)
        runs = (blocks.within(block, set(columns)) for block in found)
        chosen = Variables(columns, next((run for run in runs if run.columns == columns), None))
    elif found:
        block = blocks.choose(source, names, found)
        chosen = Variables(block.columns, block)
        _warn_of_choice(source, names, block, found)
        others = (at for each in found if each is not block for at in each.columns)
        _doubt_run(source, names, sample, block, free.difference(others))
    else:
        fields = _head_fields(names, sample)
        _refuse_packed(source, [each for each in fields if each.column in free])
        numeric = _named if any(names) else _unnamed
        chosen = Variables([at for at in numeric(source, fields) if at in free])
        _doubt_named(source, [names[at] for at in chosen.columns], chosen.columns, sample)
    if not chosen.columns:
        raise source.error("no_spectra", "none of its columns is left to be the spectrum.")
    spare = {at for block in found for at in block.columns} - set(chosen.columns)
    chosen.unused.update(dict.fromkeys(sorted(spare), "other columns are the spectrum"))
    chosen.unused.update({at: roles.IGNORED for at in ignored if at not in taken})
    return chosen


def _with_roles(source: Source, names: list[str]) -> set[int]:
    """The columns that hints give another role."""
    if not (hinted := headings.hinted_names(source.context)):
        return set()
    fields = [
        Field(name, (), (), at)
        for at, name in enumerate(names)
        if headings.is_hinted(name, hinted) or headings.column_name("", at) in hinted
    ]
    taken = (*roles.hinted(source, fields), named(source, fields, source.context.hints.id_column))
    return {each.column for each in taken if each and each.column is not None}


def _as_hinted(
    source: Source, names: list[str], columns: list[int], found: list[Block]
) -> Variables:
    """They are on an axis if each is headed by a position of its own."""
    if not columns:
        known = listing((headings.column_name(name, at) for at, name in enumerate(names)), 20)
        raise source.error(
            "unknown_column",
            f"spectral_columns is {listing(source.context.hints.spectral_columns)}, but it has no "
            f"such columns. Its columns are {known}.",
        )
    wanted = set(columns)
    parts = [part for block in found if (part := blocks.within(block, wanted)).columns]
    block = blocks.union(parts)
    if len(block.columns) == len(set(block.numbers)) == len(columns):
        return Variables(block.columns, block)
    return Variables(columns)


def _warn_of_choice(source: Source, names: list[str], block: Block, found: list[Block]) -> None:
    if others := [blocks.span(names, other) for other in found if other is not block]:
        source.warn(
            "spectrum_assumed",
            f"the columns {blocks.span(names, block)} were read as the spectrum, and not "
            f"{' or '.join(others[:4])}. To read others, set spectral_columns.",
        )
    if not block.has_axis and block.columns != sorted(block.columns):
        source.warn("axis_sorted", "its channels were put in the order of their numbers.")


def _doubt_run(
    source: Source, names: list[str], sample: list[Row], block: Block, free: set[int]
) -> None:
    """Numbers amid channels, as B8A is, or beside ones that make no curve, may be variables too."""
    beside = free - set(block.columns)
    if not source.context.hints.target_names or blocks.is_curve(block, sample):
        inside = range(min(block.columns), max(block.columns))
        beside = {at for at in beside if at in inside and not block.has_axis}
    if not beside:
        return
    fields = [each for at, each in enumerate(_head_fields(names, sample[:20])) if at in beside]
    if spare := roles.references(source, fields):
        source.warn(
            "spectrum_assumed",
            f"only the columns {blocks.span(names, block)} are variables, and not "
            f"{listing(each.name for each in spare)}. To predict from more, set spectral_columns.",
        )


def _refuse_packed(source: Source, fields: list[Field]) -> None:
    """A data frame writes an array as one cell, which would leave only the targets as variables."""
    for each in fields:
        if each.cells and _PACKED.match(each.cells[0]):
            raise source.error(
                "no_spectra",
                f"column {listing([each.name])} holds a list of numbers in each cell. Give each "
                "point a column of its own, or save the table as Parquet.",
                each.lines[0],
            )


def _doubt_named(source: Source, names: list[str], columns: list[int], sample: list[Row]) -> None:
    """A few numbered columns may be the spectrum after all, and the others its reference values."""
    wordings = [(headings.split_number(name) or ("", ""))[0] for name in names]
    counts = Counter(filter(None, wordings))
    numbered = [at for at, words in zip(columns, wordings, strict=True) if words]
    # Such as A_410, B_435, C_460, which share no word.
    is_curve = shapes.runs_smoothly(rough_block(sample[:30], numbered[:200]))
    least = 1 if is_curve else _RUN
    others = [name for name, words in zip(names, wordings, strict=True) if counts[words] < least]
    if others and len(others) < len(names):
        source.warn(
            "spectrum_assumed",
            f"the columns {listing(others)} are variables, like the numbered ones. If they are "
            "reference values, name the variables in spectral_columns, or the error of a model "
            "will look smaller than it is.",
        )


def _head_fields(names: Sequence[str], sample: list[Row]) -> list[Field]:
    lines = [row.line for row in sample]
    return [
        Field(name, [row.cell(at) for row in sample], lines, at) for at, name in enumerate(names)
    ]


def _named(source: Source, fields: list[Field]) -> list[int]:
    """Each column of numbers that does not name, count or split the samples."""
    ids = roles.find_id(source, fields)
    columns = [
        at
        for at, each in enumerate(fields)
        if each is not ids and each.is_numeric and not headings.names_id(each.heading)
        if not (roles.counts_rows(each) and (at == 0 or not each.repeats))
        if not partition.is_split(each) and not roles.counts_replicates(each)
    ]
    is_stacked = any(each.repeats and not each.is_numeric for each in fields) or (
        ids and ids.repeats
    )
    if is_stacked and source.context.hints.layout is None:
        for at in columns:
            if units.names_axis(fields[at].heading) and len(set(fields[at].cells)) > 5:
                raise source.error(
                    "ambiguous_layout",
                    "it seems to have a row for each sample and position. If so, set layout to "
                    "long and name the samples' column in id_column. If not, set layout to rows.",
                )
    return columns


def _unnamed(source: Source, fields: list[Field]) -> list[int]:
    columns = [at for at, each in enumerate(fields) if each.is_numeric]
    leading = fields[0].rough
    numbered = len(leading) > 2 and len(columns) > 1 and shapes.is_counter(np.asarray(leading))
    # Text further along is a damaged value, not a column to leave out.
    return list(range(columns[0] + numbered, columns[-1] + 1)) if columns else []


def _of_model(source: Source, names: Sequence[str], wanted: Sequence[str]) -> list[int]:
    exact: dict[str, list[int]] = {}
    folded: dict[str, list[int]] = {}
    for at, heading in enumerate(names):
        name = headings.column_name(heading, at)
        exact.setdefault(name, []).append(at)
        folded.setdefault(headings.fold(name), []).append(at)
    found = {name: exact.get(name) or folded.get(headings.fold(name), []) for name in wanted}
    if absent := [name for name, places in found.items() if not places]:
        raise source.error(
            "unknown_column", f"the model needs the columns {listing(absent)}. Add them."
        )
    if twice := [name for name, places in found.items() if len(places) > 1]:
        raise source.error("duplicate_name", f"it has {listing(twice)} twice. Keep one of each.")
    return [places[0] for places in found.values()]


def variable_names(source: Source, names: Sequence[str], columns: list[int]) -> list[str]:
    """The columns' names, in the model's spelling if there is one."""
    spelling = {headings.fold(name): name for name in source.context.variable_names}
    exact = set(source.context.variable_names)
    chosen = [headings.column_name(names[at], at) for at in columns]
    if repeated := [name for name, count in Counter(chosen).items() if count > 1]:
        raise source.error(
            "duplicate_name",
            f"each variable needs a heading of its own, but {listing(repeated)} is not one.",
        )
    return [name if name in exact else spelling.get(headings.fold(name), name) for name in chosen]
