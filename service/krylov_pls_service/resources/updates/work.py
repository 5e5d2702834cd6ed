"""Starting an update. Its data set, its model and its job are committed together."""

from typing import Any

import sqlalchemy as sa

from krylov_pls import InputError, Notice, check
from krylov_pls.training.extending import Extension, extend
from krylov_pls_service import limits
from krylov_pls_service.errors import ConflictError, InvalidError
from krylov_pls_service.jobs import tasks
from krylov_pls_service.plain import plain
from krylov_pls_service.resources.datasets import work as datasets
from krylov_pls_service.resources.measurements.work import Selection
from krylov_pls_service.resources.models import creation
from krylov_pls_service.resources.updates import new_samples
from krylov_pls_service.resources.updates.schemas import UpdateRequest
from krylov_pls_service.state.catalog import Loaded
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import lookup
from krylov_pls_service.storage.database import Period, Row, first
from krylov_pls_service.storage.idempotency import Once
from krylov_pls_service.storage.ids import new_id
from krylov_pls_service.storage.tables import jobs, models

_TRANSFER_DROPPED = Notice(
    "transfer_dropped",
    "The parent was transferred. This model has no such correction: it learns the new instrument "
    "from the new samples alone, beside the first instrument's. Compare it with its parent.",
)


def start(service: Service, name: str, request: UpdateRequest, once: Once) -> str:
    parent = service.catalog.load(name)
    with service.database.read() as connection:
        service.queue.check_room(connection)
        model_name = request.name or lookup.model(connection, parent.id)["name"]
        trained = _trained(connection, parent.id)
    added, warnings = _extension(service, name, parent, trained, request)
    recipe = trained["task"]["recipe"]
    plan = check(tasks.to_recipe(recipe), added.samples)
    limits.check_fit_memory(service.settings, plan.memory_bytes)
    model_id = new_id("m")
    origin = {"update_of": trained["dataset_id"], "added": request.dataset_id or name}
    staged = datasets.staged(service, added.samples, f"Update of {parent.id}", origin=origin)
    with staged as (dataset_id, artifact, insert_dataset), service.database.write() as connection:
        once.claim(connection, model_id)
        insert_dataset(connection)
        task: dict[str, Any] = {
            "recipe": recipe,
            "dataset": artifact,
            "new_ids": added.new_ids,
            "parent_values": added.parent_values,
            "parent_names": parent.calibration.summary.target_names,
            "warnings": warnings,
        }
        service.queue.submit(connection, model_id, "update", plain(task), is_long=plan.is_long)
        own = {"dataset_id": dataset_id, "name": model_name}
        row = {"id": model_id, "parent_id": parent.id, "request": plain(own) | plain(plan.recipe)}
        creation.insert_model(connection, "update", row | own, request.reason)
    return model_id


def _trained(connection: sa.Connection, model_id: str) -> Row:
    """The fit that this model is, or that it was transferred from."""
    query = sa.select(models, jobs.c.kind, jobs.c.task).join(jobs, jobs.c.id == models.c.id)
    row = first(connection, query.where(models.c.id == model_id))
    while row is not None and row["kind"] == "transfer":
        row = first(connection, query.where(models.c.id == row["parent_id"]))
    if row is None or row["dataset_id"] is None:
        raise ConflictError(
            "not_available",
            "This model's training spectra are not here: it was imported, or transferred from a "
            "model that was imported or deleted. Train a model on its data, and update that one.",
        )
    return row


def _extension(
    service: Service, name: str, parent: Loaded, trained: Row, request: UpdateRequest
) -> tuple[Extension, list[Notice]]:
    excluded, warnings = set(request.exclude_samples or ()), list[Notice]()
    if request.dataset_id is not None:
        if request.since or request.instrument:
            message = (
                "since and instrument choose among measurements. Leave out them or dataset_id."
            )
            raise InvalidError("unused_option", message, "dataset_id")
        parts = new_samples.of_dataset(service, request.dataset_id, excluded)
    elif name != parent.id:
        period = Period.between(request.since, None)
        wanted = Selection(name, period, instrument=request.instrument or None, has_reference=True)
        parts, warnings = new_samples.of_alias(service, wanted, parent.calibration, excluded)
    else:
        message = "Give a dataset_id, or name the model by the alias whose measurements to add."
        raise InvalidError("invalid_request", message, "dataset_id")
    old = datasets.load_samples(service, trained["dataset_id"])
    n_values = sum(part.n_samples for part in parts) * old.n_variables
    if any(part.n_variables < old.n_variables for part in parts):  # they grow as they are aligned
        limits.check_fit_memory(service.settings, 3 * 8 * n_values)
    try:
        added = extend(parent.calibration, old, parts)
    except InputError as error:
        if error.code == "nothing_new":
            error.message = " ".join([error.message, *(notice.message for notice in warnings)])
        raise
    transferred = [_TRANSFER_DROPPED] if trained["id"] != parent.id else []
    return added, [*transferred, *warnings, *added.warnings]
