"""A straight-line correction of a model's values."""

import numpy as np

from krylov_pls.data.arrays import Indices, Vector, ratio


def fit_line(predicted: Vector, reference: Vector, folds: Indices) -> tuple[float, float, Vector]:
    """The slope and bias that regress the reference on the prediction, and the held-out errors."""
    errors = np.empty(len(folds))
    for fold in np.unique(folds):
        out = folds == fold
        slope, bias = _line(predicted[~out], reference[~out])
        errors[out] = slope * predicted[out] + bias - reference[out]
    return *_line(predicted, reference), errors


def _line(predicted: Vector, reference: Vector) -> tuple[float, float]:
    centred = predicted - predicted.mean()
    slope = float(ratio(centred @ reference, centred @ centred * (np.ptp(predicted) > 0), 1.0))
    return slope, float(reference.mean() - slope * predicted.mean())
