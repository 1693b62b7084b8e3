"""Dataclasses to and from plain nested data (dicts, lists, text, numbers, arrays), for storing."""

from collections.abc import Hashable
from functools import cache
from typing import Any, TypeVar, cast

from pydantic import ConfigDict, TypeAdapter

T = TypeVar("T")


def to_document(value: object) -> Any:
    """Enums stay as they are, being text already; so do dates and arrays."""
    return _adapter(cast(Hashable, type(value))).dump_python([value], warnings=False)[0]


def from_document(kind: type[T], document: Any) -> T:
    """Raises pydantic's `ValidationError` if `document` is not a `kind`."""
    return cast(T, _adapter(cast(Hashable, kind)).validate_python([document])[0])


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    # Inside a list, because a bare dataclass cannot be given the setting that admits arrays.
    return TypeAdapter(list[kind], config=ConfigDict(arbitrary_types_allowed=True))
