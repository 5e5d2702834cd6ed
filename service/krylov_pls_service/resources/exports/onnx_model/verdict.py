"""The interval, T², Q and status in ONNX operators."""

from onnx import TensorProto

from krylov_pls.data.arrays import ratio
from krylov_pls.methods.model import Projection
from krylov_pls.trust.screen import Screen
from krylov_pls.trust.verdict import Trust
from krylov_pls_service.resources.exports.onnx_model.graph import Tensor

STATUSES = ("ok", "suspect", "outlier", "unchecked", "invalid")  # `status` is a place in this
_OK, _SUSPECT, _OUTLIER, _UNCHECKED, _INVALID = map(float, range(len(STATUSES)))


def distances(space: Projection, x: Tensor) -> dict[str, Tensor]:
    z = (x - space.mean) / space.scale
    scores = z @ space.rotations
    t2 = (scores * scores) @ ratio(1, space.variances)[:, None]
    return {"t2": t2, "q": (z - scores @ space.loadings.T).squares()}


def half_widths(trust: Trust, found: dict[str, Tensor], confidence: float) -> Tensor | None:
    at_no_leverage = trust.half_widths(None, 1, confidence)[0]
    if at_no_leverage is None:
        return None
    if "t2" not in found:
        return found["values"].graph.add("Identity", at_no_leverage)
    n = float(trust.n_samples)
    return (found["t2"] / (n - 1) + (1 + 1 / n)).apply("Sqrt") * at_no_leverage


def _fails(screen: Screen, x: Tensor) -> Tensor:
    z = x - x @ screen.trends @ screen.trends.T
    z = z / z.squares().apply("Sqrt")
    return ((z - z @ screen.shapes @ screen.shapes.T).apply("Abs") - screen.limits).largest() > 0.0


def status(
    trust: Trust,
    stages: list[Tensor],
    found: dict[str, Tensor],
    half: Tensor | None,
    failed: Tensor,
) -> Tensor:
    """`stages` are the spectra before and after each step. Each rule overrules those before it."""
    values, limits, rules = found["values"], trust.limits, []
    if trust.lowest is not None and trust.highest is not None:
        beyond = (values - trust.lowest).apply("Neg").apply("Max", values - trust.highest)
        rules.append(((beyond - (half or trust.margin)).largest() > 0.0, _SUSPECT))
    if limits is not None:
        rules += [
            (found["t2"] > limits.t2_suspect, _SUSPECT),
            (found["q"] > limits.q_suspect, _SUSPECT),
            (found["t2"] > limits.t2_outlier, _OUTLIER),
            (found["q"] > limits.q_outlier, _OUTLIER),
        ]
    if screen := trust.screen:
        rules.append((_fails(screen, stages[-1 - screen.steps_ahead]), _OUTLIER))
    code = values.graph.add("Identity", _UNCHECKED if limits is None else _OK)
    for holds, then in [*rules, (failed, _INVALID)]:
        code = holds.apply("Where", then, code)
    return code.apply("Cast", to=TensorProto.INT64)
