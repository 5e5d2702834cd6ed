"""What a report can say of a model beyond the Calibration itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from krylov_pls.data.recipe import Recipe


@dataclass(frozen=True)
class Origin:
    """A service knows all of this. A model that was loaded from a file has none of it."""

    name: str | None = None
    model_id: str | None = None  # in a service, to whose pages and exports the report then links
    finished_at: datetime | None = None
    recipe: Recipe | None = None  # of the fit, as it was asked for
    warnings: Sequence[str] | None = None  # in place of the calibration's own
    lines: Mapping[str, str] = field(default_factory=dict)  # to follow those on how it was trained
