"""The three ways that a model comes to be: a fit, a transfer, or a calibration that is given."""

import time
from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

import sqlalchemy as sa

from krylov_pls import Calibration, check
from krylov_pls.training.transfers.transfer import check_transfer
from krylov_pls_service import limits
from krylov_pls_service.jobs import tasks
from krylov_pls_service.plain import plain
from krylov_pls_service.resources.datasets import work as datasets
from krylov_pls_service.resources.models.requests import FitRequest, TransferRequest
from krylov_pls_service.resources.models.work import audited
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import audit, lookup, sweep
from krylov_pls_service.storage.artifacts import Artifact
from krylov_pls_service.storage.idempotency import Once
from krylov_pls_service.storage.ids import new_id
from krylov_pls_service.storage.tables import jobs, models

_QUICK_TRANSFER_VALUES = 500_000


def start_fit(service: Service, request: FitRequest, once: Once) -> str:
    """Check the request, then commit its inline data, the model and its job together."""
    for field in ("n_components", "max_components"):
        limits.check_components(service.settings, getattr(request, field), field)
    with service.database.read() as connection:
        service.queue.check_room(connection)
    samples, stored = datasets.given_samples(service, request.dataset_id, request.data)
    recipe = request.given("dataset_id", "data", "name", "reason")
    if request.max_components is None:
        recipe["max_components"] = min(
            tasks.to_recipe({}).max_components, service.settings.max_components
        )
    plan = check(tasks.to_recipe(recipe), samples)
    limits.check_fit_memory(service.settings, plan.memory_bytes)
    model_id = new_id("m")
    with ExitStack() as stack:
        if stored is None:
            staged = datasets.staged(service, samples, request.data.name if request.data else None)
            dataset_id, artifact, insert_dataset = stack.enter_context(staged)
        else:
            dataset_id, artifact, insert_dataset = stored["id"], Artifact.of(stored), None
        with service.database.write() as connection:
            once.claim(connection, model_id)
            if insert_dataset:
                insert_dataset(connection)
            lookup.dataset(connection, dataset_id)
            task = {"recipe": recipe, "dataset": plain(artifact)}
            service.queue.submit(connection, model_id, "fit", task, is_long=plan.is_long)
            own = {"dataset_id": dataset_id, "name": request.name}
            asked = plain(own) | plain(plan.recipe)
            insert_model(
                connection, "fit", {"id": model_id, "request": asked, **own}, request.reason
            )
    return model_id


def start_transfer(service: Service, name: str, request: TransferRequest, once: Once) -> str:
    parent = service.catalog.load(name)
    ids = plain({"dataset": request.dataset_id, "source": request.source_dataset_id})
    samples = {part: datasets.load_samples(service, ids[part]) for part in ids}
    check_transfer(parent.calibration, request.kind, samples["dataset"], samples.get("source"))
    is_long = samples["dataset"].n_samples * samples["dataset"].n_variables > _QUICK_TRANSFER_VALUES
    model_id = new_id("m")
    with service.database.write() as connection:
        once.claim(connection, model_id)
        rows = {part: lookup.dataset(connection, ids[part]) for part in ids}
        rows["model"] = lookup.model(connection, parent.id)
        task: dict[str, Any] = {part: plain(Artifact.of(row)) for part, row in rows.items()}
        task["kind"] = request.kind
        service.queue.submit(connection, model_id, "transfer", task, is_long=is_long)
        own = {"id": model_id, "parent_id": parent.id, "request": request.given("reason")}
        insert_model(connection, "transfer", own | request.given("kind", "reason"), request.reason)
    return model_id


def add_ready(
    service: Service, calibration: Calibration, name: str | None, once: Once, reason: str | None
) -> str:
    """Store a calibration as a model that is ready at once, and has no data set."""
    model_id, now = new_id("m"), time.time()
    record, result = tasks.model_of(calibration)
    with service.store.staged(model_id, record) as artifact, service.database.write() as connection:
        once.claim(connection, model_id)
        sweep.confirm(connection, artifact)
        connection.execute(
            jobs.insert()
            .values(id=model_id, kind="import", status="ready", stage="ready", fraction=1.0)
            .values(result=result, started_at=now, finished_at=now, **artifact.columns)
        )
        insert_model(
            connection, "import", {"id": model_id, "name": name, "created_at": now}, reason
        )
    return model_id


def insert_model(
    connection: sa.Connection, kind: str, row: Mapping[str, Any], reason: str | None
) -> None:
    """Add the row of a model whose job is there already."""
    connection.execute(models.insert(), dict(row))
    after = {"kind": kind, **audited(lookup.model(connection, row["id"]))}
    audit.note(connection, "model.create", row["id"], after=after, reason=reason)
