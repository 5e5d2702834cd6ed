"""The rows under a header that are samples, as against notes, totals and repeated headers."""

from collections.abc import Iterator, Sequence

from krylov_pls.data.errors import listing
from krylov_pls.files.contract import ReadError
from krylov_pls.files.source import Source
from krylov_pls.files.tables.decoding import clean
from krylov_pls.files.tables.fields import is_summary
from krylov_pls.files.tables.headings import fold, names_id
from krylov_pls.files.tables.numbers import is_missing, is_number, is_text
from krylov_pls.files.tables.table import Row, Table

TEXT_CELL = 8  # the numbers that would fit in a string's memory
_AMONG_TOTALS = ("std", "cv", "se", "n", "25%", "50%", "75%")  # by themselves, these name samples


def column_names(table: Table, header: Row, start: int) -> list[str]:
    """The headings. R leaves out that of its row names, and NumPy starts a header with "#"."""
    names = list(header.cells)
    names[0] = names[0].removeprefix("# ")
    body = table.head[start : start + 20]
    leading = [row.cell(0) for row in body]
    counted = leading == [str(number + 1) for number in range(len(body))]
    row_names = counted or not any(map(is_number, leading))
    one_more = all(row.width == header.width + 1 for row in body) and any(
        len(row.cells) == len(names) + 1 for row in body
    )
    # An id's heading belongs to the first column, unless that only counts and names follow it.
    is_shifted = not names_id(names[0]) or (counted and all(is_text(row.cell(1)) for row in body))
    if row_names and one_more and names[0] and is_shifted:
        return ["", *names]
    # The last columns may have values and no heading. One long row alone is a fault.
    lengths = sorted(len(row.cells) for row in body) or [0]
    return names + [""] * (min(lengths[len(lengths) // 2], header.width) - len(names))


def ragged(source: Source, row: Row, expected: int) -> ReadError:
    found = row.width if row.width < expected else len(row.cells)
    advice = (
        "Complete it, or export the file again if it was cut short."
        if found < expected
        else "Give each column a heading, and put quotes round text or numbers that hold the "
        "separator."
    )
    return source.error(
        "ragged_rows", f"it has {found} cells, but the table has {expected}. {advice}", row.line
    )


def sample_rows(table: Table, start: int, names: Sequence[str]) -> Iterator[Row]:
    """Rows without a number may be notes. Whatever is skipped is named in a warning."""
    source = table.source
    corner = next((at for at, name in enumerate(names) if name), 0)
    totals: list[Row] = []
    for row in table.rows(start):
        if names[corner] and clean(row.cell(corner)) == names[corner] and is_repeat(row, names):
            continue
        label = clean(next((cell for cell in row.cells if cell.strip()), ""))
        if is_summary(label) or (totals and fold(label) in _AMONG_TOTALS):
            totals.append(row)
            continue
        if len(row.cells) > len(names):
            raise ragged(source, row, len(names))
        yield from totals  # a sample follows, so these were samples too
        totals.clear()
        yield row
    for row in totals:
        skip(source, row)


def is_repeat(row: Row, names: Sequence[str]) -> bool:
    return [fold(cell) for cell in row.cells] == [fold(name) for name in names]


def is_note(row: Row) -> bool:
    """Whether it is words alone, such as a row of units or a remark."""
    cells = (clean(cell) for cell in row.cells)
    return not any(cell and (is_number(cell) or is_missing(cell)) for cell in cells)


def is_units(row: Row) -> bool:
    """Whether a row just under the header could hold units, with a dash where there is none."""
    return is_note(row._replace(cells=[cell for cell in row.cells if cell.strip() != "-"]))


def skip(source: Source, row: Row) -> None:
    start = listing([clean(cell) for cell in row.filled()[:1]])
    source.warn("rows_skipped", f"the row that starts with {start} was not read.", row.line)
