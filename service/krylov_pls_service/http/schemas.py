"""The bases and field types of every request and reply.

Write an optional field as `T | None = None`. It is absent on the wire, never null, and
`openapi.py` declares it so.
"""

import math
from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any, TypeAlias, TypeVar

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WrapValidator,
    model_validator,
)

from krylov_pls_service.plain import plain

T = TypeVar("T")


def _whole(value: object) -> object:
    # JSON has one kind of number, and some writers put 5 as 5.0.
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _digits(value: object) -> object:
    whole = _whole(value)
    return str(whole) if type(whole) is int else value


def _unless_array(value: object, validate: Callable[[object], object]) -> object:
    return value if isinstance(value, np.ndarray) else validate(value)


Integer: TypeAlias = Annotated[int, Field(ge=-(2**31), le=2**31 - 1), BeforeValidator(_whole)]
Text: TypeAlias = Annotated[str, Field(max_length=1000)]
# The name of a class or a group, which is often a number. 7 is taken as "7".
Name: TypeAlias = Annotated[Text, BeforeValidator(_digits)]
Reason: TypeAlias = Annotated[Text, Field(description="Why, for the audit trail.")]
# A list that stops at its first fault, so that a million faults cost no more than one.
Items: TypeAlias = Annotated[list[T], Field(fail_fast=True)]
# [sample][variable]. This usually arrives as a float64 array: use `np.asarray` on it.
Table: TypeAlias = Annotated[Items[Items[float]], WrapValidator(_unless_array)]
Axis: TypeAlias = Annotated[Items[float], WrapValidator(_unless_array)]  # likewise


class RequestBody(BaseModel):
    """Refuses unknown fields, nulls, NaN, infinity, and a string or boolean for a number."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _absent_not_null(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        fields = cls.__pydantic_fields__
        kept = {}
        for name, value in given.items():
            if (value is None or value.__class__ is list) and not value and name in fields:
                if value is None:
                    value = NULL
                elif fields[name].default is None:
                    continue  # generated Java clients send [] for a list that was never set
            kept[name] = value
        return kept

    def given(self, *without: str) -> dict[str, Any]:
        """The fields that have a value, as plain JSON."""
        return self.model_dump(exclude_none=True, exclude=set(without))


# Stands in for a field's null. No type accepts it, so the error has the field's location.
NULL = object()


class Reply(BaseModel):
    """Leaves out a field that is None, NaN or infinite. Inside a list, NaN becomes null."""

    model_config = ConfigDict(ser_json_inf_nan="null")

    @model_validator(mode="before")
    @classmethod
    def _defined_only(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {
            name: value.tolist() if isinstance(value, np.ndarray | np.generic) else value
            for name, value in given.items()
            if not isinstance(value, float) or math.isfinite(value)
        }


class Notice(Reply):
    """Something that the service adjusted or doubts."""

    code: str
    message: str
    sample_ids: list[str] | None = Field(
        None, description="Where it is about samples: all of them, worst first."
    )


def notices(warnings: Any) -> list[Notice]:
    """The solver's Notices, for a reply."""
    return [Notice(**warning) for warning in plain(warnings)]


class Progress(Reply):
    fraction: float
    stage: str


class Failure(Reply):
    """Why long work failed."""

    code: str
    message: str
    location: str | None = None


class Work(Reply):
    """Long work, which a POST starts and a GET can wait for."""

    id: str
    status: str = Field(description="queued, running, ready, failed or cancelled")
    progress: Progress
    error: Failure | None = None
    created_at: datetime
    started_at: datetime | None = None
    finished_at: datetime | None = None


def work_fields(row: Any) -> dict[str, Any]:
    """A reply's fields, from a row of `lookup.with_job`."""
    progress = {"fraction": row["fraction"], "stage": row["stage"]}
    return {**row, **(row["result"] or {}), "progress": progress}


class Page(Reply):
    next_cursor: str | None = Field(None, description="Absent on the last page.")
