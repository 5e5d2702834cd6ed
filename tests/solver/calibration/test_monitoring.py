"""What drift is judged against, where each target has a model and samples of its own."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from harness.oracles import spectra_like
from krylov_pls import Calibration, Recipe, Samples, calibrate
from krylov_pls.calibration import monitoring

X, Y = spectra_like(0, n=80, p=24, targets=2, noise=0.05)
SAMPLES = Samples(
    X, sample_ids=[f"s{row}" for row in range(80)], y=Y, target_names=["fat", "water"]
)


def fitted(name, rows):
    return calibrate(Recipe(target_names=[name], n_components=2), SAMPLES.take(np.array(rows)))


def test_the_usual_share_is_that_of_being_flagged_by_either_model():
    models = fitted("fat", range(40)), fitted("water", range(40, 80))
    one, other = (np.mean(np.array(model.samples().status) != "ok") for model in models)
    assert min(one, other) > 0
    found = monitoring.usual_share_flagged(Calibration.of_targets(models, SAMPLES.ids))
    assert found == pytest.approx(one + other - one * other)
    assert found > 0.08, "the least share that is assumed would hide a wrong one"


def test_the_centre_of_added_samples_holds_no_old_one():
    models = fitted("fat", range(62)), fitted("water", range(80))
    whole = Calibration.of_targets(models, SAMPLES.ids)
    _, added = monitoring.known_centres(whole, n_added=30)
    scores = monitoring.standard_scores(whole, [SAMPLES.take(np.arange(50, 62))])
    assert added.n_samples == 12
    assert_allclose(added.scores, scores.clip(-3, 3).mean(axis=0), atol=1e-9)
