"""Class probabilities that are only as sure as cross-validation allows.

A model's own training scores separate even pure noise. So its discriminants are multiplied by one
factor, the sharpness, that is learned from those of held-out samples.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from krylov_pls.data.arrays import Indices, Mask, Matrix, Vector
from krylov_pls.methods.model import Model

_SHARPNESSES = np.logspace(-12, 0.5, 126)
_MOST_SAMPLES = 5000  # more add nothing to one number
_ALLOWANCE = 1.0  # of log likelihood


def sharpnesses_of(discriminants: Matrix, log_priors: Vector, indicators: Matrix) -> Vector:
    """For samples x models x classes: the sharpness that best explains the held-out classes, or
    a lower one if that may be luck.

    Each class counts as much as its prior says. As in Platt's scaling, one sample in n + 2 is
    taken to be of another class, so that classes that never overlap still give finite odds.
    """
    n, count = indicators.shape
    weights = indicators @ (n * np.exp(log_priors) / indicators.sum(axis=0))
    wanted = (indicators * (n + 1) + (1 - indicators) / (count - 1)) / (n + 2) * weights[:, None]
    # Bounded, or one sample far from every class would decide for all of them.
    some = slice(None, None, max(1, n // _MOST_SAMPLES))
    gaps = np.ascontiguousarray(discriminants[some].T)  # classes x models x samples
    usual = np.quantile(np.ptp(gaps, axis=0), 0.9, axis=1)
    gaps, wanted = np.maximum(gaps - gaps.max(axis=0), -usual[:, None]), wanted[some].T[:, None]
    totals = wanted.sum(axis=0)

    def logits_at(places: Indices) -> Matrix:
        logits: Matrix = _SHARPNESSES[places, None] * gaps + log_priors[:, None, None]
        logits -= logits.max(axis=0)
        return logits

    def likelihoods(places: Indices) -> Vector:
        logits = logits_at(places)
        own = (wanted * logits).sum(axis=0) - totals * np.log(np.exp(logits).sum(axis=0))
        return np.asarray(own.sum(axis=1))

    def is_falling(places: Indices) -> Mask:
        odds = np.exp(logits_at(places))
        slopes = (wanted - odds * (totals / odds.sum(axis=0))) * gaps
        return np.asarray(slopes.sum(axis=(0, 2)) <= 0)

    # The likelihood is concave, so its peak is beside the first place where it falls.
    after = _first(is_falling, np.full(len(usual), len(_SHARPNESSES) - 1))
    before = np.maximum(after - 1, 0)
    best = np.where(likelihoods(before) >= likelihoods(after), before, after)
    top = likelihoods(best)
    is_luck = top - likelihoods(0 * best) <= 2 * _ALLOWANCE
    if is_luck.any():
        lowest = _first(lambda places: likelihoods(places) >= top - _ALLOWANCE, best)
        best = np.where(is_luck, lowest, best)
    return np.asarray(_SHARPNESSES[best])


def _first(holds: Callable[[Indices], Mask], last: Indices) -> Indices:
    """By bisection, the first places from which it holds; or else `last`."""
    first = np.zeros_like(last)
    while (first < last).any():
        middle = (first + last) // 2
        found = holds(middle) | (first == last)
        first, last = np.where(found, first, middle + 1), np.where(found, middle, last)
    return first


def sharpened(model: Model, sharpness: float) -> Model:
    """The classifier with its discriminants, but not its priors, multiplied."""
    assert model.classes is not None
    priors = model.classes.log_priors
    return replace(
        model,
        coefficients=model.coefficients * sharpness,
        intercepts=(model.intercepts - priors) * sharpness + priors,
    )
