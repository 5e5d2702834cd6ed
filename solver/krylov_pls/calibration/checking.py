"""The checks of one evaluation, target by target."""

from collections.abc import Mapping, Sequence

import numpy as np

from krylov_pls.calibration.results import Summary
from krylov_pls.data.arrays import Mask, Matrix
from krylov_pls.data.samples import Samples
from krylov_pls.trust.acceptance import Check, Promise, coverage_check, error_checks, sample_checks
from krylov_pls.validation.folds import number_groups


def expected_errors(summary: Summary) -> list[float | None]:
    """Each target's error on the instrument that the model is for. None if it was not validated."""
    if summary.transfer is not None:
        return list(summary.transfer.expected_errors)
    return [metrics.rmsecv for metrics in summary.metrics]


def promises_of(summaries: Sequence[Summary]) -> dict[str, Promise]:
    """By target. One with a model of its own has its own samples and components too."""
    return {
        name: Promise(error, summary.n_samples - (summary.n_components or 0) - 1)
        for summary in summaries
        for name, error in zip(summary.target_names, expected_errors(summary), strict=True)
    }


def checks_of_samples(target: str | None, samples: Samples, used: Mask, seen: Mask) -> list[Check]:
    """Rescans of a few samples are not many samples, so a group counts once."""
    groups = number_groups(samples.groups or [""] * samples.n_samples)
    return sample_checks(target, len(np.unique(groups[used])), int(np.sum(seen & used)))


def regression_checks(
    promises: Mapping[str, Promise],
    samples: Samples,
    *,
    y: Matrix,
    predicted: Matrix,
    covered: Mask | None,
    seen: Mask,
    confidence: float,
) -> tuple[Check, ...]:
    """`y` and `predicted` hold NaN where a sample cannot be used for a target."""
    checks = []
    for i, (name, promise) in enumerate(promises.items()):
        used = ~np.isnan(y[:, i] + predicted[:, i])
        checks += checks_of_samples(name, samples, used, seen)
        checks += error_checks(name, y[used, i], predicted[used, i], promise)
        checks.append(
            coverage_check(name, None if covered is None else covered[used, i], confidence)
        )
    return tuple(checks)
