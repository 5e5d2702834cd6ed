from fastapi import Response

from krylov_pls_service.http.parameters import Idempotent, ModelName, PageWanted, TheService
from krylov_pls_service.http.routing import new_router
from krylov_pls_service.resources.evaluations import work
from krylov_pls_service.resources.evaluations.schemas import (
    Comparison,
    ComparisonRequest,
    EvaluationPage,
    StoredEvaluation,
    StoreEvaluationRequest,
)

router = new_router("evaluations", "/v1")


@router.post("/models/{model}/evaluations", status_code=201)
def create_evaluation(
    model: ModelName,
    body: StoreEvaluationRequest,
    service: TheService,
    once: Idempotent,
    response: Response,
) -> StoredEvaluation:
    """Evaluate, and keep the result. Its SEP becomes that of the model's control charts."""
    evaluation_id = once.run(service.database, lambda: work.create(service, model, body, once))
    found = work.describe(work.find(service, None, evaluation_id))
    response.headers["Location"] = f"/v1/models/{found.model_id}/evaluations/{found.id}"
    return found


@router.get("/models/{model}/evaluations")
def list_evaluations(model: ModelName, service: TheService, paging: PageWanted) -> EvaluationPage:
    """The model's stored evaluations, newest first."""
    return work.page(service, model, paging)


@router.get("/models/{model}/evaluations/{id}")
def get_evaluation(model: ModelName, id: str, service: TheService) -> StoredEvaluation:
    """A stored evaluation."""
    return work.describe(work.find(service, model, id))


@router.post("/comparisons")
def compare_models(body: ComparisonRequest, service: TheService) -> Comparison:
    """Evaluate several models on one data set, and test each against the best. Nothing is kept."""
    return work.comparison(service, body)
