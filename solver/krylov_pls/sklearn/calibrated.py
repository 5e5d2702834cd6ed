"""Estimators that run a whole recipe, and so give intervals and verdicts with their values."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from krylov_pls.calibration.calibration import Calibration
from krylov_pls.calibration.prediction import Prediction
from krylov_pls.data import frames
from krylov_pls.data.arrays import Matrix, Rows
from krylov_pls.data.errors import InputError, UnavailableError
from krylov_pls.data.inputs import rows_of
from krylov_pls.data.names import tidy
from krylov_pls.data.recipe import Recipe, RecipeLike, as_recipe
from krylov_pls.data.samples import Samples, Spectra
from krylov_pls.sklearn.spectral import SpectralEstimator, warn_of
from krylov_pls.training.calibrate import calibrate
from krylov_pls.training.searches import OFFERS

_CLASSIFIER = "pls_da"
_X: dict[str, Any] = {"accept_sparse": "csr", "dtype": np.float64, "ensure_min_samples": 2}
_Y: dict[str, Any] = {"dtype": np.float64, "ensure_2d": False, "ensure_all_finite": "allow-nan"}


class _Calibrated(SpectralEstimator):
    """After `fit`, `calibration_` is the Calibration: to look into, save or release."""

    calibration_: Calibration

    def __init__(self, recipe: RecipeLike | None = None, axis: Any = None) -> None:
        self.recipe = recipe
        self.axis = axis

    def predict_with_verdicts(self, X: Any, confidence: float = 0.95) -> Prediction:
        """The values with their intervals, and for each spectrum whether to trust them."""
        check_is_fitted(self)
        x = validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False)
        ids = frames.ids_of(X.index) if frames.is_frame(X) else None
        found = self.calibration_.predict(Spectra(x, sample_ids=ids), confidence)
        return found._labelled(rows_of(X))

    def _recipe(self) -> Recipe:
        return as_recipe({} if self.recipe is None else self.recipe)

    def _samples(self, X: Any, x: Rows, **findings: Any) -> Samples:
        is_named = frames.is_frame(X) and X.index.is_unique
        ids = frames.ids_of(X.index) if is_named else None
        return Samples(x, sample_ids=ids, **self._variables(X), **findings)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


class KrylovRegressor(RegressorMixin, _Calibrated):  # type: ignore[misc]
    """A regression by any `recipe`: a Recipe, a dict of its fields, or the name of a method.

    The default is PLS, with the number of components chosen by cross-validation.
    """

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """NaN in `y` is a missing reference value. Replicates share a `groups` value."""
        names = frames.names_of(y) if frames.is_pandas(y) else []
        x, y = validate_data(self, X, y, validate_separately=(_X, _Y))
        self._is_flat, recipe = y.ndim == 1, self._recipe()
        samples = self._samples(X, x, y=y, target_names=recipe.target_names or names, groups=groups)
        self.calibration_ = calibrate(replace(recipe, target_names=samples.target_names), samples)
        warn_of(each for each in self.calibration_.warnings if each.code == "missing_references")
        return self

    def predict(self, X: Any) -> Matrix:
        """NaN for a spectrum that the preprocessing cannot handle."""
        return self._shaped(self.predict_with_verdicts(X).values)

    def predict_interval(self, X: Any, confidence: float = 0.95) -> tuple[Matrix, Matrix]:
        """The lower and the upper ends, each shaped as `predict` gives the values."""
        found = self.predict_with_verdicts(X, confidence)
        if found.lower is None or found.upper is None:
            message = "This model has no intervals: it was trained with the scheme none."
            raise UnavailableError("not_available", message)
        warn_of(found.warnings)
        return self._shaped(found.lower), self._shaped(found.upper)

    def _shaped(self, matrix: Matrix) -> Matrix:
        return matrix[:, 0] if self._is_flat else matrix

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        try:
            recipe = self._recipe()
            several = OFFERS[recipe.method].traits.targets != "one" and not recipe.penalties
        except (InputError, KeyError):  # `fit` says what is wrong with it
            several = False
        tags.target_tags.multi_output = several
        return tags


class KrylovClassifier(ClassifierMixin, _Calibrated):  # type: ignore[misc]
    """PLS discriminant analysis, by any `recipe` whose method is pls_da, auto or ensemble."""

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Replicates share a `groups` value, and so a fold."""
        x, y = validate_data(self, X, y, **_X)
        check_classification_targets(y)
        self.classes_, places = np.unique(y, return_inverse=True)
        names = [tidy(str(name)) for name in self.classes_]
        if len(set(names) - {""}) < len(names):  # the library would join or drop some
            names = [f"{at + 1}: {name}".strip() for at, name in enumerate(names)]
        recipe = self._recipe()
        if recipe.method == Recipe.method:
            recipe = replace(recipe, method=_CLASSIFIER)
        samples = self._samples(X, x, labels=[names[at] for at in places], groups=groups)
        self.calibration_ = calibrate(recipe, samples)
        self._places = [names.index(name) for name in self.calibration_.summary.target_names]
        return self

    def predict_proba(self, X: Any) -> Matrix:
        """A column for each of `classes_`. NaN for a spectrum that preprocessing cannot handle."""
        values = self.predict_with_verdicts(X).values
        probabilities = np.zeros((len(values), len(self.classes_)))
        probabilities[:, self._places] = values
        return probabilities

    def predict(self, X: Any) -> Any:
        probabilities = self.predict_proba(X)
        if (invalid := np.flatnonzero(np.isnan(probabilities).any(axis=1))).size:
            raise InputError(
                "invalid_spectra",
                f"Spectrum {invalid[0] + 1} has no class, since preprocessing cannot handle it. "
                "Leave it out, or call predict_with_verdicts.",
            )
        return self.classes_[probabilities.argmax(axis=1)]
