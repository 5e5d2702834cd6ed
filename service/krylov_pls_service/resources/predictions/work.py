"""Asking a model about spectra, within what one reply may hold."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from krylov_pls import KrylovPLSError, Notice, Prediction, Samples, Spectra
from krylov_pls.basis import threads
from krylov_pls.calibration.transform import Transformed
from krylov_pls.data.arrays import is_sparse
from krylov_pls_service import limits
from krylov_pls_service.errors import InvalidError, ServiceError, TooLargeError
from krylov_pls_service.http.schemas import notices
from krylov_pls_service.plain import plain
from krylov_pls_service.resources.predictions.schemas import CONFIDENCE, Evaluation, RawQuery
from krylov_pls_service.settings import Settings
from krylov_pls_service.state.catalog import Loaded
from krylov_pls_service.state.service import Service

# Work within all three takes about a millisecond, which is less than a thread would save.
_QUICK_SAMPLES, QUICK_VALUES, _QUICK_MODEL_BYTES = 64, 1 << 14, 16 << 20
_NUMBER_BYTES, _RESULT_BYTES = 22, 140  # as text
_LEAST_REPLY_LIMIT = 16 << 20
_CORES = min(os.cpu_count() or 1, 4)  # for one large batch


class Answer(NamedTuple):
    model: Loaded
    sample_ids: Sequence[str]
    prediction: Prediction
    measurement_ids: Sequence[str] | None = None  # once it is recorded


def is_quick(model: Loaded, spectra: Spectra) -> bool:
    """Whether predicting is too little work to be worth leaving the event loop for."""
    calibration, (n_samples, n_variables) = model.calibration, spectra.x.shape
    return (
        n_samples <= _QUICK_SAMPLES
        and n_samples * max(n_variables, calibration.summary.n_variables) <= QUICK_VALUES
        and calibration.nbytes <= _QUICK_MODEL_BYTES
    )


def predict(
    service: Service,
    model: Loaded,
    spectra: Spectra,
    confidence: float,
    warnings: tuple[Notice, ...] = (),
) -> Answer:
    """`warnings` are those from reading the spectra."""
    _check_sizes(service.settings, model, spectra, _result_bytes(model))
    prediction = _on_the_cores(model, spectra, confidence)
    service.metrics.count_verdicts(model.id, prediction.status)
    if warnings:
        prediction = replace(prediction, warnings=(*warnings, *prediction.warnings))
    return Answer(model, prediction.sample_ids, prediction)


async def predict_quickly(
    service: Service, model: Loaded, spectra: Spectra, confidence: float
) -> Answer:
    """`predict` on the event loop, for work that `is_quick`."""
    _check_sizes(service.settings, model, spectra, _result_bytes(model))
    prediction = await service.batcher.predict(model.calibration, spectra, confidence)
    service.metrics.count_verdicts(model.id, prediction.status)
    return Answer(model, prediction.sample_ids, prediction)


def predict_many(
    service: Service, names: Sequence[str], spectra: Spectra, confidence: float
) -> list[Answer]:
    """Every model answers, or the refusal says which one cannot."""
    answers, ids, result_bytes = [], spectra.ids, 0
    for at, name in enumerate(names):
        try:
            model = service.catalog.load(name)
            result_bytes += _result_bytes(model)
            _check_sizes(service.settings, model, spectra, result_bytes)
            answers.append(Answer(model, ids, _on_the_cores(model, spectra, confidence)))
        except (KrylovPLSError, ServiceError) as error:
            name_the_model(error, at, len(names))
            raise
    for answer in answers:
        service.metrics.count_verdicts(answer.model.id, answer.prediction.status)
    return answers


def name_the_model(error: KrylovPLSError | ServiceError, at: int, count: int) -> None:
    """Make an error say which of a request's `models` it is about."""
    error.message = f"Model {at + 1} of {count}: {error.message}"
    error.location = error.location or f"models[{at}]"


def transform(
    settings: Settings, model: Loaded, spectra: Spectra, n_components: int | None
) -> Transformed:
    calibration = model.calibration
    numbers = 3 * calibration.variables.n_variables + (calibration.summary.n_components or 0)
    _check_sizes(settings, model, spectra, _RESULT_BYTES + _NUMBER_BYTES * numbers)
    return calibration.transform(spectra, n_components)


def one_of(samples: Samples, row: int) -> Samples:
    if row >= samples.n_samples:
        message = f"row counts from 0, and the files' last spectrum is {samples.n_samples - 1:,}."
        raise InvalidError("out_of_range", message, "row")
    return samples.take(np.array([row]))


def evaluate(
    settings: Settings, model: Loaded, samples: Samples, confidence: float = CONFIDENCE
) -> Evaluation:
    _check_regridding(settings, model, samples)
    found = model.calibration.evaluate(samples, confidence)
    fields = {"metrics": plain(found.metrics) or None, "warnings": notices(found.warnings)}
    return Evaluation.model_validate(plain(found) | fields | {"model_id": model.id})


def raw_spectra(body: bytes, query: RawQuery, model: Loaded) -> Spectra:
    """Little-endian rows, each of `n_variables` values or else of as many as the model takes."""
    kind = np.dtype(query.dtype).newbyteorder("<")
    width = query.n_variables or model.calibration.summary.n_variables
    if not body or len(body) % (width * kind.itemsize):
        raise InvalidError(
            "wrong_variable_count",
            f"The body has {len(body):,} bytes, but a spectrum of {width:,} {kind.name} values "
            f"takes {width * kind.itemsize:,}. Send one or more whole spectra, and check dtype.",
            "body",
        )
    with np.errstate(invalid="ignore"):  # a signalling NaN, which Spectra then refuses
        x = np.frombuffer(body, kind).reshape(-1, width).astype(np.float64, copy=False)
    return Spectra(x, signal_unit=query.signal_unit)


def _on_the_cores(model: Loaded, spectra: Spectra, confidence: float) -> Prediction:
    with threads.lending(_CORES):
        return model.calibration.predict(spectra, confidence)


def _result_bytes(model: Loaded) -> int:
    return _RESULT_BYTES + 3 * _NUMBER_BYTES * len(model.calibration.summary.target_names)


def _check_sizes(settings: Settings, model: Loaded, spectra: Spectra, result_bytes: int) -> None:
    _check_reply(settings, spectra, result_bytes)
    _check_regridding(settings, model, spectra)


def _check_reply(settings: Settings, spectra: Spectra, result_bytes: int) -> None:
    limit = max(settings.max_body_bytes, _LEAST_REPLY_LIMIT)
    estimate = spectra.n_samples * result_bytes
    if estimate > limit:
        raise TooLargeError(
            f"The reply for {spectra.n_samples:,} spectra would take about "
            f"{limits.size(estimate)}; the limit is {limits.size(limit)}. Send at most "
            f"{limit // result_bytes:,} at a time, or raise KRYLOV_PLS_MAX_BODY_BYTES."
        )


def _check_regridding(settings: Settings, model: Loaded, spectra: Spectra) -> None:
    """Short spectra grow when they are interpolated onto a long axis."""
    width = model.calibration.summary.n_variables
    if spectra.axis is not None and width > spectra.n_variables and not is_sparse(spectra.x):
        limits.check_reading_memory(settings, 3 * 8 * spectra.n_samples * width)
