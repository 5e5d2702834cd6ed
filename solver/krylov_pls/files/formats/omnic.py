"""Thermo OMNIC: one spectrum (.spa) or a group (.spg)."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from krylov_pls.files.batch import Batch
from krylov_pls.files.formats.binary import Binary
from krylov_pls.files.source import Source

_HEADER, _VALUES, _TITLE = 2, 3, 107  # kinds of directory entry
_DATA_POINTS = 2  # the axis of an interferogram
_AXIS_UNITS = {1: "cm-1", 3: "nm", 4: "um", 32: "raman_shift"}
_SIGNAL_UNITS = {
    11: "percent_reflectance",
    12: "absorbance",  # log(1/R)
    15: "single_beam",
    16: "percent_transmittance",
    17: "absorbance",
    20: "kubelka_munk",
    21: "reflectance",
    26: "photoacoustic",
    31: "intensity",
}


def matches(source: Source) -> bool:
    return source.read(18) == b"Spectral Data File"


def read(source: Source) -> Iterator[Batch]:
    file = Binary(source)
    entries = defaultdict(list)
    for index in range(file.unpack("H", 294)[0]):
        kind, start, size = file.unpack("HII", 304 + 16 * index)
        if kind in (_HEADER, _VALUES, _TITLE):
            file.require(start, size)
            entries[kind].append((start, size))
    headers, values = entries[_HEADER], entries[_VALUES]
    if not headers or len(headers) != len(values):
        raise source.damaged(f"it lists {len(headers)} headers for {len(values)} spectra")
    titles = [file.text(start, min(size, 256)) for start, size in entries[_TITLE]]
    named = len(titles) == len(headers) > 1 and all(titles)
    for index, ((header, _), (start, size)) in enumerate(zip(headers, values, strict=True)):
        n_points, x_type, y_type, first, last = file.unpack("4xIB3xB3xff", header)
        if x_type == _DATA_POINTS:
            raise source.error("no_spectra", "it holds an interferogram. Export the spectrum.")
        if size != 4 * n_points:
            raise source.damaged(f"its header gives {n_points:,} points, but it has {size // 4:,}")
        yield Batch(
            source,
            file.numbers("f4", start, n_points)[None],
            np.linspace(first, last, n_points),
            _AXIS_UNITS.get(x_type),
            _SIGNAL_UNITS.get(y_type),
            ids=[titles[index]] if named else None,
            title=file.text(30, 256),
        )
