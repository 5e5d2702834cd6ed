"""The preprocessing steps as scikit-learn transformers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from harness.oracles import spectra_like
from krylov_pls import InputError, KrylovPLSWarning, Recipe, Samples, calibrate
from krylov_pls import sklearn as ours
from krylov_pls.preprocessing import KINDS

X, Y = spectra_like(0, n=30, noise=0.05)
X = X - X.min() + 1
AXIS = np.linspace(1100, 1690, 60)
EVERY_STEP = [
    *(ours.SNV(), ours.MSC(), ours.EMSC(), ours.SavitzkyGolay(), ours.Detrend(), ours.Baseline()),
    *(ours.Normalize(), ours.Absorbance(), ours.Despike(), ours.Splice(), ours.Select()),
]


@pytest.mark.filterwarnings("ignore::krylov_pls.KrylovPLSWarning")  # of data with two features
@parametrize_with_checks([*EVERY_STEP, ours.SavitzkyGolay(3, 1, 1), ours.Select([(0, 1)])])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_every_kind_of_step_has_a_transformer_with_its_defaults():
    assert {step._kind for step in EVERY_STEP} == KINDS.keys()
    for step in EVERY_STEP:
        kind, own = KINDS[step._kind], step.get_params()
        own.pop("axis", None)
        defaults = {name: allowed.default for name, allowed in kind.numbers.items()}
        assert own == defaults | dict.fromkeys(kind.lists)


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        (ours.SNV(), stats.zscore(X, axis=1, ddof=1)),
        (ours.SavitzkyGolay(9, 3, 2), signal.savgol_filter(X, 9, 3, deriv=2)),
        (ours.Detrend(1), signal.detrend(X)),
        (ours.Normalize("l1"), X / X.sum(axis=1, keepdims=True)),
        (ours.Absorbance(percent=True), -np.log10(X / 100)),
        (ours.Select([(1200, 1300)], axis=AXIS), X[:, 10:21]),
    ],
)
def test_a_transformer_gives_what_scipy_or_a_formula_does(step, expected):
    assert_allclose(step.fit_transform(X), expected, atol=1e-10)


@pytest.mark.parametrize(
    "step",
    [ours.MSC(), ours.EMSC(3), ours.Baseline(1e3), ours.Despike(), ours.Splice(np.array([1300.0]))],
)
def test_a_pipeline_equals_the_recipe_of_the_same_step(step):
    frame = pd.DataFrame(X, columns=AXIS)
    pipeline = make_pipeline(step, ours.KrylovPLS(4)).fit(frame[:20], Y[:20, 0])
    recipe = Recipe(n_components=4, preprocessing=[step.step_], validation="none")
    expected = calibrate(recipe, Samples(X[:20], y=Y[:20], axis=AXIS)).predict(X[20:]).values
    assert_allclose(pipeline.predict(frame[20:]), expected[:, 0], 1e-8)


def test_selected_columns_keep_their_headings():
    frame = pd.DataFrame(X, columns=[f"{position:g}" for position in AXIS])
    found = ours.Select([(1200, 1220)]).set_output(transform="pandas").fit_transform(frame)
    pd.testing.assert_frame_equal(found, frame[["1200", "1210", "1220"]])


def test_what_a_step_cannot_do_is_said():
    with pytest.warns(KrylovPLSWarning, match="1 of the spectra NaN: flat_spectrum"):
        found = ours.SNV().fit_transform([[1, 2, 3], [4, 4, 4]])
    assert_allclose(found, [[-1, 0, 1], [np.nan] * 3])
    with pytest.warns(KrylovPLSWarning, match="needs 61 variables, but the spectra have 60"):
        assert ours.SavitzkyGolay(61).fit(X).step_ is None
    with pytest.raises(InputError, match="SavitzkyGolay: A window of 4"):
        ours.SavitzkyGolay(4).fit(X)
