"""The demo: a fat model on the Tecator meat spectra, under the alias `demo`, with a history."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib.resources import files
from typing import Any, cast

import numpy as np

from krylov_pls import Samples
from krylov_pls.files import Hints, Reading, ReadLimits, Upload, read_samples
from krylov_pls_service.errors import NotFoundError, SetupError
from krylov_pls_service.resources.aliases import work as aliases
from krylov_pls_service.resources.aliases.schemas import AliasRequest
from krylov_pls_service.resources.datasets import work as datasets
from krylov_pls_service.resources.measurements import references, reported
from krylov_pls_service.resources.measurements.schemas import LabResult, LabResults
from krylov_pls_service.resources.models import creation
from krylov_pls_service.resources.models import work as models
from krylov_pls_service.resources.models.requests import FitRequest, Step
from krylov_pls_service.resources.predictions import recording
from krylov_pls_service.resources.predictions.schemas import CONFIDENCE
from krylov_pls_service.resources.predictions.work import Answer
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage.idempotency import Once

ALIAS = "demo"

_REASON = "The demo"
_REPLAY = "replay of Tecator's test rows"
_AWAITING_THE_LAB = 10  # of the replayed samples, so that there is something to suggest


def install(service: Service) -> None:
    """Train the model and name it, unless the alias is there already."""
    with suppress(NotFoundError):
        aliases.get(service, ALIAS)
        return
    training, test = _tecator()
    request = FitRequest(
        dataset_id=datasets.create(service, Reading(training), "Tecator", Once(), _REASON),
        name="Tecator fat",
        target_names=["fat"],
        preprocessing=[Step(kind="snv")],
        reason=_REASON,
    )
    model_id = creation.start_fit(service, request, Once())
    while (model := models.get(service, model_id)).finished_at is None:
        if service.stopping.wait(0.05):
            return
    if model.error:
        raise SetupError(f"The demo model failed: {model.error.message}")
    aliases.point(service, ALIAS, AliasRequest(model_id=model_id, reason=_REASON))
    _replay(service, test)


def _replay(service: Service, test: Samples) -> None:
    """Record samples that the model has not seen, and report Tecator's own values for them."""
    model, ids = service.catalog.load(ALIAS), [f"replay-{name}" for name in test.ids]
    answer = Answer(model, ids, model.calibration.predict(test))
    asked = recording.Asked(test, ids, CONFIDENCE, _REPLAY)
    if recording.begin(service, asked, {ALIAS: answer}, Once()).result() is None:
        raise SetupError("The demo's history could not be recorded. The log has the cause.")
    assert test.y is not None
    fat = test.y[:, test.target_names.index("fat")].tolist()
    items = [
        LabResult(sample_id=name, values=[value]) for name, value in zip(ids, fat, strict=True)
    ]
    read = partial(reported.from_json, body=LabResults(items=items[:-_AWAITING_THE_LAB]))
    references.add(service, ALIAS, read, f"A {_REPLAY}", Once())


def _tecator() -> tuple[Samples, Samples]:
    """Its training rows, and those of its test rows that repeat no other spectrum."""
    with files(__name__).joinpath("tecator.csv").open("rb") as file:
        hints = Hints(axis_unit="nm", signal_unit="absorbance")
        reading = read_samples([Upload("tecator.csv", cast(Any, file))], None, hints, ReadLimits())
    samples = reading.samples
    # Some spectra are there twice. Split over folds, they would flatter the validation error.
    first_id: dict[bytes, str] = {}
    rows = zip(samples.x, samples.ids, strict=True)
    groups = [first_id.setdefault(row.tobytes(), sample_id) for row, sample_id in rows]
    samples = replace(samples, groups=groups, target_units=["%"] * len(samples.target_names))
    is_test = np.array([name.startswith("test") for name in samples.ids])
    # The file has the test rows by rising fat, which a chart would take for a trend in time.
    unseen = np.flatnonzero(is_test & np.equal(groups, samples.ids))
    in_turn = np.random.RandomState(0).permutation(unseen)
    return samples.take(np.flatnonzero(~is_test)), samples.take(in_turn)
