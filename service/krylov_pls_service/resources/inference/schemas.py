"""The protocol's request. Its clients add fields of their own, so unknown ones are passed over."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from krylov_pls_service.http.schemas import Integer, Items, Text
from krylov_pls_service.resources.predictions.schemas import CONFIDENCE, Confidence, Instrument

Size = Annotated[Integer, Field(ge=1)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="ignore", strict=True, allow_inf_nan=False)


class TensorParameters(_Part):
    binary_data_size: int | None = Field(None, ge=0)
    binary_data: bool | None = None
    # Extensions that are not offered. Passing over either would give a wrong answer.
    classification: int | None = None
    shared_memory_region: Text | None = None


class Input(_Part):
    name: Literal["x"]
    shape: Items[Size] = Field(min_length=1, max_length=2)
    datatype: Literal["FP64", "FP32"]
    parameters: TensorParameters | None = None
    data: Any = None  # flat or nested; `tensors` checks it, many times faster than a schema


class WantedOutput(_Part):
    name: Text
    parameters: TensorParameters | None = None


class RequestParameters(_Part):
    binary_data_output: bool = False
    confidence: Confidence = CONFIDENCE
    instrument: Instrument | None = None
    sample_id: Text | None = None  # of the sample that all the spectra are scans of


class InferenceRequest(_Part):
    id: Text | None = None
    parameters: RequestParameters | None = None
    inputs: Items[Input] = Field(min_length=1, max_length=1)
    outputs: Items[WantedOutput] | None = Field(None, max_length=100)

    @property
    def options(self) -> RequestParameters:
        return self.parameters or RequestParameters()
