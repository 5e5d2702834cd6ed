"""Renishaw WiRE .wdf: one spectrum, a series or a map, as a chain of named blocks."""

from collections.abc import Iterator

from krylov_pls.files.batch import Batch
from krylov_pls.files.formats.binary import Binary
from krylov_pls.files.source import Source

_COUNTS, _SIGNAL_UNIT, _TITLE = 60, 152, 240  # offsets in the first block
_BLOCK_HEADER = 16
_AXIS_UNITS = {1: "raman_shift", 3: "nm", 4: "eV", 5: "um"}
_WAVENUMBER_OR_NM = 2  # descriptions of the format call it both; visible light tells them apart
_INTENSITIES = (6, 7, 17)  # counts, electrons and intensity


def matches(source: Source) -> bool:
    head = source.read(_BLOCK_HEADER)
    return head.startswith(b"WDF1") and b"\0" in head


def read(source: Source) -> Iterator[Batch]:
    file = Binary(source)
    n_points, planned, count, height, width = file.unpack("IQQ4xII", _COUNTS)
    if not (count and n_points):
        raise source.error("no_spectra", "the measurement was stopped before its first spectrum.")
    if height > 1 and n_points == height * width:
        raise source.error("no_spectra", "it holds images of the detector. Export spectra.")
    blocks = _blocks(file)
    (data, data_size), (axis_at, axis_size) = blocks[b"DATA"], blocks[b"XLST"]
    if width != n_points or data_size < 4 * count * n_points or axis_size < 8 + 4 * n_points:
        raise source.damaged(f"it lacks some of its {count:,} spectra of {n_points:,} points")
    if count < planned:
        source.warn(
            "measurement_stopped", f"only {count:,} of its {planned:,} spectra were measured."
        )
    axis, (unit_code,) = file.numbers("f4", axis_at + 8, n_points), file.unpack("4xI", axis_at)
    axis_unit = _AXIS_UNITS.get(unit_code)
    if unit_code == _WAVENUMBER_OR_NM:
        axis_unit = "nm" if axis.max() < 4000 else "cm-1"
        source.warn("unit_assumed", f"its axis was taken to be in {axis_unit}, from its range.")
    yield Batch(
        source,
        file.rows("f4", data, (count, n_points), 4 * n_points),
        axis,
        axis_unit,
        "intensity" if file.unpack("I", _SIGNAL_UNIT)[0] in _INTENSITIES else None,
        title=file.text(_TITLE, 160),
    )


def _blocks(file: Binary) -> dict[bytes, tuple[int, int]]:
    """The start and size of the spectra and of their axis. What follows them does not matter."""
    found: dict[bytes, tuple[int, int]] = {}
    at = 0
    while len(found) < 2:
        name, size = file.unpack("4s4xQ", at)
        file.require(at + _BLOCK_HEADER, size - _BLOCK_HEADER)
        file.source.reserve(1)
        if name in (b"DATA", b"XLST"):
            found.setdefault(name, (at + _BLOCK_HEADER, size - _BLOCK_HEADER))
        at += size
    return found
