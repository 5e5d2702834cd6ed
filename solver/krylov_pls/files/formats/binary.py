"""Reads from a binary file that are checked against its length."""

import struct
from typing import Any

import numpy as np

from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls.files.source import Source


class Binary:
    def __init__(self, source: Source, order: str = "<") -> None:
        self.source = source
        self.order = order
        self.data = source.read()

    def require(self, start: int, size: int) -> None:
        if start < 0 or size < 0 or start + size > len(self.data):
            raise self.source.damaged(
                f"it has {len(self.data):,} bytes, but describes data up to byte {start + size:,}"
            )

    def unpack(self, layout: str, start: int) -> tuple[Any, ...]:
        self.require(start, struct.calcsize(self.order + layout))
        return struct.unpack_from(self.order + layout, self.data, start)

    def numbers(self, kind: str, start: int, count: int) -> Vector:
        dtype = np.dtype(self.order + kind)
        self.require(start, count * dtype.itemsize)
        self.source.check_variables(count)
        self.source.reserve(count)
        return np.frombuffer(self.data, dtype, count, start).astype(np.float64)

    def rows(self, kind: str, start: int, shape: tuple[int, int], stride: int) -> Matrix:
        """Rows of numbers that begin `stride` bytes apart."""
        dtype = np.dtype(self.order + kind)
        self.require(start, max(shape[0] - 1, 0) * stride + shape[1] * dtype.itemsize)
        self.source.check_variables(shape[1])
        self.source.reserve(shape[0] * shape[1])
        stored = np.ndarray(shape, dtype, self.data, start, (stride, dtype.itemsize))
        return stored.astype(np.float64)

    def text(self, start: int, size: int) -> str:
        self.require(start, size)
        return self.data[start : start + size].partition(b"\0")[0].decode("latin-1").strip()
