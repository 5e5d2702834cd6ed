"""Predictions that are computed together are each what it would have been alone."""

import asyncio

import numpy as np
import pytest
from numpy.testing import assert_allclose

from harness.oracles import spectra_like
from krylov_pls import InputError, Recipe, Samples, Spectra, calibrate
from krylov_pls_service.state.batcher import Batcher

X, Y = spectra_like(0, n=40, targets=2)
AXIS = np.linspace(1000, 1590, X.shape[1])
SAMPLES = Samples(X, AXIS, "nm", y=Y, labels=["a", "b"] * 20)
RECIPES = [
    Recipe(preprocessing=["baseline", "msc"], target_names=["y1", "y2"]),
    Recipe(preprocessing=["despike", "snv"], method="kernel_pls", target_names=["y1"]),
    Recipe(method="pls_da"),
    Recipe(method="ensemble", max_components=3, target_names=["y1", "y2"]),
]
REQUESTS = [
    Spectra(X[:1], sample_ids=["plain"]),
    Spectra(X[1:4, ::-1], AXIS[::-1], "nm"),
    Spectra(np.full((1, X.shape[1]), 1e308) * np.cos(AXIS)),
    Spectra(np.zeros((1, X.shape[1]))),
    Spectra(X[4:6, :-1].repeat(2, axis=1), np.linspace(1000, 1590, 2 * X.shape[1] - 2), "nm"),
    Spectra(X[6:7] + (AXIS == 1200)),
]


def together(model, asked):
    async def ask_all():
        batcher = Batcher()
        calls = (batcher.predict(model, spectra, confidence) for spectra, confidence in asked)
        return await asyncio.gather(*calls, return_exceptions=True)

    return asyncio.run(ask_all())


def assert_same(found, alone):
    for name in ("sample_ids", "status", "reasons", "labels", "warnings"):
        assert getattr(found, name) == getattr(alone, name)
    for name in ("values", "lower", "upper", "t2", "q"):
        if getattr(alone, name) is not None:
            assert_allclose(getattr(found, name), getattr(alone, name), rtol=1e-9)


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: recipe.method)
def test_no_request_changes_anothers_answer(recipe):
    model = calibrate(recipe, SAMPLES)
    asked = [(spectra, confidence) for spectra in REQUESTS for confidence in (0.95, 0.5)] * 7
    answers = together(model, asked)
    for found, request in zip(answers, asked, strict=True):
        assert_same(found, model.predict(*request))
    assert len({found.warnings for found in answers}) > 1


def test_a_refusal_reaches_only_its_own_request():
    model = calibrate(Recipe(target_names=["y1"]), SAMPLES)
    good, refused = together(model, [(REQUESTS[0], 0.95), (Spectra(X[:1, :5]), 0.95)])
    assert_same(good, model.predict(REQUESTS[0]))
    assert isinstance(refused, InputError)
    assert refused.code == "wrong_variable_count"
