"""What a run asks of its operator, and what the operator may reply."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Protocol, TypeAlias

from wirefield.core.errors import InputError
from wirefield.core.quantities import split_number
from wirefield.core.readings import Location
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
    reason: str = ""
    """Why it is asked for and, if it is repeated, which of how many this is."""

    def without(self, *done: str) -> "Instruction | None":
        """What is left to do if these fields of the set-up are seen to; `None` if nothing is."""
        seen_to = {name: getattr(self.setup, name) for name in done}
        previous = (self.previous or Setup()).but(**seen_to)
        return None if previous == self.setup else replace(self, previous=previous)


class Expect(StrEnum):
    CHOICE = "choice"
    NUMBER = "number"
    TEXT = "text"


@dataclass(frozen=True)
class Question:
    """Something that the operator is asked, with the kind of answer that is expected."""

    topic: str
    """A stable name for what is asked, such as "may-transmit"."""
    text: str
    expect: Expect = Expect.CHOICE
    choices: tuple[str, ...] = ("yes", "no")

    @property
    def hint(self) -> str:
        """Says how to answer, such as "yes or no"."""
        return (
            " or ".join(self.choices) if self.expect is Expect.CHOICE else f"with a {self.expect}"
        )

    def understand(self, typed: str) -> str | None:
        """The answer that `typed` stands for, if any: "y" is "yes", and "1,5" is "1.5"."""
        typed = typed.strip()
        if self.expect is Expect.CHOICE:
            exact = [each for each in self.choices if each.lower() == typed.lower()]
            begun = exact or [
                each for each in self.choices if each.lower().startswith(typed.lower())
            ]
            return begun[0] if typed and len(begun) == 1 else None
        if self.expect is Expect.TEXT:
            return typed or None
        try:
            number, rest = split_number(typed)
        except InputError:
            return None
        return None if rest else f"{number:.15g}"


TURNTABLE_ANGLE = Question(
    "turntable-angle", "At what angle is the turntable, in °?", Expect.NUMBER
)
LISTENING_GRADE = Question(
    "listening-grade",
    "How does the charger sound in the radio?",
    choices=("1 intolerable", "2 audible", "3 inaudible"),
)
MAST_HEIGHT = Question("mast-height", "How high is the antenna, in metres?", Expect.NUMBER)
MAY_TRANSMIT = "may-transmit"


def may_transmit(where: str, safety_services: Sequence[str]) -> Question:
    """Asks for leave to transmit. In a safety band it names the services, and "no" comes first."""
    text = f"The generator will transmit {where}."
    if not safety_services:
        return Question(MAY_TRANSMIT, f"{text} Is it free, and permitted?")
    return Question(
        MAY_TRANSMIT,
        f"{text} That is in a SAFETY BAND: {'; '.join(safety_services)}. A transmission there can "
        "endanger life, and will be reported as a departure from the method. Has the radio "
        "authority permitted it, and is the frequency free?",
        choices=("no", "yes"),
    )


@dataclass(frozen=True)
class Done:
    """The reply that an instruction is carried out, or the answer to a question."""

    answer: str = ""


@dataclass(frozen=True)
class Repeat:
    """Take again the readings since the prompt before this one."""


@dataclass(frozen=True)
class Skip:
    reason: str


@dataclass(frozen=True)
class Note:
    """The operator's remark or photo, stored with the run. The prompt then comes again."""

    text: str
    photo: bytes | None = None
    location: Location | None = None
    """Typed coordinates, for the readings at the present position."""


@dataclass(frozen=True)
class Stop:
    pass


Prompt: TypeAlias = Instruction | Question
Reply: TypeAlias = Done | Repeat | Skip | Note | Stop


@dataclass(frozen=True)
class Progress:
    activity: str = ""
    """Empty in a bare warning, and when the run has ended."""
    spent_s: float = 0.0
    """The time on site so far."""
    left_s: float = 0.0
    """An estimate of the time on site that is still to come."""
    setup: Setup | None = None
    latest: Trace | None = None
    """The reading just stored, corrected through its signal path."""
    warning: str | None = None
    location: Location | None = None


class Operator(Protocol):
    def prompt(self, prompt: Prompt) -> Reply: ...

    def inform(self, progress: Progress) -> None: ...
