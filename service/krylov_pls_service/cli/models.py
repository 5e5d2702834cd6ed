"""The model that a command is given: a file here, or a name in a service."""

import os
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from krylov_pls import InputError, Prediction, load
from krylov_pls.files import Hints, read_spectra
from krylov_pls.files.paths import Files, hints_from, limits_for, opened
from krylov_pls_service.cli.arguments import KEY_VARIABLE, SPECTRA_HINTS
from krylov_pls_service.errors import SetupError

if TYPE_CHECKING:
    from krylov_pls.client import Client


class Model(Protocol):
    def require_usable(self) -> None:
        """Raise what would keep it from predicting any file at all."""

    def predict(self, files: Files, key: str | None = None) -> Prediction:
        """An InputError is about these files. `key` makes a second call record nothing more."""


@contextmanager
def model_of(arguments: Namespace, retries: int = 5) -> Iterator[Model]:
    hints = hints_from({name: getattr(arguments, name) for name in SPECTRA_HINTS})
    if not arguments.url:
        yield _InFile(Path(arguments.model), hints, arguments.confidence)
        return
    with client_of(arguments, retries) as client:
        yield _InService(client, hints, arguments)


def client_of(arguments: Namespace, retries: int = 5) -> "Client":
    from krylov_pls.client import Client  # with no service, httpx is not even imported

    return Client(arguments.url, arguments.key or os.environ.get(KEY_VARIABLE), retries=retries)


class _InFile:
    def __init__(self, path: Path, hints: Hints, confidence: float) -> None:
        if not path.exists():
            raise SetupError(f"There is no file {path}. For a model in a service, give its --url.")
        try:
            self._calibration = load(path)
        except InputError as error:
            raise SetupError(f"{path}: {error}") from None
        self._name, self._hints, self._confidence = path.name, hints, confidence

    def require_usable(self) -> None:
        """It was checked as it was loaded."""

    def predict(self, files: Files, key: str | None = None) -> Prediction:
        layout = self._calibration.layout
        names = layout.variable_names if layout.axis is None else None
        with opened(files) as uploads:
            read = read_spectra(uploads, self._hints, limits_for(uploads), names)
        found = self._calibration.predict(read.samples, self._confidence)
        return replace(found, model_id=self._name, warnings=(*read.warnings, *found.warnings))


class _InService:
    def __init__(self, client: "Client", hints: Hints, arguments: Namespace) -> None:
        self._client, self._hints, self._arguments = client, hints, arguments

    def require_usable(self) -> None:
        self._client.model(self._arguments.model)

    def predict(self, files: Files, key: str | None = None) -> Prediction:
        return self._client.predict_files(
            self._arguments.model,
            files,
            self._arguments.confidence,
            instrument=self._arguments.instrument,
            idempotency_key=key,
            **asdict(self._hints),
        )
