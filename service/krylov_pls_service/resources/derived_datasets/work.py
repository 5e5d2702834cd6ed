"""Combining and splitting stored data sets."""

from functools import partial

from krylov_pls.files import ReadLimits
from krylov_pls.files.combining import combine
from krylov_pls.validation import splits
from krylov_pls_service import limits
from krylov_pls_service.errors import InvalidError
from krylov_pls_service.resources.datasets import work as datasets
from krylov_pls_service.resources.derived_datasets.schemas import CombineRequest, SplitRequest
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage.idempotency import Once

_LONGEST_NAME = 980  # which leaves room for a suffix


def combined(service: Service, request: CombineRequest, once: Once) -> str:
    ids, settings = request.dataset_ids, service.settings
    if len(set(ids)) < len(ids):
        message = "dataset_ids names a data set twice. Name each one once."
        raise InvalidError("duplicate_name", message, "dataset_ids")
    rows, parts, n_bytes = [datasets.find(service, each) for each in ids], [], 0
    for row in rows:
        parts.append(datasets.read(service, row))
        n_bytes += 8 * parts[-1].x.size  # for a sparse one, its stored values
        limits.check_reading_memory(settings, 3 * n_bytes)
    names = [row["description"].get("name") or row["id"] for row in rows]
    bounds = ReadLimits(settings.max_body_bytes, settings.max_files, settings.max_variables)
    made = combine(parts, names, request.exclude_samples or (), bounds)
    about, origin = {"warnings": made.warnings}, request.given("name", "reason")
    staged = datasets.staged(
        service, made.samples, request.name, about, origin=origin, reason=request.reason
    )
    with staged as (dataset_id, _, insert), service.database.write() as connection:
        once.claim(connection, dataset_id)
        insert(connection)
    return dataset_id


def split(service: Service, dataset_id: str, request: SplitRequest, once: Once) -> str:
    """The ids of the training set and the test set, with a space between them."""
    row = datasets.find(service, dataset_id)
    samples = datasets.read(service, row)
    if request.method != "random":
        limits.check_reading_memory(
            service.settings, 8 * min(samples.n_samples, splits.MOST_GROUPS) ** 2
        )
    training, test = splits.split(samples, request.method, request.test_fraction, request.seed)
    name = (row["description"].get("name") or row["id"])[:_LONGEST_NAME]
    origin = {"split_of": row["id"], **request.given("reason")}
    staged = partial(datasets.staged, service, origin=origin, reason=request.reason)
    with (
        staged(training, f"{name} (training)") as one,
        staged(test, f"{name} (test)") as other,
        service.database.write() as connection,
    ):
        both = f"{one[0]} {other[0]}"
        once.claim(connection, both)
        for _, _, insert in (one, other):
            insert(connection)
    return both
