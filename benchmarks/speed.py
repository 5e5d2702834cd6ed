"""Fitting, cross-validating and penalising, beside ikpls, scikit-learn and Clarabel.

Run it with `make bench`. Each peer gets its fastest settings and the same threads, and its answer
must agree with ours before it is timed.
"""

import contextlib
import io
import time
from functools import partial
from importlib.metadata import version

import numpy as np
from ikpls.fast_cross_validation.numpy import PLS as FastCV
from ikpls.numpy import PLS
from sklearn.cross_decomposition import PLSRegression
from sklearn.model_selection import KFold

from harness.oracles import clarabel_problem, clarabel_solve, distance
from harness.shared import dataset
from harness.timing import machine, random_walks
from krylov_pls import Penalty
from krylov_pls.basis import krylov_basis
from krylov_pls.basis.problem import standardize
from krylov_pls.penalties.solve import PenalizedProblem
from krylov_pls.sklearn import KrylovPLS, KrylovPLSCV

ORDER, ROUNDS = 20, 9
UNSCALED = {"scale_X": False, "scale_Y": False}


def turn(work):
    time.sleep(0.3)  # the last contestant's BLAS threads are still spinning
    times = []
    while sum(times) < 0.4:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return np.median(times)


def race(*works):
    """The median seconds of each. They take turns, so that a drifting machine favours none."""
    return np.median([[turn(work) for work in works] for _ in range(ROUNDS)], axis=0)


def checked(work, expected, tolerance=1e-5):
    error = distance(np.ravel(work()), expected)
    if not error < tolerance:
        raise SystemExit(f"{work} differs from our answer by {error:.1e}")
    return work


def row(label, ours, *others, passes=None):
    cells = [f"{1e3 * other:.4g} ms, {other / ours:.2f} ×" for other in others]
    if passes:
        cells.append(f"{ours / passes:.2f}")
    print(f"| {label} | {1e3 * ours:.4g} ms | {' | '.join(cells)} |", flush=True)


def ikpls_fit(algorithm, x, y):
    """With copy=False it centres x in place, which later fits of the same x do not mind."""
    model = PLS(algorithm, copy=False, **UNSCALED)
    model.fit(x, y, ORDER)
    return model.B[-1]


def sklearn_fit(x, y):
    return PLSRegression(ORDER, scale=False).fit(x, y).coef_


def fits(n, p):
    x, y = random_walks(n, p)
    model = KrylovPLS(ORDER).fit(x, y)
    if model.n_components_ < ORDER:
        raise SystemExit("Our fit ended early, so its time says nothing.")
    algorithms = (1, 2) if p <= 5000 else (1,)  # the second forms a p x p matrix
    w = np.ones(p)
    ours, sklearn, passes, *ikpls = race(
        lambda: KrylovPLS(ORDER).fit(x, y),
        checked(partial(sklearn_fit, x, y), model.coef_),
        lambda: [x @ w for _ in range(ORDER)],
        *(checked(partial(ikpls_fit, a, x.copy(), y.copy()), model.coef_) for a in algorithms),
    )
    row(f"{n:,} × {p:,}", ours, min(ikpls), sklearn, passes=passes)


def squared_errors(y, predicted):
    return np.sum((predicted - y) ** 2, axis=(1, 2))


def ikpls_folds(algorithm, jobs, x, y, folds):
    with contextlib.redirect_stdout(io.StringIO()):
        found = FastCV(algorithm, **UNSCALED).cross_validate(
            x, y, ORDER, folds, squared_errors, n_jobs=jobs, verbose=0
        )
    return np.sqrt(sum(found.values()) / len(y))


def sklearn_folds(x, y, folds):
    """One fit for each fold, with the lower orders read off its scores."""
    squares = 0
    for out in (folds == fold for fold in np.unique(folds)):
        model = PLSRegression(ORDER, scale=False).fit(x[~out], y[~out])
        predicted = y[~out].mean() + np.cumsum(model.transform(x[out]) * model.y_loadings_, axis=1)
        squares += np.sum((predicted - y[out, None]) ** 2, axis=0)
    return np.sqrt(squares / len(y))


def cross_validations(label, name, count=None):
    x, y = dataset(name).x, dataset(name).y[:, -1].copy()
    count, folds = count or len(y), np.empty(len(y), dtype=int)
    for fold, (_, rows) in enumerate(KFold(count).split(x)):
        folds[rows] = fold
    expected = KrylovPLSCV(ORDER, count).fit(x, y).rmsecv_[1:]
    ours, sklearn, *ikpls = race(
        lambda: KrylovPLSCV(ORDER, count).fit(x, y),
        checked(partial(sklearn_folds, x, y, folds), expected),
        *(
            checked(partial(ikpls_folds, algorithm, jobs, x, y, folds), expected)
            for algorithm in (1, 2)
            for jobs in (1, -1)
        ),
    )
    row(label, ours, min(ikpls), sklearn)


def elastic_net(name, order):
    """Clarabel's time leaves out building its matrices, and uses its default tolerance."""
    problem = standardize(dataset(name).x, dataset(name).y)
    basis = krylov_basis(problem.x, problem.y, order)
    net = [Penalty("l1", 1e-3), Penalty("l2", 1e-5)]
    posed = clarabel_problem(problem.x.dense(), problem.y[:, 0], basis.weights, l1=1e-3, l2=1e-5)

    def solve():
        return PenalizedProblem(basis, net, ()).solve(order).coefficients

    clarabel = checked(partial(clarabel_solve, posed, basis.weights, 1e-8), solve(), 1e-3)
    row(f"{name}, order {order}", *race(solve, clarabel))


if __name__ == "__main__":
    print(machine())
    print(", ".join(f"{name} {version(name)}" for name in ("ikpls", "scikit-learn", "clarabel")))
    print("\n| Fit | Ours | ikpls | scikit-learn | Ours over 20 bare passes |\n" + "|---" * 5 + "|")
    for shape in ((108, 1050), (20_000, 1000), (2000, 20_000), (200_000, 200)):
        fits(*shape)
    print("\n| Cross-validation | Ours | ikpls | scikit-learn |\n" + "|---" * 4 + "|")
    cross_validations("Leave-one-out, gasoline", "gasoline")
    cross_validations("Leave-one-out, Abisko soil", "soil_abisko_700")
    cross_validations("10-fold, tablets", "tablets_inst1", 10)
    print("\n| Elastic net, given the basis | Ours | Clarabel |\n" + "|---" * 3 + "|")
    elastic_net("gasoline", 20)
    elastic_net("soil_abisko_700", 50)
