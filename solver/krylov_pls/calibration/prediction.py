"""What a model says of spectra, and the one table that its CSV, frame and print are made from."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Matrix, Vector, row_blocks
from krylov_pls.data.display import Column, Index, Table, Tabular, counted, defined
from krylov_pls.data.errors import Notice
from krylov_pls.data.spreadsheet import Cell, csv_text
from krylov_pls.trust.limits import Limits

_OWN_HEADINGS = ("sample_id", "t2", "q", "status", "reasons", "model_id", "warnings")
_OBJECTS_PER_CELL = 16  # rows are written a block at a time, so that few objects are alive

NUMBERS = ("values", "lower", "upper", "t2", "q")  # the fields of a Prediction that are arrays


@dataclass(frozen=True, eq=False, repr=False)
class Prediction(Tabular):
    """A row or an entry for each spectrum. Where the status is "invalid", its numbers are NaN."""

    values: Matrix  # samples x targets; a classifier's probabilities
    lower: Matrix | None
    upper: Matrix | None
    t2: Vector | None
    q: Vector | None
    status: tuple[str, ...]  # "ok", "suspect", "outlier", "unchecked" or "invalid"
    reasons: tuple[tuple[str, ...], ...]
    labels: tuple[str, ...] | None  # a classifier's; "" where invalid
    limits: Limits | None
    warnings: tuple[Notice, ...]
    sample_ids: Sequence[str] = ()
    target_names: tuple[str, ...] = ()  # a classifier's classes
    target_units: tuple[str, ...] = ()
    model_id: str | None = None  # from a service, the model that answered
    measurement_ids: Sequence[str] | None = None  # from an alias that records

    def to_csv(self) -> bytes:
        """The table that the service answers `Accept: text/csv` with."""
        return csv_text(csv_rows(self))

    def _table(self) -> Table:
        columns = defined(label=self.labels) | _by_target(self, ())
        columns |= defined(t2=self.t2, q=self.q, status=self.status)
        columns["reasons"] = [" ".join(reasons) for reasons in self.reasons]
        columns |= defined(measurement_id=self.measurement_ids)
        verdicts = ", ".join(f"{n:,} {status}" for status, n in Counter(self.status).items())
        title = f"Prediction of {counted(len(self.status), 'spectrum', 'spectra')}: {verdicts}"
        ids = self.sample_ids if self._labels.samples is None else self._labels.samples
        return Table(title, Index("sample_id", ids), columns, self.warnings)


def csv_rows(found: Prediction, reserved: Sequence[str] = ()) -> Iterator[Sequence[Cell]]:
    """The headings and then a row for each spectrum, with the same columns whatever the spectra.

    `reserved` are the headings of columns that the caller will add.
    """
    count = len(found.status)
    codes = " ".join(notice.code for notice in found.warnings)
    columns = defined(sample_id=found.sample_ids, label=found.labels) | _by_target(found, reserved)
    for name, distances in {"t2": found.t2, "q": found.q}.items():
        columns[name] = np.full(count, np.nan) if distances is None else distances
    columns |= {"status": found.status, "reasons": [" ".join(own) for own in found.reasons]}
    columns |= {"model_id": [found.model_id] * count, "warnings": [codes] * count}
    columns |= defined(measurement_id=found.measurement_ids)  # last, so that it moves no other
    yield list(columns)
    for rows in row_blocks(count, _OBJECTS_PER_CELL * len(columns)):
        yield from zip(*(_cells(column[rows]) for column in columns.values()), strict=True)


def _by_target(found: Prediction, reserved: Sequence[str]) -> dict[str, Column]:
    """fat, fat_lower, fat_upper. A heading that is in use, such as "q", gains underscores."""
    optional = defined(label=found.labels, measurement_id=found.measurement_ids)
    taken, columns = {*_OWN_HEADINGS, *optional, *reserved}, {}
    matrices = {"": found.values} | defined(_lower=found.lower, _upper=found.upper)
    for at, name in enumerate(found.target_names):
        for suffix, matrix in matrices.items():
            heading = name + suffix
            while heading in taken:
                heading += "_"
            taken.add(heading)
            columns[heading] = matrix[:, at]
    return columns


def _cells(column: Column) -> Sequence[Cell]:
    if isinstance(column, np.ndarray):
        return list(np.where(np.isnan(column), np.array(None), column.astype(object)))
    return list(column)
