"""What a run asks of its operator, and what the operator may reply."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol, TypeAlias

from wirefield.core.setups import Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Level


@dataclass(frozen=True)
class Instruction:
    """Change the set-up from `previous` (`None` when it is not known) to `setup`."""

    setup: Setup
    previous: Setup | None = None
    monitor: Callable[[], Level] | None = None
    """Takes a quick reading that is not stored, to guide an `Aim`. Call it only while prompted."""


class Expect(StrEnum):
    CHOICE = "choice"
    NUMBER = "number"
    TEXT = "text"


@dataclass(frozen=True)
class Question:
    topic: str
    """A stable name for what is asked, such as "may-transmit"."""
    text: str
    expect: Expect = Expect.CHOICE
    choices: tuple[str, ...] = ("yes", "no")


@dataclass(frozen=True)
class Done:
    answer: str = ""


@dataclass(frozen=True)
class Repeat:
    """Take again the readings since the prompt before this one."""


@dataclass(frozen=True)
class Skip:
    reason: str


@dataclass(frozen=True)
class Note:
    """Stored with the run, with a photo if there is one. The prompt then comes again."""

    text: str
    photo: bytes | None = None


@dataclass(frozen=True)
class Stop:
    pass


Prompt: TypeAlias = Instruction | Question
Reply: TypeAlias = Done | Repeat | Skip | Note | Stop


@dataclass(frozen=True)
class Progress:
    activity: str
    spent_s: float
    left_s: float
    """An estimate of the instrument time still to come."""
    setup: Setup | None = None
    latest: Trace | None = None
    """The reading just stored, corrected through its signal path."""
    warning: str | None = None


class Operator(Protocol):
    def prompt(self, prompt: Prompt) -> Reply: ...

    def inform(self, progress: Progress) -> None: ...
