"""`krylov-pls train`: files to a validated model, here or in a service."""

from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from krylov_pls import Recipe, calibrate
from krylov_pls.data.arrays import is_dask
from krylov_pls.data.recipe import as_recipe
from krylov_pls.files import Hints, Reading
from krylov_pls.files.paths import hints_from, read_with_findings
from krylov_pls.progress_bar import progress_bar
from krylov_pls_service.cli import findings, stores
from krylov_pls_service.cli.arguments import TRAINING_HINTS
from krylov_pls_service.cli.messages import ANSWERED
from krylov_pls_service.cli.models import client_of
from krylov_pls_service.errors import SetupError


def run(arguments: Namespace) -> int:
    _require_somewhere_to_put_it(arguments)
    recipe = _recipe(arguments)
    given = {name: getattr(arguments, name) for name in TRAINING_HINTS}
    hints = hints_from(given | {"target_names": recipe.target_names})
    if stores.is_meant(arguments):
        with stores.opened(arguments, hints) as reading:
            _here(arguments, _named_as(recipe, hints), reading)
    elif arguments.url:
        _in_service(arguments, recipe, hints)
    else:
        reading = read_with_findings(arguments.files, arguments.references, hints)
        _here(arguments, _named_as(recipe, hints), reading)
    return ANSWERED


def _here(arguments: Namespace, recipe: Recipe, reading: Reading) -> None:
    samples = reading.samples
    findings.of_reading(samples.n_samples, samples.n_variables, reading.warnings)
    with progress_bar() as show:
        calibration = calibrate(recipe, samples, show)
    findings.of_fit(calibration.summary, calibration.warnings)
    if arguments.out:
        calibration.save(arguments.out, arguments.name)
        findings.tell(f"The model is in {arguments.out}.")
    if arguments.report:
        calibration.report(
            arguments.report, None if is_dask(samples.x) else samples, arguments.name
        )
        findings.tell(f"Its report is in {arguments.report}.")
    if reading.test_samples is not None:
        findings.of_test(calibration.evaluate(reading.test_samples))
    if not arguments.out:
        findings.tell("The model was not saved. To keep it, add --out FILE.")


def _in_service(arguments: Namespace, recipe: Recipe, hints: Hints) -> None:
    with client_of(arguments) as client:
        name = arguments.name
        dataset = client.upload(arguments.files, arguments.references, name=name, **asdict(hints))
        findings.of_reading(dataset.n_samples, dataset.n_variables, dataset.warnings)
        model = client.train(dataset, _named_as(recipe, hints), name=name)
        findings.of_fit(model.summary, model.warnings)
        findings.tell(f"The service has the model as {model.id}.")
        if arguments.out:
            client.download(model).save(arguments.out, name)
            findings.tell(f"The model is in {arguments.out}.")
        if arguments.report:
            client.report(model, arguments.report)
            findings.tell(f"Its report is in {arguments.report}.")
        if dataset.test_dataset_id:
            findings.of_test(client.evaluate(model, dataset.test_dataset_id))
        if arguments.alias:
            alias = client.release(arguments.alias, model)
            findings.tell(f"It is released as {alias.name}.")
            findings.warn(alias.warnings)


def _recipe(arguments: Namespace) -> Recipe:
    """An option of its own counts for more than the same field of --recipe."""
    stated: dict[str, Any] = {"method": arguments.method, "n_components": arguments.components}
    if arguments.target:
        stated["target_names"] = _names(",".join(arguments.target))
    if arguments.preprocessing is not None:
        stated["preprocessing"] = _names(arguments.preprocessing)
    given = {name: value for name, value in stated.items() if value is not None}
    return as_recipe((arguments.recipe or {}) | given)


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _named_as(recipe: Recipe, hints: Hints) -> Recipe:
    """The readers give a target the name in the hints, which have been tidied."""
    return as_recipe({**vars(recipe), "target_names": hints.target_names})


def _require_somewhere_to_put_it(arguments: Namespace) -> None:
    """Before the fit, which may be long."""
    if arguments.alias and not arguments.url:
        raise SetupError("--alias names a model in a service. Give its --url, or use --out.")
    for path in filter(None, (arguments.out, arguments.report)):
        if path.is_dir():
            raise SetupError(f"{path} is a folder. Give the name of a file.")
        if not path.parent.is_dir():
            raise SetupError(f"There is no folder {path.parent} to write {path.name} in.")
    inputs = [*arguments.files, *filter(None, [arguments.references])]
    outputs = [path.resolve() for path in (arguments.out, arguments.report) if path]
    if len(set(outputs)) < len(outputs) or set(outputs) & {Path(name).resolve() for name in inputs}:
        raise SetupError("--out and --report would write over a file in use. Give each a new name.")
