from datetime import datetime

from pydantic import Field

from krylov_pls_service.http.schemas import Items, Page, Reason, Reply, RequestBody, Text
from krylov_pls_service.resources.predictions.schemas import EvaluateRequest, Evaluation


class StoreEvaluationRequest(EvaluateRequest):
    """Spectra with reference values, stored or inline. Of inline data only the values are kept."""

    reason: Reason | None = None


class StoredEvaluation(Evaluation):
    """An evaluation as it was when it was made. It outlives its data set."""

    id: str
    created_at: datetime
    actor: str = Field(description="The name of the key that made it.")
    reason: str | None = None
    passed: bool = Field(description="Whether every check passed.")
    confidence: float
    dataset_id: str | None = Field(None, description="Absent for inline data.")
    dataset_name: str | None = None
    n_samples: int
    data_sha256: str = Field(description="As a data set of this data has it.")
    model_sha256: str = Field(description="Of the model's stored file.")


class EvaluationPage(Page):
    items: list[StoredEvaluation]


class ComparisonRequest(RequestBody):
    models: Items[Text] = Field(min_length=2, max_length=20, description="Ids or aliases.")
    dataset_id: Text


class Standing(Reply):
    """Over the samples that every model can answer."""

    target: str | None = Field(None, description="Absent for classifiers.")
    n: int
    error: float | None = Field(None, description="RMSEP, or the share that is misclassified.")
    is_best: bool
    p_value: float = Field(description="Of the paired test, times the number of pairs of models.")
    differs: bool = Field(description="Whether it is worse than the best by more than chance.")


class ComparedModel(Evaluation):
    standings: list[Standing] = Field(description="For each target that all the models predict.")


class Comparison(Reply):
    dataset_id: str
    items: list[ComparedModel] = Field(description="In the order of `models`.")
