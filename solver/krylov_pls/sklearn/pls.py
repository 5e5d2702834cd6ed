"""Plain and penalised PLS as fast estimators, with the attributes of scikit-learn's own."""

import warnings
from numbers import Integral
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import check_cv
from sklearn.utils import assert_all_finite
from sklearn.utils.validation import check_is_fitted, validate_data

from krylov_pls.basis.passes import sweeping
from krylov_pls.data.arrays import Mask, Matrix, Rows, Vector, is_sparse
from krylov_pls.data.ranges import Range
from krylov_pls.data.recipe import Penalty, Recipe, Validation
from krylov_pls.data.samples import checked_weights, sparse_rows
from krylov_pls.methods.contract import Block
from krylov_pls.methods.pls import PLS
from krylov_pls.validation.batched import Batches
from krylov_pls.validation.cross_validation import training_masks
from krylov_pls.validation.folds import assign_folds

_ORDER = Range(int, low=1, high=1e9)


class _Estimator(RegressorMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """After `fit`: coef_, intercept_, n_components_, and a column for each component in
    x_weights_, x_scores_, x_loadings_, y_loadings_ and x_rotations_."""

    def predict(self, X: Any) -> Matrix:
        x = self._spectra(X)
        return np.asarray(x @ self.coef_.T + self.intercept_)

    def transform(self, X: Any) -> Matrix:
        """The scores."""
        x = self._spectra(X)
        return self._projection.scores(x, self.x_rotations_)

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        check_is_fitted(self)
        prefix = type(self).__name__.lower()
        return np.array([f"{prefix}{i}" for i in range(self.n_components_)], dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _spectra(self, X: Any) -> Rows:
        check_is_fitted(self)
        x = validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False)
        return sparse_rows(x) if is_sparse(x) else x

    def _training(self, X: Any, y: Any, several: bool) -> tuple[Rows, Matrix]:
        """X is not searched for NaN here: `_method` sees one in its means, at no cost."""
        plain = all(type(a) is np.ndarray and a.dtype == np.float64 for a in (X, y))
        if plain and X.ndim == 2 and y.shape == X.shape[:1] and len(y) > 1 and X.size:
            # On a small X, scikit-learn's checks would take a sixth of the fit's time.
            self.n_features_in_ = X.shape[1]
            self.__dict__.pop("feature_names_in_", None)
            return X, y
        x, y = validate_data(
            self,
            X,
            y,
            accept_sparse="csr",
            dtype=np.float64,
            ensure_all_finite=False,
            ensure_min_samples=2,
            multi_output=several,
            y_numeric=True,
        )
        return sparse_rows(x) if is_sparse(x) else x, np.asarray(y, dtype=np.float64)

    def _method(
        self, recipe: Recipe, x: Rows, y: Matrix, order: int, weights: Vector | None
    ) -> PLS:
        method = PLS(recipe, Block(x, y.reshape(len(y), -1), (), weights), order)
        with np.errstate(all="ignore"):
            finite = np.isfinite(method.problem.x_squares + method.problem.y_squares)
        if not finite:
            assert_all_finite(x, input_name="X")
            assert_all_finite(y, input_name="y")
            raise ValueError("X or y is too large to be squared. Change its unit.")
        return method

    def _keep(self, method: PLS, flat: bool) -> Self:
        path = method.fit(method.recipe)
        model = path.model(path.order)
        assert model.latent is not None
        if not model.converged:
            message = "The solver stopped before it met the optimality conditions."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        components = model.latent.components
        self._projection = model.latent.projection
        self.n_components_ = path.order
        self.coef_ = model.coefficients[:, 0] if flat else model.coefficients.T
        self.intercept_ = model.intercepts[0] if flat else model.intercepts
        self.x_weights_ = components.weights
        self.x_scores_ = components.scores / method.block.roots[:, None]
        self.x_loadings_ = components.x_loadings
        self.y_loadings_ = components.y_loadings
        self.x_rotations_ = components.rotations
        return self


class KrylovPLS(_Estimator):
    """PLS regression that minimises ‖y − Xβ‖²/2n + l1·‖β‖₁ + l2·‖β‖²/2 on a Krylov subspace.

    An `n_components` that the data does not support is lowered; `n_components_` says to what.
    With a penalty there is one target, and the components are its exact reconstruction.
    """

    def __init__(
        self, n_components: int = 2, l1: float = 0.0, l2: float = 0.0, scale: bool = False
    ) -> None:
        self.n_components = n_components
        self.l1 = l1
        self.l2 = l2
        self.scale = scale

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        order = int(_ORDER.require(self.n_components, "n_components"))
        strengths = {"l1": self.l1, "l2": self.l2}
        penalties = [
            Penalty(kind, value)
            for kind, value in strengths.items()
            if Range(float).require(value, kind)
        ]
        x, y = self._training(X, y, several=not penalties)
        recipe = Recipe(scale=self.scale, penalties=penalties)
        x, y, weights, _ = _weighted(x, y, sample_weight)
        with sweeping(x):
            return self._keep(self._method(recipe, x, y, order, weights), flat=y.ndim == 1)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = not (self.l1 or self.l2)
        return tags


class KrylovPLSCV(_Estimator):
    """PLS regression of one target, at the order with the lowest cross-validated error.

    `cv` is a number of consecutive folds, a splitter, or a list of (train, test) indices.
    `rmsecv_[k]` is the error of k components, from 0.
    """

    def __init__(self, max_components: int = 20, cv: Any = 10, scale: bool = False) -> None:
        self.max_components = max_components
        self.cv = cv
        self.scale = scale

    def fit(self, X: Any, y: Any, groups: Any = None, sample_weight: Any = None) -> Self:
        order = int(_ORDER.require(self.max_components, "max_components"))
        x, y = self._training(X, y, several=False)
        train, test = self._masks(x, y, groups)
        x, y, weights, kept = _weighted(x, y, sample_weight)
        train, test = train[:, kept], test[:, kept]
        train, test = train[train.any(axis=1)], test[train.any(axis=1)]
        if not test.any():
            raise ValueError(
                "No split has both training and test samples with a weight above zero."
            )
        method = self._method(Recipe(scale=self.scale), x, y, order, weights)
        order = method.problem.supported(order)
        unscaled = None if self.scale or weights is not None else method.problem
        batches = Batches(x, y[:, None], train, True, self.scale, unscaled, weights)
        squares, done, counts = np.zeros(order + 1), 0, method.block.roots**2
        for bases in batches.bases(order, rotate=True):
            rows, predicted = bases.held_out()
            wanted = test[done : done + len(bases.train)][~bases.train]
            squares += (wanted * counts[rows]) @ (predicted - y[rows, None]) ** 2
            done += len(bases.train)
        self.rmsecv_ = np.sqrt(squares / np.sum(test @ counts))
        method.order = int(self.rmsecv_[1:].argmin()) + 1
        return self._keep(method, flat=True)

    def _masks(self, x: Rows, y: Matrix, groups: Any) -> tuple[Mask, Mask]:
        """The training and the test rows of each split."""
        if isinstance(self.cv, Integral):
            count = int(Range(int, low=2, high=1e9).require(int(self.cv), "cv"))
            folds = assign_folds(Validation("consecutive", count), np.arange(len(y)), None)
            train = training_masks(folds)
            return train, ~train
        splits = list(check_cv(self.cv).split(x, y, groups))
        train, test = np.zeros((2, len(splits), len(y)), dtype=bool)
        for fold, (training_rows, test_rows) in enumerate(splits):
            train[fold, training_rows], test[fold, test_rows] = True, True
            if not train[fold].any() or train[fold].sum() != np.arange(len(y))[training_rows].size:
                raise ValueError("Each split of cv needs training rows, none of them twice.")
        if (train & test).any() or not test.any():
            raise ValueError("cv must hold out some rows, and not train on them in the same split.")
        return train, test


def _weighted(x: Rows, y: Matrix, given: Any) -> tuple[Rows, Matrix, Vector | None, Mask | slice]:
    """The samples whose weights are above zero, those weights, and their rows."""
    if given is None:
        return x, y, None, slice(None)
    given = np.asarray(given)
    if given.ndim > 1:
        raise ValueError("sample_weight must be a number, or hold one for each sample.")
    weights = checked_weights(given if given.ndim else np.full(len(y), given), len(y))
    kept = weights > 0
    if kept.all():
        return x, y, weights, kept
    if not kept.any():
        raise ValueError("Every sample_weight is zero. Give some samples a weight.")
    return x[kept], y[kept], weights[kept], kept
