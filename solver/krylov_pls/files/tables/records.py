"""A table with a row for each sample and no spectra, such as a reference lab's."""

from collections.abc import Callable

from krylov_pls.files.tables import body, headings
from krylov_pls.files.tables.decoding import clean
from krylov_pls.files.tables.fields import Field
from krylov_pls.files.tables.numbers import Notation, find_notation, is_number
from krylov_pls.files.tables.table import Row, Table


def read_records(table: Table, is_sample: Callable[[str], bool]) -> tuple[list[Field], Notation]:
    """Its columns. `is_sample` tells a cell that names a spectrum, which no preamble does."""
    source, head = table.source, table.head
    hinted = headings.hinted_names(source.context)
    named = (at for at, row in enumerate(head) if _names_sample(row, is_sample, hinted))
    first = next(named, None)
    only_words = all(map(body.is_note, head))  # as in a table of classes
    if first is None or (first == 0 and body.is_note(head[0]) and not only_words):
        first = 1 + max(at for at, row in enumerate(head[:50]) if at == 0 or body.is_note(row))
    header = headings.pick_header(head[:first], hinted)
    width = max(len(row.cells) for row in head[min(first, len(head) - 1) :][:5])
    if header is not None and (len(head[header].cells) > 1 or width == 1):
        start, names = header + 1, body.column_names(table, head[header], header + 1)
    else:
        start = 0 if header is None else header + 1
        names = _made_up_names(head[start], width) if head[start:] else [""]

    rows: list[Row] = []
    has_values = any(is_number(cell) for row in head[start:] for cell in row.cells[1:])
    for row in body.sample_rows(table, start, names):
        row = row._replace(cells=list(map(clean, row.cells)))
        is_caption = row.cells[0] in ("", "-") or (has_values and len(row.filled()) > 1)
        is_units = not rows and is_caption and body.is_units(row)
        is_remark = len(row.cells) == 1 < len(names) and body.is_note(row)
        if (is_units or is_remark) and not any(map(is_sample, row.cells)):
            body.skip(source, row)
            continue
        if row.width < len(names):
            source.warn("short_row", "it lacks its last cells, which count as missing.", row.line)
        source.reserve(body.TEXT_CELL * len(names))
        rows.append(row)
    if not rows:
        raise source.error("no_references", "there are no rows under its header.")
    lines = [row.line for row in rows]
    fields = [
        Field(name, [row.cell(at) for row in rows], lines, at) for at, name in enumerate(names)
    ]
    return fields, find_notation(source, [row.cells for row in rows], table.delimiter)


def _names_sample(row: Row, is_sample: Callable[[str], bool], hinted: set[str]) -> bool:
    cells = row.cells[:10]
    if any(headings.names_id(cell) or headings.is_hinted(cell, hinted) for cell in cells):
        return False
    # A number further along is a value, or a preamble's "Batch, 12".
    return any(is_sample(cell) for at, cell in enumerate(cells) if at == 0 or not is_number(cell))


def _made_up_names(first: Row, width: int) -> list[str]:
    """Without a header, the first of several columns is the id, unless it holds decimals."""
    has_id = width > 1 and (first.cell(0).isdigit() or not is_number(first.cell(0)))
    count = width - has_id
    return ["id"] * has_id + (["y"] if count == 1 else [f"y{at + 1}" for at in range(count)])
