"""FOSS NIRSystems and WinISI: .nir, and .cal, which adds reference values.

After the header, each sample has 256 bytes about it, its spectrum padded to a multiple of 128
bytes, and room for 32 reference values.
"""

import struct
from collections.abc import Iterator

import numpy as np

from krylov_pls.data.arrays import Vector
from krylov_pls.files.batch import Batch
from krylov_pls.files.formats.binary import Binary
from krylov_pls.files.formats.cells import describe_samples, number_cells
from krylov_pls.files.formats.detectors import without_overlaps
from krylov_pls.files.source import Source

_NIR, _CAL = 1, 2
_SEGMENTS, _SPACING, _RANGES, _NAMES, _SAMPLES = 160, 202, 204, 384, 896  # offsets in the file
_DELETED, _SPECTRUM = 15, 256  # offsets in a sample
_ID_SIZE, _NAME_SIZE = 13, 16
_MOST_SEGMENTS, _MOST_TARGETS = 7, 32
_EVENLY_SPACED = 1  # the other kinds of spacing are those of filter instruments


def matches(source: Source) -> bool:
    """There is no signature, but the segments' points must add up to the spectrum's."""
    head = source.read(_SPACING)
    if len(head) < _SPACING or head[0] not in (_NIR, _CAL):
        return False
    (n_points,) = struct.unpack_from("<H", head, 6)
    n_segments, *counts = struct.unpack_from("<21H", head, _SEGMENTS)
    return bool(0 < n_segments <= len(counts) and sum(counts[:n_segments]) == n_points > 0)


def read(source: Source) -> Iterator[Batch]:
    file = Binary(source)
    n_kept, n_deleted, n_points, n_targets = file.unpack("4H", 2)
    if n_targets > _MOST_TARGETS:
        raise source.damaged(f"it lists {n_targets} constituents, and has room for {_MOST_TARGETS}")
    count = n_kept + n_deleted
    targets_at = _SPECTRUM + -(-4 * n_points // 128) * 128
    stride = targets_at + 4 * _MOST_TARGETS
    file.require(_SAMPLES, count * stride)
    if not n_kept:
        raise source.error("no_spectra", "there are no spectra in it.")
    # An index of 16 bytes for each sample ends the file.
    if len(file.data) >= _SAMPLES + count * (stride + 16) + stride:
        source.warn("header_disagrees", f"it is longer than the {count:,} samples that it lists.")
    starts = range(_SAMPLES, _SAMPLES + count * stride, stride)
    kept = [at for at, start in enumerate(starts) if not file.data[start + _DELETED]]
    if len(kept) != n_kept and not n_deleted:
        source.warn(
            "header_disagrees", "it lists no deleted samples but marks some. All were read."
        )
        kept = list(range(count))
    if len(kept) != n_kept:
        raise source.damaged(f"it lists {n_kept:,} samples in use, but marks {len(kept):,} so")
    if n_deleted:
        source.warn("samples_excluded", f"{n_deleted:,} samples marked as deleted were not read.")

    columns = [("sample", [file.text(starts[at], _ID_SIZE) for at in kept])]
    values = file.rows("f4", _SAMPLES + targets_at, (count, n_targets), stride)[kept]
    values[values == 0] = np.nan
    for at, column in enumerate(values.T.astype(np.float32)):
        name = file.text(_NAMES + _NAME_SIZE * at, _NAME_SIZE) or f"constituent {at + 1}"
        columns.append((name, number_cells(column)))
    if np.isnan(values).any() and not source.context.predicting:
        source.warn("zeros_missing", "reference values of 0 were read as missing, as in WinISI.")
    ids, findings = describe_samples(source, columns)

    x = file.rows("f4", _SAMPLES + _SPECTRUM, (count, n_points), stride)
    x, axis = x[kept] if n_deleted else x, _axis(file)
    if axis is not None:
        x, axis = without_overlaps(source, x, axis)
    yield Batch(source, x, axis, None if axis is None else "nm", ids=ids, findings=findings)


def _axis(file: Binary) -> Vector | None:
    n_segments, *counts = file.unpack("21H", _SEGMENTS)
    if file.unpack("H", _SPACING)[0] != _EVENLY_SPACED or n_segments > _MOST_SEGMENTS:
        file.source.warn("no_axis", "its points are not evenly spaced, and were read with no axis.")
        return None
    # Through text, so that a step of 0.2 in single precision does not drift.
    ranges = np.array(file.unpack("21f", _RANGES), np.float32).astype(str).astype(np.float64)
    segments = []
    for count, (first, step, last) in zip(
        counts[:n_segments], ranges.reshape(3, -1).T, strict=False
    ):
        segments.append(first + step * np.arange(count))
        if count and not abs(segments[-1][-1] - last) <= abs(step):
            file.source.warn(
                "header_disagrees",
                f"its range from {first:g} nm was read in steps of {step:g}, which do not end at "
                f"the {last:g} that it states.",
            )
    return np.concatenate(segments)
