"""Dataclasses to plain records and back, so that what is stored names no class or library.

A record holds only dicts, lists, strings, numbers, None and arrays. Its keys are the field
names, so renaming a stored field changes the format and needs a migration.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from math import isfinite
from types import NoneType, UnionType
from typing import Any, ClassVar, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from krylov_pls.data.arrays import Indices, Matrix
from krylov_pls.data.errors import InputError

FORMAT_VERSION = 1

Record = dict[str, Any]
T = TypeVar("T")


class Tagged:
    """The base of a family whose members are told apart in a record by their `tag`."""

    tag: ClassVar[str]


def to_record(value: object) -> Record:
    return {"format_version": FORMAT_VERSION, **_encode(value)}


def from_record(kind: type[T], record: object) -> T:
    """Rebuild a `kind`, checking every type. Arrays may have become nested lists."""
    version = record.get("format_version") if isinstance(record, Mapping) else None
    if type(version) is not int or version < 1:
        raise invalid("it has no format_version", "format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            "newer_format",
            f"This model has format {version}, but this release reads up to {FORMAT_VERSION}. "
            "Upgrade krylov-pls.",
            "format_version",
        )
    result: T = _decode(kind, record, "")
    return result


def invalid(cause: str, location: str = "") -> InputError:
    message = f"This is not a whole krylov-pls model: {cause}. Export it again, and do not edit it."
    return InputError("invalid_model", message, location)


def array_bytes(value: object) -> int:
    """About how much memory a dataclass holds."""
    if isinstance(value, np.ndarray):
        return value.nbytes
    if is_dataclass(value):
        return sum(array_bytes(getattr(value, field.name)) for field in fields(value))
    if isinstance(value, tuple | list):
        return sum(map(array_bytes, value))
    return 64 + len(value) if isinstance(value, str) else 32


def _encode(value: Any) -> Any:
    if is_dataclass(value):
        record = {f.name.lstrip("_"): _encode(getattr(value, f.name)) for f in fields(value)}
        return {"tag": value.tag, **record} if isinstance(value, Tagged) else record
    if isinstance(value, Mapping):
        return {key: _encode(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_encode(item) for item in value]
    if isinstance(value, np.ndarray):
        return np.ascontiguousarray(value)
    return value.item() if isinstance(value, np.generic) else value


def _decode(hint: Any, value: Any, at: str) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if hint in (Matrix, Indices):
        return _array(value, np.float64 if hint == Matrix else np.intp, at)
    if origin in (Union, UnionType):
        if type(value) in arguments and type(value) is not float:
            return value
        members = [member for member in arguments if member is not NoneType]
        return _decode(float if float in members else members[0], value, at)
    if origin in (tuple, Sequence) and isinstance(value, list):
        return tuple(_decode(arguments[0], item, f"{at}[{i}]") for i, item in enumerate(value))
    if origin is Mapping and isinstance(value, Mapping):
        return {str(key): _decode(arguments[1], item, at) for key, item in value.items()}
    if origin is None and isinstance(value, Mapping):
        if issubclass(hint, Tagged):
            hint = next((k for k in _family(hint) if vars(k).get("tag") == value.get("tag")), None)
        if isinstance(hint, type) and is_dataclass(hint):
            return _instance(hint, value, at)
    if hint is float and type(value) in (int, float) and abs(value) < 1e308 and isfinite(value):
        return float(value)
    if hint is not float and type(value) is hint:
        return value
    raise invalid(f"{at} is of the wrong kind", at)


def _instance(kind: Any, record: Mapping[str, Any], at: str) -> Any:
    values = {}
    for field in fields(kind):
        key = field.name.lstrip("_")
        where = f"{at}.{key}".lstrip(".")
        if key in record:
            values[field.name] = _decode(_hints(kind)[field.name], record[key], where)
        elif field.default is MISSING:
            raise invalid(f"{where} is missing", where)
    return kind(**values)


def _array(value: Any, dtype: type, at: str) -> Any:
    try:
        array = np.asarray(value)
    except ValueError:
        raise invalid(f"the rows of {at} differ in length", at) from None
    kinds = "if" if dtype is np.float64 or array.size == 0 else "i"
    if array.ndim not in (1, 2) or array.dtype.kind not in kinds or not np.isfinite(array).all():
        raise invalid(f"{at} is not an array of finite numbers", at)
    return np.ascontiguousarray(array, dtype=dtype)


def _family(kind: type) -> Iterator[type]:
    members: list[type] = kind.__subclasses__()
    for member in members:
        yield member
        yield from _family(member)


@cache
def _hints(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)
