"""Each target's chart, from the measurements that have lab results."""

from collections.abc import Collection, Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np
import sqlalchemy as sa

from krylov_pls import Notice
from krylov_pls.calibration.checking import expected_errors
from krylov_pls.trust import control
from krylov_pls_service.resources.control.schemas import ControlAlarm, ControlPoint, TargetChart
from krylov_pls_service.resources.control.subject import Watched
from krylov_pls_service.resources.measurements.work import lab_fields, sample_id_of
from krylov_pls_service.storage.database import Row
from krylov_pls_service.storage.measurements import id_of
from krylov_pls_service.storage.tables import evaluations

MOST_SCANS = 2000  # on one chart


class Sep(NamedTuple):
    value: float | None = None
    source: str | None = None
    is_doubtful: bool = False


class Drawn(NamedTuple):
    chart: TargetChart
    alarm_keys: list[str]  # what an acknowledgement keeps of each alarm


def seps(connection: sa.Connection, watched: Watched) -> list[Sep]:
    """For each target: that of the latest stored evaluation, or else what the model expects."""
    summary = watched.model.calibration.summary
    query = sa.select(evaluations.c.id, evaluations.c.description)
    query = query.where(evaluations.c.model_id == watched.model.id)
    found: dict[str, Sep] = {}
    for row in connection.execute(query.order_by(evaluations.c.position)):
        failed = {
            (c.get("target"), c["name"]) for c in row.description["checks"] if not c["passed"]
        }
        for metrics in row.description.get("metrics", ()):
            target = metrics["target"]
            is_doubtful = bool(failed & {(target, "enough_samples"), (target, "independent")})
            if metrics.get("sep"):
                found[target] = Sep(metrics["sep"], row.id, is_doubtful)
    source = "transfer" if summary.transfer else "rmsecv"
    expected = zip(summary.target_names, expected_errors(summary), strict=True)
    return [found.get(name) or (Sep(error, source) if error else Sep()) for name, error in expected]


def referenced(connection: sa.Connection, watched: Watched) -> tuple[list[Row], list[Notice]]:
    """The latest scans that have a lab result, oldest first."""
    rows = watched.latest(connection, MOST_SCANS + 1, has_reference=True)
    if len(rows) <= MOST_SCANS:
        return rows[::-1], []
    message = f"Only the latest {MOST_SCANS:,} scans with lab results are charted. Use until."
    whole = [row for row in rows[::-1] if row["sample"] != rows[-1]["sample"]]
    return whole, [Notice("chart_shortened", message)]


def draw(watched: Watched, scans: Sequence[Row], limits: Sequence[Sep]) -> Iterator[Drawn]:
    calibration = watched.model.calibration
    if calibration.classes:
        return
    samples: dict[int, list[Row]] = {}
    for scan in scans:
        if scan["status"] != "invalid":
            samples.setdefault(scan["sample"], []).append(scan)
    references = {
        sample: lab_fields(own[0]["result"], own[0]["lab"])["references"]
        for sample, own in samples.items()
    }
    dealt_with = {key for row in watched.acknowledgements for key in row["alarms"]}
    summary = calibration.summary
    for at, (name, unit) in enumerate(zip(summary.target_names, summary.target_units, strict=True)):
        known = [sample for sample in samples if references[sample][at] is not None]
        points = [_point(samples[sample], at, references[sample][at]) for sample in known]
        # A corrected value is a new fact, which an earlier acknowledgement does not cover.
        keys = [f"{at} {sample} {references[sample][at]!r}" for sample in known]
        yield _with_alarms(name, unit, limits[at], points, keys, dealt_with)


def _point(scans: Sequence[Row], target: int, reference: float) -> ControlPoint:
    predicted, position = (
        fmean([s["result"]["values"][target] for s in scans]),
        scans[0]["position"],
    )
    return ControlPoint(
        sample_id=sample_id_of(scans[0]),
        measurement_id=id_of(position),
        time=position / 1e6,
        n_scans=len(scans),
        predicted=predicted,
        reference=reference,
        error=predicted - reference,
    )


def _with_alarms(
    name: str,
    unit: str,
    sep: Sep,
    points: list[ControlPoint],
    point_keys: Sequence[str],
    dealt_with: Collection[str],
) -> Drawn:
    errors = np.array([point.error for point in points])
    alarms, keys = [], []
    for found in control.alarms_of(errors, sep.value):
        point, key = points[found.point], f"{found.rule} {point_keys[found.point]}"
        where = {"sample_id": point.sample_id, "measurement_id": point.measurement_id}
        alarms.append(ControlAlarm(rule=found.rule, acknowledged=key in dealt_with, **where))
        keys.append(key)
    chart = TargetChart(
        name=name,
        unit=unit or None,
        state=control.state_of(errors, sep.value, not all(a.acknowledged for a in alarms)),
        sep=sep.value,
        sep_source=sep.source,
        points=points,
        alarms=alarms,
    )
    return Drawn(chart, keys)
