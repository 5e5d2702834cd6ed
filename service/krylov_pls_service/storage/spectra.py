"""The spectra of measurements, exactly as they were sent. Those on one grid share its row."""

import hashlib
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa
from scipy import sparse

from krylov_pls import Spectra
from krylov_pls.data.arrays import Rows, is_sparse
from krylov_pls.data.stacking import stack_rows
from krylov_pls_service.storage.database import Row
from krylov_pls_service.storage.tables import grids, spectra

_DESCRIBED = ("axis_unit", "variable_names", "signal_unit")
_AT_A_TIME = 500
_KNOWN_GRID = sa.select(grids.c.id).where(grids.c.id == sa.bindparam("id"))


class OnOneGrid(NamedTuple):
    positions: list[int]
    spectra: Spectra


def insert(connection: sa.Connection, placed: Mapping[int, Spectra]) -> None:
    """Each Spectra's rows take the positions from its key onward."""
    grid_of = {first: _grid_id(own) for first, own in placed.items()}
    for grid_id, own in {grid_of[first]: own for first, own in placed.items()}.items():
        if connection.scalar(_KNOWN_GRID, {"id": grid_id}) is None:
            grid = {"id": grid_id, "description": _description(own), "axis": _axis_bytes(own)}
            connection.execute(grids.insert(), grid)
    rows = (
        {"position": first + row, "grid": grid_of[first], **_packed(own.x, row)}
        for first, own in placed.items()
        for row in range(own.n_samples)
    )
    while block := list(islice(rows, _AT_A_TIME)):
        connection.execute(spectra.insert(), block)


def read(connection: sa.Connection, positions: Sequence[int]) -> list[OnOneGrid]:
    """Those of these spectra that are still kept. On each grid, the oldest is first."""
    wanted, rows_on = sorted(positions), dict[int, list[Row]]()
    for start in range(0, len(wanted), _AT_A_TIME):
        query = sa.select(spectra).where(spectra.c.position.in_(wanted[start : start + _AT_A_TIME]))
        for row in connection.execute(query.order_by(spectra.c.position)).mappings():
            rows_on.setdefault(row["grid"], []).append(row)
    found = []
    for grid_id, rows in rows_on.items():
        grid = connection.execute(grids.select().where(grids.c.id == grid_id)).first()
        if grid:  # unless they expired between the two queries
            found.append(_together(rows, grid.description, grid.axis))
    return found


def _description(own: Spectra) -> dict[str, Any]:
    return {"n_variables": own.n_variables, **{name: getattr(own, name) for name in _DESCRIBED}}


def _axis_bytes(own: Spectra) -> bytes | None:
    return None if own.axis is None else own.axis.astype("<f8", copy=False).tobytes()


def _grid_id(own: Spectra) -> int:
    content = ascii(_description(own)).encode() + (_axis_bytes(own) or b"")
    return int.from_bytes(hashlib.sha256(content).digest()[:8], signed=True)


def _packed(x: Rows, row: int) -> dict[str, bytes | None]:
    if not is_sparse(x):
        return {"numbers": x[row].astype("<f8", copy=False).tobytes(), "indices": None}
    own = slice(x.indptr[row], x.indptr[row + 1])
    numbers, indices = x.data[own].astype("<f8"), x.indices[own].astype("<i4")
    return {"numbers": numbers.tobytes(), "indices": indices.tobytes()}


def _together(rows: Sequence[Row], description: Mapping[str, Any], axis: bytes | None) -> OnOneGrid:
    def unpacked(row: Row) -> Rows:
        numbers = np.frombuffer(row["numbers"], "<f8")
        if row["indices"] is None:
            return numbers[None]
        parts = numbers, np.frombuffer(row["indices"], "<i4"), [0, len(numbers)]
        return sparse.csr_array(parts, (1, description["n_variables"]), copy=True)

    found = Spectra(
        stack_rows([unpacked(row) for row in rows]),
        None if axis is None else np.frombuffer(axis, "<f8"),
        **{name: description[name] for name in _DESCRIBED},
    )
    return OnOneGrid([row["position"] for row in rows], found)
