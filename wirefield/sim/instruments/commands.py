"""The rows that a dialect's table of commands is made of."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Protocol, TypeAlias

from wirefield.sim.instruments import scpi
from wirefield.sim.instruments.scpi import Call, Code, RefusalError

Answer: TypeAlias = str | bytes | float
Target: TypeAlias = Callable[[Any, Call], Any]


@dataclass(frozen=True)
class Command:
    """A header, and what writing it and asking it do. Each is given the device and the call."""

    pattern: str
    write: Callable[[Any, Call], object] | None = None
    query: Callable[[Any, Call], Answer] | None = None
    needs: str = ""
    """A feature without which the header is undefined."""
    recent: bool = False
    """Whether old firmware lacks it."""


class Table:
    """A dialect. Where two rows fit a header, the later one holds."""

    def __init__(self, *commands: Command) -> None:
        self._commands = commands
        self.find = lru_cache(maxsize=1024)(self._find)

    def __iter__(self) -> Iterator[Command]:
        return iter(self._commands)

    def _find(self, header: str) -> tuple[Command, int]:
        for command in reversed(self._commands):
            if (suffix := scpi.match_header(command.pattern, header)) is not None:
                return command, suffix
        raise RefusalError(Code.UNDEFINED_HEADER)


class Kind(Protocol):
    """A type of parameter."""

    def parse(self, text: str) -> Any: ...

    def show(self, value: Any) -> Answer: ...


@dataclass(frozen=True)
class Number:
    scales: Mapping[str, float] = field(default_factory=dict)
    whole: bool = False

    def parse(self, text: str) -> float:
        return scpi.parse_number(text, self.scales)

    def show(self, value: float) -> float:
        return round(value) if self.whole else float(value)


class Switch:
    def parse(self, text: str) -> bool:
        if text.upper() in ("ON", "OFF"):
            return text.upper() == "ON"
        return abs(scpi.parse_number(text, {})) >= 0.5

    def show(self, value: bool) -> int:
        return int(value)


class Choice:
    """Mnemonics and what they stand for. A query answers with the first that fits."""

    def __init__(self, meanings: Mapping[str, Any] | str, *, long_answers: bool = False) -> None:
        if isinstance(meanings, str):
            meanings = {word: scpi.short_form(word) for word in meanings.split()}
        self.meanings = meanings
        self._long_answers = long_answers

    def parse(self, text: str) -> Any:
        for mnemonic, meaning in self.meanings.items():
            if text.upper() in scpi.spellings(mnemonic):
                return meaning
        raise RefusalError(Code.INVALID_CHARACTER_DATA)

    def show(self, value: Any) -> str:
        mnemonic = next(word for word, meaning in self.meanings.items() if meaning == value)
        return mnemonic if self._long_answers else scpi.short_form(mnemonic)


HERTZ = Number({"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9})
SECONDS = Number({"S": 1.0, "MS": 1e-3, "US": 1e-6, "NS": 1e-9})
DECIBELS = Number({"DB": 1.0})
WHOLE_DECIBELS = Number({"DB": 1.0}, whole=True)
DBM = Number({"DBM": 1.0})
COUNT = Number(whole=True)
SWITCH = Switch()


def _settings(device: Any, call: Call) -> Any:
    return device.settings


def itself(device: Any, call: Call) -> Any:
    """The target of a setting that only one dialect has, and so keeps on the device."""
    return device


def setting(
    pattern: str, name: str, kind: Kind, of: Target = _settings, needs: str = ""
) -> Command:
    """Sets and reads the attribute `name` of the device's settings, or of what `of` picks."""
    return Command(
        pattern,
        lambda device, call: device.change(name, kind.parse(call.only), of(device, call)),
        lambda device, call: kind.show(getattr(of(device, call), name)),
        needs,
    )


def coupled(pattern: str, name: str, kind: Kind) -> Iterable[Command]:
    """A setting, and the AUTO switch that lets it follow the others."""
    yield setting(pattern, name, kind)
    yield Command(
        f"{pattern}:AUTO",
        lambda device, call: device.set_automatic(name, SWITCH.parse(call.only)),
        lambda device, call: name in device.settings.automatic,
    )


def inert(pattern: str, kind: Kind, preset: Any, needs: str = "") -> Command:
    """A setting that is checked and remembered, but changes no reading."""

    def write(device: Any, call: Call) -> None:
        device.remembered[pattern, call.suffix] = kind.parse(call.only)

    def query(device: Any, call: Call) -> Answer:
        return kind.show(device.remembered.get((pattern, call.suffix), preset))

    return Command(pattern, write, query, needs)


def action(pattern: str, do: Callable[[Any], object] = lambda device: None) -> Command:
    """A command without parameters."""

    def write(device: Any, call: Call) -> None:
        if call.parameters:
            raise RefusalError(Code.PARAMETER_NOT_ALLOWED)
        do(device)

    return Command(pattern, write)


def question(pattern: str, answer: Callable[[Any], Answer] | str, needs: str = "") -> Command:
    """A query without a command form."""
    return Command(
        pattern,
        query=lambda device, call: answer if isinstance(answer, str) else answer(device),
        needs=needs,
    )
