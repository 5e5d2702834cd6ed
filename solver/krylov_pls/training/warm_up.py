"""Getting a process ready, so that its first real fit does not wait."""

import numpy as np

from krylov_pls.basis.passes import compiled
from krylov_pls.data.recipe import Penalty, Recipe, Validation
from krylov_pls.data.samples import Samples
from krylov_pls.training.calibrate import calibrate


def warm_up() -> None:
    """Load or compile the fast passes, and run one tiny fit."""
    compiled("compiled_bidiag2")
    x = np.random.default_rng(0).normal(size=(8, 5))
    recipe = Recipe(n_components=2, penalties=[Penalty("l1", 0.01)], validation=Validation(folds=2))
    calibrate(recipe, Samples(x, y=x.sum(axis=1)))
