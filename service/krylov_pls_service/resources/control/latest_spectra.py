"""What the latest spectra say by themselves: whether they drift, and which would teach most."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from krylov_pls.calibration import monitoring
from krylov_pls.data.arrays import Matrix
from krylov_pls.trust import drift
from krylov_pls_service.http.schemas import Notice
from krylov_pls_service.resources.control.schemas import SpectraDrift, Suggestions
from krylov_pls_service.resources.control.subject import Watched
from krylov_pls_service.resources.measurements.work import describe
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import spectra
from krylov_pls_service.storage.database import Row

# More scans of one id count as further samples, or a line that sends one id would never drift.
_MOST_RESCANS = 5
_MOST_CANDIDATES = 500
_MOST_VALUES = 1 << 24  # of spectra that are read for one answer


def drift_of(service: Service, watched: Watched) -> tuple[SpectraDrift, Matrix | None]:
    """Also the standard scores that it was judged by, if there are any."""
    calibration, window = watched.model.calibration, max(drift.WINDOWS)
    with service.database.read() as connection:
        rows = _samples(watched.latest(connection, _MOST_RESCANS * window))[:window]
        valid = [row["position"] for row in rows if row["status"] != "invalid"]
        sets = spectra.read(connection, valid)
    scores = monitoring.standard_scores(calibration, [each.spectra for each in sets])
    flagged = np.array([row["status"] in monitoring.FLAGGED for row in reversed(rows)], bool)
    usual, reasons = monitoring.usual_share_flagged(calibration), []
    if drift.too_many_flagged(flagged, usual, calibration.summary.n_samples):
        reasons.append("share_flagged")
    if scores is not None:
        scores = scores[np.argsort([position for each in sets for position in each.positions])]
        accepted = [row["centre"] for row in watched.acknowledgements if row["centre"]]
        centres = monitoring.known_centres(calibration, watched.n_added)
        centres += [drift.Centre(np.array(each["scores"]), each["n_samples"]) for each in accepted]
        if drift.have_moved(scores, centres):
            reasons.append("scores_moved")
    share = float(flagged.mean()) if rows else None
    found = SpectraDrift(n=len(rows), share_flagged=share, drifting=bool(reasons), reasons=reasons)
    return found, scores


def suggest(service: Service, watched: Watched, count: int) -> Suggestions:
    calibration = watched.model.calibration
    most = min(_MOST_CANDIDATES, _MOST_VALUES // calibration.summary.n_variables + 1)
    with service.database.read() as connection:
        scans = [row for row in watched.latest(connection, most) if row["status"] != "invalid"]
        row_at = {row["position"]: row for row in _samples(scans)}
        sets = spectra.read(connection, list(row_at))
    rows = [row_at[position] for each in sets for position in each.positions]
    known = np.array([row["lab"] is not None for row in rows], bool)
    if known.all():
        message = (
            "Since it last moved, the alias has recorded no recent spectrum that lacks a lab "
            "result. Check that it has `record` on."
        )
        return Suggestions(items=[], warnings=[Notice(code="nothing_to_suggest", message=message)])
    picks = monitoring.most_instructive(calibration, [each.spectra for each in sets], known, count)
    return Suggestions(items=[describe(rows[pick]) for pick in picks], warnings=[])


def _samples(scans: Sequence[Row]) -> list[Row]:
    """The latest scan of each sample, from scans that are newest first."""
    seen: Counter[int] = Counter()
    latest = []
    for scan in scans:
        key = scan["sample_key"] or scan["position"]
        if seen[key] % _MOST_RESCANS == 0:
            latest.append(scan)
        seen[key] += 1
    return latest
