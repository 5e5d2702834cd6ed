"""A fit of a transformed target, seen in the target's own unit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from krylov_pls.data.arrays import Matrix, Rows
from krylov_pls.data.target_transforms import restored
from krylov_pls.methods.contract import Path
from krylov_pls.methods.model import Model, Restoration


def in_own_unit(path: Path, kind: str | None) -> Path:
    return path if kind is None else _RestoredPath(path, kind)


class _RestoredPath(Path):
    def __init__(self, path: Path, kind: str) -> None:
        self.order = path.order
        self._path, self._kind = path, kind

    def predict(self, x: Rows, orders: Sequence[int]) -> Matrix:
        return restored(self._path.predict(x, orders), self._kind)

    def model(self, order: int) -> Model:
        model = self._path.model(order)
        count = len(model.intercepts) if model.link is None else 1
        return replace(model, restoration=Restoration(self._kind, np.ones(count), np.zeros(count)))
