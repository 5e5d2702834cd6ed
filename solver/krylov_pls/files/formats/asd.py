"""ASD FieldSpec, LabSpec and TerraSpec, versions 1 to 8.

Version 1 stores the result. Later ones store the counts of the sample and of the white reference,
whatever the program showed, and leave the division to the reader.
"""

import re
from collections.abc import Iterator

import numpy as np

from krylov_pls.data.arrays import Vector
from krylov_pls.files.batch import Batch
from krylov_pls.files.formats.binary import Binary
from krylov_pls.files.source import Source

_MODE, _RANGE, _NUMBER_TYPE, _CHANNELS, _SPECTRUM = 186, 191, 199, 204, 484  # offsets
_NUMBER_TYPES = {0: "f4", 2: "f8"}
_MODES = {0: "intensity", 1: "reflectance", 2: "radiance", 4: "irradiance", 6: "transmittance"}
_RATIOS = ("reflectance", "transmittance")


def matches(source: Source) -> bool:
    # Text may start with these letters too, but has no such small bytes.
    head = source.read(_CHANNELS)
    if len(head) < _CHANNELS or not re.match(rb"ASD|as[d2-8]", head):
        return False
    return head[_MODE] <= 8 and head[_NUMBER_TYPE] <= 3 and any(head[_RANGE:_NUMBER_TYPE])


def read(source: Source) -> Iterator[Batch]:
    file = Binary(source)
    first, step, number_type = file.unpack("ffB", _RANGE)
    (count,) = file.unpack("H", _CHANNELS)
    if number_type not in _NUMBER_TYPES:
        raise source.error(
            "unknown_format", "its ASD number type cannot be read. Export it as text from ViewSpec."
        )
    kind = _NUMBER_TYPES[number_type]
    y, unit = file.numbers(kind, _SPECTRUM, count), _MODES.get(file.data[_MODE])
    if file.data[2:3].isdigit() and count:
        at = _SPECTRUM + count * np.dtype(kind).itemsize
        measured, description_size = file.unpack("H16xH", at)
        white = file.numbers(kind, at + 20 + description_size, count)
        has_white = (measured or unit in _RATIOS) and white.any()
        y, unit = _result(source, y, white if has_white else None, unit)
    yield Batch(source, y[None], first + step * np.arange(count), "nm", unit)


def _result(
    source: Source, counts: Vector, white: Vector | None, mode: str | None
) -> tuple[Vector, str | None]:
    is_small = np.quantile(counts, 0.9) < 2
    if mode in _RATIOS and is_small and (white is None or np.quantile(white, 0.9) > 100):
        source.warn(
            "unit_assumed", f"its values are too small for counts, and were read as {mode}."
        )
        return counts, mode
    if white is None:
        source.warn(
            "raw_counts",
            "it has no white reference, so its raw counts were read, with no calibration applied. "
            "For radiance or irradiance, export it as text from ViewSpec.",
        )
        return counts, "intensity"
    if mode not in _RATIOS:
        source.warn(
            "ratio_taken",
            "it was not saved as reflectance, but was read so: its counts over those of its white "
            "reference.",
        )
    return counts / np.where(white == 0, np.nan, white), mode if mode in _RATIOS else "reflectance"
