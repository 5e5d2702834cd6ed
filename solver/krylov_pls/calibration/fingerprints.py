"""Knowing a training spectrum again without keeping it."""

import numpy as np

from krylov_pls.data.arrays import Mask, Matrix, Rows, bounded

_SAME = 1e-5  # of a spectrum's size; rounding to six digits stays well inside it


def fingerprints_of(x: Rows, used: Mask) -> Matrix:
    """Each spectrum's products with four fixed random ones. RandomState's stream never changes."""
    probes = np.random.RandomState(0).standard_normal((x.shape[1], 4))
    return np.asarray(x @ (probes * used[:, None]))


def are_known(fingerprints: Matrix, known: Matrix) -> Mask:
    from scipy.spatial import KDTree  # slow to import, and only an evaluation needs it

    reach = min(_SAME * np.median(np.abs(known)), 1e-3 * np.median(np.ptp(known, axis=0)))
    return np.asarray(KDTree(known).query(bounded(fingerprints), p=np.inf)[0] <= reach)
