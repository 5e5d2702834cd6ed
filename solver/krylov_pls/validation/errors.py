"""Held-out errors at each order, summed as they come, and the rules that choose by them."""

from collections.abc import Sequence

import numpy as np

from krylov_pls.data.arrays import Indices, Matrix, Vector, bounded


class Tally:
    """One candidate's errors. Its arrays have a row for each order in `orders`."""

    def __init__(
        self, orders: Sequence[int], y: Matrix, classes: Indices | None, weights: Vector | None
    ) -> None:
        self.orders = orders
        self.reached = 0  # the highest order that any fold supported
        self._y, self._classes = y, classes
        self._weights = np.ones(len(y)) if weights is None else weights / weights.mean()
        self._sums, self._squares = np.zeros((2, len(orders), y.shape[1]))
        self._wrong = np.zeros(len(orders))

    def add(self, rows: Indices, predicted: Matrix, chosen: Indices | None, reached: int) -> None:
        """`predicted` is rows x orders x targets, and `chosen` the classes, rows x orders."""
        errors = bounded(predicted - self._y[rows, None], nan=1e100)
        weighted = errors * self._weights[rows, None, None]
        self._sums += np.sum(weighted, axis=0)
        self._squares += np.sum(weighted * errors, axis=0)
        self.reached = max(self.reached, reached)
        if chosen is not None and self._classes is not None:
            self._wrong += self._weights[rows] @ (chosen != self._classes[rows, None])

    @property
    def rmsecv(self) -> Matrix:
        return np.sqrt(self._squares / len(self._y))

    @property
    def error_rates(self) -> Vector | None:
        return None if self._classes is None else self._wrong / len(self._y)

    @property
    def combined(self) -> Vector:
        """The RMSECV; for several targets, the mean of each one's over its standard deviation."""
        return self._over_targets(self.rmsecv)

    @property
    def criterion(self) -> Vector:
        rates = self.error_rates
        return self.combined if rates is None else rates

    @property
    def standard_error(self) -> Vector:
        n, rates = len(self._y), self.error_rates
        if rates is not None:
            return np.sqrt(np.abs(rates * (1 - rates)) / (n - 1))
        variances = np.maximum(self._squares - self._sums**2 / n, 0) / (n - 1)
        return self._over_targets(np.sqrt(variances / n))

    def _over_targets(self, values: Matrix) -> Vector:
        if values.shape[1] == 1:
            return values[:, 0]
        mean: Vector = np.mean(values / self._y.std(axis=0, ddof=1), axis=1)
        return mean


def choose(tallies: Sequence[Tally], rule: str) -> tuple[int, int]:
    """The chosen candidate, and its place in `orders`. Candidates come simplest first."""
    criteria = np.array([tally.criterion for tally in tallies]).T
    combined = np.array([tally.combined for tally in tallies]).T
    # A difference of rounding is a tie, and a tie goes to the lower order.
    lowest = criteria <= criteria.min() * (1 + 1e-10)
    good = lowest & (combined <= combined[lowest].min() * (1 + 1e-10))
    if rule == "one_sigma":
        errors = np.array([tally.standard_error for tally in tallies]).T
        good = lowest | (criteria - errors < criteria.min())
    place, candidate = np.argwhere(good)[0]
    return int(candidate), int(place)
