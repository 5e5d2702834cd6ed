"""Which cells of a sheet show a percentage. calamine gives only the 0.125 behind 12.5%."""

import posixpath
import re
import zipfile
from collections.abc import Callable
from xml.parsers import expat

from krylov_pls.files.formats import archive
from krylov_pls.files.source import Source

Cells = dict[int, list[range]]  # the columns in each row; rows count from 1, and columns from 0
Formats = dict[str, list[list[int]]]  # the row and column of the cells in each number format

_BUILT_IN = ("9", "10")  # the ids of the formats 0% and 0.00%
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')  # in which % is only a character
_REFERENCE = re.compile(r"([A-Z]{1,3})\d+")
_MOST_ROWS = 1 << 20


def percent_cells(source: Source, sheet: str, xls_formats: Formats | None) -> Cells:
    """The binary .xls is no zip, so its formats were read beside its cells."""
    if not archive.matches(source):
        return _of_xls(source, xls_formats)
    with archive.opened(source) as package:
        parts = {name.replace("\\", "/").lower(): name for name in package.namelist()}

        def walk(part: str, visit: Callable[[str, dict[str, str]], None]) -> None:
            if part.lower() in parts:
                _walk(source, package, parts[part.lower()], visit)

        if "xl/workbook.bin" in parts:
            return _unknown(source)
        return _of_xlsx(walk, sheet) if "xl/workbook.xml" in parts else _of_ods(source, walk, sheet)


def _shows_percent(number_format: str) -> bool:
    return "%" in _LITERAL.sub("", number_format).partition(";")[0]


_Visit = Callable[[str, dict[str, str]], None]
_Walk = Callable[[str, _Visit], None]


def _walk(source: Source, package: zipfile.ZipFile, part: str, visit: _Visit) -> None:
    """Visit each element, by its name without a prefix, without keeping any."""
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, values: visit(tag.rpartition(":")[2], values)
    try:
        with package.open(part) as file:
            parser.ParseFile(file)
    except (expat.ExpatError, LookupError):
        raise source.damaged("the formats of its cells cannot be read") from None


def _elements(walk: _Walk, part: str, *tags: str) -> list[tuple[str, dict[str, str]]]:
    found: list[tuple[str, dict[str, str]]] = []
    walk(part, lambda tag, values: found.append((tag, _plain(values))) if tag in tags else None)
    return found


def _plain(values: dict[str, str]) -> dict[str, str]:
    return {name.rpartition(":")[2]: value for name, value in values.items()}


def _percent_styles(walk: _Walk) -> set[str]:
    is_percent = dict.fromkeys(_BUILT_IN, True)
    styles: list[bool] = []
    section = ""
    sections = ("numFmts", "cellStyleXfs", "cellXfs", "dxfs")
    for tag, values in _elements(walk, "xl/styles.xml", *sections, "numFmt", "xf"):
        if tag in sections:
            section = tag
        elif section == "numFmts":
            is_percent[values.get("numFmtId", "")] = _shows_percent(values.get("formatCode", ""))
        elif section == "cellXfs":
            styles.append(is_percent.get(values.get("numFmtId", ""), False))
    return {str(at) for at, shows in enumerate(styles) if shows}


def _of_xlsx(walk: _Walk, sheet: str) -> Cells:
    cells: Cells = {}
    if not (styles := _percent_styles(walk)):
        return cells
    links = {
        each.get("name"): each.get("id") for _, each in _elements(walk, "xl/workbook.xml", "sheet")
    }
    relations = _elements(walk, "xl/_rels/workbook.xml.rels", "Relationship")
    targets = {each.get("Id"): each.get("Target", "") for _, each in relations}
    row, reference, since = 0, "", 0  # a cell that states no place follows the one before

    def visit(tag: str, values: dict[str, str]) -> None:
        nonlocal row, reference, since
        if tag == "c":
            reference, since = (values["r"], 0) if "r" in values else (reference, since + 1)
            if values.get("s", "0") in styles:
                _add(cells, row, _column(reference) + since, 1)
        elif tag == "row":
            row, reference, since = int(values.get("r", row + 1)), "", 0

    path = posixpath.normpath(posixpath.join("/xl", targets.get(links.get(sheet), "")))
    walk(path.lstrip("/"), visit)
    return cells


def _column(reference: str) -> int:
    """That of a cell such as B7, or -1 before the first."""
    number = 0
    for letter in match[1] if (match := _REFERENCE.fullmatch(reference)) else "":
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _of_xls(source: Source, formats: Formats | None) -> Cells:
    if formats is None:
        return _unknown(source)
    cells: Cells = {}
    for number_format in filter(_shows_percent, formats):
        for row, column in formats[number_format]:
            _add(cells, row, column, 1)
    return cells


def _unknown(source: Source) -> Cells:
    source.warn(
        "formats_not_read",
        "the formats of its cells cannot be read, so a cell that shows 12.5% was read as 0.125. "
        "If it has such cells, save it as .xlsx.",
    )
    return {}


def _of_ods(source: Source, walk: _Walk, sheet: str) -> Cells:
    cells: Cells = {}
    is_wanted, rows, column = False, range(1, 1), 0

    def visit(tag: str, values: dict[str, str]) -> None:
        nonlocal is_wanted, rows, column
        if tag == "table":
            is_wanted, rows = values.get("table:name") == sheet, range(1, 1)
        elif is_wanted and tag == "table-row":
            count = int(values.get("table:number-rows-repeated", 1))
            rows, column = range(rows.stop, min(rows.stop + count, _MOST_ROWS + 1)), 0
        elif is_wanted and tag in ("table-cell", "covered-table-cell"):
            count = int(values.get("table:number-columns-repeated", 1))
            if values.get("office:value-type") == "percentage":
                source.expand(len(rows))
                for row in rows:
                    _add(cells, row, column, count)
            column += count

    walk("content.xml", visit)
    return cells


def _add(cells: Cells, row: int, column: int, count: int) -> None:
    runs = cells.setdefault(row, [])
    start = runs.pop().start if runs and runs[-1].stop == column else column
    runs.append(range(start, column + count))
