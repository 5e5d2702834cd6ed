"""Telling a long table, which has a row for each sample and position, and its columns' parts."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, zip_longest

import numpy as np

from krylov_pls.data.arrays import Vector
from krylov_pls.data.errors import listing
from krylov_pls.files import units
from krylov_pls.files.source import Source
from krylov_pls.files.tables import blocks, body, headings, roles, selection, shapes
from krylov_pls.files.tables.fields import Field, named
from krylov_pls.files.tables.numbers import is_missing, is_number, is_text, rough
from krylov_pls.files.tables.orientation import VAGUE_AXIS
from krylov_pls.files.tables.table import Row, Table

_WIDEST = 40  # columns
_WIDEST_BARE = 8  # without a header
_MOST_SIGNALS = 6  # columns that change from point to point, unless a heading names the axis
_MANY_ROWS = 900  # sorted by position, the first rows of so long a table may show only two
_MELTED = re.compile(r"variable|name|key|feature|position|pos|var[12]|level 1")
_VALUE = re.compile(r"values?|y|signal|intensity|spectrum|spc|wert|valeur|valor")


@dataclass(frozen=True)
class Long:
    """From `start`, a row holds one `value` of the sample `key`, at one `position`."""

    start: int
    names: list[str]
    key: int
    position: int
    value: int
    described: list[int]  # the columns that are the same throughout a spectrum, with the key
    doubtful: bool
    has_axis = True


def find_long(table: Table) -> Long | None:
    source, head = table.source, table.head
    is_hinted = source.context.hints.layout == "long"
    start, names, rows = _header(table)
    found = None
    if 3 <= len(names) <= _WIDEST and len(headings.find_positions(names, set()).columns) < 3:
        fields = _fields(names, rows)
        found = next(_pairs(source, fields), None)
        could_be = is_hinted or not any(names) or any(map(_could_name_axis, names))
        if could_be and len(head) >= _MANY_ROWS and (found is None or _is_steady(found[0])):
            # The head may end within the first spectrum, or within the first positions.
            steady = {at: set(each.cells) for at, each in enumerate(fields) if _is_steady(each)}
            if later := table.look_past(steady):
                fields = _fields(names, rows + later)
                found = next(_pairs(source, fields), None)
    if found is not None:
        return _parts(source, start, fields, *found)
    if is_hinted:
        raise source.error(
            "ambiguous_layout",
            "layout is long, but it has no columns that give each row's sample and position. "
            "Head them 'sample' and 'wavelength' or 'wavenumber'.",
        )
    return None


def _header(table: Table) -> tuple[int, list[str], list[Row]]:
    """Where the body starts, the headings, which are empty if there are none, and its rows."""
    head = table.head

    def is_point(row: Row) -> bool:
        return 3 <= row.width <= 2 * _WIDEST and any(map(is_number, row.cells))

    starts = (at for at in range(len(head)) if all(map(is_point, head[at : at + 3])))
    first = next((at for at in starts if len(head[at].cells) >= 3), None)
    if first is None:
        return 0, [], []
    width = Counter(len(row.cells) for row in head[first:]).most_common(1)[0][0]
    above = headings.pick_header(head[:first], headings.hinted_names(table.source.context))
    *keys, last = head[first].cells
    # Pandas heads the values of a stacked frame with 0.
    if last == "0" and above is None and not any(map(is_number, keys)):
        start, names = first + 1, head[first].cells
    elif above is None or len(head[above].filled()) < width - 1:
        start, names = first, [""] * width
        # A header of positions is full of numbers too, and so was taken for the first point.
        kinds = [list(map(is_text, row.cells)) for row in head[first : first + 2]]
        if width > _WIDEST_BARE or kinds[0] != kinds[-1]:
            return 0, [], []
    else:
        start, names = above + 1, body.column_names(table, head[above], first)
        if len(names) > width == len(head[above].filled()):  # WiRE doubles its header's tabs
            names = head[above].filled()
    rows = [row for row in head[first:] if row.width >= len(names) >= len(row.cells) > 1]
    return start, names, [row for row in rows if row.cells != names]


def _fields(names: list[str], rows: list[Row]) -> list[Field]:
    lines = [row.line for row in rows]
    columns = list(zip_longest(*(row.cells for row in rows), fillvalue=""))
    columns += [("",) * len(rows)] * (len(names) - len(columns))
    return [Field(name, columns[at], lines, at) for at, name in enumerate(names)]


def _is_steady(field: Field) -> bool:
    """Whether it may yet turn out to hold samples or positions, as a dark column will not."""
    return len(set(field.cells)) < 4 and blocks.rank(headings.words_of(field.heading)) > 0


def _could_name_axis(heading: str) -> bool:
    words = headings.words_of(heading)
    return units.names_axis(heading) or bool(
        VAGUE_AXIS.fullmatch(words) or _MELTED.fullmatch(words)
    )


def _pairs(source: Source, fields: list[Field]) -> Iterator[tuple[Field, Field, bool]]:
    """Each column of samples and column of positions that fit, and whether it is a guess."""
    hints = source.context.hints
    count = len(fields[0].cells)
    keys = [field for field in fields if len(set(field.cells)) <= 0.6 * count and any(field.cells)]
    if chosen := named(source, fields, hints.id_column):
        keys = [key for key in keys if key is chosen]
    else:  # such as a dark column of zeros
        keys = [key for key in keys if _could_name_samples(key)]
    if not keys or count < 4:
        return
    hinted = roles.hinted(source, fields)
    keys.sort(
        key=lambda key: (
            key in hinted,
            not headings.names_id(key.heading),
            key.is_numeric,
            key.is_numeric and not key.is_whole,
            -len(set(key.cells)),
        )
    )
    free = [each for each in fields if each not in hinted and not headings.names_id(each.heading)]
    is_named = any(units.names_axis(field.heading) for field in free)
    axes = {
        field: values
        for field in free
        if field is not chosen and (units.names_axis(field.heading) or not is_named)
        if (values := _positions(field)) is not None
    }

    def is_high(field: Field) -> bool:
        return bool(np.nanmin(axes[field]) >= shapes.LEAST_POSITION)

    def likelihood(field: Field) -> tuple[int, ...]:
        recurs = len(set(field.cells)) <= 0.6 * count
        could_be = _could_name_axis(field.heading)
        return field.is_numeric, could_be, is_high(field), recurs, fields.index(field)

    for axis in sorted(axes, key=likelihood, reverse=True):
        for key in keys:
            if key is axis:
                continue
            is_called = key is chosen or headings.names_id(key.heading)
            if (is_named or hints.layout == "long") and (is_called or not key.is_numeric):
                if _shares_axis(key, axes[axis], is_called):
                    yield key, axis, False
            elif (axis.is_numeric or not key.is_numeric or is_called) and _is_grid(
                key, axis, axes[axis]
            ):
                is_plain = not key.is_numeric or np.nanmin(key.rough) < shapes.LEAST_POSITION
                is_sure = is_named or (is_high(axis) and is_plain and not axis.heading)
                yield key, axis, not is_sure and hints.layout is None


def _could_name_samples(field: Field) -> bool:
    return len(set(field.cells)) > 1 or headings.names_id(field.heading)


def _positions(field: Field) -> Vector | None:
    """Its cells as positions, which under a fitting heading may be worded, as X1100 is."""
    if field.is_numeric:
        values = field.rough
    elif _could_name_axis(field.heading):
        numbers = {cell: headings.split_number(cell) or ("", "") for cell in set(field.cells)}
        values = np.array([rough(numbers[cell][1]) for cell in field.cells])
    else:
        return None
    return values if np.isfinite(values).mean() >= 0.8 else None


def _by_sample(key: Field, positions: Vector) -> list[Vector]:
    spectra: dict[str, list[float]] = {}
    for name, position in zip(key.cells, positions.tolist(), strict=True):
        if position == position:
            spectra.setdefault(name, []).append(position)
    return [np.array(spectrum) for spectrum in spectra.values()]


def _comes_round(positions: Vector) -> bool:
    """Whether the positions repeat or start again, as those of one spectrum never do."""
    positions = positions[np.isfinite(positions)]
    steps = np.diff(positions)
    back = -steps * np.sign(np.median(steps))
    return len(set(positions)) <= 0.75 * len(positions) or back.max() > np.ptp(positions) / 2


def _shares_axis(key: Field, positions: Vector, is_called: bool) -> bool:
    """Under headings that say so, the rows may come in any order."""
    spectra = _by_sample(key, positions)
    least = 2 if len(positions) >= _MANY_ROWS else 3
    if max(len(set(spectrum)) for spectrum in spectra) < least:
        return False
    return is_called if len(spectra) == 1 else _comes_round(positions)


def _is_grid(key: Field, axis: Field, positions: Vector) -> bool:
    """Without such headings, each sample must run through an axis, as no experiment's plan does."""
    spectra = _by_sample(key, positions)
    longest = max(spectra, key=len)
    if len(spectra) < 2 or len(longest) < 2 or not _comes_round(positions):
        return False
    if not all(shapes.is_ordered(spectrum) for spectrum in spectra if len(spectrum) > 1):
        return False
    points = np.unique(longest)
    if axis.heading and not _could_name_axis(axis.heading):
        could_be = not headings.names_process(axis.heading) and points[0] >= shapes.LEAST_POSITION
        return could_be and len(points) >= 12 and shapes.is_regular(points)
    is_shared = all(set(one) <= set(two) or set(two) <= set(one) for one, two in pairwise(spectra))
    if is_shared and len(positions) >= _MANY_ROWS:
        return True
    is_axis = shapes.is_regular(points) or (is_shared and points[0] >= shapes.LEAST_POSITION)
    return is_axis and len(points) >= (4 if is_shared else 8)


def _parts(
    source: Source, start: int, fields: list[Field], key: Field, axis: Field, doubtful: bool
) -> Long | None:
    """A column describes the sample if it has no more values than the sample has spectra."""
    spectra: Counter[str] = Counter()
    points: Counter[str] = Counter()
    for (name, _), count in Counter(zip(key.cells, axis.cells, strict=True)).items():
        spectra[name] = max(spectra[name], count)
        points[name] += 1
    telling = {name for name, count in points.items() if count > 1}

    def describes_sample(field: Field) -> bool:
        pairs = {
            pair for pair in zip(key.cells, field.cells, strict=True) if not is_missing(pair[1])
        }
        values = Counter(name for name, _ in pairs)
        extra = sum(max(values[name] - spectra[name], 0) for name in telling)
        # A mistyped cell must not turn a reference value into a second spectrum.
        return extra <= 0.1 * sum((points[name] - 1) * spectra[name] for name in telling)

    hinted, ignored = roles.hinted(source, fields), roles.ignored(source, fields)
    free = [field for field in fields if field not in (key, axis, *hinted, *ignored)]
    steady = [field for field in free if describes_sample(field)]
    is_plain = source.context.hints.layout == "long" or units.names_axis(axis.heading)
    if len(free) - len(steady) > _MOST_SIGNALS and not is_plain:
        return None
    targets = (named(source, fields, name) for name in source.context.hints.target_names)
    if not all(describes_sample(field) for field in targets if field):
        return None  # a target for each row makes each row a sample
    value = _value_column(source, fields, free, steady, axis)
    if value is None:
        return None
    described = [field for field in (key, *hinted, *steady) if field is not value]
    places = sorted({fields.index(field) for field in described})
    names = [field.heading for field in fields]
    at = fields.index
    return Long(start, names, at(key), at(axis), at(value), places, doubtful)


def _value_column(
    source: Source, fields: list[Field], free: list[Field], steady: list[Field], axis: Field
) -> Field | None:
    names = [field.heading for field in fields]
    chosen = selection.select(
        source, names, source.context.hints.spectral_columns, bare_prefix=True
    )
    if chosen:
        found = [fields[at] for at in chosen]
    else:
        numeric = [
            field
            for field in free
            if (field.is_numeric or field.is_empty) and not _counts(field)
            if not units.names_axis(field.heading)
        ]
        varied = [field for field in numeric if field not in steady]
        # Such as the pixel's number, or one white reference for all samples.
        of_position = [
            field
            for field in varied
            if len(set(zip(axis.cells, field.cells, strict=True))) == len(set(axis.cells))
        ]
        # The first points of a spectrum may all be zero or missing, and so look steady.
        found = [field for field in varied if field not in of_position] or varied
        found = found or [field for field in numeric if _is_value(field)]
        if found:
            words = [headings.words_of(field.heading) for field in found]
            found = [found[at] for at in blocks.best_of(source, words)]
            found = [field for field in found if _is_value(field)] or found
    if len(found) > 1:
        raise source.error(
            "ambiguous_spectrum",
            "it has a row for each sample and position, and the spectrum could be any of "
            f"{listing(field.name for field in found)}. Name one in spectral_columns, or set "
            "layout to rows if each row is a sample.",
        )
    return found[0] if found else None


def _counts(field: Field) -> bool:
    """Whether it numbers the rows, as a data frame's index does."""
    return roles.counts_rows(field) and bool((np.diff(field.rough[:100]) == 1).all())


def _is_value(field: Field) -> bool:
    words = headings.words_of(field.heading)
    return bool(_VALUE.fullmatch(words) or units.signal_unit(field.heading))
