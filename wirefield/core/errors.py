"""Wirefield's errors. A message names the file, key or instrument at fault, and the remedy."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class WirefieldError(Exception):
    """The base of every error that Wirefield raises on purpose."""

    exit_status = 3


class InputError(WirefieldError, ValueError):
    """A plan, bench, table, dataset or argument that cannot be used as it stands."""

    exit_status = 2


class UnitError(InputError):
    """Levels of different quantities were mixed, or a unit is unknown."""


class InstrumentError(WirefieldError):
    """An instrument refused a command, or gave a reply that cannot be trusted."""


class LinkError(InstrumentError):
    """An instrument cannot be reached, or stopped answering."""


class StorageError(WirefieldError):
    """A file cannot be written."""


class StoppedError(WirefieldError):
    """The operator stopped the run. Its readings are kept, and it can be resumed."""

    exit_status = 130


class InputWarning(UserWarning):
    """Input was usable, but was read in a way that its author may not have meant."""


def remark(text: str) -> None:
    """Tells the user how some input was read. The command line prints it on stderr."""
    warnings.warn(text, InputWarning, stacklevel=2)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The sentence that follows "unknown ...": the nearest choice, or else all of them."""
    known = sorted(choices)
    if nearest := get_close_matches(word.lower(), known, n=1):
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(known)}."
