"""The service's replies as the library's results. A field that is not known here is passed over."""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np

from krylov_pls.calibration.evaluation import Evaluation
from krylov_pls.calibration.prediction import Prediction
from krylov_pls.calibration.results import Summary, TransferSummary
from krylov_pls.data.display import Table, Tabular
from krylov_pls.data.errors import Notice
from krylov_pls.data.recipe import Penalty, Step
from krylov_pls.trust.acceptance import Check
from krylov_pls.trust.limits import Limits
from krylov_pls.trust.metrics import EvaluationMetrics, Metrics

Reply = Mapping[str, Any]
T = TypeVar("T")


@dataclass(frozen=True)
class Dataset:
    """Samples that a service has stored."""

    id: str
    name: str | None
    n_samples: int
    n_variables: int
    target_names: tuple[str, ...]
    warnings: tuple[Notice, ...]  # from reading its files
    test_dataset_id: str | None  # of the test rows, with the hint split_column


@dataclass(frozen=True, repr=False)
class Model(Tabular):
    """A ready model in a service."""

    id: str
    name: str | None
    dataset_id: str | None
    summary: Summary
    warnings: tuple[Notice, ...]

    def _table(self) -> Table:
        table = self.summary._table()
        return replace(table, title=f"Model {self.id}: {table.title}", warnings=self.warnings)


@dataclass(frozen=True)
class Alias:
    name: str
    model_id: str
    record: bool  # whether it stores its predictions, to be checked against the lab
    warnings: tuple[Notice, ...]


@dataclass(frozen=True)
class Matching:
    """What became of the lab's results."""

    matched: int
    unmatched: tuple[str, ...]  # ids that the alias has no measurement of; these were not stored
    warnings: tuple[Notice, ...]


def build(kind: type[T], reply: Reply, **made: Any) -> T:
    """A flat dataclass, with tuples for lists and None for a needed field that is absent."""
    values = {}
    for field in fields(kind):  # type: ignore[arg-type]
        if field.name in reply or field.default is MISSING:
            value = reply.get(field.name)
            values[field.name] = tuple(value) if isinstance(value, list) else value
    if "warnings" in values:
        values["warnings"] = _each(Notice, reply["warnings"])
    return kind(**values | made)


def model(reply: Reply) -> Model:
    found, asked = reply["summary"], reply.get("request", {})
    summary = build(
        Summary,
        found,
        center=found.get("center", asked.get("center", True)),
        scale=found.get("scale", asked.get("scale", False)),
        preprocessing=_each(Step, found["preprocessing"]),
        penalties=_each(Penalty, found["penalties"]),
        metrics=_each(Metrics, found["metrics"]),
        transfer=build(TransferSummary, found["transfer"]) if "transfer" in found else None,
    )
    return build(Model, reply, summary=summary)


def prediction(reply: Reply) -> Prediction:
    results, width = reply["results"], len(reply["target_names"])

    def numbers(name: str, blank: Any) -> Any:
        if not any(name in result for result in results):
            return None
        cells = (result.get(name, []) for result in results)
        return np.array([blank if cell == [] else cell for cell in cells], dtype=float)

    return build(
        Prediction,
        reply,
        **{name: numbers(name, [np.nan] * width) for name in ("values", "lower", "upper")},
        **{name: numbers(name, np.nan) for name in ("t2", "q")},
        status=tuple(result["status"] for result in results),
        reasons=tuple(tuple(result["reasons"]) for result in results),
        labels=_texts(results, "label"),
        limits=build(Limits, reply["limits"]) if "limits" in reply else None,
        sample_ids=_texts(results, "sample_id"),
        measurement_ids=_texts(results, "measurement_id"),
    )


def is_blank(found: Prediction) -> bool:
    """With no valid spectrum, a reply does not show which numbers its model gives."""
    return set(found.status) == {"invalid"}


def with_blanks(found: Prediction, summary: Summary) -> Prediction:
    """A blank prediction, with the fields that the library gives for such a model."""
    has_intervals = not summary.is_classifier and summary.metrics[0].rmsecv is not None
    distances = None if found.limits is None else found.values[:, 0]
    return replace(
        found,
        lower=found.values if has_intervals else None,
        upper=found.values if has_intervals else None,
        t2=distances,
        q=distances,
        labels=("",) * len(found.status) if summary.is_classifier else None,
    )


def evaluation(reply: Reply) -> Evaluation:
    return build(
        Evaluation,
        reply,
        metrics=_each(EvaluationMetrics, reply.get("metrics", ())),
        confusion=np.array(reply["confusion"]) if "confusion" in reply else None,
        checks=_each(Check, reply.get("checks", ())),
    )


def _each(kind: type[T], replies: Sequence[Reply]) -> tuple[T, ...]:
    return tuple(build(kind, reply) for reply in replies)


def _texts(results: Sequence[Reply], name: str) -> tuple[str, ...] | None:
    if not any(name in result for result in results):
        return None
    return tuple(result.get(name, "") for result in results)
