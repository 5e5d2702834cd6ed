"""A model's training samples with new ones added, for an update."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from krylov_pls.calibration.calibration import Calibration
from krylov_pls.calibration.evaluation import references
from krylov_pls.data.arrays import Matrix, Rows, is_sparse
from krylov_pls.data.errors import InputError, Notice, listing
from krylov_pls.data.layout import layout_of
from krylov_pls.data.samples import Samples, Spectra
from krylov_pls.data.stacking import stack, stack_rows


@dataclass(frozen=True, eq=False)
class Extension:
    samples: Samples  # the old ones, then the new
    new_ids: tuple[str, ...]  # as they are in `samples`
    parent_values: Matrix  # what the parent predicts for the new ones
    warnings: tuple[Notice, ...]


def extend(parent: Calibration, old: Samples, parts: Sequence[Samples]) -> Extension:
    """Add the samples of `parts` that can teach `parent` something to its data set, `old`."""
    warnings: list[Notice] = []
    taught, values, known = [], [], _rows_by_spectrum(old.x)
    skipped: defaultdict[str, list[str]] = defaultdict(list)
    for given in parts:
        prediction = parent.predict(given)
        part = _like(old, parent, given, warnings)
        rows = []
        for row, (name, key) in enumerate(zip(part.ids, _keys(part.x), strict=True)):
            if not _has_reference(part, row):
                skipped["missing_references"].append(name)
            elif prediction.status[row] == "invalid":
                skipped["invalid_spectra"].append(name)
            elif key not in known:
                rows.append(row)
            elif any(_agrees(old, at, part, row) for at in known[key]):
                skipped["already_in_parent"].append(name)
            else:
                old = _corrected(old, known[key][0], part, row)
                skipped["references_corrected"].append(old.ids[known[key][0]])
        if rows:
            taught.append(part.take(np.array(rows)))
            values.append(prediction.values[rows])
    warnings += [_skipping(code, names) for code, names in skipped.items()]
    if not taught and "references_corrected" not in skipped:
        causes = " ".join(_skipping(code, names).message for code, names in skipped.items())
        raise InputError("nothing_new", f"There is nothing new to learn from. {causes}".strip())
    x = stack_rows([part.x for part in (old, *taught)])
    spectra = Spectra(x, old.axis, old.axis_unit, old.variable_names, old.signal_unit)
    samples, doubts = stack(spectra, [old, *taught])
    warnings += [doubt for doubt in doubts if doubt.code != "targets_differ"]
    parent_values = np.concatenate([np.zeros((0, len(parent.summary.target_names))), *values])
    new_ids = tuple(samples.ids[old.n_samples :])
    return Extension(samples, new_ids, parent_values, tuple(dict.fromkeys(warnings)))


def _like(old: Samples, parent: Calibration, part: Samples, warnings: list[Notice]) -> Samples:
    """The part on the old samples' variables, with only what the model predicts."""
    x, doubts = layout_of(old).align(part, np.ones(old.n_variables, bool))
    warnings += doubts
    if is_sparse(x) and not is_sparse(old.x):
        x = x.toarray()
    kept = Samples(x, sample_ids=part.ids, groups=part.groups, weights=part.weights)
    if parent.classes is not None:
        if part.labels is None:
            raise InputError("missing_labels", "Give the new samples labels to learn.", "labels")
        return replace(kept, labels=part.labels)
    summary, y = parent.summary, references(parent.summary, part)
    return replace(kept, y=y, target_names=summary.target_names, target_units=summary.target_units)


def _keys(x: Rows) -> list[int]:
    """Equal for equal spectra, however they are held."""
    keys = []
    for row in range(x.shape[0]):
        values = x[[row]].toarray()[0] if is_sparse(x) else x[row]
        keys.append(hash((values + 0.0).tobytes()))  # adding 0 makes −0 into 0
    return keys


def _rows_by_spectrum(x: Rows) -> dict[int, list[int]]:
    rows: dict[int, list[int]] = {}
    for row, key in enumerate(_keys(x)):
        rows.setdefault(key, []).append(row)
    return rows


def _has_reference(part: Samples, row: int) -> bool:
    if part.y is None:
        return bool(part.labels and part.labels[row])
    return not np.isnan(part.y[row]).all()


def _columns(old: Samples, part: Samples) -> list[int]:
    return [old.target_names.index(name) for name in part.target_names]


def _agrees(old: Samples, at: int, part: Samples, row: int) -> bool:
    if part.y is None or old.y is None:
        return bool(old.labels and part.labels and old.labels[at] == part.labels[row])
    return bool(np.all(np.isnan(part.y[row]) | (old.y[at, _columns(old, part)] == part.y[row])))


def _corrected(old: Samples, at: int, part: Samples, row: int) -> Samples:
    if part.y is None or old.y is None:
        labels = list(old.labels or ())
        labels[at] = (part.labels or ())[row]
        return replace(old, labels=labels)
    y, columns = old.y.copy(), _columns(old, part)
    y[at, columns] = np.where(np.isnan(part.y[row]), y[at, columns], part.y[row])
    return replace(old, y=y)


def _skipping(code: str, names: list[str]) -> Notice:
    what = {
        "missing_references": "Samples with no reference value were left out",
        "invalid_spectra": "Samples that preprocessing cannot handle were left out",
        "already_in_parent": "Samples that the model already has were skipped",
        "references_corrected": "Samples that the model already has took the newer reference value",
    }[code]
    return Notice(code, f"{what} ({len(names)}): {listing(names)}.", tuple(names))
