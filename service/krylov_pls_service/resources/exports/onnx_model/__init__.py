"""A model as ONNX: from the spectrum as measured to the values, their interval and the verdict.

All of it is in double precision. Spectral coefficients are large and cancel, so rounding only
the input to single precision already changes a value's fourth or fifth digit.
"""

from dataclasses import dataclass
from functools import reduce
from importlib.metadata import version
from operator import add

import orjson
from onnx import TensorProto, ValueInfoProto, helper

from krylov_pls.calibration.predictor import Predictor
from krylov_pls.calibration.stored.format import TAGGED
from krylov_pls_service.plain import plain
from krylov_pls_service.resources.exports.onnx_model import verdict
from krylov_pls_service.resources.exports.onnx_model.graph import Graph, Tensor
from krylov_pls_service.resources.exports.onnx_model.methods import MAPS, features_of, values_of
from krylov_pls_service.resources.exports.onnx_model.steps import STEPS, Stages
from krylov_pls_service.resources.exports.refusal import cannot_express
from krylov_pls_service.resources.predictions.schemas import CONFIDENCE
from krylov_pls_service.state.catalog import Loaded

_OPSET, _IR_VERSION = 17, 8  # of 2022, since instruments' runtimes are seldom new
_LARGEST_BYTES = 2_000_000_000  # of a protocol buffer
_PER_TARGET = ("values", "lower", "upper")


@dataclass(frozen=True)
class _Answers:
    """Of one predictor."""

    per_target: dict[str, Tensor]  # the values, and the ends of any interval
    distances: dict[str, Tensor]  # T² and Q, if it has them
    status: Tensor


def write(model: Loaded, name: str | None) -> bytes:
    summary = model.calibration.summary
    predictors = [each.predictor for each in model.calibration.models]
    for member in (member for predictor in predictors for member in predictor.members):
        for step in member.pipeline.steps:
            if type(step) not in STEPS:
                raise cannot_express("ONNX", f"the preprocessing step {TAGGED[type(step)][0]}")
        parts = member.model.features, member.model.link
        if any(part and type(part) not in MAPS for part in parts):
            raise cannot_express("ONNX", f"the method {summary.method}")
    graph = Graph()
    stages = Stages(Tensor(graph, "x"), summary.n_variables)
    found = _joined([_answers(predictor, stages) for predictor in predictors], stages)
    if sum(len(constant.raw_data) for constant in graph.constants) > _LARGEST_BYTES:
        raise cannot_express("ONNX", "a model of more than 2 GB")
    outputs = [_output(key, tensor, len(summary.target_names)) for key, tensor in found.items()]
    x = helper.make_tensor_value_info("x", TensorProto.DOUBLE, ["samples", summary.n_variables])
    made = helper.make_model(
        helper.make_graph(graph.nodes, model.id, [x], outputs, graph.constants),
        opset_imports=[helper.make_opsetid("", _OPSET)],
        ir_version=_IR_VERSION,
        producer_name="krylov-pls",
        producer_version=version("krylov-pls"),
    )
    helper.set_model_props(made, _metadata(model, name))
    return bytes(made.SerializeToString())


def _answers(predictor: Predictor, stages: Stages) -> _Answers:
    lead, trust, members = predictor.lead, predictor.trust, predictor.members
    features = [features_of(each.model, stages.after(each.pipeline.steps)) for each in members]
    opinions = [values_of(each.model, own) for each, own in zip(members, features, strict=True)]
    weights = [member.weight for member in members]
    values = _weighted(opinions, weights)
    steps, latent = lead.pipeline.steps, lead.model.latent
    own = verdict.distances(latent.projection, stages.after(steps)) if latent else {}
    distances, screen = dict(own), trust.screen or trust.peak_screen
    if screen is not None:
        screened = stages.after(steps[: len(steps) - screen.steps_ahead])
        distances["raw_residual"] = verdict.screen_distance(screen, screened)
    if lead.model.classes is not None:
        distances["no_class"] = verdict.class_distance(lead.model.classes, features[0])
    if trust.usual_disagreement is not None:
        variance = _weighted([(opinion - values).squares() for opinion in opinions], weights)
        distances["disagreement"] = variance.apply("Sqrt") / trust.usual_disagreement
    lower, upper = verdict.interval(trust, values, distances, CONFIDENCE)
    ends = {} if trust.errors is None else {"lower": lower, "upper": upper}
    return _Answers({"values": values, **ends}, own, verdict.status(trust, lower, upper, distances))


def _weighted(terms: list[Tensor], weights: list[float]) -> Tensor:
    products = (term * float(weight) for term, weight in zip(terms, weights, strict=True))
    return reduce(add, products)


def _joined(parts: list[_Answers], stages: Stages) -> dict[str, Tensor]:
    """The outputs in order, each as a table. An invalid spectrum's numbers are all NaN."""
    graph, first = stages.x.graph, parts[0]
    tables = {
        key: graph.add("Concat", *(part.per_target[key] for part in parts), axis=1)
        for key in first.per_target
    }
    distances = [distance for part in parts for distance in part.distances.values()]
    total = reduce(add, [tables["values"].sums(), *(x.sums() for x in stages.all), *distances])
    blank = total - total  # 0, or NaN if anything on the way was not finite
    found = {key: tensor + blank for key, tensor in (tables | first.distances).items()}
    return found | {"status": verdict.worst([part.status for part in parts], blank.apply("IsNaN"))}


def _output(name: str, tensor: Tensor, n_targets: int) -> ValueInfoProto:
    if name in _PER_TARGET:
        tensor.apply("Identity", output=name)
        return helper.make_tensor_value_info(name, TensorProto.DOUBLE, ["samples", n_targets])
    tensor.apply("Squeeze", [1], output=name)
    kind = TensorProto.INT64 if name == "status" else TensorProto.DOUBLE
    return helper.make_tensor_value_info(name, kind, ["samples"])


def _metadata(model: Loaded, name: str | None) -> dict[str, str]:
    """What a caller must know of the input and the outputs. Each entry is JSON."""
    layout, summary = model.calibration.layout, model.calibration.summary
    of_x = ("axis", "axis_unit", "variable_names", "signal_unit")
    entries = {field: getattr(layout, field) for field in of_x} | {
        "model_id": model.id,
        "name": name,
        "target_names": summary.target_names,
        "target_units": summary.target_units,
        "confidence": CONFIDENCE,
        "limits": model.calibration.limits,
        "statuses": verdict.STATUSES,
    }
    return {key: orjson.dumps(value).decode() for key, value in plain(entries).items()}
