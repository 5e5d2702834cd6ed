"""The weights of an ensemble's members, from their out-of-fold errors."""

import numpy as np
from scipy.linalg import solve_triangular

from krylov_pls.data.arrays import Indices, Matrix, Vector, ratio, row_squares

_MOST_STAND_INS = 12
_WITHIN = 4.0  # times the best mean squared error; a worse candidate gets no weight
_USUAL = 1.5  # robust standard deviations; a sample with a larger error counts for less
_RESAMPLES = 24
_EVENNESS = 0.5  # the penalty on the squared weights, over the best sum of squared errors
_FEW_GROUPS = 30  # with this many, plain PLS gets up to half of the weight
_LEAST_HEDGE = 0.02  # a smaller weight is not worth a member


def blend(errors: Matrix, votes: Vector, groups: Indices) -> Vector:
    """Weights of 0 or more that add up to 1, for errors that are candidates x samples x columns.

    The best weights for these very samples would be mostly luck. So they are pulled towards being
    even, and averaged over resamples of the groups. A few members then stand in for the average.
    """
    errors = errors / (np.sqrt(np.min(row_squares(errors) @ votes)) or 1.0)
    if errors.shape[2] == 1:
        votes = votes * _robustly(errors[..., 0], votes)
    losses = row_squares(errors) @ votes
    good = np.flatnonzero(losses <= _WITHIN * losses.min())
    rows = (errors[good] * np.sqrt(votes)[:, None])[:, votes > 0]
    groups = np.unique(groups[votes > 0], return_inverse=True)[1]
    count, random = int(groups.max()) + 1, np.random.RandomState(0)  # its stream never changes
    mean = np.zeros(len(good))
    for _ in range(_RESAMPLES):
        times = np.bincount(random.randint(count, size=count), minlength=count)[groups]
        drawn = (rows * np.sqrt(times)[:, None]).reshape(len(good), -1)
        mean += _on_simplex(drawn @ drawn.T, _EVENNESS) / _RESAMPLES
    flat = rows.reshape(len(good), -1)
    apart = flat - mean @ flat
    weights = np.zeros(len(errors))
    weights[good] = _stand_ins(apart @ apart.T)
    return weights


def hedged(weights: Vector, errors: Matrix, votes: Vector, groups: Indices) -> Vector:
    """With a share moved to the first candidate, plain PLS, in case the others were only lucky.

    That is likelier with few groups, and where the blend's error is not far below plain PLS's.
    """
    blended, plain = row_squares(np.array([np.tensordot(weights, errors, 1), errors[0]])) @ votes
    nearness = np.sqrt(blended / plain) if blended < plain else 1.0
    share = nearness * _FEW_GROUPS / (_FEW_GROUPS + len(np.unique(groups[votes > 0])))
    if share < _LEAST_HEDGE:
        return weights
    weights = (1 - share) * weights
    weights[0] += share
    return weights


def _robustly(errors: Matrix, votes: Vector) -> Vector:
    """Huber's weight for each sample, by the mean error of the ten best candidates."""
    sizes = np.abs(errors[np.argsort(errors**2 @ votes)[:10]].mean(axis=0))
    limit = _USUAL * 1.4826 * np.median(sizes[votes > 0])
    return np.minimum(1, ratio(limit, sizes, 1.0)) if limit > 0 else np.ones(len(sizes))


def _on_simplex(gram: Matrix, evenness: float = 0.0) -> Vector:
    """The w ≥ 0 with sum 1 that minimises w'Gw. It is a multiple of the v ≥ 0 that minimises
    v'Gv + (Σv − 1)², which is non-negative least squares."""
    from scipy.optimize import nnls  # slow to import, and only ensembles need it

    sizes = gram.diagonal()
    scaled = gram / (max(sizes.min(), 1e-6 * sizes.max()) or 1.0) + 1
    root = np.linalg.cholesky(scaled + (evenness + 1e-7) * np.eye(len(gram)))
    wanted = solve_triangular(root, np.ones(len(gram)), lower=True)
    found: Vector = nnls(root.T, wanted, maxiter=100 * len(gram))[0]
    return found / float(found.sum())


def _stand_ins(gram: Matrix) -> Vector:
    """Few weights that keep w'Gw low: each step adds the candidate that lowers it most."""
    weights = np.zeros(len(gram))
    weights[gram.diagonal().argmin()] = 1
    for _ in range(3 * _MOST_STAND_INS):
        towards = gram @ weights
        left = weights @ towards
        gains = ratio(np.maximum(left - towards, 0) ** 2, gram.diagonal() - 2 * towards + left)
        gains[weights > 0] = 0
        if np.count_nonzero(weights) >= _MOST_STAND_INS or gains.max() <= 1e-6 * abs(left):
            break
        kept = np.append(np.flatnonzero(weights), gains.argmax())
        weights[kept] = _on_simplex(gram[np.ix_(kept, kept)])
    return weights
