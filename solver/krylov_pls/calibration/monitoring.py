"""What a calibration can tell from the spectra that it meets in use, with no lab values."""

from collections.abc import Sequence

import numpy as np

from krylov_pls.calibration.calibration import Calibration
from krylov_pls.data.arrays import Indices, Mask, Matrix, Vector, is_sparse, ratio, row_blocks
from krylov_pls.data.errors import UnavailableError
from krylov_pls.data.samples import Spectra
from krylov_pls.trust.drift import Centre, centre_of, independent_count

FLAGGED = ("suspect", "outlier", "invalid")
_LEAST_USUAL_SHARE, _MOST_USUAL_SHARE = 0.08, 0.5
_LEAST_ADDED = 10  # the centre of fewer is so vague that nothing would be far from it


def usual_share_flagged(calibration: Calibration) -> float:
    """The share of sound spectra that it flags: that of its training samples, out of fold."""
    try:
        share = 1 - float(_chances_to_pass(calibration).mean())
    except UnavailableError:
        share = 0.0
    # The limits were set from those very samples, so new ones are flagged a little more often.
    return min(max(share, _LEAST_USUAL_SHARE), _MOST_USUAL_SHARE)


def standard_scores(calibration: Calibration, parts: Sequence[Spectra]) -> Matrix | None:
    """Scores that are uncorrelated, with variance 1, in training. None if the model has none."""
    training = _training_scores(calibration)
    if training is None or not parts:
        return None
    blocks = (block for part in parts for block in _blocks(part))
    return _standard(np.concatenate([calibration.transform(b).scores for b in blocks]), training)


def known_centres(calibration: Calibration, n_added: int = 0) -> list[Centre]:
    """Where its training samples lie, and the last `n_added` of them, which an update brought.

    A transfer leaves the centre of the new instrument's spectra unknown.
    """
    training = _training_scores(calibration)
    if training is None or calibration.transfers:
        return []
    scores = _standard(training, training)
    whole, first = centre_of(scores), calibration.models[0]
    if (validation := first.cross_validation) is not None:
        whole = Centre(whole.scores, independent_count(scores, validation.fold_of_sample))
    # The scores are of the first target's model, which has only the samples with that target.
    ids = calibration.training.sample_ids
    added = scores[np.isin(first.training.sample_ids, ids[len(ids) - n_added :])]
    return [whole, centre_of(added)] if len(added) >= _LEAST_ADDED else [whole]


def most_instructive(
    calibration: Calibration, parts: Sequence[Spectra], known: Mask, count: int
) -> Indices:
    """The rows whose lab values would teach the model most, beside the `known` ones, best first.

    Each pick is the one that most lowers the summed variance of the predictions for all of these
    spectra, in a linear model on `_novelty`. So it is new to the model, is typical of many
    others, and is unlike the earlier picks.
    """
    covariance = _novelty(calibration, parts)
    seen = covariance[known]
    covariance = covariance - seen.T @ np.linalg.solve(seen[:, known] + np.eye(len(seen)), seen)
    free, picks = ~known, []
    for _ in range(min(count, int(free.sum()))):
        with_noise = covariance.diagonal() + 1
        gains = np.einsum("ij,ij->i", covariance, covariance) / with_noise
        pick = int(np.argmax(np.where(free, gains, -1)))
        covariance = covariance - np.outer(covariance[pick], covariance[pick] / with_noise[pick])
        free[pick] = False
        picks.append(pick)
    return np.array(picks, np.intp)


def _chances_to_pass(calibration: Calibration) -> Vector:
    """For each training sample, that no target's model flags it.

    A model that lacked its reference value never judged it, and counts with its own share.
    """
    ids = calibration.training.sample_ids
    chances = np.ones(len(ids))
    for model in calibration.models:
        judged = model.samples()
        passed = ~np.isin(judged.status, FLAGGED)
        own, share = dict(zip(judged.sample_ids, passed, strict=True)), passed.mean()
        chances *= [own.get(name, share) for name in ids]
    return chances


def _novelty(calibration: Calibration, parts: Sequence[Spectra]) -> Matrix:
    """The covariance of the model's errors on these spectra, in units of the lab's own variance."""
    blocks = [block for part in parts for block in _blocks(part)]
    scores, limits = standard_scores(calibration, parts), calibration.limits
    if scores is None or limits is None:  # without components, all of a spectrum is residual
        layout = calibration.layout
        aligned = [layout.align(block, calibration.used)[0] for block in blocks]
        rows = [x.toarray() if is_sparse(x) else x for x in aligned]
        features = np.concatenate(rows) - layout.mean_spectrum
        features = ratio(features, np.median(np.linalg.norm(features, axis=1)))
    else:
        residuals = np.concatenate([calibration.transform(block).residuals for block in blocks])
        q = np.concatenate([np.asarray(calibration.predict(block).q) for block in blocks])
        # A residual at the limit of Q weighs as much as a usual spectrum's scores do.
        lengths = np.sqrt(scores.shape[1] * ratio(q, limits.q_suspect))
        residuals *= ratio(lengths, np.linalg.norm(residuals, axis=1))[:, None]
        features = np.hstack([scores, residuals]) / np.sqrt(calibration.models[0].summary.n_samples)
    features = np.clip(np.nan_to_num(features), -1e4, 1e4)
    # A lone wild spectrum is more likely a bad scan than a lesson.
    sizes = np.linalg.norm(features, axis=1)
    features *= np.minimum(1, ratio(np.quantile(sizes, 0.9), sizes))[:, None]
    return np.asarray(features @ features.T)


def _training_scores(calibration: Calibration) -> Matrix | None:
    try:
        return calibration.components().scores
    except UnavailableError:
        return None


def _standard(scores: Matrix, training: Matrix) -> Matrix:
    mean, spread = training.mean(axis=0), training.std(axis=0, ddof=1)
    _, singular, directions = np.linalg.svd(ratio(training - mean, spread), full_matrices=False)
    kept = singular > 1e-8 * singular[0]
    whitening = directions[kept].T * np.sqrt(len(training) - 1) / singular[kept]
    return np.asarray(ratio(scores - mean, spread) @ whitening)


def _blocks(spectra: Spectra) -> list[Spectra]:
    """Few enough rows at a time that sparse ones may be made dense."""
    described = spectra.axis, spectra.axis_unit, spectra.variable_names, spectra.signal_unit
    return [Spectra(spectra.x[rows], *described) for rows in row_blocks(*spectra.x.shape)]
