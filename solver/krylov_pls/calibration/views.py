"""Looks inside a fitted model."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from krylov_pls.basis.components import Components
from krylov_pls.calibration.results import (
    CalibrationParts,
    CrossValidation,
    MemberSummary,
    TrainingSet,
)
from krylov_pls.data.arrays import Indices, Matrix, Vector
from krylov_pls.data.display import (
    Index,
    Labels,
    Table,
    Tabular,
    defined,
    numbered,
)
from krylov_pls.data.errors import InputError, UnavailableError
from krylov_pls.data.ranges import Range
from krylov_pls.data.samples import Samples
from krylov_pls.methods.model import Latent, Model
from krylov_pls.methods.spline import Splines
from krylov_pls.reconstruction.fit import KrylovFit
from krylov_pls.trust.intervals import leverage
from krylov_pls.trust.verdict import Trust

_CURVE_POINTS = 50

View = TypeVar("View", bound=Tabular)


@dataclass(frozen=True, eq=False, repr=False)
class Coefficients(Tabular):
    """A value is intercept + coefficients·x, for preprocessed x.

    For a classifier that is a discriminant, and the probabilities are their softmax. With a
    target transform it is the transformed value.
    """

    intercepts: Vector
    coefficients: Matrix  # variables x targets

    def _table(self) -> Table:
        intercepts = ", ".join(f"{value:.6g}" for value in self.intercepts[:8])
        rows = self._labels.of_variables(len(self.coefficients))
        columns = self._labels.by_target(self.coefficients)
        return Table(f"Coefficients, with the intercept {intercepts}", rows, columns)


@dataclass(frozen=True, eq=False, repr=False)
class Basis(Tabular):
    """The coefficients of the centred, scaled variables are vectors·coordinates."""

    vectors: Matrix  # variables x order; orthonormal, but for reweighting or smoothing
    coordinates: Vector
    ritz_values: Vector  # largest first
    orthogonality_loss: float  # the largest entry of |W'W − I| and |T'T − I|

    def _table(self) -> Table:
        title = f"Krylov basis of order {len(self.coordinates)}"
        rows = self._labels.of_variables(len(self.vectors))
        return Table(title, rows, numbered("vector", self.vectors))


@dataclass(frozen=True, eq=False, repr=False)
class SampleDiagnostics(Tabular):
    """Of the training samples, each from the fold that held it out."""

    sample_ids: tuple[str, ...]
    t2: Vector | None
    q: Vector | None
    leverage: Vector | None
    errors: Matrix  # samples x targets: predicted − reference
    status: tuple[str, ...]
    reasons: tuple[tuple[str, ...], ...]

    def _table(self) -> Table:
        columns = self._labels.by_target(self.errors, "_error")
        columns |= defined(t2=self.t2, q=self.q, leverage=self.leverage, status=self.status)
        columns["reasons"] = [" ".join(reasons) for reasons in self.reasons]
        return Table("Training samples, out of fold", Index("sample_id", self.sample_ids), columns)


@dataclass(frozen=True, eq=False, repr=False)
class Effects(Tabular):
    """A value is the intercept plus each variable's curve at that variable's value."""

    intercepts: Vector
    points: Matrix  # variables x points, across the training range
    curves: Matrix  # variables x points x targets, with a mean of 0 over the training samples

    def _table(self) -> Table:
        variables = self._labels.of_variables(len(self.points))
        rows = Index(variables.heading, np.repeat(variables.names, self.points.shape[1]))
        curves = self._labels.by_target(self.curves.reshape(self.points.size, -1), "_effect")
        return Table("Effects", rows, {"value": self.points.ravel(), **curves})


def labelled(view: View, parts: CalibrationParts) -> View:
    """The view with the names of the variables and targets, for its table."""
    grid, variables = parts.predictor.lead.pipeline.grid, None
    if grid.axis is not None:
        variables = Index(grid.axis_unit or "axis", grid.axis)
    elif grid.variable_names is not None:
        variables = Index("variable", grid.variable_names)
    return view._labelled(Labels(variables=variables, targets=parts.summary.target_names))


def lacks(parts: CalibrationParts, what: str, why: str) -> UnavailableError:
    message = f"This {parts.summary.method} model has no {what}: {why}."
    return UnavailableError("not_available", message)


def order_of(parts: CalibrationParts, n_components: int | None) -> int:
    """The order that a view was asked for: the model's own, or a lower one."""
    most = parts.summary.n_components or 1
    wanted = most if n_components is None else n_components
    return int(Range(int, low=1, high=most).require(wanted, "n_components"))


def latent_of(parts: CalibrationParts, what: str) -> Latent:
    latent = parts.predictor.lead.model.latent
    if latent is None:
        raise lacks(parts, what, "it has no components among the variables")
    return latent


def krylov_fit(parts: CalibrationParts, what: str) -> KrylovFit:
    fit = latent_of(parts, what).krylov
    if fit is None:
        raise lacks(parts, what, "that takes a PLS regression of one target")
    return fit


def training_rows(parts: CalibrationParts, samples: Samples) -> Indices:
    """Where these samples have each one that the model was trained on."""
    place = {sample_id: row for row, sample_id in enumerate(samples.ids)}
    if not place.keys() >= set(parts.training.sample_ids):
        raise InputError("unknown_sample", "Give the samples that the model was trained on.")
    return np.array([place[name] for name in parts.training.sample_ids])


def unweighted(components: Components, training: TrainingSet) -> Components:
    """With each sample's own scores. A weighted fit has them times the root of its weight."""
    if training.weights is None:
        return components
    roots = np.sqrt(training.weights)[:, None]
    y_scores = None if components.y_scores is None else components.y_scores / roots
    return replace(components, scores=components.scores / roots, y_scores=y_scores)


def members_of(parts: CalibrationParts, target: str) -> tuple[MemberSummary, ...]:
    summary = parts.summary
    if len(parts.member_summaries) > 1:
        return parts.member_summaries
    error = summary.metrics[summary.target_names.index(target)].rmsecv
    if parts.member_summaries:
        return (replace(parts.member_summaries[0], rmsecv=error),)
    method = summary.method
    if method == "auto":  # format 1 does not say which of its two methods was chosen
        method = "reweighted_pls" if summary.options else "pls"
    settings = summary.preprocessing, summary.n_components, summary.options
    return (MemberSummary(method, *settings, 1.0, error, summary.scale, None),)


def lower_order(model: Model, latent: Latent, increments: Matrix) -> Coefficients:
    space = latent.projection
    coefficients = space.rotations[:, : len(increments)] @ increments / space.scale[:, None]
    intercepts = model.intercepts + space.mean @ (model.coefficients - coefficients)
    return Coefficients(intercepts, coefficients)


def basis_of(fit: KrylovFit) -> Basis:
    basis = fit.basis
    loss = max(np.abs(m.T @ m - np.eye(basis.order)).max() for m in (basis.weights, basis.scores))
    vectors = basis.weights if fit.vectors is None else fit.vectors
    return Basis(vectors, fit.coordinates, basis.ritz_values(), float(loss))


def sample_diagnostics(
    training: TrainingSet, found: CrossValidation, trust: Trust
) -> SampleDiagnostics:
    n = len(training.sample_ids)
    distances = dict(found.other_distances)
    if found.t2 is not None and found.q is not None:
        distances |= {"t2": found.t2, "q": found.q}
    status, reasons = zip(*trust.judge(found.predicted, distances, 0.95).verdicts, strict=True)
    levers = None if found.t2 is None else leverage(found.t2, n)
    errors = found.predicted - training.references
    return SampleDiagnostics(
        training.sample_ids, found.t2, found.q, levers, errors, status, reasons
    )


def effects_of(model: Model, splines: Splines) -> Effects:
    points = np.linspace(splines.low, splines.high, _CURVE_POINTS)
    shape = (len(splines.low), splines.n_basis, -1)
    features = (splines.apply(points) - splines.means).T.reshape(shape)
    curves = features.transpose(0, 2, 1) @ model.coefficients.reshape(shape)
    return Effects(model.intercepts + splines.means @ model.coefficients, points.T, curves)
