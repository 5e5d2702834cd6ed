from krylov_pls_service.http.routing import new_router
from krylov_pls_service.resources.methods import schemas, work

router = new_router("models", "/v1")


@router.get("/methods")
def list_methods() -> schemas.Methods:
    """The methods, preprocessing steps and penalties, with what each one takes."""
    return work.offered()
