"""The first read: each fold's factor, the witnesses, and what is kept to know a spectrum again."""

from dataclasses import dataclass, replace
from functools import partial
from hashlib import sha1

import numpy as np

from krylov_pls.calibration.fingerprints import fingerprints_of
from krylov_pls.data.arrays import Indices, Matrix, Vector
from krylov_pls.data.errors import InputError
from krylov_pls.data.layout import Layout
from krylov_pls.data.progress import Progress
from krylov_pls.data.target_transforms import transformed
from krylov_pls.large.blocks import Blocks, Columns, Found
from krylov_pls.large.factors import Factor, by_fold
from krylov_pls.large.task import Outline
from krylov_pls.preprocessing.pipeline import Pipeline
from krylov_pls.training.checks.spectra import witnesses_among
from krylov_pls.training.task import Task, duplicates, require_sizes
from krylov_pls.validation.data import Data

_MOST_NAMED = 8  # spectra that a step cannot handle


@dataclass(frozen=True, eq=False)
class Survey:
    task: Task  # the outline's, with the layout and the warnings of the real spectra
    factors: list[Factor]  # of each fold's preprocessed spectra and transformed targets
    witnesses: Matrix  # preprocessed
    fingerprints: Matrix


@dataclass(frozen=True, eq=False)
class _Note:
    total: Vector
    extremes: tuple[float, float]
    witnesses: Matrix


class _UnusableError(InputError):
    """Spectra that a step cannot handle. Only the caller's process knows their names."""

    def __init__(self, rows: Indices, x: Matrix) -> None:
        super().__init__("overflow", "Preprocessing cannot handle a spectrum.", f"x[{rows[0]}]")
        self.args = self.rows, self.x = rows, x


def survey_of(outline: Outline, blocks: Blocks, progress: Progress) -> Survey:
    task, grid, n = outline.task, outline.grid, len(outline.task.y)
    is_witness = np.zeros(n, dtype=bool)
    is_witness[witnesses_among(n)] = True
    given = {"row": np.arange(n), "fold": outline.folds, "is_witness": is_witness}
    try:
        found = blocks.read(
            partial(_survey, outline.pipeline), given | targets_of(outline), progress
        )
    except _UnusableError as error:
        raise _named(error, outline) from None
    require_sizes(np.array([note.extremes for note in found.notes]), "the spectra", "x")
    mean = np.sum([note.total for note in found.notes], axis=0) / n
    layout = Layout(mean, grid.axis, grid.axis_unit, grid.variable_names, grid.signal_unit)
    warnings = task.warnings
    if task.folds is not None:
        warnings += tuple(duplicates(found.columns["key"].tolist(), task.samples, task.groups))
    return Survey(
        replace(task, layout=layout, warnings=warnings),
        [found.factors[fold] for fold in range(len(found.factors))],
        np.vstack([note.witnesses for note in found.notes]),
        found.columns["fingerprints"],
    )


def targets_of(outline: Outline) -> dict[str, Matrix]:
    """The columns that a factor needs beside the spectra."""
    y, weights = outline.task.y, outline.task.samples.weights
    return {
        "y": transformed(y, outline.recipe.target_transform),
        "weight": np.ones(len(y)) if weights is None else weights,
    }


def _survey(pipeline: Pipeline, raw: Matrix, given: Columns) -> Found:
    x, causes = pipeline.apply(raw)
    if causes:
        failed = sorted(causes)[:_MOST_NAMED]
        raise _UnusableError(given["row"][failed], raw[failed])
    # Python's own hash of bytes differs from one process to the next.
    digests = b"".join(sha1(row, usedforsecurity=False).digest()[:8] for row in raw)
    columns = {
        "key": np.frombuffer(digests, dtype=np.int64),
        "fingerprints": fingerprints_of(raw, pipeline.used()),
    }
    note = _Note(raw.sum(axis=0), (raw.min(), raw.max()), x[given["is_witness"]])
    return Found(columns, by_fold(x, given["y"], given["weight"], given["fold"]), (note,))


def _named(error: _UnusableError, outline: Outline) -> InputError:
    """The refusal that a fit in memory gives for these spectra."""
    ids, y = [outline.task.sample_ids[row] for row in error.rows], outline.task.y[error.rows]
    try:
        Data(error.x, y, outline.grid, outline.recipe.preprocessing, ids).all_rows(None)
    except InputError as told:
        return InputError(told.code, told.message, error.location)
    return InputError(error.code, error.message, error.location)
