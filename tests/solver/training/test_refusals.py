"""What cannot work is refused before the fit, with its cause."""

import numpy as np
import pytest
from scipy import sparse

from harness.oracles import NONE, SMALL_X, SMALL_Y, spectra_like
from krylov_pls import (
    Band,
    InputError,
    Penalty,
    Recipe,
    Samples,
    Step,
    Validation,
    calibrate,
    check,
)

X, Y = spectra_like(0, n=12, p=20, targets=2)
ONE, TWO = Samples(X, y=Y[:, 0]), Samples(X, y=Y)
THIN = Samples(sparse.csr_array(X), y=Y[:, 0], labels=["a", "b"] * 6)
BOTH = ["y1", "y2"]


@pytest.mark.parametrize(
    ("samples", "fields", "words"),
    [
        (ONE, {"method": "lasso"}, "method is 'lasso'. Use one of 'pls'"),
        (ONE, {"n_components": 0}, "n_components must be a whole number from 1"),
        (ONE, {"options": {"width": 1}}, "pls does not use options.width"),
        (
            ONE,
            {"method": "kernel_pls", "options": {"kernel": "linear", "degree": 2}},
            "options.degree",
        ),
        (ONE, {"method": "canonical", "options": {"gamma_x": 2}}, "from 0 to 1"),
        (ONE, {"method": "canonical"}, "Set gamma_x above 0"),
        (ONE, {"method": "ridge", "n_components": 2}, "ridge does not use n_components"),
        (ONE, {"method": "pcr", "algorithm": "nipals"}, "pcr does not use algorithm"),
        (ONE, {"method": "pcr", "penalties": [Penalty("l1")]}, "pcr does not use penalties"),
        (ONE, {"solver": "admm"}, "solver is for penalties"),
        (
            ONE,
            {"penalties": [Penalty("l1", -1)]},
            r"penalties\[0\].strength must be a number from 0",
        ),
        (ONE, {"penalties": [Penalty("l1", 1, [1, 2])]}, "either a strength"),
        (ONE, {"penalties": [Penalty("l1", 1), Penalty("l1", 2)]}, "only once"),
        (ONE, {"validation": NONE}, "nothing can choose n_components"),
        (ONE, {"validation": NONE, "method": "ridge"}, "nothing can choose options.ridge"),
        (ONE, {"validation": Validation(folds=1)}, "validation.folds must be"),
        (ONE, {"exclude_samples": ["13"]}, "exclude_samples names '13'"),
        (ONE, {"exclude_samples": ONE.ids[2:]}, "at least 3 samples"),
        (ONE, {"preprocessing": [Step("snv", window=3)]}, "snv has no window"),
        (
            ONE,
            {"preprocessing": [Step("savitzky_golay", window=21)]},
            "has 21 points, but the spectrum has only 20",
        ),
        (ONE, {"preprocessing": [Step("savitzky_golay", window=8)]}, "must be odd"),
        (
            ONE,
            {"preprocessing": [Step("snv"), Step("select", bands=[Band(30, 40)])]},
            "step 2 .*from 30 to 40",
        ),
        (
            Samples(X, signal_unit="absorbance", y=Y[:, 0]),
            {"preprocessing": [Step("absorbance")]},
            "already in",
        ),
        (TWO, {}, "several targets: 'y1', 'y2'"),
        (TWO, {"target_names": ["fat"]}, "no target 'fat'"),
        (TWO, {"target_names": BOTH, "method": "reweighted_pls"}, "one target at a time"),
        (TWO, {"target_names": BOTH, "penalties": [Penalty("l1", 1)]}, "one target at a time"),
        (TWO, {"target_names": BOTH, "algorithm": "bidiag2"}, "works on one target only"),
        (Samples(X), {}, "no reference values"),
        (Samples(X, y=[0.3, 0.1 + 0.2] * 6), {}, "'y' is constant"),
        (Samples(np.ones((12, 3)), y=Y[:, 0]), {}, "All the spectra are the same"),
        (Samples(X * 1e200, y=Y[:, 0]), {}, "outside 1e-50 to 1e50"),
        (Samples(X, y=Y[:, 0], groups=["a"] * 12), {}, "one group"),
        (ONE, {"method": "pls_da"}, "needs class names"),
        (Samples(X, labels=["a"] * 12), {"method": "pls_da"}, "Every sample is of the class 'a'"),
        (
            Samples(X, labels=["a"] * 11 + ["b"]),
            {"method": "pls_da"},
            "class 'b' would be held out",
        ),
        (
            Samples(X, labels=["a"] * 10 + ["b"] * 2),
            {"method": "pls_da", "validation": Validation("consecutive", 3)},
            "Use the scheme random",
        ),
        (THIN, {"preprocessing": [Step("snv")]}, "snv would make the sparse spectra dense"),
        (THIN, {"algorithm": "nipals"}, "nipals would make the sparse spectra dense"),
        (THIN, {"method": "pcr"}, "pcr would make the sparse spectra dense"),
        (THIN, {"method": "pls_da", "options": {"width": 1}}, "kernel would make the sparse"),
    ],
)
@pytest.mark.parametrize("run", [check, calibrate])
def test_a_recipe_that_cannot_work(run, samples, fields, words):
    with pytest.raises(InputError, match=words):
        run(Recipe(**fields), samples)


@pytest.mark.parametrize(
    ("fields", "location"),
    [
        ({"x": [[1, 2], [3]]}, "x[1]"),
        ({"x": [[1, 2], [3, np.nan]]}, "x[1][1]"),
        ({"x": [[1, "2"]]}, "x"),
        ({"y": SMALL_Y[1:]}, "y"),
        ({"axis": [1, 3, 2]}, "axis[2]"),
        ({"sample_ids": list("aabcde")}, "sample_ids"),
        ({"x": sparse.csr_array(([1.0], [7], [0, 1]), shape=(1, 3))}, "x_sparse"),
    ],
)
def test_malformed_samples_say_where(fields, location):
    with pytest.raises(InputError) as error:
        Samples(**{"x": SMALL_X} | fields)
    assert error.value.location == location


def test_the_plan_counts_a_kernel_matrix_and_tells_long_fits_from_short_ones():
    tall = Samples(*spectra_like(0, n=5000, p=3)[:1], y=np.arange(5000.0))
    plain, kernel = (check(Recipe(method=method), tall) for method in ("pls", "kernel_pls"))
    assert plain.memory_bytes < 8 * 5000**2 < kernel.memory_bytes
    assert (plain.is_long, kernel.is_long) == (False, True)
