"""`Calibration.predict`, a block of a Dask array at a time."""

from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from krylov_pls.calibration.calibration import Calibration
from krylov_pls.calibration.committee import Member
from krylov_pls.calibration.prediction import NUMBERS, Prediction
from krylov_pls.calibration.predictor import Predictor
from krylov_pls.calibration.results import TrainingSet
from krylov_pls.data.arrays import Matrix
from krylov_pls.data.progress import Progress
from krylov_pls.data.samples import Spectra
from krylov_pls.large.blocks import Blocks, Columns, Found
from krylov_pls.trust.intervals import spread_at

_WORDS = ("status", "reasons", "labels")


def predict_in_blocks(calibration: Calibration, spectra: Spectra, confidence: float) -> Prediction:
    # One made-up spectrum gives all that does not depend on the values, and any refusal at once.
    blank = np.ones((1, spectra.n_variables))
    layout = Spectra(
        blank, spectra.axis, spectra.axis_unit, spectra.variable_names, spectra.signal_unit
    )
    common = calibration.predict(layout, confidence)
    work = partial(_predict, _light(calibration, confidence), layout, confidence)
    found = Blocks(spectra.x, np.arange(spectra.n_samples)).read(work, {}, Progress(None))
    fields: dict[str, Any] = dict(found.columns)
    for name in found.notes[0]:
        fields[name] = tuple(chain.from_iterable(note[name] for note in found.notes))
    return replace(common, **fields, sample_ids=spectra.ids)


def _predict(
    calibration: Calibration, layout: Spectra, confidence: float, x: Matrix, _: Columns
) -> Found:
    found = calibration.predict(replace(layout, x=x), confidence)

    def among(names: tuple[str, ...]) -> dict[str, Any]:
        return {name: getattr(found, name) for name in names if getattr(found, name) is not None}

    return Found(among(NUMBERS), notes=(among(_WORDS),))


def _light(calibration: Calibration, confidence: float) -> Calibration:
    """One that answers alike at this confidence, without its arrays of the training samples."""
    trust, nothing = calibration.predictor.trust, np.empty((0, 0))
    if trust.errors is not None:  # the only error is the quantile at any confidence
        trust = replace(trust, errors=spread_at(trust.errors, confidence)[0][None])
    return replace(
        calibration,
        predictor=Predictor(tuple(map(_without_scores, calibration.predictor.members)), trust),
        per_target=tuple(_light(each, confidence) for each in calibration.per_target),
        training=TrainingSet((), nothing, nothing),
        cross_validation=None,
        fingerprints=None,
        warnings=(),
    )


def _without_scores(member: Member) -> Member:
    latent = member.model.latent
    if latent is None:
        return member
    components = replace(latent.components, scores=np.empty((0, 0)), y_scores=None)
    latent = replace(latent, components=components, krylov=None)
    return replace(member, model=replace(member.model, latent=latent))
