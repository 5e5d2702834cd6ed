from datetime import datetime
from typing import Any

import numpy as np
from pydantic import ConfigDict, Field
from scipy import sparse

from krylov_pls import Samples, Spectra
from krylov_pls.data.arrays import Rows
from krylov_pls_service import limits
from krylov_pls_service.errors import InvalidError
from krylov_pls_service.http.schemas import (
    Axis,
    Integer,
    Items,
    Name,
    Notice,
    Page,
    Reply,
    RequestBody,
    Table,
    Text,
)
from krylov_pls_service.settings import Settings

EXAMPLE: dict[str, Any] = {
    "x": [[1, 2, 0], [2, 1, 1], [3, 5, 1], [4, 3, 3], [5, 7, 2], [6, 4, 5]],
    "y": [1, 4.5, 2.5, 7.5, 5, 11.5],
}


class SparseRows(RequestBody):
    """Compressed rows: row i holds `values[indptr[i]:indptr[i + 1]]`, at those `indices`."""

    n_variables: Integer
    indptr: Items[Integer]
    indices: Items[Integer]
    values: Items[float]

    def to_rows(self) -> Rows:
        indptr, indices = np.array(self.indptr, np.int64), np.array(self.indices, np.int64)
        if self.n_variables < 1:
            raise _malformed("n_variables", "be at least 1")
        if len(indices) != len(self.values):
            raise _malformed("indices", "have an entry for each of the values")
        if len(indptr) < 2 or indptr[0] or indptr[-1] != len(indices) or min(np.diff(indptr)) < 0:
            raise _malformed("indptr", "rise from 0 to the number of values, a step for each row")
        if ((indices < 0) | (indices >= self.n_variables)).any():
            raise _malformed("indices", "lie between 0 and n_variables − 1")
        shape = (len(indptr) - 1, self.n_variables)
        return sparse.csr_array((np.array(self.values, float), indices, indptr), shape)


def _malformed(field: str, rule: str) -> InvalidError:
    return InvalidError("invalid_sparse", f"x_sparse.{field} must {rule}.", f"x_sparse.{field}")


class SpectraBody(RequestBody):
    """The fields that describe spectra, wherever they are sent."""

    x: Table | None = Field(None, description="[sample][variable]")
    x_sparse: SparseRows | None = None
    axis: Axis | None = Field(None, description="Each variable's position, in order.")
    axis_unit: Text | None = Field(None, description="nm, um, cm-1, raman_shift or another.")
    variable_names: Items[Text] | None = None
    signal_unit: Text | None = Field(None, description="absorbance, transmittance and so on.")
    sample_ids: Items[Text] | None = None

    def to_spectra(self, settings: Settings) -> Spectra:
        return Spectra(**self._spectra_fields(settings))

    def _spectra_fields(self, settings: Settings) -> dict[str, Any]:
        if self.x_sparse is not None and self.x is None:
            limits.check_variables(settings, self.x_sparse.n_variables, "x_sparse.n_variables")
            x = self.x_sparse.to_rows()
        elif self.x is not None and self.x_sparse is None:
            limits.check_variables(settings, len(self.x[0]), "x")
            x = self.x
        else:
            raise InvalidError("invalid_request", "Give the spectra as either x or x_sparse.", "x")
        names = ("axis", "axis_unit", "variable_names", "signal_unit", "sample_ids")
        return {"x": x, **{name: getattr(self, name) for name in names}}


class Target(RequestBody):
    name: Text = Field(min_length=1)
    unit: Text | None = None
    values: Items[float | None] = Field(description="null where a sample has no reference value.")


class Data(SpectraBody):
    """Spectra, with what the reference lab found."""

    model_config = ConfigDict(json_schema_extra={"examples": [EXAMPLE]})

    name: Text | None = None
    y: Items[float | None] | None = Field(None, description="One target, which is named y.")
    targets: Items[Target] | None = None
    labels: Items[Name] | None = Field(None, description="Class names.")
    groups: Items[Name] | None = Field(None, description="Replicates share a group.")
    weights: Items[float] | None = Field(
        None, description="0 or more for each sample. A weight of 2 fits as the sample given twice."
    )

    def to_samples(self, settings: Settings) -> Samples:
        fields = self._spectra_fields(settings)
        if self.y is not None and self.targets is not None:
            raise InvalidError("invalid_request", "Give either y or targets, not both.", "y")
        if self.y is not None:
            fields["y"] = np.array(self.y, float)
        if self.targets is not None:
            count = len(self.x) if self.x is not None else fields["x"].shape[0]
            for at, target in enumerate(self.targets):
                if len(target.values) != count:
                    raise InvalidError(
                        "length_mismatch",
                        f"Target {at + 1} has {len(target.values)} values, but there are {count} "
                        "spectra. Give one for each, with null where it is missing.",
                        f"targets[{at}].values",
                    )
            fields["y"] = np.array([target.values for target in self.targets], float).T
            fields["target_names"] = [target.name for target in self.targets]
            fields["target_units"] = [target.unit or "" for target in self.targets]
        if self.weights is not None:
            fields["weights"] = np.array(self.weights, float)
        return Samples(**fields, labels=self.labels, groups=self.groups)


class StoredSparseRows(Reply):
    n_variables: int
    indptr: list[int]
    indices: list[int]
    values: list[float]


class StoredTarget(Reply):
    name: str
    unit: str | None = None
    values: list[float | None]


class StoredData(Reply):
    """A data set as it was read. It can be sent again as Data."""

    name: str | None = None
    x: list[list[float]] | None = None
    x_sparse: StoredSparseRows | None = None
    axis: list[float] | None = None
    axis_unit: str | None = None
    variable_names: list[str] | None = None
    signal_unit: str | None = None
    sample_ids: list[str]
    targets: list[StoredTarget]
    labels: list[str] | None = None
    groups: list[str] | None = None
    weights: list[float] | None = None


class ColumnRole(Reply):
    """What became of a column of an uploaded table, or of a run of neighbouring columns."""

    file: str = Field(description="Of files that were read alike, only the first is listed.")
    sheet: str | None = None
    name: str = Field(description="Its heading, or `column 3` for the third if it has none.")
    last_name: str | None = Field(None, description="That of the last column of a run.")
    count: int
    role: str = Field(description="spectrum, axis, target, id, group, label, split or unused.")
    reason: str | None = Field(None, description="Why it is unused.")


class Dataset(Reply):
    id: str = Field(description="Empty in a dry run.")
    name: str | None = None
    tags: list[str] | None = None
    notes: str | None = None
    n_samples: int
    n_variables: int
    target_names: list[str]
    axis_unit: str | None = None
    signal_unit: str | None = None
    sha256: str = Field(description="Of the content: the same for the same data.")
    created_at: datetime
    warnings: list[Notice]
    columns: list[ColumnRole] | None = Field(None, description="Of the tables it was read from.")
    test_dataset_id: str | None = Field(None, description="The test rows of a split_column.")
    n_test_samples: int | None = None


class DatasetPage(Page):
    items: list[Dataset]
