"""Kennard–Stone and duplex, against their definitions written out in loops."""

from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from krylov_pls import Samples
from krylov_pls.validation.splits import split

X = np.random.default_rng(0).normal(size=(40, 7))
DISTANCES = cdist(X, X)


def grow(chosen, free):
    if chosen:
        new = [max(free, key=lambda row: DISTANCES[row, chosen].min())]
    else:
        new = max(combinations(free, 2), key=lambda pair: DISTANCES[pair])
    for row in new:
        chosen.append(row)
        free.remove(row)


def rows_for_testing(x, method, fraction, **options):
    return [int(name) - 1 for name in split(Samples(x), method, fraction, **options)[1].ids]


@pytest.mark.parametrize("x", [X, X + 1e7, X * 1e200, sparse.csr_array(X)], ids=range(4))
def test_kennard_stone_trains_on_the_most_spread_out(x):
    training, free = [], list(range(40))
    while len(training) < 30:
        grow(training, free)
    assert rows_for_testing(x, "kennard_stone", 0.25) == free


def test_duplex_lets_the_two_sets_pick_in_turn():
    training, test, free = [], [], list(range(40))
    while len(test) < 10:
        grow(training, free)
        grow(test, free)
    assert rows_for_testing(X, "duplex", 0.25) == sorted(test)
    assert rows_for_testing(X, "duplex", 0.75) == sorted({*range(40)} - {*training})


def test_a_seed_gives_its_own_split_every_time():
    first, again, other = (rows_for_testing(X, "random", 0.25, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("method", ["kennard_stone", "duplex", "random"])
@pytest.mark.parametrize("count", [2, 3, 4, 5, 20])
def test_neither_set_is_ever_empty_even_of_equal_spectra(method, count):
    for x in (X[:count], np.zeros((count, 3))):
        sizes = [len(rows_for_testing(x, method, fraction)) for fraction in (0.001, 0.5, 0.999)]
        assert sizes == [1, pytest.approx(count / 2, abs=0.5), count - 1]
