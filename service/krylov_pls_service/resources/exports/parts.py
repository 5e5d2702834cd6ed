"""The one place where the service reads the private parts of a calibration."""

from typing import NamedTuple

from krylov_pls import Calibration
from krylov_pls.methods.model import Model
from krylov_pls.preprocessing.contract import Transform
from krylov_pls.trust.verdict import Trust
from krylov_pls_service.errors import ConflictError


class Parts(NamedTuple):
    steps: tuple[Transform, ...]
    model: Model
    trust: Trust


def parts_of(calibration: Calibration) -> Parts:
    return Parts(calibration._pipeline.steps, calibration._model, calibration._trust)


def cannot_express(format_name: str, what: str) -> ConflictError:
    return ConflictError(
        "not_exportable",
        f"{format_name} cannot express {what}. Use format=json, which holds every model whole.",
        "format",
    )
