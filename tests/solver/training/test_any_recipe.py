"""Seeded random recipes on awkward data: each is refused clearly, or gives a model that stores."""

import contextlib
import json
import os
import random

import numpy as np
import pytest
from scipy import sparse

from krylov_pls import (
    Band,
    Calibration,
    InputError,
    KrylovPLSError,
    Penalty,
    Recipe,
    Samples,
    Spectra,
    Step,
    UnavailableError,
    Validation,
    calibrate,
    check,
    reconstruct,
    transfer,
)
from krylov_pls.basis import ALGORITHMS
from krylov_pls.penalties.terms import TERMS
from krylov_pls.preprocessing import KINDS
from krylov_pls.training.searches import OFFERS

SEEDS = int(os.environ.get("RECIPE_SEEDS", "150"))


def awkward_samples(pick):
    numbers = np.random.default_rng(pick.randrange(10**6))
    n, p = pick.choice([3, 4, 7, 12, 21]), pick.choice([1, 2, 5, 17])
    x = pick.choice(
        [
            numbers.uniform(1, 2, size=(n, p)),
            numbers.integers(1, 3, size=(n, p)).astype(float),
            np.outer(numbers.uniform(1, 2, size=n), numbers.uniform(1, 2, size=p)),
            1 + np.eye(n, p),
        ]
    ) * pick.choice([1, 1, 1e-30, 1e30])
    y = pick.choice([numbers.normal(size=(n, 2)), x[:, [0, -1]], np.eye(n, 2)]) * pick.choice(
        [1, 1e15]
    )
    return Samples(
        sparse.csr_array(x) if pick.random() < 0.15 else x,
        pick.choice([None, np.arange(p, 0.0, -1)]),
        y=y,
        labels=(["a", "b", "c"][: pick.choice([2, 3])] * n)[:n],
        groups=pick.choice([None, None, [row // 2 for row in range(n)]]),
        weights=pick.choice([None, None, numbers.integers(0, 4, size=n), np.full(n, 1e-3)]),
    )


def any_recipe(pick):
    method = pick.choice([*OFFERS, "pls", "pls", "pls"])
    traits, fields = OFFERS[method].traits, {}
    if traits.takes_penalties and pick.random() < 0.6:
        fields["penalties"] = [
            Penalty(kind, pick.choice([0, 1e-3, 10])) for kind in pick.sample(list(TERMS), 2)
        ]
        if pick.random() < 0.2:
            fields["penalties"] = [Penalty(pick.choice(list(TERMS)))]
    if traits.targets != "labels":
        one = traits.targets == "one" or fields or pick.random() < 0.5
        fields |= {
            "target_names": ["y1"] if one else ["y1", "y2"],
            "scale_targets": pick.random() < 0.3,
        }
    if traits.takes_algorithm and pick.random() < 0.4:
        fields["algorithm"] = pick.choice(list(ALGORITHMS))
    if traits.options and pick.random() < 0.6:
        name, allowed = pick.choice(list(traits.options.items()))
        ends = [allowed.kind(allowed.low), allowed.kind(min(allowed.high, 1e12))]
        fields["options"] = {name: pick.choice(list(allowed.words) or ends)}
    kinds = pick.sample(list(KINDS), pick.choice([0, 0, 1, 2]))
    return Recipe(
        method=method,
        n_components=pick.choice([None, 1, 3, 30]) if traits.has_order else None,
        outliers=pick.choice([None, "keep", "exclude"]),
        target_transform=pick.choice([None, None, None, "sqrt", "log"]),
        center=pick.random() < 0.8,
        scale=pick.random() < 0.3,
        preprocessing=[
            Step(
                kind,
                bands=[Band(0, 1), Band(4, 9)] if kind == "select" else None,
                positions=[8] if kind == "splice" else None,
            )
            for kind in kinds
        ],
        validation=Validation(
            pick.choice(["random", "consecutive", "leave_one_out", "none"]),
            3,
            rule=pick.choice(["minimum", "one_sigma"]),
        ),
        **fields,
    )


def through_json(model):
    return Calibration.from_record(
        json.loads(json.dumps(model.to_record(), default=np.ndarray.tolist, allow_nan=False))
    )


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_recipe_is_refused_clearly_or_gives_a_model_that_stores(seed):
    pick = random.Random(seed)
    for _ in range(100):
        samples, recipe = awkward_samples(pick), any_recipe(pick)
        with contextlib.suppress(InputError):
            model = calibrate(check(recipe, samples).recipe, samples)
            break
    stored = through_json(model)
    found = stored.predict(samples)
    assert np.isfinite(found.values).all()
    np.testing.assert_allclose(
        found.values,
        model.predict(samples).values,
        rtol=1e-6,
        atol=1e-6 * np.abs(found.values).max(),
    )
    for view in (
        "coefficients",
        "basis",
        "components",
        "validation",
        "samples",
        "importance",
        "effects",
    ):
        with contextlib.suppress(UnavailableError):
            getattr(stored, view)()
    for use in (
        lambda: stored.shrinkage(samples),
        lambda: stored.transform(samples),
        lambda: stored.evaluate(samples),
        lambda: stored.predict(Spectra(samples.x * 1e200)),
        lambda: json.dumps(
            reconstruct(stored, "projected_gradient").to_record(),
            default=np.ndarray.tolist,
            allow_nan=False,
        ),
    ):
        with contextlib.suppress(UnavailableError):
            use()
    for arguments in (("slope_bias", samples), ("piecewise", samples, samples)):
        try:
            moved = transfer(stored, *arguments)
        except KrylovPLSError:
            continue
        assert through_json(moved).transfers == arguments[:1]
