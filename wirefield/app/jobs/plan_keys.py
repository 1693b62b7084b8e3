"""A plan model's keys, described for people: the source of commented files and of forms."""

import json
import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from wirefield.core.config import older_spellings, respelt
from wirefield.core.fields import choices_of, models_of, writer_of
from wirefield.core.units import Level


@dataclass(frozen=True)
class Key:
    name: str
    help: str
    required: bool
    default: Any
    """As a person would type it; `None` where there is none."""
    choices: tuple[str, ...]
    inner: tuple["Key", ...]
    """The keys of a table, or of each table in a list."""
    annotation: Any
    """Its type, with the validators that read it."""


def keys_of(model: type[BaseModel], *, older: bool = False) -> tuple[Key, ...]:
    """The keys that are offered. With `older`, also the older spellings that are still read."""
    return tuple(
        _key(field.alias or name, field, older)
        for name, field in model.model_fields.items()
        if older or name not in older_spellings(model)
    )


def commented_toml(model: type[BaseModel], values: Mapping[str, Any]) -> str:
    """Every key with its help: those in `values` set, the others commented out."""
    # Of the others, the method's own come before those that it inherits.
    inherited = Counter(
        name for base in model.__mro__ for name in getattr(base, "model_fields", ())
    )
    values = respelt(model, values)
    keys = sorted(keys_of(model), key=lambda key: 0 if key.name in values else inherited[key.name])
    return "\n".join("".join(f"{line}\n" for line in _lines(key, values)) for key in keys)


def toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_toml_key(key)} = {toml_value(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}" if value else "{}"
    if isinstance(value, list | tuple):
        items = [toml_value(item) for item in value]
        if len(items) > 1 and isinstance(value[0], Mapping):
            return "[\n" + "".join(f"    {item},\n" for item in items) + "]"
        return f"[{', '.join(items)}]"
    plain = value if isinstance(value, str | int | float) else str(value)
    return json.dumps(plain, ensure_ascii=False).replace("\x7f", "\\u007f")


def _toml_key(key: str) -> str:
    return (
        key
        if key.isascii() and key.replace("_", "").replace("-", "").isalnum()
        else toml_value(key)
    )


def _lines(key: Key, values: Mapping[str, Any]) -> Iterator[str]:
    notes = [key.help]
    if key.choices and not all(f'"{each}"' in key.help for each in key.choices):
        notes.append(f"One of: {', '.join(key.choices)}.")
    if key.inner:
        notes.append(f"Keys: {', '.join(each.name for each in key.inner)}.")
    yield from textwrap.wrap(
        " ".join(filter(None, notes)), 98, initial_indent="# ", subsequent_indent="# "
    )
    if key.name in values:
        yield f"{key.name} = {toml_value(values[key.name])}"
    else:
        shown = "" if key.default is None else toml_value(key.default)
        yield textwrap.indent(f"{key.name} = {shown}".rstrip(), "# ")


def _key(name: str, field: FieldInfo, older: bool) -> Key:
    models = models_of(field)
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    return Key(
        name=name,
        help=" ".join((field.description or "").split()),
        required=field.is_required(),
        default=_as_typed(default, field),
        choices=choices_of(field),
        inner=keys_of(models[0], older=older) if models else (),
        annotation=field.rebuild_annotation(),
    )


def _as_typed(value: Any, field: FieldInfo) -> Any:
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        given = [name for name in fields if name in value.model_fields_set]
        return {name: _as_typed(getattr(value, name), fields[name]) for name in given}
    if isinstance(value, tuple):
        return [_as_typed(item, field) for item in value]
    if isinstance(value, Level):
        return f"{value.value:g} {value.unit}"
    if isinstance(value, Mapping):
        return {key: _as_typed(item, field) for key, item in value.items()}
    write = writer_of(field)
    return write(value) if write and value is not None else value
