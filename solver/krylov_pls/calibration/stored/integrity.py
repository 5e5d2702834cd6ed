"""Checking that the parts of a stored or imported model fit together."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from krylov_pls.basis.components import Components
from krylov_pls.calibration.committee import Member
from krylov_pls.calibration.prediction import Prediction
from krylov_pls.calibration.results import CalibrationParts
from krylov_pls.calibration.stored.codec import invalid
from krylov_pls.data.errors import KrylovPLSError
from krylov_pls.data.samples import Spectra
from krylov_pls.data.target_transforms import TARGET_TRANSFORMS
from krylov_pls.methods.model import Latent, Projection
from krylov_pls.preprocessing.despike import Despike
from krylov_pls.preprocessing.mapping import Mapping
from krylov_pls.preprocessing.select import Select
from krylov_pls.preprocessing.splice import Splice
from krylov_pls.trust.verdict import Trust

Expected = Iterator[tuple[str, Any, tuple[int, ...]]]  # a name, an array or None, and its shape


def require_whole(calibration: CalibrationParts, predict: Callable[[Spectra], Prediction]) -> None:
    """Compare every shape with the summary, then predict the model's own mean spectrum."""
    layout, summary = calibration.layout, calibration.summary
    try:
        for name, part, shape in _shapes(calibration):
            if part is not None and (np.shape(part) != shape or 0 in shape):
                raise invalid(f"{name} has the shape {np.shape(part)} instead of {shape}", name)
        probe = Spectra(layout.mean_spectrum[None], layout.axis, None, layout.variable_names)
        answer = predict(probe).values
    except KrylovPLSError as error:
        raise error if error.code == "invalid_model" else invalid(error.message[:-1]) from None
    except (ValueError, IndexError, TypeError, ArithmeticError, MemoryError):
        raise invalid("its parts do not fit together") from None
    if answer.shape != (1, len(summary.target_names)):
        raise invalid("it does not give one value for each target")


def require_alike(models: Sequence[CalibrationParts], sample_ids: Sequence[str]) -> None:
    """Whole models of one target each must take the same spectra, and give the same parts."""

    def kind(model: CalibrationParts) -> tuple[object, ...]:
        layout, trust = model.layout, model.predictor.trust
        parts = model.cross_validation, model.summary.transfer, model.training.weights, trust.errors
        axis = None if layout.axis is None else layout.axis.tobytes()
        return layout.n_variables, axis, layout.variable_names, *(part is None for part in parts)

    names = [name for model in models for name in model.summary.target_names]
    used = {name for model in models for name in model.training.sample_ids}
    is_each = len(set(names)) == len(names) == len(models)
    if not is_each or len(set(map(kind, models))) > 1 or sorted(used) != sorted(sample_ids):
        raise invalid("the models of its targets do not fit together", "per_target")


def _shapes(calibration: CalibrationParts) -> Expected:
    """For n samples, p preprocessed variables, m targets and k components."""
    summary, lead, trust = (
        calibration.summary,
        calibration.predictor.lead,
        calibration.predictor.trust,
    )
    n, p, m = summary.n_samples, lead.pipeline.grid.n_variables, len(summary.target_names)
    k = summary.n_components or 1
    if n < 2 or trust.n_samples != n or (trust.limits is None) != (lead.model.latent is None):
        raise ValueError
    yield "mean_spectrum", calibration.layout.mean_spectrum, (summary.n_variables,)
    for member in calibration.predictor.members:
        yield from _member_shapes(member, calibration.layout.n_variables, m, k)
    members, reliance = calibration.predictor.members, calibration.reliance
    if abs(sum(each.weight for each in members) - 1) > 1e-9 or min(e.weight for e in members) < 0:
        raise ValueError
    if len(calibration.member_summaries) not in (len(members), len(members) * (len(members) > 1)):
        raise ValueError
    if trust.usual_disagreement is not None and (len(members) < 2 or trust.usual_disagreement <= 0):
        raise ValueError
    if reliance:
        count = reliance.variables.n_variables
        yield "shares", reliance.shares, (count,)
        yield from _each(reliance.variables, (count,), "axis", "variable_names")
    yield from _each(summary, (m,), "target_units", "metrics")
    yield from _each(calibration.training, (n, m), "references", "fitted")
    yield "sample_ids", calibration.training.sample_ids, (n,)
    yield "weights", calibration.training.weights, (n,)
    if calibration.training.weights is not None and calibration.training.weights.min() <= 0:
        raise ValueError
    yield from _trust_shapes(trust, lead, m)
    if calibration.fingerprints is not None:
        yield "fingerprints", calibration.fingerprints, (len(calibration.fingerprints), 4)
    if (summary.transfer is None) != (calibration.standards is None):
        raise ValueError
    if summary.transfer and calibration.standards:
        count = summary.transfer.n_standards
        yield "expected_errors", summary.transfer.expected_errors, (m,)
        yield "sample_ids", calibration.standards.sample_ids, (count,)
        yield from _each(calibration.standards, (count, m), "wanted", "predicted")
    validation, importance = calibration.cross_validation, calibration.variable_importance
    if validation:
        yield from _each(validation, (n,), "fold_of_sample", "t2", "q")
        yield from ((name, values, (n,)) for name, values in validation.other_distances.items())
        yield "predicted", validation.predicted, (n, m)
        yield "rmsecv", validation.rmsecv, (max(len(validation.rmsecv), k + 1), m)
        yield "error_rates", validation.error_rates, (len(validation.rmsecv),)
    if importance:
        yield from _each(importance, (p, m), "vip", "selectivity_ratio", "standard_errors")
    if lead.model.latent:
        yield from _latent_shapes(lead.model.latent, n, p, m, k)


def _trust_shapes(trust: Trust, lead: Member, m: int) -> Expected:
    """A screen's arrays are those of its own place in the pipeline, where predicting tries them."""
    yield from _each(trust, (m,), "lowest", "highest", "margin")
    if trust.errors is not None:
        yield "errors", trust.errors, (len(trust.errors), m)
    if trust.widening:
        yield from _each(trust.widening, (3, m), "knots", "log_factors")
    if trust.target_transform not in (None, *TARGET_TRANSFORMS):
        raise ValueError
    if trust.peak_screen:
        p = lead.pipeline.grid.n_variables
        yield "trends", trust.peak_screen.trends, (p, 3)
        yield "shapes", trust.peak_screen.shapes, (p, trust.peak_screen.shapes.shape[-1])
        yield "limits", trust.peak_screen.limits, (p,)
    if trust.screen:
        p, k = trust.screen.shapes.shape
        yield "trends", trust.screen.trends, (p, 3)
        yield from _each(trust.screen, (p,), "mean", "sizes")
        yield "variances", trust.screen.variances, (k,)
        yield "weights", trust.screen.weights, (3,)
    for screen in (trust.screen, trust.peak_screen):
        if screen and not 0 <= screen.steps_ahead <= len(lead.pipeline.steps):
            raise ValueError
    has: dict[str, object] = {"raw_residual": trust.screen, "no_class": lead.model.classes}
    has["disagreement"] = trust.usual_disagreement
    if trust.bounds.keys() != {reason for reason, part in has.items() if part}:
        raise ValueError


def _projection_shapes(space: Projection, p: int, k: int) -> Expected:
    yield from _each(space, (p,), "mean", "scale")
    yield from _each(space, (p, k), "rotations", "loadings")
    yield "variances", space.variances, (k,)
    if not (space.scale > 0).all():
        raise ValueError


def _member_shapes(member: Member, count: int, m: int, k: int) -> Expected:
    """`count` is the number of variables before its first step."""
    for step in member.pipeline.steps:
        if isinstance(step, Select | Mapping):
            if step.n_variables != count:
                raise ValueError
            count = len(step.kept if isinstance(step, Select) else step.indices)
        elif isinstance(step, Despike):
            yield "windows", step.windows, (count, step.windows.shape[-1])
        elif isinstance(step, Splice):
            yield "gauges", step.gauges, (count, len(step.beyond))
            yield "beyond", step.beyond, (len(step.beyond), count)
    model, grid = member.model, member.pipeline.grid
    if count != grid.n_variables:
        raise ValueError
    yield from _each(grid, (count,), "axis", "variable_names")
    outputs = m if model.link is None or model.link.per_target else k
    rows = count if model.features is None else model.features.count(count)
    yield "coefficients", model.coefficients, (rows, outputs)
    yield "intercepts", model.intercepts, (outputs,)
    if model.classes:
        order = model.classes.centres.shape[-1]
        yield "directions", model.classes.directions, (rows, order)
        yield "centres", model.classes.centres, (m, order)
    if model.restoration:
        yield from _each(model.restoration, (m,), "slopes", "biases")
        if model.restoration.kind not in TARGET_TRANSFORMS:
            raise ValueError


def _latent_shapes(latent: Latent, n: int, p: int, m: int, k: int) -> Expected:
    yield from _projection_shapes(latent.projection, p, k)
    yield "increments", latent.increments, (k, m)
    yield from _component_shapes(latent.components, n, p, m, k)
    fit = latent.krylov
    if fit:
        yield from _each(fit.basis, (p, k), "weights", "loadings")
        yield "vectors", fit.vectors, (p, k)
        yield "scores", fit.basis.scores, (n, k)
        yield "triangle", fit.basis.triangle, (k, k)
        yield "projections", fit.basis.projections, (k, 1)
        yield "coordinates", fit.coordinates, (k,)


def _component_shapes(components: Components, n: int, p: int, m: int, k: int) -> Expected:
    yield from _each(components, (p, k), "weights", "x_loadings", "rotations")
    yield from _each(components, (n, k), "scores", "y_scores")
    yield from _each(components, (m, k), "y_loadings", "y_weights")
    yield from _each(components, (k,), "explained_x_variance", "explained_y_variance")
    yield from _each(components, (k,), "coefficient_error", "cosine_to_pls")


def _each(owner: object, shape: tuple[int, ...], *names: str) -> Expected:
    return ((name, getattr(owner, name), shape) for name in names)
