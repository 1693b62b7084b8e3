"""TOML files checked against a model, with errors that name the file, the key and the remedy."""

import os
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic.fields import FieldInfo

from wirefield.core import quantities
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError, remark, suggestion
from wirefield.core.fields import bare_frequencies, models_of, with_keywords, writer_of
from wirefield.core.text import read_text
from wirefield.core.units import Level, Unit

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

_MOST_ERRORS_SHOWN = 5
_PASTED_SPACE = re.compile(r"[\xa0\u2000-\u200b\u202f\u3000]")


@dataclass(frozen=True)
class OlderSpelling:
    """Marks a key that another has replaced. It is still read, but is no longer offered.

        loop: Annotated[Literal["upright", "three-axes"] | None, OlderSpelling("axes", f)] = None

    Its value is checked against its own type, converted, and moved to the key `of`. So code
    reads that key alone.
    """

    of: str
    convert: Callable[[Any], Any] = lambda value: value
    """Gives the value of the present key, as a person would type it. It gives `...` where the
    older value says too little for that: the value then stays under the older key."""


class Section(BaseModel):
    """A table in a TOML file. A field's docstring is its help text, in files and in forms."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        use_attribute_docstrings=True,
        allow_inf_nan=False,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _in_present_spelling(cls, data: Any) -> Any:
        return respelt(cls, with_keywords(cls, data)) if isinstance(data, Mapping) else data


def older_spellings(model: type[BaseModel]) -> dict[str, OlderSpelling]:
    """The keys of `model` that others have replaced, by name."""
    return {
        name: mark
        for name, field in model.model_fields.items()
        for mark in field.metadata
        if isinstance(mark, OlderSpelling)
    }


def other_spellings(model: type[BaseModel], key: str) -> set[str]:
    """The other keys of `model` that mean what `key` means."""
    older = older_spellings(model)
    present = older[key].of if key in older else key
    return {present, *(name for name, mark in older.items() if mark.of == present)} - {key}


def respelt(model: type[BaseModel], data: Mapping[str, Any]) -> dict[str, Any]:
    """`data` with the value of each older key moved to the key that replaced it.

    A value that is not valid stays where it is, so that the error names the key that was typed.
    """
    present = dict(data)
    for name, mark in older_spellings(model).items():
        if data.get(name) is None:
            continue
        try:
            value = mark.convert(_read_key(model, name, data[name]))
            if value is ...:
                continue
            given = present.get(mark.of)
            if given is not None and (
                value is None
                or _read_key(model, mark.of, given) != _read_key(model, mark.of, value)
            ):
                raise InputError(
                    f"'{name}' is an older spelling of '{mark.of}', and the two disagree. "
                    f"Remove '{name}'."
                )
        except ValidationError:
            continue
        del present[name]
        if value is not None:
            present[mark.of] = value
    return present


def _read_key(model: type[BaseModel], name: str, value: Any) -> Any:
    return TypeAdapter(model.model_fields[name].rebuild_annotation()).validate_python(value)


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    name = str(path).replace("\\", "/")
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        # The locale is ASCII, as a service's may be, but names on the disk are still UTF-8.
        name = os.fsdecode(name.encode())
    return folder / name


def _level(value: object) -> object:
    return value if isinstance(value, Level | Mapping) else Level.parse(str(value))


Frequency = Annotated[float, BeforeValidator(quantities.parse_frequency)]
"""A plan key in hertz, which may be typed with its unit, as "9 kHz"."""
Distance = Annotated[float, BeforeValidator(quantities.parse_distance)]
"""A plan key in metres, which may be typed with its unit, as "3 m"."""
Duration = Annotated[float, BeforeValidator(quantities.parse_duration)]
"""A plan key in seconds, which may be typed with its unit, as "40 ms"."""
Decibels = Annotated[float, BeforeValidator(quantities.parse_decibels)]
"""A plan key in decibels, which may be typed with its unit, as "6 dB"."""
Angle = Annotated[float, BeforeValidator(quantities.parse_angle)]
TypedLevel = Annotated[Level, BeforeValidator(_level)]
TypedUnit = Annotated[Unit, BeforeValidator(lambda text: Unit.parse(str(text)))]
TypedDetector = Annotated[Detector, BeforeValidator(lambda text: Detector.parse(str(text)))]
RelativePath = Annotated[Path, AfterValidator(_beside_the_file)]

S = TypeVar("S", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    return parse_toml(read_text(path), str(path))


def parse_toml(text: str, source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        # Only now: inside quotes, such a space may be part of a file's name.
        if _PASTED_SPACE.search(text):
            return parse_toml(_PASTED_SPACE.sub(" ", text), source)
        raise InputError(
            f'{source}: {error}. Text and quantities go in straight quotes, as in start = "9 kHz".'
        ) from error


def load(model: type[S], path: Path) -> S:
    return validate(model, read_toml(path), str(path), path.parent)


def validate(model: type[S], data: Mapping[str, Any], source: str, folder: Path = Path()) -> S:
    """`data` as a `model`. Errors name `source`, and paths are taken relative to `folder`."""
    try:
        return model.model_validate(data, context={"folder": folder})
    except ValidationError as error:
        # A misspelt key also shows as a missing one, and the misspelling is the cause.
        problems = sorted(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        lines = [f"{source}: {_explain(model, each)}" for each in problems[:_MOST_ERRORS_SHOWN]]
        remarks = bare_frequencies(model, data)[:_MOST_ERRORS_SHOWN]
        raise InputError("\n".join([*lines, *remarks])) from error


@contextmanager
def explaining_bare_numbers(model: type[BaseModel], data: Mapping[str, Any]) -> Iterator[None]:
    """Says how the unlikely bare frequencies in `data` were read: in an error, or else after."""
    remarks = bare_frequencies(model, data)[:_MOST_ERRORS_SHOWN]
    try:
        yield
    except InputError as error:
        error.args = ("\n".join([str(error), *remarks]),)
        raise
    for text in remarks:
        remark(text)


def as_written(model: type[BaseModel], data: Mapping[str, Any]) -> dict[str, Any]:
    """Valid `data` with its defaults filled in, and its paths left relative, fit to be stored."""
    valid = model.model_validate(data)
    unused = {name for name in older_spellings(model) if getattr(valid, name) is None}
    return valid.model_dump(mode="json", by_alias=True, exclude=unused)


def _explain(model: type[BaseModel], problem: "ErrorDetails") -> str:
    location = problem["loc"]
    key = "".join(f"[{at + 1}]" if isinstance(at, int) else f".{at}" for at in location)[1:]
    if problem["type"] == "extra_forbidden":
        known = _keys_at(model, location[:-1])
        return f"unknown key '{key}'. {suggestion(str(location[-1]), known)}"
    if problem["type"] == "missing":
        return f"the key '{key}' is missing; add it."
    if problem["type"] == "value_error":
        message = str(problem["ctx"]["error"])
    elif problem["type"] == "too_long":
        count, most = len(problem["input"]), problem["ctx"]["max_length"]
        message = f"has {count} entries, and may have at most {most}"
    else:
        message = problem["msg"].replace("Input should", "should")
        typed = repr(problem["input"])
        write = next(filter(None, map(writer_of, _fields_at(model, location))), None)
        if write and problem["type"].startswith(("less_than", "greater_than")):
            (bound,) = problem["ctx"].values()
            message = f"{message.rpartition(' ')[0]} {write(bound)}"
            typed = typed if isinstance(problem["input"], str) else write(problem["input"])
        message += f", not {typed}"
    return f"{key}: {message}" if key else message


def _fields_at(model: type[BaseModel], location: Sequence[str | int]) -> list[FieldInfo]:
    """The fields that an error's location ends in. Steps that are no keys are passed over."""
    models, found = [model], []
    for step in location:
        if fields := [table.model_fields[step] for table in models if step in table.model_fields]:
            models, found = [inner for field in fields for inner in models_of(field)], fields
    return found


def _keys_at(model: type[BaseModel], location: Sequence[str | int]) -> set[str]:
    fields = _fields_at(model, location)
    models = [inner for field in fields for inner in models_of(field)] if fields else [model]
    return {
        field.alias or name
        for table in models
        for name, field in table.model_fields.items()
        if name not in older_spellings(table)
    }
