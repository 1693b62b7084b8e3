"""Wirefield's errors. A message names the file, key or instrument at fault, and the remedy."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches

SLIP = 0.8
"""How alike a slip in typing is to the word meant: one letter in five may differ."""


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


def suggestion(word: str, choices: Iterable[str], *, otherwise: str = "") -> str:
    """The sentence that follows "unknown ...".

    It names the nearest choice. If none is near, it is `otherwise`, or else it lists them all.
    """
    known = sorted(choices)
    if meant := nearest_word(word, known):
        return did_you_mean(meant)
    return otherwise or f"Choose from: {', '.join(known)}."


def nearest_word(word: str, choices: Iterable[str], likeness: float = 0.6) -> str | None:
    """The choice most like `word` in any letter case, if at least `likeness` of them agrees."""
    spelled = {choice.casefold(): choice for choice in choices}
    matches = get_close_matches(word.casefold(), spelled, n=1, cutoff=likeness)
    return spelled[matches[0]] if matches else None


def did_you_mean(*words: str) -> str:
    quoted = (f"'{word}'" for word in words)
    return f"Did you mean {' or '.join(quoted)}?"
