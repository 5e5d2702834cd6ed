"""Whether the latest spectra are unlike those that a model knows, before any lab value says so.

There are two signs, and each is looked for in a short window and a long one. The tests are strict,
because they are repeated after every spectrum.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, chdtri, gammaln

from krylov_pls.data.arrays import Indices, Mask, Matrix, Vector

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
    n_samples: float  # that are independent


def centre_of(scores: Matrix) -> Centre:
    return Centre(_clipped(scores).mean(axis=0), len(scores))


def independent_count(scores: Matrix, folds: Indices) -> float:
    """How many independent samples these training rows are worth.

    Replicates share a fold, so they make the folds' means scatter more than chance would.
    """
    sizes = np.bincount(folds)
    sums = np.array([np.bincount(folds, column) for column in scores.T])
    inflation = np.mean(np.sum(sums**2 / sizes, axis=1)) / (len(sizes) - 1)
    return len(scores) / max(1.0, float(inflation))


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
    windows = (_clipped(scores[-size:]) for size in WINDOWS)
    return any(all(_is_far(window, centre) for centre in centres) for window in windows)


def _is_far(scores: Matrix, centre: Centre) -> bool:
    """A χ² test of two means.

    New samples scatter more than those that the components were fitted to, most of all along the
    last components. So each score has the variance that it shows here, if that is above 1.
    """
    squares = (scores.mean(axis=0) - centre.scores) ** 2
    spreads = np.maximum(scores.var(axis=0, ddof=1), 1)
    by_chance = spreads * (1 / len(scores) + 1 / centre.n_samples)  # the squares' expected sizes
    is_large = np.sum(squares - by_chance) > _LEAST_MOVE**2
    return bool(is_large and np.sum(squares / by_chance) > chdtri(len(squares), _CHANCE_OF_MOVE))


def _clipped(scores: Matrix) -> Matrix:
    return np.clip(scores, -_FARTHEST_SCORE, _FARTHEST_SCORE)


def _beta_binomial_tail(count: int, n: int, a: float, b: float) -> float:
    """The chance of `count` or more in n, at a rate that is drawn from Beta(a, b)."""
    k = np.arange(count, n + 1)
    ways = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
    return float(np.exp(ways + betaln(k + a, n - k + b) - betaln(a, b)).sum())
