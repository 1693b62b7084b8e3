"""Dataclasses as strict JSON. Arrays and bytes stay outside it, as blobs named by their SHA-256."""

import hashlib
import json
import math
import os
from collections.abc import Mapping, Set
from datetime import date, datetime, time
from enum import Enum
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from wirefield.core.documents import from_document, to_document

T = TypeVar("T")

Packed: TypeAlias = Any
"""Nothing but what JSON can say."""
Blobs: TypeAlias = dict[str, bytes]

NUMBER_KINDS = "biufc"

# A datetime is also a date, so it comes first.
_MOMENTS: dict[str, Any] = {"$datetime": datetime, "$date": date, "$time": time}
_NESTED = {dict, list}


class BlobSource(Protocol):
    def read(self, digest: str) -> bytes: ...


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def little_endian(array: NDArray[Any]) -> NDArray[Any]:
    return array.astype(array.dtype.newbyteorder("<"), copy=False)


def to_json(packed: Packed) -> bytes:
    """Writes JSON in ASCII, so that any text survives: NUL and lone surrogates are escaped."""
    return json.dumps(packed, allow_nan=False, separators=(",", ":")).encode("ascii")


def pack(value: object, blobs: Blobs) -> Packed:
    """Turns a value into JSON data, adding its arrays and bytes to `blobs`."""
    return _pack(to_document(value), blobs)


def unpack(kind: type[T], packed: Packed, source: BlobSource | None) -> T:
    """Turns packed data back into a value.

    Arrays are read-only. Without a `source`, they and any bytes are left empty.
    """
    return from_document(kind, _unpack(packed, source))


def digests_in(packed: Packed) -> list[str]:
    """The blobs that `packed` refers to."""
    if isinstance(packed, dict):
        if "$blob" in packed:
            return [packed["$blob"]]
        packed = list(packed.values())
    if isinstance(packed, list):
        return [digest for each in packed for digest in digests_in(each)]
    return []


def _pack(value: Any, blobs: Blobs) -> Packed:
    if isinstance(value, Mapping):
        return {_escape(key): _pack(each, blobs) for key, each in value.items()}
    if isinstance(value, list | tuple | Set):
        return [_pack(each, blobs) for each in value]
    if isinstance(value, np.ndarray) and value.dtype.kind in NUMBER_KINDS:
        array = little_endian(value)
        return _pack(array.tobytes(), blobs) | {"dtype": array.dtype.str, "shape": [*array.shape]}
    if isinstance(value, bytes):
        digest = digest_of(value)
        blobs[digest] = value
        return {"$blob": digest}
    return _pack_scalar(value)


def _pack_scalar(value: Any) -> Packed:
    if isinstance(value, Enum):
        value = value.value
    elif isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"$float": str(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    for tag, kind in _MOMENTS.items():
        if isinstance(value, kind):
            return {tag: value.isoformat()}
    raise ValueError(f"a value of type {type(value).__name__} is not text, a number or a date")


def _escape(key: object) -> str:
    """Doubles a leading $, which otherwise marks a tag."""
    if not isinstance(key, str):
        raise ValueError(f"the key {key!r} is not text")
    return f"${key}" if key.startswith("$") else str(key)


def _unpack(packed: Packed, source: BlobSource | None) -> Any:
    """Restores tagged values and blobs. For speed, it makes no call for a plain value."""
    if isinstance(packed, list):
        return [_unpack(each, source) if type(each) in _NESTED else each for each in packed]
    if not isinstance(packed, dict):
        return packed
    if "$blob" in packed:
        return _unpack_blob(packed, source)
    if len(packed) == 1:
        ((tag, text),) = packed.items()
        if tag == "$float":
            return float(text)
        if tag in _MOMENTS:
            return _MOMENTS[tag].fromisoformat(text)
    return {
        key.removeprefix("$"): _unpack(each, source) if type(each) in _NESTED else each
        for key, each in packed.items()
    }


def unpack_array(packed: Packed, source: BlobSource) -> NDArray[Any]:
    return np.asarray(_unpack(packed, source))


def _unpack_blob(packed: Packed, source: BlobSource | None) -> bytes | NDArray[Any]:
    data = source.read(packed["$blob"]) if source else b""
    if "dtype" not in packed:
        return data
    dtype = np.dtype(packed["dtype"])
    if dtype.kind not in NUMBER_KINDS:
        raise ValueError(f"an array of {dtype} is not one of numbers")
    return np.frombuffer(data, dtype).reshape(packed["shape"] if source else 0)
