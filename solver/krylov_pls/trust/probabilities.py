"""Class probabilities that are only as sure as cross-validation allows.

A model's own training scores separate even pure noise. So its discriminants are multiplied by one
factor, the sharpness, that is learned from those of held-out samples.
"""

from dataclasses import replace

import numpy as np
from scipy.special import log_softmax

from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls.methods.model import Model

_SHARPNESSES = np.logspace(-12, 0.5, 126)
_MOST_SAMPLES = 5000  # more add nothing to one number
_ALLOWANCE = 1.0  # of log likelihood


def sharpness_of(discriminants: Matrix, log_priors: Vector, indicators: Matrix) -> float:
    """The sharpness that best explains the held-out classes; a lower one if that may be luck.

    Each class counts as much as its prior says. As in Platt's scaling, one sample in n + 2 is
    taken to be of another class, so that classes that never overlap still give finite odds.
    """
    n, count = indicators.shape
    weights = indicators @ (n * np.exp(log_priors) / indicators.sum(axis=0))
    wanted = (indicators * (n + 1) + (1 - indicators) / (count - 1)) / (n + 2) * weights[:, None]
    # Bounded, or one sample far from every class would decide for all of them.
    usual = np.quantile(np.ptp(discriminants, axis=1), 0.9)
    gaps = np.maximum(discriminants - discriminants.max(axis=1, keepdims=True), -usual)
    some = slice(None, None, max(1, n // _MOST_SAMPLES))
    logits = _SHARPNESSES[:, None] * gaps[some].T[:, None] + log_priors[:, None, None]
    likelihoods = np.einsum("ksi,ik->s", log_softmax(logits, axis=0), wanted[some])
    best = int(likelihoods.argmax())
    if likelihoods[best] - likelihoods[0] <= 2 * _ALLOWANCE:
        return float(_SHARPNESSES[np.argmax(likelihoods >= likelihoods[best] - _ALLOWANCE)])
    return float(_SHARPNESSES[best])


def sharpened(model: Model, sharpness: float) -> Model:
    """The classifier with its discriminants, but not its priors, multiplied."""
    assert model.classes is not None
    priors = model.classes.log_priors
    return replace(
        model,
        coefficients=model.coefficients * sharpness,
        intercepts=(model.intercepts - priors) * sharpness + priors,
    )
