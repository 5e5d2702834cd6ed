"""Which samples are held out together."""

from collections.abc import Sequence

import numpy as np

from krylov_pls.data.arrays import Indices
from krylov_pls.data.recipe import Validation

SCHEMES = ("random", "interleaved", "consecutive", "leave_one_out", "none")
RULES = ("minimum", "one_sigma")


def number_groups(groups: Sequence[object]) -> Indices:
    """Number the groups as they first appear. Each "" is a group of its own."""
    numbers: dict[object, int] = {}
    keys = ((row,) if group == "" else group for row, group in enumerate(groups))
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.intp)


def assign_folds(validation: Validation, groups: Indices, classes: Indices | None) -> Indices:
    """Each sample's fold. A group is never split, and no fold is empty."""
    count = int(groups.max()) + 1
    folds = count if validation.scheme == "leave_one_out" else min(validation.folds, count)
    of_group = np.arange(count) % folds
    if validation.scheme == "consecutive":
        of_group.sort()
    elif validation.scheme == "random":
        # RandomState's stream is frozen, so a seed gives the same folds in every NumPy.
        order = np.random.RandomState(validation.seed).permutation(count)
        if classes is not None:  # dealing class by class spreads each evenly
            first_rows = np.unique(groups, return_index=True)[1]
            order = order[np.argsort(classes[first_rows][order], kind="stable")]
        of_group[order] = of_group.copy()
    return of_group[groups]
