"""Checking that the parts of a stored or imported model fit together."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from krylov_pls.basis.components import Components
from krylov_pls.calibration.records import invalid
from krylov_pls.data.errors import KrylovPLSError
from krylov_pls.data.samples import Spectra
from krylov_pls.preprocessing.mapping import Mapping
from krylov_pls.preprocessing.select import Select

if TYPE_CHECKING:
    from krylov_pls.calibration.calibration import Calibration

Expected = Iterator[tuple[str, Any, tuple[int, ...]]]  # a name, an array or None, and its shape


def require_whole(calibration: "Calibration") -> None:
    """Compare every shape with the summary, then predict the model's own mean spectrum."""
    layout, summary = calibration.layout, calibration.summary
    try:
        for name, part, shape in _shapes(calibration):
            if part is not None and (np.shape(part) != shape or 0 in shape):
                raise invalid(f"{name} has the shape {np.shape(part)} instead of {shape}", name)
        probe = Spectra(layout.mean_spectrum[None], layout.axis, None, layout.variable_names)
        answer = calibration.predict(probe).values
    except KrylovPLSError as error:
        raise error if error.code == "invalid_model" else invalid(error.message[:-1]) from None
    except (ValueError, IndexError, TypeError, ArithmeticError, MemoryError):
        raise invalid("its parts do not fit together") from None
    if answer.shape != (1, len(summary.target_names)):
        raise invalid("it does not give one value for each target")


def _shapes(calibration: "Calibration") -> Expected:
    summary, grid, model, trust = (
        calibration.summary,
        calibration.variables,
        calibration._model,
        calibration._trust,
    )
    n, p, m = summary.n_samples, grid.n_variables, len(summary.target_names)
    k, count = summary.n_components or 1, calibration.layout.n_variables
    if n < 2 or trust.n_samples != n or (trust.limits is None) != (model.latent is None):
        raise ValueError
    yield "mean_spectrum", calibration.layout.mean_spectrum, (summary.n_variables,)
    for step in calibration._pipeline.steps:
        if isinstance(step, Select | Mapping):
            if step.n_variables != count:
                raise ValueError
            count = len(step.kept if isinstance(step, Select) else step.indices)
    if count != p:
        raise ValueError
    yield from _each(grid, (p,), "axis", "variable_names")
    yield from _each(summary, (m,), "target_units", "metrics")
    yield from _each(calibration.training, (n, m), "references", "fitted")
    yield "sample_ids", calibration.training.sample_ids, (n,)
    yield from _each(trust, (m,), "lowest", "highest", "margin")
    yield "errors", trust.errors, (n, m)
    if screen := trust.screen:
        if not 1 <= screen.steps_ahead <= len(calibration._pipeline.steps):
            raise ValueError
        yield "trends", screen.trends, (p, 3)
        yield "shapes", screen.shapes, (p, screen.shapes.shape[-1])
        yield "limits", screen.limits, (p,)
    outputs = m if model.link is None or model.link.per_target else k
    rows = p if model.features is None else model.features.count(p)
    yield "coefficients", model.coefficients, (rows, outputs)
    yield "intercepts", model.intercepts, (outputs,)
    if found := calibration._validation:
        yield from _each(found, (n,), "fold_of_sample", "t2", "q")
        yield "predicted", found.predicted, (n, m)
        yield "rmsecv", found.rmsecv, (max(len(found.rmsecv), k + 1), m)
        yield "error_rates", found.error_rates, (len(found.rmsecv),)
    if importance := calibration._importance:
        yield from _each(importance, (p, m), "vip", "selectivity_ratio", "standard_errors")
    if latent := model.latent:
        yield from _each(latent.projection, (p,), "mean", "scale")
        yield from _each(latent.projection, (p, k), "rotations", "loadings")
        yield "variances", latent.projection.variances, (k,)
        yield "increments", latent.increments, (k, m)
        yield from _component_shapes(latent.components, n, p, m, k)
        if not (latent.projection.scale > 0).all():
            raise ValueError
        if fit := latent.krylov:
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
