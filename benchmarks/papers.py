"""Each paper's figure beside ours, and the main paper's two figures redrawn into docs/images.

Run it with `.venv/bin/python benchmarks/papers.py`. It needs the folder `shared`.
"""

import numpy as np
from matplotlib.figure import Figure
from scipy.interpolate import BSpline
from scipy.sparse.linalg import cg
from scipy.stats import norm

import unstable
from harness.oracles import LEAVE_ONE_OUT, beta, bjorck_problem, centred, distance, fit, nipals
from harness.shared import ROOT, dataset, split
from krylov_pls import Penalty, Samples, Spectra, reconstruct

AXIS = np.linspace(-5, 5, 101)
PEAKS = norm.pdf(AXIS, loc=[[-1], [0], [1.5]], scale=[[0.5], [1], [0.7]])
METHODS = ("exact", "projected_gradient")


def row(what, paper, ours):
    print(f"| {what} | {paper} | {ours} |", flush=True)


def unit(vector):
    return vector / np.linalg.norm(vector)


def simulated(seed):
    random = np.random.default_rng(seed)
    y, second, third = random.normal(size=(3, 50))
    amounts = np.column_stack([y, np.abs(second) / 2 + 0.35, third - 1.25])
    return Samples(amounts @ PEAKS + 0.1 * random.normal(size=(50, 101)), y=y)


def example(name, samples, plain_order, order, l1, l2, zeros, shown):
    """Print the example's rows. Returns NIPALS, both fits, and the reconstructed components."""
    textbook = nipals(centred(samples.x), centred(samples.y[:, 0]), plain_order)
    plain = fit(samples, plain_order)
    sparse = fit(samples, order, penalties=[Penalty("l1", l1), Penalty("l2", l2)])
    gap = distance(beta(plain), textbook[0])
    row(f"{name}: no penalty against NIPALS", "alike to the eye", f"{gap:.0e} relative")
    row(f"{name}: zeros", zeros, f"{sparse.summary.n_zero_coefficients} of {samples.n_variables}")
    parts = {method: reconstruct(sparse, method, shown).components for method in METHODS}
    for method, found in parts.items():
        weights, scores = (
            ", ".join(f"{unit(ours[:, k]) @ unit(theirs[:, k]):.4f}" for k in range(shown))
            for ours, theirs in ((found.weights, textbook[1]), (found.scores, textbook[2]))
        )
        row(
            f"{name}: cosines to NIPALS, `{method}`", "close", f"weights {weights}; scores {scores}"
        )
    return textbook, plain, sparse, parts


def panel(axes, x_label, y_label, curves, style="-"):
    """`curves` maps a label to x and y. Later ones are thinner, so that equal ones both show."""
    for i, (label, (x, y)) in enumerate(curves.items()):
        size = 2.2 - 0.45 * i
        axes.plot(x, y, style, label=label, linewidth=size, markersize=2.5 * size)
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.legend(fontsize=8)


def coefficients(axis, textbook, plain, sparse):
    found = {"NIPALS": textbook[0], "Krylov": beta(plain), "Krylov, elastic net": beta(sparse)}
    return {label: (axis, unit(b)) for label, b in found.items()}


def compared(textbook, parts, field):
    first = textbook[1 if field == "weights" else 2]
    return {"NIPALS": first} | {method: getattr(parts[method], field) for method in METHODS}


def first_example():
    *fits, parts = example("Example 1", simulated(0), 20, 20, 0.02375, 0.00125, "7 of 101", 1)
    net = [Penalty("l1", 0.02375), Penalty("l2", 0.00125)]
    zeros = [fit(simulated(s), 20, penalties=net).summary.n_zero_coefficients for s in range(100)]
    row(
        "Example 1: zeros, 100 seeds",
        "",
        f"{min(zeros)} to {max(zeros)}, median {np.median(zeros):g}",
    )
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    a, b, c, d = figure.subplots(2, 2).flat
    panel(a, "Variable", "Profile", {f"Peak {i}": (AXIS, p) for i, p in enumerate(PEAKS, 1)})
    panel(b, "Variable", "Normalised coefficient", coefficients(AXIS, *fits))
    for axes, field, x, name in (
        (c, "weights", AXIS, "Variable"),
        (d, "scores", range(1, 51), "Sample"),
    ):
        curves = {k: (x, v[:, 0]) for k, v in compared(fits[0], parts, field).items()}
        panel(axes, name, f"First {field[:-1]}", curves)
    figure.savefig(ROOT / "docs/images/example-1.png", dpi=90)


def second_example():
    soil = dataset("soil_abisko_700")
    *fits, parts = example("Example 2", soil, 13, 50, 1e-3, 1e-5, "27 of 1,050", 2)
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    axes = figure.subplot_mosaic([["top", "top"], ["weights", "scores"]])
    axes["top"].plot(soil.axis, unit(beta(fit(soil, method="ols"))), color="0.8", label="OLS")
    panel(axes["top"], "Wavelength (nm)", "Normalised coefficient", coefficients(soil.axis, *fits))
    for field, style in (("weights", "-"), ("scores", "o")):
        curves = {k: v[:, :2].T for k, v in compared(fits[0], parts, field).items()}
        panel(axes[field], f"First {field[:-1]}", f"Second {field[:-1]}", curves, style)
    figure.savefig(ROOT / "docs/images/example-2.png", dpi=90)


def bjorck_and_indahl():
    x, y = bjorck_problem()
    stable = {
        "householder": "5.6e-11",
        "nipals": "2.2e-11",
        "bidiag1": "7.7e-11",
        "bidiag2": "2.4e-11",
        "hybrid": "9.4e-11",
    }
    for name, paper in stable.items():
        error = distance(beta(fit(x, 8, y, center=False, algorithm=name)), np.ones(8))
        row(f"Björck's test: `{name}`", paper, f"{error:.1e}")
    for algorithm, paper in (
        (unstable.non_orthogonal_scores, "9.2e-11"),
        (unstable.improved_kernel, "1.6e-04"),
        (unstable.direct_scores, "2.3e-03"),
        (unstable.plain_simpls, "2.8e+04"),
    ):
        if distance(algorithm(x, y, 2), nipals(x, y, 2)[0]) > 1e-9:
            raise SystemExit(f"{algorithm.__name__} is not PLS even at order 2.")
        error = distance(algorithm(x, y, 8), np.ones(8))
        row(f"Björck's test: {algorithm.__name__.replace('_', ' ')}", paper, f"{error:.1e}")


def phatak_and_de_hoog():
    samples, iterates = dataset("gasoline"), []
    x, y = centred(samples.x), centred(samples.y[:, 0])
    cg(x.T @ x, x.T @ y, rtol=0, maxiter=5, callback=lambda b: iterates.append(b.copy()))
    model = fit(samples, 5)
    gap = max(distance(beta(model, k), b) for k, b in enumerate(iterates, 1))
    row("PLS against conjugate gradients, gasoline, orders 1 to 5", "equal", f"{gap:.0e} relative")
    factors = model.shrinkage(samples).factors
    left, values, right = np.linalg.svd(x, full_matrices=False)
    rank = len(factors)
    gap = distance((factors * (y @ left)[:rank] / values[:rank]) @ right[:rank], beta(model))
    row("Coefficients rebuilt from the shrinkage factors", "equal", f"{gap:.0e} relative")


def with_fixed_knots(x, y, smoothing):
    """The squared errors by order, when the held-out sample has a say in the knots."""
    shares = (x - x.min(axis=0)) / np.ptp(x, axis=0)
    knots = np.arange(-3, 21) / 17
    splines = np.hstack([BSpline.design_matrix(c, knots, 3).toarray() for c in shares.T])
    second = np.kron(np.eye(x.shape[1]), np.diff(np.eye(20), 2, axis=0))
    root = np.linalg.cholesky(
        np.linalg.inv(np.eye(second.shape[1]) + smoothing * second.T @ second)
    )
    return fit(splines @ root, None, y, validation=LEAVE_ONE_OUT).validation().rmsecv[:, 0] ** 2


def birth():
    samples = dataset("birth")
    y = samples.y / samples.y.std(ddof=1)
    for smoothing, error, order in ((0, "0.159", 8), (330, "0.090", 2)):
        paper = f"{error} at order {order}"
        fields = {"options": {"smoothing": smoothing}, "validation": LEAVE_ONE_OUT}
        found = fit(samples.x, None, y, method="spline_pls", **fields).summary
        ours = f"{found.metrics[0].rmsecv ** 2:.3f} at order {found.n_components}"
        row(f"Birth data: leave-one-out squared error, smoothing {smoothing}", paper, ours)
        errors = with_fixed_knots(samples.x, y, smoothing)
        row("The same, with knots from all rows", paper, f"{errors[order]:.3f} at order {order}")


def rosipal_and_kraemer():
    x = np.linspace(0, 3.5, 100)[:, None]
    curve, errors = 4.26 * (np.exp(-x) - 4 * np.exp(-2 * x) + 3 * np.exp(-3 * x)), []
    for seed in range(100):
        y = curve + 0.2 * np.random.default_rng(seed).normal(size=x.shape)
        model = fit(x, 8, y, method="kernel_pls", options={"width": 1.8})
        errors.append(np.sqrt(np.mean((model.predict(Spectra(x)).values - curve) ** 2)))
    ours = f"{errors[0]:.3f}; over 100 seeds {min(errors):.3f} to {max(errors):.3f}"
    row("Kernel example: RMS from the noiseless curve", "a plot", ours)
    train, test = split("srbct")
    right = np.trace(fit(train, method="pls_da").evaluate(test).confusion)
    row("`pls_da` on SRBCT: test samples right", "", f"{right} of {test.n_samples}")


if __name__ == "__main__":
    print("| Result | Paper | Ours |\n|---|---|---|")
    first_example()
    second_example()
    bjorck_and_indahl()
    phatak_and_de_hoog()
    birth()
    rosipal_and_kraemer()
