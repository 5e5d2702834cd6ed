"""What is doubtful about the fitted model itself."""

import numpy as np

from krylov_pls.calibration.results import Summary
from krylov_pls.data.errors import Notice, listing
from krylov_pls.data.recipe import Recipe
from krylov_pls.training.fitting import Fit
from krylov_pls.training.searches import OFFERS
from krylov_pls.training.task import Task

_WEAK = 0.5


def check_model(recipe: Recipe, task: Task, fit: Fit, summary: Summary) -> list[Notice]:
    selection, order, model, held_out = fit.selection, fit.order, fit.lead.model, fit.held_out
    found = {}
    asked = recipe.n_components or recipe.max_components
    reached = order if recipe.n_components else max(order, selection.highest)
    if OFFERS[recipe.method].traits.has_order and reached < asked:
        found["components_reduced"] = (
            f"The data supports only {reached} of the {asked} components asked for: its rank is "
            "used up, or the reference values are fitted as closely as they can be."
        )
    if not model.converged:
        found["not_converged"] = (
            "The solver stopped before it met the optimality conditions, so the coefficients are "
            "approximate and their zeros are not exact. Try the other solver, or fewer components."
        )
    if not model.coefficients.any():
        found["all_coefficients_zero"] = (
            "Every coefficient is 0, so every prediction is the same. Use a weaker penalty."
        )
    if held_out is None:
        found["not_validated"] = (
            "Without validation there are no intervals, and any limits come from the training "
            "samples themselves, so good samples will be flagged too often."
        )
        if task.classes is not None:
            found["not_validated"] += " The probabilities are far too sure of themselves."
    else:
        if held_out.lowest_order < order:
            found["fold_lost_rank"] = (
                f"Some folds support only {held_out.lowest_order} of the {order} components, and "
                "were validated with those."
            )
        criterion = held_out.tally.criterion
        # After a nested search the tally is the winner's own, which the search flatters.
        error = criterion[order]
        if selection.nested is not None:
            error = summary.metrics[0].rmsecv if task.classes is None else summary.error_rate_cv
        if criterion[0] <= error:
            found["no_better_than_mean"] = (
                "In cross-validation this model predicts no better than a constant. Do not use it "
                "before checking the reference values and the spectra."
            )
        weakness = _weakness(task, summary)
        if weakness:
            found["weak_model"] = f"{weakness} It is fit for rough screening at best."
    return [Notice(code, message) for code, message in found.items()]


def _weakness(task: Task, summary: Summary) -> str:
    if summary.error_rate_cv is not None:
        guessing = 1 - np.average(task.y, 0, task.samples.weights).max()
        if summary.error_rate_cv <= _WEAK * guessing:
            return ""
        return (
            f"In cross-validation this model misclassifies {summary.error_rate_cv:.0%}, and always "
            f"naming the largest class {guessing:.0%}."
        )
    weak = {m.target: m.r2_cv for m in summary.metrics if m.r2_cv is not None and m.r2_cv < _WEAK}
    if not weak:
        return ""
    return f"The cross-validated R² of {listing(weak)} is under {_WEAK}: {min(weak.values()):.2f}."
