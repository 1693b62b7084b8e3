"""A plan model as a form, and a plan's values into that form and out of it.

In a form every value is text, and an empty one leaves the key at its default. Whatever has no
control of its own is typed as TOML.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, StrEnum
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator

from wirefield.app.jobs.job import parse_overrides
from wirefield.app.jobs.plan_keys import Key, keys_of, toml_value
from wirefield.core import quantities
from wirefield.core.errors import InputError

_OF_FREQUENCY = "kHz, MHz or GHz"
_UNITS: dict[object, str] = {
    quantities.parse_frequency: _OF_FREQUENCY,
    quantities.parse_distance: "m or ft",
    quantities.parse_duration: "ms, s, min or h",
    quantities.parse_decibels: "dB",
    quantities.parse_angle: "°",
}
_FLAG = {"yes": True, "no": False}


class Kind(StrEnum):
    TEXT = "text"
    NUMBER = "number"
    CHOICE = "choice"
    FILE = "file"
    TOML = "toml"
    TABLE = "table"
    LIST = "list"
    MAPPING = "mapping"


@dataclass(frozen=True)
class Control:
    kind: Kind
    name: str = ""
    help: str = ""
    required: bool = False
    default: Any = ""
    units: str = ""
    choices: Mapping[str, Any] | None = None
    """Each value, by its wording."""
    inner: tuple["Control", ...] = ()
    """A table's keys, or the one kind of item in a list or mapping."""


def form_for(model: type[BaseModel]) -> Control:
    return Control(Kind.TABLE, inner=tuple(map(_control_for_key, keys_of(model))))


def into_form(control: Control, value: Any) -> Any:
    """Turns a plan's value into a form's. A mapping becomes a list of [name, value]."""
    match control.kind, value:
        case _, None:
            return ""
        case Kind.TABLE, Mapping():
            inner = {each.name: each for each in control.inner}
            return {name: into_form(inner[name], value[name]) for name in value if name in inner}
        case Kind.LIST, list() | tuple():
            return [into_form(control.inner[0], item) for item in value]
        case Kind.MAPPING, Mapping():
            return [[name, into_form(control.inner[0], item)] for name, item in value.items()]
        case Kind.CHOICE, bool():
            return "yes" if value else "no"
        case Kind.TOML | Kind.TABLE | Kind.LIST | Kind.MAPPING, _:
            return " ".join(toml_value(value).splitlines())
    return str(value)


def out_of_form(control: Control, typed: Any) -> Any:
    """Turns a form's value into a plan's, or into `None` if it was left empty."""
    match control.kind, typed:
        case _, str():
            return _from_text(control, typed.strip()) if typed.strip() else None
        case Kind.TABLE, dict():
            inner = {each.name: each for each in control.inner}
            if typed.keys() <= inner.keys():
                return _filled({name: out_of_form(inner[name], typed[name]) for name in typed})
        case Kind.LIST, list():
            items = (out_of_form(control.inner[0], item) for item in typed)
            return [item for item in items if item is not None] or None
        case Kind.MAPPING, list() if all(map(_is_a_pair, typed)):
            return _from_pairs(control, typed)
    raise InputError(f"{control.name or 'the form'}: does not fit this method; reload the page")


def bare_frequencies(control: Control, value: Any, name: str = "") -> Iterator[str]:
    """Words each frequency that was given with no unit, as in "start (2)"."""
    match control.kind, value:
        case Kind.TABLE, Mapping():
            for key in control.inner:
                yield from bare_frequencies(key, value.get(key.name), key.name)
        case Kind.LIST, list():
            for item in value:
                yield from bare_frequencies(control.inner[0], item, name)
        case Kind.NUMBER, int() | float() if value and control.units == _OF_FREQUENCY:
            yield f"{name} ({value:g})"


def _is_a_pair(row: Any) -> bool:
    return isinstance(row, list) and len(row) == 2 and isinstance(row[0], str)


def _from_pairs(control: Control, rows: Sequence[Any]) -> dict[str, Any] | None:
    pairs = [(name.strip(), out_of_form(control.inner[0], item)) for name, item in rows]
    names = [name for name, item in pairs if item is not None]
    if "" in names or len(set(names)) < len(names):
        raise InputError(f"{control.name}: each row needs a name of its own")
    return _filled({name: item for name, item in pairs if item is not None})


def _filled(table: Mapping[str, Any]) -> dict[str, Any] | None:
    return {name: value for name, value in table.items() if value is not None} or None


def _from_text(control: Control, text: str) -> Any:
    if control.choices:
        return control.choices.get(text, text)
    if control.kind in (Kind.TEXT, Kind.FILE):
        return text
    if control.kind is not Kind.NUMBER:
        return parse_overrides([f"value={text}"])["value"]
    try:
        number, unit = quantities.split_number(text)
    except InputError:
        return text
    return text if unit else int(number) if text.lstrip("+-").isdecimal() else number


def _control_for_key(key: Key) -> Control:
    control = replace(_control(key.annotation), name=key.name, help=key.help, required=key.required)
    return replace(control, default=into_form(control, key.default))


def _control(annotation: Any) -> Control:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        control = _control(arguments[0])
        readers = [each.func for each in arguments[1:] if isinstance(each, BeforeValidator)]
        units = next((_UNITS[each] for each in readers if each in _UNITS), control.units)
        return replace(control, units=units)
    if origin in (Union, UnionType):
        options = [_control(each) for each in arguments if each is not NoneType]
        return options[0] if len(options) == 1 else Control(Kind.TOML)
    if origin is Literal:
        return Control(Kind.CHOICE, choices={str(each): each for each in arguments})
    if origin in (list, tuple, Sequence) and all(e in (arguments[0], ...) for e in arguments):
        return Control(Kind.LIST, inner=(_control(arguments[0]),))
    if origin in (dict, Mapping):
        return Control(Kind.MAPPING, inner=(_control(arguments[1]),))
    return _plain(annotation) if isinstance(annotation, type) else Control(Kind.TOML)


def _plain(kind: type) -> Control:
    if issubclass(kind, BaseModel):
        return form_for(kind)
    if issubclass(kind, Enum):
        return Control(Kind.CHOICE, choices={str(each.value): each.value for each in kind})
    if kind is bool:
        return Control(Kind.CHOICE, choices=_FLAG)
    return Control({int: Kind.NUMBER, float: Kind.NUMBER, Path: Kind.FILE}.get(kind, Kind.TEXT))
