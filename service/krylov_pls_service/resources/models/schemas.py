"""A model, as replies show it."""

from typing import Any

from pydantic import Field

from krylov_pls import Band
from krylov_pls_service.http.schemas import Notice, Page, Reply, Work
from krylov_pls_service.resources.models.described import used_options, used_step


class UsedPenalty(Reply):
    kind: str
    strength: float | None = None
    candidates: list[float] | None = None


class UsedBand(Reply):
    start: float
    end: float


UsedStep: Any = used_step({Band: UsedBand})
UsedOptions: Any = used_options()


class UsedValidation(Reply):
    scheme: str
    folds: int
    seed: int
    rule: str


class UsedRequest(Reply):
    """What was asked for, with the defaults filled in. A transfer has `kind`, a fit `method`."""

    dataset_id: str
    name: str | None = None
    kind: str | None = None
    source_dataset_id: str | None = None
    method: str | None = None
    target_names: list[str] | None = None
    exclude_samples: list[str] | None = None
    n_components: int | None = None
    max_components: int | None = None
    center: bool | None = None
    scale: bool | None = None
    scale_targets: bool | None = None
    algorithm: str | None = None
    penalties: list[UsedPenalty] | None = None
    solver: str | None = None
    preprocessing: list[UsedStep] | None = None
    validation: UsedValidation | None = None
    options: UsedOptions | None = None
    outliers: str | None = None
    target_transform: str | None = None


class TargetMetrics(Reply):
    target: str
    rmsec: float | None = None
    rmsecv: float | None = None
    r2_cv: float | None = None
    bias_cv: float | None = None


class TransferSummary(Reply):
    """The latest move to another instrument. `metrics` stay those of the first one."""

    kind: str
    n_standards: int
    expected_errors: list[float] = Field(description="For each target, over its calibrated range.")


class Summary(Reply):
    """What was used, and how well it did."""

    method: str
    n_samples: int
    n_variables: int
    n_components: int | None = None
    target_names: list[str]
    target_units: list[str] = Field(description="Empty where unknown.")
    center: bool | None = None
    scale: bool | None = None
    preprocessing: list[UsedStep]
    penalties: list[UsedPenalty]
    options: UsedOptions
    n_zero_coefficients: int | None = None
    converged: bool
    metrics: list[TargetMetrics]
    error_rate_cv: float | None = Field(None, description="Classifiers only.")
    excluded_samples: list[str] | None = Field(
        None, description="Left out by exclude_samples, or by outliers."
    )
    target_transform: str | None = None
    transfer: TransferSummary | None = None
    components_from: str | None = Field(
        None, description="Where there are several members or models: whose settings these are."
    )


class UpdateMetrics(Reply):
    """Both errors are on the same new samples, none of which was fitted."""

    target: str
    n: int
    rmsecv: float | None = Field(None, description="This model's, out of fold.")
    parent_rmsep: float | None = None


class Update(Reply):
    """How an updated model does on the samples that it gained, beside its parent."""

    n_new_samples: int
    metrics: list[UpdateMetrics]
    error_rate_cv: float | None = Field(None, description="Classifiers only.")
    parent_error_rate: float | None = None


class Model(Work):
    name: str | None = None
    tags: list[str] | None = None
    notes: str | None = None
    warnings: list[Notice]
    dataset_id: str | None = Field(None, description="Absent from an imported model.")
    parent_id: str | None = Field(None, description="What it was transferred or updated from.")
    request: UsedRequest | None = None
    summary: Summary | None = None
    update: Update | None = None


class ModelPage(Page):
    items: list[Model]
