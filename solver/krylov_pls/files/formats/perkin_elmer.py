"""PerkinElmer .sp, from Spectrum, UV WinLab and FL WinLab: nested blocks of a code and a length."""

from collections.abc import Iterator

import numpy as np

from krylov_pls.files import units
from krylov_pls.files.batch import Batch
from krylov_pls.files.formats.binary import Binary
from krylov_pls.files.source import Source

_FIRST_BLOCK = 44
_DATA_SET = 120
# The data set's members. Each starts with two bytes that give its type.
_RANGE, _COUNT, _VALUES = 35698, 35701, 35708
_X_UNIT, _Y_UNIT, _KIND, _ALIAS = 35703, 35704, 35707, 35713
_DOUBLES = 29974
_OTHER_SIGNAL_UNITS = {"egy": "single_beam", "int": "intensity"}


def matches(source: Source) -> bool:
    return source.read(24) == b"PEPE2D constant interval"


def read(source: Source) -> Iterator[Batch]:
    file = Binary(source)
    found = False
    for code, start, end in _blocks(file, _FIRST_BLOCK, len(file.data)):
        if code == _DATA_SET:
            found = True
            yield _spectrum(file, {code: at for code, at, _ in _blocks(file, start, end)})
    if not found:
        raise source.damaged("it has no data set")


def _blocks(file: Binary, at: int, end: int) -> Iterator[tuple[int, int, int]]:
    """Each block's code, and where its content starts and ends. Zeros may follow the last."""
    while at + 6 <= end and file.unpack("H", at)[0]:
        code, size = file.unpack("Hi", at)
        file.require(at + 6, size)
        file.source.reserve(1)
        yield code, at + 6, at + 6 + size
        at += 6 + size


def _spectrum(file: Binary, members: dict[int, int]) -> Batch:
    source = file.source

    def text(code: int) -> str:
        at = members.get(code)
        return "" if at is None else file.text(at + 4, file.unpack("2xH", at)[0])

    if not {_RANGE, _COUNT, _VALUES} <= members.keys():
        raise source.damaged("its data set lacks the range or the values")
    if "interferogram" in text(_KIND).casefold():
        raise source.error("no_spectra", "it holds an interferogram. Export the spectrum.")
    (count,) = file.unpack("2xI", members[_COUNT])
    number_type, size = file.unpack("HI", members[_VALUES])
    if number_type != _DOUBLES or size != 8 * count:
        raise source.damaged(f"its values are not the {count:,} numbers that it states")
    y = file.numbers("f8", members[_VALUES] + 6, count)
    first, last = file.unpack("2xdd", members[_RANGE])
    axis, signal = np.linspace(first, last, count), text(_Y_UNIT)
    return Batch(
        source,
        y[None],
        axis,
        units.axis_unit(text(_X_UNIT), axis),
        units.signal_unit(signal, declared=True) or _OTHER_SIGNAL_UNITS.get(signal.casefold()),
        title=text(_ALIAS),
    )
