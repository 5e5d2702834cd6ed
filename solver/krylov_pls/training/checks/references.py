"""Reference values that are far from what their spectra say."""

from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Mask, Matrix, Vector, ratio
from krylov_pls.data.errors import InputError, Notice, listing
from krylov_pls.data.progress import Progress
from krylov_pls.data.recipe import Recipe
from krylov_pls.training.fitting import Fit, fit_task
from krylov_pls.training.task import Task
from krylov_pls.trust.intervals import leverage

_FEWEST = 12  # samples; fewer do not say what error is usual
_GROSS = 8.0  # standard deviations, going by the errors' 80% point
_SLIPPED = 5.0  # enough, where moving the decimal point would put the value right
_EXTREME = 3.5  # enough, where it is besides the lowest or the highest of all
_AGREES = 2.5
_MOST_FAULTS = 0.1  # of the samples
_MOST_ROUNDS = 3
_MOST_TOLD = 5


@dataclass(frozen=True, eq=False)
class ReferenceCheck:
    severity: Vector  # above 1 for a gross fault
    warnings: tuple[Notice, ...] = ()
    refitted: bool = False  # whether anything stood out, and so was judged by another fit


def check_references(recipe: Recipe, task: Task, fit: Fit) -> ReferenceCheck:
    """`fit` is of the whole task, and `recipe` is fitted again without what stands out from it.

    A wrong value spoils the model that judges it, and so can hide others or accuse a good one.
    """
    n = len(task.y)
    if task.classes is not None or fit.held_out is None or n < _FEWEST:
        return ReferenceCheck(np.zeros(n))
    found = _Errors(task, fit.held_out.predicted, fit.held_out.t2)
    aside = np.zeros(n, dtype=bool)
    for _ in range(_MOST_ROUNDS):
        if not (found.severity() > 1)[~aside].any():
            break
        aside = _worst(found.severity(), _SLIPPED / _GROSS)
        try:
            found = _refitted(recipe, task, aside)
        except InputError:  # the other samples give no model, so these cannot be judged by one
            return ReferenceCheck(np.zeros(n), refitted=True)
    severity = np.where(_worst(found.severity(), 1), found.severity(), 0)
    warnings = (_warning(task, found, severity),) if severity.any() else ()
    return ReferenceCheck(severity, warnings, bool(aside.any()))


class _Errors:
    """Each sample's error under a model that never saw it, beside the usual error."""

    def __init__(self, task: Task, predicted: Matrix, t2: Vector | None) -> None:
        self.y, self.predicted, self._doubted = task.y, predicted, task.doubted
        growth = np.ones(len(task.y)) if t2 is None else np.sqrt(1 + leverage(t2, len(task.y)))
        sizes = np.abs(predicted - task.y) / growth[:, None]
        usual = np.column_stack(list(map(_usual_error, predicted.T, sizes.T)))
        # An exact fit has errors of rounding only, and none of those is a fault.
        least = 1e-6 * np.quantile(np.abs(task.y - np.median(task.y, axis=0)), 0.8, axis=0)
        self.usual = np.maximum(usual, least) * growth[:, None]

    def deviations(self, y: Matrix) -> Matrix:
        return ratio(np.abs(self.predicted - y), self.usual)

    def slips(self) -> Matrix:
        """The power of ten that would put each value right, or 1."""
        factors = np.array([0.001, 0.01, 0.1, 10, 100, 1000])
        after = np.array([self.deviations(self.y * factor) for factor in factors])
        # Where the spectrum says about 0, any value would agree once it is divided.
        best = factors[
            np.argmin(np.abs(np.log10(factors))[:, None, None] + 10 * (after > _AGREES), 0)
        ]
        return np.where(after.min(axis=0) <= _AGREES, best, 1.0)

    def by_target(self) -> Matrix:
        is_extreme = (self.y == self.y.min(axis=0)) | (self.y == self.y.max(axis=0))
        needed = np.where(self.slips() == 1, _GROSS, np.where(is_extreme, _EXTREME, _SLIPPED))
        return np.asarray(self.deviations(self.y) / needed * ~self._doubted[:, None])

    def severity(self) -> Vector:
        return np.asarray(self.by_target().max(axis=1))


def _usual_error(values: Vector, sizes: Vector) -> Vector:
    """A robust standard deviation for each sample, larger in an outer fifth where errors are."""
    usual = np.full(len(sizes), np.quantile(sizes, 0.8))
    order, count = np.argsort(values), max(len(sizes) // 5, 20)
    if len(sizes) >= 2 * count:
        for rows in (order[:count], order[-count:]):
            usual[rows] = max(usual[rows[0]], np.quantile(sizes[rows], 0.8))
    return usual / 1.28


def _worst(severity: Vector, above: float) -> Mask:
    most = max(3, int(_MOST_FAULTS * len(severity)))
    return np.asarray(severity > max(above, np.sort(severity)[-most - 1]))


def _refitted(recipe: Recipe, task: Task, aside: Mask) -> _Errors:
    rest = task.without(aside, recipe)
    fit = fit_task(recipe, rest, Progress(None))
    assert fit.held_out is not None
    model, x = fit.lead.model, fit.lead.pipeline.apply(task.x, np.flatnonzero(aside))[0]
    predicted, t2 = np.empty(task.y.shape), None
    predicted[~aside], predicted[aside] = fit.held_out.predicted, model.predict(x)
    if model.latent is not None and fit.held_out.t2 is not None:
        t2 = np.empty(len(aside))
        t2[~aside], t2[aside] = fit.held_out.t2, model.latent.projection.distances(x)[0]
    return _Errors(task, predicted, t2)


def _warning(task: Task, found: _Errors, severity: Vector) -> Notice:
    rows = np.argsort(-severity, kind="stable")[: np.count_nonzero(severity)].tolist()
    targets = found.by_target().argmax(axis=1)
    told = [_account(task, found, row, targets[row], rows) for row in rows[:_MOST_TOLD]]
    more = f" There are {len(rows) - _MOST_TOLD} more." if rows[_MOST_TOLD:] else ""
    message = (
        f"Reference values far from what their spectra say ({len(rows)}). {' '.join(told)}{more} "
        "Check them against the lab's records."
    )
    return Notice("suspect_references", message, tuple(task.sample_ids[row] for row in rows))


def _account(task: Task, found: _Errors, row: int, target: int, suspects: list[int]) -> str:
    y, predicted, usual = (table[:, target] for table in (task.y, found.predicted, found.usual))
    name = f" for {listing([task.target_names[target]])}" if task.y.shape[1] > 1 else ""
    facts = (
        f"{listing([task.sample_ids[row]])} has {y[row]:.6g}{name}, and its spectrum says "
        f"{predicted[row]:.3g}"
    )
    for other in suspects:
        pair = [row, other]
        if (
            other != row
            and (np.abs(predicted[pair] - y[pair[::-1]]) <= _AGREES * usual[pair]).all()
        ):
            return f"{facts}: it may be swapped with {listing([task.sample_ids[other]])}."
    factor = found.slips()[row, target]
    if factor != 1:
        return f"{facts}: the decimal point may have slipped from {y[row] * factor:.6g}."
    return f"{facts}."
