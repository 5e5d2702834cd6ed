"""Penalised PLS (Krämer, Boulesteix and Tutz): w = M X'y, for M = (I + smoothing·D'D)⁻¹.

With M = L L' that is plain PLS on X L. L is the inverse of a banded Cholesky factor.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dtbtrs

from krylov_pls.basis import krylov_basis
from krylov_pls.basis.operator import Preconditioned
from krylov_pls.basis.problem import standardize
from krylov_pls.data.arrays import Matrix, row_squares
from krylov_pls.data.errors import InputError
from krylov_pls.data.ranges import Range
from krylov_pls.data.recipe import Recipe
from krylov_pls.methods.contract import Method, Path, Shape, Traits
from krylov_pls.methods.kernels import square_root
from krylov_pls.methods.linear import factorize, preconditioned_path, score_path
from krylov_pls.penalties.terms import roughness_bands

SMOOTHING = Range(float, high=1e12)
DIFFERENCE_ORDER = Range(int, 2, low=1, high=4)


class Smoother:
    """Products of rows with L and with L'."""

    def __init__(self, count: int, smoothing: float, order: int, breaks: Sequence[int]) -> None:
        bands = smoothing * roughness_bands(count, order, breaks)
        bands[-1] += 1
        self._factor = cholesky_banded(bands)

    def lift(self, rows: Matrix) -> Matrix:
        return self._solve(rows, "N")

    def lower(self, rows: Matrix) -> Matrix:
        return self._solve(rows, "T")

    def _solve(self, rows: Matrix, transpose: str) -> Matrix:
        if rows.size == 0:
            return rows
        solved: Matrix = dtbtrs(self._factor, np.atleast_2d(rows).T, trans=transpose)[0]
        return solved.T.reshape(rows.shape)


class PenalizedPLS(Method):
    title = "PLS with smooth weights"
    traits = Traits(
        {
            "smoothing": SMOOTHING,
            "difference_order": DIFFERENCE_ORDER,
            "form": Range(str, "primal", words=("primal", "kernel")),
        },
        takes_algorithm=True,
        takes_sparse=True,
    )

    def values(self, option: str) -> Sequence[float]:
        """Smoothing s blurs over about s^(1/2d) points: from a quarter of the axis down to none."""
        span = max(self.block.x.shape[1] / 4, 4)
        top = min(2 * int(self.recipe.options["difference_order"]) * np.log10(span), 12)
        return list(np.logspace(np.ceil(top), -2, int(np.ceil(top)) + 3).tolist())

    def fit(self, candidate: Recipe) -> Path:
        problem, options = self.problem, candidate.options
        order = problem.supported(self.order)
        smoother = Smoother(
            problem.x.shape[1],
            float(options["smoothing"]),
            int(options["difference_order"]),
            self.block.breaks,
        )
        x = Preconditioned(problem.x, smoother.lift, smoother.lower)
        if options["form"] == "primal":
            basis = krylov_basis(x, problem.y, order, candidate.algorithm)
            return preconditioned_path(problem, x, basis)
        # The scores depend on X only through the kernel X M X', and the weights follow from them.
        smoothed = x.dense()
        center = problem.centered and self.block.weights is None  # weighted rows have no mean of 0
        dual = standardize(square_root(smoothed @ smoothed.T)[0], problem.y, center)
        basis = krylov_basis(dual.x, dual.y, dual.supported(order), candidate.algorithm)
        residual, pulls = problem.y, np.empty((basis.order, len(smoothed)))
        for k, (score, projection) in enumerate(
            zip(basis.scores.T, basis.projections, strict=True)
        ):
            pulls[k] = residual @ projection
            residual = residual - np.outer(score, projection)
        weights = smoother.lift(pulls @ smoothed)
        factors = factorize(problem.x, problem.y, weights.T / np.sqrt(row_squares(weights)))
        return score_path(factors, problem.x_scaling, problem.y_scaling)

    @classmethod
    def check(cls, recipe: Recipe, shape: Shape) -> None:
        if shape.sparse and recipe.options["form"] == "kernel":
            raise InputError(
                "would_densify",
                "The kernel form would make the sparse spectra dense. Use the primal form.",
                "options.form",
            )

    @classmethod
    def workspace(cls, recipe: Recipe, shape: Shape) -> int:
        kernel = recipe.options["form"] == "kernel"
        return kernel * shape.n_samples * (3 * shape.n_samples + 2 * shape.n_variables)
