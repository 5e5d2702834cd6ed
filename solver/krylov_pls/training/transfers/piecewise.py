"""Piecewise direct standardisation: each old variable from a window of the new ones."""

from collections.abc import Callable

import numpy as np

from krylov_pls.data.arrays import Indices, Matrix, row_blocks
from krylov_pls.data.progress import Progress
from krylov_pls.preprocessing.mapping import Mapping

_WINDOWS = (1, 3, 5, 9, 15, 25)
# Times the mean variance of a variable. The ridge pulls towards copying the middle point.
_RIDGES = np.logspace(1, -5, 7)


def choose_mapping(
    new: Matrix, old: Matrix, folds: Indices, error: Callable[[Matrix], float], progress: Progress
) -> tuple[Mapping, Matrix]:
    """The mapping whose held-out standards have the lowest `error`, and those standards."""
    best = None
    windows = [window for window in _WINDOWS if window <= new.shape[1]]
    for done, window in enumerate(windows, 1):
        mapped = np.empty((len(_RIDGES), *old.shape))
        for fold in range(int(folds.max()) + 1):
            out = folds == fold
            for i, mapping in enumerate(_mappings(new[~out], old[~out], window)):
                mapped[i, out] = mapping.apply(new[out])
        for ridge, spectra in enumerate(mapped):
            if best is None or error(spectra) < best[0]:
                best = error(spectra), window, ridge, spectra.copy()
        progress(done / len(windows))
    assert best is not None
    _, window, ridge, spectra = best
    return _mappings(new, old, window)[ridge], spectra


def _mappings(new: Matrix, old: Matrix, window: int) -> list[Mapping]:
    """One for each ridge."""
    n, p = new.shape
    indices = np.clip(np.arange(p) - window // 2, 0, p - window)[:, None] + np.arange(window)
    new_mean, old_mean = new.mean(axis=0), old.mean(axis=0)
    centred = (new - new_mean).T
    change = (old - old_mean).T - centred
    ridges = _RIDGES * (float(np.sum(centred**2)) / p or 1.0)
    weights = np.empty((len(ridges), p, window))
    for rows in row_blocks(p, n * window):
        local = centred[indices[rows]]
        values, vectors = np.linalg.eigh(local @ local.mT)
        along = np.vecmat(np.matvec(local, change[rows]), vectors)
        weights[:, rows] = np.matvec(vectors, along / (values + ridges[:, None, None]))
    weights += indices == np.arange(p)[:, None]
    return [Mapping(p, indices, w, old_mean - np.vecdot(w, new_mean[indices])) for w in weights]
