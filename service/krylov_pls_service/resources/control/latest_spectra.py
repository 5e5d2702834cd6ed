"""What the latest spectra say by themselves: whether they drift, and which would teach most."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from krylov_pls import Calibration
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

# An id with more scans names a stream, and each counts, or such a line would never drift.
_MOST_RESCANS = 20
_MOST_SCANS = 500
_MOST_VALUES = 1 << 24  # of spectra that are read for one answer


def drift_of(service: Service, watched: Watched) -> tuple[SpectraDrift, Matrix | None]:
    """Also the standard scores that it was judged by, if there are any."""
    calibration = watched.model.calibration
    samples = _latest_samples(service, watched)[: max(drift.WINDOWS)][::-1]
    flagged = np.array([scans[0]["status"] in monitoring.FLAGGED for scans in samples], bool)
    usual, reasons = monitoring.usual_share_flagged(calibration), []
    if drift.too_many_flagged(flagged, usual, calibration.summary.n_samples):
        reasons.append("share_flagged")
    scores = _mean_scores(service, calibration, samples)
    if scores is not None:
        accepted = [row["centre"] for row in watched.acknowledgements if row["centre"]]
        centres = monitoring.known_centres(calibration, watched.n_added)
        centres += [drift.Centre(np.array(each["scores"]), each["n_samples"]) for each in accepted]
        if drift.have_moved(scores, centres):
            reasons.append("scores_moved")
    share = float(flagged.mean()) if samples else None
    found = SpectraDrift(
        n=len(samples), share_flagged=share, drifting=bool(reasons), reasons=reasons
    )
    return found, scores


def suggest(service: Service, watched: Watched, count: int) -> Suggestions:
    calibration = watched.model.calibration
    latest = (scans[0] for scans in _latest_samples(service, watched))
    row_at = {scan["position"]: scan for scan in latest if scan["status"] != "invalid"}
    with service.database.read() as connection:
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


def _latest_samples(service: Service, watched: Watched) -> list[list[Row]]:
    """Each id's latest run of scans. The samples, and the scans of each, are newest first."""
    fitting = _MOST_VALUES // watched.model.calibration.summary.n_variables
    with service.database.read() as connection:
        scans = watched.latest(connection, min(_MOST_SCANS, max(fitting, min(drift.WINDOWS))))
    counts = Counter(scan["sample_key"] for scan in scans)

    def sample_of(scan: Row) -> int:
        key = scan["sample_key"]
        return int(scan["position"] if key is None or counts[key] > _MOST_RESCANS else key)

    samples: dict[int, list[Row]] = {}
    for sample, run in groupby(scans, sample_of):
        samples.setdefault(sample, list(run))
    return list(samples.values())


def _mean_scores(
    service: Service, calibration: Calibration, samples: Sequence[Sequence[Row]]
) -> Matrix | None:
    """A row for each sample that has a valid spectrum which is still kept."""
    valid = [scan["position"] for scans in samples for scan in scans if scan["status"] != "invalid"]
    with service.database.read() as connection:
        sets = spectra.read(connection, valid)
    scores = monitoring.standard_scores(calibration, [each.spectra for each in sets])
    if scores is None:
        return None
    row_at = {at: row for row, at in enumerate(at for each in sets for at in each.positions)}
    rows = ([row_at[s["position"]] for s in scans if s["position"] in row_at] for scans in samples)
    return np.array([scores[own].mean(axis=0) for own in rows if own])
