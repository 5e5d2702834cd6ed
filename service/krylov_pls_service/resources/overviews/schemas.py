from pydantic import Field

from krylov_pls_service.http.schemas import Items, Notice, Reply, RequestBody, Text
from krylov_pls_service.resources.datasets.schemas import Dataset, StoredTarget
from krylov_pls_service.resources.models.requests import Step


class PreviewRequest(RequestBody):
    sample_ids: Items[Text] | None = Field(
        None, max_length=100, description="Without them, up to 100 spread over the data set."
    )
    preprocessing: Items[Step] | None = Field(None, max_length=20, description="As in a fit.")


class Preview(Reply):
    """Spectra to draw. Past 2,000 variables, each stretch keeps its lowest and highest value."""

    sample_ids: list[str]
    x: list[list[float]]
    axis: list[float] = Field(description="Variables that have no positions count from 0.")
    axis_unit: str | None = None
    variable_names: list[str] | None = None
    signal_unit: str | None = Field(None, description="Absent after preprocessing.")
    warnings: list[Notice]


class PrincipalComponent(Reply):
    scores: list[float]
    explained_variance: float = Field(description="A fraction.")


class Overview(Reply):
    """All lists but those of `spectra` have a place for every sample."""

    sample_ids: list[str]
    targets: list[StoredTarget]
    labels: list[str] | None = None
    groups: list[str] | None = None
    principal_components: list[PrincipalComponent] = Field(
        description="The first two of the centred spectra, or as many as they have."
    )
    spectra: Preview


class UploadOverview(Reply):
    dataset: Dataset = Field(description="As a dry run gives it.")
    overview: Overview
