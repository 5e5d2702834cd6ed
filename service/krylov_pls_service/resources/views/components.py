"""A PLS component, as models and reconstructions both show it."""

from pydantic import Field

from krylov_pls import Components
from krylov_pls_service.http.schemas import Reply

_COLUMNS = ("weights", "scores", "x_loadings", "y_loadings", "y_weights", "y_scores")
_ENTRIES = ("explained_x_variance", "explained_y_variance", "coefficient_error", "cosine_to_pls")


class Component(Reply):
    weights: list[float]
    scores: list[float]
    x_loadings: list[float]
    y_loadings: list[float]
    rotation: list[float]
    y_weights: list[float] | None = Field(None, description="Two-block methods only.")
    y_scores: list[float] | None = Field(None, description="Two-block methods only.")
    explained_x_variance: float | None = Field(None, description="A fraction.")
    explained_y_variance: float | None = Field(None, description="A fraction.")
    coefficient_error: float | None = None
    cosine_to_pls: float | None = None


def component_list(components: Components) -> list[Component]:
    # Transposed, a table of columns has a row for each component, as a list of entries does.
    arrays = {name: getattr(components, name) for name in (*_COLUMNS, *_ENTRIES)}
    arrays["rotation"] = components.rotations
    present = {name: array.T for name, array in arrays.items() if array is not None}
    return [
        Component.model_validate({name: array[k] for name, array in present.items()})
        for k in range(components.count)
    ]
