"""Four PLS1 algorithms that Björck and Indahl compare and the solver leaves out.

None of them reorthogonalises. Each returns the coefficients at `order`, for X and y as given.
"""

import numpy as np


def plain_simpls(x, y, order):
    """De Jong: X'y is deflated by a basis of the loadings."""
    cross, basis, b = x.T @ y, np.empty((0, x.shape[1])), 0
    for _ in range(order):
        t = x @ cross
        r, t = cross / np.linalg.norm(t), t / np.linalg.norm(t)
        b = b + r * (t @ y)
        v = x.T @ t
        v -= (basis @ v) @ basis
        basis = np.vstack([basis, v / np.linalg.norm(v)])
        cross = cross - basis[-1] * (basis[-1] @ cross)
    return b


def _by_rotations(cross, order, step):
    """The loop of the two algorithms that update X'y. `step(r)` gives t't and X't for t = X r."""
    rotations, loadings = np.empty((2, 0, len(cross)))
    b = 0
    for _ in range(order):
        w = cross / np.linalg.norm(cross)
        r = w - (loadings @ w) @ rotations
        squares, image = step(r)
        q = r @ cross / squares
        b, cross = b + q * r, cross - q * image
        rotations, loadings = np.vstack([rotations, r]), np.vstack([loadings, image / squares])
    return b


def direct_scores(x, y, order):
    """Andersson: each score comes from the undeflated X."""
    return _by_rotations(x.T @ y, order, lambda r: (np.sum((x @ r) ** 2), x.T @ (x @ r)))


def improved_kernel(x, y, order):
    """Dayal and MacGregor's second algorithm, which sees only X'X and X'y."""
    gram = x.T @ x
    return _by_rotations(x.T @ y, order, lambda r: (r @ gram @ r, gram @ r))


def non_orthogonal_scores(x, y, order):
    """Martens: X is deflated by the weights, and y is regressed on all the scores anew."""
    weights, scores, residual = np.empty((x.shape[1], 0)), np.empty((len(x), 0)), y
    for _ in range(order):
        w = x.T @ residual
        w /= np.linalg.norm(w)
        weights, scores = np.column_stack([weights, w]), np.column_stack([scores, x @ w])
        q = np.linalg.lstsq(scores, y)[0]
        x, residual = x - np.outer(scores[:, -1], w), y - scores @ q
    return weights @ q
