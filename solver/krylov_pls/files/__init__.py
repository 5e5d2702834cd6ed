"""Bytes to spectra. A file's format is chosen by its content, never by its name."""

from krylov_pls.files.contract import Column, Hints, ReadError, Reading, ReadLimits, Upload
from krylov_pls.files.reading import read_samples, read_spectra

__all__ = [
    "Column",
    "Hints",
    "ReadError",
    "ReadLimits",
    "Reading",
    "Upload",
    "read_samples",
    "read_spectra",
]
