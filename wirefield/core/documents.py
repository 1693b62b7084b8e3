"""Dataclasses to and from plain nested data (dicts, lists, text, numbers, arrays), for storing."""

from collections.abc import Hashable
from functools import cache
from typing import Any, TypeVar, cast

from pydantic import ConfigDict, TypeAdapter

T = TypeVar("T")


def to_document(value: object) -> Any:
    """Converts a value into plain dicts and sequences. Enums, dates and arrays stay as they are."""
    return _adapter(cast(Hashable, type(value))).dump_python([value], warnings=False)[0]


def from_document(kind: type[T], document: Any) -> T:
    """Builds a `kind` from plain data, or raises pydantic's `ValidationError`."""
    return cast(T, _adapter(cast(Hashable, kind)).validate_python([document])[0])


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    # Inside a list, because a bare dataclass cannot be given the setting that admits arrays.
    return TypeAdapter(list[kind], config=ConfigDict(arbitrary_types_allowed=True))
