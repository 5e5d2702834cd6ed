from datetime import datetime

from pydantic import Field

from krylov_pls_service.http.schemas import Notice, Reply, RequestBody, Text
from krylov_pls_service.resources.measurements.schemas import Measurement

_STATES = "no_references, in_control, warning or action"


class ControlPoint(Reply):
    """One lab value, against the mean of its sample's scans."""

    sample_id: str
    measurement_id: str = Field(description="Of its first scan.")
    time: datetime = Field(description="Of its first scan.")
    n_scans: int
    predicted: float
    reference: float
    error: float = Field(description="predicted − reference")


class ControlAlarm(Reply):
    rule: str = Field(description="beyond_action, two_of_three or nine_on_one_side")
    sample_id: str = Field(description="Of the point that completes the pattern.")
    measurement_id: str
    acknowledged: bool


class TargetChart(Reply):
    name: str
    unit: str | None = None
    state: str = Field(description=_STATES)
    sep: float | None = Field(None, description="The limits are at ±2 and ±3 times this.")
    sep_source: str | None = Field(None, description="An evaluation's id, transfer or rmsecv.")
    points: list[ControlPoint] = Field(description="Oldest first.")
    alarms: list[ControlAlarm]


class SpectraDrift(Reply):
    """The latest samples, with or without lab values."""

    n: int = Field(description="At most 100. Rescans count once.")
    share_flagged: float | None = Field(None, description="suspect, outlier or invalid")
    drifting: bool
    reasons: list[str] = Field(description="share_flagged, scores_moved, or neither.")


class ControlChart(Reply):
    state: str = Field(description=f"The worst of the targets': {_STATES}")
    model_id: str
    started_at: datetime = Field(description="When the alias last moved.")
    targets: list[TargetChart]
    spectra: SpectraDrift
    warnings: list[Notice]


class Acknowledgement(RequestBody):
    reason: Text = Field(pattern=r"\S", description="What was found, and what was done.")
    accept_spectra: bool = Field(
        False, description="Also take the mean scores of the latest spectra as sound from now on."
    )


class Suggestions(Reply):
    items: list[Measurement] = Field(description="The most instructive first.")
    warnings: list[Notice]
