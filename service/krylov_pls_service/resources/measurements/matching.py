"""Which scans a lab result is for.

An id names its latest scan, if that is recent, and the rescans shortly before it. Scans from
before then are of another sample, for which the lab once used the same id.
"""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from krylov_pls.files.references import closest_spellings
from krylov_pls_service.resources.measurements.work import WITH_LAB, sample_id_of
from krylov_pls_service.settings import Settings
from krylov_pls_service.storage.database import Row
from krylov_pls_service.storage.measurements import position_at, position_of, sample_key
from krylov_pls_service.storage.tables import measurements

MOST_RESCANS = 100  # an id with more is a stream's name, and no sample's

_OF_ALIAS = WITH_LAB.where(measurements.c.alias == sa.bindparam("alias"))
_BY_POSITION = _OF_ALIAS.where(measurements.c.position == sa.bindparam("position"))
_BY_SAMPLE = (
    _OF_ALIAS.where(measurements.c.sample_key == sa.bindparam("key"))
    .order_by(measurements.c.position.desc())
    .limit(MOST_RESCANS + 1)
)


@dataclass(frozen=True)
class Reported:
    """One sample's result."""

    name: str
    is_measurement_id: bool
    values: Mapping[str, list[float | str]]  # each target's value and unit
    label: str


@dataclass(frozen=True)
class Match:
    scans: Sequence[Row] = ()  # newest first
    doubt: str | None = None  # too_old, ambiguous or too_many with no scans; reused with some


def is_known(connection: sa.Connection, alias: str, name: str) -> bool:
    return bool(name and (_by_id(connection, alias, name) or _namesakes(connection, alias, name)))


def match(connection: sa.Connection, settings: Settings, alias: str, result: Reported) -> Match:
    own = _by_id(connection, alias, result.name)
    if own or result.is_measurement_id:
        return Match(own)
    namesakes = _namesakes(connection, alias, result.name)
    oldest = position_at(time.time() - 86_400 * settings.match_days)
    recent = [scan for scan in namesakes if scan["position"] >= oldest]
    if not recent:
        return Match(doubt="too_old" if namesakes else None)
    spellings = closest_spellings(result.name, map(sample_id_of, recent))
    if len(spellings) != 1:
        return Match(doubt="ambiguous")
    scans = [scan for scan in namesakes if sample_id_of(scan) in spellings]
    began = scans[0]["position"] - position_at(3600 * settings.rescan_hours)
    rescans = [scan for scan in scans if scan["position"] >= began]
    if len(rescans) > MOST_RESCANS:
        return Match(doubt="too_many")
    # Scans that were given results of their own, by their measurement ids, stay apart.
    sample = next((scan["sample"] for scan in rescans if scan["sample"]), None)
    is_reused = any(oldest <= scan["position"] < began and not scan["sample"] for scan in scans)
    together = [scan for scan in rescans if scan["sample"] in (None, sample)]
    return Match(together, "reused" if is_reused else None)


def _by_id(connection: sa.Connection, alias: str, name: str) -> Sequence[Row]:
    if not (position := position_of(name)):
        return ()
    return connection.execute(_BY_POSITION, {"alias": alias, "position": position}).mappings().all()


def _namesakes(connection: sa.Connection, alias: str, name: str) -> Sequence[Row]:
    return (
        connection.execute(_BY_SAMPLE, {"alias": alias, "key": sample_key(name)}).mappings().all()
    )
