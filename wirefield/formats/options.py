"""The options that settle what a file leaves in doubt, and the errors that name them."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from wirefield.core.errors import InputError, suggestion
from wirefield.core.keywords import keyword
from wirefield.core.quantities import HERTZ
from wirefield.formats.spelling import frequency_unit, value_unit

CHOICES = {
    "decimal": ("point", "comma"),
    "duplicates": ("first", "last", "highest", "lowest", "mean"),
    "sign": ("as-written", "reversed"),
}


@dataclass(frozen=True)
class ReadOptions:
    """Each is a command-line option and a key of a part in the bench file."""

    frequency_unit: str | None = None
    unit: str | None = None
    column: str | None = None
    """A value column's heading, a part of it, or its number from 1. "all" reads every trace."""
    decimal: str | None = None
    """Whether the decimal mark is a "point" or a "comma"."""
    duplicates: str | None = None
    """Which of several values at one frequency counts."""
    sign: str | None = None
    """Whether a loss or gain is "as-written" or "reversed"."""

    def __post_init__(self) -> None:
        for key, choices in CHOICES.items():
            if (given := getattr(self, key)) is not None:
                if (choice := keyword(given, choices)) is None:
                    raise InputError(f"{key} cannot be '{given}'. {suggestion(given, choices)}")
                object.__setattr__(self, key, choice)
        if self.frequency_unit is not None and not frequency_unit(self.frequency_unit):
            raise InputError(
                f"'{self.frequency_unit}' is not a frequency unit. Choose from: {', '.join(HERTZ)}."
            )
        if self.unit is not None and not value_unit(self.unit):
            raise InputError(
                f"'{self.unit}' is not a unit of a table or trace. "
                "Write it like dB, dB/m, dB(S/m), dBohm, ohm, dBm or dBuV."
            )


NO_OPTIONS = ReadOptions()


def split_keys(argument: str, folder: Path = Path()) -> tuple[str, dict[str, str]]:
    """A file's name and the keys typed after it, as in "loop.csv;unit=dB(S/m)"."""
    if ";" not in argument or os.path.exists(folder / argument):  # noqa: PTH110 - never raises
        return argument, {}
    file, *keys = argument.split(";")
    pairs = (key.partition("=") for key in keys if key.strip())
    return file.strip(), {
        key.strip().lower().replace("-", "_"): value.strip() for key, _, value in pairs
    }


def remedy(key: str, *answers: str) -> str:
    """The sentence that names an option, as the command line and the bench file spell it."""
    return (
        f"Settle it with --{key.replace('_', '-')}, or the key {key} in the bench file: "
        f"{' or '.join(answers or CHOICES[key])}."
    )


class OpenQuestion(NamedTuple):
    problem: str
    key: str
    answers: list[str]


def open_question(message: str) -> OpenQuestion | None:
    """Takes apart a message that ends in a `remedy`, for a form that asks with buttons."""
    asking = r"(.*)\. Settle it with --[\w-]+, or the key (\w+) in the bench file: (.*)\."
    if not (found := re.fullmatch(asking, message, re.DOTALL)):
        return None
    problem, key, answers = found.groups()
    if answers.startswith("'"):
        return OpenQuestion(
            problem, key, [name.rstrip("…") for name in answers[1:-1].split("' or '")]
        )
    return OpenQuestion(problem, key, answers.split(" or "))


def respelled(message: str, spelling: str) -> str:
    """`message` for a place where an option is given in a third way. {key} stands for its key."""
    both_ways = r"--[\w-]+(?:, or | \()the key (\w+) in the bench file\)?"
    return re.sub(both_ways, lambda found: spelling.format(key=found[1]), message)


def doubt(problem: str, key: str, *answers: str) -> InputError:
    return InputError(f"{problem}. {remedy(key, *answers)}")


@contextmanager
def naming(source: Path | str) -> Iterator[None]:
    """Puts the name of a file or worksheet before any complaint about its content."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{source}: "):
            raise
        raise type(error)(f"{source}: {error}") from error


def quoted(text: str) -> str:
    """A piece of a user's file, fit to stand in a message."""
    plain = "".join(char if char.isprintable() else " " for char in text.strip()[:61])
    return f"'{plain[:60]}…'" if len(plain) > 60 else f"'{plain}'"
