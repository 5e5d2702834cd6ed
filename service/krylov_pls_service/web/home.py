"""Gathers the home page: the models, the aliases, and the data set that is to be trained on."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from krylov_pls import Samples
from krylov_pls.report import wording
from krylov_pls.report.plots import marks, spectra
from krylov_pls.report.plots.chart import Chart
from krylov_pls.training.searches import OFFERS
from krylov_pls_service.errors import ServiceError
from krylov_pls_service.resources.aliases import work as aliases
from krylov_pls_service.resources.datasets import work as datasets
from krylov_pls_service.resources.datasets.schemas import Dataset
from krylov_pls_service.resources.models import work as models
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage.database import Paging

_MODELS_A_PAGE = 20
_MOST_ALIASES = 200
_MOST_DATASETS = 50

_ROLES = {
    "spectrum": "Spectrum",
    "axis": "Axis",
    "target": "Reference values",
    "id": "Id",
    "group": "Group",
    "label": "Class",
    "split": "Training or test",
    "unused": "Not used",
}
_SNV = {"kind": "snv"}
_SLOPE = {"kind": "savitzky_golay", "derivative": 1}
_PREPROCESSING = {
    "None": [],
    "SNV": [_SNV],
    "MSC": [{"kind": "msc"}],
    "First derivative": [_SLOPE],
    "Second derivative": [{**_SLOPE, "derivative": 2}],
    "SNV, then first derivative": [_SNV, _SLOPE],
    "SNV, then detrend": [_SNV, {"kind": "detrend"}],
    "Baseline, then normalize": [{"kind": "baseline"}, {"kind": "normalize"}],
}


def listing(service: Service, cursor: int | None) -> dict[str, Any]:
    """What any role may see."""
    page = models.page(service, Paging(_MODELS_A_PAGE, cursor))
    named = aliases.page(service, Paging(_MOST_ALIASES))
    aliases_of = defaultdict(list)
    for alias in named.items:
        aliases_of[alias.model_id].append(alias.name)
    return {
        "models": page,
        "is_first_page": cursor is None,
        "model_names": {model.id: model.name for model in page.items},
        "aliases": named,
        "aliases_of": aliases_of,
    }


def training_form(service: Service, dataset_id: str | None) -> dict[str, Any]:
    """What only a role that may train may see."""
    content = {"stored": datasets.page(service, Paging(_MOST_DATASETS)).items, "dataset": None}
    if not dataset_id:
        return content | {"problem": ""}
    try:
        row = datasets.find(service, dataset_id)
        samples = datasets.read(service, row)
    except ServiceError as error:
        return content | {"problem": error.message}
    dataset, has_classes = datasets.describe(row), any(samples.labels or ())
    return content | {
        "problem": "",
        "dataset": dataset,
        "reading": {"Data set": dataset.name or dataset.id, **_reading(samples), **_test(dataset)},
        "columns": _columns(dataset),
        "targets": _targets(samples),
        "preview": _preview(samples),
        "preprocessing": _PREPROCESSING,
        "methods": {
            name: method.traits
            for name, method in OFFERS.items()
            if (has_classes if method.traits.targets == "labels" else samples.target_names)
        },
    }


def _reading(samples: Samples) -> dict[str, str]:
    """Enough of the content to notice a file that was read the wrong way."""
    variables = f"{samples.n_variables:,}"
    if samples.axis is not None:
        first, last = (wording.number(end, 6) for end in samples.axis[[0, -1]])
        unit = wording.axis_unit(samples.axis_unit) or "(unit not stated)"
        variables += f", from {first} to {last} {unit}"
    elif samples.variable_names:
        variables += f": {wording.first_few(samples.variable_names)}"
    classes = Counter(label for label in samples.labels or () if label)
    groups = {group for group in samples.groups or () if group}
    found = {
        "Spectra": f"{samples.n_samples:,}",
        "Variables": variables,
        "Signal": wording.signal_label(samples.signal_unit)
        if samples.signal_unit
        else "Not stated",
        "Sample ids": wording.first_few(samples.ids),
        "Targets": wording.first_few(samples.target_names) or "None",
        "Classes": wording.first_few([f"{name} ({size:,})" for name, size in classes.items()]),
        "Groups of replicates": f"{len(groups):,}" if groups else "",
    }
    return {label: text for label, text in found.items() if text}


def _test(dataset: Dataset) -> dict[str, str]:
    if not dataset.n_test_samples:
        return {}
    return {"Test set": f"{dataset.n_test_samples:,} more, stored as {dataset.test_dataset_id}"}


def _columns(dataset: Dataset) -> dict[str, str]:
    """The names of the tables' columns, by their role."""
    names: dict[str, dict[str, None]] = {label: {} for label in _ROLES.values()}
    for column in dataset.columns or ():
        name = f"{column.name} to {column.last_name}" if column.last_name else column.name
        names[_ROLES[column.role]][name] = None
    return {label: wording.first_few(list(found)) for label, found in names.items() if found}


def _targets(samples: Samples) -> dict[str, str]:
    """Each target's name, and a few words on its values."""
    described = {}
    columns = () if samples.y is None else samples.y.T
    for name, unit, y in zip(samples.target_names, samples.target_units, columns, strict=True):
        known = y[~np.isnan(y)]
        described[name] = wording.count(len(known), "value")
        if len(known):
            low, high = wording.number(known.min()), wording.number(known.max())
            described[name] += f", {low} to {high} {unit}".rstrip()
    return described


def _preview(samples: Samples) -> Chart:
    groups, legend_title = [marks.Group("", np.ones(samples.n_samples, dtype=bool))], ""
    if samples.y is not None and samples.target_names:
        groups = marks.by_value(samples.y[:, 0])
        legend_title = wording.with_unit(samples.target_names[0], samples.target_units[0])
    return spectra.as_measured("Spectra", samples, groups, legend_title)
