"""The spectra after each treatment. Steps that treatments begin with are computed once."""

import threading
from collections import OrderedDict

from krylov_pls.data.arrays import Matrix, Rows, Vector
from krylov_pls.data.grid import Grid
from krylov_pls.training.searches.bank.treatments import Steps
from krylov_pls.validation.data import Data

KEPT_VALUES = 1 << 25  # of the treated spectra that are held at once, but for the latest two


class Treated:
    """`given` are the recipe's own steps, which come before any others.

    `functools.lru_cache` on a method would make a cycle, and keep the arrays after their use.
    """

    def __init__(
        self, x: Rows, y: Matrix, grid: Grid, given: Steps, ids: list[str], weights: Vector | None
    ) -> None:
        self._x, self._grid, self._given = x, grid, given
        self._y, self._ids, self._weights = y, ids, weights
        self._room = max(2, KEPT_VALUES // max(x.size, 1))
        self._kept: OrderedDict[Steps, tuple[Rows, Grid]] = OrderedDict()
        self._lock = threading.Lock()

    def after(self, steps: Steps) -> tuple[Rows, Grid]:
        with self._lock:
            if steps in self._kept:
                self._kept.move_to_end(steps)
                return self._kept[steps]
        data = self._data(*self.after(steps[:-1]), steps[-1:]) if steps else self.afresh(())
        found = data.all_rows(None), data.grid()
        with self._lock:
            self._kept[steps] = found
            if len(self._kept) > self._room:
                self._kept.popitem(last=False)
        return found

    def afresh(self, steps: Steps) -> Data:
        """With nothing computed yet, so that a step which learns can be fitted on any rows."""
        return self._data(self._x, self._grid, (*self._given, *steps))

    def _data(self, x: Rows, grid: Grid, steps: Steps) -> Data:
        return Data(x, self._y, grid, steps, self._ids, self._weights)
