"""The calls of the client, each of them one or two routes of the service."""

import os
from contextlib import ExitStack, suppress
from typing import Any, Literal, Self
from urllib.parse import quote

from krylov_pls.calibration.calibration import Calibration, from_export
from krylov_pls.calibration.evaluation import Evaluation
from krylov_pls.calibration.prediction import Prediction
from krylov_pls.calibration.stored.json_file import to_json
from krylov_pls.client import bodies, replies
from krylov_pls.client.bodies import given
from krylov_pls.client.connection import Connection, ServiceError
from krylov_pls.client.replies import Alias, Dataset, Matching, Model, Reply
from krylov_pls.data import frames
from krylov_pls.data.errors import InputError, KrylovPLSError, WrongTypeError
from krylov_pls.data.inputs import SamplesLike, SpectraLike, as_samples, as_spectra, rows_of
from krylov_pls.data.progress import OnProgress
from krylov_pls.data.recipe import RecipeLike, as_recipe
from krylov_pls.data.samples import Samples
from krylov_pls.data.saving import FilePath, write_whole
from krylov_pls.files.paths import File, Files, hints_from, opened, opened_table
from krylov_pls.progress_bar import progress_bar

_UNFINISHED = ("queued", "running")
_NOT_THE_DATA = ("timed_out", "worker_crashed", "internal_error", "storage_full")
_POLL_SECONDS = 0.5


class Client:
    """A `model` argument is a Model, a model's id or an alias.

    A request that fails in passing is sent again up to `retries` times, and still acts only once.
    `timeout` is the seconds that a reply may take.
    """

    def __init__(
        self,
        url: str = "http://localhost:8000",
        key: str | None = None,
        *,
        retries: int = 5,
        timeout: float = 120,
    ) -> None:
        self._service = Connection(url, key, retries, timeout)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._service.close()

    def upload(
        self,
        data: SamplesLike | Files,
        references: File | None = None,
        *,
        name: str | None = None,
        **hints: Any,
    ) -> Dataset:
        """Store Samples or a data frame, or files as `krylov_pls.read` takes them."""
        if isinstance(data, Samples) or hasattr(data, "__array__"):
            if references is not None or hints:
                message = "references and hints are for files. Put those in the Samples."
                raise InputError("unused_option", message, "data")
            body = bodies.of_samples(as_samples(data)) | given(name=name)
            return replies.build(Dataset, self._service.ask("POST", "/v1/datasets", body))
        form = bodies.form(hints_from(hints), name=name)
        with opened(data) as uploads, opened_table(references) as table:
            parts = bodies.parts("file", uploads)
            parts += bodies.parts("references", [table] if table else [])
            reply = self._service.ask("POST", "/v1/datasets/upload", data=form, files=parts)
        return replies.build(Dataset, reply)

    def train(
        self,
        data: SamplesLike | Dataset | str,
        recipe: RecipeLike | None = None,
        *,
        name: str | None = None,
        progress: bool | OnProgress = True,
        **fields: Any,
    ) -> Model:
        """Fit a model and wait for it. `fields` are a Recipe's, such as `method="auto"`.

        `data` is samples, or a stored data set or its id. A fit that fails raises its error.
        Ctrl-C cancels the fit, as does an error from a `progress(fraction, stage)` of your own.
        """
        asked = as_recipe({**vars(as_recipe({} if recipe is None else recipe)), **fields})
        body = _data_fields(data, asked.target_names) | bodies.of_recipe(asked) | given(name=name)
        with ExitStack() as stack:
            show = stack.enter_context(progress_bar()) if progress is True else progress
            return _ready(self._wait(self._service.ask("POST", "/v1/models", body), show or None))

    def model(self, model: Model | str) -> Model:
        """A ready model's summary and warnings."""
        return _ready(self._service.ask("GET", _path(model)))

    def predict(
        self,
        model: Model | str,
        spectra: SpectraLike,
        confidence: float = 0.95,
        *,
        instrument: str | None = None,
    ) -> Prediction:
        """What `Calibration.predict` gives, with the `model_id` that answered."""
        body = bodies.of_spectra(as_spectra(spectra))
        body |= given(confidence=confidence, instrument=instrument)
        reply = self._service.ask("POST", f"{_path(model)}/predict", body)
        return self._prediction(reply)._labelled(rows_of(spectra))

    def predict_files(
        self,
        model: Model | str,
        files: Files,
        confidence: float = 0.95,
        *,
        instrument: str | None = None,
        idempotency_key: str | None = None,
        **hints: Any,
    ) -> Prediction:
        """The service reads the files. Give your own key to make a later call a safe retry."""
        form = bodies.form(hints_from(hints), confidence=repr(confidence), instrument=instrument)
        with opened(files) as uploads:
            path, parts = f"{_path(model)}/predict/upload", bodies.parts("file", uploads)
            reply = self._service.ask("POST", path, once=idempotency_key, data=form, files=parts)
        return self._prediction(reply)

    def evaluate(
        self, model: Model | str, data: SamplesLike | Dataset | str, confidence: float = 0.95
    ) -> Evaluation:
        """Compare the model with the reference values of samples that it was not trained on."""
        summary = self.model(model).summary if frames.is_frame(data) else None
        names = () if summary is None or summary.is_classifier else summary.target_names
        body = _data_fields(data, names) | {"confidence": confidence}
        return replies.evaluation(self._service.ask("POST", f"{_path(model)}/evaluate", body))

    def release(
        self,
        alias: str,
        model: Model | Calibration | str,
        *,
        record: bool | None = None,
        reason: str | None = None,
    ) -> Alias:
        """Point the alias at a model. A Calibration of your own is imported first.

        With `record`, the alias stores its predictions, for `report_lab_results` to check.
        """
        path = _alias_path(alias)
        if isinstance(model, Calibration):
            content = to_json(model.to_record(), None)
            model = _ready(self._service.ask("POST", "/v1/models/import", content=content))
        body = given(model_id=_name_of(model), record=record, reason=reason)
        return replies.build(Alias, self._service.ask("PUT", path, body))

    def report_lab_results(
        self,
        alias: str,
        results: Any,
        *,
        by: Literal["sample_id", "measurement_id"] = "sample_id",
        reason: str | None = None,
        **hints: Any,
    ) -> Matching:
        """What the lab found, for samples that the alias has recorded.

        `results` is the lab's file; a dict or a series from ids to values or classes; or a data
        frame with the ids as its index and a column named for each target that it has.
        """
        path = f"{_alias_path(alias)}/references"
        if isinstance(results, str | os.PathLike) or hasattr(results, "seek"):
            form = bodies.form(hints_from(hints), reason=reason)
            with opened_table(results) as table:
                parts = bodies.parts("file", [table] if table else [])
                reply = self._service.ask("POST", f"{path}/upload", data=form, files=parts)
            return replies.build(Matching, reply)
        if hints:
            raise InputError("unused_option", "Hints are for a file. Leave them out.", "results")
        if frames.is_frame(results):
            results = bodies.in_order(results, self.model(alias).summary.target_names)
        elif not hasattr(results, "items"):
            raise WrongTypeError("results", results, "a dict from ids to values, or a lab's file")
        body = given(items=bodies.of_results(results, by), reason=reason)
        return replies.build(Matching, self._service.ask("POST", path, body))

    def download(self, model: Model | str) -> Calibration:
        """The whole model, for its views and plots, or to predict with no service."""
        return from_export(self._service.ask("GET", f"{_path(model)}/export"))

    def report(self, model: Model | str, path: FilePath) -> None:
        """Save the model's printable report."""
        write_whole(path, self._service.send("GET", f"{_path(model)}/report").content)

    def _wait(self, fit: Reply, show: OnProgress | None) -> Reply:
        path = _path(fit["id"])
        try:
            while True:
                if show:
                    show(fit["progress"]["fraction"], fit["progress"]["stage"])
                if fit["status"] not in _UNFINISHED:
                    return fit
                fit = self._service.ask("GET", path, params={"wait": _POLL_SECONDS})
        except ServiceError as error:  # a service that comes back finishes the fit
            error.message += f" The fit may still end well: its model is {fit['id']}."
            raise
        except BaseException:
            with suppress(KrylovPLSError):
                self._service.send("POST", f"{path}/cancel")
            raise

    def _prediction(self, reply: Reply) -> Prediction:
        found = replies.prediction(reply)
        if replies.is_blank(found):
            return replies.with_blanks(found, self.model(reply["model_id"]).summary)
        return found


def _ready(reply: Reply) -> Model:
    if reply["status"] == "ready":
        return replies.model(reply)
    if "error" in reply:
        error = reply["error"]
        kind = ServiceError if error["code"] in _NOT_THE_DATA else InputError
        raise kind(error["code"], error["message"], error.get("location", ""))
    raise ServiceError("model_not_ready", f"The model {reply['id']} is {reply['status']}.")


def _data_fields(data: SamplesLike | Dataset | str, target_names: Any) -> bodies.Body:
    if isinstance(data, Dataset):
        return {"dataset_id": data.id}
    if isinstance(data, str) and data.isidentifier():  # which a file's name is not
        return {"dataset_id": data}
    return {"data": bodies.of_samples(as_samples(data, target_names))}


def _name_of(model: Model | Alias | str) -> str:
    if isinstance(model, Model | Alias):
        return model.id if isinstance(model, Model) else model.name
    if not isinstance(model, str):
        raise WrongTypeError("model", model, "a Model, a model's id or an alias")
    return model


def _path(model: Model | str) -> str:
    return f"/v1/models/{_segment(_name_of(model), 'model')}"


def _alias_path(alias: str) -> str:
    if not isinstance(alias, str):
        raise WrongTypeError("alias", alias, 'the alias\'s name first, as in release("fat", model)')
    return f"/v1/aliases/{_segment(alias, 'alias')}"


def _segment(name: str, location: str) -> str:
    """A name never leads to another route."""
    if not name.strip(".") or "/" in name:
        message = f"{name!r} cannot be the name of a model or an alias. Check it."
        raise InputError("invalid_alias", message, location)
    return quote(name, safe="", errors="replace")
