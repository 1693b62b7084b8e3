"""What all studies share: inputs as typed, a published example, and the way they are worked."""

import re
from abc import abstractmethod
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeAlias, TypeVar, get_args

from wirefield.core.config import Section, validate
from wirefield.core.errors import InputError
from wirefield.core.quantities import format_frequency
from wirefield.studies.measured import Measurements
from wirefield.studies.worksheets.sheet import Worksheet
from wirefield.studies.worksheets.values import In

FROM = "from"
"""Stands for the dataset in a study's `alternatives`."""

Alternatives: TypeAlias = tuple[tuple[set[str], set[str]], ...]
T = TypeVar("T")


@dataclass(frozen=True)
class Input:
    name: str
    value: Any
    unit: str

    @property
    def text(self) -> str:
        if self.unit == "Hz":
            return format_frequency(self.value)
        values = self.value if isinstance(self.value, tuple) else (self.value,)
        texts = (f"{each:.10g}" if isinstance(each, float) else str(each) for each in values)
        return f"{', '.join(texts)} {self.unit}".rstrip()


def option(name: str) -> str:
    return "--" + name.replace("_", "-")


def needed(value: T | None, remedy: str) -> T:
    if value is None:
        raise InputError(f"Give {remedy}; or try --example.")
    return value


class Study(Section):
    """A study's inputs. The first line of its docstring is its title."""

    clause: ClassVar[str]
    example: ClassVar[Mapping[str, str]]
    published: ClassVar[str]
    """What the text gives for the example."""
    alternatives: ClassVar[Alternatives] = ()
    """Pairs of ways to say the same thing. An input of one side rules out the other side."""
    only_with_dataset: ClassVar[tuple[str, ...]] = ()
    example_source: ClassVar[tuple[str, ...]] = ()
    """The inputs that describe the example's own source, and do not carry over to a dataset's."""
    plots: ClassVar[bool] = True

    @abstractmethod
    def fill(self, sheet: Worksheet) -> None: ...

    def work(self, measurements: Measurements | None = None) -> Worksheet:
        sheet = Worksheet(measurements)
        self.fill(sheet)
        return sheet

    @classmethod
    def title(cls) -> str:
        return (cls.__doc__ or "").splitlines()[0].removesuffix(".")

    @classmethod
    def takes_dataset(cls) -> bool:
        return any(FROM in one | other for one, other in cls.alternatives)

    @classmethod
    def from_options(
        cls, given: Mapping[str, str], *, example: bool = False, dataset: bool = False
    ) -> Self:
        """The example fills in only what `given` and the dataset leave open."""
        stated = {*given, *([FROM] if dataset else [])}
        for one, other in cls.alternatives:
            if stated & one and stated & other:
                first, second = (option(min(stated & side)) for side in (one, other))
                raise InputError(f"{first} and {second} cannot be given together: drop one.")
        if not dataset and (idle := stated.intersection(cls.only_with_dataset)):
            raise InputError(f"{option(min(idle))} chooses among readings, and needs --from.")
        ruled_out = cls._ruled_out(stated).union(cls.example_source if dataset else ())
        filled = {k: v for k, v in cls.example.items() if example and k not in ruled_out}
        filled |= given
        required = (name for name, field in cls.model_fields.items() if field.is_required())
        if missing := [option(name) for name in required if name not in filled]:
            raise InputError(f"Give {', '.join(missing)}; or try --example.")
        try:
            return validate(cls, filled, "")
        except InputError as error:
            lines = re.sub(r"(?m)^: (\w+)", lambda key: option(key[1]), str(error))
            raise InputError(lines) from error

    def inputs(self, *, dataset: bool = False) -> Iterator[Input]:
        """Those that have a value and a part to play."""
        ruled_out = self._ruled_out({*self.model_fields_set, *([FROM] if dataset else [])})
        for name, value in self:
            if value not in (None, ()) and name not in ruled_out:
                yield Input(name, value, self.unit_of(name))

    @classmethod
    def unit_of(cls, name: str) -> str:
        field = cls.model_fields[name]
        optional = (mark for kind in get_args(field.annotation) for mark in get_args(kind))
        return next((str(m.unit) for m in (*field.metadata, *optional) if isinstance(m, In)), "")

    @classmethod
    def _ruled_out(cls, stated: Collection[str]) -> set[str]:
        sides = (pair for one, other in cls.alternatives for pair in ((one, other), (other, one)))
        return {name for one, other in sides if one.intersection(stated) for name in other}
