"""The protocol's messages, to and from the service's own predictions."""

from typing import Any, NamedTuple

import orjson

from krylov_pls import Prediction, Spectra
from krylov_pls.data.errors import listing
from krylov_pls_service import limits
from krylov_pls_service.errors import InvalidError, NotFoundError
from krylov_pls_service.resources.inference import tensors
from krylov_pls_service.resources.inference.schemas import InferenceRequest
from krylov_pls_service.resources.predictions.work import Answer
from krylov_pls_service.settings import Settings
from krylov_pls_service.state.catalog import Loaded

_OUTPUTS = ("values", "lower", "upper", "t2", "q", "status")  # those of the ONNX export


class Message(NamedTuple):
    json: bytes
    binary: list[bytes]  # the tensors that follow it


def require_version(model: Loaded, version: str | None) -> None:
    """A version is a model's id, so that naming it guards against an alias that has moved."""
    if version not in (None, model.id):
        raise NotFoundError("version of this model", "/v2/models/{model}")


def metadata(name: str, model: Loaded) -> dict[str, Any]:
    summary = model.calibration.summary
    outputs = [tensors.describe(*output) for output in _outputs_of(model).items()]
    return {
        "name": name,
        "versions": [model.id],
        "platform": "krylov_pls",
        "inputs": [{"name": "x", "datatype": "FP64", "shape": [-1, summary.n_variables]}],
        "outputs": [each | {"shape": [-1, *each["shape"][1:]]} for each in outputs],
        "parameters": _as_text(
            target_names=summary.target_names, target_units=summary.target_units
        ),
    }


def bare_request(n_bytes: int, model: Loaded) -> dict[str, Any]:
    """What a body with no JSON at all stands for: FP64 spectra, and every output as bytes."""
    width = model.calibration.summary.n_variables
    x = {"name": "x", "datatype": "FP64", "shape": [max(1, n_bytes // (8 * width)), width]}
    return {
        "inputs": [x | {"parameters": {"binary_data_size": n_bytes}}],
        "parameters": {"binary_data_output": True},
    }


def spectra(
    settings: Settings,
    asked: InferenceRequest,
    binary: memoryview,
    version: str | None,
    model: Loaded,
) -> Spectra:
    """All that can be refused is refused here, before anything is recorded."""
    require_version(model, version)
    for at, tensor in enumerate([*asked.inputs, *(asked.outputs or ())]):
        options = tensor.parameters
        if options and (options.classification or options.shared_memory_region):
            message = "Classification and shared memory are not offered. Ask for the plain tensor."
            raise InvalidError(
                "unused_option", message, f"outputs[{at - 1}]" if at else "inputs[0]"
            )
    wanted = [output.name for output in asked.outputs or ()]
    if set(wanted) - {"values", "status"}:
        given = _outputs_of(model)
        if lacking := [name for name in wanted if name not in given]:
            message = f"The model has no output {listing(lacking)}. It has {listing(given)}."
            raise InvalidError("unknown_name", message, "outputs")
    limits.check_variables(settings, asked.inputs[0].shape[-1], "inputs[0].shape")
    x, sample_id = tensors.read(asked.inputs[0], binary), asked.options.sample_id
    return Spectra(x, sample_ids=[sample_id] * len(x) if sample_id else None)


def reply(name: str, asked: InferenceRequest, answer: Answer) -> Message:
    found, by_default = _outputs(answer.prediction), asked.options.binary_data_output
    is_binary = {} if asked.outputs else dict.fromkeys(found, by_default)
    for output in asked.outputs or ():
        own = output.parameters.binary_data if output.parameters else None
        is_binary[output.name] = by_default if own is None else own
    outputs, binary = [], []
    for output_name, as_binary in is_binary.items():
        values = found[output_name]
        if as_binary:
            binary.append(tensors.as_bytes(values))
            content: dict[str, Any] = {"parameters": {"binary_data_size": len(binary[-1])}}
        else:
            content = {"data": tensors.as_json(values)}
        outputs.append(tensors.describe(output_name, values) | content)
    head: dict[str, Any] = {"model_name": name, "model_version": answer.model.id}
    if asked.id is not None:
        head["id"] = asked.id
    codes = [notice.code for notice in answer.prediction.warnings]
    if extras := _as_text(warnings=codes, measurement_ids=answer.measurement_ids):
        head["parameters"] = extras
    json = orjson.dumps(head | {"outputs": outputs}, option=orjson.OPT_SERIALIZE_NUMPY)
    return Message(json, binary)


def _outputs(prediction: Prediction) -> dict[str, Any]:
    found = {name: getattr(prediction, name) for name in _OUTPUTS}
    return {name: values for name, values in found.items() if values is not None}


def _outputs_of(model: Loaded) -> dict[str, Any]:
    """Its answer to the mean spectrum shows which outputs a model has, whatever its method."""
    calibration = model.calibration
    return _outputs(calibration.predict(calibration.layout.mean_spectrum))


def _as_text(**lists: Any) -> dict[str, str]:
    """A parameter cannot be a list, so each is written as JSON."""
    return {name: orjson.dumps(items).decode() for name, items in lists.items() if items}
