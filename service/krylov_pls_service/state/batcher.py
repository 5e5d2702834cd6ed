"""Small predictions that arrive together are computed together. None of them waits for company.

Most of a single prediction's time goes into calling NumPy, not into arithmetic, so 16 spectra
take little longer than one.
"""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, field

from krylov_pls import Calibration, KrylovPLSError, Prediction, Spectra
from krylov_pls.calibration.calibration import predict_together

_MOST_REQUESTS = 32  # in a batch, which holds up the event loop


@dataclass(eq=False)
class _Batch:
    calibration: Calibration
    confidence: float
    requests: list[Spectra] = field(default_factory=list)
    predictions: list[Prediction] | None = None


class Batcher:
    """Used on the event loop alone."""

    def __init__(self) -> None:
        self._open: dict[tuple[Calibration, float], _Batch] = {}

    async def predict(
        self, calibration: Calibration, spectra: Spectra, confidence: float
    ) -> Prediction:
        batch = self._open.get((calibration, confidence))
        if batch is None or len(batch.requests) == _MOST_REQUESTS:
            batch = self._open[calibration, confidence] = _Batch(calibration, confidence)
            asyncio.get_running_loop().call_soon(self._compute, batch)
        place = len(batch.requests)
        batch.requests.append(spectra)
        await asyncio.sleep(0)  # the loop keeps its order, so `_compute` has run after this
        if batch.predictions is None:  # one of them was refused, and only that one must be
            return calibration.predict(spectra, confidence)
        return batch.predictions[place]

    def _compute(self, batch: _Batch) -> None:
        self._open.pop((batch.calibration, batch.confidence), None)
        with suppress(KrylovPLSError):
            batch.predictions = predict_together(
                batch.calibration, batch.requests, batch.confidence
            )
