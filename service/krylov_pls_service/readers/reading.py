"""Uploaded files to one set of samples."""

import csv
from collections.abc import Sequence

import numpy as np

from krylov_pls import Samples
from krylov_pls_service.readers.contract import Hints, ReadError, Reading, ReadLimits, Upload


def read_samples(
    files: Sequence[Upload], references: Upload | None, hints: Hints, limits: ReadLimits
) -> Reading:
    """Spectra with their reference values, for a data set."""
    try:
        header, *rows = csv.reader(files[0].file.read().decode().splitlines())
        first = [name.isdigit() for name in header].index(True)
        values = np.array([[float(cell or "nan") for cell in row[1:]] for row in rows])
    except ValueError:
        raise ReadError("unknown_format", f"{files[0].name!r} is not a table of spectra.") from None
    return Reading(
        Samples(
            values[:, first - 1 :],
            axis=np.array(header[first:], dtype=float),
            sample_ids=[row[0] for row in rows],
            y=values[:, : first - 1] if first > 1 else None,
            target_names=header[1:first],
        )
    )


def read_spectra(
    files: Sequence[Upload],
    hints: Hints,
    limits: ReadLimits,
    variable_names: Sequence[str] | None = None,
) -> Reading:
    """Spectra to predict from. `variable_names` are the model's, when it has no axis."""
    return read_samples(files, None, hints, limits)
