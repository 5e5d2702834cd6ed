"""What a caller may ask for. The solver checks the ranges, and which fields go together."""

from typing import Literal

from pydantic import ConfigDict, Field

from krylov_pls_service.http.schemas import Integer, Items, RequestBody, Text
from krylov_pls_service.resources.datasets.schemas import EXAMPLE, Data


class Penalty(RequestBody):
    """A penalty on the coefficients."""

    kind: Literal["l1", "l2", "smoothness", "total_variation"]
    strength: float | None = Field(None, description="Chosen by cross-validation if left out.")
    candidates: Items[float] | None = Field(None, description="Strengths to choose among.")


class Band(RequestBody):
    """A stretch of the axis, ends included."""

    start: float
    end: float


class Step(RequestBody):
    """One preprocessing step. Each other field belongs to the kinds that it names."""

    kind: Literal[
        "snv",
        "msc",
        "emsc",
        "savitzky_golay",
        "detrend",
        "baseline",
        "normalize",
        "absorbance",
        "select",
    ]
    window: Integer | None = Field(None, description="savitzky_golay")
    degree: Integer | None = Field(None, description="savitzky_golay, emsc, detrend")
    derivative: Integer | None = Field(None, description="savitzky_golay")
    smoothness: float | None = Field(None, description="baseline")
    asymmetry: float | None = Field(None, description="baseline")
    norm: Text | None = Field(None, description="normalize")
    percent: bool | None = Field(None, description="absorbance")
    bands: Items[Band] | None = Field(None, description="select")


class Validation(RequestBody):
    """How to cross-validate. Folds are lowered to the number of groups."""

    scheme: Literal["random", "interleaved", "consecutive", "leave_one_out", "none"] = "random"
    folds: Integer = 10
    seed: Integer = 0
    rule: Literal["minimum", "one_sigma"] = "minimum"


class Options(RequestBody):
    """The method's own numbers. Each field belongs to the methods that it names."""

    rounds: Integer | None = Field(None, description="reweighted_pls")
    pilot_components: Integer | None = Field(None, description="reweighted_pls")
    smoothing: float | None = Field(None, description="penalized_pls, spline_pls")
    difference_order: Integer | None = Field(None, description="penalized_pls, spline_pls")
    form: Literal["primal", "kernel"] | None = Field(None, description="penalized_pls")
    n_basis: Integer | None = Field(None, description="spline_pls")
    kernel: Literal["gaussian", "polynomial", "linear"] | None = Field(
        None, description="kernel_pls, pls_da"
    )
    width: float | None = Field(None, description="kernel_pls, pls_da")
    degree: Integer | None = Field(None, description="kernel_pls, pls_da, inner_polynomial_pls")
    orthonormalize: bool | None = Field(None, description="pls_da")
    ridge: float | None = Field(None, description="ridge")
    gamma_x: float | None = Field(None, description="canonical")
    gamma_y: float | None = Field(None, description="canonical")


class FitRequest(RequestBody):
    """A fit. Leave a number out and cross-validation chooses it."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"data": EXAMPLE}]})

    dataset_id: Text | None = None
    data: Data | None = None
    name: Text | None = None
    target_names: Items[Text] | None = Field(
        None, description="Needed if the data set has several. Naming several fits them jointly."
    )
    exclude_samples: Items[Text] | None = Field(None, description="Sample ids.")
    method: Literal[
        "pls",
        "auto",
        "reweighted_pls",
        "penalized_pls",
        "spline_pls",
        "kernel_pls",
        "inner_polynomial_pls",
        "pls_da",
        "simpls",
        "pcr",
        "ridge",
        "ols",
        "mode_a",
        "pls_sb",
        "canonical",
    ] = "pls"
    n_components: Integer | None = Field(None, description="The Krylov order.")
    max_components: Integer | None = Field(None, description="The most to try; 20 if left out.")
    center: bool = True
    scale: bool = False
    scale_targets: bool = False
    algorithm: Literal["bidiag2", "bidiag1", "householder", "nipals", "hybrid"] | None = None
    penalties: Items[Penalty] | None = None
    solver: Literal["interior_point", "admm"] | None = None
    preprocessing: Items[Step] | None = Field(None, description="Applied in order.")
    validation: Validation | None = None
    options: Options | None = None


class TransferRequest(RequestBody):
    """A move to another instrument. Rows are matched by sample id."""

    kind: Literal["piecewise", "slope_bias"]
    dataset_id: Text = Field(description="Measured on the new instrument.")
    source_dataset_id: Text | None = Field(
        None, description="For piecewise: the same samples, measured on the model's own."
    )
    name: Text | None = None
