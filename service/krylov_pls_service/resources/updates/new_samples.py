"""The samples that an update adds: a data set's, or an alias's measurements with lab results."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from krylov_pls import Calibration, InputError, Notice, Samples
from krylov_pls.data.errors import listing
from krylov_pls.data.stacking import unique_ids
from krylov_pls_service import limits
from krylov_pls_service.errors import InvalidError
from krylov_pls_service.resources.datasets import work as datasets
from krylov_pls_service.resources.measurements.work import Selection, lab_fields, sample_id_of
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import spectra
from krylov_pls_service.storage.database import Row
from krylov_pls_service.storage.measurements import id_of
from krylov_pls_service.storage.tables import measurements


def of_dataset(service: Service, dataset_id: str, excluded: Collection[str]) -> list[Samples]:
    samples = datasets.load_samples(service, dataset_id)
    _require_known(excluded, samples.ids)
    rows = np.flatnonzero([name not in excluded for name in samples.ids])
    return [samples.take(rows)] if len(rows) else []


def of_alias(
    service: Service, wanted: Selection, parent: Calibration, excluded: Collection[str]
) -> tuple[list[Samples], list[Notice]]:
    """A part for each grid. Those of earlier models count too, since a spectrum is a spectrum."""
    query = wanted.query().order_by(measurements.c.position)
    with service.database.read() as connection:
        rows = connection.execute(query).mappings().all()
        if not rows:
            raise InvalidError(
                "nothing_new",
                "None of the measurements that were asked for has a lab result. Send results to "
                f"/v1/aliases/{wanted.alias}/references, or give a dataset_id.",
            )
        _require_known(excluded, (name for row in rows for name in _names(row)))
        row_at = {row["position"]: row for row in rows if not _names(row) & {*excluded}}
        limits.check_fit_memory(service.settings, 3 * 8 * len(row_at) * parent.summary.n_variables)
        sets = spectra.read(connection, list(row_at))
    ids = dict(zip(row_at, unique_ids([sample_id_of(row) for row in row_at.values()]), strict=True))
    parts, warnings = [], []
    for each in sets:
        own = [row_at.pop(position) for position in each.positions]
        part = replace(Samples(**vars(each.spectra)), sample_ids=[ids[at] for at in each.positions])
        try:
            parent.layout.match(part, np.ones(parent.summary.n_variables, bool))
        except InputError as error:
            warnings.append(_left_out(own, f"they do not fit this model. {error.message}"))
        else:
            parts.append(_with_results(part, own, parent))
    if row_at:
        warnings.append(
            _left_out(row_at.values(), "their spectra expired before the lab reported.")
        )
    return parts, warnings


def _with_results(part: Samples, rows: Sequence[Row], parent: Calibration) -> Samples:
    part = replace(part, groups=[sample_id_of(row) for row in rows])
    if parent.classes:
        return replace(part, labels=[row["lab"]["label"] for row in rows])
    summary = parent.summary
    targets = {"target_names": summary.target_names, "target_units": summary.target_units}
    y = np.array([lab_fields(targets, row["lab"])["references"] for row in rows], float)
    return replace(part, y=y, target_names=summary.target_names, target_units=summary.target_units)


def _names(row: Row) -> set[str]:
    return {sample_id_of(row), id_of(row["position"])}


def _require_known(excluded: Collection[str], names: Iterable[str]) -> None:
    if unknown := sorted(set(excluded).difference(names)):
        message = f"exclude_samples names {listing(unknown)}, which is not among the new samples."
        raise InvalidError("unknown_sample", f"{message} Check the ids.", "exclude_samples")


def _left_out(rows: Iterable[Row], cause: str) -> Notice:
    names = tuple(map(sample_id_of, rows))
    message = f"The measurements {listing(names)} were left out ({len(names)}): {cause}"
    return Notice("measurements_left_out", message, names)
