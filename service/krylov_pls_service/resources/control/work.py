"""An alias's control chart as a whole, and acknowledging its alarms."""

from collections.abc import Iterator, Sequence

from krylov_pls import Notice
from krylov_pls.data.errors import listing
from krylov_pls.trust.control import STATES
from krylov_pls.trust.drift import centre_of
from krylov_pls_service.errors import ConflictError
from krylov_pls_service.http.schemas import notices
from krylov_pls_service.plain import plain
from krylov_pls_service.resources.control import chart
from krylov_pls_service.resources.control.latest_spectra import drift_of
from krylov_pls_service.resources.control.schemas import Acknowledgement, ControlChart, TargetChart
from krylov_pls_service.resources.control.subject import Watched, last_move, watched
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import audit
from krylov_pls_service.storage.idempotency import Once
from krylov_pls_service.storage.tables import acknowledgements

_LEAST_TO_ACCEPT = 20


def control_chart(service: Service, subject: Watched) -> ControlChart:
    with service.database.read() as connection:
        limits = chart.seps(connection, subject)
        scans, warnings = chart.referenced(connection, subject)
    targets = [drawn.chart for drawn in chart.draw(subject, scans, limits)]
    return ControlChart(
        state=max((target.state for target in targets), key=STATES.index, default=STATES[0]),
        model_id=subject.model.id,
        started_at=subject.alias["updated_at"],
        targets=targets,
        spectra=drift_of(service, subject)[0],
        warnings=notices([*_doubts(subject, targets, limits), *warnings]),
    )


def acknowledge(service: Service, name: str, request: Acknowledgement, once: Once) -> ControlChart:
    def store() -> str:
        subject = watched(service, name)
        alarms = _open_alarms(service, subject)
        centre = _latest_centre(service, subject) if request.accept_spectra else None
        with service.database.write() as connection:
            once.claim(connection, name)
            if last_move(connection, name) != subject.move:
                message = "The alias has just moved, and its chart has started again. Look at it."
                raise ConflictError("alias_moved", message)
            row = {"alias": name, "move": subject.move, "alarms": list(alarms), "centre": centre}
            connection.execute(acknowledgements.insert(), row)
            audit.note(
                connection,
                "control.acknowledge",
                name,
                before={"model_id": subject.model.id, "open_alarms": list(alarms.values())},
                after={"open_alarms": [], "accept_spectra": request.accept_spectra},
                reason=request.reason,
            )
        return name

    return control_chart(service, watched(service, once.run(service.database, store)))


def _open_alarms(service: Service, subject: Watched) -> dict[str, dict[str, str]]:
    """By their keys: those of the whole chart, and of each instrument's own."""
    with service.database.read() as connection:
        limits, (scans, _) = chart.seps(connection, subject), chart.referenced(connection, subject)
    instruments = {scan["instrument_key"] for scan in scans} - {None}
    views = [scans, *([s for s in scans if s["instrument_key"] == key] for key in instruments)]
    return {
        key: {"target": drawn.chart.name, "rule": alarm.rule, "sample_id": alarm.sample_id}
        for view in views
        for drawn in chart.draw(subject, view, limits)
        for key, alarm in zip(drawn.alarm_keys, drawn.chart.alarms, strict=True)
        if not alarm.acknowledged
    }


def _latest_centre(service: Service, subject: Watched) -> object:
    scores = drift_of(service, subject)[1]
    if scores is None or len(scores) < _LEAST_TO_ACCEPT:
        raise ConflictError(
            "not_available",
            f"accept_spectra needs {_LEAST_TO_ACCEPT} recorded samples, and a model that has "
            "scores. Leave it out. Nothing was acknowledged.",
        )
    return plain(centre_of(scores))


def _doubts(
    subject: Watched, targets: Sequence[TargetChart], limits: Sequence[chart.Sep]
) -> Iterator[Notice]:
    if not subject.alias["record"]:
        yield Notice("not_recording", "The alias has `record` off, so new spectra are not seen.")
    if subject.model.calibration.classes:
        yield Notice("no_chart", "A classifier has no errors to chart. Its spectra are watched.")
        return
    if not any(target.points for target in targets):
        yield Notice(
            "no_references",
            "No measurement here has a lab result, so the errors are unknown. The chart starts "
            f"when the alias moves. Post results to /v1/aliases/{subject.alias['name']}"
            "/references.",
        )
    named = [(target.name, sep) for target, sep in zip(targets, limits, strict=True)]
    if names := [name for name, sep in named if sep.value is None]:
        yield Notice(
            "no_limits",
            f"The error of {listing(names)} was never validated, so only a run on one side can "
            "raise an alarm. Store an evaluation of the model.",
        )
    if names := [name for name, sep in named if sep.is_doubtful]:
        yield Notice(
            "limits_doubtful",
            f"The limits of {listing(names)} are from an evaluation on too few samples, or on "
            "training samples. Store a better one.",
        )
