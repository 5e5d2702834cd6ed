"""Fewer spectra and fewer points than a data set has, which still look like it."""

import numpy as np

from krylov_pls.data.arrays import Indices, Matrix

MOST_POINTS = 2000
_FEWEST_SPECTRA, _MOST_SPECTRA, _MOST_VALUES = 20, 100, 40_000


def spread_rows(n_samples: int, n_variables: int) -> Indices:
    """Rows at even steps, from the first to the last."""
    count = np.clip(_MOST_VALUES // n_variables, _FEWEST_SPECTRA, _MOST_SPECTRA)
    return np.linspace(0, n_samples - 1, min(count, n_samples)).round().astype(np.intp)


def thinned(x: Matrix) -> tuple[Indices, Matrix]:
    """The columns to draw at, and the values. Each stretch gives its extremes, so spikes stay."""
    n_variables = x.shape[1]
    if n_variables <= MOST_POINTS:
        return np.arange(n_variables), x
    edges = np.linspace(0, n_variables, MOST_POINTS // 2 + 1).astype(np.intp)
    starts, ends = edges[:-1], edges[1:]
    low, high = np.minimum.reduceat(x, starts, axis=1), np.maximum.reduceat(x, starts, axis=1)
    rises = x[:, starts] <= x[:, ends - 1]
    pairs = np.stack([np.where(rises, low, high), np.where(rises, high, low)], axis=2)
    return np.column_stack([starts, (starts + ends) // 2]).ravel(), pairs.reshape(len(x), -1)
