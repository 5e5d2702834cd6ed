"""Storing, reading and deleting data sets."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from krylov_pls import KrylovPLSError, Samples
from krylov_pls.files import Reading
from krylov_pls_service.errors import ConflictError, InvalidError
from krylov_pls_service.http.annotations import Annotations, Search
from krylov_pls_service.plain import plain
from krylov_pls_service.resources.datasets.schemas import Data, Dataset, DatasetPage
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import audit, lookup, sweep
from krylov_pls_service.storage import samples as stored
from krylov_pls_service.storage.artifacts import Artifact
from krylov_pls_service.storage.database import Paging, Row
from krylov_pls_service.storage.idempotency import Once
from krylov_pls_service.storage.ids import new_id
from krylov_pls_service.storage.tables import datasets, models


@contextmanager
def staged(
    service: Service,
    samples: Samples,
    name: str | None,
    about: Mapping[str, Any] | None = None,
    *,
    origin: Mapping[str, Any] | None = None,
    reason: str | None = None,
) -> Iterator[tuple[str, Artifact, Callable[[sa.Connection], None]]]:
    """Write the file. Yields its id and artifact, and what adds its row to a transaction.

    `about` holds more fields of the Dataset. `origin`, which says what other data it was made of,
    and `reason` are for the audit trail.
    """
    dataset_id, record = new_id("d"), stored.to_record(samples)
    description = _description(samples, record, name, about or {})
    with service.store.staged(dataset_id, record) as artifact:

        def insert(connection: sa.Connection) -> None:
            sweep.confirm(connection, artifact)
            row = {"id": dataset_id, "description": description, **artifact.columns}
            connection.execute(datasets.insert(), row)
            after = {**_audited(description), "origin": origin}
            audit.note(connection, "dataset.create", dataset_id, after=after, reason=reason)

        yield dataset_id, artifact, insert


def _description(
    samples: Samples, record: dict[str, Any], name: str | None, about: Mapping[str, Any]
) -> Any:
    shown = ("n_samples", "n_variables", "target_names", "axis_unit", "signal_unit")
    description = {field: getattr(samples, field) for field in shown}
    description |= {"name": name, "sha256": stored.content_sha256(record), "warnings": ()}
    return plain({**description, **about})


def _about(reading: Reading) -> dict[str, Any]:
    return {"warnings": reading.warnings, "columns": reading.columns or None}


def create(
    service: Service, reading: Reading, name: str | None, once: Once, reason: str | None
) -> str:
    """Store the samples, and any test samples as a second data set: both or neither."""
    about, inserts = _about(reading), []
    with ExitStack() as stack:
        if test := reading.test_samples:
            staging = staged(service, test, name and f"{name} (test)", about, reason=reason)
            test_id, _, insert_test = stack.enter_context(staging)
            inserts.append(insert_test)
            about = about | {"test_dataset_id": test_id, "n_test_samples": test.n_samples}
        staging = staged(service, reading.samples, name, about, reason=reason)
        dataset_id, _, insert = stack.enter_context(staging)
        with service.database.write() as connection:
            once.claim(connection, dataset_id)
            for add_row in (*inserts, insert):
                add_row(connection)
    return dataset_id


def preview(reading: Reading, name: str | None) -> Dataset:
    """What `create` would make, without ids."""
    samples, test = reading.samples, reading.test_samples
    about = _about(reading) | {"n_test_samples": test.n_samples if test else None}
    description = _description(samples, stored.to_record(samples), name, about)
    return Dataset(id="", created_at=datetime.now(UTC), **description)


def find(service: Service, dataset_id: str) -> Row:
    with service.database.read() as connection:
        return lookup.dataset(connection, dataset_id)


def read(service: Service, row: Row) -> Samples:
    return stored.from_record(service.store.read(Artifact.of(row)))


def load_samples(service: Service, dataset_id: str) -> Samples:
    return read(service, find(service, dataset_id))


def given_samples(
    service: Service, dataset_id: str | None, data: Data | None
) -> tuple[Samples, Row | None]:
    """The samples of a body that has `dataset_id` or `data`, and the stored data set's row."""
    if dataset_id is not None and data is None:
        row = find(service, dataset_id)
        return read(service, row), row
    if data is None or dataset_id is not None:
        raise InvalidError("invalid_request", "Give either dataset_id or data.", "dataset_id")
    try:
        return data.to_samples(service.settings), None
    except (KrylovPLSError, InvalidError) as error:
        error.location = f"data.{error.location}".rstrip(".")
        raise


def describe(row: Row) -> Dataset:
    return Dataset.model_validate({**row, **row["description"]})


def page(service: Service, paging: Paging, search: Search | None = None) -> DatasetPage:
    def is_wanted(row: Row) -> bool:
        texts = row["id"], row["description"].get("name"), row["notes"]
        return not search or search.finds(
            texts, row["description"]["target_names"], row["tags"] or ()
        )

    rows, cursor = service.database.page_where(sa.select(datasets), datasets, paging, is_wanted)
    return DatasetPage(items=[describe(row) for row in rows], next_cursor=cursor)


def annotate(service: Service, dataset_id: str, wanted: Annotations) -> Dataset:
    with service.database.write() as connection:
        row = lookup.dataset(connection, dataset_id)
        current = {
            "name": row["description"].get("name"),
            "tags": row["tags"],
            "notes": row["notes"],
        }
        if after := wanted.changes(current):
            columns = current | after
            columns["description"] = plain(row["description"] | {"name": columns.pop("name")})
            connection.execute(datasets.update().where(datasets.c.id == dataset_id), columns)
            change = {"before": {field: current[field] for field in after}, "after": after}
            audit.note(connection, "dataset.annotate", dataset_id, reason=wanted.reason, **change)
        return describe(lookup.dataset(connection, dataset_id))


def delete(service: Service, dataset_id: str, reason: str | None) -> None:
    uses = sa.or_(models.c.dataset_id == dataset_id, models.c.source_dataset_id == dataset_id)
    with service.database.write() as connection:
        row = lookup.dataset(connection, dataset_id)
        if users := connection.scalars(sa.select(models.c.id).where(uses).limit(5)).all():
            raise ConflictError(
                "dataset_in_use",
                f"Models use this data set, such as {', '.join(users)}. Delete them first.",
            )
        connection.execute(datasets.delete().where(datasets.c.id == dataset_id))
        before = {**_audited(row["description"]), "tags": row["tags"], "notes": row["notes"]}
        audit.note(connection, "dataset.delete", dataset_id, before=before, reason=reason)
    service.store.discard(row["artifact"])


def _audited(description: Mapping[str, Any]) -> dict[str, Any]:
    return {name: description.get(name) for name in ("name", "n_samples", "target_names", "sha256")}
