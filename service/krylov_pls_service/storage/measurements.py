"""Recorded predictions. A measurement's position is its time in microseconds, and gives its id.

So a span of time is a span of the primary key, and a million rows need no index of times or ids.
"""

import hashlib
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from krylov_pls import Spectra
from krylov_pls.files.references import loose_spelling
from krylov_pls_service.storage import spectra as stored_spectra
from krylov_pls_service.storage.ids import ID
from krylov_pls_service.storage.tables import measurements

_LARGEST_SKEW = 60_000_000  # microseconds by which one machine's clock may lag another's
_LATEST = sa.select(sa.func.max(measurements.c.position)).where(
    measurements.c.position < sa.bindparam("bound")
)


@dataclass(frozen=True, eq=False)
class Scans:
    """What one model answered to one request, by way of one alias."""

    alias: str
    model_id: str
    spectra: Spectra
    statuses: Sequence[str]
    # For each spectrum: its numbers and target names, and any `sample_id` and `instrument`.
    results: Sequence[Mapping[str, Any]]


def position_at(seconds: float) -> int:
    return round(seconds * 1e6)


def id_of(position: int) -> str:
    return f"s_{position:020x}"


def position_of(measurement_id: str) -> int:
    """0, which no measurement has, for what is no measurement's id."""
    is_id = ID.fullmatch(measurement_id) and measurement_id.startswith("s_00000")
    return int(measurement_id[2:], 16) if is_id else 0


def sample_key(sample_id: str) -> int:
    """Equal for the spellings of an id that an upload would match."""
    return text_key(loose_spelling(sample_id))


def text_key(text: str) -> int:
    """Users' text as a number, which any database can index and compare."""
    digest = hashlib.blake2b(text.encode(errors="surrogatepass"), digest_size=8).digest()
    return int.from_bytes(digest, signed=True)


def next_position(connection: sa.Connection) -> int:
    """Call this under the write lock. A row from a clock that ran far ahead is passed over."""
    now = position_at(time.time())
    return max(now, (connection.scalar(_LATEST, {"bound": now + _LARGEST_SKEW}) or 0) + 1)


def results(connection: sa.Connection, first: int, count: int) -> dict[int, Mapping[str, Any]]:
    """What is stored at so many positions from `first` onward."""
    position = measurements.c.position
    query = sa.select(position, measurements.c.result)
    rows = connection.execute(query.where(position.between(first, first + count - 1)))
    return {row.position: row.result for row in rows}


def insert(connection: sa.Connection, placed: Mapping[int, Scans]) -> None:
    """Each Scans takes the positions from its key onward."""
    rows = [
        {
            "position": first + row,
            "alias": scans.alias,
            "model_id": scans.model_id,
            "status": status,
            "sample_key": sample_key(result["sample_id"]) if "sample_id" in result else None,
            "instrument_key": text_key(result["instrument"]) if "instrument" in result else None,
            "result": result,
        }
        for first, scans in placed.items()
        for row, (status, result) in enumerate(zip(scans.statuses, scans.results, strict=True))
    ]
    if rows:
        connection.execute(measurements.insert(), rows)
        stored_spectra.insert(connection, {at: scans.spectra for at, scans in placed.items()})
