"""PLS-DA: PLS on class indicators, then linear discriminants on its scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from krylov_pls.data.arrays import Indices, Matrix, Rows, Vector, ratio, row_squares
from krylov_pls.data.ranges import Range
from krylov_pls.data.recipe import Options, OptionValue, Recipe
from krylov_pls.methods.contract import Method, Path, Shape, Traits
from krylov_pls.methods.kernel_pls import KERNEL_OPTIONS, KernelPLS
from krylov_pls.methods.linear import ScorePath
from krylov_pls.methods.model import Classes, Link, Model

_LEAST_SCATTER = 1e-10  # of the total, so that classes with no spread still give finite odds


@dataclass(frozen=True)
class Softmax(Link):
    per_target = True

    def apply(self, linear: Matrix) -> Matrix:
        odds = np.exp(linear - linear.max(axis=1, keepdims=True))
        probabilities: Matrix = odds / odds.sum(axis=1, keepdims=True)
        return probabilities


def log_priors_of(counts: Vector, options: Options) -> Vector:
    shares = (counts > 0) * 1.0 if options.get("priors") == "equal" else counts
    return np.asarray(np.log(np.maximum(shares / shares.sum(), 1e-300)))


def within_classes(scores: Matrix, indicators: Matrix) -> tuple[Matrix, Matrix]:
    """The classes' mean scores, as columns, and the covariance about them."""
    counts = row_squares(indicators.T)
    means = ratio(scores.T @ indicators, counts)
    within = scores - indicators @ means.T
    scatter = within.T @ within + _LEAST_SCATTER * np.eye(scores.shape[1])
    return means, scatter / max(counts.sum() - len(counts), counts.sum() / len(indicators))


class PLSDA(Method):
    title = "PLS discriminant analysis"
    traits = Traits(
        {
            "orthonormalize": Range(bool, False),
            **KERNEL_OPTIONS,
            "priors": Range(str, words=("training", "equal")),
        },
        targets="labels",
        takes_algorithm=True,
        takes_sparse=True,
    )

    @classmethod
    def options(cls, given: Options) -> Mapping[str, Range]:
        kernel = KernelPLS.options(given) if given.keys() & KERNEL_OPTIONS.keys() else {}
        own = ["orthonormalize", *(given.keys() & {"priors"})]
        return {**{name: cls.traits.options[name] for name in own}, **kernel}

    def values(self, option: str) -> Sequence[OptionValue]:
        return KernelPLS(self.recipe, self.block, self.order).values(option)

    def fit(self, candidate: Recipe) -> "DiscriminantPath":
        indicators = self.block.y
        weighted = indicators * self.block.roots[:, None]
        # Indicators are orthogonal already, so Y(Y'Y)^−½ only divides each by its length.
        lengths = np.sqrt(row_squares(weighted.T)) ** candidate.options["orthonormalize"]
        block = replace(self.block, y=ratio(indicators, lengths))
        path = KernelPLS(candidate, block, self.order).fit(candidate)
        path = replace(path, increments=path.increments * lengths, y_mean=path.y_mean * lengths)
        return DiscriminantPath(path, weighted, candidate.options)

    @classmethod
    def check(cls, recipe: Recipe, shape: Shape) -> None:
        KernelPLS.check(recipe, shape)

    @classmethod
    def workspace(cls, recipe: Recipe, shape: Shape) -> int:
        return KernelPLS.workspace(recipe, shape)


class DiscriminantPath(Path):
    def __init__(self, path: ScorePath, indicators: Matrix, options: Options) -> None:
        """Like the training scores, the indicators are multiplied by the roots of any weights."""
        self.order = path.order
        self._path = path
        counts = row_squares(indicators.T)
        self._means, self._covariance = within_classes(path.training_scores, indicators)
        self._present = counts > 0
        self._priors = log_priors_of(counts, options)

    def predict(self, x: Rows, orders: Sequence[int]) -> Matrix:
        return self._path.predict(x, orders)

    def classify(self, x: Rows, orders: Sequence[int]) -> Indices:
        scores = self._path.scores(x)
        rules = map(self._discriminants, orders)
        return np.column_stack([(scores[:, : len(a)] @ a + b).argmax(axis=1) for a, b in rules])

    def model(self, order: int) -> Model:
        model = self._path.regression(*self._discriminants(order))
        latent = model.latent and replace(model.latent, increments=None)
        return replace(model, link=Softmax(), latent=latent, classes=self._classes(order))

    def _classes(self, order: int) -> Classes:
        whitening = np.linalg.inv(np.linalg.cholesky(self._covariance[:order, :order])).T
        centres = self._means[:order, self._present].T + self._path.offsets[:order]
        return Classes(
            self._path.rotations[:, :order] @ whitening, centres @ whitening, self._priors
        )

    def _discriminants(self, order: int) -> tuple[Matrix, Vector]:
        means = self._means[:order]
        slopes = np.asarray(np.linalg.solve(self._covariance[:order, :order], means))
        return slopes, self._priors - np.sum(means * slopes, axis=0) / 2
