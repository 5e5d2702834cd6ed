"""Each preprocessing step as a transformer. The parameters are the step's own.

`axis` gives the variables' positions, which are otherwise a frame's headings, or 0, 1, 2, ….
"""

from collections import Counter
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data

from krylov_pls.data.arrays import Matrix
from krylov_pls.data.errors import InputError, Notice
from krylov_pls.data.layout import layout_of
from krylov_pls.data.recipe import Step
from krylov_pls.data.samples import Spectra
from krylov_pls.preprocessing.pipeline import Pipeline, complete, fit_pipeline
from krylov_pls.sklearn.spectral import SpectralEstimator, warn_of


class _Transformer(OneToOneFeatureMixin, TransformerMixin, SpectralEstimator):  # type: ignore[misc]
    """After `fit`, `step_` is the Step, as a Recipe takes it.

    scikit-learn asks that a transformer take any number of features. So spectra that are too short
    for the step pass through unchanged, with a warning, and `step_` is None.
    A spectrum that the step cannot handle, such as a flat one, becomes NaN, with a warning.
    """

    _kind: ClassVar[str]

    def fit(self, X: Any, y: Any = None) -> Self:
        spectra = Spectra(self._checked(X, reset=True), **self._variables(X))
        grid = layout_of(spectra).grid
        numbers = {name: value for name, value in self.get_params().items() if name != "axis"}
        step = complete(Step(self._kind, **numbers), type(self).__name__, None, sparse=False)
        self.step_: Step | None = None
        self._pipeline = Pipeline((), grid)
        if self._is_idle():
            return self
        if grid.n_variables < (fewest := self._fewest_variables(step)):
            message = (
                f"{type(self).__name__} needs {fewest} variables, but the spectra have "
                f"{grid.n_variables}, so it leaves them as they are."
            )
            warn_of([Notice("step_skipped", message)])
            return self
        try:
            self._pipeline = fit_pipeline([step], grid, spectra.x)
        except InputError as error:
            cause = error.message.partition(": ")[2]
            raise InputError(error.code, f"{type(self).__name__}: {cause}") from None
        self.step_ = step
        warn_of(self._pipeline.doubts(grid))
        return self

    def transform(self, X: Any) -> Matrix:
        check_is_fitted(self, "step_")
        x = self._checked(X, reset=False)
        out, causes = self._pipeline.apply(x)
        out = out.copy() if out is x else out
        out[list(causes)] = np.nan
        for cause, count in Counter(causes.values()).items():
            message = f"{type(self).__name__} made {count} of the spectra NaN: {cause}."
            warn_of([Notice("invalid_spectra", message)])
        return np.asarray(out)

    def _checked(self, X: Any, *, reset: bool) -> Matrix:
        return np.asarray(validate_data(self, X, dtype=np.float64, order="C", reset=reset))

    def _fewest_variables(self, step: Step) -> int:
        return step.window or 1

    def _is_idle(self) -> bool:
        """Whether its parameters ask for nothing to be done."""
        return False


class SNV(_Transformer):
    """Standard normal variate: each spectrum gets a mean of 0 and a standard deviation of 1."""

    _kind = "snv"


class MSC(_Transformer):
    """Multiplicative scatter correction, against the mean training spectrum."""

    _kind = "msc"

    def _fewest_variables(self, step: Step) -> int:
        return 3


class EMSC(_Transformer):
    """Extended MSC, which also removes a polynomial in the axis."""

    _kind = "emsc"

    def __init__(self, degree: int = 2, axis: Any = None) -> None:
        self.degree = degree
        self.axis = axis

    def _fewest_variables(self, step: Step) -> int:
        return self.degree + 3


class SavitzkyGolay(_Transformer):
    """Smoothing, or a derivative, by a polynomial in a moving window."""

    _kind = "savitzky_golay"

    def __init__(
        self, window: int = 15, degree: int = 2, derivative: int = 0, axis: Any = None
    ) -> None:
        self.window = window
        self.degree = degree
        self.derivative = derivative
        self.axis = axis


class Detrend(_Transformer):
    """Removal of a least-squares polynomial in the axis."""

    _kind = "detrend"

    def __init__(self, degree: int = 2, axis: Any = None) -> None:
        self.degree = degree
        self.axis = axis

    def _fewest_variables(self, step: Step) -> int:
        return self.degree + 2


class Baseline(_Transformer):
    """Removal of a baseline, by asymmetric least squares."""

    _kind = "baseline"

    def __init__(self, smoothness: float = 1e5, asymmetry: float = 0.01, axis: Any = None) -> None:
        self.smoothness = smoothness
        self.asymmetry = asymmetry
        self.axis = axis


class Normalize(_Transformer):
    """Division of each spectrum by its norm: "l1", "l2" or "max"."""

    _kind = "normalize"

    def __init__(self, norm: str = "l2") -> None:
        self.norm = norm


class Absorbance(_Transformer):
    """Absorbance from transmittance or reflectance, as a fraction or in `percent`."""

    _kind = "absorbance"

    def __init__(self, percent: bool = False) -> None:
        self.percent = percent

    def _checked(self, X: Any, *, reset: bool) -> Matrix:
        x = super()._checked(X, reset=reset)
        if reset:
            check_non_negative(x, "Absorbance")
        return x

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
        return tags


class Despike(_Transformer):
    """Replacement of narrow spikes from their neighbours."""

    _kind = "despike"

    def __init__(self, window: int = 9, threshold: float = 8.0, axis: Any = None) -> None:
        self.window = window
        self.threshold = threshold
        self.axis = axis


class Splice(_Transformer):
    """Removal of the jump after each of `positions`, where detectors meet. None has no jumps."""

    _kind = "splice"

    def __init__(self, positions: Any = None, axis: Any = None) -> None:
        self.positions = positions
        self.axis = axis

    def _is_idle(self) -> bool:
        return self.positions is None


class Select(_Transformer):
    """The variables inside `bands`, each a pair (start, end). None keeps them all."""

    _kind = "select"

    def __init__(self, bands: Any = None, axis: Any = None) -> None:
        self.bands = bands
        self.axis = axis

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        return super().get_feature_names_out(input_features)[self._pipeline.used()]

    def _is_idle(self) -> bool:
        return self.bands is None
