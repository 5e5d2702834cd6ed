from typing import Annotated

from fastapi import Query

from krylov_pls_service.http.parameters import ReadyModel, TheService, ViewedModel
from krylov_pls_service.http.routing import new_router
from krylov_pls_service.resources.views import schemas, work

router = new_router("views", "/v1/models/{model}")

Order = Annotated[
    int | None, Query(ge=1, le=2**31 - 1, description="A lower order of an unpenalised fit.")
]


@router.get("/members")
def get_members(model: ReadyModel) -> schemas.Members:
    """The models whose weighted sum is each value: several for an ensemble, otherwise one."""
    return work.members(model)


@router.get("/coefficients")
def get_coefficients(model: ViewedModel, n_components: Order = None) -> schemas.Coefficients:
    """The regression on the preprocessed spectrum, with centring and scaling folded in."""
    return work.coefficients(model, n_components)


@router.get("/basis")
def get_basis(model: ViewedModel) -> schemas.Basis:
    """The Krylov basis of a PLS model of one target, and the coefficients' coordinates in it."""
    return work.basis(model)


@router.get("/components")
def get_components(model: ViewedModel) -> schemas.Components:
    """Weights, scores and loadings. For a penalised model they are its exact reconstruction."""
    return work.components(model)


@router.get("/validation")
def get_validation(model: ViewedModel) -> schemas.CrossValidation:
    """The error at each order, the held-out predictions, and the settings that were tried."""
    return work.validation(model)


@router.get("/samples")
def get_samples(model: ViewedModel) -> schemas.TrainingSamples:
    """Each training sample's distances, errors and verdict, out of fold."""
    return work.samples(model)


@router.get("/importance")
def get_importance(model: ViewedModel) -> schemas.Importance:
    """Which variables a linear model leans on."""
    return work.importance(model)


@router.get("/shrinkage")
def get_shrinkage(model: ViewedModel, service: TheService) -> schemas.Shrinkage:
    """The shrinkage factors of a linear model of one target, from its data set."""
    return work.shrinkage(service, model)


@router.get("/effects")
def get_effects(model: ReadyModel) -> schemas.Effects:
    """Each variable's fitted curve, for `spline_pls`."""
    return work.effects(model)
