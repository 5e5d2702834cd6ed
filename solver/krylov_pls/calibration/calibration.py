"""A fitted and validated model: all that predicting, inspecting and storing it needs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from krylov_pls.basis.components import Components
from krylov_pls.basis.problem import standardize
from krylov_pls.calibration import evaluation, prediction, records, views
from krylov_pls.calibration.integrity import require_whole
from krylov_pls.calibration.results import CrossValidation, Summary, TrainingSet
from krylov_pls.calibration.shrinkage import Shrinkage, shrinkage_of
from krylov_pls.data.arrays import Mask, Rows, is_sparse
from krylov_pls.data.errors import InputError, Notice, UnavailableError
from krylov_pls.data.layout import Layout
from krylov_pls.data.ranges import Range
from krylov_pls.data.samples import Samples, Spectra
from krylov_pls.methods.importance import Importance
from krylov_pls.methods.model import Latent, Model
from krylov_pls.methods.pls_da import Softmax
from krylov_pls.methods.spline import Splines
from krylov_pls.preprocessing.contract import Grid
from krylov_pls.preprocessing.pipeline import Pipeline
from krylov_pls.reconstruction.fit import KrylovFit
from krylov_pls.trust.limits import Limits
from krylov_pls.trust.verdict import Trust

_DENSE_UP_TO = 1 << 24  # values of sparse spectra that may be made dense for one answer
_SVD_UP_TO = 1e11  # operations: some ten seconds


@dataclass(frozen=True, eq=False, kw_only=True)
class Calibration:
    """Made by `calibrate`, `transfer` or `from_record`. A view it lacks raises UnavailableError."""

    summary: Summary
    warnings: tuple[Notice, ...]
    layout: Layout  # of the spectra that it takes
    training: TrainingSet
    transfers: tuple[str, ...] = ()  # the kinds that led here from the trained model
    _pipeline: Pipeline
    _model: Model
    _trust: Trust
    _validation: CrossValidation | None
    _importance: Importance | None

    @property
    def variables(self) -> Grid:
        """The variables after preprocessing, to which coefficients and loadings belong."""
        return self._pipeline.grid

    @property
    def limits(self) -> Limits | None:
        return self._trust.limits

    @property
    def classes(self) -> tuple[str, ...] | None:
        return self.summary.target_names if isinstance(self._model.link, Softmax) else None

    @cached_property
    def nbytes(self) -> int:
        return records.array_bytes(self)

    def predict(self, spectra: Spectra, confidence: float = 0.95) -> prediction.Prediction:
        if not 0 < confidence < 1:
            message = "confidence must lie between 0 and 1, such as 0.95."
            raise InputError("out_of_range", message, "confidence")
        raw, warnings = self._aligned(spectra, self._takes_sparse)
        (x, causes), trust = self._pipeline.apply(raw), self._trust
        found = prediction.predict(
            self._model, trust, self.classes, x, causes, confidence, warnings
        )
        if trust.screen is None:
            return found
        before = replace(self._pipeline, steps=self._pipeline.steps[: -trust.screen.steps_ahead])
        return prediction.screened(found, trust.screen.fails(before.apply(raw)[0]))

    def transform(
        self, spectra: Spectra, n_components: int | None = None
    ) -> prediction.Transformed:
        latent = self._latent("scores")
        raw, warnings = self._aligned(spectra, sparse=False)
        x, causes = self._pipeline.apply(raw)
        return prediction.transform(latent, self._order(n_components), x, causes, warnings)

    def evaluate(self, samples: Samples, confidence: float = 0.95) -> evaluation.Evaluation:
        return evaluation.evaluate(self.summary, self.predict(samples, confidence), samples)

    def coefficients(self, n_components: int | None = None) -> views.Coefficients:
        model = self._model
        if not model.has_coefficients:
            raise self._lacks("coefficients", "it is not linear in the variables")
        if n_components is None or n_components == self.summary.n_components:
            return views.Coefficients(model.intercepts, model.coefficients)
        latent, order = self._latent("lower orders"), self._order(n_components)
        if latent.increments is None:
            raise self._lacks("lower orders", "train a model with that n_components instead")
        return views.lower_order(model, latent, latent.increments[:order])

    def basis(self) -> views.Basis:
        return views.basis_of(self._krylov("Krylov basis"))

    def components(self) -> Components:
        return self._latent("components").components

    def validation(self) -> CrossValidation:
        if self._validation is None:
            raise self._lacks("validation results", "it was trained with the scheme none")
        return self._validation

    def samples(self) -> views.SampleDiagnostics:
        return views.sample_diagnostics(self.training, self.validation(), self._trust)

    def importance(self) -> Importance:
        if self._importance is None:
            raise self._lacks("variable importance", "it is not linear in the variables")
        return self._importance

    def effects(self) -> views.Effects:
        if not isinstance(self._model.features, Splines):
            raise self._lacks("effects", "only spline_pls has them")
        return views.effects_of(self._model, self._model.features)

    def shrinkage(self, samples: Samples) -> Shrinkage:
        """`samples` is the data set that this was trained on, whose spectra it does not keep."""
        model, summary, what = self._model, self.summary, "shrinkage factors"
        if model.features or model.link or len(summary.target_names) > 1:
            raise self._lacks(what, "they belong to linear models of one target")
        if self.transfers:
            raise self._lacks(what, "ask the model that it was transferred from")
        n, p = summary.n_samples, self.variables.n_variables
        if n * p * min(n, p) > _SVD_UP_TO or n * p > _DENSE_UP_TO:
            raise self._lacks(what, "its data is too large for every eigenvalue; see its basis")
        place = {sample_id: row for row, sample_id in enumerate(samples.ids)}
        if not place.keys() >= set(self.training.sample_ids):
            raise InputError("unknown_sample", "Give the samples that the model was trained on.")
        used = samples.take(np.array([place[name] for name in self.training.sample_ids]))
        x = self._pipeline.apply(self._aligned(used, sparse=False)[0])[0]
        problem = standardize(x, self.training.references, summary.center, summary.scale)
        fit = model.latent and model.latent.krylov
        ritz_values = fit.basis.ritz_values() if fit else np.zeros(0)
        return shrinkage_of(
            problem, model.coefficients[:, 0] * problem.x_scaling.scale, ritz_values
        )

    def to_record(self) -> records.Record:
        """Only dicts, lists, strings, numbers, None and arrays, with a `format_version`."""
        return records.to_record(self)

    @staticmethod
    def from_record(record: object) -> "Calibration":
        """The reverse of `to_record`. Arrays may have become lists, as they do in JSON."""
        calibration = records.from_record(Calibration, record)
        require_whole(calibration)
        return calibration

    @cached_property
    def _used(self) -> Mask:
        return np.broadcast_to(self._pipeline.used(), self.layout.n_variables)

    @cached_property
    def _takes_sparse(self) -> bool:
        return self._model.features is None and all(s.keeps_sparse for s in self._pipeline.steps)

    def _aligned(self, spectra: Spectra, sparse: bool) -> tuple[Rows, list[Notice]]:
        x, warnings = self.layout.align(spectra, self._used)
        if not sparse and is_sparse(x):
            if x.shape[0] * x.shape[1] > _DENSE_UP_TO:
                message = "This answer would make the sparse spectra dense. Send fewer at a time."
                raise InputError("would_densify", message, "x_sparse")
            x = x.toarray()
        return x, warnings

    def _order(self, n_components: int | None) -> int:
        most = self.summary.n_components or 1
        wanted = most if n_components is None else n_components
        return int(Range(int, low=1, high=most).require(wanted, "n_components"))

    def _latent(self, what: str) -> Latent:
        if self._model.latent is None:
            raise self._lacks(what, "it has no components among the variables")
        return self._model.latent

    def _krylov(self, what: str) -> KrylovFit:
        fit = self._latent(what).krylov
        if fit is None:
            raise self._lacks(what, "that takes a PLS regression of one target")
        return fit

    def _lacks(self, what: str, why: str) -> UnavailableError:
        return UnavailableError(
            "not_available", f"This {self.summary.method} model has no {what}: {why}."
        )
