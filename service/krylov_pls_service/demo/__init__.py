"""The demo: a fat model on the Tecator meat spectra, under the alias `demo`."""

from contextlib import suppress
from dataclasses import replace
from importlib.resources import files
from typing import Any, cast

from krylov_pls import Samples
from krylov_pls.files import Hints, Reading, ReadLimits, Upload, read_samples
from krylov_pls_service.errors import NotFoundError, SetupError
from krylov_pls_service.resources.aliases import work as aliases
from krylov_pls_service.resources.datasets import work as datasets
from krylov_pls_service.resources.models import creation
from krylov_pls_service.resources.models import work as models
from krylov_pls_service.resources.models.requests import FitRequest, Step
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage.idempotency import Once

ALIAS = "demo"


def install(service: Service) -> None:
    """Train the model and name it, unless the alias is there already."""
    with suppress(NotFoundError):
        aliases.get(service, ALIAS)
        return
    request = FitRequest(
        dataset_id=datasets.create(service, Reading(_tecator()), "Tecator", Once()),
        name="Tecator fat",
        target_names=["fat"],
        preprocessing=[Step(kind="snv")],
    )
    model_id = creation.start_fit(service, request, Once())
    while (model := models.get(service, model_id)).finished_at is None:
        if service.stopping.wait(0.05):
            return
    if model.error:
        raise SetupError(f"The demo model failed: {model.error.message}")
    aliases.point(service, ALIAS, model_id)


def _tecator() -> Samples:
    with files(__name__).joinpath("tecator.csv").open("rb") as file:
        hints = Hints(axis_unit="nm", signal_unit="absorbance")
        reading = read_samples([Upload("tecator.csv", cast(Any, file))], None, hints, ReadLimits())
    samples = reading.samples
    # Some spectra are there twice. Split over folds, they would flatter the validation error.
    first_id: dict[bytes, str] = {}
    rows = zip(samples.x, samples.ids, strict=True)
    groups = [first_id.setdefault(row.tobytes(), sample_id) for row, sample_id in rows]
    return replace(samples, groups=groups, target_units=["%"] * len(samples.target_names))
