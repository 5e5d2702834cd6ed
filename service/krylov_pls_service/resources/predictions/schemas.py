from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from krylov_pls_service.http.schemas import Integer, Items, Notice, Reply, RequestBody, Text
from krylov_pls_service.resources.datasets.schemas import Data, SpectraBody

CONFIDENCE = 0.95

Confidence = Annotated[
    float, Field(gt=0, lt=1, description="The share of true values that the intervals hold.")
]
Instrument = Annotated[Text, Field(description="Its name, for an alias that records.")]


class PredictRequest(SpectraBody):
    """Spectra as they were measured. With `axis` they may be reversed or on another grid."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"x": [[1, 1, 1]]}]})

    confidence: Confidence = CONFIDENCE
    instrument: Instrument | None = None


class PredictManyRequest(PredictRequest):
    """Spectra for several models."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"x": [[1, 1, 1]], "models": ["fat", "protein"]}]}
    )

    models: Items[Text] = Field(min_length=1, max_length=100, description="Ids or aliases.")


class RawQuery(BaseModel):
    # A misspelt dtype must not leave the numbers to be read as another type.
    model_config = ConfigDict(extra="forbid", frozen=True)

    dtype: Literal["float64", "float32"] = "float64"
    confidence: Confidence = CONFIDENCE
    n_variables: int | None = Field(
        None, ge=1, le=2**31 - 1, description="Of each row. Another count than the model's fails."
    )
    signal_unit: Text | None = None
    instrument: Instrument | None = None


class TransformRequest(SpectraBody):
    """Spectra to split into the part that the components describe, and the rest."""

    n_components: Integer | None = Field(None, description="All of the model's if left out.")


class EvaluateRequest(RequestBody):
    """Spectra with reference values, stored or inline. Inline data is not kept."""

    dataset_id: Text | None = None
    data: Data | None = None
    confidence: Confidence = CONFIDENCE


class Limits(Reply):
    """A spectrum whose T² or Q is above a limit gets that limit's status."""

    t2_suspect: float
    t2_outlier: float
    q_suspect: float
    q_outlier: float


class PredictedSample(Reply):
    sample_id: str
    values: list[float] = Field(description="One for each target. Empty if the status is invalid.")
    lower: list[float] | None = Field(None, description="Absent where there is no interval.")
    upper: list[float] | None = None
    label: str | None = Field(None, description="A classifier's most probable class.")
    t2: float | None = Field(None, description="The distance within the model's components.")
    q: float | None = Field(None, description="The squared distance from them.")
    status: str = Field(description="ok, suspect, outlier, unchecked or invalid")
    reasons: list[str] = Field(
        description="t2, q, outside_range, raw_residual, no_class or disagreement; "
        "or why it is invalid."
    )
    measurement_id: str | None = Field(None, description="From an alias that records.")


class Prediction(Reply):
    """Values, and whether to trust them."""

    model_id: str = Field(description="The model that answered, also when an alias was asked.")
    target_names: list[str] = Field(description="A classifier's classes.")
    target_units: list[str] = Field(description="Empty where unknown.")
    limits: Limits | None = None
    results: list[PredictedSample]
    warnings: list[Notice]


class PredictionList(Reply):
    items: list[Prediction] = Field(description="In the order of `models`.")


class Variables(Reply):
    """The variables after preprocessing, to which a list with a place for each belongs."""

    model_id: str
    axis: list[float] | None = Field(None, description="After preprocessing.")
    axis_unit: str | None = None
    variable_names: list[str] | None = Field(None, description="After preprocessing.")


class TransformedSample(Reply):
    """In preprocessed units. The four lists are empty if preprocessing cannot handle it."""

    sample_id: str
    scores: list[float]
    reconstructed: list[float]
    residuals: list[float] = Field(description="The spectrum less its reconstruction.")
    t2_contributions: list[float] = Field(description="Of each variable. They sum to T².")
    reasons: list[str] = Field(description="Why the lists are empty, if they are.")


class Transformation(Variables):
    results: list[TransformedSample]
    warnings: list[Notice]


class EvaluationMetrics(Reply):
    """A figure that these samples do not define is absent."""

    target: str
    n: int = Field(description="Samples with both a reference value and a valid spectrum.")
    rmsep: float | None = None
    bias: float | None = Field(None, description="The mean of predicted − reference.")
    sep: float | None = Field(None, description="The standard deviation of the errors.")
    slope: float | None = Field(None, description="Of the references on the predictions.")
    intercept: float | None = None
    r2: float | None = None
    rpd: float | None = Field(None, description="The references' standard deviation over `sep`.")
    interval_coverage: float | None = Field(None, description="A fraction.")


class Check(Reply):
    """One that cannot be made lacks its `value` or its `limit`, and has not passed."""

    target: str | None = Field(None, description="Absent for a classifier.")
    name: str = Field(description="enough_samples, independent, bias, sep, slope or coverage")
    value: float | None = None
    limit: float | None = Field(
        None, description="The least for enough_samples and coverage, and otherwise the most."
    )
    passed: bool


class Evaluation(Reply):
    """A regression has `metrics`; a classifier has `accuracy`, `classes` and `confusion`."""

    model_id: str
    metrics: list[EvaluationMetrics] | None = None
    accuracy: float | None = None
    classes: list[str] | None = Field(None, description="The model's, then any that are new.")
    confusion: list[list[int]] | None = Field(None, description="[true class][predicted class]")
    checks: list[Check] | None = None
    status_counts: dict[str, int] = Field(description="How many samples got each status.")
    warnings: list[Notice]
