"""The multipart form of an upload, and its way to the readers."""

from dataclasses import fields
from typing import Any, Literal, cast

from fastapi import UploadFile
from pydantic import BaseModel, ConfigDict, Field, model_validator

from krylov_pls.files import Hints, Reading, ReadLimits, Upload, read_samples
from krylov_pls_service.http.file_names import name_of
from krylov_pls_service.http.schemas import Text
from krylov_pls_service.settings import Settings


class Form(BaseModel):
    model_config = ConfigDict(extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, given: Any) -> Any:
        """A browser sends the fields that were left blank, file inputs too."""
        return {
            name: value
            for name, value in given.items()
            if value != "" and (getattr(value, "filename", True) or value.size)
        }


class SpectraForm(Form):
    """Files of spectra, and hints for when their own content does not settle how to read them."""

    file: list[UploadFile] = Field(description="One or many, in any format that is read.")
    id_column: Text | None = None
    layout: Literal["rows", "columns", "long"] | None = Field(
        None, description="How the spectra lie. long has a row for each sample and position."
    )
    spectral_columns: Text | None = Field(
        None, description="Comma-separated names, ranges such as 1100:2500 or prefixes such as V*."
    )
    ignore_columns: Text | None = Field(None, description="Written as spectral_columns is.")
    decimal_mark: Literal["point", "comma"] | None = None
    encoding: Text | None = Field(None, description="Of text that is not Unicode, as cp1251.")
    sheet: Text | None = Field(
        None, description="The workbook sheet, or the MATLAB variable, that holds the spectra."
    )
    axis_unit: Text | None = Field(None, description="For files that state none.")
    signal_unit: Text | None = Field(None, description="For files that state none.")

    def uploads(self) -> list[Upload]:
        return [to_upload(file) for file in self.file]

    def hints(self) -> Hints:
        given = {field.name: getattr(self, field.name, None) for field in fields(Hints)}
        stated = {name: value for name, value in given.items() if value is not None}
        return Hints(**stated)  # the readers split a list at its commas


class DatasetForm(SpectraForm):
    """Files of spectra with their reference values. Every field but `file` is optional."""

    references: UploadFile | None = Field(
        None, description="A table of reference values, joined on sample id or file name."
    )
    references_sheet: Text | None = Field(None, description="The sheet that holds them.")
    target_names: str | None = Field(None, description="Comma-separated.")
    label_column: Text | None = None
    group_column: Text | None = None
    split_column: Text | None = Field(
        None, description="It says train or test. The test rows become a data set of their own."
    )
    test_values: Text | None = Field(
        None, description="Comma-separated: the cells of split_column that mark test rows."
    )
    name: Text | None = None

    def read(self, settings: Settings) -> Reading:
        references = to_upload(self.references) if self.references else None
        return read_samples(self.uploads(), references, self.hints(), read_limits(settings))


def to_upload(file: UploadFile) -> Upload:
    return Upload(name_of(file), cast(Any, file.file))


def read_limits(settings: Settings) -> ReadLimits:
    return ReadLimits(settings.max_body_bytes, settings.max_files, settings.max_variables)
