"""Stores what an alias that records has predicted, before the answer goes out."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from krylov_pls import Notice, Prediction, Spectra
from krylov_pls.calibration.prediction import NUMBERS
from krylov_pls.data.arrays import is_sparse
from krylov_pls_service.resources.predictions.replies import result_blocks
from krylov_pls_service.resources.predictions.work import Answer
from krylov_pls_service.state.recorder import PATIENCE_SECONDS, Outcome, Receipt
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import patience
from krylov_pls_service.storage.idempotency import Once
from krylov_pls_service.storage.measurements import Scans, id_of

_SPECTRA_A_SECOND = 1000  # that even a slow database takes
_NOT_RECORDED = Notice(
    "not_recorded",
    "The values hold, but the database did not confirm their record. To record them, send the "
    "request again later, with the same Idempotency-Key if it had one.",
)


@dataclass(frozen=True, eq=False)
class Asked:
    """What a request asked of its models."""

    spectra: Spectra
    # Rescans share one. None where the caller gave none: "1", "2" would join unrelated samples.
    sample_ids: Sequence[str] | None
    confidence: float
    instrument: str | None

    @property
    def patience(self) -> float:
        """The seconds to wait for the record."""
        return PATIENCE_SECONDS + self.spectra.n_samples / _SPECTRA_A_SECOND

    def fingerprint(self, names: Sequence[str]) -> str:
        own = self.spectra
        words = names, self.sample_ids, self.confidence, self.instrument, own.x.shape
        digest = hashlib.sha256(ascii([*words, own.axis_unit, own.variable_names]).encode())
        arrays = (own.x.data, own.x.indices, own.x.indptr) if is_sparse(own.x) else (own.x,)
        for array in (*arrays, own.axis):
            digest.update(b"" if array is None else array.tobytes())
        return digest.hexdigest()


def begin(service: Service, asked: Asked, answers: dict[str, Answer], once: Once) -> Outcome:
    """`answers` are by alias."""
    scans = [_scans(asked, alias, answer) for alias, answer in answers.items()]
    return service.recorder.submit(scans, once)


def finish(service: Service, asked: Asked, answer: Answer, receipt: Receipt | None) -> Answer:
    """The answer with its measurements' ids. This may block if the receipt is another model's."""
    if receipt is None:
        service.metrics.not_recorded.inc(asked.spectra.n_samples)
        warnings = (*answer.prediction.warnings, _NOT_RECORDED)
        return answer._replace(prediction=replace(answer.prediction, warnings=warnings))
    if receipt.model_id != answer.model.id:  # a retry after a move must agree with its record
        model = service.catalog.load(receipt.model_id)
        prediction = model.calibration.predict(asked.spectra, asked.confidence)
        answer = answer._replace(model=model, prediction=prediction)
    if receipt.earlier:
        answer = answer._replace(prediction=_as_recorded(answer.prediction, receipt))
    positions = range(receipt.first_position, receipt.first_position + asked.spectra.n_samples)
    return answer._replace(measurement_ids=list(map(id_of, positions)))


def record(
    service: Service, asked: Asked, names: Sequence[str], answers: Sequence[Answer], once: Once
) -> list[Answer]:
    """`begin`, wait and `finish`, for those of these names that record."""
    pairs = list(zip(names, answers, strict=True))
    recorded = {name: answer for name, answer in pairs if service.catalog.records(name)}
    if not recorded:
        return list(answers)
    outcome = begin(service, asked, recorded, once)
    try:
        with patience.waiting():
            receipts = {receipt.alias: receipt for receipt in outcome.result(asked.patience) or ()}
    except TimeoutError:
        outcome.cancel()
        receipts = {}
    done = {name: finish(service, asked, own, receipts.get(name)) for name, own in recorded.items()}
    return [done.get(name, answer) for name, answer in pairs]


def _as_recorded(prediction: Prediction, receipt: Receipt) -> Prediction:
    """A retry gets its record's own numbers: a shared pass or another machine rounds otherwise."""
    arrays = {name: getattr(prediction, name) for name in NUMBERS}
    copies = {name: array.copy() for name, array in arrays.items() if array is not None}
    for position, result in (receipt.earlier or {}).items():
        if result["values"]:  # an invalid spectrum has no numbers
            for name in copies.keys() & result.keys():
                copies[name][position - receipt.first_position] = result[name]
    return replace(prediction, **copies)


def _scans(asked: Asked, alias: str, answer: Answer) -> Scans:
    summary = answer.model.calibration.summary
    shared: dict[str, Any] = {"target_names": summary.target_names}
    shared["target_units"] = summary.target_units
    if answer.prediction.labels is not None:
        shared["is_classifier"] = True
    if asked.instrument:
        shared["instrument"] = asked.instrument
    results = [result | shared for block in result_blocks(answer) for result in block]
    for row, result in enumerate(results):
        del result["status"], result["sample_id"]
        if asked.sample_ids and asked.sample_ids[row].strip():
            result["sample_id"] = asked.sample_ids[row]
    return Scans(alias, answer.model.id, asked.spectra, answer.prediction.status, results)
