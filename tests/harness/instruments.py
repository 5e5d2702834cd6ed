"""Instruments' files for the readers' tests, written from each format's description."""

import io
import struct

import numpy as np


def _placed(size, fields):
    """A header of zeros, with bytes at some offsets."""
    header = bytearray(size)
    for at, content in fields.items():
        header[at : at + len(content)] = content
    return bytes(header)


def foss(spectra, ids, targets=None, segments=None, deleted=(), spacing=1):
    """`segments` are triples of a count, a first position and a step."""
    spectra, targets = np.array(spectra, "<f4"), targets or {}
    n_points = spectra.shape[1]
    counts, firsts, steps = np.array(segments or [(n_points, 1100, 2)]).T
    sizes = (len(ids) - len(deleted), len(deleted), n_points, len(targets))
    fields = {
        0: struct.pack("<5H", 2 if targets else 1, *sizes),
        160: np.array([len(counts), *counts], "<u2").tobytes(),
        202: struct.pack("<H", spacing),
        204: firsts.astype("<f4").tobytes(),
        232: steps.astype("<f4").tobytes(),
        260: (firsts + steps * (counts - 1)).astype("<f4").tobytes(),
    }
    content = _placed(896, fields | {384 + 16 * k: n.encode() for k, n in enumerate(targets)})
    index = b""
    for at, (name, y) in enumerate(zip(ids, spectra, strict=True)):
        entry = struct.pack("<13sH?", name.encode(), at, at in deleted)
        values = np.array([column[at] for column in targets.values()], "<f4")
        content += entry.ljust(256, b"\0") + y.tobytes() + bytes(-y.nbytes % 128)
        content += values.tobytes().ljust(128, b"\0")
        index += entry
    return content + index


def asd(values, white=None, mode=1, version=b"as7", kind="<f8", measured=True, step=1):
    """A spectrum from 350 nm. The first version has no white reference."""
    fields = {
        0: version,
        186: bytes([mode]),
        191: struct.pack("<ffB", 350, step, {"<f4": 0, "<i2": 1, "<f8": 2}[kind]),
        204: struct.pack("<H", len(values)),
    }
    content = _placed(484, fields) + np.array(values, kind).tobytes()
    if white is not None:
        content += struct.pack("<h16xH5s", -measured, 5, b"panel") + np.array(white, kind).tobytes()
    return content


def perkin_elmer(y, x_unit="cm-1", y_unit="A", kind="Spectrum"):
    """A spectrum over 4000 to 400."""

    def block(code, content):
        return struct.pack("<Hi", code, len(content)) + content

    def text(code, words):
        return block(code, struct.pack("<HH", 29987, len(words)) + words.encode())

    members = [
        block(35711, block(121, b"history")),
        block(35698, struct.pack("<Hdd", 29981, 4000, 400)),
        block(35701, struct.pack("<HI", 29995, len(y))),
        text(35703, x_unit),
        text(35704, y_unit),
        text(35707, kind),
        block(35708, struct.pack(f"<HI{len(y)}d", 29974, 8 * len(y), *y)),
    ]
    head = b"PEPE2D constant interval DataSet file".ljust(44, b"\0")
    return head + block(120, b"".join(members))


def wdf(spectra, axis, unit=1, measured=None):
    def block(name, content):
        return struct.pack("<4sIQ", name, 0, 16 + len(content)) + content

    count = len(spectra) if measured is None else measured
    sizes = struct.pack("<IQQIII", len(axis), len(spectra), count, 1, 1, len(axis))
    fields = {0: struct.pack("<4sIQ", b"WDF1", 1, 512), 60: sizes, 152: struct.pack("<I", 6)}
    return (
        _placed(512, fields)
        + block(b"DATA", np.array(spectra, "<f4").tobytes())
        + block(b"YLST", struct.pack("<IIf", 4, 16, 0))
        + block(b"XLST", struct.pack("<II", 1, unit) + np.array(axis, "<f4").tobytes())
    )


def sig(axis, percent, first_line="/*** Spectra Vista SIG Data ***/"):
    points = zip(axis, percent, strict=True)
    lines = [f"{at:.1f}  200.00  {2 * value:.2f}  {value:.2f}" for at, value in points]
    return "\r\n".join([first_line, "name= a.sig", "temp= 30.6, -4.8", "data= ", *lines, ""])


def sed(columns, measurement="REFLECTANCE"):
    rows = ["\t".join(f" {cell}" for cell in row) for row in zip(*columns.values(), strict=True)]
    header = ["Comment: ", "Version: 2.2", f"Measurement: {measurement}", f"Channels: {len(rows)}"]
    return "\r\n".join([*header, "Data:", "\t".join(columns), *rows, ""])


def asp(y):
    """A spectrum over 4000 to 650.5."""
    return "".join(f"{value}\r\n" for value in (len(y), 4000, 650.5, 1, 2, 4, *y))


def parquet(columns, metadata=None, **options):
    import pyarrow.parquet

    file = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table(columns, metadata=metadata), file, **options)
    return file.getvalue()
