"""The distances, the interval and the status in ONNX operators."""

import numpy as np
from onnx import TensorProto

from krylov_pls.data.arrays import Matrix, ratio
from krylov_pls.methods.model import Classes, Projection
from krylov_pls.trust.intervals import Widening, spread_at
from krylov_pls.trust.peak_screen import PeakScreen
from krylov_pls.trust.screen import Screen
from krylov_pls.trust.verdict import DOUBLING_DISAGREEMENT, Trust
from krylov_pls_service.resources.exports.onnx_model.graph import Tensor
from krylov_pls_service.resources.exports.onnx_model.methods import restored, transformed

STATUSES = ("ok", "suspect", "outlier", "unchecked", "invalid")  # `status` is a place in this
_OK, _SUSPECT, _OUTLIER, _UNCHECKED, _INVALID = map(float, range(len(STATUSES)))


def distances(space: Projection, x: Tensor) -> dict[str, Tensor]:
    z = (x - space.mean) / space.scale
    scores = z @ space.rotations
    t2 = (scores * scores) @ ratio(1, space.variances)[:, None]
    return {"t2": t2, "q": (z - scores @ space.loadings.T).squares()}


def screen_distance(screen: Screen | PeakScreen, x: Tensor) -> Tensor:
    z = x if screen.trends is None else _levelled(x, screen.trends)
    if isinstance(screen, PeakScreen):
        return ((z - z @ screen.shapes @ screen.shapes.T).apply("Abs") / screen.limits).largest()
    z = (z - screen.mean) / screen.sizes
    scores = z @ screen.shapes
    residuals = z - scores @ screen.shapes.T
    whole, peak, inside = map(float, screen.weights)
    along: Tensor = (scores * scores) @ (inside / screen.variances)[:, None]
    highest = (residuals * residuals).largest()
    return along + highest * peak + residuals.squares() * whole


def class_distance(classes: Classes, features: Tensor) -> Tensor:
    scores = features @ classes.directions
    return scores.graph.add("Min", *((scores - centre).squares() for centre in classes.centres))


def interval(
    trust: Trust, values: Tensor, found: dict[str, Tensor], confidence: float
) -> tuple[Tensor, Tensor]:
    """For a model with no interval, the margin that stands in for one in the verdict."""
    if trust.errors is None:
        return values - trust.margin, values + trust.margin
    half = values.graph.add("Identity", spread_at(trust.errors, confidence)[0])
    if "t2" in found:
        n = float(trust.n_samples)
        half = half * (found["t2"] / (n - 1) + (1 + 1 / n)).apply("Sqrt")
    if "disagreement" in found:
        share = found["disagreement"] / DOUBLING_DISAGREEMENT
        half = half * (share * share + 1.0).apply("Sqrt")
    if trust.widening is not None:
        half = half * _factors(trust.widening, values)
    kind = trust.target_transform
    middle = transformed(values, kind)
    return restored(middle - half, kind).apply("Min", values), restored(middle + half, kind)


def status(trust: Trust, lower: Tensor, upper: Tensor, found: dict[str, Tensor]) -> Tensor:
    """Each rule overrules those before it."""
    if trust.lowest is not None and trust.highest is not None:
        beyond = (upper - trust.lowest).apply("Neg").apply("Max", lower - trust.highest)
        found = found | {"outside_range": beyond.largest()}
    checks = trust.all_bounds.items()
    rules = [(_past(found[reason], bounds.suspect), _SUSPECT) for reason, bounds in checks]
    rules += [(_past(found[reason], bounds.outlier), _OUTLIER) for reason, bounds in checks]
    code = lower.graph.add("Identity", _OK if trust.checks_spectra else _UNCHECKED)
    for holds, then in rules:
        code = holds.apply("Where", then, code)
    return code


def worst(codes: list[Tensor], failed: Tensor) -> Tensor:
    """Of each target's model. Only a model that is alone can be unchecked."""
    code = failed.apply("Where", _INVALID, failed.graph.add("Max", *codes))
    return code.apply("Cast", to=TensorProto.INT64)


def _past(distance: Tensor, limit: float) -> Tensor:
    return (distance > limit).apply("Or", distance.apply("IsNaN"))


def _levelled(x: Tensor, trends: Matrix) -> Tensor:
    z = x - x @ trends @ trends.T
    return z / z.squares().apply("Sqrt").apply("Max", 1e-300)


def _factors(widening: Widening, values: Tensor) -> Tensor:
    """A line with knots is a sum of ramps."""
    knots, logs = widening.knots, widening.log_factors
    total = values.graph.add("Identity", logs[0])
    for i, slopes in enumerate(ratio(np.diff(logs, axis=0), np.diff(knots, axis=0))):
        total = (
            total + (values.apply("Max", knots[i]).apply("Min", knots[i + 1]) - knots[i]) * slopes
        )
    return total.apply("Exp")
