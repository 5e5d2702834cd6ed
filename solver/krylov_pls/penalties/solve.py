"""Penalised least squares inside a Krylov basis: min ‖y − X W α‖²/2n + penalties(W α)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from krylov_pls.basis.factors import Factors, divide
from krylov_pls.basis.passes import compiled
from krylov_pls.data.arrays import Mask, Matrix, Vector, triangle_of
from krylov_pls.data.errors import InputError
from krylov_pls.data.recipe import Penalty, ProximalPenalty
from krylov_pls.penalties.admm import admm
from krylov_pls.penalties.interior_point import interior_point
from krylov_pls.penalties.polish import polish
from krylov_pls.penalties.terms import TERMS, AbsoluteSum, differences

SOLVERS = ("interior_point", "admm")
_BATCH_VALUES = 1 << 16
_MANY_ROWS = 64  # with fewer, loading numba would take longer than the search
_TO_COMPARE = 1e-10


@dataclass(frozen=True, eq=False)
class Solution:
    coordinates: Vector  # α
    coefficients: Vector  # W α, with exact zeros
    converged: bool
    steps: int


@dataclass(frozen=True, eq=False)
class _Rough:
    """A term that is not quadratic: strength · penalty(the rows of M at `rows` times v)."""

    rows: slice
    penalty: ProximalPenalty
    strength: float
    on_coefficients: bool


class PenalizedProblem:
    """The problem as min ‖v − c‖²/2 + rough terms(M v), with ‖c‖ = 1.

    One QR factorisation takes in the fit and every quadratic term, and v = R α/size. R is
    triangular, so a lower order is the same problem on the first entries of v.
    """

    def __init__(
        self,
        basis: Factors,
        penalties: Sequence[Penalty],
        breaks: Sequence[int],
        n: float | None = None,
    ) -> None:
        """`n` is the sum of the samples' weights, if they have any."""
        self._weights = weights = basis.weights
        root_n = np.sqrt(n or len(basis.scores))
        quadratic, maps = [basis.triangle / root_n], [weights[:0]]
        self._rough: list[_Rough] = []
        for penalty in penalties:
            kind, strength = penalty.kind, penalty.strength
            order = TERMS[kind].differences if isinstance(kind, str) else 0
            rows = differences(weights, order, breaks)
            if not strength or len(rows) == 0:
                continue
            if isinstance(kind, str) and not TERMS[kind].absolute:
                quadratic.append(np.sqrt(strength) * rows)
                continue
            start = sum(map(len, maps))
            maps.append(rows)
            own = AbsoluteSum() if isinstance(kind, str) else kind
            self._rough.append(_Rough(slice(start, start + len(rows)), own, strength, order == 0))
        self._triangle = triangle_of(np.vstack(quadratic))
        c = basis.projections[:, 0] @ divide(basis.triangle, self._triangle) / root_n**2
        self._size = float(np.linalg.norm(c)) or 1.0
        self._c = c / self._size
        self._map = divide(np.vstack(maps), self._triangle) if self._rough else maps[0]
        self._absolute = all(isinstance(term.penalty, AbsoluteSum) for term in self._rough)
        self._strengths = np.empty(len(self._map))
        for term in self._rough:
            self._strengths[term.rows] = term.strength / self._size
        self._a = self._map * self._strengths[:, None]

    def solve(self, order: int, solver: str | None = None) -> Solution:
        if not self._rough:
            return self._solution(self._c[:order], np.zeros(0, dtype=bool), True, 0)
        if solver == "admm" or not self._absolute:
            return self._by_admm(order)
        a, c = self._a[:, :order], self._c[:order]
        found = interior_point(a, c, [order], 1e-12)
        v, z = found.points[0], found.multipliers[0]
        if exact := polish(a, c, v, z):
            return self._solution(*exact, True, found.steps)
        return self._solution(v, np.zeros(len(a), dtype=bool), False, found.steps)

    def coordinates(self, orders: Sequence[int]) -> Matrix:
        """α for each order as a column, accurate enough to compare errors by."""
        points = np.zeros((len(orders), len(self._c)))
        if self._rough and self._absolute:
            fast = len(self._a) >= _MANY_ROWS and compiled("compiled_interior_point", "penalties")
            if fast:
                points = fast.points(self._a, self._c, orders, _TO_COMPARE)
                return self._size * np.linalg.solve(self._triangle, points.T)
            batch = max(1, _BATCH_VALUES // len(self._a))
            for at in range(0, len(orders), batch):
                part = orders[at : at + batch]
                points[at : at + batch] = interior_point(self._a, self._c, part, _TO_COMPARE).points
            return self._size * np.linalg.solve(self._triangle, points.T)
        for row, order in zip(points, orders, strict=True):
            row[:order] = self.solve(order).coordinates
        return points.T

    def _by_admm(self, order: int) -> Solution:
        a, c = self._a[:, :order], self._c[:order]
        # One step size serves all terms, so their rows are brought to one size.
        units = np.empty(len(a))
        for term in self._rough:
            units[term.rows] = np.linalg.norm(self._map[term.rows, :order]) or 1.0
        for found in admm(self._map[:, :order] / units[:, None], c, partial(self._prox, units)):
            if self._absolute and (found.converged or found.steps % 250 == 0):
                z = np.clip(found.multiplier / (self._strengths * units), -1, 1)
                if exact := polish(a, c, found.point, z):
                    return self._solution(*exact, True, found.steps)
        zero = (found.split == 0) & found.converged
        return self._solution(found.point, zero, found.converged, found.steps)

    def _prox(self, units: Vector, point: Vector, step: float) -> Vector:
        parts = []
        for term in self._rough:
            unit = units[term.rows.start]
            size = self._size * unit
            moved = term.penalty.prox(size * point[term.rows], step * term.strength * unit**2)
            parts.append(np.ravel(moved) / size)
        moved = np.concatenate(parts)
        if moved.shape != point.shape or not np.isfinite(moved @ moved):
            raise InputError(
                "invalid_penalty",
                "A penalty's prox must return one finite number for each coefficient.",
                "penalties",
            )
        return moved

    def _solution(self, v: Vector, zero: Mask, converged: bool, steps: int) -> Solution:
        order = len(v)
        coordinates = self._size * np.linalg.solve(self._triangle[:order, :order], v)
        coefficients = self._weights[:, :order] @ coordinates
        for term in self._rough:
            if term.on_coefficients:
                coefficients[zero[term.rows]] = 0
        return Solution(coordinates * coefficients.any(), coefficients, converged, steps)
