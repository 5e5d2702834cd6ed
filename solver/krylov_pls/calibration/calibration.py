"""A fitted and validated model: all that predicting, inspecting and storing it needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from krylov_pls.basis.components import Components
from krylov_pls.basis.problem import standardize
from krylov_pls.calibration import evaluation, targets, views
from krylov_pls.calibration.checking import promises_of
from krylov_pls.calibration.fingerprints import are_known, fingerprints_of
from krylov_pls.calibration.prediction import Prediction
from krylov_pls.calibration.results import CalibrationParts, CrossValidation, Members
from krylov_pls.calibration.shrinkage import Shrinkage, shrinkage_of
from krylov_pls.calibration.stored import codec, json_file
from krylov_pls.calibration.stored.integrity import require_alike, require_whole
from krylov_pls.calibration.transform import Transformed, transform
from krylov_pls.data.arrays import Mask, Rows, array_bytes, is_dask, is_sparse
from krylov_pls.data.display import Labels
from krylov_pls.data.errors import InputError, Notice, WrongTypeError
from krylov_pls.data.grid import Grid
from krylov_pls.data.inputs import SamplesLike, SpectraLike, as_samples, as_spectra, rows_of
from krylov_pls.data.ranges import require_word
from krylov_pls.data.samples import Samples, Spectra
from krylov_pls.data.saving import FilePath, write_whole
from krylov_pls.methods.importance import Importance
from krylov_pls.methods.pls_da import Softmax
from krylov_pls.methods.spline import Splines
from krylov_pls.trust.limits import Limits

_DENSE_UP_TO = 1 << 24  # values of sparse spectra that may be made dense for one answer
_SVD_UP_TO = 1e11  # operations: some ten seconds


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Calibration(CalibrationParts):
    """Made by `calibrate`, `transfer` or `load`. A view that it lacks raises UnavailableError."""

    per_target: tuple["Calibration", ...] = ()  # where each target has a model of its own

    @staticmethod
    def of_targets(models: Sequence["Calibration"], sample_ids: Sequence[str]) -> "Calibration":
        """One for the targets of all these. Its `predictor` is only that of the first."""
        return Calibration(per_target=tuple(models), **targets.joined_fields(models, sample_ids))

    @property
    def models(self) -> tuple["Calibration", ...]:
        """The calibrations whose answers make up this one's: each target's, or else itself."""
        return self.per_target or (self,)

    def for_target(self, name: str) -> "Calibration":
        """The model that predicts this target: its own, where each has one."""
        require_word(name, self.summary.target_names, "target")
        return next(model for model in self.models if name in model.summary.target_names)

    @cached_property
    def used(self) -> Mask:
        """The variables that a spectrum must have."""
        return np.asarray(np.any([model.predictor.used for model in self.models], axis=0))

    @property
    def variables(self) -> Grid:
        """The variables after preprocessing, to which coefficients and loadings belong."""
        return self.predictor.lead.pipeline.grid

    @property
    def limits(self) -> Limits | None:
        return self.predictor.trust.limits

    @property
    def classes(self) -> tuple[str, ...] | None:
        return (
            self.summary.target_names
            if isinstance(self.predictor.lead.model.link, Softmax)
            else None
        )

    @cached_property
    def nbytes(self) -> int:
        return array_bytes(self)

    def predict(self, spectra: SpectraLike, confidence: float = 0.95) -> Prediction:
        """`spectra` is Spectra, or one spectrum or many as an array, a list or a data frame.

        A Dask array is predicted block by block.
        """
        if not isinstance(spectra, Spectra):
            if is_dask(spectra):
                return self.predict(Spectra(np.atleast_2d(spectra)), confidence)
            return self.predict(self._as_spectra(spectra), confidence)._labelled(rows_of(spectra))
        if not 0 < confidence < 1:
            message = "confidence must lie between 0 and 1, such as 0.95."
            raise InputError("out_of_range", message, "confidence")
        if is_dask(spectra.x):
            from krylov_pls.large.predict import predict_in_blocks

            return predict_in_blocks(self, spectra, confidence)
        return predict_together(self, [spectra], confidence)[0]

    def transform(self, spectra: SpectraLike, n_components: int | None = None) -> Transformed:
        latent = views.latent_of(self, "scores")
        rows, spectra = rows_of(spectra), self._as_spectra(spectra)
        raw, warnings = self._aligned(spectra, sparse=False)
        x, causes = self.predictor.lead.pipeline.apply(raw)
        found = transform(latent, views.order_of(self, n_components), x, causes, warnings)
        return found._labelled(Labels(spectra.ids) if rows.samples is None else rows)

    def evaluate(self, samples: SamplesLike, confidence: float = 0.95) -> evaluation.Evaluation:
        samples = self._as_samples(samples)
        prediction = self.predict(samples, confidence)
        seen = np.any([model._has_seen(samples, prediction) for model in self.models], axis=0)
        promises = promises_of([model.summary for model in self.models])
        return evaluation.evaluate(self.summary, promises, prediction, samples, seen, confidence)

    def coefficients(self, n_components: int | None = None) -> views.Coefficients:
        self._require_one_model("coefficients")
        model = self.predictor.lead.model
        if not model.has_coefficients:
            raise views.lacks(self, "coefficients", "it is not linear in the variables")
        if n_components is None or n_components == self.summary.n_components:
            return views.labelled(views.Coefficients(model.intercepts, model.coefficients), self)
        latent, order = views.latent_of(self, "lower orders"), views.order_of(self, n_components)
        if latent.increments is None:
            raise views.lacks(self, "lower orders", "train a model with that n_components instead")
        return views.labelled(views.lower_order(model, latent, latent.increments[:order]), self)

    def basis(self) -> views.Basis:
        return views.labelled(views.basis_of(views.krylov_fit(self, "Krylov basis")), self)

    def components(self) -> Components:
        found = views.latent_of(self, "components").components
        return views.labelled(views.unweighted(found, self.models[0].training), self)

    def members(self) -> Members:
        """For each target, the models whose weighted sum is its value."""
        names = self.summary.target_names
        return Members({name: views.members_of(self.for_target(name), name) for name in names})

    def validation(self) -> CrossValidation:
        if self.cross_validation is None:
            raise views.lacks(self, "validation results", "it was trained with the scheme none")
        return views.labelled(self.cross_validation, self)

    def samples(self) -> views.SampleDiagnostics:
        if self.per_target:
            found = targets.joined_diagnostics(self, [model.samples() for model in self.models])
        else:
            found = views.sample_diagnostics(self.training, self.validation(), self.predictor.trust)
        return views.labelled(found, self)

    def importance(self) -> Importance:
        self._require_one_model("variable importance")
        if self.variable_importance is None:
            raise views.lacks(self, "variable importance", "it is not linear in the variables")
        return views.labelled(self.variable_importance, self)

    def effects(self) -> views.Effects:
        if not isinstance(self.predictor.lead.model.features, Splines):
            raise views.lacks(self, "effects", "only spline_pls has them")
        found = views.effects_of(self.predictor.lead.model, self.predictor.lead.model.features)
        return views.labelled(found, self)

    def shrinkage(self, samples: SamplesLike) -> Shrinkage:
        """`samples` is the data set that this was trained on, whose spectra it does not keep."""
        self._require_one_model("shrinkage factors")
        model, summary, what = self.predictor.lead.model, self.summary, "shrinkage factors"
        if model.features or model.link or model.restoration or len(summary.target_names) > 1:
            raise views.lacks(self, what, "they belong to linear models of one target")
        if self.transfers:
            raise views.lacks(self, what, "ask the model that it was transferred from")
        n, p = summary.n_samples, self.variables.n_variables
        if n * p * min(n, p) > _SVD_UP_TO or n * p > _DENSE_UP_TO:
            raise views.lacks(
                self, what, "its data is too large for every eigenvalue; see its basis"
            )
        samples = self._as_samples(samples)
        used = samples.take(views.training_rows(self, samples))
        x = self.predictor.lead.pipeline.apply(self._aligned(used, sparse=False)[0])[0]
        problem = standardize(
            x, self.training.references, summary.center, summary.scale, False, self.training.weights
        )
        fit = model.latent and model.latent.krylov
        ritz_values = fit.basis.ritz_values() if fit else np.zeros(0)
        return shrinkage_of(
            problem, model.coefficients[:, 0] * problem.x_scaling.scale, ritz_values
        )

    def save(self, path: FilePath, name: str | None = None) -> None:
        """Write the file that `load` reads and a service imports: its JSON export."""
        write_whole(path, json_file.to_json(self.to_record(), name))

    def report(
        self, path: FilePath, samples: SamplesLike | None = None, name: str | None = None
    ) -> None:
        """Write the printable HTML report. Given the training `samples`, it shows their spectra."""
        # Upward, which pyproject.toml allows here and in `plot`.
        from krylov_pls.report import origin, page

        dataset = None if samples is None else self._as_samples(samples)
        write_whole(path, page.saved_report(self, dataset, origin.Origin(name)))

    def plot(self, samples: SamplesLike | None = None) -> Any:
        """The report's main charts as a matplotlib Figure. `samples` adds the training spectra."""
        from krylov_pls.report import figure

        return figure.overview(self, None if samples is None else self._as_samples(samples))

    def to_record(self) -> codec.Record:
        """Only dicts, lists, strings, numbers, None and arrays, with a `format_version`."""
        if self.per_target:
            return codec.record_of_targets(self, [model.to_record() for model in self.models])
        return codec.to_record(self)

    @staticmethod
    def from_record(record: object) -> "Calibration":
        """The reverse of `to_record`. Arrays may have become lists, as they do in JSON."""
        stored = codec.targets_of(record)
        if stored is not None:
            models = [Calibration.from_record(each) for each in stored.records]
            require_alike(models, stored.sample_ids)
            whole = Calibration.of_targets(models, stored.sample_ids)
            return replace(whole, warnings=stored.warnings)
        calibration = codec.from_record(Calibration, record)
        require_whole(calibration, calibration.predict)
        return calibration

    def _has_seen(self, samples: Samples, prediction: Prediction) -> Mask:
        if self.fingerprints is None:  # a model of format 1 knows its samples by their values
            return evaluation.fitted_before(prediction.values, self.training.fitted)
        aligned = self.layout.align(samples, self.used)[0]
        return are_known(fingerprints_of(aligned, self.used), self.fingerprints)

    def _require_one_model(self, what: str) -> None:
        if self.per_target:
            raise views.lacks(self, what, "each target has its own. Name the target")
        if len(self.predictor.members) > 1:
            raise views.lacks(self, what, "it is a weighted sum of several. See its members")

    def _as_spectra(self, given: SpectraLike) -> Spectra:
        return as_spectra(given, by_name=self.layout.variable_names is not None)

    def _as_samples(self, given: SamplesLike) -> Samples:
        return as_samples(given, () if self.classes else self.summary.target_names)

    def _aligned(self, spectra: Spectra, sparse: bool) -> tuple[Rows, list[Notice]]:
        x, warnings = self.layout.align(spectra, self.used)
        if not sparse and is_sparse(x):
            if x.shape[0] * x.shape[1] > _DENSE_UP_TO:
                message = "This answer would make the sparse spectra dense. Send fewer at a time."
                raise InputError("would_densify", message, "x_sparse")
            x = x.toarray()
        return x, warnings


def predict_together(
    calibration: Calibration, requests: Sequence[Spectra], confidence: float
) -> list[Prediction]:
    """A prediction for each, from one pass over all their spectra. Each has its own warnings."""
    predictors, summary = [model.predictor for model in calibration.models], calibration.summary
    is_alone = len(requests) == 1
    sparse = is_alone and all(each.takes_sparse for each in predictors)
    aligned = [calibration._aligned(spectra, sparse) for spectra in requests]
    raw = aligned[0][0] if is_alone else np.concatenate([x for x, _ in aligned])
    whole = targets.joined_prediction(
        [each.predict(raw, confidence, calibration.classes) for each in predictors]
    )
    found, start = [], 0
    for spectra, (x, warnings) in zip(requests, aligned, strict=True):
        rows = slice(start, start + x.shape[0])
        start = rows.stop
        found.append(
            Prediction(
                values=whole.values[rows],
                lower=None if whole.lower is None else whole.lower[rows],
                upper=None if whole.upper is None else whole.upper[rows],
                t2=None if whole.t2 is None else whole.t2[rows],
                q=None if whole.q is None else whole.q[rows],
                status=whole.status[rows],
                reasons=whole.reasons[rows],
                labels=None if whole.labels is None else whole.labels[rows],
                limits=whole.limits,
                warnings=(*warnings, *whole.warnings),
                sample_ids=spectra.ids,
                target_names=summary.target_names,
                target_units=summary.target_units,
            )
        )
    return found


def load(path: FilePath) -> Calibration:
    """The calibration in a file from `Calibration.save`, or from a service's JSON export."""
    if not isinstance(path, str | PathLike):
        raise WrongTypeError("path", path, "the path of a model's JSON file")
    return from_export(json_file.parse(Path(path).expanduser().read_bytes()))


def from_export(record: object) -> Calibration:
    calibration = Calibration.from_record(record)
    json_file.require_usable(calibration.models)
    return calibration


def require_calibration(given: object) -> None:
    if not isinstance(given, Calibration):
        raise WrongTypeError("calibration", given, "what `calibrate` or `load` returns")
