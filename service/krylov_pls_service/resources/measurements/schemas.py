from datetime import datetime

from pydantic import ConfigDict, Field

from krylov_pls_service.http.schemas import Items, Notice, Page, Reason, Reply, RequestBody, Text
from krylov_pls_service.resources.datasets.schemas import StoredSparseRows


class Measurement(Reply):
    """A recorded prediction. Its lists have a place for each of `target_names`."""

    id: str
    time: datetime
    sample_id: str = Field(description="The measurement's own id, if the caller gave none.")
    instrument: str | None = None
    model_id: str
    target_names: list[str]
    target_units: list[str] = Field(description="Empty where unknown.")
    values: list[float] = Field(description="Empty if the status is invalid.")
    lower: list[float] | None = None
    upper: list[float] | None = None
    label: str | None = None
    t2: float | None = None
    q: float | None = None
    status: str
    reasons: list[str]
    references: list[float | None] | None = Field(None, description="Once the lab has reported.")
    reference_label: str | None = Field(None, description="The class that the lab reported.")


class MeasurementPage(Page):
    items: list[Measurement]


class ReportedResult(Reply):
    """What the lab's result was, from `time` on."""

    time: datetime
    actor: str
    reason: str | None = None
    references: list[float | None] | None = None
    reference_label: str | None = None


class WholeMeasurement(Measurement):
    """A measurement with its spectrum as it was sent, unless that is no longer kept."""

    alias: str
    x: list[list[float]] | None = Field(None, description="A list of the one spectrum.")
    x_sparse: StoredSparseRows | None = None
    axis: list[float] | None = None
    axis_unit: str | None = None
    variable_names: list[str] | None = None
    signal_unit: str | None = None
    reference_history: list[ReportedResult] = Field(description="Newest first.")
    warnings: list[Notice]


class LabResult(RequestBody):
    """What the lab found for one sample. Name it by `sample_id` or by `measurement_id`."""

    sample_id: Text | None = None
    measurement_id: Text | None = None
    values: Items[float | None] | None = Field(
        None, description="In the order of the model's targets. null leaves one as it is."
    )
    label: Text | None = Field(None, description="For a classifier, instead of `values`.")


class LabResults(RequestBody):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"items": [{"sample_id": "A7", "values": [22.4]}]}]}
    )

    items: Items[LabResult] = Field(min_length=1)
    target_units: Items[Text] | None = Field(None, description="To be checked with the model's.")
    reason: Reason | None = None


class Matching(Reply):
    matched: int = Field(description="Results that now belong to a measurement.")
    unmatched: list[str] = Field(description="The ids of the others, which were not stored.")
    warnings: list[Notice]
