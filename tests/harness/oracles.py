"""Plain implementations and other libraries' answers, for tests and benchmarks to compare with."""

import clarabel
import numpy as np
from scipy import sparse

from krylov_pls import Recipe, Samples, Validation, calibrate

NONE = Validation("none")
LEAVE_ONE_OUT = Validation("leave_one_out")
SMALL_X = np.array([[1, 2, 0], [2, 1, 1], [3, 5, 1], [4, 3, 3], [5, 7, 2], [6, 4, 5]], dtype=float)
SMALL_Y = np.array([1, 4.5, 2.5, 7.5, 5, 11.5])


def fit(samples, n_components=None, y=None, **fields):
    """Calibrate. With an order given, and no validation named, nothing is validated."""
    samples = samples if isinstance(samples, Samples) else Samples(samples, y=y)
    fields.setdefault("validation", Validation() if n_components is None else NONE)
    return calibrate(Recipe(n_components=n_components, **fields), samples)


def beta(calibration, n_components=None):
    """The first target's coefficients."""
    return calibration.coefficients(n_components).coefficients[:, 0]


def codes(result):
    return {warning.code for warning in result.warnings}


def distance(found, expected):
    """The relative error in norm."""
    return np.linalg.norm(np.asarray(found) - expected) / np.linalg.norm(expected)


def centred(values):
    return values - values.mean(axis=0)


def spectra_like(seed, n=40, p=60, targets=1, noise=0.01):
    """Mixtures of eight overlapping peaks, and targets that follow their amounts."""
    random = np.random.default_rng(seed)
    peaks = np.exp(-(((np.linspace(0, 1, p) - random.uniform(size=(8, 1))) / 0.12) ** 2))
    amounts = random.uniform(0.5, 1.5, size=(n, 8))
    x = 1 + amounts @ peaks + noise * random.normal(size=(n, p))
    return x, amounts @ random.normal(size=(8, targets)) + 0.05 * random.normal(size=(n, targets))


def nipals(x, y, order):
    """Textbook PLS1 on centred data: β, and the weights, scores and loadings as columns."""
    parts = []
    for _ in range(order):
        w = x.T @ y / np.linalg.norm(x.T @ y)
        t = x @ w
        p, c = x.T @ t / (t @ t), y @ t / (t @ t)
        x, y = x - np.outer(t, p), y - c * t
        parts.append((w, t, p, c))
    w, t, p, c = (np.array(part).T for part in zip(*parts, strict=True))
    return w @ np.linalg.solve(p.T @ w, c), w, t, p


def bjorck_problem():
    """Björck's 50 x 8 matrix with a condition number of 1e7, and y = X·1."""

    def reflection(a):
        return np.eye(len(a)) - 2 * np.outer(a, a) / (a @ a)

    left = reflection(np.sin(4 * np.pi * np.arange(1, 51) / 50))
    right = reflection(np.cos(4 * np.pi * np.arange(1, 9) / 8))
    x = left[:, :8] * 10.0 ** -np.arange(8) @ right
    return x, x @ np.ones(8)


def objective(x, y, b, l1=0, l2=0, smoothness=0, total_variation=0):
    return (
        np.mean((y - x @ b) ** 2) / 2
        + l1 * np.abs(b).sum()
        + l2 * (b @ b) / 2
        + smoothness * np.sum(np.diff(b, 2) ** 2) / 2
        + total_variation * np.abs(np.diff(b)).sum()
    )


def clarabel_problem(x, y, w, l1=0, l2=0, smoothness=0, total_variation=0):
    """The objective over β = w·α as Clarabel's arguments, with u ≥ |rows·α| for the ℓ1 terms."""
    z, second = x @ w, np.diff(w, 2, axis=0)
    hessian = z.T @ z / len(y) + l2 * w.T @ w + smoothness * second.T @ second
    terms = [(s, rows) for s, rows in ((l1, w), (total_variation, np.diff(w, axis=0))) if s]
    rows = np.vstack([w[:0], *(rows for _, rows in terms)])
    cost = np.concatenate([-y @ z / len(y), *(np.full(len(rows), s) for s, rows in terms)])
    identity = sparse.identity(len(rows))
    quadratic = sparse.block_diag([np.triu(hessian), 0 * identity], format="csc")
    bounds = sparse.bmat([[rows, -identity], [-rows, -identity]], format="csc")
    cones = [clarabel.NonnegativeConeT(2 * len(rows))]
    return quadratic, cost, bounds, np.zeros(2 * len(rows)), cones


def clarabel_solve(problem, w, tolerance=1e-13):
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    return w @ np.array(clarabel.DefaultSolver(*problem, settings).solve().x)[: w.shape[1]]


def clarabel_coefficients(x, y, w, **strengths):
    return clarabel_solve(clarabel_problem(x, y, w, **strengths), w)
