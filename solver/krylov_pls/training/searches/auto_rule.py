"""How `auto` decides. docs/methods.md gives the reasons."""

from collections.abc import Sequence

import numpy as np

from krylov_pls.data.arrays import Vector
from krylov_pls.data.recipe import Recipe
from krylov_pls.training.searches.bank.trial import Trial


def decide(trials: Sequence[Trial], votes: Vector, recipe: Recipe) -> tuple[int, int]:
    """The chosen trial, and its order less 1. The first trial is plain PLS.

    The lowest of many errors is partly luck, so each component is charged 1/n of the error,
    and plain PLS stays unless the winner beats its best by a paired standard error.
    """
    errors = np.sqrt([votes @ trial.losses for trial in trials])
    n, highest = 1 / float(votes @ votes), errors.shape[1]
    if recipe.n_components is not None:
        errors[:, :-1] = np.inf
    charged = errors * np.exp(np.minimum(np.arange(highest) / n, 1))
    index, place = divmod(int(charged.argmin()), highest)
    gains = trials[0].losses[:, errors[0].argmin()] - trials[index].losses[:, place]
    if votes @ gains <= _spread(gains, votes) / np.sqrt(n):
        index, place = 0, int(charged[0].argmin())
    if recipe.validation.rule == "one_sigma":
        own = trials[index].errors
        spreads = np.sqrt([np.sum(_spread(own[:, k], votes) ** 2) for k in range(highest)])
        lowered = errors[index] - spreads / np.sqrt(max(n - 1, 1))
        place = int(np.argmax(lowered <= errors[index, place]))
    return index, place


def _spread(values: Vector, votes: Vector) -> Vector:
    """The standard deviation over the samples."""
    with np.errstate(over="ignore"):
        return np.asarray(np.sqrt(votes @ np.minimum((values - votes @ values) ** 2, 1e300)))
