"""JCAMP-DX 4.24 to 6: simple files, linked blocks and NTUPLES pages.

The point count and the DIF checks are trusted. FIRSTY, MINY and MAXY are not, since real files
often have them wrong.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Vector
from krylov_pls.files import units
from krylov_pls.files.batch import Batch
from krylov_pls.files.formats import jcamp_table
from krylov_pls.files.source import Source
from krylov_pls.files.tables.decoding import clean, head_text, text_lines

_LINE_BYTES = 32  # the least that a line counts for, since each is kept as an object
_TABLES = ("XYDATA", "XYPOINTS", "DATATABLE")
_OTHER_AXIS_UNITS = {"HZ": "Hz", "PPM": "ppm", "M/Z": "m/z", "SECONDS": "s", "MINUTES": "min"}
_TABLE_LABEL = re.compile(r"^[ \t]*## *(JCAMP|XY ?DATA|XY ?POINTS)[^=\n]{0,9}=", re.I | re.M)
# These labels show whether the file was written under a locale with decimal commas.
_DECIMALS = ("FIRSTX", "LASTX", "DELTAX", "FIRSTY", "XFACTOR", "YFACTOR")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_VARIABLES = re.compile(r"\((\w)(?:\+\+\((\w)\.\.|,?(\w)\.\.)")


@dataclass(frozen=True)
class _Table:
    labels: dict[str, str]  # those of its block, as they stood when the table began
    form: str
    line: int
    lines: list[tuple[int, str]]


def matches(source: Source) -> bool:
    head = head_text(source).replace("\r", "\n")
    return bool(_TABLE_LABEL.search(head))


def read(source: Source) -> Iterator[Batch]:
    tables = [table for table in _tables(source) if not table.form.startswith("(X++(I")]
    if not tables:
        raise source.error(
            "no_spectra", "it has no XYDATA or XYPOINTS. Export the spectrum, not a peak table."
        )
    titles = [clean(table.labels.get("TITLE", "")) for table in tables]
    named = len(set(titles)) == len(titles) > 1 and all(titles)
    for table, title in zip(tables, titles, strict=True):
        labels = table.labels
        kind = labels.get("DATATYPE", "").upper()
        if "INTERFEROGRAM" in kind:
            raise source.error("no_spectra", "it holds an interferogram. Export the spectrum.")
        axis, y = _spectrum(source, table)
        stated = labels.get("XUNITS", "")
        axis_unit = units.axis_unit(stated, axis) or _OTHER_AXIS_UNITS.get(stated.upper())
        yield Batch(
            source,
            y[None],
            axis,
            "raman_shift" if axis_unit == "cm-1" and "RAMAN" in kind else axis_unit,
            units.signal_unit(labels.get("YUNITS", ""), declared=True),
            ids=[title] if named else None,
            title=title,
        )


def _tables(source: Source) -> list[_Table]:
    tables: list[_Table] = []
    blocks: list[dict[str, str]] = []  # those still open, the innermost last
    label, line, raw, opened = "", 0, "", 0
    for line, raw in enumerate(text_lines(source), 1):
        if line * _LINE_BYTES > source.context.limits.max_bytes:
            raise source.too_large()
        text = raw.partition("$$")[0].strip()
        if not text.startswith("##"):
            if text and label in _TABLES:
                tables[-1].lines.append((line, text))
            elif blocks and label in blocks[-1] and len(blocks[-1][label]) < 1000:
                blocks[-1][label] = f"{blocks[-1][label]} {text}".strip()
            continue
        name, _, value = text[2:].partition("=")
        label = re.sub(r"[\s/_-]", "", name).upper()
        if label == "END":
            del blocks[-1:]
            continue
        if not blocks or (label == "TITLE" and "TITLE" in blocks[-1]):
            blocks.append({})
            opened += 1
        if label in _TABLES:
            source.reserve(len(blocks[-1]))
            form = re.sub(r"\s", "", value).upper()
            labels = _page(blocks[-1], form) if label == "DATATABLE" else dict(blocks[-1])
            tables.append(_Table(labels, form, line, []))
        else:
            blocks[-1][label] = value.strip()
    if blocks and not _is_whole(blocks, opened, label, raw):
        raise source.damaged("it ends before its ##END=", line)
    return tables


def _is_whole(blocks: list[dict[str, str]], opened: int, label: str, last_line: str) -> bool:
    """Whether a file that lacks an ##END= shows in another way that nothing is missing."""
    if opened > 1 and "TITLE" not in blocks[0] and label not in _TABLES:
        return True  # remarks after the last block
    if label == "END":
        return blocks[0].get("BLOCKS") == str(opened - 1)
    return opened == 1 and label == "XYDATA" and "NPOINTS" in blocks[0] and last_line[-1] == "\n"


def _page(labels: dict[str, str], form: str) -> dict[str, str]:
    """An NTUPLES page's attributes, under the labels of a simple block."""

    def listed(label: str) -> list[str]:
        return [item.strip() for item in labels.get(label, "").split(",")]

    page = dict(labels)
    match = _VARIABLES.match(form)
    for role, symbol in zip("XY", filter(None, match.groups()) if match else (), strict=False):
        for label, simple in (
            ("UNITS", f"{role}UNITS"),
            ("FACTOR", f"{role}FACTOR"),
            ("FIRST", f"FIRST{role}"),
            ("LAST", f"LAST{role}"),
            ("VARDIM", "NPOINTS"),
        ):
            values = dict(zip(map(str.upper, listed("SYMBOL")), listed(label), strict=False))
            if values.get(symbol):
                page.setdefault(simple, values[symbol])
    return page


def _spectrum(source: Source, table: _Table) -> tuple[Vector, Vector]:
    def number(label: str, default: float | None = None) -> float:
        words = table.labels.get(label, "").replace(",", ".").split()
        try:
            value = float(words[0]) if words else default
        except ValueError:
            value = None
        if value is None or not math.isfinite(value):
            raise source.damaged(f"the table has no valid ##{label}=", table.line)
        return value

    x_factor, y_factor = number("XFACTOR", 1) or 1, number("YFACTOR", 1)
    if y_factor == 0:
        raise source.damaged("its YFACTOR is 0", table.line)
    lines = table.lines
    if any(_DECIMAL_COMMA.search(table.labels.get(label, "")) for label in _DECIMALS):
        lines = [(line, _DECIMAL_COMMA.sub(".", text)) for line, text in lines]
    if "++" not in table.form:
        if not re.match(r"\((\w),?(\w)(\.\.+\1,?\2)?\)", table.form):
            raise source.damaged("the table is neither (X++(Y..Y)) nor (XY..XY)", table.line)
        x, y = jcamp_table.pairs(source, lines, int(number("NPOINTS", 0)) or None)
        source.reserve(len(y))
        # Curves traced from print may give a point twice.
        new = (np.diff(x, prepend=np.nan) != 0) | (np.diff(y, prepend=np.nan) != 0)
        return x[new] * x_factor, y[new] * y_factor
    count = max(int(number("NPOINTS")), 0)
    source.check_variables(count)
    source.reserve(count)
    decoded = jcamp_table.ordinates(source, lines, count)
    axis = np.linspace(number("FIRSTX"), number("LASTX"), count)
    stated = np.array(decoded.abscissas) * x_factor
    if count > 1:
        # Writers round each line's X, and some give that of the next or the last point.
        slack = 2 * abs(axis[1] - axis[0]) + abs(x_factor)
        if np.abs(stated - axis[np.minimum(decoded.indices, count - 1)]).max() > slack:
            if decoded.indices == list(range(count)):
                axis = stated
            source.warn(
                "header_disagrees",
                "the X values of its lines are not evenly spaced from FIRSTX to LASTX. The axis "
                f"was read as {axis[0]:g} to {axis[-1]:g}.",
                table.line,
            )
    return axis, np.array(decoded.values) * y_factor
