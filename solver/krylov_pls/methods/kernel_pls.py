"""Kernel PLS (Rosipal and Trejo): plain PLS on a square root of the centred kernel matrix."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import solve_triangular

from krylov_pls.basis import krylov_basis
from krylov_pls.basis.problem import standardize
from krylov_pls.data.arrays import Matrix
from krylov_pls.data.errors import InputError
from krylov_pls.data.ranges import Range
from krylov_pls.data.recipe import Options, OptionValue, Recipe
from krylov_pls.methods.contract import Method, Shape, Traits
from krylov_pls.methods.kernels import MAX_DEGREE, Kernel, square_root, squared_distances
from krylov_pls.methods.linear import ScorePath, score_path
from krylov_pls.methods.pls import PLS

_NUMBER_OF = {"gaussian": "width", "polynomial": "degree", "linear": None}
KERNEL_OPTIONS = {
    "kernel": Range(str, "gaussian", words=tuple(_NUMBER_OF)),
    "width": Range(float, low=1e-100),
    "degree": Range(int, low=1, high=MAX_DEGREE),
}


class KernelPLS(Method):
    title = "Kernel PLS"
    traits = Traits(KERNEL_OPTIONS, takes_algorithm=True)

    @classmethod
    def options(cls, given: Options) -> Mapping[str, Range]:
        kernel = str(given.get("kernel", "polynomial" if "degree" in given else "gaussian"))
        options = {"kernel": replace(KERNEL_OPTIONS["kernel"], default=kernel)}
        number = _NUMBER_OF.get(kernel)
        if number:
            options[number] = KERNEL_OPTIONS[number]
        return options

    def values(self, option: str) -> Sequence[OptionValue]:
        if option == "degree":
            return (1, 2, 3, 4)
        z = self._spectra()[:: max(1, len(self.block.y) // 500)]
        usual = float(squared_distances(z, z).mean()) or 1.0
        return [usual * float(share) for share in np.logspace(3, -2, 11)]

    def _spectra(self) -> Matrix:
        """Centred and scaled, without the samples' weights."""
        of_x = self.problem.x_scaling
        return np.asarray((self.block.x - of_x.mean) * of_x.factor)

    def fit(self, candidate: Recipe) -> ScorePath:
        options, of_x = candidate.options, self.problem.x_scaling
        if options.get("kernel", "linear") == "linear":
            return PLS(candidate, self.block, self.order).path
        z = self._spectra()
        width = float(options["width"]) if "width" in options else None
        degree = int(options["degree"]) if "degree" in options else None
        kernel = Kernel(of_x.mean, of_x.factor, z, width, degree)
        with np.errstate(over="ignore", invalid="ignore"):
            gram = kernel.between(z)
        if not np.abs(gram).max() < 1e100:
            raise InputError(
                "kernel_overflow",
                "The polynomial kernel's values are too large. Set scale, or lower the degree.",
                "options.degree",
            )
        # Centred, the kernel is C K C for the centring matrix C, and a new row k is (k − means) C.
        means = gram.mean(axis=0)
        if candidate.center:
            gram -= means
            gram -= gram.mean(axis=1, keepdims=True)
        else:
            gram += 1
        root, pivots = square_root(gram)
        inner = standardize(
            root, self.block.y, candidate.center, False, candidate.scale_targets, self.block.weights
        )
        basis = krylov_basis(inner.x, inner.y, inner.supported(self.order), candidate.algorithm)
        path = score_path(basis, inner.x_scaling, inner.y_scaling)

        def lift(rotations: Matrix) -> Matrix:
            duals = np.zeros((len(z), rotations.shape[1]))
            if len(pivots):
                duals[pivots] = solve_triangular(root[pivots], rotations, lower=True, trans="T")
            duals -= duals.mean(axis=0) * candidate.center
            return duals

        path = path.through(kernel, lift)
        shift = means if candidate.center else -np.ones(len(z))
        return replace(path, offsets=path.offsets + shift @ path.rotations)

    @classmethod
    def check(cls, recipe: Recipe, shape: Shape) -> None:
        if shape.sparse and recipe.options.get("kernel", "linear") != "linear":
            raise InputError(
                "would_densify",
                "A kernel would make the sparse spectra dense. Use none, or send the spectra as x.",
                "options.kernel",
            )

    @classmethod
    def workspace(cls, recipe: Recipe, shape: Shape) -> int:
        if recipe.options.get("kernel", "linear") == "linear":
            return 0
        return shape.n_samples * (4 * shape.n_samples + 3 * shape.n_variables)
