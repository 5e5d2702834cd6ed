"""A model as ONNX: from the spectrum as measured to the values, their interval and the verdict.

All of it is in double precision. Spectral coefficients are large and cancel, so rounding only
the input to single precision already changes a value's fourth or fifth digit.
"""

from importlib.metadata import version

import orjson
from onnx import TensorProto, ValueInfoProto, helper

from krylov_pls.calibration.predictor import Predictor
from krylov_pls.calibration.stored.format import TAGGED
from krylov_pls.preprocessing.mapping import Mapping
from krylov_pls.preprocessing.pipeline import Pipeline
from krylov_pls.preprocessing.select import Select
from krylov_pls_service.plain import plain
from krylov_pls_service.resources.exports.onnx_model import verdict
from krylov_pls_service.resources.exports.onnx_model.graph import Graph, Tensor
from krylov_pls_service.resources.exports.onnx_model.methods import MAPS, features_of, values_of
from krylov_pls_service.resources.exports.onnx_model.steps import STEPS
from krylov_pls_service.resources.exports.refusal import cannot_express
from krylov_pls_service.resources.predictions.schemas import CONFIDENCE
from krylov_pls_service.state.catalog import Loaded

_OPSET, _IR_VERSION = 17, 8  # of 2022, since instruments' runtimes are seldom new
_LARGEST_BYTES = 2_000_000_000  # of a protocol buffer
_PER_TARGET = ("values", "lower", "upper")


def write(model: Loaded, name: str | None) -> bytes:
    summary = model.calibration.summary
    for member in model.calibration.predictor.members:
        for step in member.pipeline.steps:
            if type(step) not in STEPS:
                raise cannot_express("ONNX", f"the preprocessing step {TAGGED[type(step)][0]}")
        parts = member.model.features, member.model.link
        if any(part and type(part) not in MAPS for part in parts):
            raise cannot_express("ONNX", f"the method {summary.method}")
    graph = Graph()
    found = _answers(model.calibration.predictor, Tensor(graph, "x"), summary.n_variables)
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


def _answers(predictor: Predictor, x: Tensor, width: int) -> dict[str, Tensor]:
    """The outputs in order, each as a table. An invalid spectrum's numbers are all NaN."""
    lead, trust = predictor.lead, predictor.trust
    stages = _stages(lead.pipeline, x, width)
    features = features_of(lead.model, stages[-1])
    values = values_of(lead.model, features)
    own = verdict.distances(lead.model.latent.projection, stages[-1]) if lead.model.latent else {}
    distances, screen = dict(own), trust.screen or trust.peak_screen
    if screen is not None:
        distances["raw_residual"] = verdict.screen_distance(screen, stages[-1 - screen.steps_ahead])
    if lead.model.classes is not None:
        distances["no_class"] = verdict.class_distance(lead.model.classes, features)
    lower, upper = verdict.interval(trust, values, distances, CONFIDENCE)
    ends = {} if trust.errors is None else {"lower": lower, "upper": upper}
    total = values.sums()
    for other in (*(stage.sums() for stage in stages), *own.values()):
        total = total + other
    blank = total - total  # 0, or NaN if anything on the way was not finite
    found = {key: tensor + blank for key, tensor in {"values": values, **ends, **own}.items()}
    return found | {"status": verdict.status(trust, lower, upper, distances, blank.apply("IsNaN"))}


def _stages(pipeline: Pipeline, x: Tensor, width: int) -> list[Tensor]:
    """The spectra before and after each step."""
    stages = [x]
    for step in pipeline.steps:
        stages.append(STEPS[type(step)](step, stages[-1], width))
        if isinstance(step, Select | Mapping):
            width = len(step.kept if isinstance(step, Select) else step.indices)
    return stages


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
