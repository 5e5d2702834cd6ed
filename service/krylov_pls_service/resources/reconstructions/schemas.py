from typing import Literal

from pydantic import Field

from krylov_pls_service.http.schemas import Integer, Page, Reason, RequestBody, Work
from krylov_pls_service.resources.views.components import Component


class Closeness(RequestBody):
    """How much it matters to stay near the model's coefficients, and near plain PLS's parts."""

    coefficients: float = 1
    weights: float = 1
    scores: float = 1
    x_loadings: float = 1
    y_loadings: float = 1


class ReconstructionRequest(RequestBody):
    """`closeness` is for projected_gradient alone."""

    method: Literal["exact", "projected_gradient"] = "exact"
    n_components: Integer | None = None
    closeness: Closeness | None = None
    reason: Reason | None = None


class Reconstruction(Work):
    model_id: str
    method: str
    converged: bool | None = None
    components: list[Component] | None = Field(None, description="Once ready. Lists leave it out.")


class ReconstructionPage(Page):
    items: list[Reconstruction]
