"""Results to plain records and back, by the tables of `format`.

A record holds only dicts, lists, strings, numbers, None and arrays, and names no class or library.
"""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, fields, is_dataclass
from functools import cache
from inspect import isabstract
from math import isfinite
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from krylov_pls.calibration.committee import Member
from krylov_pls.calibration.predictor import Predictor
from krylov_pls.calibration.results import CalibrationParts
from krylov_pls.calibration.stored.format import FORMAT_VERSION, KEYS, TAGGED
from krylov_pls.data.arrays import Indices, Matrix
from krylov_pls.data.errors import InputError, Notice
from krylov_pls.trust.verdict import Trust

Record = dict[str, Any]
T = TypeVar("T")


def to_record(value: object) -> Record:
    record = {"format_version": FORMAT_VERSION, **_encode(value)}
    if isinstance(value, CalibrationParts):
        first, *others = _encode(value.predictor.members)
        record |= first | {"trust": _encode(value.predictor.trust)}
        if others:
            record["other_members"] = others
    return record


def from_record(kind: type[T], record: Any) -> T:
    """Rebuild a `kind`, checking every type. Arrays may have become nested lists."""
    _require_readable(record)
    values = _values(kind, record, "")
    if issubclass(kind, CalibrationParts):
        first = _decode(Member, record, "")
        others = _decode(tuple[Member, ...], record.get("other_members", []), "other_members")
        trust = _decode(Trust, record.get("trust"), "trust")
        values["predictor"] = Predictor((first, *others), trust)
    return kind(**values)


@dataclass(frozen=True)
class StoredTargets:
    """A calibration whose targets each have a model of their own."""

    records: list[Any]
    sample_ids: tuple[str, ...]
    warnings: tuple[Notice, ...]


def record_of_targets(whole: CalibrationParts, records: list[Record]) -> Record:
    own = {"sample_ids": whole.training.sample_ids, "warnings": whole.warnings}
    return {"format_version": FORMAT_VERSION, **_encode(own), "per_target": records}


def targets_of(record: Any) -> StoredTargets | None:
    """None for the record of a single model."""
    _require_readable(record)
    if "per_target" not in record:
        return None
    records = record["per_target"]
    if not isinstance(records, list) or len(records) < 2:
        raise invalid("per_target is of the wrong kind", "per_target")
    if any(isinstance(each, Mapping) and "per_target" in each for each in records):
        raise invalid("per_target is nested", "per_target")
    return StoredTargets(
        records,
        _decode(tuple[str, ...], record.get("sample_ids"), "sample_ids"),
        _decode(tuple[Notice, ...], record.get("warnings"), "warnings"),
    )


def invalid(cause: str, location: str = "") -> InputError:
    message = f"This is not a whole krylov-pls model: {cause}. Export it again, and do not edit it."
    return InputError("invalid_model", message, location)


@cache
def fields_by_key(kind: type) -> dict[str, str]:
    """Each key of a stored class, with the field that it fills."""
    if kind in TAGGED:
        words = TAGGED[kind][1]
    else:
        words = next(KEYS[base] for base in kind.__mro__ if base in KEYS)
    return {word.split("=")[0]: word.split("=")[-1] for word in words.split()}


def _require_readable(record: object) -> None:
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


def _encode(value: Any) -> Any:
    if is_dataclass(value):
        kind: type = type(value)
        record = {key: _encode(getattr(value, name)) for key, name in fields_by_key(kind).items()}
        return {"tag": TAGGED[kind][0], **record} if kind in TAGGED else record
    if isinstance(value, Mapping):
        return {key: _encode(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_encode(item) for item in value]
    if isinstance(value, np.ndarray):
        return np.ascontiguousarray(value)
    return value.item() if isinstance(value, np.generic) else value


def _decode(hint: Any, value: Any, at: str) -> Any:
    """The value as the type that `hint` names. `at` is its place in the record."""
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
        kind = _tagged(hint, value.get("tag")) if isabstract(hint) else hint
        if isinstance(kind, type) and is_dataclass(kind):
            return kind(**_values(kind, value, at))
    if hint is float and type(value) in (int, float) and abs(value) < 1e308 and isfinite(value):
        return float(value)
    if hint is not float and type(value) is hint:
        return value
    raise invalid(f"{at} is of the wrong kind", at)


def _tagged(family: type, tag: object) -> type | None:
    for kind, (own_tag, _) in TAGGED.items():
        if own_tag == tag and issubclass(kind, family):
            return kind
    return None


def _values(kind: Any, record: Mapping[str, Any], at: str) -> dict[str, Any]:
    required = {
        f.name for f in fields(kind) if f.default is MISSING and f.default_factory is MISSING
    }
    values = {}
    for key, name in fields_by_key(kind).items():
        where = f"{at}.{key}".lstrip(".")
        if key in record:
            values[name] = _decode(_hints(kind)[name], record[key], where)
        elif name in required:
            raise invalid(f"{where} is missing", where)
    return values


def _array(value: Any, dtype: type, at: str) -> Any:
    try:
        array = np.asarray(value)
    except ValueError:
        raise invalid(f"the rows of {at} differ in length", at) from None
    kinds = "if" if dtype is np.float64 or array.size == 0 else "i"
    if array.ndim not in (1, 2) or array.dtype.kind not in kinds or not np.isfinite(array).all():
        raise invalid(f"{at} is not an array of finite numbers", at)
    return np.ascontiguousarray(array, dtype=dtype)


@cache
def _hints(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)
