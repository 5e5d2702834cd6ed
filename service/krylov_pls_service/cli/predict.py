"""`krylov-pls predict`: files to a CSV on standard output."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from krylov_pls import InputError, Prediction
from krylov_pls.calibration.prediction import csv_rows
from krylov_pls.data.spreadsheet import csv_text
from krylov_pls.files.paths import expanded
from krylov_pls_service.cli.messages import ANSWERED, FAILED, NOT_OK, describe, say
from krylov_pls_service.cli.models import Model, model_of

_FILE_FAULTS = (InputError, OSError)


def run(arguments: Namespace) -> int:
    statuses: set[str] = set()
    refused, last_headings = False, None
    with model_of(arguments) as model:
        for found in _predictions(model, arguments.files):
            if isinstance(found, str):
                say(found)
                refused = True
                continue
            rows = csv_rows(found)
            if (headings := next(rows)) != last_headings:
                sys.stdout.buffer.write(csv_text([last_headings := headings]))
            sys.stdout.buffer.write(csv_text(rows))
            sys.stdout.flush()
            _explain(found)
            statuses.update(found.status)
    if refused:
        return FAILED
    if arguments.strict and statuses != {"ok"}:
        return NOT_OK
    return FAILED if "invalid" in statuses else ANSWERED


def _predictions(model: Model, names: list[str]) -> Iterator[Prediction | str]:
    """All together, as one upload. If that is refused, each alone, so a bad file stops no other."""
    files: list[Any] = []
    for name in names:
        try:
            files += expanded(name)
        except _FILE_FAULTS as error:
            yield describe(error)
    if len(files) > 1:
        try:
            together = model.predict(files)
        except _FILE_FAULTS:
            model.require_usable()
        else:
            yield together
            return
    for file in files:
        try:
            yield model.predict(file)
        except _FILE_FAULTS as error:
            message = describe(error)
            yield message if file.name in message else f"{file.name}: {message}"


def _explain(found: Prediction) -> None:
    for notice in found.warnings:
        say(f"warning: {notice.message}")
    for name, status, reasons in zip(found.sample_ids, found.status, found.reasons, strict=True):
        if status == "invalid":
            say(f"The spectrum {name!r} got no value: {' '.join(reasons).replace('_', ' ')}.")
