from pydantic import Field

from krylov_pls_service.http.schemas import Reply
from krylov_pls_service.resources.models.schemas import UsedOptions, UsedPenalty, UsedStep
from krylov_pls_service.resources.predictions.schemas import Limits, Variables
from krylov_pls_service.resources.views.components import Component


class Member(Reply):
    """Its settings are those of a request that trains it by itself."""

    method: str
    preprocessing: list[UsedStep]
    n_components: int | None = None
    options: UsedOptions
    scale: bool
    target_transform: str | None = None
    weight: float
    rmsecv: float | None = Field(None, description="Its own; a classifier's, of the probabilities.")


class Reliance(Reply):
    """How much the value depends on each variable of the training spectra, as they were sent."""

    axis: list[float] | None = None
    variable_names: list[str] | None = None
    shares: list[float] = Field(description="They add up to 1.")


class TargetMembers(Reply):
    name: str
    members: list[Member] = Field(description="The first gives T², Q and the components.")
    reliance: Reliance | None = Field(None, description="Only where there are several members.")


class Members(Reply):
    model_id: str
    targets: list[TargetMembers]


class TargetCoefficients(Reply):
    name: str
    unit: str | None = None
    intercept: float
    coefficients: list[float]


class Coefficients(Variables):
    """A value is intercept + coefficients · x for the preprocessed x.

    For a classifier that is a discriminant, and the probabilities are their softmax. With a
    target_transform it is the transformed value.
    """

    n_components: int | None = None
    targets: list[TargetCoefficients]


class Basis(Variables):
    """The coefficients of the centred, scaled variables are coordinates · vectors."""

    vectors: list[list[float]] = Field(description="[order][variable]")
    coordinates: list[float]
    ritz_values: list[float] = Field(description="Largest first.")
    orthogonality_loss: float = Field(description="The largest entry of |W'W − I| and |T'T − I|.")


class Components(Variables):
    origin: str = Field(description="fitted, or the reconstruction that gave them: exact")
    sample_ids: list[str] = Field(description="The training samples, in the order of `scores`.")
    components: list[Component]


class TargetValidation(Reply):
    name: str
    rmsecv: list[float] = Field(description="Entry k is for k components, from 0.")
    predicted: list[float] = Field(
        description="For each sample, from the fold that held it out. Where each target has a "
        "model of its own, null for a sample that it did not use, unless `target` is named."
    )
    references: list[float]


class Candidate(Reply):
    """A setting that was tried, at its own best order."""

    preprocessing: list[UsedStep]
    penalties: list[UsedPenalty]
    options: UsedOptions
    n_components: int | None = None
    rmsecv: float | None = Field(
        None, description="For several targets, the mean of each one's over its standard deviation."
    )
    error_rate: float | None = Field(None, description="Classifiers only.")
    chosen: bool


class CrossValidation(Reply):
    model_id: str
    scheme: str
    folds: int
    rule: str
    nested: bool = Field(description="Whether the search was blind to each of `predicted`.")
    sample_ids: list[str]
    fold_of_sample: list[int] = Field(description="Counts from 0.")
    targets: list[TargetValidation]
    error_rates: list[float] | None = Field(None, description="A classifier's, by order from 0.")
    candidates: list[Candidate]


class TrainingSample(Reply):
    """Every figure is from the fold that held the sample out."""

    sample_id: str
    t2: float | None = None
    q: float | None = None
    leverage: float | None = None
    errors: list[float] = Field(description="Predicted − reference, for each target.")
    status: str = Field(description="ok, suspect, outlier or unchecked")
    reasons: list[str]


class TrainingSamples(Reply):
    model_id: str
    target_names: list[str]
    limits: Limits | None = None
    items: list[TrainingSample]


class TargetImportance(Reply):
    name: str
    vip: list[float] | None = Field(None, description="Absent for a method without components.")
    selectivity_ratio: list[float]
    standard_errors: list[float] | None = Field(
        None, description="The jackknife's, of the coefficients. Absent without validation."
    )


class Importance(Variables):
    targets: list[TargetImportance]


class Shrinkage(Reply):
    """How the fit shrinks or stretches least squares along each principal direction."""

    model_id: str
    eigenvalues: list[float] = Field(description="Of X'X, largest first, without the zeros.")
    ritz_values: list[float] = Field(description="Empty for a method without a Krylov basis.")
    factors: list[float] = Field(description="One for each eigenvalue.")


class Curve(Reply):
    points: list[float] = Field(description="Values of the variable, across its training range.")
    values: list[float] = Field(description="What it adds to the prediction at each point.")


class TargetEffects(Reply):
    name: str
    intercept: float
    curves: list[Curve] = Field(description="One for each variable.")


class Effects(Variables):
    """A value is the intercept plus each variable's curve at that variable's value."""

    targets: list[TargetEffects]
