"""Whether the latest spectra are unlike those that a model knows, before any lab value says so.

There are two signs, and each is looked for in a short window and a long one. The tests are strict,
because they are repeated after every spectrum.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, chdtri, gammaln

from krylov_pls.data.arrays import Mask, Matrix, Vector

WINDOWS = (20, 100)  # the latest samples
_LEAST_SAMPLES = 5
_CHANCE = 0.001  # that one look at sound spectra shows too many flagged ones
_SURE_OF_SHARE = 40  # as if from so many samples: limits are estimates, and batches differ
_CHANCE_OF_MOVE = 1e-5  # lower, since scores have longer tails than the normal law
_LEAST_MOVE = 1.0  # in standard deviations of the training scores; a smaller one does no harm
_FARTHEST_SCORE = 3.0  # so that one wild spectrum cannot move the mean


@dataclass(frozen=True, eq=False)
class Centre:
    """Where sound spectra are known to lie: the mean of so many samples' standard scores."""

    scores: Vector
    n_samples: int


def centre_of(scores: Matrix) -> Centre:
    return Centre(np.clip(scores, -_FARTHEST_SCORE, _FARTHEST_SCORE).mean(axis=0), len(scores))


def too_many_flagged(flagged: Mask, usual_share: float, n_training: int) -> bool:
    """`flagged` is in time order. `usual_share` of the training samples were, out of fold."""
    weight = min(n_training, _SURE_OF_SHARE)
    shape = usual_share * weight, (1 - usual_share) * weight
    windows = (flagged[-size:] for size in WINDOWS)
    return len(flagged) >= _LEAST_SAMPLES and any(
        _beta_binomial_tail(int(window.sum()), len(window), *shape) < _CHANCE for window in windows
    )


def have_moved(scores: Matrix, centres: Sequence[Centre]) -> bool:
    """Whether the mean of the latest scores is far from every centre.

    The scores are in time order, and standard: uncorrelated, with variance 1, in training.
    """
    if len(scores) < _LEAST_SAMPLES or not centres:
        return False
    latest = (centre_of(scores[-size:]) for size in WINDOWS)
    return any(all(_differ(window, centre) for centre in centres) for window in latest)


def _differ(one: Centre, other: Centre) -> bool:
    """Hotelling's test of two means, for a known covariance."""
    squared = float(np.sum((one.scores - other.scores) ** 2))
    variance, count = 1 / one.n_samples + 1 / other.n_samples, len(one.scores)
    is_large = squared - count * variance > _LEAST_MOVE**2  # less what chance adds on average
    return is_large and bool(squared > variance * chdtri(count, _CHANCE_OF_MOVE))


def _beta_binomial_tail(count: int, n: int, a: float, b: float) -> float:
    """The chance of `count` or more in n, at a rate that is drawn from Beta(a, b)."""
    k = np.arange(count, n + 1)
    ways = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
    return float(np.exp(ways + betaln(k + a, n - k + b) - betaln(a, b)).sum())
