from typing import Literal

from pydantic import Field

from krylov_pls_service.http.schemas import Integer, Items, Reason, Reply, RequestBody, Text
from krylov_pls_service.resources.datasets.schemas import Dataset


class CombineRequest(RequestBody):
    """Data sets to join, in this order. They stay as they are."""

    dataset_ids: Items[Text] = Field(min_length=1, max_length=100)
    exclude_samples: Items[Text] | None = Field(None, description="Sample ids.")
    name: Text | None = None
    reason: Reason | None = None


class SplitRequest(RequestBody):
    """How to set test samples aside. A group is never split."""

    method: Literal["kennard_stone", "duplex", "random"] = "kennard_stone"
    test_fraction: float = Field(0.25, gt=0, lt=1)
    seed: Integer = Field(0, description="For the method random; 0 or more.")
    reason: Reason | None = None


class Split(Reply):
    train: Dataset
    test: Dataset
