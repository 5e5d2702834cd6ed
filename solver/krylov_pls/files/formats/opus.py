"""Bruker OPUS. A file holds many blocks, of which the final result is read."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Matrix
from krylov_pls.files.batch import Batch
from krylov_pls.files.formats.binary import Binary
from krylov_pls.files.source import Source

_SINGLE_BEAM, _RAMAN = 1, 10
# The kinds of data that are spectra, with their signal units, the most wanted first.
_KINDS = {
    4: "absorbance",
    15: "absorbance",  # log(1/R)
    16: "absorbance",  # ATR
    6: "kubelka_munk",
    5: "transmittance",
    12: "reflectance",
    _RAMAN: "intensity",
    17: "photoacoustic",
    11: "intensity",  # emission
    19: None,  # results of arithmetic
    18: None,
    14: None,  # power
    _SINGLE_BEAM: "single_beam",
}
_AXIS_UNITS = {"WN": "cm-1", "LGW": "cm-1", "MI": "um", "NM": "nm"}
_STATUS, _SAMPLE_ORIGIN = 1, 10  # kinds of parameter block
_PLAIN, _SERIES, _COMPACT = 0, 2, 4
_REFERENCE = 2
_SUPERSEDED = 1 << 30

_Parameters = dict[str, int | float | str]


@dataclass(frozen=True)
class _Block:
    code: int
    size: int
    start: int

    def bits(self, first: int, count: int) -> int:
        return self.code >> first & (1 << count) - 1

    @property
    def parameters(self) -> int:
        return self.bits(4, 6)

    @property
    def kind(self) -> int:
        return self.bits(10, 5)

    @property
    def derivative(self) -> int:
        return self.bits(17, 2)

    @property
    def form(self) -> int:
        return self.bits(19, 11)


def matches(source: Source) -> bool:
    return source.read(4) == b"\n\n\xfe\xfe"


def read(source: Source) -> Iterator[Batch]:
    file = Binary(source)
    blocks = _directory(file)
    spectra = [
        block
        for block in blocks
        if not block.parameters
        and block.kind in _KINDS
        and block.form in (_PLAIN, _SERIES, _COMPACT)
    ]
    if not spectra:
        raise source.error("no_spectra", "it holds no spectrum. Save it with a result block.")
    block = min(spectra, key=_rank)
    x, status = _values(file, block, blocks)
    axis = np.linspace(_number(file, status, "FXV"), _number(file, status, "LXV"), x.shape[1])
    axis_unit = _AXIS_UNITS.get(str(status.get("DXU")))
    origins = [_parameters(file, each) for each in blocks if each.parameters == _SAMPLE_ORIGIN][:1]
    if block.derivative:
        source.warn("derivative_read", "it holds only a derivative of the spectrum.")
    yield Batch(
        source,
        x,
        np.exp(axis) if status.get("DXU") == "LGW" else axis,
        "raman_shift" if block.kind == _RAMAN and axis_unit == "cm-1" else axis_unit,
        None if block.derivative else _KINDS[block.kind],
        title=str(origins[0].get("SNM", "")) if origins else "",
    )


def _directory(file: Binary) -> list[_Block]:
    start, room, count = file.unpack("III", 12)
    if count > min(room, 4096):
        raise file.source.damaged(f"its directory lists {count:,} blocks")
    entries = (file.unpack("III", start + 12 * index) for index in range(count))
    blocks = [_Block(code, 4 * words, at) for code, words, at in entries if code and at]
    for block in blocks:
        file.require(block.start, block.size)
    return blocks


def _rank(block: _Block) -> tuple[int, ...]:
    return (
        block.bits(2, 2) == _REFERENCE,
        block.kind == _SINGLE_BEAM,
        block.form != _SERIES,
        bool(block.code & _SUPERSEDED),
        block.derivative,
        list(_KINDS).index(block.kind),
        block.form,
        -block.start,
    )


def _parameters(file: Binary, block: _Block) -> _Parameters:
    found: _Parameters = {}
    at = block.start
    while at + 8 <= block.start + block.size and (name := file.text(at, 3)) not in ("END", ""):
        kind, words = file.unpack("HH", at + 4)
        if kind < 2:
            (found[name],) = file.unpack("id"[kind], at + 8)
        else:
            found[name] = file.text(at + 8, 2 * words)
        at += 8 + 2 * words
    return found


def _number(file: Binary, status: _Parameters, name: str, default: float | None = None) -> float:
    value = status.get(name, default)
    if value is None or isinstance(value, str) or not np.isfinite(value):
        raise file.source.damaged(f"its spectrum has no parameter {name}")
    return value


def _values(file: Binary, block: _Block, blocks: list[_Block]) -> tuple[Matrix, _Parameters]:
    """The block's spectra. Among status blocks of one type, the extremes show which is its own."""
    fitting = []
    for other in blocks:
        if other.code != block.code | _STATUS << 4:
            continue
        status = _parameters(file, other)
        count = int(_number(file, status, "NPT"))
        if not 0 < 4 * count <= block.size:
            continue
        kind = "i4" if status.get("DPF") == 2 else "f4"
        if block.form == _SERIES:
            return _series(file, block, kind, count) * _number(file, status, "CSF", 1), status
        start = block.start + (block.size - 4 * count if block.form == _COMPACT else 0)
        x = file.numbers(kind, start, count)[None] * _number(file, status, "CSF", 1)
        stated = _number(file, status, "MNY", x.min()), _number(file, status, "MXY", x.max())
        if np.allclose((x.min(), x.max()), stated, rtol=1e-4, atol=1e-6):
            return x, status
        fitting.append((x, status))
    if len(fitting) != 1:
        raise file.source.damaged("no block of parameters fits its spectrum")
    file.source.warn("header_disagrees", "its values do not have the extremes that it states.")
    return fitting[0]


def _series(file: Binary, block: _Block, kind: str, count: int) -> Matrix:
    """Each spectrum is followed by a record about it. Not every planned one is stored."""
    planned, offset, data_size, record_size = file.unpack("4xIIII", block.start)
    if data_size < 4 * count:
        raise file.source.damaged("the spectra of its series are shorter than it states")
    starts = range(offset, block.size - data_size + 1, data_size + record_size)[:planned]
    return np.array([file.numbers(kind, block.start + at, count) for at in starts])
