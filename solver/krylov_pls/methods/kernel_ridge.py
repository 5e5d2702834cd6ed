"""Kernel ridge regression, on the spectra or on their PLS scores."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from krylov_pls.data.arrays import Matrix, Vector, ratio
from krylov_pls.data.ranges import Range
from krylov_pls.data.recipe import Options, OptionValue, Recipe
from krylov_pls.methods.contract import Method, Path, Shape, Traits
from krylov_pls.methods.kernel_pls import KERNEL_OPTIONS
from krylov_pls.methods.model import Model
from krylov_pls.methods.pls import PLS
from krylov_pls.methods.radial import (
    SHAPES,
    Coordinates,
    Radial,
    moments_of,
    ridge_fits,
    spaced,
    usual_square,
)
from krylov_pls.methods.reweighted import ReweightedPLS
from krylov_pls.methods.ridge import Ridge, SinglePath

MOST_ANCHORS = 1000
MOST_ANCHORS_AMONG_SCORES = 200  # a space of few dimensions needs no more
_LEAST_RIDGE = 1e-14


def score_sizes(projections: Matrix) -> Vector:
    """The length to give each unit score: the root of the share of y that it explains.

    `projections` is scores x targets. The first scores then count most, and the last little.
    """
    sizes = np.sqrt(np.sum(projections**2, axis=1))
    return np.sqrt(ratio(sizes, sizes.sum()))


class KernelRidge(Method):
    title = "Kernel ridge regression"
    traits = Traits(
        {
            "shape": Range(str, "matern", words=SHAPES),
            "width": KERNEL_OPTIONS["width"],
            "ridge": Ridge.traits.options["ridge"],
            "pilot_components": ReweightedPLS.traits.options["pilot_components"],
        },
        has_order=False,
    )

    @classmethod
    def options(cls, given: Options) -> Mapping[str, Range]:
        own = cls.traits.options
        return {name: own[name] for name in own if name != "pilot_components" or name in given}

    def values(self, option: str) -> Sequence[OptionValue]:
        if option == "ridge":
            return list(np.logspace(1, -11, 13).tolist())
        usual = usual_square(self._places[0])
        return [usual * share for share in (1000.0, 30.0, 1.0)]

    def fit(self, candidate: Recipe) -> Path:
        options, y, of_x = candidate.options, self.block.y, self.problem.x_scaling
        places, directions = self._places
        anchors = spaced(places, MOST_ANCHORS if directions is None else MOST_ANCHORS_AMONG_SCORES)
        width, shape = float(options["width"]), str(options["shape"])
        space = Coordinates(Radial(of_x.mean, of_x.factor, directions, anchors, width, shape))
        moments = moments_of(space.of(places), y, self.block.weights)
        ridge = max(float(options["ridge"]), _LEAST_RIDGE)
        (slopes,), (intercepts,) = ridge_fits(moments, y.shape[1], [ridge])
        mean = Model(np.zeros((len(of_x.mean), y.shape[1])), self.problem.y_scaling.mean)
        return SinglePath(mean, Model(space.duals(slopes), intercepts, space.kernel))

    @cached_property
    def _places(self) -> tuple[Matrix, Matrix | None]:
        """The training spectra as the kernel sees them, and the directions of any scores."""
        of_x = self.problem.x_scaling
        z = (self.block.x - of_x.mean) * of_x.factor
        if "pilot_components" not in self.recipe.options:
            return z, None
        basis = PLS(self.recipe, self.block, int(self.recipe.options["pilot_components"])).basis
        if basis.order == 0:
            return z, None
        directions = basis.rotations() * score_sizes(basis.projections) * np.sqrt(of_x.count)
        return z @ directions, directions

    @classmethod
    def workspace(cls, recipe: Recipe, shape: Shape) -> int:
        n, anchors = shape.n_samples, min(shape.n_samples, MOST_ANCHORS)
        return n * (2 * anchors + shape.n_variables) + 6 * anchors**2
