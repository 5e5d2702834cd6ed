"""The nonlinear parts of a model in ONNX operators: its features, link and target transform."""

from collections.abc import Callable
from typing import Any

import numpy as np

from krylov_pls.data.arrays import ratio, row_squares
from krylov_pls.data.target_transforms import LARGEST_EXPONENT, SMALLEST
from krylov_pls.methods.inner_polynomial import Polynomials
from krylov_pls.methods.kernels import Kernel
from krylov_pls.methods.model import Model
from krylov_pls.methods.pls_da import Softmax
from krylov_pls.methods.radial import Radial
from krylov_pls.methods.spline import Splines
from krylov_pls_service.resources.exports.onnx_model.graph import Tensor


def features_of(model: Model, x: Tensor) -> Tensor:
    return x if model.features is None else MAPS[type(model.features)](model.features, x)


def values_of(model: Model, features: Tensor) -> Tensor:
    linear = features @ model.coefficients + model.intercepts
    values = linear if model.link is None else MAPS[type(model.link)](model.link, linear)
    back = model.restoration
    return values if back is None else restored(values, back.kind) * back.slopes + back.biases


def transformed(values: Tensor, kind: str | None) -> Tensor:
    if kind is None:
        return values
    return values.apply("Max", SMALLEST).apply("Sqrt" if kind == "sqrt" else "Log")


def restored(values: Tensor, kind: str | None) -> Tensor:
    if kind is None:
        return values
    if kind == "sqrt":
        return values.apply("Max", 0.0) * values
    return values.apply("Min", LARGEST_EXPONENT).apply("Exp")


def _kernel(kernel: Kernel, x: Tensor) -> Tensor:
    z = (x - kernel.mean) * kernel.factor
    if kernel.width is None:
        total = products = z @ kernel.anchors.T
        for _ in range(1, kernel.degree or 1):
            total = total + products * (total + 1.0)
        return total
    origin = kernel.anchors.mean(axis=0)
    z, anchors = z - origin, kernel.anchors - origin
    distances = (z @ (-2 * anchors.T) + z.squares() + row_squares(anchors)).apply("Max", 0.0)
    return _expm1(distances / -kernel.width)


def _radial(kernel: Radial, x: Tensor) -> Tensor:
    z = (x - kernel.mean) * kernel.factor
    z = z if kernel.directions is None else z @ kernel.directions
    anchors = kernel.anchors
    squares = (z @ (-2 * anchors.T) + row_squares(anchors) + z.squares()).apply("Max", 0.0)
    if kernel.shape == "gaussian":
        return _expm1(squares / -kernel.width)
    s = (squares * (3 / kernel.width)).apply("Sqrt")
    return _expm1(s.apply("Neg")) * (s + 1.0) + s


def _expm1(u: Tensor) -> Tensor:
    """ONNX has none, and exp(u) − 1 cancels for a wide kernel. It is 2t/(1 − t), t = tanh(u/2)."""
    t = (u / 2.0).apply("Tanh")
    return t * -2.0 / (t - 1.0)


def _splines(splines: Splines, x: Tensor) -> Tensor:
    """At s steps from its middle, a cubic B-spline is ((2 − s)₊³ − 4(1 − s)₊³)/6."""
    steps = float(splines.n_basis - 3)
    at = ((x - splines.low) * ratio(steps, splines.high - splines.low)).apply("Max", 0.0)
    offsets = at.apply("Min", steps).apply("Unsqueeze", [2]) - (np.arange(splines.n_basis) - 1.0)
    nearness = offsets.apply("Abs").apply("Neg")
    outer, inner = ((nearness + reach).apply("Max", 0.0) for reach in (2.0, 1.0))
    return ((outer * outer * outer - inner * inner * inner * 4.0) / 6.0).apply("Flatten", axis=1)


def _polynomials(link: Polynomials, scores: Tensor) -> Tensor:
    total: Tensor = scores * link.coefficients[-1]
    for coefficients in link.coefficients[-2:0:-1]:
        total = (total + coefficients) * scores
    return total.apply("Add", link.coefficients[0]).sums() + link.constant


def _softmax(link: Softmax, discriminants: Tensor) -> Tensor:
    return discriminants.apply("Softmax", axis=1)


MAPS: dict[type, Callable[[Any, Tensor], Tensor]] = {
    Kernel: _kernel,
    Radial: _radial,
    Splines: _splines,
    Polynomials: _polynomials,
    Softmax: _softmax,
}
