"""The scikit-learn estimators."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.cross_decomposition import PLSRegression
from sklearn.model_selection import GroupKFold, KFold, LeaveOneOut, ShuffleSplit
from sklearn.utils.estimator_checks import parametrize_with_checks

from harness.oracles import beta, distance, fit, spectra_like
from krylov_pls import Penalty
from krylov_pls.sklearn import KrylovPLS, KrylovPLSCV

X, Y = spectra_like(0, n=24, noise=0.05)


@parametrize_with_checks([KrylovPLS(), KrylovPLS(l1=1e-3, l2=1e-3, scale=True), KrylovPLSCV()])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("scale", [False, True])
def test_the_fit_equals_scikit_learns(scale):
    ours, theirs = KrylovPLS(5, scale=scale).fit(X, Y), PLSRegression(5, scale=scale).fit(X, Y)
    assert distance(ours.predict(2 * X), theirs.predict(2 * X)) < 1e-10
    assert distance(np.abs(ours.transform(2 * X)), np.abs(theirs.transform(2 * X))) < 1e-9


def test_penalties_are_those_of_a_calibration():
    expected = beta(fit(X, 9, Y, penalties=[Penalty("l1", 0.01), Penalty("l2", 0.1)]))
    assert_allclose(KrylovPLS(9, l1=0.01, l2=0.1).fit(X, Y[:, 0]).coef_, expected)


@pytest.mark.filterwarnings("ignore:The groups parameter is ignored")
@pytest.mark.parametrize(
    "cv",
    [
        KFold(4),
        LeaveOneOut(),
        GroupKFold(3),
        ShuffleSplit(3, train_size=15, test_size=4, random_state=0),
    ],
)
def test_cross_validation_equals_refitting_scikit_learn(cv):
    y, groups = Y[:, 0], np.arange(24) // 4
    errors = [
        np.hstack(
            [
                PLSRegression(k, scale=False).fit(X[a], y[a]).predict(X[b]) - y[b]
                for a, b in cv.split(X, y, groups)
            ]
        )
        for k in range(1, 7)
    ]
    expected = np.sqrt(np.mean(np.square(errors), axis=1))
    found = KrylovPLSCV(6, cv).fit(X, y, groups)
    assert_allclose(found.rmsecv_[1:], expected, 1e-9)
    assert found.n_components_ == expected.argmin() + 1


def test_importing_the_solver_imports_nothing_of_the_service():
    code = "import sys, krylov_pls; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "krylov_pls" in loaded
    assert not {
        "krylov_pls_service",
        "fastapi",
        "pydantic",
        "sqlalchemy",
        "sklearn",
        "numba",
    } & set(loaded)
