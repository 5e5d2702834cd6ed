"""Files for the readers' tests, written from each format's description, and ways to read them."""

import csv
import io
import struct
import zipfile

import numpy as np
import openpyxl
import pytest

from harness.shared import dataset
from krylov_pls.files import Hints, ReadError, ReadLimits, Upload, read_samples, read_spectra

MEAT = dataset("tecator").take(np.arange(12))


def upload(content, name="spectra.csv"):
    return Upload(name, io.BytesIO(content.encode() if isinstance(content, str) else content))


def read(files, references=None, limits=None, **hints):
    """`files` is one file's content, or a dict from names to contents."""
    named = files if isinstance(files, dict) else {"spectra.csv": files}
    return read_samples(
        [upload(content, name) for name, content in named.items()],
        None if references is None else upload(references, "lab.csv"),
        Hints(**hints),
        limits or ReadLimits(),
    )


def refusal(code, files, references=None, **options):
    with pytest.raises(ReadError) as caught:
        read(files, references, **options)
    assert caught.value.code == code, caught.value.message
    return caught.value.message


def codes(reading):
    return {warning.code for warning in reading.warnings}


def roles(reading):
    """From each column's name to its role. A run of columns is named "first:last"."""
    found = {}
    for column in reading.columns:
        name = column.name + (f":{column.last_name}" if column.last_name else "")
        found[name] = f"{found[name]} {column.role}" if name in found else column.role
    return found


def predicting(content, names=None, **hints):
    return read_spectra([upload(content)], Hints(**hints), ReadLimits(), names).samples


def meat_rows(heading="{:g}"):
    """Tecator as a table of text: id, three targets, and the spectrum."""
    header = ["sample", *MEAT.target_names, *map(heading.format, MEAT.axis)]
    values = np.hstack([MEAT.y, MEAT.x]).tolist()
    return [header, *([name, *map(repr, row)] for name, row in zip(MEAT.ids, values, strict=True))]


def transposed(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def table(rows, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n", **options).writerows(rows)
    return text.getvalue()


def xy(axis, y, header=""):
    return header + "".join(f"{a},{b}\n" for a, b in zip(axis, y, strict=True))


def zipped(members, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return file.getvalue()


def workbook(sheets, cells=None, hidden=(), formats=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for place, value in (cells or {}).items():
            sheet[place] = value
        for place, number_format in (formats or {}).items():
            sheet[place].number_format = number_format
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def jcamp(data, count, first=1, last=None, form="XYDATA=(X++(Y..Y))", more=""):
    return (
        "##TITLE=oil\n##JCAMP-DX=4.24 $$ a comment\n##XUNITS=1/CM\n##YUNITS=ABSORBANCE\n"
        f"##FIRSTX={first}\n##LASTX={last or count}\n##NPOINTS={count}\n{more}"
        f"##{form}\n{data}\n##END=\n"
    )


def spc(subfiles, count, flags=0, exponent=-128, order="<", stored_axis=b"", types=(3, 2)):
    """New-form SPC over 1000 to 1100. `subfiles` are pairs of an exponent and packed values."""
    version = 0x4B if order == "<" else 0x4C
    fields = (flags, version, 0, exponent, count, 1000, 1100, len(subfiles), *types)
    header = struct.pack(order + "BBBbIddIBB", *fields).ljust(512, b"\0")
    parts = (struct.pack(order + "Bb14xI12x", 0, own, count) + data for own, data in subfiles)
    return header + stored_axis + b"".join(parts)


def omnic(spectra, titles=(), types=(1, 17)):
    """Spectra over 4000 to 400."""
    blocks = []
    for y in spectra:
        blocks.append((2, struct.pack("<4xIIIff", len(y), *types, 4000, 400).ljust(140, b"\0")))
        blocks.append((3, np.array(y, "<f4").tobytes()))
    blocks += [(107, title.encode().ljust(260, b"\0")) for title in titles]
    head = b"Spectral Data File".ljust(294, b"\0") + struct.pack("<H8x", len(blocks))
    at = 304 + 16 * len(blocks)
    for kind, data in blocks:
        head += struct.pack("<HII6x", kind, at, len(data))
        at += len(data)
    return head + b"".join(data for _, data in blocks)


def opus_spectrum(code, y, scale=1.0, data=None):
    """A data block over 4000 to 400 cm-1, and its status block."""
    y = np.array(y, "<f4")
    status = b"DPF\0" + struct.pack("<HHi", 0, 2, 1) + b"NPT\0" + struct.pack("<HHi", 0, 2, len(y))
    numbers = {"FXV": 4000, "LXV": 400, "CSF": scale, "MNY": scale * min(y), "MXY": scale * max(y)}
    for name, value in numbers.items():
        status += name.encode() + struct.pack("<xHHd", 1, 4, value)
    status += b"DXU\0" + struct.pack("<HH4s", 3, 2, b"WN") + b"END".ljust(8, b"\0")
    return [(code, data or y.tobytes()), (code | 0x10, status)]


def opus(blocks):
    head = b"\n\n\xfe\xfe" + struct.pack("<dIII", 920622, 24, len(blocks), len(blocks))
    at = 24 + 12 * len(blocks)
    for code, data in blocks:
        head += struct.pack("<III", code, len(data) // 4, at)
        at += len(data)
    return head + b"".join(data for _, data in blocks)
