"""Setting a test set aside. A group is never split, and counts as its mean spectrum."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from krylov_pls.data.arrays import Indices, Mask, Matrix, Rows, is_sparse
from krylov_pls.data.errors import InputError, listing
from krylov_pls.data.ranges import Range
from krylov_pls.data.samples import Samples
from krylov_pls.validation.folds import number_groups

SPLITS = ("kennard_stone", "duplex", "random")
MOST_GROUPS = 10_000  # for the methods that hold the distance of every pair


def split(
    samples: Samples, method: str, test_fraction: float, seed: int = 0
) -> tuple[Samples, Samples]:
    """The training samples and the test samples, each in the order that they had."""
    if method not in SPLITS:
        raise InputError("unknown_name", f"method must be one of {listing(SPLITS)}.", "method")
    if not 0 < test_fraction < 1:
        message = "test_fraction must lie between 0 and 1, such as 0.25."
        raise InputError("out_of_range", message, "test_fraction")
    Range(int, high=2**32 - 1).require(seed, "seed")
    groups = number_groups(samples.groups or [""] * samples.n_samples)
    sizes, wanted = np.bincount(groups), test_fraction * samples.n_samples
    if len(sizes) < 2:
        message = "The samples are all of one group, which is never split. Add other samples."
        raise InputError("too_few_groups", message, "groups")
    if method == "random":
        test = _first(np.random.RandomState(seed).permutation(len(sizes)), sizes, wanted)
    elif method == "kennard_stone":  # what it picks last lies inside the rest, and is the test set
        test = _first(kennard_stone(_distances(samples.x, groups))[::-1], sizes, wanted)
    else:
        test = _duplex(_distances(samples.x, groups), sizes, wanted)
    is_test = np.isin(groups, test)
    return samples.take(np.flatnonzero(~is_test)), samples.take(np.flatnonzero(is_test))


def kennard_stone(distances: Matrix) -> Indices:
    """All points in order: the two farthest apart, then always the farthest from those picked."""
    pick = _picker(distances, np.ones(len(distances), bool))
    return np.array([pick() for _ in distances])


def _duplex(distances: Matrix, sizes: Indices, wanted: float) -> Indices:
    """Snee's method: the two sets pick in turn, until the smaller one is full."""
    free = np.ones(len(sizes), bool)
    pickers = _picker(distances, free), _picker(distances, free)
    picked: tuple[list[int], list[int]] = [], []  # for training, and for the test
    smaller = int(wanted <= sizes.sum() / 2)
    room, filled = min(wanted, sizes.sum() - wanted), 0
    opening = [0, 0, 1, 1] if len(sizes) > 3 else []  # each set starts with a pair
    for turn in [*opening, *[0, 1] * len(sizes)][: len(sizes)]:
        picked[turn].append(pickers[turn]())
        filled += sizes[picked[turn][-1]] * (turn == smaller)
        if filled >= room:
            break
    chosen = _first(np.array(picked[smaller]), sizes, room)
    return chosen if smaller else np.setdiff1d(np.arange(len(sizes)), chosen)


def _picker(distances: Matrix, free: Mask) -> Callable[[], int]:
    """Each call takes from `free` the point that is farthest from this picker's earlier ones."""
    nearest = np.full(len(distances), np.inf)

    def pick() -> int:
        is_first = np.isinf(nearest[0])  # which is an end of the longest pair
        merit = distances.max(axis=1, where=free, initial=0.0) if is_first else nearest
        point = int(np.argmax(np.where(free, merit, -np.inf)))
        free[point] = False
        np.minimum(nearest, distances[point], out=nearest)
        return point

    return pick


def _first(order: Indices, sizes: Indices, wanted: float) -> Indices:
    """The first groups, as many as come nearest to `wanted` samples. Never none, and never all."""
    totals = np.cumsum(sizes[order])[: len(sizes) - 1]
    return order[: 1 + int(np.argmin(np.abs(totals - wanted - 1e-9)))]


def _distances(x: Rows, groups: Indices) -> Matrix:
    """The squared Euclidean distances between the groups' mean spectra, in any unit."""
    sizes = np.bincount(groups)
    if len(sizes) > MOST_GROUPS:
        raise InputError(
            "too_many_samples",
            f"This method compares every pair, and takes up to {MOST_GROUPS:,} samples or groups; "
            f"these are {len(sizes):,}. Use the method random.",
            "method",
        )
    scale = max(float(x.max()), -float(x.min())) or 1.0  # so that no square overflows
    means = sparse.csr_array((1 / sizes[groups], (groups, np.arange(len(groups))))) @ x / scale
    if not is_sparse(means):
        means -= means.mean(axis=0)
    products = means @ means.T
    distances: Matrix = products.toarray() if is_sparse(products) else products
    squares = distances.diagonal().copy()
    for row, square in zip(distances, squares, strict=True):  # in place, and exactly symmetric
        row[:] = (square + squares) - 2 * row
    return distances
