"""Starting and reading reconstructions."""

from krylov_pls.calibration import reconstruct as reconstructing
from krylov_pls_service import limits
from krylov_pls_service.errors import NotFoundError
from krylov_pls_service.http.schemas import work_fields
from krylov_pls_service.jobs.tasks import reconstruction_arguments
from krylov_pls_service.plain import plain
from krylov_pls_service.resources.reconstructions.schemas import (
    Reconstruction,
    ReconstructionPage,
    ReconstructionRequest,
)
from krylov_pls_service.resources.views.components import component_list
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import audit, lookup
from krylov_pls_service.storage.artifacts import Artifact
from krylov_pls_service.storage.database import Paging, Row, first
from krylov_pls_service.storage.idempotency import Once
from krylov_pls_service.storage.ids import new_id, searchable
from krylov_pls_service.storage.tables import reconstructions

_ALL = lookup.with_job(reconstructions)


def start(service: Service, name: str, request: ReconstructionRequest, once: Once) -> str:
    limits.check_components(service.settings, request.n_components, "n_components")
    model_id, calibration = service.catalog.load(name)
    arguments = request.given("reason")
    reconstructing.check_reconstruction(calibration, **reconstruction_arguments(arguments))
    job_id = new_id("r")
    with service.database.write() as connection:
        once.claim(connection, job_id)
        artifact = Artifact.of(lookup.model(connection, model_id))
        task = {"model": plain(artifact), "arguments": arguments}
        is_long = request.method != "exact"
        service.queue.submit(connection, job_id, "reconstruction", task, is_long=is_long)
        row = {"id": job_id, "model_id": model_id, "method": request.method}
        connection.execute(reconstructions.insert(), row)
        after = {"model_id": model_id, **arguments}
        audit.note(connection, "reconstruction.create", job_id, after=after, reason=request.reason)
    return job_id


def find(service: Service, name: str | None, reconstruction_id: str) -> Row:
    """A reconstruction of the model with this name, or of any model."""
    query = _ALL.where(reconstructions.c.id == searchable(reconstruction_id))
    with service.database.read() as connection:
        if name is not None:
            query = query.where(reconstructions.c.model_id == lookup.model(connection, name)["id"])
        if row := first(connection, query):
            return row
    raise NotFoundError("reconstruction of this model", "/v1/models/{model}/reconstructions")


def get(service: Service, reconstruction_id: str) -> Reconstruction:
    row = find(service, None, reconstruction_id)
    reply = Reconstruction.model_validate(work_fields(row))
    if row["status"] == "ready":
        made = reconstructing.Reconstruction.from_record(service.store.read(Artifact.of(row)))
        reply.components = component_list(made.components)
    return reply


def page(service: Service, name: str, paging: Paging) -> ReconstructionPage:
    with service.database.read() as connection:
        query = _ALL.where(reconstructions.c.model_id == lookup.model(connection, name)["id"])
    rows, cursor = service.database.page(query, reconstructions, paging)
    items = [Reconstruction.model_validate(work_fields(row)) for row in rows]
    return ReconstructionPage(items=items, next_cursor=cursor)
