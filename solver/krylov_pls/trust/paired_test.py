"""Whether two models' errors on the same samples differ by more than chance."""

import numpy as np
from scipy.special import ndtr

from krylov_pls.data.arrays import Indices, Vector, row_blocks

_EXACT_UP_TO = 14  # groups, whose every pattern of signs is tried
_NORMAL_FROM = 2000  # groups, from which the sum is as good as normal
_DRAWS = 19_999


def paired_p_value(differences: Vector, groups: Indices) -> float:
    """Van der Voet's two-sided randomisation test, on the differences of two models' losses.

    If the models are equally good, each difference is as likely to have the other sign.
    Replicates are not independent, so a group's differences change sign together.
    """
    sums = np.bincount(groups, differences)
    sums = sums[sums != 0]
    if len(sums) == 0:
        return 1.0
    sums /= np.abs(sums).max()
    n, observed = len(sums), abs(sums.sum()) - 1e-12 * np.abs(sums).sum()
    if n >= _NORMAL_FROM:
        return min(1.0, float(2 * ndtr(-observed / np.linalg.norm(sums))))
    if n <= _EXACT_UP_TO:
        bits = np.arange(2**n)[:, None] >> np.arange(n) & 1
        return float(np.mean(np.abs((2 * bits - 1) @ sums) >= observed))
    random, as_large = np.random.RandomState(0), 0  # its stream never changes
    for block in row_blocks(_DRAWS, n):
        bits = random.randint(0, 2, (len(range(_DRAWS)[block]), n), np.int8)
        as_large += int(np.sum(np.abs((2 * bits - 1) @ sums) >= observed))
    return (as_large + 1) / (_DRAWS + 1)
