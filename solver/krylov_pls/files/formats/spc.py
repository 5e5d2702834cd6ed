"""Galactic (Thermo GRAMS) SPC: the new form in both byte orders, and the old one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Vector
from krylov_pls.files import units
from krylov_pls.files.batch import Batch
from krylov_pls.files.formats.binary import Binary
from krylov_pls.files.source import Source

_NEW, _BIG_ENDIAN, _OLD = 0x4B, 0x4C, 0x4D
_SHORT_Y, _MULTIPLE, _OWN_LABELS, _AXIS_EACH, _STORED_AXIS = 1, 4, 32, 64, 128
_FLOAT_Y = -128  # in place of an exponent
_SUBHEADER = 32
_LOG_OFFSET = 248
_INTERFEROGRAM = 1
_AXIS_UNITS = {
    1: "cm-1",
    2: "um",
    3: "nm",
    4: "s",
    5: "min",
    6: "Hz",
    7: "kHz",
    8: "MHz",
    9: "m/z",
    10: "ppm",
    13: "raman_shift",
    14: "eV",
    18: "degree",
    26: "GHz",
}
_SIGNAL_UNITS = {
    2: "absorbance",
    3: "kubelka_munk",
    4: "intensity",
    10: "absorbance",  # log(1/R)
    12: "intensity",
    128: "transmittance",
    129: "reflectance",
}


@dataclass(frozen=True)
class _Header:
    flags: int
    exponent: int
    n_points: int  # with an axis for each subfile, where their directory is, or 0
    first: float
    last: float
    n_subfiles: int
    x_type: int
    y_type: int
    labels_at: int
    size: int
    old: bool = False


def matches(source: Source) -> bool:
    # The version bytes are the letters K, L and M, so text is told apart by the header's padding.
    head = source.read(512)
    return len(head) > 1 and head[1] in (_NEW, _BIG_ENDIAN, _OLD) and bytes(4) in head


def read(source: Source) -> Iterator[Batch]:
    version = source.read(2)[1]
    file = Binary(source, ">" if version == _BIG_ENDIAN else "<")
    header = _old_header(file) if version == _OLD else _new_header(file)
    if header.y_type == _INTERFEROGRAM:
        raise source.error("no_spectra", "it holds an interferogram. Export the spectrum.")
    axis_unit, signal_unit = _units(file, header)
    if header.flags & _AXIS_EACH and header.flags & _STORED_AXIS:
        for axis, y in _subfiles_with_axes(file, header):
            yield Batch(source, y[None], axis, axis_unit, signal_unit)
        return
    at, spectra = header.size, []
    source.check_variables(header.n_points)
    if header.flags & _STORED_AXIS:
        axis = file.numbers("f4", at, header.n_points)
        at += 4 * header.n_points
    else:
        axis = np.linspace(header.first, header.last, header.n_points)
    for _ in range(header.n_subfiles):
        y, at = _values(file, header, at, at + _SUBHEADER, header.n_points)
        spectra.append(y)
    yield Batch(source, np.array(spectra), axis, axis_unit, signal_unit)


def _new_header(file: Binary) -> _Header:
    flags, exponent, n_points, first, last, count, x_type, y_type = file.unpack("B2xbIddIBB", 0)
    if not flags & _MULTIPLE:
        # The count is then unset, unless a writer forgot the flag. The length tells which.
        size = count * (_SUBHEADER + n_points * (2 if flags & _SHORT_Y else 4))
        end = file.unpack("I", _LOG_OFFSET)[0] or len(file.data)
        if count < 2 or end != 512 + size + (4 * n_points if flags & _STORED_AXIS else 0):
            count = 1
    file.require(512, count * _SUBHEADER)
    return _Header(flags, exponent, n_points, first, last, count, x_type, y_type, 218, 512)


def _old_header(file: Binary) -> _Header:
    flags, exponent, n_points, first, last, x_type, y_type = file.unpack("BxhfffBB", 0)
    if not (1 <= n_points <= len(file.data) and n_points.is_integer()):
        raise file.source.damaged(f"its header gives {n_points:g} points")
    count = 1
    if flags & _MULTIPLE:  # the old form has no count of subfiles
        subfile = _SUBHEADER + int(n_points) * (2 if flags & _SHORT_Y else 4)
        count, spare = divmod(len(file.data) - 224, subfile)
        if spare:
            raise file.source.damaged("its last spectrum is incomplete")
    return _Header(
        flags, exponent, int(n_points), first, last, count, x_type, y_type, 194, 224, old=True
    )


def _units(file: Binary, header: _Header) -> tuple[str | None, str | None]:
    axis_unit, signal_unit = _AXIS_UNITS.get(header.x_type), _SIGNAL_UNITS.get(header.y_type)
    if header.flags & _OWN_LABELS:
        labels = file.unpack("30s", header.labels_at)[0].decode("latin-1").split("\0")
        if axis_unit != "raman_shift":
            axis_unit = units.axis_unit(labels[0]) or axis_unit
        signal_unit = units.signal_unit("".join(labels[1:2])) or signal_unit
    return axis_unit, signal_unit


def _subfiles_with_axes(file: Binary, header: _Header) -> Iterator[tuple[Vector, Vector]]:
    at, directory = header.size, header.n_points if header.flags & _MULTIPLE else 0
    for index in range(header.n_subfiles):
        if directory:
            (at,) = file.unpack("I", directory + 12 * index)
        count = file.unpack("I", at + 16)[0] or (0 if directory else header.n_points)
        axis = file.numbers("f4", at + _SUBHEADER, count)
        y, at = _values(file, header, at, at + _SUBHEADER + 4 * count, count)
        yield axis, y


def _values(file: Binary, header: _Header, subheader: int, at: int, n: int) -> tuple[Vector, int]:
    """A subfile's values, and where they end. Integers are fractions times 2^exponent."""
    exponent = file.unpack("xb", subheader)[0] if header.flags & _MULTIPLE else header.exponent
    if _FLOAT_Y in (exponent, header.exponent):
        return file.numbers("f4", at, n), at + 4 * n
    if header.flags & _SHORT_Y:
        return np.ldexp(file.numbers("i2", at, n), exponent - 16), at + 2 * n
    whole = file.numbers("i4", at, n)
    if header.old:  # the more significant word comes first
        low, high = np.divmod(whole, 65536)
        whole = np.where(high < 32768, high, high - 65536) * 65536 + low % 65536
    return np.ldexp(whole, exponent - 32), at + 4 * n
