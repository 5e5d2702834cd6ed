"""Print a workbook's cells as JSON lines. Run as a script: PATH MAX_BYTES.

A sheet is `{"name", "visible", "formats"}`, and each of its rows that holds something is
`[number, cells]`.
"""

import contextlib
import json
import sys
from itertools import product

TOO_LARGE = 3  # the exit status


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return str(cell)


def _limit_memory(max_bytes: int) -> None:
    if sys.platform != "win32":
        import resource

        # A cell takes some 25 bytes in the file and up to 110 while it is loaded.
        limit = (256 << 20) + 4 * max_bytes
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))


def _xls_formats(path: str, sheet: str) -> dict[str, list[tuple[int, int]]] | None:
    """The cells of each number format that holds a "%", which calamine does not tell."""
    import xlrd

    found: dict[str, list[tuple[int, int]]] = {}
    try:
        book = xlrd.open_workbook(path, sys.stderr, formatting_info=True, on_demand=True)
        formats = [book.format_map[style.format_key].format_str or "" for style in book.xf_list]
        cells = book.sheet_by_name(sheet)
        for row, column in product(range(cells.nrows), range(cells.ncols)):
            if "%" in (number_format := formats[cells.cell_xf_index(row, column)]):
                found.setdefault(number_format, []).append((row + 1, column))
    except Exception:  # xlrd has no one error for a file that it does not understand
        return None
    return found


def main(path: str, max_bytes: int) -> int:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    _limit_memory(max_bytes)
    with open(path, "rb") as file:  # noqa: PTH123 (pathlib would double the start-up time)
        is_xls = file.read(2) != b"PK"
        file.seek(0)
        workbook = CalamineWorkbook.from_filelike(file)
    room = max_bytes
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        if sheet.end is None:
            continue
        room -= sheet.height * sheet.width
        if room < 0:
            return TOO_LARGE
        visible = about.visible == SheetVisibleEnum.Visible
        formats = _xls_formats(path, about.name) if is_xls else {}
        print(json.dumps({"name": about.name, "visible": visible, "formats": formats}))
        margin = [""] * (sheet.start or (0, 0))[1]  # calamine leaves out empty first columns
        for number, row in enumerate(sheet.iter_rows(), 1):
            cells = [*margin, *map(_text, row)]
            room -= len(margin) + sum(map(len, cells))  # one shared string can fill every cell
            if room < 0:
                return TOO_LARGE
            if any(cells):
                print(json.dumps([number, cells]))
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], int(sys.argv[2])))
