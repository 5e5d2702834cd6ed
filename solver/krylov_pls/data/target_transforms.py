"""The scales on which a skewed target can be fitted."""

import numpy as np

from krylov_pls.data.arrays import Matrix

TARGET_TRANSFORMS = ("sqrt", "log")
SMALLEST, LARGEST_EXPONENT = 1e-200, 230.0  # so that neither direction leaves the finite numbers


def transformed(values: Matrix, kind: str | None) -> Matrix:
    if kind is None:
        return values
    positive = np.maximum(values, SMALLEST)
    return np.sqrt(positive) if kind == "sqrt" else np.log(positive)


def restored(values: Matrix, kind: str | None) -> Matrix:
    """The plain inverse. A square root that is estimated below 0 stands for 0."""
    if kind is None:
        return values
    if kind == "sqrt":
        return np.square(np.maximum(values, 0))
    return np.exp(np.minimum(values, LARGEST_EXPONENT))
