"""Whether the rows that share a name are scans of one sample, or only samples of one kind."""

from collections.abc import Sequence

import numpy as np

from krylov_pls.data.arrays import Indices, Vector
from krylov_pls.files.tables.fields import Field

_MOST_AGREE = 0.8  # of the repeats, which allows for a mistyped value
_ANALYSIS_ERROR = 0.02  # of the variance, where the lab analysed each replicate
_LEAST_REPEATS = 6  # with fewer, values are close by chance


def share_values(names: Field, references: Sequence[Field]) -> bool | None:
    """Whether rows of one name have one reference value. None if there are none to tell by.

    One column that agrees is enough, since a scan's temperature or time differs among replicates.
    A column of small whole numbers is not, since it may be the code of a class.
    """
    _, codes = np.unique(np.array(names.names, object), return_inverse=True)
    has_name = np.array([bool(name) for name in names.names])
    verdicts = {}
    for field in references:
        rows = has_name & np.isfinite(field.rough)
        if field is not names and (verdict := _agrees(codes[rows], field.rough[rows])) is not None:
            verdicts[field] = verdict
    if not verdicts:
        return None
    return all(verdicts.values()) or any(
        verdict and not _could_be_codes(field) for field, verdict in verdicts.items()
    )


def _agrees(codes: Indices, values: Vector) -> bool | None:
    _, firsts, codes = np.unique(codes, return_index=True, return_inverse=True)
    repeats = len(values) - len(firsts)
    if repeats == 0 or values.min() == values.max():
        return None
    if (values == values[firsts][codes]).sum() - len(firsts) >= _MOST_AGREE * repeats:
        return True
    means = np.bincount(codes, values) / np.bincount(codes)
    within = ((values - means[codes]) ** 2).sum() / repeats
    return repeats >= _LEAST_REPEATS and bool(within <= _ANALYSIS_ERROR * values.var())


def _could_be_codes(field: Field) -> bool:
    """Such as 1, 2, 3 for three varieties, or the years of their harvests."""
    values = np.unique(field.rough[np.isfinite(field.rough)])
    return field.is_whole and bool(np.ptp(values) < len(values))


def carried_down(ids: Field, references: Sequence[Field]) -> list[str]:
    """The ids, where a sheet gives each only in the first row of its replicates."""
    names = ids.names
    blank = np.flatnonzero([not name for name in names])
    if not names[0] or 3 * len(blank) < len(names):
        return names
    filled = list(names)
    for row in blank:
        filled[row] = filled[row - 1]
    same = share_values(Field(ids.heading, filled, ids.lines), references)
    return filled if same else names
