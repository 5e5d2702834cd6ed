"""Each fitted preprocessing step in ONNX operators. Like the solver's, they mark failure by NaN."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from krylov_pls.calibration.committee import identity
from krylov_pls.data.grid import runs
from krylov_pls.preprocessing.absorbance import Absorbance
from krylov_pls.preprocessing.contract import FLAT, Transform
from krylov_pls.preprocessing.despike import Despike, parabola_at_zero
from krylov_pls.preprocessing.detrend import Detrend
from krylov_pls.preprocessing.mapping import Mapping
from krylov_pls.preprocessing.normalize import Normalize
from krylov_pls.preprocessing.savitzky_golay import SavitzkyGolay
from krylov_pls.preprocessing.scatter import ScatterCorrection
from krylov_pls.preprocessing.select import Select
from krylov_pls.preprocessing.snv import StandardNormalVariate
from krylov_pls.preprocessing.splice import Splice
from krylov_pls_service.resources.exports.onnx_model.graph import Tensor


def _absorbance(step: Absorbance, x: Tensor, width: int) -> Tensor:
    return x.only_where(x > 0.0).apply("Log") / -math.log(10) + (2.0 if step.percent else 0.0)


def _despike(step: Despike, x: Tensor, width: int) -> Tensor:
    window, around = step.windows.shape[1], x.take(step.windows)
    medians = _middle(around, window, axis=2)
    deviations = _middle((around - medians).apply("Abs"), window, axis=2).apply("Squeeze", [2])
    deviations = deviations.apply("Max", _middle(deviations, width, axis=1))
    medians = medians.apply("Squeeze", [2])
    spikes = (x - medians).apply("Abs") > deviations * step.threshold
    good = spikes.apply("Where", 0.0, 1.0).take(step.windows)

    def sums(terms: Tensor, count: int) -> list[Tensor]:
        return [(terms * step.offsets**k).apply("ReduceSum", [2], keepdims=0) for k in range(count)]

    above, below = parabola_at_zero(sums(good, 5), sums(good * around, 3))
    return spikes.apply("Where", (below > 0.5).apply("Where", above / below, medians), x)


def _middle(values: Tensor, count: int, axis: int) -> Tensor:
    """The least of the upper half."""
    return values.top(count - count // 2, axis).apply("ReduceMin", axes=[axis])


def _splice(step: Splice, x: Tensor, width: int) -> Tensor:
    return x - x @ step.gauges @ step.beyond


def _detrend(step: Detrend, x: Tensor, width: int) -> Tensor:
    x = x - x.columns(0, 1)
    return x - x @ step.polynomials @ step.polynomials.T


def _mapping(step: Mapping, x: Tensor, width: int) -> Tensor:
    out = (x.take(step.indices) * step.weights).apply("ReduceSum", [2], keepdims=0)
    return out if step.offsets is None else out + step.offsets


def _normalize(step: Normalize, x: Tensor, width: int) -> Tensor:
    if step.norm == "l2":
        sizes = x.squares().apply("Sqrt")
    else:
        sizes = x.apply("Abs").sums() if step.norm == "l1" else x.apply("Abs").largest()
    return x / _divisor(sizes, sizes > 0.0)


def _savitzky_golay(step: SavitzkyGolay, x: Tensor, width: int) -> Tensor:
    """A sum of shifted copies, since runtimes convolve in single precision only."""
    window = len(step.weights)
    half, count = window // 2, width - window + 1
    if step.derivative:
        x = x - x.columns(0, 1)
    inner = x.columns(0, count) * step.weights[half, 0]
    for shift in range(1, window):
        inner = inner + x.columns(shift, shift + count) * step.weights[half, shift]
    pieces = []
    for run in runs(step.breaks, width):
        pieces += [
            x.columns(run.start, run.start + window) @ step.weights[:half].T,
            inner.columns(run.start, run.stop - window + 1),
            x.columns(run.stop - window, run.stop) @ step.weights[half + 1 :].T,
        ]
    return x.graph.add("Concat", *pieces, axis=1)


def _scatter(step: ScatterCorrection, x: Tensor, width: int) -> Tensor:
    out, squares = x - x @ step.polynomials @ step.polynomials.T, step.shape @ step.shape
    slope = out @ step.shape[:, None] / squares
    usable = slope * slope * squares > x.squares() * FLAT**2
    return out / _divisor(slope, usable) + step.trend


def _select(step: Select, x: Tensor, width: int) -> Tensor:
    return x.take(step.kept)


def _snv(step: StandardNormalVariate, x: Tensor, width: int) -> Tensor:
    mean = x.sums() / float(width)
    out = x - mean
    deviation = (out.squares() / float(max(width - 1, 1))).apply("Sqrt")
    return out / _divisor(deviation, deviation > mean.apply("Abs") * FLAT)


def _divisor(sizes: Tensor, usable: Tensor) -> Tensor:
    """NaN where it is not usable, and where it overflowed, since ∞ − ∞ is NaN."""
    return sizes.only_where(usable) + (sizes - sizes)


# `baseline` is not here: it solves a banded system again and again.
STEPS: dict[type, Callable[[Any, Tensor, int], Tensor]] = {
    Absorbance: _absorbance,
    Despike: _despike,
    Splice: _splice,
    Detrend: _detrend,
    Mapping: _mapping,
    Normalize: _normalize,
    SavitzkyGolay: _savitzky_golay,
    ScatterCorrection: _scatter,
    Select: _select,
    StandardNormalVariate: _snv,
}


class Stages:
    """The spectra after any first steps. Those that members share are in the graph only once."""

    def __init__(self, x: Tensor, width: int) -> None:
        self.x = x
        self._made: dict[tuple[Hashable, ...], tuple[Tensor, int]] = {(): (x, width)}

    @property
    def all(self) -> list[Tensor]:
        return [x for x, _ in self._made.values()]

    def after(self, steps: Sequence[Transform]) -> Tensor:
        path: tuple[Hashable, ...] = ()
        for step in steps:
            (x, width), path = self._made[path], (*path, identity(step))
            if path not in self._made:
                x = STEPS[type(step)](step, x, width)
                if isinstance(step, Select | Mapping):
                    width = len(step.kept if isinstance(step, Select) else step.indices)
                self._made[path] = x, width
        return self._made[path][0]
