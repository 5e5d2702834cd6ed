"""What any method's fit comes down to: link(intercepts + features(x) · coefficients)."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from krylov_pls.basis.components import Components
from krylov_pls.data.arrays import Matrix, Rows, Vector, is_sparse, ratio, row_blocks, row_squares
from krylov_pls.data.target_transforms import restored
from krylov_pls.reconstruction.fit import KrylovFit

_IN_CACHE = 1 << 17  # values; a block of spectra that is read three times should stay in cache


class Features(ABC):
    """A nonlinear map of the spectra, on which a method is linear."""

    @abstractmethod
    def apply(self, x: Matrix) -> Matrix: ...

    @abstractmethod
    def count(self, n_variables: int) -> int:
        """The number of features. Raises ValueError if the map is not for that many variables."""


class Link(ABC):
    """A nonlinear map from linear combinations of the spectra to the predicted values."""

    per_target: ClassVar[bool]  # whether there is one combination for each target

    @abstractmethod
    def apply(self, linear: Matrix) -> Matrix: ...

    def corrected(self, slopes: Vector, biases: Vector) -> "Link":
        """The link whose values are slopes·values + biases. Only regressions have one."""
        raise TypeError(f"{type(self).__name__} gives no values to correct")


@dataclass(frozen=True, eq=False)
class Projection:
    """The space of the components: z = (x − mean)/scale has the scores z·rotations."""

    mean: Vector
    scale: Vector
    rotations: Matrix  # variables x components, to scores that are uncorrelated in training
    loadings: Matrix  # variables x components
    variances: Vector  # of the training scores

    @cached_property
    def _inverses(self) -> tuple[Vector | None, Vector]:
        return None if (self.scale == 1).all() else 1 / self.scale, ratio(1, self.variances)

    @cached_property
    def _loading_rows(self) -> Matrix:
        return np.ascontiguousarray(self.loadings.T)

    def distances(self, x: Rows) -> tuple[Vector, Vector]:
        """T², the distance inside the space, and Q, the squared distance from it."""
        if is_sparse(x):
            return self._sparse_distances(x, self._inverses[1])
        if x.size <= _IN_CACHE:
            return self._dense_distances(x)
        t2, q = np.empty((2, len(x)))
        for rows in row_blocks(len(x), x.shape[1], _IN_CACHE):
            t2[rows], q[rows] = self._dense_distances(x[rows])
        return t2, q

    def scores(self, x: Rows, directions: Matrix) -> Matrix:
        """z·directions, without forming z."""
        directions = directions / self.scale[:, None]
        scores: Matrix = x @ directions - self.mean @ directions
        return scores

    def _dense_distances(self, x: Matrix) -> tuple[Vector, Vector]:
        factor, precisions = self._inverses
        z = x - self.mean
        if factor is not None:
            z *= factor
        scores = z @ self.rotations
        z -= scores @ self._loading_rows
        return (scores * scores) @ precisions, row_squares(z)

    def _sparse_distances(self, x: Rows, precisions: Vector) -> tuple[Vector, Vector]:
        """Q = ‖z‖² − 2 t·P'z + t·P'P t, since the residuals themselves would be dense."""
        scores, weights = self.scores(x, self.rotations), self.scale**-2
        squares = (x * x) @ weights - 2 * (x @ (self.mean * weights)) + self.mean**2 @ weights
        rest = scores @ (self.loadings.T @ self.loadings) - 2 * self.scores(x, self.loadings)
        return (scores * scores) @ precisions, np.maximum(squares + np.vecdot(rest, scores), 0)


@dataclass(frozen=True, eq=False)
class Latent:
    """The parts of a model that has components among the variables."""

    projection: Projection
    components: Components
    # What each of the projection's scores adds to the values, where lower orders are partial sums.
    increments: Matrix | None
    krylov: KrylovFit | None = None


@dataclass(frozen=True, eq=False)
class Classes:
    """Where the classes lie, in coordinates in which each has a spread of 1."""

    directions: Matrix  # variables or features x order
    centres: Matrix  # classes x order
    log_priors: Vector


@dataclass(frozen=True, eq=False)
class Restoration:
    """The way back from a transformed target: slopes·inverse(estimates) + biases."""

    kind: str
    slopes: Vector
    biases: Vector

    def apply(self, estimates: Matrix) -> Matrix:
        return restored(estimates, self.kind) * self.slopes + self.biases


@dataclass(frozen=True, eq=False)
class Model:
    coefficients: Matrix  # variables or features x outputs
    intercepts: Vector
    features: Features | None = None
    link: Link | None = None
    latent: Latent | None = None
    converged: bool = True
    classes: Classes | None = None
    restoration: Restoration | None = None

    @property
    def has_coefficients(self) -> bool:
        """Whether `coefficients` holds a number for each variable and target."""
        return self.features is None and (self.link is None or self.link.per_target)

    def linear(self, x: Rows) -> Matrix:
        return linear_map(x, self.features, self.coefficients) + self.intercepts

    def predict(self, x: Rows) -> Matrix:
        """The values for preprocessed spectra, samples x targets."""
        values = self.linear(x) if self.link is None else self.link.apply(self.linear(x))
        return values if self.restoration is None else self.restoration.apply(values)

    def class_distances(self, x: Rows) -> Vector | None:
        """A classifier's squared distance from each spectrum to the nearest class."""
        if self.classes is None:
            return None
        scores = linear_map(x, self.features, self.classes.directions)
        nearest: Vector = np.min([row_squares(scores - at) for at in self.classes.centres], axis=0)
        return nearest

    def corrected(self, slopes: Vector, biases: Vector) -> "Model":
        """The model whose values are slopes·values + biases."""
        back = self.restoration
        if back is not None:
            moved = Restoration(back.kind, back.slopes * slopes, back.biases * slopes + biases)
            return replace(self, restoration=moved)
        if self.link is not None:
            return replace(self, link=self.link.corrected(slopes, biases))
        latent = self.latent
        if latent is not None and latent.increments is not None:
            latent = replace(latent, increments=latent.increments * slopes)
        return replace(
            self,
            coefficients=self.coefficients * slopes,
            intercepts=self.intercepts * slopes + biases,
            latent=latent,
        )


def linear_map(x: Rows, features: Features | None, matrix: Matrix) -> Matrix:
    """features(x) · matrix, with only a block of the features in memory at a time."""
    if features is None:
        return np.asarray(x @ matrix)
    blocks = row_blocks(len(x), len(matrix))
    return np.concatenate([features.apply(x[rows]) @ matrix for rows in blocks])
