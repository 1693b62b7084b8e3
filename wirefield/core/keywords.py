"""Keywords as people type them: in any letter case, and by the other names of the trade."""

import re
from collections.abc import Iterable

_OTHER_NAMES = {
    "lisn": "amn",
    "attenuator": "pad",
    "preamp": "preamplifier",
    "pulselimiter": "limiter",
    "transientlimiter": "limiter",
    "qp": "quasipeak",
}


def squeezed(word: str) -> str:
    """`word` in lower case, without the spaces, hyphens and underscores that carry no meaning."""
    return re.sub(r"[\s_-]+", "", word.lower())


def keyword(typed: str, choices: Iterable[str]) -> str | None:
    """The choice that `typed` means, if any: "Switch Off" is "switch-off", and "LISN" is "amn"."""
    known = list(choices)
    if typed in known:
        return typed
    by_letters = {squeezed(choice): choice for choice in known}
    letters = squeezed(typed)
    return by_letters.get(letters) or by_letters.get(_OTHER_NAMES.get(letters, letters))
