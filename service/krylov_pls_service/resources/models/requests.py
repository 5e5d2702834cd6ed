"""What a caller may ask for. The solver checks the ranges, and which fields go together."""

from typing import Any

from pydantic import ConfigDict, Field

import krylov_pls
from krylov_pls.basis import ALGORITHMS
from krylov_pls.data.target_transforms import TARGET_TRANSFORMS
from krylov_pls.penalties.solve import SOLVERS
from krylov_pls.penalties.terms import TERMS
from krylov_pls.training.defaults import OUTLIERS
from krylov_pls.training.searches import OFFERS
from krylov_pls.training.transfers.standards import TRANSFERS
from krylov_pls.validation.folds import RULES, SCHEMES
from krylov_pls_service.http.schemas import Integer, Items, Reason, RequestBody, Text
from krylov_pls_service.resources.datasets.schemas import EXAMPLE, Data
from krylov_pls_service.resources.models.described import asked_options, asked_step, one_of

Algorithm: Any = one_of(ALGORITHMS)
Method: Any = one_of(OFFERS)
Outliers: Any = one_of(OUTLIERS)
TargetTransform: Any = one_of(TARGET_TRANSFORMS)
PenaltyKind: Any = one_of(TERMS)
Rule: Any = one_of(RULES)
Scheme: Any = one_of(SCHEMES)
Solver: Any = one_of(SOLVERS)
TransferKind: Any = one_of(TRANSFERS)


class Penalty(RequestBody):
    """A penalty on the coefficients."""

    kind: PenaltyKind
    strength: float | None = Field(None, description="Chosen by cross-validation if left out.")
    candidates: Items[float] | None = Field(None, description="Strengths to choose among.")


class Band(RequestBody):
    """A stretch of the axis, ends included."""

    start: float
    end: float


Step: Any = asked_step(
    "One preprocessing step. Each other field belongs to the kinds that it names.",
    {krylov_pls.Band: Band},
)


Options: Any = asked_options(
    "The method's own numbers. Each field belongs to the methods that it names."
)


class Validation(RequestBody):
    """How to cross-validate. Folds are lowered to the number of groups."""

    scheme: Scheme = "random"
    folds: Integer = 10
    seed: Integer = 0
    rule: Rule = "minimum"


class FitRequest(RequestBody):
    """A fit. Leave a number out and cross-validation chooses it."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"data": EXAMPLE}]})

    dataset_id: Text | None = None
    data: Data | None = None
    name: Text | None = None
    target_names: Items[Text] | None = Field(
        None,
        description="Needed if the data set has several. With several, ensemble and auto give "
        "each a model of its own, and other methods fit them jointly.",
    )
    exclude_samples: Items[Text] | None = Field(None, description="Sample ids.")
    method: Method = "pls"
    n_components: Integer | None = Field(None, description="The Krylov order.")
    max_components: Integer | None = Field(None, description="The most to try; 20 if left out.")
    center: bool = True
    scale: bool = False
    scale_targets: bool = False
    algorithm: Algorithm | None = None
    penalties: Items[Penalty] | None = None
    solver: Solver | None = None
    preprocessing: Items[Step] | None = Field(None, description="Applied in order.")
    validation: Validation | None = None
    options: Options | None = None
    outliers: Outliers | None = Field(
        None, description="exclude leaves out gross faults. It is the default of auto and ensemble."
    )
    target_transform: TargetTransform | None = Field(
        None, description="Values, intervals and errors stay in the target's own unit."
    )
    reason: Reason | None = None


class TransferRequest(RequestBody):
    """A move to another instrument. Rows are matched by sample id."""

    kind: TransferKind
    dataset_id: Text = Field(description="Measured on the new instrument.")
    source_dataset_id: Text | None = Field(
        None, description="For piecewise: the same samples, measured on the model's own."
    )
    name: Text | None = None
    reason: Reason | None = None
