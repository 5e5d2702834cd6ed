"""The demo: a fat model on the Tecator meat spectra, under the alias `demo`."""

from contextlib import suppress
from importlib.resources import files
from typing import Any, cast

from krylov_pls_service.aliases import work as aliases
from krylov_pls_service.datasets import work as datasets
from krylov_pls_service.errors import NotFoundError, SetupError
from krylov_pls_service.models import creation
from krylov_pls_service.models import work as models
from krylov_pls_service.models.requests import FitRequest, Step
from krylov_pls_service.readers import Hints, ReadLimits, Upload, read_samples
from krylov_pls_service.service import Service
from krylov_pls_service.storage.idempotency import Once

ALIAS = "demo"


def install(service: Service) -> None:
    """Train the model and name it, unless the alias is there already."""
    with suppress(NotFoundError):
        aliases.get(service, ALIAS)
        return
    with files(__name__).joinpath("tecator.csv").open("rb") as file:
        hints = Hints(axis_unit="nm", signal_unit="absorbance")
        reading = read_samples([Upload("tecator.csv", cast(Any, file))], None, hints, ReadLimits())
    request = FitRequest(
        dataset_id=datasets.create(service, reading.samples, "Tecator", reading.warnings, Once()),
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
