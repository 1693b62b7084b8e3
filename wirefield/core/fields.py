"""What the type of a key says of the values that people type for it."""

from collections.abc import Callable, Iterator, Mapping
from enum import Enum
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, BeforeValidator
from pydantic.fields import FieldInfo

from wirefield.core import quantities
from wirefield.core.keywords import keyword

_WRITERS: dict[object, Callable[[float], str]] = {
    quantities.parse_frequency: quantities.format_frequency,
    quantities.parse_distance: "{:g} m".format,
    quantities.parse_duration: "{:g} s".format,
    quantities.parse_decibels: "{:g} dB".format,
    quantities.parse_angle: "{:g}°".format,
}


def parts_of(field: FieldInfo) -> list[Any]:
    """Every type, validator and bound in the field's annotation."""
    return [*field.metadata, *_parts(field.annotation)]


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def models_of(field: FieldInfo) -> list[type[BaseModel]]:
    """The tables that the field holds."""
    return [part for part in parts_of(field) if _is_subclass(part, BaseModel)]


def _is_subclass(part: Any, base: type) -> bool:
    return isinstance(part, type) and not get_args(part) and issubclass(part, base)


def choices_of(field: FieldInfo) -> tuple[str, ...]:
    """The keywords that the field takes."""
    parts = parts_of(field)
    members = [member.value for part in parts if _is_subclass(part, Enum) for member in part]
    literals = [value for part in parts if get_origin(part) is Literal for value in get_args(part)]
    return tuple(map(str, [*members, *literals]))


def writer_of(field: FieldInfo) -> Callable[[float], str] | None:
    """What writes the field's number with its unit, if it is a quantity."""
    readers = (part.func for part in parts_of(field) if isinstance(part, BeforeValidator))
    return next((_WRITERS[reader] for reader in readers if reader in _WRITERS), None)


def with_keywords(model: type[BaseModel], data: Mapping[str, Any]) -> dict[str, Any]:
    """`data` with each keyword in its usual spelling: "COMPLIANCE" becomes "compliance"."""
    choices = _keywords(model)
    return {
        key: _as_keyword(value, choices[key]) if key in choices else value
        for key, value in data.items()
    }


@cache
def _keywords(model: type[BaseModel]) -> dict[str, tuple[str, ...]]:
    """The choices of each key that takes no free text."""
    return {
        field.alias or name: choices
        for name, field in model.model_fields.items()
        if (choices := choices_of(field)) and not any(part is str for part in parts_of(field))
    }


def _as_keyword(value: Any, choices: tuple[str, ...]) -> Any:
    if isinstance(value, list):
        return [_as_keyword(item, choices) for item in value]
    return (keyword(value, choices) or value) if type(value) is str else value


def bare_frequencies(model: type[BaseModel], data: object, prefix: str = "") -> list[str]:
    """A sentence for each frequency typed with no unit that is unlikely to mean hertz."""
    if isinstance(data, list | tuple):
        return [text for item in data for text in bare_frequencies(model, item, prefix)]
    if not isinstance(data, Mapping):
        return []
    found: list[str] = []
    for name, field in model.model_fields.items():
        key = field.alias or name
        if (value := data.get(key)) is None:
            continue
        if writer_of(field) is quantities.format_frequency:
            # A key that cannot take kilohertz, such as the wander of a carrier, is in hertz.
            highest = min((b.le for b in field.metadata if getattr(b, "le", None)), default=1e12)
            typed = value if isinstance(value, list | tuple) else [value]
            remarks = (quantities.unlikely_hertz(prefix + key, item) for item in typed)
            found += filter(None, remarks if highest > 1e3 else ())
        for inner in models_of(field)[:1]:
            by_name = get_origin(field.annotation) in (Mapping, dict) and isinstance(value, Mapping)
            tables = list(value.values()) if by_name else value
            found += bare_frequencies(inner, tables, f"{prefix}{key}.")
    return found
